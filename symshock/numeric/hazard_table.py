"""A cumulative hazard, or the integral of any rate, as a piecewise linear function on arrays of floats."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.numeric.arrays import Array

FIRST_TIME = 1e-300
"""Floats do not tell an earlier time from 0."""
MOST_POINTS = 2**17


class NotTabulated(AccuracyError):
    """The function has no values in floating point, or too many turns to be followed."""


class HazardTable(NamedTuple):
    """It is linear between the `times`. After the last it rises no further, unless that ends a `period`."""

    times: Array
    values: Array
    period: float = math.inf

    @classmethod
    def through(cls, times: Array, values: Array, highest: float) -> HazardTable:
        """From 0, with rounding errors evened out, and with no value far above `highest`."""
        return cls(np.append(0.0, times), np.maximum.accumulate(np.append(0.0, np.minimum(values, 2 * highest))))

    def at(self, times: Array | float) -> Array:
        if self.period == math.inf:
            return np.asarray(np.interp(times, self.times, self.values))
        turns, phases = np.divmod(times, self.period)
        with np.errstate(over="ignore"):
            return np.asarray(turns * self.values[-1] + np.interp(phases, self.times, self.values))

    def inverse(self, values: Array) -> Array:
        """The times at which it reaches `values`; infinity where it never does."""
        if self.period == math.inf:
            return np.asarray(np.interp(values, self.values, self.times, right=np.inf))
        turns, rests = np.divmod(values, self.values[-1])
        return np.asarray(turns * self.period + np.interp(rests, self.values, self.times))


def refined(
    function: Callable[[Array], Array], times: Array, highest: float, least: float, bend: float, rise: float
) -> tuple[Array, Array]:
    """Times and values of a rising function up to the value `highest`, by bisecting the cells between `times`.

    In each cell it strays from its chord by at most `bend`, and rises by at most `rise`, times its value or `least`.
    """
    values, fresh = function(times), np.ones(times.size, dtype=bool)
    while fresh.any():
        checkpoint()
        count = int(np.argmax(np.append(values[:-1] >= highest, True))) + 1
        times, values, cells = times[:count], values[:count], np.flatnonzero(fresh[: count - 1])
        middles = times[cells] + (times[cells + 1] - times[cells]) / 2
        found, low, high = function(middles), values[cells], values[cells + 1]
        if np.isnan(values).any() or np.isnan(found).any() or times.size > MOST_POINTS:
            raise NotTabulated("a cumulative hazard cannot be tabulated")
        scale = np.maximum(low, least)
        rough = (np.abs(found - (low + high) / 2) > bend * scale) | (high - low > rise * scale)
        rough &= (times[cells] < middles) & (middles < times[cells + 1])
        split = np.isin(np.arange(count - 1), cells[rough])
        times, values = (np.insert(a, cells[rough] + 1, b[rough]) for a, b in ((times, middles), (values, found)))
        fresh = np.repeat(split, 1 + split)
    return times, values
