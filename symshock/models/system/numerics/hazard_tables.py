"""Cumulative hazards from the numeric route, for `sample` alone, under a load for which an estimate is too rough.

No check uses them, since they are not independent of what it tests.
"""

from __future__ import annotations

import math

from symshock.core.work import checkpoint
from symshock.models.lifetime.numerics.curves import Curves
from symshock.numeric import ball, working_precision
from symshock.numeric.arrays import decimal
from symshock.numeric.rate_table import LAST_TIME

_TOLERANCE = 1e-4


def computed_table(curves: Curves, top: float, least: float) -> list[tuple[float, float]]:
    """Times and levels up to the level `top`. Below the level `least`, the error is absolute."""

    def at(time: float) -> tuple[float, float]:
        checkpoint()
        with working_precision(64):
            alive = ball(curves.reliability(decimal(time)))
            return time, min(max(-float(alive.log()), 0.0), 2 * top) if alive > 0 else 2 * top

    def is_spent(time: float, level: float) -> bool:
        """Whether a component that has lasted so long will hardly ever fail."""
        with working_precision(64):
            return float(curves.lower_bound(decimal(time))) > math.exp(-level) * (1 - 1e-9)

    pending = [at(1.0)]
    while pending[0][1] < top and pending[0][0] < LAST_TIME and not is_spent(*pending[0]):
        pending.insert(0, at(4 * pending[0][0]))
    while pending[-1][1] > _TOLERANCE * least and pending[-1][0] > 1e-300:
        pending.append(at(pending[-1][0] / 4))
    done = [(0.0, 0.0), pending.pop()]
    while pending:
        (left, low), (right, high) = done[-1], pending[-1]
        middle, scale = at((left + right) / 2), max(least, low)
        is_straight = abs(middle[1] - (low + high) / 2) <= _TOLERANCE * scale and high - low <= scale / 10
        if is_straight or low >= top or right - left < 1e-12 * right:
            done += [(middle[0], max(middle[1], low)), (right, max(pending.pop()[1], middle[1], low))]
        else:
            pending.append(middle)
    return done
