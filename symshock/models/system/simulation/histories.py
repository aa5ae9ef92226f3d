"""Histories of a system's components, from their own samplers or from their intensities under P or Q."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.laws import Law
from symshock.laws.sampling import sampler_float
from symshock.models.lifetime import simulation
from symshock.models.system.simulation.hazard_tables import FIRST_TIME, Clock, clock
from symshock.models.system.spec import Lifetime, SystemSpec
from symshock.numeric.arrays import Array

NEVER = 30.0
"""A component whose compensator passes this is taken never to fail. That errs with a chance of about exp(-30)."""
_MOST_NUMBERS = 2**22
_MOST_BIAS = 0.07
"""Of an estimated clock. That is a bound; the usual error is a tenth of it."""


class RoughEstimate(AccuracyError):
    """A cumulative hazard that is estimated from simulated lifetimes will not do under this load."""


@dataclass(frozen=True)
class Histories:
    """One column a history. `times` and `compensators` have one row a component; `weights` multiplies the α."""

    times: Array
    compensators: Array
    weights: Array


def batch_sizes(size: int, numbers_each: int) -> list[int]:
    most = max(1, _MOST_NUMBERS // numbers_each)
    return [min(most, size - start) for start in range(0, size, most)] or [0]


def lifetimes(spec: SystemSpec, random: np.random.Generator, size: int, horizon: float) -> Array:
    sizes = batch_sizes(size, len(spec.components))
    return np.concatenate([spec.structure.lifetimes(failures(spec, random, each, horizon)) for each in sizes])


def failures(spec: SystemSpec, random: np.random.Generator, size: int, horizon: float) -> Array:
    """The components' failure times under P, as far as they bear on the system's."""
    if spec.shares_load:
        return follow(spec, random, size, horizon).times
    return independent(spec, random, size, horizon)


def independent(spec: SystemSpec, random: np.random.Generator, size: int, horizon: float) -> Array:
    return np.stack([draw(each, random, size, horizon) for each in spec.components])


def factors_of(spec: SystemSpec) -> Array:
    """The load after no failure, after one, and so on, until after the last."""
    return np.array([*map(sampler_float, spec.load_factors), 1.0])


def load_range(spec: SystemSpec) -> tuple[float, float]:
    return float(factors_of(spec).min()), float(factors_of(spec).max())


def any_clocks(spec: SystemSpec, horizon: float) -> list[Clock]:
    """The components' clocks, however rough."""
    low, high = load_range(spec)
    return [
        clock(
            source,
            NEVER / low,
            min(1e-3, 1 / high),
            math.inf if isinstance(source, Law) or source.is_always_valid() else horizon,
        )
        for source in spec.components
    ]


@functools.lru_cache(32)
def clocks(spec: SystemSpec, horizon: float) -> list[Clock]:
    (low, high), found = load_range(spec), any_clocks(spec, horizon)
    for number, each in enumerate(found, 1):
        if each.bias((low, high), horizon) > _MOST_BIAS:
            raise RoughEstimate(
                f"component {number}'s failure rate is only estimated from its simulated lifetimes, "
                f"which is too rough for load factors from {low:g} to {high:g}"
            )
    instant = sorted(float(each.level(np.array(FIRST_TIME))) for each in {id(each): each for each in found}.values())
    if len(instant) > 1 and instant[-1] * instant[-2] > 1e-5:
        raise AccuracyError(f"two components can fail before t = {FIRST_TIME:g}, where their order cannot be simulated")
    return found


def clock_bias(spec: SystemSpec, horizon: float) -> float:
    """About the most by which the clocks' errors move the chance of an event in histories that `follow` gives."""
    return sum(each.bias(load_range(spec), horizon) for each in clocks(spec, horizon))


def bias(spec: SystemSpec, horizon: float) -> float:
    """The same for `lifetimes`."""
    if spec.shares_load:
        return clock_bias(spec, horizon)
    return sum(simulation.bias(each, horizon) for each in spec.components if not isinstance(each, Law))


def follow(
    spec: SystemSpec,
    random: np.random.Generator,
    size: int,
    horizon: float,
    *,
    weight: Callable[[Array, NDArray[np.intp]], Array] | None = None,
    thinned: bool = False,
    most_failures: int | None = None,
    timers: list[Clock] | None = None,
) -> Histories:
    """Go from failure to failure: each comes when a compensator has risen by an exponential amount.

    Under Q the intensities are α times those under P, and α ≤ 1, so such a failure is kept with the chance α.
    """
    timers, factors = timers or clocks(spec, horizon), factors_of(spec)
    shape = len(timers), size
    found = Histories(np.full(shape, np.inf), np.zeros(shape), np.ones(size))
    due = np.stack([timer.lifelong_levels(random, size) for timer in timers])
    levels, counts, active, now = np.zeros(shape), np.zeros(size, dtype=int), np.arange(size), np.zeros(size)
    while active.size:
        checkpoint()
        load, alive = factors[counts[active]], np.isinf(found.times[:, active])
        wanted = levels[:, active] + (due[:, active] - found.compensators[:, active]).clip(0) / load
        candidates = np.stack([timer.time(row) for timer, row in zip(timers, wanted, strict=True)])
        candidates[~alive | (due[:, active] > NEVER)] = np.inf
        first, moment = candidates.argmin(axis=0), np.maximum(candidates.min(axis=0), now[active])
        reached = np.stack([timer.level(np.minimum(moment, horizon)) for timer in timers])
        goes_on = np.isfinite(moment) & (moment <= horizon)
        # The one that fails has reached its level exactly, although a float may hold its time but roughly.
        failing = first[goes_on], np.flatnonzero(goes_on)
        reached = np.maximum(reached, levels[:, active])
        reached[failing] = wanted[failing]
        found.compensators[:, active] += load * np.where(alive, reached - levels[:, active], 0)
        levels[:, active], now[active] = np.where(alive, reached, 0), moment

        active, first, moment = active[goes_on], first[goes_on], moment[goes_on]
        alpha = weight(found.compensators[:, active], first) if weight else np.ones(active.size)
        kept = random.random(active.size) < (alpha if thinned else 1)
        due[first, active] += random.standard_exponential(active.size)
        found.times[first[kept], active[kept]] = moment[kept]
        found.weights[active[kept]] *= alpha[kept]
        counts[active[kept]] += 1
        active = active[counts[active] < (most_failures or len(timers))]
    return found


def draw(component: Lifetime, random: np.random.Generator, size: int, horizon: float) -> Array:
    if isinstance(component, Law):
        return component.draw(random, size)
    return simulation.lifetimes(component, random, size, horizon)


def history_cost(spec: SystemSpec, horizon: float) -> float:
    costs = (1 if isinstance(each, Law) else simulation.history_cost(each, horizon) for each in spec.components)
    return math.fsum(costs) * (10 * len(spec.components) if spec.shares_load else 1)
