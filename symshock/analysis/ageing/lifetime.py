"""The life distribution of a model, with the formulas and the values that ageing and orders are decided from."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import sympy
from flint import arb
from sympy.core.function import AppliedUndef

from symshock.analysis.ageing import damage_series
from symshock.analysis.attempts import attempt
from symshock.core.branches import BINDERS
from symshock.core.errors import InputError
from symshock.core.symbols import t
from symshock.formula import points, values
from symshock.formula.points import Given
from symshock.laws import Law
from symshock.laws.described import Described, leaves
from symshock.models.continuity import may_jump
from symshock.models.fatal.model import FatalShock
from symshock.models.lifetime.derivations import minus_log
from symshock.models.mixed.model import PoissonShocks
from symshock.models.model import Model, require_model
from symshock.models.structure.structure import Structure
from symshock.models.system.model import System
from symshock.numeric import working_precision
from symshock.numeric.modes import with_modes
from symshock.numeric.precision import bits_for
from symshock.symbolic import derivative
from symshock.verify.continuity import has_no_jump
from symshock.verify.identity.evaluation import enclosure

_DERIVING_SECONDS = 6.0


def lives_of(models: dict[str, object], at: Given | None, named: Given) -> list[LifeDistribution]:
    """The lifetimes, with the given and the stored values. A parameter without one stays a symbol."""
    checked = [require_model(model, field) for field, model in models.items()]
    given = points.single(at, named, sorted({each.name for model in checked for each in model.symbols}))
    given = {name: points.parameter_value(value, name) for name, value in given.items()}
    return [life_of(values.with_numbers(model, {**model.parameters, **given})) for model in checked]


@functools.lru_cache(64)
def life_of(source: Model | Law) -> LifeDistribution:
    return LifeDistribution(System(components=[source], structure="series") if isinstance(source, Law) else source)


class LifeDistribution:
    def __init__(self, model: Model) -> None:
        model._require_valid(sympy.oo)
        self.model = model
        self.poisson = model if isinstance(model, PoissonShocks) else None
        self.formula, self.ball = functools.cache(self._formula), functools.cache(self._ball)

    @functools.cached_property
    def law(self) -> Law | None:
        """Its distribution, if it is a system of that one component."""
        sources = self.model.fields["components"] if isinstance(self.model, System) else []
        return sources[0] if len(sources) == 1 and isinstance(sources[0], Law) else None

    @functools.cached_property
    def blocks(self) -> tuple[Structure, list[LifeDistribution]] | None:
        """The structure and the components, if it is a coherent system of independent lifetimes."""
        model = self.model
        if isinstance(model, System) and not model._shares_load and self.law is None:
            return model._structure, [life_of(source) for source in model.fields["components"]]
        if isinstance(model, FatalShock) and all(part.clock == (1, 0) for part in model._parts):
            structure: dict[str, Any] = model._structure.fields
            own = System(components=model.fields["components"], **structure)
            return Structure(2, 2), [life_of(model._shock.law), life_of(own)]
        return None

    @property
    def parts(self) -> list[LifeDistribution]:
        """The components and the common shock, however they depend on each other."""
        sources = [self.model.fields.get("common"), *self.model.fields.get("components", ())]
        return [life_of(source) for source in sources if source is not None]

    @functools.cached_property
    def fields(self) -> list[sympy.Basic]:
        """Every formula in the model, and in its distributions and components."""
        return list(dict.fromkeys(each for each in _parts(self.model) if isinstance(each, sympy.Basic)))

    @functools.cached_property
    def unknowns(self) -> list[str]:
        """The parameters without a value, and the unspecified functions."""
        functions = {call.func.__name__ for each in self.fields for call in each.atoms(AppliedUndef)}
        return sorted(functions | {each.name for each in self.model.symbols})

    @functools.cached_property
    def end(self) -> sympy.Expr:
        """A time after which the system has surely failed."""
        with working_precision(bits_for(20)):
            return sympy.oo if self.unknowns else self.model._best_curves.end()

    @functools.cached_property
    def may_jump(self) -> bool:
        """Whether failure at some one time may have a positive probability, which no failure rate shows."""
        return may_jump(self.model)

    def may_drop_before(self, end: sympy.Expr) -> bool:
        """As `may_jump`, for the times before `end`, and with the help of the formula."""
        reliability = self.formula("reliability") if self.may_jump and not self.unknowns else None
        if reliability is None or reliability.has(*BINDERS):
            return self.may_jump
        return not has_no_jump(reliability, end, start=sympy.S.One)

    def break_points(self, end: sympy.Expr) -> Sequence[sympy.Expr]:
        """The times before `end` at which R(t) may not be smooth."""
        return self.model._best_curves.landmarks(sympy.S.Zero, end)

    def _formula(self, quantity: str) -> sympy.Expr | None:
        """The derived formula, if it holds without a further relation."""
        try:
            return attempt(_DERIVING_SECONDS, lambda: self._derived(quantity))
        except InputError:
            return None

    def _derived(self, quantity: str) -> sympy.Expr | None:
        if self.poisson and not self.unknowns and quantity != "shock_convolution":
            a = self.formula("shock_convolution") if damage_series.applies(self.poisson) else None
            if a is not None:
                return damage_series.formula(self.poisson, a, quantity)
        if quantity == "hazard" and self.blocks and self.blocks[0].is_series:
            rates = [part.formula(quantity) for part in self.blocks[1]]
            return None if None in rates else sympy.Add(*rates)
        if quantity in ("hazard", "cumulative_hazard") and not (self.poisson or self.unknowns or self._is_plain_law):
            # These are not for display, and tidying them would take longer than the proofs.
            reliability = self.formula("reliability")
            if reliability is not None and quantity == "hazard":
                return -derivative(reliability, t) / reliability
            return None if reliability is None else minus_log(reliability)
        derived = self.model._formula(quantity)._derivation
        if not all(isinstance(each, str) or each is sympy.true for each in derived.conditions):
            return None
        return derived.expr if self.unknowns else with_modes(derived.expr)

    @property
    def _is_plain_law(self) -> bool:
        return self.law is not None and not self.law.survival(t).has(sympy.RootSum)

    def _ball(self, quantity: str, time: sympy.Expr, digits: int) -> arb:
        value = self.model._formula(quantity)._value({"t": time}, digits, None)
        with working_precision(bits_for(digits) + 64):
            return enclosure(value)


def missing_values(lives: Sequence[LifeDistribution]) -> str:
    """Why no search is possible, if none is."""
    names = sorted({name for life in lives for name in life.unknowns})
    return f"no theorem applies, and a search needs a value for {', '.join(names)}" if names else ""


def _parts(described: Described) -> Iterator[object]:
    for leaf in leaves(described.fields):
        yield leaf
        yield from _parts(leaf) if isinstance(leaf, Described) else ()
