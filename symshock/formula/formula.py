"""The object that users hold."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import sympy

from symshock.core.errors import InputError
from symshock.core.records import Check, Condition, Derivation, Step, Steps, Table, Value
from symshock.formula import points, values
from symshock.formula.points import Given, Values
from symshock.formula.quantity import Quantity
from symshock.formula.workers import spread

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from symshock.models.model import Model


class Formula:
    """One quantity of one model: its derivation, its values and its check. No work is done until it is asked for.

    Values of variables and parameters are given by keyword, or in a mapping for names such as `lambda`. They override
    the model's own `parameters`.
    """

    def __init__(self, model: Model, quantity: Quantity) -> None:
        self._model, self._quantity = model, quantity
        self._arguments: Values = {}
        for name in self.variables:
            model._refuse_clash(name, quantity.name)

    @property
    def quantity(self) -> str:
        """The quantity's name."""
        return self._quantity.name

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables."""
        return tuple(variable.symbol.name for variable in self._quantity.variables)

    @property
    def expr(self) -> sympy.Basic:
        """The result as a plain SymPy expression. Symbols that the model was given are the user's own."""
        return self.steps[-1].result

    @functools.cached_property
    def steps(self) -> tuple[Step, ...]:
        """How the result follows. The last step holds it."""

        def own(item: Any) -> Any:
            return item if isinstance(item, str) else item.xreplace(self._model._spelling)

        return Steps(
            dataclasses.replace(step, result=own(step.result), conditions=tuple(map(own, step.conditions)))
            for step in self._derivation.steps
        )

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """Where the result holds, besides all parameters being positive: SymPy relations, or sentences."""
        return Derivation(self.steps).conditions

    @property
    def closed_form(self) -> bool:
        """True when no integral, inverse transform or infinite sum remains."""
        return self._derivation.closed_form

    def latex(self, *, steps: bool = False) -> str:
        """The equation as a math-mode fragment, or with `steps` the numbered derivation. It needs amsmath."""
        from symshock.render import latex

        return latex.derivation(self._derivation, steps)

    def evaluate(
        self, at: Given | None = None, /, *, digits: int = 15, method: str | None = None, **named: object
    ) -> Value:
        """The value to `digits` significant digits, all of them right, or an `AccuracyError` that says why not."""
        return self._value(points.single(at, named, self._names), values.require_digits(digits), method)

    def table(
        self,
        at: Given | None = None,
        /,
        *,
        digits: int = 15,
        method: str | None = None,
        executor: Executor | None = None,
        **named: object,
    ) -> Table:
        """The values at every combination of the given ones. An `executor` shares the work and changes no digit."""
        work = functools.partial(self._value, digits=values.require_digits(digits), method=method)
        rows = tuple(spread("evaluating", work, points.grid(at, named, self._names), executor))
        return Table(rows, self.quantity, self._quantity.notation, self._model._describe())

    def check(
        self,
        at: Given | None = None,
        /,
        *,
        samples: int | None = None,
        seed: int = 0,
        method: str | None = None,
        executor: Executor | None = None,
        **named: object,
    ) -> Check:
        """Test the displayed formula against simulation. Values that are left out are chosen, and reported."""
        from symshock.formula.checking import Settings, combined, simulation_checks

        given = points.single(at, named, self._names)
        return combined(simulation_checks(self, given, Settings(samples, seed, executor, method)))

    def to_numpy(self, at: Given | None = None, /, **named: object) -> Callable[..., Any]:
        """A function of arrays. It takes the variables, then any parameters without a value in alphabetical order.

        Wherever floating point would lose digits, or there is no closed form, it falls back on `evaluate`.
        """
        from symshock.formula.vectorized import vectorize

        return vectorize(self, points.single(at, named, self._names))

    @property
    def _names(self) -> list[str]:
        return [*self.variables, *sorted(each.name for each in self._model.symbols)]

    @functools.cached_property
    def _derivation(self) -> Derivation:
        derived = self._model._derived(self._quantity)
        try:
            self._model._require_valid(sympy.oo)
        except InputError as error:
            if self._quantity.whole_life or "t" not in self.variables:
                raise
            last = derived.steps[-1]
            condition = f"t stays within the range where the model is valid ({error.field} {error.cause})"
            return Derivation(
                (*derived.steps[:-1], dataclasses.replace(last, conditions=(*last.conditions, condition)))
            )
        return derived

    def _value(self, given: Values, digits: int, method: str | None) -> Value:
        binding = values.bind(self._model, self._quantity, given)
        value = values.compute(self._quantity, binding, digits, method)
        return dataclasses.replace(value, quantity=self.quantity, at=points.shown(self._arguments | binding.values))

    def _identity(self) -> tuple[object, ...]:
        return self._model, self.quantity, tuple(self._arguments.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Callable[..., Formula], tuple[object, ...]]:
        return type(self._model)._formula, (self._model, self.quantity, self._arguments)

    def __repr__(self) -> str:
        return f"<Formula {self._quantity.notation.text} of {type(self._model).__name__}>"

    def __str__(self) -> str:
        from symshock.render import text

        return text.derivation(self._derivation, steps=False)

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        from symshock.render import notebook

        return notebook.bundle(self._derivation)
