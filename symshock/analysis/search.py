"""Numeric searches over a range of times. Each sign that they report is a witness; they show nothing between times."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import time as clock
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import sympy
from flint import arb

from symshock.analysis.charts import START, Chart, Cut, at
from symshock.analysis.life import Life
from symshock.analysis.proved_signs import Survey, slopes
from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.symbols import t
from symshock.core.work import tracked, within
from symshock.numeric import approximate, ball, bits, sign, working_precision
from symshock.numeric.balls import midpoint
from symshock.numeric.precision import bits_for
from symshock.numeric.roots import narrow_crossing
from symshock.numeric.waves import waves_in
from symshock.verify.simulation import short

Curve = Callable[[sympy.Expr, int], arb]
"""A ball at a time, to so many digits."""
Samples = dict[sympy.Expr, arb]
_Step = tuple[sympy.Expr, sympy.Expr, int]
"""A sign that is taken somewhere between two times."""

DIGITS = 20
_SECONDS = 7.0
_POINT_SECONDS = 3.0
_EARLY, _BULK, _LATE = 1e-5, 8.0, 40.0
"""Cumulative hazards: the search starts at the first and ends at the last, and is densest up to the second."""
_MOST_STEPS = 20
_SETTLED, _LATEST = 1e7, 1e24
_SPREAD_TIMES = 24
_MOST_BREAKS = 12
_BESIDE = sympy.Rational(1, 10**6)
_UNEVEN = sympy.Rational(10007, 10009)
_GOLDEN = (math.sqrt(5) - 1) / 2
_CYCLE_TIMES = 9
_LEAPS = (3, 3, 3, 10, 10, 100, 10**3, 10**6, 10**12, 10**24, 10**48)
"""The factors by which a search goes on outwards, after a sign that is proved to come."""


@dataclass(frozen=True)
class Range:
    """The times of a search. `bulk` is where most lifetimes have ended, and `breaks` where a formula changes.

    `features` are the periods and the turning points of the model's own formulas.
    """

    times: tuple[sympy.Expr, ...] = ()
    bulk: float = 1.0
    breaks: tuple[sympy.Expr, ...] = ()
    features: tuple[float, ...] = ()


def uneven(time: float) -> sympy.Expr:
    """A time nearby that is no whole number of any likely cycle."""
    return short(time, 6) * _UNEVEN


def range_of(lives: Sequence[Life], end: sympy.Expr) -> Range:
    spans = [span for life in lives if (span := span_of(life))]
    if not spans:
        return Range()
    early, late = min(span[0] for span in spans), max(span[2] for span in spans)
    last = math.inf if end.is_infinite else rough(end)
    breaks, turns, periods = _breaks(lives, end, late), _turns(lives), _periods(lives)
    late = min(max([late, *(2 * rough(each) for each in (*breaks, *turns))]), last)
    early, bulk = min(early, late / 1000), min(max(span[1] for span in spans), last)
    spread = [early * (late / early) ** (step / _SPREAD_TIMES) for step in range(_SPREAD_TIMES + 1)]
    for _, own, _ in spans:
        spread += [min(own, last) * (step - _GOLDEN) / _SPREAD_TIMES for step in range(1, _SPREAD_TIMES + 1)]
    times = {uneven(each) for each in spread}
    for period, start in itertools.product(periods, (0, bulk, late)):
        # Sums of exact numbers, since a cycle may be far shorter than the last digit of its start.
        times |= {short(start) + uneven(period * 2.1 * (step + _GOLDEN) / _CYCLE_TIMES) for step in range(_CYCLE_TIMES)}
    for place in (*breaks, *(life.end for life in lives if not life.end.is_infinite)):
        times |= {short(rough(place), 12) * (1 + side * _BESIDE) for side in (-10_000, -1, 1, 10_000)}
    times |= {short(rough(place), 12) * (1 + side * _BESIDE) for place in turns for side in (-10_000, 0, 10_000)}
    inside = sorted(each for each in times if each > 0 and sign(end - each) > 0 and each not in breaks)
    return Range(tuple(inside), bulk, tuple(breaks), (*periods, *map(rough, turns)))


def beside_turns(survey: Survey) -> list[sympy.Expr]:
    """Times that show a search what was proved before it."""
    return [uneven(rough(cut.low) * factor) for cut in survey.chart.turns for factor in (0.5, 0.999, 1.001)]


def rough(number: sympy.Expr) -> float:
    return float(approximate(number, {}, 17))


def sampled(curve: Curve, times: Sequence[sympy.Expr], digits: int = DIGITS, seconds: float = _SECONDS) -> Samples:
    """The balls in order of time. If they are slow to get, fewer are taken, still over the whole range."""
    found, started = {}, clock.monotonic()
    coarse_first = sorted(range(len(times)), key=lambda place: -(place & -place or len(times)))
    for place in tracked("searching", coarse_first):
        if clock.monotonic() - started > seconds:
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
    if len(listed) < 2:
        return "one time" if listed else "no time"
    return f"{len(listed)} times from {float(listed[0]):.3g} to {float(listed[-1]):.3g}"


def searched_signs(curve: Curve, samples: Samples, breaks: Sequence[sympy.Expr], first: int, last: int) -> Chart:
    """The signs that a curve's samples witness. `first` and `last` are proved signs at the two ends, or 0."""

    def steps() -> list[_Step]:
        return [(time, time, _side(value)) for time, value in samples.items()]

    return _chart(_extended(curve, samples, steps, first, last), breaks, _crossing(curve))


