"""Numeric searches over a range of times. Every sign that they report is sure; what lies between the times is not."""

from __future__ import annotations

import itertools
import math
import time as clock
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import sympy
from flint import arb

from symshock.analysis.charts import START, Chart, Cut, at
from symshock.analysis.life import Life
from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.work import tracked, within
from symshock.numeric import approximate, ball, bits, sign, working_precision
from symshock.numeric.balls import midpoint
from symshock.numeric.precision import bits_for
from symshock.numeric.roots import narrow_crossing
from symshock.verify.simulation import short

Curve = Callable[[sympy.Expr, int], arb]
"""A ball at a time, to so many digits."""

DIGITS = 20
LEAST_TIMES = 12
_SECONDS = 45.0
_POINT_SECONDS = 10.0
_EARLY, _BULK, _LATE = 1e-5, 8.0, 40.0
"""Cumulative hazards: the search starts at the first and ends at the last, and is densest up to the second."""
_MOST_STEPS = 40
_SPREAD_TIMES = 48
_MOST_BREAKS = 12
_BESIDE = sympy.Rational(1, 10**6)


@dataclass(frozen=True)
class Range:
    """The times of a search. `bulk` is where most lifetimes have ended, and `breaks` where a formula changes."""

    times: tuple[sympy.Expr, ...]
    bulk: sympy.Expr
    breaks: tuple[sympy.Expr, ...]


def range_of(lives: Sequence[Life], end: sympy.Expr) -> Range:
    spans = [_span(life) for life in lives]
    early, late = min(span[0] for span in spans), max(span[2] for span in spans)
    last = math.inf if end.is_infinite else float(ball_of(end))
    breaks = _breaks(lives, end, late)
    late = min(max([late, *(2 * float(ball_of(each)) for each in breaks)]), last)
    early = min(early, late / 1000)
    spread = [early * (late / early) ** (step / _SPREAD_TIMES) for step in range(_SPREAD_TIMES + 1)]
    for _, bulk, _ in spans:
        spread += [min(bulk, last) * step / _SPREAD_TIMES for step in range(1, _SPREAD_TIMES + 1)]
    times = {short(each) for each in spread}
    for place in (*breaks, *([] if end.is_infinite else [end])):
        times |= {short(float(ball_of(place)), 12) * (1 + side * _BESIDE) for side in (-10_000, -1, 1, 10_000)}
    inside = sorted(each for each in times if sign(end - each) > 0 and each not in breaks)
    return Range(tuple(inside), short(min(max(span[1] for span in spans), last)), tuple(breaks))


def ball_of(number: sympy.Expr) -> arb:
    return approximate(number, {}, 17)


def sampled(curve: Curve, times: Sequence[sympy.Expr], digits: int = DIGITS) -> dict[sympy.Expr, arb]:
    """The balls in order of time. If they are slow to get, fewer are taken, still over the whole range."""
    found, started = {}, clock.monotonic()
    coarse_first = sorted(range(len(times)), key=lambda place: -(place & -place or len(times)))
    for place in tracked("searching", coarse_first):
        if clock.monotonic() - started > _SECONDS:
            break
        if (value := attempt(curve, times[place], digits)) is not None:
            found[times[place]] = value
    return dict(sorted(found.items()))


def attempt(curve: Curve, time: sympy.Expr, digits: int) -> arb | None:
    try:
        return within(_POINT_SECONDS, lambda: curve(time, digits))
    except (AccuracyError, UndefinedError):
        return None


def extent(times: Iterable[sympy.Expr]) -> str:
    listed = sorted(times)
    return f"{len(listed)} times from {float(listed[0]):.3g} to {float(listed[-1]):.3g}"


def searched_signs(curve: Curve, samples: dict[sympy.Expr, arb], breaks: Sequence[sympy.Expr]) -> Chart:
    """The chart of a curve, as far as its samples show."""
    return _chart([(time, time, _side(value)) for time, value in samples.items()], breaks, _crossing(curve))


def searched_slopes(curve: Curve, samples: dict[sympy.Expr, arb], breaks: Sequence[sympy.Expr]) -> Chart:
    """The chart of a curve's slope, as far as its samples show."""
    with working_precision(bits_for(2 * DIGITS)):
        steps = [(a, b, _side(after - before)) for (a, before), (b, after) in itertools.pairwise(samples.items())]
    return _chart(steps, breaks, _extremum(curve))


