"""How simulated histories test the family's own quantities.

A matrix is tested by the distribution that it defines: the displayed entries predict a probability of survival.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import sympy
from flint import arb
from scipy import linalg, sparse
from scipy.sparse.linalg import expm_multiply

from symshock.core.symbols import t
from symshock.models.lifetime.experiments import (
    count_moments,
    count_pgf,
    count_pmf,
    from_lifetimes,
    survival,
    typical_times,
)
from symshock.models.lifetime.simulation import Simulator
from symshock.models.run.derivations import matrices
from symshock.models.run.simulation import histories
from symshock.models.run.spec import RunShockSpec
from symshock.numeric import Point
from symshock.numeric.arrays import Array, to_float
from symshock.verify.simulation import PILOT_SEED, Experiment, short_decimal

_OTHER, _SHOCKS = sympy.Dummy("other"), sympy.Dummy("shocks")
"""What a matrix is evaluated with: the other half of its phase-type distribution, and the shocks to survive."""
_PILOT_SIZE = 4000
_NEGLIGIBLE = 1e-9
_LARGEST_DENSE = 400
_COUNTS = Simulator(histories.shock_counts, histories.count_cost)
"""Of the lifetime in shocks."""


def has_checks(spec: RunShockSpec) -> bool:
    """Whether its own quantities are worth simulating. Histories that are too long are refused."""
    histories.require_short(histories.mean_length(spec))
    return histories.can_fail(spec)


@functools.lru_cache(32)
def _pilot(spec: RunShockSpec) -> Array:
    """The sorted shock counts of a few histories, or a stand-in where they are endless or too long."""
    if not histories.can_fail(spec) or histories.mean_length(spec) > histories.MOST_SHOCKS:
        return np.array([float(spec.runs[0])])
    return np.sort(histories.shock_counts(spec, np.random.default_rng(PILOT_SEED), _PILOT_SIZE, 2**62))


def _median_count(spec: RunShockSpec) -> int:
    return int(_pilot(spec)[_pilot(spec).size // 2])


def typical_count(spec: RunShockSpec) -> sympy.Expr:
    """A count that is often seen, and late enough for every kind of run to matter."""
    counts = _pilot(spec)
    return sympy.Integer(int(counts[min(int(np.searchsorted(counts, spec.runs[0] + 1)), counts.size * 9 // 10)]))


def typical_z(spec: RunShockSpec) -> sympy.Expr:
    return 1 - short_decimal(1 / (1 + _median_count(spec)), 1)


def shock_count_pmf(spec: RunShockSpec, n: sympy.Expr) -> Experiment:
    return count_pmf(_COUNTS, spec, n)


def shock_count_pgf(spec: RunShockSpec, z: sympy.Expr) -> list[Experiment]:
    return count_pgf(_COUNTS, spec, z)


def _moments(spec: RunShockSpec) -> tuple[Experiment, Experiment]:
    """Capped at a count that few histories pass."""
    if not histories.can_fail(spec) or histories.mean_length(spec) > histories.MOST_SHOCKS:
        return count_moments(_COUNTS, spec, 1, 1.0)
    cap = 2 * int(_pilot(spec)[-1])
    transitions = _floats(matrices.transition_step(spec).result, {})
    return count_moments(_COUNTS, spec, cap, float(_power_times(transitions, cap, np.ones(transitions.shape[0])).max()))


def shock_count_mean(spec: RunShockSpec) -> Experiment:
    return _moments(spec)[0]


def shock_count_variance(spec: RunShockSpec) -> Experiment:
    return _moments(spec)[1]


def transition_matrix(spec: RunShockSpec) -> Experiment:
    shocks = max(_median_count(spec), int(typical_count(spec)))
    shocks -= shocks >= _pilot(spec)[-1] > 1
    given = {_OTHER: matrices.start_step(spec).result, _SHOCKS: sympy.Integer(shocks)}
    return from_lifetimes(
        spec,
        shocks,
        lambda counts: 1.0 * (counts > shocks),
        _COUNTS,
        predict=lambda read: read(given),
        measures=f"the probability of surviving {shocks} shocks",
        event=True,
    )


def _survival_with(spec: RunShockSpec, other: sympy.Basic) -> Experiment:
    time = typical_times(spec)[1]
    given = {_OTHER: other, t: time}
    measures = f"the probability of working at {to_float(time):g}"
    return survival(spec, time, predict=lambda read: read(given), measures=measures)


def generator(spec: RunShockSpec) -> Experiment:
    return _survival_with(spec, matrices.initial_step(spec).result)


def initial_vector(spec: RunShockSpec) -> Experiment:
    return _survival_with(spec, matrices.generator_step(spec).result)


def evaluate_transition_matrix(displayed: sympy.MatrixBase, point: Point) -> arb:
    surviving = _power_times(_floats(displayed, point), int(point[_SHOCKS]), np.ones(displayed.rows))
    return _probability(point[_OTHER], surviving, point)


def evaluate_generator(displayed: sympy.MatrixBase, point: Point) -> arb:
    return _probability(point[_OTHER], _working(displayed, point), point)


def evaluate_initial_vector(displayed: sympy.MatrixBase, point: Point) -> arb:
    return _probability(displayed, _working(point[_OTHER], point), point)


def _floats(matrix: sympy.MatrixBase, point: Point) -> Any:
    entries = matrix.todok()
    places = [place[0] for place in entries], [place[1] for place in entries]
    return sparse.csr_array(([to_float(each.xreplace(point)) for each in entries.values()], places), matrix.shape)


def _power_times(matrix: Any, power: int, vector: Array) -> Array:
    for _ in range(power):
        vector = matrix @ vector
    return vector


def _working(generator: sympy.MatrixBase, point: Point) -> Array:
    """The probability of working at t, from each phase."""
    scaled, ones = _floats(generator, point) * to_float(point[t]), np.ones(generator.rows)
    found: Array = expm_multiply(scaled, ones) if ones.size > _LARGEST_DENSE else linalg.expm(scaled.toarray()) @ ones
    return found


def _probability(initial: sympy.MatrixBase, from_each: Array, point: Point) -> arb:
    found = float((_floats(initial, point) @ from_each)[0])
    return arb(found, 0 if found in (0, 1) else _NEGLIGIBLE)
