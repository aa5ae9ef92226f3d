"""How simulated histories test the family's own quantities.

A matrix is tested by the law that it defines: the displayed entries predict a chance of survival.
"""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from flint import arb
from scipy import linalg, sparse
from scipy.sparse.linalg import expm_multiply

from symshock.core.symbols import t
from symshock.models.lifetime.experiments import survival
from symshock.models.run import matrices
from symshock.models.run.simulator import MOST_SHOCKS, can_fail, count_cost, mean_length, require_short, shock_counts
from symshock.numeric import Point
from symshock.numeric.arrays import Array, to_float
from symshock.verify.simulation import PILOT_SEED, Experiment, short

if TYPE_CHECKING:
    from symshock.formula import Formula
    from symshock.models.run.model import RunShock

_OTHER, _SHOCKS = sympy.Dummy("other"), sympy.Dummy("shocks")
"""What a reader of a matrix is told: the other half of the phase-type law, and how many shocks to survive."""
_PILOT_SIZE = 4000
_NEGLIGIBLE = 1e-9
_LARGEST_DENSE = 400


def telling_formulas(model: RunShock) -> list[Formula]:
    if not can_fail(model):
        return []
    require_short(mean_length(model))
    counts = model.shock_count_pmf(), model.shock_count_mean(), model.shock_count_variance(), model.shock_count_pgf()
    structure = model.transition_matrix(), model.generator(), model.initial_vector()
    return [model.mean_residual_life(), model.laplace_transform(), *counts, *structure]


@functools.lru_cache(32)
def _pilot(model: RunShock) -> Array:
    """The sorted shock counts of a few histories, or a stand-in where they are endless or too long."""
    if not can_fail(model) or mean_length(model) > MOST_SHOCKS:
        return np.array([float(model._runs[0])])
    return np.sort(shock_counts(model, np.random.default_rng(PILOT_SEED), _PILOT_SIZE, 2**62))


