"""How simulated histories test a system's own quantities. Components are counted from 0."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from flint import arb

from symshock.core.errors import AccuracyError, InputError
from symshock.core.symbols import symbol
from symshock.core.work import checkpoint
from symshock.models.system import intensities, simulator
from symshock.models.system.clocks import FIRST_TIME
from symshock.models.system.simulator import Histories
from symshock.models.system.values import require_sure_failure
from symshock.numeric import Point, approximate, ball, working_precision
from symshock.numeric.arrays import Array, decimal, to_float
from symshock.numeric.balls import midpoint, within
from symshock.numeric.checked_quadrature import checked_integral
from symshock.numeric.rate_table import LAST_TIME
from symshock.verify.simulation import PILOT_SEED, Experiment, Reader, require_rare, short

if TYPE_CHECKING:
    from symshock.formula import Formula
    from symshock.models.system.model import System

_Draw = Callable[[np.random.Generator, int], Array]
_LARGEST_LIKELIHOOD = 30
_LARGEST_RISE = 16.0
"""A compensator's rise is at most a unit exponential, so capping it here loses exp(-16) of its mean at most."""
_MOST_FOR_Q = 8
_RAREST = 0.02


def telling_formulas(system: System) -> Iterator[Formula]:
    """The family's quantities that apply, for the component that most often fails the system in a small sample."""
    for method, *arguments in _wanted(system):
        # A quantity that is not defined for this system says so by an InputError.
        with contextlib.suppress(InputError):
            yield method(*arguments)


def _wanted(system: System) -> Iterator[tuple[Any, ...]]:
    structure = system._structure
    yield system.signature, 1 + int(np.argmax(structure.signature))
    times = simulator.independent(system, np.random.default_rng(PILOT_SEED), 2000, math.inf)
    i = 1 + int(((times == structure.lifetimes(times)) & np.isfinite(times)).sum(axis=1).argmax())
    yield system.birnbaum, i
    if not system._shares_load or _surely_fail(system):
        yield system.barlow_proschan, i
    # With more components the likelihood ratio varies too much for a sample to tell anything.
    if structure.size <= _MOST_FOR_Q and all(each.continuous for each in system._components):
        yield from ((system.compensator_weight, i), (system.likelihood_mean,))
        if np.mean(structure.lifetimes(times) <= to_float(early_time(system))) > _RAREST:
            yield (system.q_reliability,)


def _surely_fail(system: System) -> bool:
    return all(each.curves.decay().least > 0 for each in system._components)


@functools.lru_cache(32)
def early_time(system: System) -> sympy.Expr:
    """A time up to the middle of the life, at which the likelihood ratio is still of a moderate size."""
    times = simulator.independent(system, np.random.default_rng(PILOT_SEED), 2000, math.inf)
    ended = system._structure.lifetimes(times)
    ended = ended[(ended > 1e-250) & (ended < 1e250)]
    time = float(np.median(ended)) if ended.size else 1.0
    bound = functools.partial(_likelihood_bound, system, horizon=1.01 * time)
    while not bound(float(f"{time:.3g}")) <= _LARGEST_LIKELIHOOD:
        checkpoint()
        time *= 0.97 if bound(time / 1e3) <= _LARGEST_LIKELIHOOD else 1e-3
        if time < 1e-250:
            raise AccuracyError("the likelihood ratio varies too much at every time that floating point can hold")
    return short(time)


def _levels(system: System, time: float, horizon: float | None = None) -> Array:
    """The unloaded cumulative hazards, as a column."""
    return np.stack([each.level(np.array([time])) for each in simulator.clocks(system, horizon or time)])


def _level_error(system: System, time: float) -> float:
    """A bound on the error of their sum."""
    found = sum(each.error(time) for each in simulator.clocks(system, time))
    if math.isinf(found):
        raise AccuracyError(f"a component hardly ever lasts until t = {time:g}")
    return found


def _likelihood_bound(system: System, time: float, horizon: float | None = None) -> float:
    """D rises with every compensator, and no α is above 1."""
    levels = _levels(system, time, horizon) * simulator.factors_of(system).max()
    return min(float(intensities.denominator(system._structure, levels)[0]), 1e300)


def _in_parts(draw: _Draw, numbers_each: int) -> _Draw:
    return lambda random, size: np.concatenate(
        [draw(random, each) for each in simulator.batch_sizes(size, numbers_each)]
    )


def _experiment(system: System, name: str, draw: _Draw, horizon: float, work: float = 1, **settings: Any) -> Experiment:
    """`work` is about how many times more than a lifetime one observation costs."""
    numbers_each = len(system._structure.diagram.nodes) if work > 1 else system._structure.size
    return Experiment(name, _in_parts(draw, numbers_each), cost=work * system._history_cost(horizon), **settings)


