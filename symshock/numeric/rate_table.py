"""The integral of a rate and its inverse, in floating point, for simulators.

The table is built from the rate's values alone, so a simulation shares no closed form with what it checks. It is
linear between its points, and good to about one part in a million.
"""

from __future__ import annotations

import functools
import math
import threading

import numpy as np
import sympy

from symshock.core.errors import AccuracyError
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.numeric.arrays import Array, array_function, decimal, to_float
from symshock.numeric.asymptotes import order_at_infinity
from symshock.numeric.evaluator import ball
from symshock.numeric.operators import landmarks
from symshock.numeric.pieces import last_piece
from symshock.numeric.precision import working_precision

_TOLERANCE = 2e-6
_MOST_CELLS = 2_000_000
_LAST_TIME = 1e300
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class RateTable:
    """Λ(t) = ∫₀ᵗ rate up to `horizon`. It grows, window by fixed window, as far as it is asked."""

    def __init__(self, rate: sympy.Expr, horizon: float) -> None:
        self._rate, self._horizon = rate, min(horizon, _LAST_TIME)
        self._constant = None if rate.has(t) else to_float(rate)
        self._function = array_function(rate, t)
        self._times, self._levels = np.zeros(1), np.zeros(1)
        self._finished = horizon <= 0
        self._lock = threading.Lock()

    def total(self) -> float:
        """Λ at a finite horizon."""
        return self._constant * self._horizon if self._constant is not None else float(self._reach(math.inf)[1][-1])

    def inverse(self, levels: Array) -> Array:
        """The times at which Λ reaches `levels`; infinity where that is past the horizon."""
        if self._constant == 0 or not levels.size:
            return np.full(levels.shape, np.inf)
        if self._constant is not None:
            times = levels / self._constant
            times[times > self._horizon] = np.inf
            return times
        times, reached = self._reach(float(levels.max()))
        return np.asarray(np.interp(levels, reached, times, right=np.inf))

    def _reach(self, level: float) -> tuple[Array, Array]:
        with self._lock:
            while not self._finished and self._levels[-1] <= level:
                start = float(self._times[-1])
                end = min(self._horizon, max(1.0, 2 * start) if start < 2.0**40 else start * 2.0**20)
                self._append(start, end)
                self._finished = end == self._horizon or self._times[-1] < end or self._is_spent(end)
            return self._times, self._levels

    def _is_spent(self, time: float) -> bool:
        """Whether no simulation could notice all that comes after `time`."""
        with working_precision(64):
            try:
                last = last_piece(self._rate, t)
            except AccuracyError:
                return False
            start = ball(decimal(time))
            order = order_at_infinity(last.expr, t, start) if start >= ball(last.lower) else None
            return order is not None and bool(order.upper <= 0 or order.integral_bound(start, -2) < 1e-14)

    def _append(self, start: float, end: float) -> None:
        with working_precision(64):
            features = [to_float(each) for each in landmarks(self._rate, t, decimal(start), decimal(end))]
        # Cells shrink towards each feature, where the rate may jump, peak or be singular.
        offsets = (end - start) * 2.0 ** -np.arange(1.0, 48)
        graded = [point + side * offsets for point in (start, *features, end) for side in (-1, 1)]
        near_zero = end * 2.0 ** -np.arange(48.0, 900) if start == 0 else np.empty(0)
        edges = np.unique(np.concatenate([[start, end], features, near_zero, np.linspace(start, end, 65), *graded]))
        edges = edges[(edges >= start) & (edges <= end)]
        while True:
            checkpoint()
            middles = (edges[:-1] + edges[1:]) / 2
            left, right = self._cells(edges[:-1], middles), self._cells(middles, edges[1:])
            levels = self._levels[-1] + np.cumsum(left + right)
            rough = np.abs(left - right) > _TOLERANCE * np.maximum(levels, 1e-3)
            rough &= (edges[:-1] < middles) & (middles < edges[1:]) & (levels < 1e18)
            if not rough.any():
                break
            if edges.size > _MOST_CELLS:
                raise AccuracyError(f"{self._rate} varies too fast to be simulated up to t = {end:g}")
            edges = np.sort(np.concatenate([edges, middles[rough]]))
        finite = np.isfinite(levels)
        self._times = np.concatenate([self._times, edges[1:][finite]])
        self._levels = np.concatenate([self._levels, levels[finite]])

    def _cells(self, low: Array, high: Array) -> Array:
        half = (high - low) / 2
        values = self._function((low + half)[:, None] + half[:, None] * _NODES)
        # A cell of a few floats can land a node on the singular point itself.
        speck = (half < 64 * np.spacing(high))[:, None]
        return np.where(np.isnan(values) | (speck & np.isinf(values)), 0, np.maximum(values, 0)) @ _WEIGHTS * half


@functools.lru_cache(64)
def rate_table(rate: sympy.Expr, horizon: float = math.inf) -> RateTable:
    return RateTable(rate, horizon)