def searched_slopes(curve: Curve, samples: Samples, breaks: Sequence[sympy.Expr], first: int, last: int) -> Chart:
    """The same for its slope."""

    def steps() -> list[_Step]:
        with working_precision(bits_for(2 * DIGITS)):
            return [(a, b, _side(y - x)) for (a, x), (b, y) in itertools.pairwise(sorted(samples.items()))]

    return _chart(_extended(curve, samples, steps, first, last), breaks, _extremum(curve))


def _extended(curve: Curve, samples: Samples, steps: Callable[[], list[_Step]], first: int, last: int) -> list[_Step]:
    """The steps with a sign, after adding samples towards an end whose sign they do not show yet."""

    def signed() -> list[_Step]:
        return sorted(step for step in steps() if step[2])

    def lacks(side: int, place: int) -> bool:
        return bool(side) and not any(step[2] == side for step in signed()[place:][:1])

    started = clock.monotonic()
    for side, place, outermost in ((first, 0, min), (last, -1, max)):
        for leap in _LEAPS if samples else ():
            if not lacks(side, place) or clock.monotonic() - started > _POINT_SECONDS:
                break
            time = outermost(samples) * sympy.Integer(leap) ** (1 if place else -1)
            if (value := attempt(curve, time, 3 * DIGITS)) is None:
                break
            samples[time] = value
    zero = sympy.S.Zero
    return [*[(zero, zero, first)] * lacks(first, 0), *signed(), *[(sympy.oo, sympy.oo, last)] * lacks(last, -1)]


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


def _chart(steps: list[_Step], breaks: Sequence[sympy.Expr], probe: _Probe) -> Chart:
    stretches = [(START, steps[0][2] if steps else 0)]
    for (low, _, before), (_, high, after) in itertools.pairwise(steps):
        if before != after and (low == 0 or high.is_infinite):
            stretches.append((Cut(low, high), after))
        elif before != after:
            inside = [each for each in breaks if sign(each - low) > 0 and sign(high - each) > 0]
            stretches.append((_cut(probe, low, high, after, inside), after))
    return Chart.of(stretches)


def _cut(probe: _Probe, low: sympy.Expr, high: sympy.Expr, after: int, breaks: Sequence[sympy.Expr]) -> Cut:
    for place in breaks:
        with working_precision(bits_for(DIGITS)):
            middle = ball(place).mid()
            width = (middle * arb((1, 20 - bits()))).mid()
            with contextlib.suppress(AccuracyError, UndefinedError):
                # The change may be a jump, with a level stretch on one side of it.
                sides = within(_POINT_SECONDS, functools.partial(_around, probe, middle, width, after)) or []
                if -1 in sides and 1 in sides[sides.index(-1) :]:
                    return at(place)

    def enclose() -> arb:
        start, stop = ball(low).mid(), ball(high).mid()
        width = (start * arb((1, 8 - bits()))).mid()
        if not (after * probe(start, width) < 0 and after * probe(stop, width) > 0):
            raise AccuracyError("the curve turns more than once between two times of the search")
        a, b = narrow_crossing(lambda time: after * probe(time, width), start, stop, width)
        return (a - width).union(b + width)

    return Cut(low, high, enclose)


def _around(probe: _Probe, middle: arb, width: arb, after: int) -> list[int]:
    return [after * _side(probe(middle + step * width, width)) for step in (-2, 0, 2)]


@functools.lru_cache(64)
def span_of(life: Life) -> tuple[float, float, float] | None:
    """The times at which the cumulative hazard is about early, in the bulk, and late."""
    levels: dict[float, float] = {}
    deadline = clock.monotonic() + _SECONDS

    def level(time: float) -> float | None:
        if clock.monotonic() > deadline:
            return None
        found = attempt(functools.partial(life.ball, "cumulative_hazard"), uneven(time), 8)
        return None if found is None else levels.setdefault(time, float(found))

    # The life's own scale is not known yet, and a time far beyond it may be slow or impossible to evaluate.
    start = 2.0**-24
    for step in range(_MOST_STEPS):
        before, found = min(levels.values(), default=math.inf), level(start / 16**step)
        if found is not None and (found < _EARLY or found > 0.999 * before):
            break
    time, leap, before, gain = start, 16, max(levels.values(), default=0.0), 0.0
    while before <= _LATE and time < _LATEST and (found := level(time := time * leap)) is not None:
        if time > _SETTLED and 0 <= found - before < 1e-10 * found:
            break
        # Long strides cross the times at which little happens.
        leap = 16 if found < _EARLY / 100 or found - before < 1.1 * gain else 4
        before, gain = found, found - before
    if not levels:
        return None
    times, least, top = sorted(levels), min(levels.values()), max(levels.values())
    early = max((each for each in times if levels[each] - least < _EARLY * min(top, 1)), default=times[0])
    bulk = next(each for each in times if levels[each] >= min(_BULK, 0.99 * top))
    for _ in range(3):
        bulk *= 0.7 if (level(0.7 * bulk) or 0) >= _BULK else 1
    return early, bulk, next((each for each in times if levels[each] > _LATE), times[-1])


def _formulas(lives: Sequence[Life]) -> list[sympy.Expr]:
    return [each for life in lives for each in life.fields if each.has(t)]


def _periods(lives: Sequence[Life]) -> list[float]:
    speeds = {speed for each in _formulas(lives) for speed in waves_in(each).values()}
    return sorted({2 * math.pi / abs(rough(speed)) for speed in speeds})[: _MOST_BREAKS // 3]


def _turns(lives: Sequence[Life]) -> list[sympy.Expr]:
    """Where a formula of the model is proved to turn, however narrow its peak."""
    found = {cut.low for each in _formulas(lives) if not waves_in(each) for cut in slopes(each).chart.turns}
    return sorted(found, key=rough)[:_MOST_BREAKS]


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
    return sorted(found, key=rough)[:_MOST_BREAKS]
