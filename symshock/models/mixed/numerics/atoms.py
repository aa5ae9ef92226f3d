"""Where the wear takes the last of the threshold at one stroke, so that the lifetime has an atom."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import sympy

from symshock.core.symbols import t
from symshock.models.lifetime.numerics.onset import onset
from symshock.models.mixed.numerics.damage_cdf import Setting, exactly_at
from symshock.models.mixed.numerics.lattice import lattice
from symshock.models.mixed.spec import Jumps
from symshock.numeric import sign, working_precision
from symshock.numeric.evaluator import Scope, by_value
from symshock.numeric.pieces import pieces

_ZERO = sympy.S.Zero
_HAIR = sympy.S(2) ** -40


@dataclass(frozen=True)
class Wear:
    """The limits of the wear, or of its clock, on either side of one time, and whether it grows just after."""

    before: sympy.Expr
    after: sympy.Expr
    grows: bool


@functools.lru_cache(256)
def wear_around(clock: sympy.Expr, time: sympy.Expr) -> Wear:
    def branches(lower: sympy.Expr, upper: sympy.Expr) -> list[sympy.Expr]:
        with working_precision(128):
            return [piece.expr for piece in pieces(clock, t, lower, upper, Scope()) if piece.expr is not None]

    later = branches(time, time + _HAIR * (time or 1))[0]
    earlier = branches(time * (1 - _HAIR), time)[-1] if time != 0 else _ZERO
    return Wear(exactly_at(earlier, time), exactly_at(later, time), later.has(t))


def has_atom(setting: Setting, time: sympy.Expr) -> bool:
    """Whether some damage that the shocks can have done by `time` fits until then, and not afterwards."""
    if time != 0 and not setting.clock.has(t):
        return False
    wear, threshold = wear_around(setting.clock, time), setting.threshold
    leaps = sign(wear.after - wear.before) > 0
    if setting.process is not None and sign(wear.after) > 0:
        # A process that has begun has a density, which only a leap of its clock can outrun.
        return leaps and (sign(threshold) > 0 or sign(wear.before) == 0)
    most, least = threshold - wear.before, threshold - wear.after
    if not (leaps or wear.grows) or sign(most) < 0:
        return False

    def is_overtaken(damage: sympy.Expr) -> bool:
        return sign(damage - least) + wear.grows > 0

    if is_overtaken(_ZERO):
        return True
    jumps = setting.jumps
    if (sizes := damage_atoms(jumps)) is None:
        return leaps and _has_sum_between(jumps, least, most) and not setting.shocks.value(time).is_zero()
    if not (steps := sorted(sizes.keys() - {_ZERO}, key=by_value)):
        return False
    return _has_sum(steps, most, is_overtaken) and not setting.shocks.value(time).is_zero()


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
    low, high = (
        jumps.damage + sympy.Add(*(part.damage * part.law.support[side] for part in jumps.damaging)) for side in (0, 1)
    )
    fewest = 1 if high.is_infinite else sympy.floor(least / high) + 1
    return sign(most - fewest * low) > 0


@functools.lru_cache(64)
def damage_atoms(jumps: Jumps) -> dict[sympy.Expr, sympy.Expr] | None:
    """The probability of each damage of one shock; None if its law is continuous."""
    if not all(part.law.atoms for part in jumps.damaging):
        return None
    found: dict[sympy.Expr, sympy.Expr] = defaultdict(lambda: _ZERO)
    for atoms in itertools.product(*[part.law.atoms for part in jumps.damaging]):
        added = (part.damage * value for part, (value, _) in zip(jumps.damaging, atoms, strict=True))
        found[sympy.Add(jumps.damage, *added)] += sympy.Mul(*[probability for _, probability in atoms])
    return dict(found)


def fitting_probability(setting: Setting, time: sympy.Expr) -> sympy.Expr | None:
    """The probability that a first shock just after `time` is withstood; None if its damage is continuous.

    A damage that equals what is left of the threshold fits only while the wear stands still.
    """
    if (sizes := damage_atoms(setting.jumps)) is None:
        return None
    wear = wear_around(setting.clock, time)
    level = setting.threshold - wear.after
    return sympy.Add(*(probability for size, probability in sizes.items() if sign(level - size) >= wear.grows))


def can_withstand_a_shock(setting: Setting) -> bool:
    """Whether the least damage fits for a while when the shocks begin."""
    jumps, wear = setting.jumps, wear_around(setting.clock, onset(setting.survived_rate))
    least = jumps.damage + sympy.Add(*(part.damage * part.law.support[0] for part in jumps.damaging))
    room = sign(setting.threshold - (_ZERO if setting.process else wear.after) - least)
    return room > 0 or (room == 0 and not wear.grows and damage_atoms(jumps) is not None)
