"""Constant and discrete damage, with any wear: a finite sum over the values that the damage can take."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable

import sympy
from flint import acb, arb

from symshock.core.symbols import symbol
from symshock.models.mixed.numerics.convolution import Convolution, convolution
from symshock.models.mixed.numerics.damage_cdf import DamageCdf, DamageRoute, poisson_tail, tau_at
from symshock.models.mixed.numerics.lattice import lattice
from symshock.models.mixed.spec import MixedShockSpec
from symshock.numeric import ball, bits, sign
from symshock.numeric.balls import dot, plus_minus, total
from symshock.numeric.evaluator import Scope, compiled
from symshock.numeric.gamma_ladder import GammaLadder, gamma_cdf
from symshock.numeric.precision import epsilon

_TAU, _RESIDUAL = symbol("tau"), symbol("residual")


class AtomSeries(DamageRoute):
    name = "atom series"

    def __init__(self, spec: MixedShockSpec) -> None:
        super().__init__(spec)
        if not spec.jumps.has_discrete_damage:
            self.unsound = "the distribution of a sum of such damages is not known in closed form"

    @functools.cached_property
    def _outcomes(self) -> dict[sympy.Expr, list[tuple[sympy.Expr, Convolution]]]:
        """For each damage of one shock, the ways to it: their probabilities, and a(t) for their hazard jumps."""
        rate, jumps = self.spec.survived_rate, self.jumps
        return {
            damage: [(probability, convolution(rate, jumps.unshared_hazard(hazard))) for probability, hazard in ways]
            for damage, ways in jumps.outcomes.items()
        }

    def _weights(self, weigh: Callable[[Convolution], arb]) -> dict[sympy.Expr, arb]:
        return {damage: total(ball(p) * weigh(shocks) for p, shocks in ways) for damage, ways in self._outcomes.items()}

    def damage_cdf(self, time: sympy.Expr, level: sympy.Expr, rates: bool) -> DamageCdf:
        weights = self._weights(lambda shocks: shocks.value(time))
        mean = total(weight for damage, weight in weights.items() if damage != 0)
        # A wear process's rate has no uniform bound, so with one nothing may be left out.
        enough = 30 if rates and self.spec.process else math.ceil(2 * min(float(mean), 1e8) + bits() / 4).bit_length()
        for most in (1 << power for power in itertools.count(enough)):
            sums = lattice(frozenset(weights), self.spec.threshold, most + 1)
            masses = sums.compound(weights, (-mean).exp(), sums.count_up_to(level))
            fits = self._wear_cdfs(sums.points[: len(masses)], time, level)
            intact, rest = dot(masses, fits), arb(0)
            if not sums.complete:
                first_cut = (-mean).exp() * mean.abs_upper() ** (most + 1) / arb.fac_ui(most + 1)
                rest = poisson_tail(mean, most + 1, first_cut)
            if rest <= (epsilon() * intact).abs_upper():
                break
        if not rates:
            return DamageCdf(intact + plus_minus(rest))
        after_shock = dot(sums.convolved(masses, self._weights(lambda shocks: arb(1))), fits)
        jumps_so_far = self._weights(lambda shocks: shocks.slope(time))
        sudden = dot(sums.convolved(masses, jumps_so_far), fits) + plus_minus(rest * total(jumps_so_far.values()))
        wearing = self._wearing(sums.points[: len(masses)], masses, time, level)
        return DamageCdf(intact + plus_minus(rest), after_shock + plus_minus(rest), sudden, wearing)

    def _wear_cdfs(self, damages: list[sympy.Expr], time: sympy.Expr, level: sympy.Expr) -> list[arb]:
        wear, tau = self.spec.subordinator, tau_at(self.spec, time)
        if wear is None or tau.is_zero():
            return [arb(1)] * len(damages)
        residuals = [level - damage for damage in damages]
        if wear.gamma_rate is not None:
            return [
                gamma_cdf(tau, ball(wear.gamma_rate * residual)) if sign(residual) else arb(0) for residual in residuals
            ]
        return [_at(wear.cdf(_TAU, _RESIDUAL), tau, residual) if sign(residual) else arb(0) for residual in residuals]

    def _wearing(self, damages: list[sympy.Expr], masses: list[arb], time: sympy.Expr, level: sympy.Expr) -> arb:
        wear, tau, speed = self.spec.subordinator, tau_at(self.spec, time), self.speed(time)
        if wear is None or speed.is_zero():
            return arb(0)
        residuals = [residual for damage in damages if sign(residual := level - damage)]
        if wear.gamma_rate is not None:
            slopes = [GammaLadder(tau, ball(wear.gamma_rate * residual), 1).shape_slopes[0] for residual in residuals]
        else:
            slope = _slope(wear.cdf(_TAU, _RESIDUAL))
            slopes = [_at(slope, tau, residual) for residual in residuals]
        return -speed * dot(masses, slopes)


@functools.lru_cache(16)
def _slope(cdf: sympy.Expr) -> sympy.Expr:
    return cdf.diff(_TAU)


def _at(formula: sympy.Expr, tau: arb, residual: sympy.Expr) -> arb:
    return compiled(formula)(Scope({_RESIDUAL: residual}).with_ball(_TAU, acb(tau))).real
