"""A model's lifetime, as questions about ageing and order need it."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import sympy
from flint import arb
from sympy.core.function import AppliedUndef

from symshock.core.errors import AccuracyError
from symshock.core.work import within
from symshock.formula import points, values
from symshock.formula.points import Given
from symshock.laws.described import Described, leaves
from symshock.models.continuity import may_jump
from symshock.models.mixed.model import PoissonShocks
from symshock.models.model import Model, require_model
from symshock.numeric import working_precision
from symshock.numeric.precision import bits_for
from symshock.verify.comparison import enclosure

_DERIVING_SECONDS = 20.0


def lives_of(models: dict[str, object], at: Given | None, named: Given) -> list[Life]:
    """The lifetimes, with the given and the stored values. A parameter without one stays a symbol."""
    checked = [require_model(model, field) for field, model in models.items()]
    given = points.single(at, named, sorted({each.name for model in checked for each in model._symbols}))
    given = {name: points.parameter_value(value, name) for name, value in given.items()}
    return [Life(values.with_numbers(model, {**model.parameters, **given})) for model in checked]


class Life:
    def __init__(self, model: Model) -> None:
        model._require_valid(sympy.oo)
        self.model = model
        self.shocks = model if isinstance(model, PoissonShocks) else None

    @functools.cached_property
    def unknowns(self) -> list[str]:
        """The parameters without a value, and the unspecified functions."""
        formulas = [each for each in _parts(self.model) if isinstance(each, sympy.Basic)]
        functions = {call.func.__name__ for each in formulas for call in each.atoms(AppliedUndef)}
        return sorted(functions | {each.name for each in self.model._symbols})

    @functools.cached_property
    def end(self) -> sympy.Expr:
        """A time after which the system has surely failed."""
        with working_precision(bits_for(20)):
            return sympy.oo if self.unknowns else self.model._best_curves.end()

    @functools.cached_property
    def may_jump(self) -> bool:
        """Whether failure at some one time may have a positive chance, which no failure rate shows."""
        return may_jump(self.model)

    def formula(self, quantity: str) -> sympy.Expr | None:
        """The derived formula, if it holds without a further relation."""
        try:
            derived = within(_DERIVING_SECONDS, lambda: self.model._formula(quantity)._derivation)
        except AccuracyError:
            return None
        plain = derived is not None and all(isinstance(each, str) or each is sympy.true for each in derived.conditions)
        return derived.expr if derived and plain else None

    def ball(self, quantity: str, time: sympy.Expr, digits: int) -> arb:
        value = self.model._formula(quantity)._value({"t": time}, digits, None)
        with working_precision(bits_for(digits) + 64):
            return arb("inf") if value.exact is sympy.oo else enclosure(value)


def missing_values(lives: Sequence[Life]) -> str:
    """Why no search is possible, if none is."""
    names = sorted({name for life in lives for name in life.unknowns})
    return f"no theorem applies, and a search needs a value for {', '.join(names)}" if names else ""


def _parts(described: Described) -> Iterator[object]:
    for leaf in leaves(described._fields):
        yield leaf
        yield from _parts(leaf) if isinstance(leaf, Described) else ()
