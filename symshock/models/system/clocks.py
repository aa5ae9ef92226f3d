"""A component's cumulative hazard and its inverse on arrays, for simulating from intensities."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING

import numpy as np

from symshock.core.work import checkpoint
from symshock.numeric import ball, working_precision
from symshock.numeric.arrays import Array, decimal, to_float

if TYPE_CHECKING:
    from symshock.models.system.components import Component

TOLERANCE = 1e-4
"""How far a table may be from the cumulative hazard, absolutely below 1 and relatively above."""
_FARTHEST = 690.0


class Clock:
    """Exact for a constant rate. Otherwise a table against log t, up to the level `top`; what lies past it is never."""

    def __init__(self, component: Component, top: float) -> None:
        self._rate = None if component.rate is None else to_float(component.rate)
        self._curves, self._top = component.curves, top
        if self._rate is None:
            self._logarithms, self._levels = np.array(self._table()).T
            self._levels = np.maximum.accumulate(self._levels)

    def level(self, times: Array) -> Array:
        if self._rate is not None:
            return self._rate * times
        with np.errstate(divide="ignore"):
            return np.asarray(np.interp(np.log(times), self._logarithms, self._levels, left=0))

    def time(self, levels: Array) -> Array:
        if self._rate is not None:
            return levels / self._rate
        return np.asarray(np.exp(np.interp(levels, self._levels, self._logarithms, right=np.inf)))

    def _at(self, logarithm: float) -> tuple[float, float]:
        checkpoint()
        with working_precision(48):
            alive = ball(self._curves.reliability(decimal(math.exp(logarithm))))
            return logarithm, min(max(-float(alive.log()), 0.0), 2 * self._top) if alive > 0 else 2 * self._top

    def _table(self) -> list[tuple[float, float]]:
        early, late = [self._at(0.0)], [self._at(0.5)]
        while early[-1][1] > TOLERANCE / 1000 and early[-1][0] > -_FARTHEST:
            early.append(self._at(1.02 * early[-1][0] - 1))
        while late[-1][1] < self._top and late[-1][0] < _FARTHEST and not self._is_spent(*late[-1]):
            late.append(self._at(1.02 * late[-1][0] + 0.5))
        done, pending = [early.pop()], [*reversed(late), *early]
        while pending:
            (left, low), (right, high) = done[-1], pending[-1]
            middle = self._at((left + right) / 2)
            straight = abs(middle[1] - (low + high) / 2) <= TOLERANCE * max(1, low) and high - low <= 0.1 * max(1, low)
            if straight or low >= self._top or right - left < 1e-12:
                done += [middle, pending.pop()]
            else:
                pending.append(middle)
        return done

    def _is_spent(self, logarithm: float, level: float) -> bool:
        """Whether a component that has lasted so long will hardly ever fail."""
        with working_precision(48):
            return float(self._curves.floor(decimal(math.exp(logarithm)))) > math.exp(-level) * (1 - 1e-9)


clock = functools.lru_cache(2048)(Clock)
