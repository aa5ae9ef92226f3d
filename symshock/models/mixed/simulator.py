"""Histories drawn from the model's definition. Nothing here uses a transform, a series or a closed form."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import sympy
from numpy.typing import NDArray

from symshock.core.errors import AccuracyError
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.laws import WearProcess
from symshock.numeric.arrays import Array, array_function, to_float
from symshock.numeric.rate_table import rate_table

if TYPE_CHECKING:
    from symshock.models.mixed.model import PoissonShocks

CAUSES = ("none", "fatal", "sudden", "soft")
_FATAL, _SUDDEN, _SOFT = 1, 2, 3
_SHOCKS_AT_ONCE = 2**17
_MOST_SHOCKS = 10**6
_LAST_TIME = 1e300
_TIE = 1e-11
"""Sums of fixed damages land exactly on a threshold, and rounding must not push them over it."""


def _jumps(model: PoissonShocks, random: np.random.Generator, size: int) -> tuple[Array, Array]:
    jumps = model._jumps
    hazard, damage = np.full(size, to_float(jumps.hazard)), np.full(size, to_float(jumps.damage))
    for part in jumps.parts:
        drawn = part.law._draw(random, size)
        if model._threshold == 0 and part.law._continuous:
            # Such a draw is never 0, though a float may round it to that.
            drawn = np.maximum(drawn, 1e-200)
        for total, weight in ((hazard, part.hazard), (damage, part.damage)):
            if weight != 0:
                total += drawn if weight == 1 else to_float(weight) * drawn
    return hazard, damage


def limit_of(model: PoissonShocks, wear_is_random: bool) -> float:
    """The most that wear and damage may add up to. Random wear is never 0, though a float may round it to that."""
    return to_float(model._threshold) * (1 - _TIE if wear_is_random else 1 + _TIE)


def has_random_wear(model: PoissonShocks, time: float) -> bool:
    return isinstance(model._wear, WearProcess) and float(array_function(model._clock, t)(time)) > 0


@dataclass(frozen=True)
class Shocks:
    """All shocks up to a time, in `size` histories: to which history each belongs, and what it brought."""

    size: int
    history: NDArray[np.intp]
    survival: Array
    """q at the shock's time."""
    exposure: Array
    """The hazard jump times the shock's age."""
    damage: Array

    def summed(self, values: Array) -> Array:
        return np.bincount(self.history, values, self.size).astype(float, copy=False)

    def log_weight(self) -> Array:
        """The logarithm of the chance, given the shocks, that none was fatal and their hazard jumps were survived."""
        with np.errstate(divide="ignore"):
            return np.log(self.survival) - self.exposure


def shocks_until(model: PoissonShocks, random: np.random.Generator, size: int, time: float) -> Iterator[Shocks]:
    """Steps 2, 3 and 5 of Algorithm 12, for a few histories at a time."""
    expected = rate_table(model._intensity, time).total()
    if expected > _MOST_SHOCKS:
        raise AccuracyError(
            f"a history has about {expected:.2g} shocks, and more than {_MOST_SHOCKS:,} are not simulated"
        )
    at_once = max(1, int(_SHOCKS_AT_ONCE / (expected + 1)))
    for start in range(0, size, at_once):
        checkpoint()
        count = min(at_once, size - start)
        # Dealing a Poisson number of shocks out at random gives each history an independent Poisson number.
        history = random.integers(count, size=random.poisson(count * expected))
        yield _dealt(model, random, count, history, time)


def single_shocks(model: PoissonShocks, random: np.random.Generator, size: int, time: float) -> Shocks:
    """Histories with exactly one shock each."""
    return _dealt(model, random, size, np.arange(size), time)


def _dealt(
    model: PoissonShocks, random: np.random.Generator, size: int, history: NDArray[np.intp], time: float
) -> Shocks:
    table = rate_table(model._intensity, time)
    times = np.minimum(table.inverse(random.random(history.size) * table.total()), time)
    hazard, damage = _jumps(model, random, history.size)
    survival = np.clip(array_function(model._nonfatal, t)(times), 0, 1)
    return Shocks(size, history, survival, hazard * (time - times), damage)


def wear_at(model: PoissonShocks, random: np.random.Generator, size: int, time: float) -> Array:
    clock = np.full(size, float(array_function(model._clock, t)(time)))
    return model._wear._increments(random, clock) if isinstance(model._wear, WearProcess) else clock


def working_at(model: PoissonShocks, random: np.random.Generator, size: int, time: float) -> Array:
    """Algorithm 12: 1 for each history in which the system works at `time`, and 0 for the others."""
    baseline, found = rate_table(model._baseline, time).total(), []
    limit = limit_of(model, has_random_wear(model, time))
    for shocks in shocks_until(model, random, size, time):
        # The first component has failed once its cumulative hazard passes an exponential level.
        working = random.standard_exponential(shocks.size) > baseline + shocks.summed(shocks.exposure)
        working[shocks.history[random.random(shocks.history.size) >= shocks.survival]] = False
        if model._can_wear_out:
            working &= wear_at(model, random, shocks.size, time) + shocks.summed(shocks.damage) <= limit
        found.append(working)
    return np.concatenate(found).astype(float)


def history_cost(model: PoissonShocks, horizon: float) -> float:
    return 1 + rate_table(model._intensity, horizon).total()