def _median_count(model: RunShock) -> int:
    return int(_pilot(model)[_pilot(model).size // 2])


def telling_count(model: RunShock) -> sympy.Expr:
    """A count that is often seen, and late enough for every kind of run to matter."""
    counts = _pilot(model)
    return sympy.Integer(int(counts[min(int(np.searchsorted(counts, model._runs[0] + 1)), counts.size * 9 // 10)]))


def telling_base(model: RunShock) -> sympy.Expr:
    return 1 - short(1 / (1 + _median_count(model)), 1)


def telling_frequency(model: RunShock) -> sympy.Expr:
    return short(0.7 / to_float(model._telling_times()[1]), 2)


def _from_counts(model: RunShock, most: int, observe: Callable[[Array], Array], **settings: Any) -> Experiment:
    def draw(random: np.random.Generator, size: int) -> Array:
        return observe(shock_counts(model, random, size, most))

    return Experiment(model._simulation_name, draw, cost=count_cost(model, most), **settings)


def shock_count_pmf(model: RunShock, n: sympy.Expr) -> Experiment:
    return _from_counts(model, int(n), lambda counts: 1.0 * (counts == int(n)), event=True)


def shock_count_pgf(model: RunShock, z: sympy.Expr) -> list[Experiment]:
    """None for |z| > 1, where z^N is unbounded and no sample can evaluate_to_digits for its mean."""
    base = to_float(z)
    if abs(base) > 1:
        return []
    most = 2**62 if abs(base) == 1 else math.ceil(math.log(_NEGLIGIBLE) / math.log(max(abs(base), _NEGLIGIBLE)))
    low = min(base, 0.0)

    def observe(counts: Array) -> Array:
        ended = np.isfinite(counts)
        return (np.where(ended, base ** np.where(ended, counts, 0), 0) - low) / (1 - low)

    return [_from_counts(model, most, observe, offset=low, unit=1 - low, slack=_NEGLIGIBLE)]


def _cap(model: RunShock) -> tuple[int, float, float]:
    """A count that few histories pass, and bounds on what capping there takes from N and from N²."""
    if not can_fail(model) or mean_length(model) > MOST_SHOCKS:
        return 1, math.inf, math.inf
    cap = 2 * int(_pilot(model)[-1])
    transitions = _floats(matrices.transition_step(model).result, {})
    # From any state, another `cap` shocks are survived with a chance of at most `worst`.
    surviving = _power_times(transitions, cap, np.ones(transitions.shape[0]))
    worst = float(surviving.max())
    if worst >= 0.5:
        return cap, math.inf, math.inf
    return cap, cap * worst / (1 - worst), cap**2 * worst * (3 - worst) / (1 - worst) ** 2


def shock_count_mean(model: RunShock) -> Experiment:
    cap, slack, _ = _cap(model)
    return _from_counts(model, cap, lambda counts: np.minimum(counts, cap) / cap, unit=cap, slack=slack)


def shock_count_variance(model: RunShock) -> Experiment:
    """Half the squared difference of two independent counts has the variance as its mean."""
    cap, _, slack = _cap(model)

    def draw(random: np.random.Generator, size: int) -> Array:
        first, second = (np.minimum(shock_counts(model, random, size, cap), cap) for _ in range(2))
        observed: Array = ((first - second) / cap) ** 2
        return observed

    return Experiment(model._simulation_name, draw, unit=cap**2 / 2, slack=slack, cost=2 * count_cost(model, cap))


def laplace_transform(model: RunShock, s: sympy.Expr) -> Experiment:
    rate = to_float(s)
    horizon = -math.log(_NEGLIGIBLE) / rate if rate else math.inf

    def draw(random: np.random.Generator, size: int) -> Array:
        lifetimes = model._lifetimes(random, size, horizon)
        observed: Array = np.exp(-rate * lifetimes) if rate else 1.0 * np.isfinite(lifetimes)
        return observed

    return Experiment(model._simulation_name, draw, slack=_NEGLIGIBLE, cost=model._history_cost(horizon))


def transition_matrix(model: RunShock) -> Experiment:
    shocks = max(_median_count(model), int(telling_count(model)))
    shocks -= shocks >= _pilot(model)[-1] > 1
    told = {_OTHER: matrices.start_step(model).result, _SHOCKS: sympy.Integer(shocks)}
    return _from_counts(
        model,
        shocks,
        lambda counts: 1.0 * (counts > shocks),
        predict=lambda read: read(told),
        measures=f"the chance of surviving {shocks} shocks",
        event=True,
    )


def _survival_with(model: RunShock, other: sympy.Basic) -> Experiment:
    time = model._telling_times()[1]
    told = {_OTHER: other, t: time}
    measures = f"the chance of working at {to_float(time):g}"
    return dataclasses.replace(survival(model, time), predict=lambda read: read(told), measures=measures)


def generator(model: RunShock) -> Experiment:
    return _survival_with(model, matrices.initial_step(model).result)


def initial_vector(model: RunShock) -> Experiment:
    return _survival_with(model, matrices.generator_step(model).result)


def read_transition_matrix(displayed: sympy.MatrixBase, point: Point) -> arb:
    surviving = _power_times(_floats(displayed, point), int(point[_SHOCKS]), np.ones(displayed.rows))
    return _chance(point[_OTHER], surviving, point)


def read_generator(displayed: sympy.MatrixBase, point: Point) -> arb:
    return _chance(point[_OTHER], _working(displayed, point), point)


def read_initial_vector(displayed: sympy.MatrixBase, point: Point) -> arb:
    return _chance(displayed, _working(point[_OTHER], point), point)


def _floats(matrix: sympy.MatrixBase, point: Point) -> Any:
    entries = matrix.todok()
    places = [place[0] for place in entries], [place[1] for place in entries]
    return sparse.csr_array(([to_float(each.xreplace(point)) for each in entries.values()], places), matrix.shape)


def _power_times(matrix: Any, power: int, vector: Array) -> Array:
    for _ in range(power):
        vector = matrix @ vector
    return vector


def _working(generator: sympy.MatrixBase, point: Point) -> Array:
    """The chance of working at t, from each phase."""
    scaled, ones = _floats(generator, point) * to_float(point[t]), np.ones(generator.rows)
    found: Array = expm_multiply(scaled, ones) if ones.size > _LARGEST_DENSE else linalg.expm(scaled.toarray()) @ ones
    return found


def _chance(initial: sympy.MatrixBase, from_each: Array, point: Point) -> arb:
    found = float((_floats(initial, point) @ from_each)[0])
    return arb(found, 0 if found in (0, 1) else _NEGLIGIBLE)