def _followed(
    system: System, name: str, observe: Callable[[Histories], Array], time: float, how: dict[str, Any], **settings: Any
) -> Experiment:
    def draw(random: np.random.Generator, size: int) -> Array:
        return observe(simulator.follow(system, random, size, time, **how))

    settings["slack"] = settings.get("slack", 0) + simulator.clock_bias(system, time)
    return _experiment(system, name, draw, time, 10 if system._shares_load else 100, **settings)


def _direct(
    system: System, event: Callable[[Array], Array], time: float, failures: int | None = None, **settings: Any
) -> Experiment:
    """An event of the failure times, simulated from the transformed intensities."""
    how = {"under_q": True, "most_failures": failures}
    return _followed(system, "direct", lambda found: 1.0 * event(found.times), time, how, event=True, **settings)


def _weighted(system: System, event: Callable[[Array], Array], time: float) -> Experiment:
    """An event of the failure times, simulated under P and weighted by L."""
    bound = _likelihood_bound(system, time)
    if bound >= 1e300:
        raise AccuracyError("the likelihood ratio is beyond floating point")

    def observe(found: Histories) -> Array:
        return np.asarray((simulator.likelihoods(system, found) / bound).clip(0, 1) * event(found.times))

    return _followed(system, "weighted", observe, time, {"weighted": True}, unit=bound)


def _none_failed(times: Array) -> Array:
    return np.asarray(np.isinf(times).all(axis=0))


def _with(system: System, times: Array, index: int, lifetime: float) -> Array:
    """The system's lifetimes if one component had this lifetime."""
    changed = times.copy()
    changed[index] = lifetime
    return system._structure.lifetimes(changed)


def signature(system: System, index: int) -> list[Experiment]:
    def draw(random: np.random.Generator, size: int) -> Array:
        times = random.random((system._structure.size, size))
        return np.asarray(1.0 * ((times < system._structure.lifetimes(times)).sum(axis=0) == index))

    return [Experiment("orders", _in_parts(draw, system._structure.size), event=True, cost=system._structure.size)]


def birnbaum(system: System, index: int, time: sympy.Expr) -> list[Experiment]:
    at = to_float(time)

    def draw(random: np.random.Generator, size: int) -> Array:
        times = simulator.independent(system, random, size, at)
        return np.asarray((_with(system, times, index, np.inf) > at) & (_with(system, times, index, 0) <= at), float)

    return [_experiment(system, "histories", draw, at, event=True, slack=simulator.bias(system, at))]


def _with_copies(system: System, time: sympy.Expr, *, by_cuts: bool) -> list[Experiment]:
    """A bound is the reliability of the system in which each minimal set has components of its own."""
    at, sets = to_float(time), system._structure.cuts if by_cuts else system._structure.paths
    inner, outer = (np.logical_or, np.logical_and) if by_cuts else (np.logical_and, np.logical_or)

    def draw(random: np.random.Generator, size: int) -> Array:
        states = (inner.reduce([system._components[i].draw(random, size, at) > at for i in each]) for each in sets)
        return np.asarray(1.0 * functools.reduce(outer, states))

    return [
        _experiment(
            system, "independent copies", draw, at, len(sets), event=True, slack=len(sets) * simulator.bias(system, at)
        )
    ]


esary_proschan_lower = functools.partial(_with_copies, by_cuts=True)
esary_proschan_upper = functools.partial(_with_copies, by_cuts=False)


def barlow_proschan(system: System, index: int) -> list[Experiment]:
    if system._shares_load:
        require_sure_failure(system)

    def causes(random: np.random.Generator, size: int) -> Array:
        times = simulator.failures(system, random, size, math.inf)
        last = (times == system._structure.lifetimes(times)) & np.isfinite(times)
        require_rare(last[index] & (last.sum(axis=0) > 1), "which of two components failed first")
        return np.asarray(1.0 * last[index])

    def rise(random: np.random.Generator, size: int) -> Array:
        """Of the component's compensator, while the component is critical."""
        times, timer = simulator.failures(system, random, size, math.inf), simulator.clocks(system, math.inf)[index]
        start, end = _with(system, times, index, 0), system._structure.lifetimes(times)
        require_rare((end < FIRST_TIME) | ((end > LAST_TIME) & np.isfinite(end)), "the time of failure")
        moments = np.sort(times, axis=0) if system._shares_load else times[:0]
        levels = timer.level(np.vstack([start, np.clip(moments[:-1], start, end), end]))
        factors = simulator.factors_of(system)[: len(levels) - 1]
        return np.asarray(np.clip(factors @ np.diff(levels, axis=0) / _LARGEST_RISE, 0, 1))

    event = _experiment(system, "histories", causes, math.inf, event=True, slack=simulator.bias(system, math.inf))
    slack = math.exp(-_LARGEST_RISE) + 2 * simulator.clock_bias(system, math.inf)
    return [event, _experiment(system, "compensator", rise, math.inf, unit=_LARGEST_RISE, slack=slack)]


