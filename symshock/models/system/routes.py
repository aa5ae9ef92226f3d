"""The numeric routes to the lifetime of independent components, and of exponential ones that share a load."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import sympy
from flint import arb

from symshock.core.symbols import t
from symshock.formula.values import formula_value
from symshock.models.lifetime.curves import Curves, FormulaCurves, alike
from symshock.models.lifetime.quantities import PDF
from symshock.models.system import exponential
from symshock.models.system.snapshots import formulas, snapshot
from symshock.numeric import Number, memoized, value_of
from symshock.numeric.decay import FAST, Decay

if TYPE_CHECKING:
    from symshock.models.system.model import System


class OfComponents(Curves):
    """What the components tell of a system's curves, with or without load sharing."""

    def __init__(self, system: System) -> None:
        self._system, self._structure = system, system._structure
        self._parts = [each.curves for each in system._components]

    def landmarks(self, lower: sympy.Expr, upper: sympy.Expr) -> list[sympy.Expr]:
        return list(dict.fromkeys(time for each in dict.fromkeys(self._parts) for time in each.landmarks(lower, upper)))

    def end(self) -> sympy.Expr:
        return self._end

    @functools.cached_property
    def _end(self) -> sympy.Expr:
        ends = [each.end() for each in self._parts]
        return self._structure.combine(
            ends, functools.cache(sympy.Min), functools.cache(sympy.Max), sympy.S.Zero, sympy.oo
        )

    def _limit_of_density(self) -> Number:
        """At t = 0, where a component's density is infinite."""
        return formula_value(self._system._derived(PDF).expr, {t: sympy.S.Zero})


class Independent(OfComponents):
    name = "diagram"

    def reliability(self, time: sympy.Expr) -> Number:
        return snapshot(self._system, time).reliability

    def cdf(self, time: sympy.Expr) -> Number:
        now = snapshot(self._system, time)
        return self._structure.unreliability(now.works, now.fails)

    def pdf(self, time: sympy.Expr) -> Number:
        densities = {each: each.pdf(time) for each in dict.fromkeys(self._parts)}
        if any(each is sympy.oo for each in densities.values()):
            return self._limit_of_density() if time == 0 else arb.nan()
        numbers = alike(*snapshot(self._system, time).birnbaum, *(densities[each] for each in self._parts))
        return sum(a * b for a, b in zip(numbers, numbers[len(self._parts) :], strict=False))

    def ceiling(self, time: sympy.Expr) -> arb:
        return self._of([each.ceiling(time).upper().min(arb(1)) for each in self._parts])

    def floor(self, time: sympy.Expr) -> arb:
        return self._of([each.floor(time).lower().max(arb(0)) for each in self._parts])

    def _of(self, works: list[arb]) -> arb:
        return self._structure.reliability(works, [1 - each for each in works])

    def decay(self) -> Decay:
        return self._decay

    @functools.cached_property
    def _decay(self) -> Decay:
        return self._structure.decay([each.decay() for each in self._parts])

    @memoized(16)
    def residual_moment(self, time: sympy.Expr, order: sympy.Expr) -> Number:
        if time == 0 and (closed := self._system._exponential_sum) is not None:
            return value_of(closed.moment(order))
        if (written := formulas(self._system)) is not None:
            return FormulaCurves(written.reliability, self.decay()).residual_moment(time, order)
        return super().residual_moment(time, order)


class LoadedExponentials(FormulaCurves):
    name = "chain"

    def __init__(self, chain: exponential.Chain) -> None:
        self._sum = sum(chain.occupation()[0], exponential.ExponentialSum())
        super().__init__(self._sum.expr, FAST)

    def landmarks(self, lower: sympy.Expr, upper: sympy.Expr) -> list[sympy.Expr]:
        return []

    def moment(self, order: sympy.Expr) -> Number:
        return value_of(self._sum.moment(order))
