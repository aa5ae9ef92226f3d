"""Newton's method for a likelihood that may be flat along a ridge, or highest at an edge.

It works in the logarithms of the parameters, where an edge lies at infinity. On the way there the steps stay long
while the gains vanish, whereas at an ordinary maximum or on a ridge the steps vanish too. That tells them apart.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symshock.analysis.fitting.likelihood import Likelihood, Local
from symshock.numeric.arrays import Array

_MOST_STEPS = 250
_LONGEST_STEP = 2.0
_SHORTEST_STEP = 1e-10
_FLAT = 1e-11
"""A curvature below this share of the number of rows is taken as none."""
_SMALL_GAIN = 1e-7
_ROUNDING = 2e-14


@dataclass(frozen=True)
class Summit:
    """Where a climb ended. `drift` is how far it went on after the likelihood had all but stopped rising."""

    place: Array
    local: Local
    drift: Array
    converged: bool


def principal(local: Local, rows: int) -> tuple[Array, Array, Array]:
    """The curvatures that can be told from 0, their directions, and the flat directions."""
    curvatures, directions = np.linalg.eigh(local.information)
    flat = np.abs(curvatures) <= max(_FLAT * rows, 1e-14 * np.abs(curvatures).max())
    return curvatures[~flat], directions[:, ~flat], directions[:, flat]


def climb(likelihood: Likelihood, start: Array) -> Summit:
    place, local, drift = start, likelihood(start), np.zeros(len(start))
    for _ in range(_MOST_STEPS):
        step = _newton_step(local, likelihood.rows)
        size, last_gain = np.abs(step).max(), float(local.gradient @ step)
        noise = _ROUNDING * (abs(local.value) + likelihood.rows)
        if size < _SHORTEST_STEP:
            return Summit(place, local, drift, _is_level(local, likelihood.rows))
        while not ((there := likelihood(place + step)).is_finite and there.value >= local.value - noise):
            step = step / 3
            if np.abs(step).max() < _SHORTEST_STEP:
                return Summit(place, local, drift, _is_level(local, likelihood.rows))
        drift = drift + step if there.value - local.value < _SMALL_GAIN * likelihood.rows else np.zeros(len(start))
        place, local = place + step, there
        if last_gain < noise * 1e-6:
            return Summit(place, local, drift, _is_level(local, likelihood.rows))
    return Summit(place, local, drift, False)


def _newton_step(local: Local, rows: int) -> Array:
    curvatures, directions, flat = principal(local, rows)
    slopes = directions.T @ local.gradient
    lengths = slopes / np.abs(curvatures)
    # A saddle has no slope to follow.
    saddle = (curvatures < -1e-4 * rows) & (np.abs(lengths) < 0.1)
    lengths = np.where(saddle, np.copysign(0.1, slopes), lengths)
    # Far from the data the likelihood can be a straight slope.
    straight = flat.T @ local.gradient
    straight = np.where(np.abs(straight) > _SMALL_GAIN * rows, np.copysign(_LONGEST_STEP, straight), 0)
    return np.asarray(directions @ np.clip(lengths, -_LONGEST_STEP, _LONGEST_STEP) + flat @ straight)


def _is_level(local: Local, rows: int) -> bool:
    return bool(np.abs(local.gradient).max() <= _SMALL_GAIN * rows)
