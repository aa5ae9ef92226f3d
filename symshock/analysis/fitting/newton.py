"""Newton's method for a likelihood that may be flat along a ridge, or highest at an edge.

It works in the logarithms of the parameters, where an edge lies at infinity. On the way there the steps stay long
while the gains vanish, whereas at an ordinary maximum or on a ridge the steps vanish too. That tells them apart.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symshock.analysis.fitting.likelihood import Likelihood, QuadraticModel
from symshock.numeric.arrays import Array

_MOST_STEPS = 250
_LONGEST_STEP = 2.0
_SHORTEST_STEP = 1e-10
_FLAT = 1e-11
"""A curvature below this share of the number of rows is taken as none."""
_SMALL_GAIN = 1e-7
_ROUNDING = 2e-14


class Optimum(NamedTuple):
    """Where the iteration ended. `drift` is how far it went on after the likelihood had all but stopped rising."""

    point: Array
    local: QuadraticModel
    drift: Array
    converged: bool


def principal_curvatures(local: QuadraticModel, rows: int) -> tuple[Array, Array, Array]:
    """The curvatures that can be told from 0, their directions, and the flat directions."""
    curvatures, directions = np.linalg.eigh(local.information)
    flat = np.abs(curvatures) <= max(_FLAT * rows, 1e-14 * np.abs(curvatures).max())
    return curvatures[~flat], directions[:, ~flat], directions[:, flat]


def maximise(likelihood: Likelihood, start: Array) -> Optimum:
    point, local, drift, rows = start, likelihood(start), np.zeros(len(start)), likelihood.rows
    for _ in range(_MOST_STEPS):
        step, noise = _newton_step(local, rows), _ROUNDING * (abs(local.value) + rows)
        if (found := _line_search(likelihood, point, step, local.value - noise)) is None:
            break
        is_last, (step, there) = local.gradient @ step < noise * 1e-6, found
        drift = drift + step if there.value - local.value < _SMALL_GAIN * rows else np.zeros(len(start))
        point, local = point + step, there
        if is_last:
            break
    else:
        return Optimum(point, local, drift, converged=False)
    return Optimum(point, local, drift, converged=bool(np.abs(local.gradient).max() <= _SMALL_GAIN * rows))


def _line_search(
    likelihood: Likelihood, point: Array, step: Array, least: float
) -> tuple[Array, QuadraticModel] | None:
    """The step, shortened until the likelihood is at least `least`; None if it becomes too short."""
    while np.abs(step).max() >= _SHORTEST_STEP:
        if (there := likelihood(point + step)).is_finite and there.value >= least:
            return step, there
        step = step / 3
    return None


def _newton_step(local: QuadraticModel, rows: int) -> Array:
    curvatures, directions, flat = principal_curvatures(local, rows)
    slopes = directions.T @ local.gradient
    lengths = slopes / np.abs(curvatures)
    # A saddle has no slope to follow.
    saddle = (curvatures < -1e-4 * rows) & (np.abs(lengths) < 0.1)
    lengths = np.where(saddle, np.copysign(0.1, slopes), lengths)
    # Far from the data the likelihood can be a straight slope.
    straight = flat.T @ local.gradient
    straight = np.where(np.abs(straight) > _SMALL_GAIN * rows, np.copysign(_LONGEST_STEP, straight), 0)
    return np.asarray(directions @ np.clip(lengths, -_LONGEST_STEP, _LONGEST_STEP) + flat @ straight)
