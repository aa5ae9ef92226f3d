"""Where the wear takes the last of the threshold at one stroke, so that the lifetime has an atom."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import sympy

from symshock.core.symbols import t
from symshock.models.lifetime.numerics.onset import onset
from symshock.models.mixed.numerics.damage_cdf import exactly_at, survived_shocks
from symshock.models.mixed.numerics.lattice import lattice
from symshock.models.mixed.spec import Jumps, MixedShockSpec
from symshock.numeric import sign, working_precision
from symshock.numeric.evaluator import Scope, by_value
from symshock.numeric.segments import segments_of

_ZERO = sympy.S.Zero
_NEARBY = sympy.S(2) ** -40


@dataclass(frozen=True)
class WearLimits:
    """The limits of the wear or its operational time on either side of a time, and whether it grows just after."""

    before: sympy.Expr
    after: sympy.Expr
    grows: bool


@functools.lru_cache(256)
def wear_around(tau: sympy.Expr, time: sympy.Expr) -> WearLimits:
    def branches(lower: sympy.Expr, upper: sympy.Expr) -> list[sympy.Expr]:
        with working_precision(128):
            return [piece.expr for piece in segments_of(tau, t, lower, upper, Scope()) if piece.expr is not None]

    later = branches(time, time + _NEARBY * (time or 1))[0]
    earlier = branches(time * (1 - _NEARBY), time)[-1] if time != 0 else _ZERO
    return WearLimits(exactly_at(earlier, time), exactly_at(later, time), later.has(t))


def has_atom(spec: MixedShockSpec, time: sympy.Expr) -> bool:
    """Whether some damage that the shocks can have done by `time` fits until then, and not afterwards."""
    if time != 0 and not spec.operational_time.has(t):
        return False
    wear, threshold = wear_around(spec.operational_time, time), spec.threshold
    jumps_up = sign(wear.after - wear.before) > 0
    if spec.process is not None and sign(wear.after) > 0:
        # A process that has begun has a density, which only a jump of its operational time can turn into an atom.
        return jumps_up and (sign(threshold) > 0 or sign(wear.before) == 0)
    most, least = threshold - wear.before, threshold - wear.after
    if not (jumps_up or wear.grows) or sign(most) < 0:
        return False

    def is_overtaken(damage: sympy.Expr) -> bool:
        return sign(damage - least) + wear.grows > 0

    if is_overtaken(_ZERO):
        return True
    if spec.jumps.has_discrete_damage:
        steps = sorted(spec.jumps.outcomes.keys() - {_ZERO}, key=by_value)
        reachable = bool(steps) and _has_sum(steps, most, is_overtaken)
    else:
        reachable = jumps_up and _has_sum_between(spec.jumps, least, most)
    return reachable and not survived_shocks(spec).value(time).is_zero()


def _has_sum(steps: list[sympy.Expr], most: sympy.Expr, test: Callable[[sympy.Expr], bool]) -> bool:
    """Whether the greatest sum of the rising steps up to `most` passes a monotone test."""
    if all(step.is_Rational for step in steps):
        unit = sympy.gcd(steps) if len(steps) > 1 else steps[0]
        # By Schur's bound on the Frobenius number, every later multiple of the unit is a sum.
        greatest = unit * sympy.floor(most / unit)
        if greatest >= steps[0] * steps[-1] / unit or not test(greatest):
            return test(greatest)
    fitting = lattice(frozenset(steps[1:]), most).points
    return any(test(each + steps[0] * sympy.floor((most - each) / steps[0])) for each in fitting)


def _has_sum_between(jumps: Jumps, least: sympy.Expr, most: sympy.Expr) -> bool:
    """Whether the range of some number of continuous damages meets the interval."""
    low, high = jumps.damage_support
    fewest = 1 if high.is_infinite else sympy.floor(least / high) + 1
    return sign(most - fewest * low) > 0


def fitting_probability(spec: MixedShockSpec, time: sympy.Expr) -> sympy.Expr | None:
    """The probability that a first shock just after `time` is withstood; None if its damage is continuous.

    A damage that equals what is left of the threshold fits only while the wear stands still.
    """
    if not spec.jumps.has_discrete_damage:
        return None
    wear = wear_around(spec.operational_time, time)
    fitting = (size for size in spec.jumps.outcomes if sign(spec.threshold - wear.after - size) >= wear.grows)
    return sympy.Add(*(probability for size in fitting for probability, _ in spec.jumps.outcomes[size]))


def can_withstand_a_shock(spec: MixedShockSpec) -> bool:
    """Whether the least damage fits for a while when the shocks begin."""
    wear = wear_around(spec.operational_time, onset(spec.survived_rate))
    side = sign(spec.threshold - (_ZERO if spec.process else wear.after) - spec.jumps.damage_support[0])
    return side > 0 or (side == 0 and not wear.grows and spec.jumps.has_discrete_damage)
