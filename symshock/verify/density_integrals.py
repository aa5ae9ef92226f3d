"""The integral of a displayed density over a window, in floating point, with a bound on its error."""

from __future__ import annotations

import math
from collections.abc import Callable

from symshock.core.errors import AccuracyError
from symshock.core.late import Array, np

_CELLS = 384
_MOST_ROUNDS = 12
_UNSEEN = 2 / _CELLS
"""The share of the integral that may hide between the failure times that guide the rule."""


def adaptive_integral(function: Callable[[float], float], start: float, end: float) -> tuple[float, float] | None:
    """By adaptive quadrature, which can miss a spike; None if it does not settle."""
    from scipy.integrate import quad

    found, error, *_ = quad(function, start, end, epsabs=0, epsrel=1e-4, limit=20, full_output=True)
    return (float(found), float(error)) if error <= 1e-3 * abs(found) else None


def stratified_integral(
    function: Callable[[float], float], start: float, end: float, seen: Array
) -> tuple[float, float]:
    """By stratified sampling: random points in each of many cells, narrow wherever failure times were `seen`.

    Random points cannot fall into step with a period, and the cells close in on any spike that matters.
    """
    inside = np.sort(seen[(seen > start) & (seen < end)])
    edges = np.unique([*np.linspace(start, end, _CELLS // 3 + 1), *inside[:: math.ceil(inside.size / _CELLS) or 1]])
    widths, values = np.diff(edges), np.vectorize(function, otypes=[float])
    random, pairs = np.random.default_rng(0), []
    for count in range(1, _MOST_ROUNDS + 1):
        pairs.append(values(edges[:-1] + widths * random.random((2, widths.size))) * widths)
        found = float(np.sum(pairs)) / (2 * count)
        # Seven standard errors.
        error = 3.5 * float(np.sqrt(np.square(np.diff(pairs, axis=1)).sum())) / count
        if error <= 4 * _UNSEEN * abs(found):
            break
    # Spikes that recur in every cell are seen by the failures, and perhaps by no random point.
    probes = inside[:: math.ceil(inside.size / 32) or 1]
    cells = np.searchsorted(edges, probes, side="right") - 1
    if probes.size and np.quantile(values(probes) * widths[cells], 0.75) > 40 * abs(found) / min(inside.size, _CELLS):
        raise AccuracyError("it has too many narrow peaks to be integrated")
    return found, error + _UNSEEN * abs(found)
