"""Histories of a system's components, from their own samplers or from their intensities under P or Q."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import sympy

from symshock.core.errors import AccuracyError, InputError
from symshock.core.work import checkpoint
from symshock.laws import Law
from symshock.laws.sampling import sampler_float
from symshock.models.system import intensities
from symshock.models.system.clocks import FIRST_TIME, Clock, clock
from symshock.numeric.arrays import Array

if TYPE_CHECKING:
    from symshock.models.model import Model
    from symshock.models.system.model import System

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


def lifetimes(system: System, random: np.random.Generator, size: int, horizon: float) -> Array:
    sizes = batch_sizes(size, len(system._components))
    return np.concatenate([system._structure.lifetimes(failures(system, random, each, horizon)) for each in sizes])


def failures(system: System, random: np.random.Generator, size: int, horizon: float) -> Array:
    """The components' failure times under P, as far as they bear on the system's."""
    if system._shares_load:
        return follow(system, random, size, horizon).times
    return independent(system, random, size, horizon)


def independent(system: System, random: np.random.Generator, size: int, horizon: float) -> Array:
    return np.stack([each.draw(random, size, horizon) for each in system._components])


def factors_of(system: System) -> Array:
    """The load after no failure, after one, and so on, until after the last."""
    return np.array([*map(sampler_float, system._factors), 1.0])


def load_range(system: System) -> tuple[float, float]:
    return float(factors_of(system).min()), float(factors_of(system).max())


def any_clocks(system: System, horizon: float) -> list[Clock]:
    """The components' clocks, however rough."""
    low, high = load_range(system)
    return [
        clock(source, NEVER / low, min(1e-3, 1 / high), math.inf if _is_always_valid(source) else horizon)
        for source in system.fields["components"]
    ]


@functools.lru_cache(32)
def clocks(system: System, horizon: float) -> list[Clock]:
    (low, high), found = load_range(system), any_clocks(system, horizon)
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


def _is_always_valid(source: Law | Model) -> bool:
    try:
        return isinstance(source, Law) or source._require_valid(sympy.oo) is None  # type: ignore[func-returns-value]
    except InputError:
        return False


def clock_bias(system: System, horizon: float) -> float:
    """About the most by which the clocks' errors move the chance of an event in histories that `follow` gives."""
    return sum(each.bias(load_range(system), horizon) for each in clocks(system, horizon))


def bias(system: System, horizon: float) -> float:
    """The same for `lifetimes`."""
    if system._shares_load:
        return clock_bias(system, horizon)
    return sum(each._simulation_bias(horizon) for each in system.fields["components"] if not isinstance(each, Law))


def likelihoods(system: System, histories: Histories) -> Array:
    with np.errstate(invalid="ignore"):
        found = histories.weights * intensities.denominator(system._structure, histories.compensators)
    return np.where(histories.weights == 0, 0.0, found)


def follow(
    system: System,
    random: np.random.Generator,
    size: int,
    horizon: float,
    *,
    under_q: bool = False,
    weighted: bool = False,
    most_failures: int | None = None,
    timers: list[Clock] | None = None,
) -> Histories:
    """Go from failure to failure: each comes when a compensator has risen by an exponential amount.

    Under Q the intensities are α times those under P, and α ≤ 1, so such a failure is kept with the chance α.
    """
    timers, factors = timers or clocks(system, horizon), factors_of(system)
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
        alpha = np.ones(active.size)
        if under_q or weighted:
            alpha = intensities.weight(system._structure, found.compensators[:, active], first)
        kept = random.random(active.size) < (alpha if under_q else 1)
        due[first, active] += random.standard_exponential(active.size)
        found.times[first[kept], active[kept]] = moment[kept]
        found.weights[active[kept]] *= alpha[kept]
        counts[active[kept]] += 1
        active = active[counts[active] < (most_failures or len(timers))]
    return found


def weighted_histories(
    system: System, random: np.random.Generator, size: int, horizon: float, under_q: bool
) -> tuple[Array, Array]:
    """The failure times, one row a history, and the likelihood ratios."""
    parts = [
        follow(system, random, each, horizon, under_q=under_q, weighted=True)
        for each in batch_sizes(size, 4 * intensities.states(system._structure))
    ]
    return np.concatenate([each.times.T for each in parts]), np.concatenate(
        [likelihoods(system, each) for each in parts]
    )