def compensator_weight(system: System, index: int, time: sympy.Expr) -> list[Experiment]:
    at = to_float(time)

    def draw(random: np.random.Generator, size: int) -> Array:
        times = simulator.independent(system, random, size, at)
        return np.asarray(_with(system, times, index, 0) <= at, float)[system._structure.lifetimes(times) > at]

    measures = "the chance that a working system of independent components needs this one"
    return [_experiment(system, "histories", draw, at, measures=measures, event=True)]


def _no_failure_under_q(
    system: System, time: sympy.Expr, predict: Callable[[Reader], float], slack: float = 0.0
) -> list[Experiment]:
    measures = "the chance under Q of no failure"
    return [_direct(system, _none_failed, to_float(time), 1, predict=predict, measures=measures, slack=slack)]


def compensator_denominator(system: System, time: sympy.Expr) -> list[Experiment]:
    at = to_float(time)
    under_p, slack = math.exp(-_levels(system, at).sum()), math.expm1(_level_error(system, at))
    if under_p < 1e-300:
        raise AccuracyError("the chance of no failure is beyond floating point")
    return _no_failure_under_q(system, time, lambda read: read({}) * under_p, slack)


def transformed_compensator(system: System, index: int | None, time: sympy.Expr) -> list[Experiment]:
    if index is None:
        return _no_failure_under_q(system, time, lambda read: math.exp(-read({})))
    at, timers = to_float(time), simulator.clocks(system, to_float(time))
    level = float(_levels(system, at)[index, 0])

    def draw(random: np.random.Generator, size: int) -> Array:
        """α at the times that P's intensity proposes."""
        moments = np.minimum(timers[index].time(level * random.random(size)), at)
        require_rare((moments < FIRST_TIME) & (level > 0), "the time of failure")
        levels = np.stack([each.level(moments) for each in timers])
        return intensities.weight(system._structure, levels, np.full(size, index))

    slack = timers[index].error(at) + level * _level_error(system, at)
    return [_experiment(system, "thinning", draw, at, 10, unit=level, slack=slack)]


def likelihood_ratio(system: System, time: sympy.Expr, *failures: sympy.Expr) -> list[Experiment]:
    """L times P's density, integrated over the histories in which only the earliest of `failures` has happened."""
    at, index = to_float(time), int(np.argmin([to_float(each) for each in failures]))
    names = [symbol(f"x{i + 1}") for i in range(len(failures))]
    factor = to_float(system._factors[1]) if system._has_factors else 1.0
    timer, final = simulator.clocks(system, at)[index], _levels(system, at)[:, 0]

    def predict(read: Reader) -> float:
        def density(level: float) -> float:
            moment = min(float(timer.time(np.array(level))), at)
            rises = np.delete(final - _levels(system, moment, at)[:, 0], index).sum()
            under_p = math.exp(-level - np.delete(final, index).sum() - (factor - 1) * rises)
            return read({**dict.fromkeys(names, 2 * time + 1), names[index]: decimal(moment)}) * under_p

        return read.integral(density, 0, final[index], np.geomspace(1e-4, 40, 400)) if final[index] else 0.0

    def event(times: Array) -> Array:
        return np.asarray(np.isfinite(times[index]) & (np.isfinite(times).sum(axis=0) == 1))

    measures = f"the chance under Q that only component {index + 1} has failed"
    slack = 1e-4 + math.expm1(max(factor, 1) * _level_error(system, at))
    return [_direct(system, event, at, 2, predict=predict, measures=measures, slack=slack)]


def likelihood_mean(system: System, time: sympy.Expr) -> list[Experiment]:
    return [_weighted(system, lambda times: np.ones(times.shape[1]), to_float(time))]


def likelihood_limit(system: System) -> list[Experiment]:
    require_sure_failure(system)
    return [_direct(system, lambda times: np.asarray(np.isfinite(times).all(axis=0)), math.inf)]


def q_reliability(system: System, index: int | None, time: sympy.Expr) -> list[Experiment]:
    def event(times: Array) -> Array:
        return _none_failed(times if index is None else times[index : index + 1])

    at = to_float(time)
    return [_weighted(system, event, at), _direct(system, event, at, 1 if index is None else None)]


def q_importance(system: System, index: int) -> list[Experiment]:
    return [_direct(system, lambda times: np.isfinite(times[index]), math.inf, 1)]


def read_by_values(expr: sympy.Expr, point: Point) -> arb:
    """A displayed formula whose integrals to infinity have no bound that a proved quadrature could find."""

    def estimated(whole: sympy.Integral) -> sympy.Expr:
        ((variable, lower, _),) = whole.limits
        points = [lower.xreplace(point), sympy.oo]
        with working_precision(36):
            found = checked_integral(lambda place: ball(whole.function, {**point, variable: place}), points)
        return midpoint(found)

    endless = [each for each in expr.atoms(sympy.Integral) if each.limits[-1][-1].is_infinite]
    outer = [each for each in endless if len(each.limits) == 1 and each.free_symbols <= point.keys()]
    found = approximate(expr.xreplace({each: estimated(each) for each in outer}), point, 6)
    return found + within(abs(found) * 1e-5) if outer else found
