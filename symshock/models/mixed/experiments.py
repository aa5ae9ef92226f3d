"""How simulation tests the family's own quantities."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import sympy

from symshock.core.errors import AccuracyError
from symshock.formula import Formula
from symshock.laws import WearProcess, subordinator
from symshock.models.mixed import simulator
from symshock.models.mixed.drawn_wear import exact_reading, ticks_of
from symshock.models.mixed.simulator import Shocks
from symshock.numeric.arrays import Array, to_float
from symshock.numeric.rate_table import LAST_LEVEL, rate_table
from symshock.verify.simulation import Experiment

if TYPE_CHECKING:
    from symshock.models.mixed.model import PoissonShocks

_POLE_ERROR = 1e-6
"""Allows for the stretch beside a pole of a rate that floats cannot enter."""


def _over_shocks(
    model: PoissonShocks,
    time: float,
    observe: Callable[[Shocks, np.random.Generator], Array],
    name: str,
    **settings: float,
) -> Experiment:
    def draw(random: np.random.Generator, size: int) -> Array:
        return np.concatenate([observe(shocks, random) for shocks in simulator.shocks_until(model, random, size, time)])

    return Experiment(name, draw, cost=simulator.history_cost(model, time), **settings)  # type: ignore[arg-type]


def _wear_cdf(model: PoissonShocks, ticks: float, left: Array) -> Array:
    """The distribution function of the random wear, from SciPy and not from the formulas under test."""
    wear = model._wear
    if ticks == 0 or not isinstance(wear, WearProcess):
        return 1.0 * (left >= 0)
    with np.errstate(all="ignore"):
        found = subordinator(wear).float_cdf(ticks, left)
    return np.where(left > 0, found, 0.0).clip(0, 1)


def reliability(model: PoissonShocks, time: sympy.Expr) -> list[Experiment]:
    at = to_float(time)
    baseline, reading = rate_table(model._baseline, at), exact_reading(model, time)
    most = math.exp(-baseline.least)

    def conditional(shocks: Shocks, random: np.random.Generator) -> Array:
        weight: Array = (
            most * np.exp(shocks.summed(shocks.log_weight())) * baseline.none_above_least(random, shocks.size)
        )
        if not model._can_wear_out:
            return weight
        return weight * _wear_cdf(model, ticks_of(reading), simulator.left_for_random_wear(model, shocks, reading))

    direct = functools.partial(simulator.working_at, model, time=time)
    return [
        Experiment("Algorithm 12", direct, event=True, cost=simulator.history_cost(model, at)),
        _over_shocks(model, at, conditional, "formula 9", event=True, slack=_POLE_ERROR * most * (1 - most)),
    ]


def shock_convolution(model: PoissonShocks, time: sympy.Expr) -> Experiment:
    """a(t) is the mean number of proposed shocks times the mean weight of one, which is 0 if it is not kept."""
    at = to_float(time)
    table = rate_table(model._intensity, at)
    for _ in range(3):
        # Tighter bounds, if even one shock is rare.
        table = rate_table(model._intensity, at, min(max(table.most, 1e-290), 1.0))
    if table.most >= LAST_LEVEL:
        raise AccuracyError(f"a history has more than {LAST_LEVEL:g} shocks")

    def draw(random: np.random.Generator, size: int) -> Array:
        if table.most == 0:
            return np.zeros(size)
        shocks = simulator.dealt(model, table, random, size, np.arange(size), at)
        return shocks.summed(np.exp(shocks.log_weight()))

    return Experiment("single shocks", draw, unit=table.most, slack=_POLE_ERROR * table.most)


def _tilted(shocks: Shocks, tilt: float) -> Array:
    """The logarithm of a history's weight times exp(-tilt·damage)."""
    with np.errstate(over="ignore"):
        return shocks.summed(shocks.log_weight() - tilt * shocks.damage.whole)


def damage_transform(model: PoissonShocks, time: sympy.Expr, s: sympy.Expr) -> Experiment:
    tilt = to_float(s)
    return _over_shocks(model, to_float(time), lambda shocks, _: np.exp(_tilted(shocks, tilt)), "weighted histories")


def reliability_transform(model: PoissonShocks, time: sympy.Expr, s: sympy.Expr) -> Experiment:
    """∫ exp(-s·L)·1{wear + damage ≤ L} dL is exp(-s·(wear + damage))/s."""
    at, tilt = to_float(time), to_float(s)
    baseline, reading = rate_table(model._baseline, at), exact_reading(model, time)

    def observe(shocks: Shocks, random: np.random.Generator) -> Array:
        wear = simulator.wear_at(model, random, shocks.size, reading)
        with np.errstate(over="ignore"):
            return np.asarray(
                np.exp(_tilted(shocks, tilt) - tilt * wear) * baseline.none_above_least(random, shocks.size)
            )

    unit = math.exp(-baseline.least) / tilt
    return _over_shocks(model, at, observe, "weighted histories", unit=unit, slack=_POLE_ERROR * unit)


def _cause(cause: str, model: PoissonShocks, time: sympy.Expr) -> Experiment:
    at = to_float(time)

    def draw(random: np.random.Generator, size: int) -> Array:
        return np.where(simulator.histories(model, random, size, at)[1] == simulator.CAUSES.index(cause), 1.0, 0.0)

    return Experiment(model._simulation_name, draw, event=True, cost=3 * simulator.history_cost(model, at))


fatal_probability = functools.partial(_cause, "fatal")
sudden_probability = functools.partial(_cause, "sudden")
soft_probability = functools.partial(_cause, "soft")


def telling_frequency(model: PoissonShocks) -> sympy.Expr:
    """An s at which the transforms are neither near 1 nor near 0."""
    size = model._threshold if model._threshold.is_finite and model._threshold != 0 else sympy.S.One
    return sympy.Rational(f"{1 / to_float(size):.2g}")


def telling_formulas(model: PoissonShocks) -> list[Formula]:
    """The family's quantities that say something of their own in this model."""
    jumps = model._jumps
    causes = {
        model.fatal_probability: model._nonfatal != 1 and model._intensity != 0,
        model.sudden_probability: jumps.has_hazard or model._baseline != 0,
        model.soft_probability: model._can_wear_out,
    }
    chosen = {
        model.shock_convolution: model._nonfatal * model._intensity != 0,
        model.damage_transform: jumps.has_damage,
        model.reliability_transform: model._can_wear_out,
        **(causes if sum(causes.values()) > 1 else {}),
    }
    return [formula() for formula, telling in chosen.items() if telling]
