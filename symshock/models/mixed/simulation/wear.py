"""Paths of the wear, and the time at which one passes what the damage leaves of the threshold."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import sympy
from flint import arb
from numpy.typing import NDArray

from symshock.core.errors import UndefinedError
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.laws.subordinators import Subordinator
from symshock.models.mixed.simulation.jumps import EXACT_BITS
from symshock.models.mixed.spec import MixedShockSpec
from symshock.numeric import ball, value_of, working_precision
from symshock.numeric.arrays import TINIEST, Array, array_function, decimal
from symshock.numeric.time_function import TimeFunction

Indices: TypeAlias = NDArray[np.intp]
_LARGEST_TAU = 1e100
"""Far beyond any need, and small enough to square."""
_LEVEL_TIE = 1e-13
"""A wear that stays level at just what is left must not pass it by rounding."""
_MOST_HALVINGS = 1400


def exact_tau(spec: MixedShockSpec, time: sympy.Expr) -> arb:
    """The operational time of a random wear at `time`, or a deterministic wear itself."""
    with working_precision(EXACT_BITS if not spec.operational_time.has(sympy.Integral, sympy.Sum) else 128):
        try:
            found = ball(value_of(spec.operational_time, {t: time}))
        except UndefinedError:
            found = arb.nan()
        if found.is_finite():
            return arb(0) if found.contains(0) else found
    # A formula like exp(-1/t) is continued from the right.
    beside = float(TimeFunction(spec.operational_time)(np.array([max(np.nextafter(float(time), np.inf), 1e-300)]))[0])
    return ball(decimal(float(f"{beside:.12g}"))) if beside > 1e-100 else arb(0)


def float_tau(tau: arb) -> float:
    return 0.0 if tau.is_zero() else min(max(float(tau), TINIEST), _LARGEST_TAU)


def wear_after(process: Subordinator, random: np.random.Generator, tau: Array) -> Array:
    """Random wear is positive once its operational time is positive, though a float may round it to 0."""
    with np.errstate(over="ignore"):
        return np.clip(process.increments(random, tau), np.where(tau > 0, TINIEST, 0), 1e300)


class WearPaths:
    """τ is the operational time of a random wear, or else the wear less its `initial` value, to keep a tiny rise."""

    def __init__(self, spec: MixedShockSpec) -> None:
        self._process, tau = spec.subordinator, spec.operational_time
        start = tau.xreplace({t: sympy.S.Zero})
        if self._process is not None or not start.is_finite:
            start = sympy.S.Zero
        with working_precision(EXACT_BITS):
            self.initial = ball(start)
        self._tau = TimeFunction(sympy.piecewise_fold(tau - start) if start != 0 else tau)
        self._onset: float | None = None

    def advance(
        self, random: np.random.Generator, start: Array, end: Array, worn: Array, left: Array, *, first: bool
    ) -> tuple[Array, Indices, Array]:
        """The random wear at `end`; the histories in which the wear passes `left` by then; and when it does so."""
        if self._process is None:
            over = np.flatnonzero(self.is_past(end, worn, left))
            when = self._time_of(left[over] * (1 + _LEVEL_TIE), start[over], end[over])
            in_time = when <= end[over]
            return worn, over[in_time], when[in_time]
        before = np.zeros(start.size) if first else self._tau(start, TINIEST * 2**8).clip(max=_LARGEST_TAU)
        tau = np.clip(self._tau(end, TINIEST * 2**8) - before, 0, _LARGEST_TAU)
        added = wear_after(self._process, random, tau)
        over = np.flatnonzero(self.is_past(end, worn + added, left))
        passage = before[over] + _first_passage(self._process, random, tau[over], added[over], (left - worn)[over])
        return worn + added, over, np.minimum(self._time_of(passage, start[over], end[over]), end[over])

    def is_past(self, times: Array, worn: Array, left: Array) -> NDArray[np.bool_]:
        """Whether the wear at `times`, of which `worn` is the random kind, is more than `left`."""
        past, ties, open_ = left < 0, left == 0, left > 0
        if self._process is None:
            past[open_] = self._tau.exceeds(times[open_], left[open_] * (1 + _LEVEL_TIE))
        else:
            past[open_] = worn[open_] > left[open_]
        if ties.any():
            past[ties] = times[ties] >= self._onset_by(float(times[ties].max()))
        return past

    def _onset_by(self, last: float) -> float:
        """The first time at which τ is positive; infinity if it is not by `last`."""
        if self._onset is None and self._passes(np.array([last]), np.zeros(1))[0]:
            found = _bisected(lambda times: self._passes(times, np.zeros(1)), 1, last)
            self._onset = float(self._surely_past(found, np.zeros(1))[0])
        return np.inf if self._onset is None else self._onset

    def _time_of(self, targets: Array, start: Array, end: Array) -> Array:
        """The first times from `start` on at which τ is past `targets`, if that is by `end`."""
        found, last = start.copy(), float(end.max(initial=0))
        if (targets == 0).any():
            found[targets == 0] = self._onset_by(last)
        moving = targets > 0
        levels, places = np.unique(targets[moving], return_inverse=True)
        found[moving] = self._crossings(levels, last)[places]
        return np.maximum(found, start)

    def _crossings(self, levels: Array, last: float) -> Array:
        """The first times at which τ is past `levels`; a later time than `last` where it is not by then."""
        plain = array_function(self._tau.expr, t)
        found = _bisected(lambda times: ~(plain(times) <= levels), levels.size, last)
        # Plain floats are quick, and nearly always right.
        early, late = np.nextafter(found, 0).clip(TINIEST), found.clip(TINIEST, max(last, TINIEST))
        wrong = self._tau.exceeds(early, levels) | ((found <= last) & ~self._tau.exceeds(late, levels))
        wrong |= found == 0
        if wrong.any():
            found[wrong] = _bisected(lambda times: self._passes(times, levels[wrong]), int(wrong.sum()), last)
        return self._surely_past(found, levels)

    def _surely_past(self, times: Array, levels: Array) -> Array:
        """A wear that only reaches its level still fits, so rounding must not end the life then. A jump does."""
        tolerance = 1e-9 * float(levels.min(initial=1))
        now, later = (self._tau.attempt(times * factor, tolerance) for factor in (1, 1 + 1e-7))
        return np.where(later - now > 100 * (now - levels), times * (1 + _LEVEL_TIE), times)

    def _passes(self, times: Array, levels: Array) -> NDArray[np.bool_]:
        defined = (times > 0) | bool(self._tau.expr.xreplace({t: sympy.S.Zero}).is_finite)
        return self._tau.exceeds(np.where(defined, times, TINIEST), levels)


def _bisected(is_past: Callable[[Array], NDArray[np.bool_]], size: int, last: float) -> Array:
    """The first floats up to `last` that are past, or the one after `last`. It halves the floats' own bits."""
    low, high = np.full(size, -1), np.full(size, np.float64(last).view(np.int64) + 1)
    while (open_ := high - low > 1).any():
        checkpoint()
        middle = np.maximum(low + (high - low) // 2, 0)
        past = is_past(middle.view(np.float64))
        low, high = np.where(open_ & ~past, middle, low), np.where(open_ & past, middle, high)
    return high.view(np.float64)


def _first_passage(process: Subordinator, random: np.random.Generator, tau: Array, wear: Array, left: Array) -> Array:
    """After how much operational time the wear passes `left`, by halving the bridge between its two ends."""
    elapsed, unsure = np.where(left < 0, -1.0, 0.0), np.flatnonzero(left > 0)
    tau, wear, left = tau[unsure], wear[unsure], left[unsure]
    for _ in range(_MOST_HALVINGS):
        if not unsure.size:
            break
        checkpoint()
        early = wear * process.bridge(random, tau, wear)
        late = early <= left
        tau = tau / 2
        elapsed[unsure] += late * tau
        wear, left = np.where(late, wear - early, early), left - late * early
        keep = tau > 1e-7 * elapsed[unsure]
        if not keep.all():
            # What remains is either too short to matter, or so long that the wear in it is nearly a line.
            elapsed[unsure[~keep]] += tau[~keep] * (left[~keep] / wear[~keep].clip(TINIEST)).clip(0, 1)
            unsure, tau, wear, left = unsure[keep], tau[keep], wear[keep], left[keep]
    return elapsed


wear_paths = functools.lru_cache(32)(WearPaths)
