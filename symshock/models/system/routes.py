"""The numeric routes to a system's lifetime."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import sympy
from flint import arb

from symshock.core.symbols import t
from symshock.formula.values import formula_value
from symshock.models.lifetime.curves import Curves, FormulaCurves, alike, is_zero
from symshock.models.lifetime.quantities import PDF
from symshock.models.system import exponential
from symshock.models.system.snapshots import formulas, over_time, snapshot
from symshock.numeric import Number, ball, memoized, value_of
from symshock.numeric.decay import FAST, Decay

if TYPE_CHECKING:
    from symshock.models.system.model import System


def curves_of(system: System) -> Curves:
    if not system._shares_load:
        return system._unloaded
    system._require_solvable()
    return LoadedPair(system) if system._rates is None else LoadedExponentials(system._chain)


class _OfComponents(Curves):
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
        return self._structure.combine(ends, *map(functools.cache, (sympy.Min, sympy.Max)), sympy.S.Zero, sympy.oo)

    def _limit_of_density(self) -> Number:
        """At t = 0, where a component's density is infinite."""
        return formula_value(self._system._derived(PDF).expr, {t: sympy.S.Zero})


class Independent(_OfComponents):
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


class LoadedPair(_OfComponents):
    """Two components in parallel: either both work, or one failed at some u and the other has borne the load since."""

    name = "quadrature"

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._factor = system._factors[1]

    @memoized(64)
    def _alone(self, survivor: int, time: sympy.Expr) -> Number:
        """The chance that only `survivor` works."""
        alive, other = self._parts[survivor].reliability(time), 1 - survivor
        if is_zero(alive) or is_zero(self._parts[other].cdf(time)):
            return sympy.S.Zero
        return ball(alive) ** ball(self._factor) * over_time(
            self._system,
            lambda now, density, number: (
                density(other) * self._lasting(now.works, survivor) ** number(1 - self._factor)
            ),
            sympy.S.Zero,
            time,
            other,
        )

    def _lasting(self, works: Number, index: int) -> Number:
        # A formula's branch of 0 is not reached, and must not be raised to a negative power.
        return works[index] if isinstance(works[index], arb) else self._system._components[index].lasting[0]

    def reliability(self, time: sympy.Expr) -> Number:
        first, second, *alone = alike(
            *(each.reliability(time) for each in self._parts), self._alone(0, time), self._alone(1, time)
        )
        return first * second + sum(alone)

    def pdf(self, time: sympy.Expr) -> Number:
        if time == 0 and any(each.pdf(time) is sympy.oo for each in self._parts):
            return self._limit_of_density()
        alone = [(each, self._alone(index, time)) for index, each in enumerate(self._parts)]
        flows = (ball(each.hazard(time)) * ball(chance) for each, chance in alone if not is_zero(chance))
        return ball(self._factor) * sum(flows, arb(0))

    def ceiling(self, time: sympy.Expr) -> arb:
        if self._factor > 1 and any(each.decay() != FAST for each in self._parts):
            return super().ceiling(time)
        power = ball(sympy.Min(self._factor, 1))
        return sum((each.ceiling(time).upper() ** power for each in self._parts), arb(0)).min(arb(1))

    def floor(self, time: sympy.Expr) -> arb:
        first, second = (each.floor(time).lower() for each in self._parts)
        # Being alone at `time` and then never failing has at least this chance; so has never failing together.
        shares = [
            ball(self._alone(index, time)) * (never / ball(self._parts[index].reliability(time))) ** ball(self._factor)
            for index, never in enumerate((first, second))
            if never > 0
        ]
        return first * second + sum(shares, arb(0))

    def decay(self) -> Decay:
        first, second = (each.decay() for each in self._parts)
        return (first + second) | self._under_load(first) | self._under_load(second)

    def _under_load(self, decay: Decay) -> Decay:
        # Where the component's own decay is only bracketed, a heavier load is only known not to slow it.
        least = self._factor if decay.least == decay.most else sympy.Min(self._factor, 1)
        return Decay(least * decay.least, self._factor * decay.most)
