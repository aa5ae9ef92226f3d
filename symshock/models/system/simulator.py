"""Histories of a system's components, from their own samplers or from their intensities under P or Q."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import sympy

from symshock.core.work import checkpoint
from symshock.models.system.clocks import Clock, clock
from symshock.models.system.snapshots import Snapshot, require_finite_compensators, snapshot
from symshock.numeric import working_precision
from symshock.numeric.arrays import Array, to_float

if TYPE_CHECKING:
    from symshock.models.system.model import System

_NEVER = 30.0
"""A component whose compensator passes this is taken never to fail. That errs with a chance of about exp(-30)."""
_MOST_NUMBERS = 2**22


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


def clocks(system: System) -> list[Clock]:
    top = _NEVER / min(map(to_float, system._factors))
    return [clock(each, top) for each in system._components]


def weights(system: System, compensators: Array) -> Array:
    """Every component's α, which defines Q."""
    now = Snapshot(system._structure, list(np.exp(-compensators)), list(-np.expm1(-compensators)))
    with np.errstate(invalid="ignore"):
        return np.stack([now.weight(index) for index in range(len(compensators))])


def likelihoods(system: System, histories: Histories) -> Array:
    works, fails = np.exp(-histories.compensators), -np.expm1(-histories.compensators)
    return np.asarray(histories.weights * system._structure.reliability(list(works), list(fails)) / works.prod(axis=0))


def follow(
    system: System,
    random: np.random.Generator,
    size: int,
    horizon: float,
    *,
    under_q: bool = False,
    weighted: bool = False,
    most_failures: int | None = None,
) -> Histories:
    """Go from failure to failure: each comes when a compensator has risen by an exponential amount.

    Under Q the intensities are α times those under P, and α ≤ 1, so such a failure is kept with the chance α.
    """
    timers, factors = clocks(system), np.array([*map(to_float, system._factors), 1.0])
    shape = len(timers), size
    found = Histories(np.full(shape, np.inf), np.zeros(shape), np.ones(size))
    due, levels, counts = random.standard_exponential(shape), np.zeros(shape), np.zeros(size, dtype=int)
    active = np.arange(size)
    while active.size:
        checkpoint()
        load, alive = factors[counts[active]], np.isinf(found.times[:, active])
        wanted = levels[:, active] + (due[:, active] - found.compensators[:, active]) / load
        candidates = np.stack([timer.time(row) for timer, row in zip(timers, wanted, strict=True)])
        candidates[~alive | (due[:, active] > _NEVER)] = np.inf
        first, moment = candidates.argmin(axis=0), candidates.min(axis=0)
        reached = np.stack([timer.level(np.minimum(moment, horizon)) for timer in timers])
        risen = found.compensators[:, active] + load * np.where(alive, reached - levels[:, active], 0)
        found.compensators[:, active], levels[:, active] = np.minimum(risen, 10 * _NEVER), np.where(alive, reached, 0)

        goes_on = np.isfinite(moment) & (moment <= horizon)
        active, first, moment = active[goes_on], first[goes_on], moment[goes_on]
        alpha = np.ones(active.size)
        if under_q or weighted:
            alpha = weights(system, found.compensators[:, active])[first, np.arange(active.size)]
        kept = random.random(active.size) < (alpha if under_q else 1)
        due[first, active] += random.standard_exponential(active.size)
        found.times[first[kept], active[kept]] = moment[kept]
        found.weights[active[kept]] *= alpha[kept]
        counts[active[kept]] += 1
        active = active[counts[active] < (most_failures or len(timers))]
    return found


def weighted_histories(
    system: System, random: np.random.Generator, size: int, horizon: sympy.Expr, under_q: bool
) -> tuple[Array, Array]:
    """The failure times, one row a history, and the likelihood ratios."""
    if horizon.is_infinite:
        system._require_unbounded()
    else:
        with working_precision(64):
            require_finite_compensators(snapshot(system, horizon).works, horizon)
    parts = [
        follow(system, random, each, to_float(horizon), under_q=under_q, weighted=True)
        for each in batch_sizes(size, 4 * len(system._structure.diagram.nodes))
    ]
    times = np.concatenate([each.times.T for each in parts])
    with np.errstate(divide="ignore", invalid="ignore"):
        return times, np.concatenate([likelihoods(system, each) for each in parts])
