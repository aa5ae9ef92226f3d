"""Mercier and Pham's Corollary 4, cut off by the bound of their Corollary 6, for independent jumps."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import sympy
from flint import arb

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.laws import capabilities
from symshock.models.mixed.numerics.damage_cdf import DamageRoute, Odds, Setting, poisson_tail
from symshock.models.mixed.spec import JumpPart
from symshock.numeric import ball, memoized, sign
from symshock.numeric.balls import within
from symshock.numeric.precision import epsilon

_MOST_SHOCKS = 2_000_000


class ShockSeries(DamageRoute):
    """P = Σ Qₙ·e^(-a)·aⁿ/n!, where Qₙ is the chance that n damages fit. Qₙ falls with n, which sharpens the bound."""

    name = "series"

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        parts = setting.jumps.damaging
        if (
            setting.jumps.shared
            or setting.process
            or len(parts) != 1
            or not capabilities(parts[0].law).convolution_powers
        ):
            self.unsound = "the law of wear plus n damages is not known in closed form"

    def odds(self, time: sympy.Expr, level: sympy.Expr, rates: bool) -> Odds:
        setting = self.setting
        (part,) = setting.jumps.damaging
        fits, mean = _sums(part, setting.jumps.damage, level), setting.shocks.value(time)
        moving = rates and not setting.speed(time).is_zero()
        powers = capabilities(part.law).convolution_powers
        assert powers is not None
        lag, peak = powers.density_bound()
        intact = after_shock = density = arb(0)
        chance, power = (-mean).exp(), arb(1)
        for n in range(_MOST_SHOCKS):
            intact += chance * fits[n][0]
            if rates:
                after_shock, density = after_shock + chance * fits[n + 1][0], density + chance * fits[n][1]
            chance *= mean / (n + 1)
            tail = poisson_tail(mean, n + 1, chance)
            # The density of a sum is at most that of `lag` of its terms, times the chance that the others fit.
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
            return Odds(intact + within(rest))
        after_shock += within(rest)
        wearing = setting.speed(time) * (density + within(rest * ball(peak))) / ball(part.damage) if moving else arb(0)
        return Odds(intact + within(rest), after_shock, setting.shocks.slope(time) * after_shock, wearing)


class _Sums:
    """The cdf and density of the sum of n damages at one level, kept for all times."""

    def __init__(self, part: JumpPart, constant: sympy.Expr, level: sympy.Expr) -> None:
        self._part, self._constant, self._level = part, constant, level
        self._known: list[tuple[arb, arb]] = []
        self._source: Iterator[tuple[arb, arb]] = iter(())

    def _room(self, n: int) -> sympy.Expr:
        return (self._level - n * self._constant) / self._part.damage

    def __getitem__(self, n: int) -> tuple[arb, arb]:
        if n == 0:
            return arb(1), arb(0)
        while len(self._known) < n:
            checkpoint()
            if sign(self._room(len(self._known) + 1)) <= 0:
                return arb(0), arb(0)
            if (found := next(self._source, None)) is None:
                # The first time, or after an interruption ended the generator.
                powers = capabilities(self._part.law).convolution_powers
                source = powers.balls(self._room) if powers else ()
                self._source = itertools.islice(source, len(self._known), None)
            else:
                self._known.append(found)
        return self._known[n - 1]


@memoized(16)
def _sums(part: JumpPart, constant: sympy.Expr, level: sympy.Expr) -> _Sums:
    return _Sums(part, constant, level)