_Probe = Callable[[arb, arb], arb]
"""A ball at a time, of which the sign changes within the given width of the time that is sought."""


def _crossing(curve: Curve) -> _Probe:
    return lambda time, width: curve(midpoint(time), int(bits() * 0.31) + 6)


def _extremum(curve: Curve) -> _Probe:
    def rise(time: arb, width: arb) -> arb:
        # A curve is flat at its extremum, so twice the digits are needed.
        digits, middle, step = int(bits() * 0.61) + 6, midpoint(time), midpoint(width)
        with working_precision(bits_for(digits)):
            return curve(middle + step, digits) - curve(middle - step, digits)

    return rise


def _side(value: arb) -> int:
    return int(value > 0) - int(value < 0)


def _chart(steps: list[tuple[sympy.Expr, sympy.Expr, int]], breaks: Sequence[sympy.Expr], probe: _Probe) -> Chart:
    signed = [(place, step) for place, step in enumerate(steps) if step[2]]
    stretches = [(START, signed[0][1][2] if signed else 0)]
    for (a, (low, _, before)), (b, (_, high, after)) in itertools.pairwise(signed):
        if before != after:
            inside = [each for each in breaks if sign(each - low) > 0 and sign(high - each) > 0]
            if b > a + 1 and len(inside) > 1:
                stretches += [(at(inside[0]), 0), (at(inside[-1]), after)]
            else:
                stretches.append((_cut(probe, low, high, after, inside), after))
    return Chart.of(stretches)


def _cut(probe: _Probe, low: sympy.Expr, high: sympy.Expr, after: int, breaks: Sequence[sympy.Expr]) -> Cut:
    for place in breaks:
        with working_precision(bits_for(DIGITS)):
            middle = ball(place).mid()
            width = (middle * arb((1, 20 - bits()))).mid()
            try:
                # The change may be a jump, with a level stretch on one side of it.
                sides = [after * _side(probe(middle + step * width, width)) for step in (-2, 0, 2)]
                if -1 in sides and 1 in sides[sides.index(-1) :]:
                    return at(place)
            except (AccuracyError, UndefinedError):
                continue

    def enclose() -> arb:
        start, stop = ball(low).mid(), ball(high).mid()
        width = (start * arb((1, 8 - bits()))).mid()
        if not (after * probe(start, width) < 0 and after * probe(stop, width) > 0):
            raise AccuracyError("the curve turns more than once between two times of the search")
        a, b = narrow_crossing(lambda time: after * probe(time, width), start, stop, width)
        return (a - width).union(b + width)

    return Cut(low, high, enclose)


def _span(life: Life) -> tuple[float, float, float]:
    """The times at which the cumulative hazard is about early, in the bulk, and late."""
    levels: dict[float, float] = {}

    def level(time: float) -> float | None:
        found = attempt(lambda when, digits: life.ball("cumulative_hazard", when, digits), short(time), 12)
        return None if found is None else levels.setdefault(time, float(found))

    for step in range(_MOST_STEPS):
        if (found := level(4.0**-step)) is not None and found < _EARLY:
            break
    if not levels:
        raise AccuracyError("the reliability could not be evaluated at any time")
    for step in range(1, _MOST_STEPS):
        before, found = max(levels.values()), None
        if before > _LATE or (found := level(4.0**step)) is None or (step > 4 and 0 <= found - before < 1e-10 * found):
            break
    times, top = sorted(levels), max(levels.values())
    early = max((each for each in times if levels[each] < _EARLY * min(top, 1)), default=times[0])
    bulk = next(each for each in times if levels[each] >= min(_BULK, 0.99 * top))
    for _ in range(3):
        bulk *= 0.7 if (level(0.7 * bulk) or 0) >= _BULK else 1
    return early, bulk, next((each for each in times if levels[each] > _LATE), times[-1])


def _breaks(lives: Sequence[Life], end: sympy.Expr, late: float) -> list[sympy.Expr]:
    found: set[sympy.Expr] = set()
    for life in lives:
        for reach in (10**6, 1):
            upper = sympy.Min(end, short(late) * reach)
            try:
                with working_precision(bits_for(DIGITS)):
                    marks = within(2, lambda: life.model._best_curves.landmarks(sympy.S.Zero, upper))  # noqa: B023
            except (AccuracyError, UndefinedError):
                continue
            if marks is not None:
                found |= set(marks)
                break
    return sorted(found, key=lambda each: float(ball_of(each)))[:_MOST_BREAKS]
