"""How simulation tests the family's own quantities."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import sympy

from symshock.core.symbols import t
from symshock.formula import Formula
from symshock.laws import GammaProcess, InverseGaussianProcess
from symshock.models.mixed import simulator
from symshock.models.mixed.simulator import Shocks
from symshock.numeric.arrays import Array, array_function, to_float
from symshock.numeric.rate_table import rate_table
from symshock.verify.simulation import Experiment

if TYPE_CHECKING:
    from symshock.models.mixed.model import PoissonShocks

_TABLE_ERROR = 1e-5
"""Bounds the bias from tabulating Λ in floating point."""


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


def _wear_cdf(model: PoissonShocks, time: float, room: Array) -> Array:
    """F_G, from SciPy and not from the formulas under test."""
    wear, clock = model._wear, float(array_function(model._clock, t)(time))
    if clock == 0 or not isinstance(wear, GammaProcess | InverseGaussianProcess):
        return 1.0 * (clock <= room)
    if isinstance(wear, GammaProcess):
        from scipy.special import gammainc

        return np.asarray(gammainc(clock, to_float(wear.rate) * np.maximum(room, 0)))
    from scipy.stats import invgauss

    shape = to_float(wear.eta) * clock**2
    return np.asarray(invgauss.cdf(room, clock / shape, scale=shape))


def reliability(model: PoissonShocks, time: sympy.Expr) -> list[Experiment]:
    at = to_float(time)
    baseline = math.exp(-rate_table(model._baseline, at).total())

    def conditional(shocks: Shocks, random: np.random.Generator) -> Array:
        weight: Array = baseline * np.exp(shocks.summed(shocks.log_weight()))
        if not model._can_wear_out:
            return weight
        limit = simulator.limit_of(model, simulator.has_random_wear(model, at))
        return weight * _wear_cdf(model, at, limit - shocks.summed(shocks.damage))

    direct = functools.partial(simulator.working_at, model, time=at)
    return [
        Experiment("Algorithm 12", direct, event=True, cost=simulator.history_cost(model, at)),
        _over_shocks(model, at, conditional, "formula 9", event=True, slack=_TABLE_ERROR * baseline * (1 - baseline)),
    ]


def shock_convolution(model: PoissonShocks, time: sympy.Expr) -> Experiment:
    """a(t) is Λ(t) times the mean weight of one shock, whose time has the density λ/Λ."""
    at = to_float(time)
    expected = rate_table(model._intensity, at).total()

    def draw(random: np.random.Generator, size: int) -> Array:
        return np.exp(simulator.single_shocks(model, random, size, at).log_weight())

    slack = _TABLE_ERROR * expected
    return Experiment("single shocks", draw, unit=expected, slack=slack)


def damage_transform(model: PoissonShocks, time: sympy.Expr, s: sympy.Expr) -> Experiment:
    tilt = to_float(s)

    def observe(shocks: Shocks, random: np.random.Generator) -> Array:
        return np.exp(shocks.summed(shocks.log_weight() - tilt * shocks.damage))

    return _over_shocks(model, to_float(time), observe, "weighted histories")


def reliability_transform(model: PoissonShocks, time: sympy.Expr, s: sympy.Expr) -> Experiment:
    """∫ exp(-s·L)·1{wear + damage ≤ L} dL is exp(-s·(wear + damage))/s."""
    at, tilt = to_float(time), to_float(s)

    def observe(shocks: Shocks, random: np.random.Generator) -> Array:
        wear = simulator.wear_at(model, random, shocks.size, at)
        return np.exp(shocks.summed(shocks.log_weight() - tilt * shocks.damage) - tilt * wear)

    unit = math.exp(-rate_table(model._baseline, at).total()) / tilt
    return _over_shocks(model, at, observe, "weighted histories", unit=unit, slack=_TABLE_ERROR * unit)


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
