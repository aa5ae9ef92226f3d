"""A component's cumulative hazard and its inverse on arrays, for simulating from intensities.

None comes from a formula that a check tests, or from a numeric route. A law has a method of its own for this; a
given failure rate is integrated from its values; and for anything else it is estimated from simulated lifetimes.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sympy

from symshock.core.work import checkpoint
from symshock.laws import Law, capabilities
from symshock.models.lifetime import simulation
from symshock.models.system.spec import Lifetime
from symshock.numeric.arrays import Array
from symshock.numeric.rate_table import LAST_TIME, bounded, period_of, window_end
from symshock.numeric.time_function import TimeFunction
from symshock.verify.simulation import BATCH, PILOT_SEED

TOLERANCE = 1e-5
"""The relative error of a table, unless it is estimated."""
FIRST_TIME = 1e-300
_MOST_BATCHES = 16
_MOST_WORK = 2e8
_DEVIATIONS = 7.0
"""An estimate is allowed so many standard errors."""
_MOST_POINTS = 2**17
_HIGHEST = 1e12


@dataclass(frozen=True)
class Clock:
    """The cumulative hazard is linear between the `times`, and what lies past the last of them never comes."""

    source: Lifetime
    times: Array
    levels: Array
    draws: int = 0
    """How many lifetimes it is estimated from, if it is."""
    known_until: float = math.inf
    """After this time the table says no more than that the level is high."""
    beyond: Callable[[Array], Array | None] | None = None
    """Gives the levels past the table."""
    periodic: bool = False
    """Whether the table is of one period, and repeats."""

    def level(self, times: Array) -> Array:
        if self.periodic:
            turns, phases = np.divmod(times.clip(max=LAST_TIME), self.times[-1])
            return np.asarray((turns * self.levels[-1] + np.interp(phases, self.times, self.levels)).clip(max=_HIGHEST))
        found, late = np.array(np.interp(times, self.times, self.levels)), times > self.times[-1]
        if self.beyond is not None and late.any():
            distinct, places = np.unique(times[late].clip(max=LAST_TIME), return_inverse=True)
            with np.errstate(all="ignore"):
                found[late] = np.fmax(
                    found[late], np.asarray(self.beyond(distinct), dtype=float).clip(max=_HIGHEST)[places]
                )
        return found

    def time(self, levels: Array) -> Array:
        if self.periodic:
            turns, rests = np.divmod(levels, self.levels[-1])
            return np.asarray(turns * self.times[-1] + np.interp(rests, self.levels, self.times))
        return np.asarray(np.interp(levels, self.levels, self.times, right=np.inf))

    def lifelong_levels(self, random: np.random.Generator, size: int) -> Array:
        """The levels at which the component fails, which are those at lifetimes from its own sampler."""
        fresh = random.standard_exponential(size)
        if self.draws or not isinstance(self.source, Law):
            return fresh
        lifetimes = self.source.draw(random, size)
        found = self.level(lifetimes)
        # Before the first time that floats can tell from 0, and after the last, the level is exponential as ever.
        early, first = lifetimes < FIRST_TIME, float(self.level(np.array(FIRST_TIME)))
        found[early] = fresh[early] % first if first else 0
        return np.where((lifetimes > self.times[-1]) & (not self.periodic), found + fresh, found)

    def error(self, time: float) -> float:
        """A bound on the error of the level at `time`."""
        level = float(self.level(np.array(time)))
        if time > self.known_until:
            return math.inf
        if self.draws:
            return _DEVIATIONS * math.sqrt((math.expm1(min(level, 99)) + _DEVIATIONS**2 / self.draws) / self.draws)
        return TOLERANCE * (level + 1e-3) if time else 0.0

    def bias(self, factors: tuple[float, float], horizon: float) -> float:
        """About the most by which the table moves a probability, under loads between the two `factors`."""
        if not self.draws:
            return TOLERANCE
        unseen = (_DEVIATIONS**2 / self.draws) ** factors[0] if horizon > self.known_until else 0.0
        return _DEVIATIONS * math.sqrt(factors[1] / self.draws) + unseen


@functools.lru_cache(256)
def clock(source: Lifetime, top: float, least: float, horizon: float) -> Clock:
    """Up to the level `top`; below the level `least`, its error is absolute. Only a model needs the `horizon`."""
    known = capabilities(source) if isinstance(source, Law) else None
    if known and (rate := known.defining_hazard) is not None:
        period = min(period_of(rate), LAST_TIME)
        table = _integrated(rate, period, top, least)
        if table is not None and table[0][-1] == period < LAST_TIME and table[1][-1] > 0:
            # Its error recurs in every period, so it must be small beside the level of one.
            if (table := _integrated(rate, period, top, min(least, table[1][-1]))) is not None:
                return Clock(source, *table, periodic=True)
        elif table is not None:
            return Clock(source, *table, known_until=float(table[0][-1]))
    elif known and (table := _tabulated(known.float_cumulative_hazard, top, least)) is not None:
        return Clock(source, *table, beyond=known.float_cumulative_hazard)
    return _estimated(source, horizon)


def _tabulated(function: Callable[[Array], Array | None], top: float, least: float) -> tuple[Array, Array] | None:
    def levels_at(times: Array) -> Array:
        with np.errstate(all="ignore"):
            found = function(times)
        return np.full(times.shape, np.nan) if found is None else np.minimum(found, 1e300)

    times: Array = np.geomspace(FIRST_TIME, LAST_TIME, 1001)
    levels = levels_at(times)
    fresh = np.ones(times.size - 1, dtype=bool)
    while fresh.any():
        checkpoint()
        count = int(np.argmax(np.append(levels[:-1] >= top, True))) + 1
        times, levels, cells = times[:count], levels[:count], np.flatnonzero(fresh[: count - 1])
        middles = times[cells] + (times[cells + 1] - times[cells]) / 2
        found, low, high = levels_at(middles), levels[cells], levels[cells + 1]
        if np.isnan(levels).any() or np.isnan(found).any() or times.size > _MOST_POINTS:
            return None
        scale = np.maximum(low, least)
        rough = (np.abs(found - (low + high) / 2) > TOLERANCE * scale / 2) | (high - low > scale / 8)
        rough &= (times[cells] < middles) & (middles < times[cells + 1])
        split = np.zeros(count - 1, dtype=bool)
        split[cells[rough]] = True
        times, levels = (np.insert(a, cells[rough] + 1, b[rough]) for a, b in ((times, middles), (levels, found)))
        fresh = np.repeat(split, 1 + split)
    return np.append(0.0, times), np.maximum.accumulate(np.append(0.0, np.minimum(levels, 2 * top)))


def _integrated(rate: sympy.Expr, end: float, top: float, least: float) -> tuple[Array, Array] | None:
    """None if the rate has too many turns to be followed."""
    function, times, levels, doubt = TimeFunction(rate, blurred=True), np.zeros(1), np.zeros(1), 0.0
    while times[-1] < end and levels[-1] < top:
        start = float(times[-1])
        cells = bounded(
            function, start, min(window_end(start), end), levels[-1], 2 * TOLERANCE, least, _MOST_POINTS // 2
        )
        widths, areas = np.diff(cells.edges), []
        for order in (2, 3):
            nodes, weights = np.polynomial.legendre.leggauss(order)
            values = function.attempt(cells.edges[:-1] + widths * (1 + nodes[:, None]) / 2, 1e-320)
            areas.append(weights @ np.fmin(np.fmax(values, cells.lower), cells.upper) * widths / 2)
        reached = levels[-1] + np.cumsum(areas[1])
        doubts = doubt + np.cumsum(np.abs(areas[1] - areas[0]))
        allowed = TOLERANCE * np.maximum(reached, least)
        if ((doubts > allowed) | ((cells.upper - cells.lower) * widths > 4 * allowed))[reached - areas[1] < top].any():
            return None
        times, levels, doubt = np.append(times, cells.edges[1:]), np.append(levels, reached), float(doubts[-1])
    return times, np.minimum(levels, 1e300)


@functools.lru_cache(64)
def _estimated(source: Lifetime, horizon: float) -> Clock:
    """Nelson and Aalen's estimate. Past the last lifetime of a sample in which all end, the failure rate is kept."""
    random = np.random.default_rng(PILOT_SEED + 1)

    def batch() -> Array:
        checkpoint()
        return (
            source.draw(random, BATCH)
            if isinstance(source, Law)
            else simulation.lifetimes(source, random, BATCH, horizon)
        )

    first = batch()
    ended = first[first <= min(horizon, LAST_TIME)]
    cost = (
        1.0 if isinstance(source, Law) or not ended.size else simulation.history_cost(source, float(np.median(ended)))
    )
    more = min(_MOST_BATCHES, int(_MOST_WORK / cost / BATCH)) - 1
    drawn = np.sort(np.concatenate([first, *(batch() for _ in range(more))]))
    count = int(np.searchsorted(drawn, min(horizon, LAST_TIME), side="right"))
    kept = np.unique(np.r_[: min(count, 256), 0:count:64, max(count - 256, 0) : count])
    times = np.append(0.0, drawn[kept])
    levels = np.append(0.0, np.cumsum(1 / np.arange(drawn.size, drawn.size - count, -1))[kept])
    known = drawn.size - int(_DEVIATIONS**2)
    if count == drawn.size:
        steps = (times[-1] - times[-32]) / (levels[-1] - levels[-32])
        times, levels = np.append(times, times[-1] + 1e4 * steps), np.append(levels, levels[-1] + 1e4)
    return Clock(
        source, times, levels, draws=drawn.size, known_until=float(drawn[known]) if count > known else math.inf
    )
