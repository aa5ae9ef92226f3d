"""The far end of the life: where it ends, how fast R falls, and bounds on R."""

from __future__ import annotations

import functools

import sympy
from flint import arb

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.symbols import s, t
from symshock.laws import capabilities, probability_of_zero, subordinator, with_operational_time
from symshock.models.lifetime.numerics.curves import best_curves
from symshock.models.lifetime.numerics.onset import onset
from symshock.models.mixed.numerics.convolution import accumulated
from symshock.models.mixed.numerics.damage_cdf import Setting
from symshock.models.mixed.spec import JumpPart, Jumps, MixedShockSpec
from symshock.numeric import ball, integral, memoized, sign, working_precision
from symshock.numeric.balls import midpoint
from symshock.numeric.decay import FAST, NO_DECAY, Decay, decay_of_rate, far_order
from symshock.numeric.evaluator import Scope
from symshock.numeric.pieces import pieces
from symshock.symbolic import derivative

_TWO = sympy.Integer(2)


def _chance_of_nothing(constant: sympy.Expr, parts: list[JumpPart]) -> sympy.Expr:
    return sympy.Mul(*[probability_of_zero(part.law) for part in parts]) if constant == 0 else sympy.S.Zero


def harm_rate(setting: Setting) -> sympy.Expr:
    """The rate of all that kills or does lasting harm. In the long run each such event is as bad as a failure."""
    jumps = setting.jumps.without_damage() if setting.threshold.is_infinite else setting.jumps
    harmless = _chance_of_nothing(jumps.hazard + jumps.damage, list(jumps.parts))
    shocks = setting.intensity * (1 - setting.nonfatal * harmless)
    return setting.baseline + shocks


def _passing_time(setting: Setting) -> sympy.Expr | None:
    """Some time by which deterministic wear has passed the threshold."""
    if setting.process or setting.threshold.is_infinite:
        return None
    order = far_order(setting.threshold - setting.clock)
    if order is not None and order.lower >= 0:
        return None
    for exponent in (*range(64), *range(64, 2048, 16)):
        if ball(setting.clock, {t: _TWO**exponent}) > ball(setting.threshold):
            return _TWO**exponent
    return None


@memoized(32)
def end_of_life(setting: Setting) -> sympy.Expr:
    if setting.process and setting.threshold == 0:
        return onset(setting.clock)
    passed = _passing_time(setting)
    if passed is None:
        return sympy.oo
    side = sympy.sign(setting.threshold - setting.clock, evaluate=False)
    found = pieces(side, t, sympy.S.Zero, passed, Scope())
    return next((piece.lower for piece in found if piece.expr is not None and piece.expr.is_negative), passed)


def decay(setting: Setting) -> Decay:
    shocks = decay_of_rate(setting.baseline) + decay_of_rate(harm_rate(setting) - setting.baseline)
    if setting.threshold.is_infinite or not setting.clock.has(t):
        start = sympy.S.Zero
        return FAST if sign(setting.level(start)) < (not setting.ticks(start).is_zero()) else shocks
    if setting.process is None:
        if not end_of_life(setting).is_infinite:
            return FAST
        room = far_order(setting.threshold - setting.clock)
        return shocks + (NO_DECAY if room is not None and room.lower >= 0 else Decay())
    # -log P(G ≤ L) outgrows the clock, so a clock that keeps up with log t is enough.
    advance = decay_of_rate(derivative(setting.clock, t))
    size = far_order(setting.clock)
    if advance.least > 0 or setting.threshold == 0 or (size is not None and size.power < 0 and size.lower > 0):
        return FAST
    return shocks + (NO_DECAY if size is not None and size.power >= 0 and size.upper.is_finite() else Decay())


@functools.lru_cache(256)
def _damage_transform(jumps: Jumps, tilt: sympy.Expr) -> arb:
    """An upper bound on E exp(-tilt·V²), from the cdfs at a few points."""
    with working_precision(64):
        bound = ball(sympy.exp(-tilt * jumps.damage))
        for part in jumps.damaging:
            if capabilities(part.law).analytic_transform:
                bound *= ball(part.law.transform(tilt * part.damage))
                continue
            edges = [0, *(_TWO**power for power in range(-6, 6))]
            cdfs = [ball(part.law.cdf(s), {s: edge / (tilt * part.damage)}) for edge in edges[1:]]
            masses = [above - below for below, above in zip([0, *cdfs], [*cdfs, 1], strict=True)]
            bound *= sum(mass * ball(sympy.exp(-edge)) for mass, edge in zip(masses, edges, strict=True))
        return bound.upper()


def chernoff_bound(setting: Setting, time: sympy.Expr) -> arb:
    """An upper bound on R(time) that leaves out the hazard jumps, and so needs no series."""
    level = setting.level(time)
    if sign(level) < 0:
        return arb(0)
    survived, ticks = accumulated(setting.survived_rate)(time), setting.ticks(time)
    killed = accumulated(setting.baseline)(time) + accumulated(setting.fatal_rate)(time)
    best = arb(0)
    for power in range(-2, 60):
        tilt = _TWO**power / (setting.threshold or 1)
        exponent = ball(tilt * level) - survived * (1 - _damage_transform(setting.jumps, tilt))
        if setting.process:
            exponent -= ticks * ball(subordinator(setting.process).exponent(s), {s: tilt})
        if not exponent.upper() < best and power > 2:
            break
        best = best.min(exponent.upper())
    return (best - killed).exp().upper()


def everlasting(setting: Setting, time: sympy.Expr) -> arb:
    """A lower bound on the chance of never failing.

    Whoever takes a hazard jump fails in the end. So it is the chance of working at `time` in a model where such a shock
    is fatal and all the wear to come is there already, and of no harm afterwards.
    """
    if decay(setting).least > 0:
        return arb(0)
    try:
        later = integral(harm_rate(setting), t, time, sympy.oo)
        worn = sympy.S.Zero if setting.threshold.is_infinite else _final_wear(setting)
    except (AccuracyError, UndefinedError):
        return arb(0)
    jumps = setting.jumps
    spared = _chance_of_nothing(jumps.hazard, [part for part in jumps.parts if part.hazard != 0])
    process = setting.process
    lasting = {
        "intensity": setting.intensity,
        "nonfatal": setting.nonfatal * spared,
        "baseline": setting.baseline,
        "damage_jump": sympy.Add(
            jumps.damage, *[part.damage * sympy.Symbol(f"X{i}") for i, part in enumerate(jumps.damage_only)]
        ),
        "random": {f"X{i}": part.law for i, part in enumerate(jumps.damage_only)},
        "wear": with_operational_time(process, worn) if process else worn,
        "threshold": setting.threshold,
    }
    return ball(best_curves(MixedShockSpec.read(lasting).storing(None, {})).reliability(time)) * (-later).exp()


def _final_wear(setting: Setting) -> sympy.Expr:
    """An upper bound on the wear, or its clock, for all time."""
    order = far_order(setting.clock)
    if order is None or order.power != 0 or not order.upper.is_finite():
        if setting.clock == 0:
            return setting.clock
        raise AccuracyError("the wear has no bound")
    room = far_order(setting.threshold - setting.clock)
    bound = midpoint(order.upper) if setting.clock.has(t) else setting.clock
    return (
        sympy.Min(bound, setting.threshold) if not setting.process and room is not None and room.lower >= 0 else bound
    )
