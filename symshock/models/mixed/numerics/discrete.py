"""Constant and discrete damage, with any wear: a finite sum over the values that the damage can take."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable

import sympy
from flint import acb, arb

from symshock.core.symbols import symbol
from symshock.laws import subordinator
from symshock.models.mixed.numerics.convolution import Convolution
from symshock.models.mixed.numerics.damage_cdf import DamageRoute, Odds, Setting, poisson_tail
from symshock.models.mixed.numerics.lattice import Lattice, lattice
from symshock.models.mixed.spec import Jumps
from symshock.numeric import ball, bits, sign
from symshock.numeric.balls import dot, total, within
from symshock.numeric.evaluator import Scope, compiled
from symshock.numeric.gamma_ladder import GammaLadder, gamma_cdf
from symshock.numeric.precision import epsilon

_TICKS, _ROOM = symbol("ticks"), symbol("room")


class AtomSum(DamageRoute):
    name = "atom series"

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        if not all(part.law.atoms for part in setting.jumps.damaging):
            self.unsound = "the law of a sum of such damages is not known in closed form"

    @functools.cached_property
    def _outcomes(self) -> dict[sympy.Expr, list[tuple[sympy.Expr, Convolution]]]:
        """For each damage of one shock, the ways to it: their chances, and a(t) for the hazard jump that goes along."""
        jumps = self.setting.jumps
        outcomes: dict[sympy.Expr, list[tuple[sympy.Expr, Convolution]]] = {}
        for atoms in itertools.product(*[part.law.atoms for part in jumps.damaging]):
            values = list(zip(jumps.damaging, (value for value, _ in atoms), strict=True))
            hazard = jumps.hazard + sum(part.hazard * value for part, value in values)
            shocks = self.setting.convolution_with(Jumps(hazard, sympy.S.Zero, jumps.hazard_only))
            damage = jumps.damage + sum(part.damage * value for part, value in values)
            outcomes.setdefault(damage, []).append((sympy.Mul(*[chance for _, chance in atoms]), shocks))
        return outcomes

    def _weights(self, weigh: Callable[[Convolution], arb]) -> dict[sympy.Expr, arb]:
        return {
            damage: total(ball(chance) * weigh(shocks) for chance, shocks in ways)
            for damage, ways in self._outcomes.items()
        }

    def odds(self, time: sympy.Expr, level: sympy.Expr, rates: bool) -> Odds:
        setting = self.setting
        weights = self._weights(lambda shocks: shocks.value(time))
        mean = total(weight for damage, weight in weights.items() if damage != 0)
        # A wear process's rate has no uniform bound, so with one nothing may be left out.
        most = 1 << (
            30 if rates and setting.process else math.ceil(2 * min(float(mean), 1e8) + bits() / 4).bit_length()
        )
        while True:
            sums = lattice(frozenset(weights), setting.threshold, most + 1)
            chances = sums.compound(weights, (-mean).exp(), sums.count_up_to(level))
            fits = self._wear_cdfs(sums, len(chances), time, level)
            intact, rest = dot(chances, fits), arb(0)
            if not sums.complete:
                rest = poisson_tail(
                    mean, most + 1, (-mean).exp() * mean.abs_upper() ** (most + 1) / arb.fac_ui(most + 1)
                )
            if rest <= (epsilon() * intact).abs_upper():
                break
            most *= 2
        if not rates:
            return Odds(intact + within(rest))
        after_shock = dot(sums.convolved(chances, self._weights(lambda shocks: arb(1))), fits)
        jumps_so_far = self._weights(lambda shocks: shocks.slope(time))
        sudden = dot(sums.convolved(chances, jumps_so_far), fits) + within(rest * total(jumps_so_far.values()))
        return Odds(
            intact + within(rest), after_shock + within(rest), sudden, self._wearing(sums, chances, time, level)
        )

    def _wear_cdfs(self, sums: Lattice, count: int, time: sympy.Expr, level: sympy.Expr) -> list[arb]:
        process, ticks = self.setting.process, self.setting.ticks(time)
        if process is None or ticks.is_zero():
            return [arb(1)] * count
        rooms = [level - point for point in sums.points[:count]]
        if (rate := subordinator(process).gamma_rate) is not None:
            return [gamma_cdf(ticks, ball(rate * room)) if sign(room) else arb(0) for room in rooms]
        return [_at(subordinator(process).cdf(_TICKS, _ROOM), ticks, room) if sign(room) else arb(0) for room in rooms]

    def _wearing(self, sums: Lattice, chances: list[arb], time: sympy.Expr, level: sympy.Expr) -> arb:
        process, ticks, speed = self.setting.process, self.setting.ticks(time), self.setting.speed(time)
        rooms = [level - point for point in sums.points[: len(chances)]]
        if sign(rooms[-1]) == 0:
            rooms.pop()
        if process is None or speed.is_zero():
            return arb(0)
        if (rate := subordinator(process).gamma_rate) is not None:
            slopes = [GammaLadder(ticks, ball(rate * room), 1).shape_slopes[0] for room in rooms]
        else:
            slope = _slope(subordinator(process).cdf(_TICKS, _ROOM))
            slopes = [_at(slope, ticks, room) for room in rooms]
        return -speed * dot(chances, slopes)


@functools.lru_cache(16)
def _slope(cdf: sympy.Expr) -> sympy.Expr:
    return cdf.diff(_TICKS)


def _at(formula: sympy.Expr, ticks: arb, room: sympy.Expr) -> arb:
    return compiled(formula)(Scope({_ROOM: room}).with_ball(_TICKS, acb(ticks))).real
