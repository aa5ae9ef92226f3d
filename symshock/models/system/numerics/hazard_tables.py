"""A cumulative hazard table from a numeric route, for `sample` alone, under a load for which an estimate is too rough.

No check uses one, since it is not independent of what a check tests.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from symshock.core.work import checkpoint
from symshock.models.lifetime.numerics.curves import Curves
from symshock.numeric import ball, working_precision
from symshock.numeric.arrays import decimal
from symshock.numeric.hazard_table import FIRST_TIME, HazardTable, refined
from symshock.numeric.rate_table import LAST_TIME

_TOLERANCE = 1e-4


@functools.lru_cache(32)
def computed_table(curves: Curves, highest: float, least: float) -> HazardTable:
    """Up to the value `highest`. Below the value `least`, the error is absolute."""

    @functools.cache
    def at(time: float) -> float:
        checkpoint()
        alive = ball(curves.reliability(decimal(time)))
        return min(max(-float(alive.log()), 0.0), 2 * highest) if alive > 0 else 2 * highest

    def is_spent(time: float) -> bool:
        """Whether a component that has lasted so long will hardly ever fail."""
        return float(curves.lower_bound(decimal(time))) > math.exp(-at(time)) * (1 - 1e-9)

    grid, values = [1.0], np.vectorize(at, [float])
    with working_precision(64):
        while at(grid[-1]) < highest and grid[-1] < LAST_TIME and not is_spent(grid[-1]):
            grid.append(4 * grid[-1])
        while at(grid[0]) > _TOLERANCE * least and grid[0] > FIRST_TIME:
            grid.insert(0, grid[0] / 4)
        edges, _ = refined(values, np.array(grid), highest, least, _TOLERANCE, 1 / 10)
        # The midpoints have been computed too.
        times = np.union1d(edges, (edges[:-1] + edges[1:]) / 2)
        return HazardTable.through(times, values(times), highest)
