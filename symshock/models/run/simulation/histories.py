"""Histories by the definition: draw each shock's time and size, and count the runs. No matrix is used."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import NDArray

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.laws.sampling import sampler_float
from symshock.models.run.spec import RunShockSpec, representation
from symshock.numeric import sign
from symshock.numeric.arrays import Array, to_float
from symshock.verify.simulation import PILOT_SEED

Runs = NDArray[np.int32]
"""The current runs: a row for each level, a column for each history."""

MOST_SHOCKS = 20_000
"""The longest history, on average, that is simulated."""
_DRAWS_A_SHOCK = 8
_PROBES = 64


def can_fail(spec: RunShockSpec) -> bool:
    """Whether any shock is large enough to count."""
    if spec.magnitude is None:
        return any(sign(probability) > 0 for probability in spec.probabilities[1:])
    largest = spec.magnitude.support[1]
    return bool(largest.is_infinite or sign(largest - spec.levels[0]) > 0)


def lifetimes(spec: RunShockSpec, random: np.random.Generator, size: int, horizon: float) -> Array:
    if not can_fail(spec):
        return np.full(size, np.inf)
    require_short(mean_length(spec, horizon))
    return _followed(spec, random, size, horizon, math.inf)[0]


def _followed(
    spec: RunShockSpec, random: np.random.Generator, size: int, horizon: float, most_shocks: float
) -> tuple[Array, float]:
    """The lifetimes, and how many shocks they took in all; infinitely many if that is above `most_shocks`."""
    found, shocks = np.full(size, np.inf), 0
    runs, places, times = _starts(spec, random, size), np.arange(size), np.zeros(size)
    while places.size:
        checkpoint()
        if (shocks := shocks + places.size) > most_shocks:
            return found, math.inf
        times += _gaps(spec, random, runs)
        runs, failed = _shocked(spec, random, runs)
        over = failed | (times > horizon)
        found[places[over]] = times[over]
        going = np.flatnonzero(~over)
        runs, places, times = runs.take(going, axis=1), places[going], times[going]
    return found, shocks


def shock_counts(spec: RunShockSpec, random: np.random.Generator, size: int, most: float) -> Array:
    """The number of the fatal shock; infinite where it is above `most`."""
    found = np.full(size, np.inf)
    if not can_fail(spec):
        return found
    require_short(0 if most <= MOST_SHOCKS else mean_length(spec))
    runs, places, count = _starts(spec, random, size), np.arange(size), 0
    while places.size and count < most:
        checkpoint()
        count += 1
        runs, failed = _shocked(spec, random, runs)
        found[places[failed]] = count
        going = np.flatnonzero(~failed)
        runs, places = runs.take(going, axis=1), places[going]
    return found


def _starts(spec: RunShockSpec, random: np.random.Generator, size: int) -> Runs:
    states = np.array(list(spec.start), dtype=np.int32).T
    return states[:, random.choice(len(spec.start), size, p=[*map(to_float, spec.start.values())])]


def _gaps(spec: RunShockSpec, random: np.random.Generator, runs: Runs) -> Array:
    gaps = spec.gap.draw(random, runs.shape[1])
    for state, law in spec.gap_in_state.items():
        there = np.flatnonzero((runs == np.array(state)[:, None]).all(axis=0))
        gaps[there] = law.draw(random, there.size)
    return gaps


def _shocked(spec: RunShockSpec, random: np.random.Generator, runs: Runs) -> tuple[Runs, NDArray[np.bool_]]:
    """The runs after one more shock, and whether it completes one of them."""
    if spec.magnitude is None:
        # A uniform size, with the levels at its quantiles.
        above = random.random(runs.shape[1]) > np.cumsum([*map(to_float, spec.probabilities[:-1])])[:, None]
    else:
        above = spec.magnitude.draw(random, runs.shape[1]) > np.array([*map(sampler_float, spec.levels)])[:, None]
    runs = (runs + above) * (above[0] if spec.counting == "within-run" else above)
    return runs, np.logical_or.reduce(runs >= np.array(spec.runs)[:, None])


@functools.lru_cache(64)
def mean_length(spec: RunShockSpec, horizon: float = math.inf) -> float:
    """About how many shocks a history takes up to `horizon`, from a few of them; infinite if it is too many."""
    if not can_fail(spec):
        return 1.0
    return _followed(spec, np.random.default_rng(PILOT_SEED), _PROBES, horizon, _PROBES * MOST_SHOCKS)[1] / _PROBES


def require_short(shocks: float) -> None:
    if shocks > MOST_SHOCKS:
        raise AccuracyError(f"a history takes more than {MOST_SHOCKS:,} shocks, which is too many to simulate")


def history_cost(spec: RunShockSpec, horizon: float) -> float:
    return mean_length(spec, horizon) * (_DRAWS_A_SHOCK + 2 * min(representation(spec.gap).order, 10))


def count_cost(spec: RunShockSpec, most: float) -> float:
    return _DRAWS_A_SHOCK * max(1.0, min(most, mean_length(spec)))
