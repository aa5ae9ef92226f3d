"""Mercier and Pham's Corollary 4, cut off by the bound of their Corollary 6, for independent jumps."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import sympy
from flint import arb

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.laws import capabilities
from symshock.models.mixed.numerics.damage_cdf import DamageCdf, DamageRoute, poisson_tail
from symshock.models.mixed.spec import JumpPart, MixedShockSpec
from symshock.numeric import ball, memoized, sign
from symshock.numeric.balls import plus_minus
from symshock.numeric.precision import epsilon

_MOST_SHOCKS = 2_000_000


class ShockSeries(DamageRoute):
    """P = Σ Qₙ·e^(-a)·aⁿ/n!, with Qₙ the cdf of n damages at the level. Qₙ falls with n, which sharpens the bound."""

    name = "series"

    def __init__(self, spec: MixedShockSpec) -> None:
        super().__init__(spec)
        parts = spec.jumps.damaging
        self._powers = capabilities(parts[0].law).convolution_powers if len(parts) == 1 else None
        if spec.jumps.shared or spec.process or not self._powers:
            self.unsound = "the distribution of wear plus n damages is not known in closed form"

    def damage_cdf(self, time: sympy.Expr, level: sympy.Expr, rates: bool) -> DamageCdf:
        assert self._powers is not None
        (part,) = self.jumps.damaging
        fits, mean = _damage_sums(part, self.jumps.damage, level), self.shocks.value(time)
        moving = rates and not self.speed(time).is_zero()
        lag, peak = self._powers.density_bound()
        intact = after_shock = density = arb(0)
        mass, power = (-mean).exp(), arb(1)
        for n in range(_MOST_SHOCKS):
            intact += mass * fits[n][0]
            if rates:
                after_shock, density = after_shock + mass * fits[n + 1][0], density + mass * fits[n][1]
            mass *= mean / (n + 1)
            tail = poisson_tail(mean, n + 1, mass)
            # The density of a sum is at most that of `lag` of its terms, times the probability that the others fit.
            rest = tail * fits[n + 1 - lag if moving else n + 1][0] if n + 1 >= lag or not moving else arb("inf")
            # Q_(n+k) ≤ Qₙ·Q_k makes the tail geometric, which reaches further when few of many shocks fit.
            power *= mean / (n + 1)
            if not moving and (ratio := power * fits[n + 1][0]) < 0.5:
                rest = rest.min(2 * ratio * intact)
            if rest.upper() <= (epsilon() * intact).abs_upper():
                break
        else:
            raise AccuracyError(f"the series needs more than {_MOST_SHOCKS:,} terms")
        if not rates:
            return DamageCdf(intact + plus_minus(rest))
        after_shock += plus_minus(rest)
        wearing = self.speed(time) * (density + plus_minus(rest * ball(peak))) / ball(part.damage) if moving else arb(0)
        return DamageCdf(intact + plus_minus(rest), after_shock, self.shocks.slope(time) * after_shock, wearing)


class _DamageSums:
    """The cdf and density of the sum of n damages at one level, kept for all times."""

    def __init__(self, part: JumpPart, constant: sympy.Expr, level: sympy.Expr) -> None:
        self._part, self._constant, self._level = part, constant, level
        self._known: list[tuple[arb, arb]] = []
        self._source: Iterator[tuple[arb, arb]] = iter(())

    def _residual(self, n: int) -> sympy.Expr:
        return (self._level - n * self._constant) / self._part.damage

    def __getitem__(self, n: int) -> tuple[arb, arb]:
        if n == 0:
            return arb(1), arb(0)
        while len(self._known) < n:
            checkpoint()
            if sign(self._residual(len(self._known) + 1)) <= 0:
                return arb(0), arb(0)
            if (found := next(self._source, None)) is None:
                # The first time, or after an interruption ended the generator.
                powers = capabilities(self._part.law).convolution_powers
                source = powers.balls(self._residual) if powers else ()
                self._source = itertools.islice(source, len(self._known), None)
            else:
                self._known.append(found)
        return self._known[n - 1]


_damage_sums = memoized(16)(_DamageSums)
