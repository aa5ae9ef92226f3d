"""Histories by the definition: draw each gap and each shock, and count the runs. No matrix of the chain is used."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.models.run.fields import phase_count
from symshock.models.run.routes import mean_shocks
from symshock.numeric.arrays import Array, to_float

if TYPE_CHECKING:
    from symshock.models.run.model import RunShock

Runs = NDArray[np.int32]
"""The current runs: a row for each level, a column for each history."""

MOST_SHOCKS = 20_000
"""The longest history, on average, that is simulated."""
_DRAWS_A_SHOCK = 8


def lifetimes(model: RunShock, random: np.random.Generator, size: int, horizon: float) -> Array:
    found = np.full(size, np.inf)
    if not model._chain.can_fail:
        return found
    _require_short(_shocks_until(model, horizon))
    runs, places, clock = _starts(model, random, size), np.arange(size), np.zeros(size)
    while places.size:
        checkpoint()
        clock += _gaps(model, random, runs)
        runs, failed = _shocked(model, random, runs)
        over = failed | (clock > horizon)
        found[places[over]] = clock[over]
        going = np.flatnonzero(~over)
        runs, places, clock = runs.take(going, axis=1), places[going], clock[going]
    return found


def shock_counts(model: RunShock, random: np.random.Generator, size: int, most: int) -> Array:
    """The number of the fatal shock; infinite where it is above `most`."""
    found = np.full(size, np.inf)
    if not model._chain.can_fail:
        return found
    _require_short(min(most, _mean_shocks(model)))
    runs, places, count = _starts(model, random, size), np.arange(size), 0
    while places.size and count < most:
        checkpoint()
        count += 1
        runs, failed = _shocked(model, random, runs)
        found[places[failed]] = count
        going = np.flatnonzero(~failed)
        runs, places = runs.take(going, axis=1), places[going]
    return found


def _starts(model: RunShock, random: np.random.Generator, size: int) -> Runs:
    states = np.array(list(model._start), dtype=np.int32).T
    return states[:, random.choice(len(model._start), size, p=[*map(to_float, model._start.values())])]


def _gaps(model: RunShock, random: np.random.Generator, runs: Runs) -> Array:
    gaps = model._gap._draw(random, runs.shape[1])
    for state, law in model._gap_in_state.items():
        there = np.flatnonzero((runs == np.array(state)[:, None]).all(axis=0))
        gaps[there] = law._draw(random, there.size)
    return gaps


def _shocked(model: RunShock, random: np.random.Generator, runs: Runs) -> tuple[Runs, NDArray[np.bool_]]:
    """The runs after one more shock, and whether it completes one of them."""
    if model._magnitude is None:
        # A uniform size, with the levels at its quantiles.
        above = random.random(runs.shape[1]) > np.cumsum([*map(to_float, model._chances[:-1])])[:, None]
    else:
        above = model._magnitude._draw(random, runs.shape[1]) > np.array([*map(to_float, model._levels)])[:, None]
    runs = (runs + above) * (above[0] if model._counting == "within-run" else above)
    return runs, np.logical_or.reduce(runs >= np.array(model._runs)[:, None])


_mean_shocks = functools.lru_cache(32)(mean_shocks)


def _shocks_until(model: RunShock, horizon: float) -> float:
    if math.isinf(horizon) or not model._chain.can_fail:
        return _mean_shocks(model) if model._chain.can_fail else 1.0
    shortest = min(to_float(gap.moment(1)) for gap in (model._gap, *model._gap_in_state.values()))
    usual = to_float(model._gap.moment(1))
    # Brief gaps in a few states add at most one run of shocks to each usual gap, unless the first state is among them.
    rate = 1 / shortest if (0,) * len(model._runs) in model._gap_in_state else min(1 / shortest, model._runs[0] / usual)
    return min(_mean_shocks(model), 1 + horizon * rate)


def _require_short(shocks: float) -> None:
    if shocks > MOST_SHOCKS:
        raise AccuracyError(f"a history takes about {shocks:.2g} shocks, and at most {MOST_SHOCKS:,} can be simulated")


def history_cost(model: RunShock, horizon: float) -> float:
    return _shocks_until(model, horizon) * (_DRAWS_A_SHOCK + 2 * min(phase_count(model._gap), 10))


def count_cost(model: RunShock, most: int) -> float:
    return _DRAWS_A_SHOCK * max(1.0, min(most, _mean_shocks(model)))
