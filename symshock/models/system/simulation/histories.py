"""Histories of a system's components: from their own samplers, or from their intensities where they share a load."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symshock.core.work import checkpoint
from symshock.laws import Law
from symshock.models.lifetime.simulation import in_batches, simulator_of
from symshock.models.system.simulation import hazard_tables as tables
from symshock.models.system.spec import SystemSpec
from symshock.numeric.arrays import Array


class Histories(NamedTuple):
    """One column a history. `times` and `compensators` have one row a component."""

    times: Array
    compensators: Array
    weights: Array
    """The products of the weights of the failures."""


def lifetimes(spec: SystemSpec, random: np.random.Generator, size: int, horizon: float) -> Array:
    def draw(random: np.random.Generator, size: int) -> Array:
        return spec.structure.lifetimes(failures(spec, random, size, horizon))

    return in_batches(draw, spec.structure.size)(random, size)


def failures(spec: SystemSpec, random: np.random.Generator, size: int, horizon: float) -> Array:
    """The components' failure times, as far as they bear on the system's."""
    return follow(spec, random, size, horizon).times if spec.shares_load else independent(spec, random, size, horizon)


def independent(spec: SystemSpec, random: np.random.Generator, size: int, horizon: float) -> Array:
    return np.stack([tables.draw_lifetimes(each, random, size, horizon) for each in spec.components])


def history_cost(spec: SystemSpec, horizon: float) -> float:
    draws = math.fsum(tables.draw_cost(each, horizon) for each in spec.components)
    return draws * (10 * spec.structure.size if spec.shares_load else 1)


def bias(spec: SystemSpec, horizon: float) -> float:
    if spec.shares_load:
        return tables.table_bias(spec, horizon)
    return sum(simulator_of(each).bias(each, horizon) for each in spec.components if not isinstance(each, Law))


def follow(
    spec: SystemSpec,
    random: np.random.Generator,
    size: int,
    horizon: float,
    weight: Callable[[Array, NDArray[np.intp]], Array] | None = None,
    thinned: bool = False,
    most_failures: int | None = None,
    hazards: list[tables.ComponentHazard] | None = None,
) -> Histories:
    """Go from failure to failure: each comes when a compensator has risen by an exponential amount.

    `weight` gives a number up to 1 from the compensators and the failing component. If the histories are `thinned`,
    that multiplies the intensity: it is the probability of keeping the failure.
    """
    hazards, factors = hazards or tables.hazards_of(spec, horizon), tables.loads(spec)
    shape = len(hazards), size
    found = Histories(np.full(shape, np.inf), np.zeros(shape), np.ones(size))
    due = np.stack([each.at_failure(random, size) for each in hazards])
    unloaded, counts, active, now = np.zeros(shape), np.zeros(size, dtype=int), np.arange(size), np.zeros(size)
    while active.size:
        checkpoint()
        load, alive = factors[counts[active]], np.isinf(found.times[:, active])
        wanted = unloaded[:, active] + (due[:, active] - found.compensators[:, active]).clip(0) / load
        candidates = np.stack([each.table.inverse(row) for each, row in zip(hazards, wanted, strict=True)])
        candidates[~alive | (due[:, active] > tables.NEVER)] = np.inf
        first, time = candidates.argmin(axis=0), np.maximum(candidates.min(axis=0), now[active])
        reached = np.maximum([each.at(np.minimum(time, horizon)) for each in hazards], unloaded[:, active])
        goes_on = np.isfinite(time) & (time <= horizon)
        # The one that fails has reached its value exactly, although a float may hold its time but roughly.
        failing = first[goes_on], np.flatnonzero(goes_on)
        reached[failing] = wanted[failing]
        found.compensators[:, active] += load * np.where(alive, reached - unloaded[:, active], 0)
        unloaded[:, active], now[active] = np.where(alive, reached, 0), time

        active, first, time = active[goes_on], first[goes_on], time[goes_on]
        weights = weight(found.compensators[:, active], first) if weight else np.ones(active.size)
        kept = random.random(active.size) < (weights if thinned else 1)
        due[first, active] += random.standard_exponential(active.size)
        found.times[first[kept], active[kept]] = time[kept]
        found.weights[active[kept]] *= weights[kept]
        counts[active[kept]] += 1
        active = active[counts[active] < (most_failures or len(hazards))]
    return found
