"""How simulated histories test the transform's quantities. Components are counted from 0."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.models.lifetime.simulation import Sampler
from symshock.models.system.compensator import simulation
from symshock.models.system.compensator.notation import failure_times
from symshock.models.system.experiments import experiment, lifetimes_with, pilot
from symshock.models.system.numerics.components import require_sure_failure
from symshock.models.system.simulation import hazard_tables as tables, histories
from symshock.models.system.spec import SystemSpec
from symshock.numeric.arrays import Array, decimal, to_float
from symshock.numeric.hazard_table import FIRST_TIME
from symshock.verify.simulation import Experiment, FormulaUnderTest, require_resolved, short_decimal

_LARGEST_LIKELIHOOD = 30
_RAREST = 0.02
_Event = Callable[[Array], Any]


def may_fail_early(spec: SystemSpec) -> bool:
    """Whether failure by `early_time` is common enough for a sample to show it."""
    return bool(np.mean(spec.structure.lifetimes(pilot(spec)) <= to_float(early_time(spec))) > _RAREST)


@functools.lru_cache(32)
def early_time(spec: SystemSpec) -> sympy.Expr:
    """A time up to the middle of the life, at which the likelihood ratio is still of a moderate size."""
    ended = spec.structure.lifetimes(pilot(spec))
    ended = ended[(ended > 1e-250) & (ended < 1e250)]
    time = float(np.median(ended)) if ended.size else 1.0
    bound = functools.partial(_likelihood_bound, spec, horizon=1.01 * time)
    while not bound(float(f"{time:.3g}")) <= _LARGEST_LIKELIHOOD:
        checkpoint()
        time *= 0.97 if bound(time / 1e3) <= _LARGEST_LIKELIHOOD else 1e-3
        if time < 1e-250:
            raise AccuracyError("the likelihood ratio varies too much at every time that floating point can hold")
    return short_decimal(time)


def _unloaded(spec: SystemSpec, time: float, horizon: float | None = None) -> Array:
    """The cumulative hazards without any load."""
    return np.array([each.at(time) for each in tables.hazards_of(spec, horizon or time)])


def _table_error(spec: SystemSpec, time: float) -> float:
    """A bound on the error of their sum."""
    if math.isinf(found := sum(each.error(time) for each in tables.hazards_of(spec, time))):
        raise AccuracyError(f"a component hardly ever lasts until t = {time:g}")
    return found


def _likelihood_bound(spec: SystemSpec, time: float, horizon: float | None = None) -> float:
    """D rises with every compensator, and no α is above 1."""
    compensators = _unloaded(spec, time, horizon)[:, None] * tables.loads(spec).max()
    return min(float(simulation.denominator(spec.structure, compensators)[0]), 1e300)


def _followed(spec: SystemSpec, name: str, draw: Sampler, time: float, slack: float = 0, **more: Any) -> Experiment:
    slack += tables.table_bias(spec, time)
    return experiment(spec, name, draw, time, 10 if spec.shares_load else 100, slack=slack, **more)


def _direct(spec: SystemSpec, event: _Event, time: float, failures: int | None = None, **more: Any) -> Experiment:
    """An event of the failure times, simulated from the transformed intensities."""

    def draw(random: np.random.Generator, size: int) -> Array:
        return np.asarray(event(simulation.follow(spec, random, size, time, True, failures).times), float)

    return _followed(spec, "direct", draw, time, event=True, **more)


def _weighted(spec: SystemSpec, event: _Event, time: float) -> Experiment:
    """An event of the failure times, simulated under P and weighted by L."""
    if (bound := _likelihood_bound(spec, time)) >= 1e300:
        raise AccuracyError("the likelihood ratio is beyond floating point")

    def draw(random: np.random.Generator, size: int) -> Array:
        found = simulation.follow(spec, random, size, time, False)
        return np.asarray((simulation.likelihoods(spec, found) / bound).clip(0, 1) * event(found.times))

    return _followed(spec, "weighted", draw, time, unit=bound)


def _none_failed(times: Array) -> Any:
    return np.isinf(times).all(axis=0)


def weight(spec: SystemSpec, index: int, time: sympy.Expr) -> Experiment:
    at = to_float(time)

    def draw(random: np.random.Generator, size: int) -> Array:
        times = histories.independent(spec, random, size, at)
        return np.asarray(lifetimes_with(spec, times, index, 0) <= at, float)[spec.structure.lifetimes(times) > at]

    measures = "the probability that a working system of independent components needs this one"
    return experiment(spec, "histories", draw, at, measures=measures, event=True)


def _no_failure(spec: SystemSpec, time: sympy.Expr, **more: Any) -> Experiment:
    return _direct(spec, _none_failed, to_float(time), 1, measures="the probability under Q of no failure", **more)


def denominator(spec: SystemSpec, time: sympy.Expr) -> Experiment:
    at = to_float(time)
    under_p, slack = math.exp(-_unloaded(spec, at).sum()), math.expm1(_table_error(spec, at))
    if under_p < 1e-300:
        raise AccuracyError("the probability of no failure is beyond floating point")
    return _no_failure(spec, time, predict=lambda read: read({}) * under_p, slack=slack)


def transformed(spec: SystemSpec, index: int | None, time: sympy.Expr) -> Experiment:
    if index is None:
        return _no_failure(spec, time, predict=lambda read: math.exp(-read({})))
    at, hazards = to_float(time), tables.hazards_of(spec, to_float(time))
    compensator = float(_unloaded(spec, at)[index])

    def draw(random: np.random.Generator, size: int) -> Array:
        """α at the times that P's intensity proposes."""
        proposals = np.minimum(hazards[index].table.inverse(compensator * random.random(size)), at)
        require_resolved((proposals < FIRST_TIME) & (compensator > 0), "the time of failure")
        compensators = np.stack([each.at(proposals) for each in hazards])
        return simulation.weight(spec.structure, compensators, np.full(size, index))

    slack = hazards[index].error(at) + compensator * _table_error(spec, at)
    return experiment(spec, "thinning", draw, at, 10, unit=compensator, slack=slack)


