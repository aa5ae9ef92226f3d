"""How simulated histories test a system's own quantities. Components are counted from 0."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

from symshock.models.system.numerics.components import component_curves, require_sure_failure
from symshock.models.system.numerics.hazard_tables import computed_table
from symshock.models.system.simulation import histories
from symshock.models.system.simulation.hazard_tables import FIRST_TIME, Clock
from symshock.models.system.spec import SystemSpec
from symshock.numeric.arrays import Array, to_float
from symshock.numeric.rate_table import LAST_TIME
from symshock.verify.simulation import PILOT_SEED, Experiment, require_rare

_Draw = Callable[[np.random.Generator, int], Array]
_LARGEST_RISE = 16.0
"""A compensator's rise is at most a unit exponential, so capping it here loses exp(-16) of its mean at most."""


def pilot(spec: SystemSpec) -> Array:
    """A small sample of the components' lifetimes without any load, which only chooses where to look."""
    return histories.independent(spec, np.random.default_rng(PILOT_SEED), 2000, math.inf)


def commonest_cause(spec: SystemSpec) -> int:
    """The component that most often fails the system."""
    times = pilot(spec)
    return int(((times == spec.structure.lifetimes(times)) & np.isfinite(times)).sum(axis=1).argmax())


def _in_parts(draw: _Draw, numbers_each: int) -> _Draw:
    return lambda random, size: np.concatenate(
        [draw(random, each) for each in histories.batch_sizes(size, numbers_each)]
    )


def experiment(
    spec: SystemSpec, name: str, draw: _Draw, horizon: float, work: float = 1, **settings: Any
) -> Experiment:
    """`work` is about how many times more than a lifetime one observation costs."""
    numbers_each = len(spec.structure.diagram.nodes) if work > 1 else spec.structure.size
    return Experiment(
        name, _in_parts(draw, numbers_each), cost=work * histories.history_cost(spec, horizon), **settings
    )


def lifetimes_with(spec: SystemSpec, times: Array, index: int, lifetime: float) -> Array:
    """The system's lifetimes if one component had this lifetime."""
    changed = times.copy()
    changed[index] = lifetime
    return spec.structure.lifetimes(changed)


def signature(spec: SystemSpec, index: int) -> list[Experiment]:
    def draw(random: np.random.Generator, size: int) -> Array:
        times = random.random((spec.structure.size, size))
        return np.asarray(1.0 * ((times < spec.structure.lifetimes(times)).sum(axis=0) == index))

    return [Experiment("orders", _in_parts(draw, spec.structure.size), event=True, cost=spec.structure.size)]


def birnbaum(spec: SystemSpec, index: int, time: sympy.Expr) -> list[Experiment]:
    at = to_float(time)

    def draw(random: np.random.Generator, size: int) -> Array:
        times = histories.independent(spec, random, size, at)
        return np.asarray(
            (lifetimes_with(spec, times, index, np.inf) > at) & (lifetimes_with(spec, times, index, 0) <= at), float
        )

    return [experiment(spec, "histories", draw, at, event=True, slack=histories.bias(spec, at))]


def esary_proschan(spec: SystemSpec, by_cuts: bool, time: sympy.Expr) -> list[Experiment]:
    """A bound is the reliability of the system in which each minimal set has components of its own."""
    at, sets = to_float(time), spec.structure.cuts if by_cuts else spec.structure.paths
    inner, outer = (np.logical_or, np.logical_and) if by_cuts else (np.logical_and, np.logical_or)

    def draw(random: np.random.Generator, size: int) -> Array:
        states = (
            inner.reduce([histories.draw(spec.components[i], random, size, at) > at for i in each]) for each in sets
        )
        return np.asarray(1.0 * functools.reduce(outer, states))

    return [
        experiment(
            spec, "independent copies", draw, at, len(sets), event=True, slack=len(sets) * histories.bias(spec, at)
        )
    ]


def barlow_proschan(spec: SystemSpec, index: int) -> list[Experiment]:
    if spec.shares_load:
        require_sure_failure(spec)

    def causes(random: np.random.Generator, size: int) -> Array:
        times = histories.failures(spec, random, size, math.inf)
        last = (times == spec.structure.lifetimes(times)) & np.isfinite(times)
        require_rare(last[index] & (last.sum(axis=0) > 1), "which of two components failed first")
        return np.asarray(1.0 * last[index])

    def rise(random: np.random.Generator, size: int) -> Array:
        """Of the component's compensator, while the component is critical."""
        times, timer = histories.failures(spec, random, size, math.inf), histories.clocks(spec, math.inf)[index]
        start, end = lifetimes_with(spec, times, index, 0), spec.structure.lifetimes(times)
        require_rare((end < FIRST_TIME) | ((end > LAST_TIME) & np.isfinite(end)), "the time of failure")
        moments = np.sort(times, axis=0) if spec.shares_load else times[:0]
        levels = timer.level(np.vstack([start, np.clip(moments[:-1], start, end), end]))
        factors = histories.factors_of(spec)[: len(levels) - 1]
        return np.asarray(np.clip(factors @ np.diff(levels, axis=0) / _LARGEST_RISE, 0, 1))

    event = experiment(spec, "histories", causes, math.inf, event=True, slack=histories.bias(spec, math.inf))
    slack = math.exp(-_LARGEST_RISE) + 2 * histories.clock_bias(spec, math.inf)
    return [event, experiment(spec, "compensator", rise, math.inf, unit=_LARGEST_RISE, slack=slack)]


def sample(spec: SystemSpec, random: np.random.Generator, size: int) -> Array:
    """Lifetimes for a user. Unlike a check's, they rest on computed cumulative hazards if estimates are too rough."""
    try:
        return histories.lifetimes(spec, random, size, math.inf)
    except histories.RoughEstimate:
        return spec.structure.lifetimes(histories.follow(spec, random, size, math.inf, timers=_computed(spec)).times)


@functools.lru_cache(32)
def _computed(spec: SystemSpec) -> list[Clock]:
    low, high = histories.load_range(spec)
    return [
        Clock(each.source, *np.array(computed_table(curves, histories.NEVER / low, 1 / high)).T) if each.draws else each
        for each, curves in zip(histories.any_clocks(spec, math.inf), component_curves(spec), strict=True)
    ]