def histories(
    model: PoissonShocks, random: np.random.Generator, size: int, horizon: float
) -> tuple[Array, NDArray[np.int8]]:
    """The lifetimes, infinite past `horizon`, and their causes as indices into `CAUSES`."""
    lifetimes = rate_table(model._baseline, horizon).inverse(random.standard_exponential(size))
    causes = np.where(np.isfinite(lifetimes), _SUDDEN, 0).astype(np.int8)
    harmful = model._jumps.has_hazard or (model._can_wear_out and model._jumps.has_damage)
    # Harmless shocks might go on for ever, so then only the fatal ones are drawn.
    rate, nonfatal = (
        (model._intensity, model._nonfatal) if harmful else (model._intensity * (1 - model._nonfatal), sympy.S.Zero)
    )
    table, survival = rate_table(rate, horizon), array_function(nonfatal, t)
    wear = _Wear(model, random) if model._can_wear_out and model._clock != 0 else None
    limit = limit_of(model, False) if model._can_wear_out else math.inf

    who, deadline = np.arange(size), np.minimum(lifetimes, min(horizon, _LAST_TIME))
    now, level, extra, damage = (np.zeros(size) for _ in range(4))
    worn: Array = np.zeros(size)
    endurance = random.standard_exponential(size)
    first = True
    while who.size:
        checkpoint()
        level += random.standard_exponential(who.size)
        shock = table.inverse(level)
        with np.errstate(divide="ignore", over="ignore"):
            end = now + endurance / extra
        cause = np.where(end < np.minimum(shock, deadline), _SUDDEN, 0)
        end = np.minimum(np.minimum(end, shock), deadline)
        if wear is not None:
            worn, over, when = wear.advance(now, end, worn, limit - damage, first)
            end[over], cause[over] = when, _SOFT
        struck = (cause == 0) & (shock <= deadline)
        hazard_jump, damage_jump = _jumps(model, random, who.size)
        damage += damage_jump
        if nonfatal != 1:
            cause[struck & (random.random(who.size) >= survival(np.where(struck, shock, 0)))] = _FATAL
        cause[struck & (cause == 0) & (damage + worn > (limit if wear is None else wear.limit_at(end)))] = _SOFT
        failed = np.flatnonzero(cause)
        lifetimes[who[failed]], causes[who[failed]] = end[failed], cause[failed]
        going = np.flatnonzero(struck & (cause == 0))
        endurance = endurance[going] - extra[going] * (end[going] - now[going])
        who, now, level, deadline = who[going], end[going], level[going], deadline[going]
        extra, damage, worn, first = extra[going] + hazard_jump[going], damage[going], worn[going], False
    return lifetimes, causes


class _Wear:
    """The wear between two shocks, and when it passes what the damage leaves of the threshold."""

    def __init__(self, model: PoissonShocks, random: np.random.Generator) -> None:
        self._model, self._random, self._clock = model, random, array_function(model._clock, t)
        self._process = model._wear if isinstance(model._wear, WearProcess) else None

    def limit_at(self, times: Array) -> Array:
        begun = self._clock(times) > 0 if self._process else False
        return np.where(begun, limit_of(self._model, True), limit_of(self._model, False))

    def advance(
        self, start: Array, end: Array, worn: Array, room: Array, first: bool
    ) -> tuple[Array, NDArray[np.intp], Array]:
        """The wear at `end`; which histories it passes `room` in; and when it does so."""
        reading = np.nan_to_num(self._clock(end), nan=_LAST_TIME, posinf=_LAST_TIME)
        if self._process is None:
            over = np.flatnonzero(reading > room)
            return reading, over, self._time_of(room[over], start[over], end[over])
        before = np.zeros(start.size) if first else self._clock(start)
        # Far beyond any need, and small enough to square.
        ticks = np.clip(reading - before, 0, 1e100)
        added = self._process._increments(self._random, ticks)
        over = np.flatnonzero(worn + added > room)
        passage = before[over] + self._passage(self._process, ticks[over], added[over], (room - worn)[over])
        return worn + added, over, self._time_of(passage, start[over], end[over])

    def _passage(self, process: WearProcess, ticks: Array, wear: Array, room: Array) -> Array:
        """After how many ticks the wear passes `room`, by halving the bridge between its two ends."""
        elapsed, unsure = np.zeros(ticks.size), np.arange(ticks.size)
        for _ in range(400):
            early = wear * process._first_share(self._random, ticks, wear)
            late = early <= room
            ticks = ticks / 2
            elapsed[unsure] += late * ticks
            wear, room = np.where(late, wear - early, early), room - late * early
            keep = ticks > 1e-7 * elapsed[unsure]
            if not keep.all():
                unsure, ticks, wear, room = unsure[keep], ticks[keep], wear[keep], room[keep]
            if not unsure.size:
                break
        return elapsed

    def _time_of(self, readings: Array, start: Array, end: Array) -> Array:
        """The first times at which the clock is past `readings`, by bisecting the floats themselves."""
        low, high = start.view(np.int64) - 1, end.view(np.int64).copy()
        while (open_ := high - low > 1).any():
            middle = np.where(open_, low + (high - low) // 2, high)
            past = ~(self._clock(middle.view(np.float64)) <= readings)
            low, high = np.where(past, low, middle), np.where(past, middle, high)
        return high.view(np.float64)