def likelihood_ratio(spec: SystemSpec, time: sympy.Expr, *failures: sympy.Expr) -> Experiment:
    """L times P's density, integrated over the histories in which only the earliest of `failures` has happened."""
    at, index = to_float(time), int(np.argmin([to_float(each) for each in failures]))
    names = failure_times(len(failures))
    factor = to_float(spec.load_factors[1]) if spec.has_load_factors else 1.0
    hazard, final = tables.hazards_of(spec, at)[index], _unloaded(spec, at)

    def predict(read: FormulaUnderTest) -> float:
        def density(compensator: float) -> float:
            failure = min(float(hazard.table.inverse(np.array(compensator))), at)
            rises = np.delete(final - _unloaded(spec, failure, at), index).sum()
            under_p = math.exp(-compensator - np.delete(final, index).sum() - (factor - 1) * rises)
            return read({**dict.fromkeys(names, 2 * time + 1), names[index]: decimal(failure)}) * under_p

        return read.integral(density, 0, final[index], np.geomspace(1e-4, 40, 400)) if final[index] else 0.0

    def event(times: Array) -> Array:
        return np.asarray(np.isfinite(times[index]) & (np.isfinite(times).sum(axis=0) == 1))

    measures = f"the probability under Q that only component {index + 1} has failed"
    slack = 1e-4 + math.expm1(max(factor, 1) * _table_error(spec, at))
    return _direct(spec, event, at, 2, predict=predict, measures=measures, slack=slack)


def likelihood_mean(spec: SystemSpec, time: sympy.Expr) -> Experiment:
    return _weighted(spec, lambda times: np.ones(times.shape[1]), to_float(time))


def likelihood_limit(spec: SystemSpec) -> Experiment:
    require_sure_failure(spec)
    return _direct(spec, lambda times: np.isfinite(times).all(axis=0), math.inf)


def q_reliability(spec: SystemSpec, index: int | None, time: sympy.Expr) -> list[Experiment]:
    def event(times: Array) -> Any:
        return _none_failed(times if index is None else times[index : index + 1])

    at = to_float(time)
    return [_weighted(spec, event, at), _direct(spec, event, at, 1 if index is None else None)]


def q_importance(spec: SystemSpec, index: int) -> Experiment:
    return _direct(spec, lambda times: np.isfinite(times[index]), math.inf, 1)
