"""What each route must find out about the damage, and what it is given to do so.

R(t) = R₀(t)·P(t). R₀ is the reliability without a threshold. P is the chance that wear plus damage is at most the
threshold, where the damage is compound Poisson: its shocks are the survived ones, each weighted by exp(-V¹·age), so
their mean number is a(t).
"""

from __future__ import annotations

import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass

import sympy
from flint import arb

from symshock.core.symbols import t
from symshock.formula.values import formula_value
from symshock.laws import WearProcess
from symshock.models.mixed.numerics.convolution import Convolution, convolution
from symshock.models.mixed.spec import Jumps, MixedShockSpec
from symshock.numeric import ball

_UNASKED = arb.nan()


@dataclass(frozen=True)
class Odds:
    """`intact` is P. The rest make up the failure rate, and are computed only when asked for.

    `after_shock` is P with one further shock at t. `sudden` is the mean of the hazard jumps so far on the event that P
    counts. `wearing` is the rate at which wear alone lowers P.
    """

    intact: arb
    after_shock: arb = _UNASKED
    sudden: arb = _UNASKED
    wearing: arb = _UNASKED


def value_at(formula: sympy.Expr, time: sympy.Expr) -> arb:
    found = ball(formula, {t: time})
    return (
        found
        if found.is_zero() or (found.is_finite() and not found.contains(0))
        else ball(formula_value(formula, {t: time}))
    )


def exactly_at(formula: sympy.Expr, time: sympy.Expr) -> sympy.Expr:
    """An exact value, or the limit where there is none at 0, as for exp(-1/t)."""
    value = formula.xreplace({t: time})
    if time == 0 and value.has(sympy.nan, sympy.zoo):
        from symshock.symbolic import limit

        if (found := limit(formula, t, time)) is not None:
            return found
    return value


class Setting:
    """The model as the routes see it. Every number in it is known."""

    def __init__(self, spec: MixedShockSpec) -> None:
        self.jumps, self.threshold, self.clock = spec.jumps, spec.threshold, spec.operational_time
        self.process = spec.wear if isinstance(spec.wear, WearProcess) else None
        self.survived_rate = spec.nonfatal * spec.intensity
        self.fatal_rate = (1 - spec.nonfatal) * spec.intensity
        self.intensity, self.nonfatal, self.baseline = spec.intensity, spec.nonfatal, spec.baseline
        self.shocks = self.convolution_with(self.jumps.without_damage())

    def convolution_with(self, jumps: Jumps) -> Convolution:
        return convolution(self.survived_rate, jumps)

    @functools.cached_property
    def _clock_slope(self) -> sympy.Expr:
        from symshock.symbolic import derivative

        return derivative(self.clock, t) if self.clock.has(t) else sympy.S.Zero

    def level(self, time: sympy.Expr) -> sympy.Expr:
        """What the threshold leaves for the damage and any wear process."""
        return self.threshold if self.process or self.clock == 0 else self.threshold - exactly_at(self.clock, time)

    def ticks(self, time: sympy.Expr) -> arb:
        """The wear process's clock; 0 where there is no such process."""
        return value_at(self.clock, time) if self.process else arb(0)

    def speed(self, time: sympy.Expr) -> arb:
        """How fast the wear, or its clock, advances. A wear that is not random matters only after a shock."""
        if self.process is None and self.shocks.value(time).is_zero():
            return arb(0)
        return value_at(self._clock_slope, time)


class DamageRoute(ABC):
    """One way to the odds. `unsound` gives the reason if the model does not meet its assumptions."""

    name: str
    unsound = ""
    automatic = True

    def __init__(self, setting: Setting) -> None:
        self.setting = setting

    @abstractmethod
    def odds(self, time: sympy.Expr, level: sympy.Expr, rates: bool) -> Odds:
        """At a `level` that is not negative, and positive if a wear process has begun."""


def poisson_tail(mean: arb, count: int, term: arb) -> arb:
    """A bound on the chance of `count` or more events, given the chance `term` of exactly that many."""
    return (term / (1 - mean / (count + 1))).upper().min(arb(1)) if mean < count + 1 else arb(1)
