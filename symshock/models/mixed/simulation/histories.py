"""Histories drawn from the model's definition. Nothing here uses a transform, a series or a closed form."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import sympy
from flint import arb
from numpy.typing import NDArray

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.laws import WearProcess
from symshock.models.mixed.simulation.jumps import Damage, jump_sampler
from symshock.models.mixed.simulation.wear import exact_reading, ticks_of, wear_after, wear_paths
from symshock.models.mixed.spec import MixedShockSpec
from symshock.numeric.arrays import Array, decimal, to_float
from symshock.numeric.rate_table import LAST_TIME, RateTable, rate_table
from symshock.numeric.time_function import TimeFunction

CAUSES = ("none", "fatal", "sudden", "soft")
_FATAL, _SUDDEN, _SOFT = 1, 2, 3
_SHOCKS_AT_ONCE = 2**17
_MOST_SHOCKS = 10**6
_SUSPICIOUSLY_MANY = 500


@dataclass(frozen=True)
class Shocks:
    """All shocks up to a time, in `size` histories: to which history each belongs, and what it brought."""

    size: int
    history: NDArray[np.intp]
    survival: Array
    """q at the shock's time."""
    exposure: Array
    """The hazard jump times the shock's age."""
    damage: Damage

    def summed(self, values: Array | float) -> Array:
        if not isinstance(values, np.ndarray):
            return np.bincount(self.history, minlength=self.size) * values if values else np.zeros(self.size)
        return np.bincount(self.history, values, self.size).astype(float, copy=False)

    def log_weight(self) -> Array:
        """The logarithm of the chance, given the shocks, that none was fatal and their hazard jumps were survived."""
        with np.errstate(divide="ignore"):
            return np.log(self.survival) - self.exposure


def shocks_until(spec: MixedShockSpec, random: np.random.Generator, size: int, time: float) -> Iterator[Shocks]:
    """Steps 2, 3 and 5 of Algorithm 12, for a few histories at a time."""
    table = rate_table(spec.intensity, time)
    if table.most > _MOST_SHOCKS:
        raise AccuracyError(
            f"a history has about {table.most:.2g} shocks, and more than {_MOST_SHOCKS:,} are not simulated"
        )
    at_once = max(1, int(_SHOCKS_AT_ONCE / (table.most + 1)))
    for start in range(0, size, at_once):
        checkpoint()
        count = min(at_once, size - start)
        # Dealing a Poisson number of shocks out at random gives each history an independent Poisson number.
        history = random.integers(count, size=random.poisson(count * table.most))
        yield dealt(spec, table, random, count, history, time)


def dealt(
    spec: MixedShockSpec,
    table: RateTable,
    random: np.random.Generator,
    size: int,
    history: NDArray[np.intp],
    time: float,
) -> Shocks:
    """The shocks that remain of one proposal of `table` for each entry of `history`."""
    times, kept = table.proposals(random, random.random(history.size) * table.most)
    if kept is not None:
        times, history = times[kept], history[kept]
    times = np.minimum(times, time)
    hazard, damage = jump_sampler(spec).draw(random, history.size)
    survival = np.clip(TimeFunction(spec.nonfatal, blurred=True)(times, 1e-9), 0, 1)
    with np.errstate(over="ignore"):
        return Shocks(size, history, survival, hazard * (time - times), damage)


def wear_at(spec: MixedShockSpec, random: np.random.Generator, size: int, reading: arb) -> Array:
    """When its clock shows `reading`."""
    if isinstance(spec.wear, WearProcess):
        return wear_after(spec.wear, random, np.full(size, ticks_of(reading)))
    return np.full(size, float(reading))


def left_for_random_wear(spec: MixedShockSpec, shocks: Shocks, reading: arb) -> Array:
    """What the damage and a fixed wear leave of the threshold; negative if they pass it."""
    sampler, damage = jump_sampler(spec), Damage(*map(shocks.summed, shocks.damage))
    left = sampler.left(damage, arb(0))
    if isinstance(spec.wear, WearProcess) or reading.is_zero():
        return left
    # However small the wear, it breaks a tie.
    return np.where(left > 0, sampler.left(damage, reading), -1.0)


def working_at(spec: MixedShockSpec, random: np.random.Generator, size: int, time: sympy.Expr) -> Array:
    """Algorithm 12: 1 for each history in which the system works at `time`, and 0 for the others."""
    at, found = to_float(time), []
    baseline, reading = rate_table(spec.baseline, at), exact_reading(spec, time) if spec.can_wear_out else arb(0)
    for shocks in shocks_until(spec, random, size, at):
        # The first component has failed once its cumulative hazard passes an exponential level.
        working = random.standard_exponential(shocks.size) > baseline.least + shocks.summed(shocks.exposure)
        working &= baseline.none_above_least(random, shocks.size)
        working[shocks.history[random.random(shocks.history.size) >= shocks.survival]] = False
        if spec.can_wear_out:
            worn = wear_at(spec, random, shocks.size, reading) if isinstance(spec.wear, WearProcess) else 0
            working &= worn <= left_for_random_wear(spec, shocks, reading)
        found.append(working)
    return np.concatenate(found).astype(float)


def history_cost(spec: MixedShockSpec, horizon: float) -> float:
    return 1 + rate_table(spec.intensity, horizon).most


def lifetimes(spec: MixedShockSpec, random: np.random.Generator, size: int, horizon: float) -> Array:
    return follow(spec, random, size, horizon)[0]


def follow(
    spec: MixedShockSpec, random: np.random.Generator, size: int, horizon: float
) -> tuple[Array, NDArray[np.int8]]:
    """The lifetimes, infinite past `horizon`, and their causes as indices into `CAUSES`."""
    lifetimes = rate_table(spec.baseline, horizon).first(random, size)
    causes = np.where(np.isfinite(lifetimes), _SUDDEN, 0).astype(np.int8)
    harmful = spec.jumps.has_hazard or (spec.can_wear_out and spec.jumps.has_damage)
    # Harmless shocks might go on for ever, so then only the fatal ones are drawn.
    rate, nonfatal = (
        (spec.intensity, spec.nonfatal) if harmful else (spec.intensity * (1 - spec.nonfatal), sympy.S.Zero)
    )
    table, survival, jumps = rate_table(rate, horizon), TimeFunction(nonfatal, blurred=True), jump_sampler(spec)
    wear = wear_paths(spec) if spec.can_wear_out and spec.operational_time != 0 else None
    initial = arb(0) if wear is None else wear.initial

    who, deadline = np.arange(size), np.minimum(lifetimes, min(horizon, LAST_TIME))
    now, level, extra = np.zeros((3, size))
    worn: Array = np.zeros(size)
    damage, endurance = Damage(spread=np.zeros(size)), random.standard_exponential(size)
    left, count = jumps.left(damage, initial), 0
    while who.size:
        checkpoint()
        if (count := count + 1) in (_SUSPICIOUSLY_MANY, _MOST_SHOCKS + 1):
            _require_few_shocks(spec, horizon, count)
        shock = table.advance(random, level, deadline)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            end = np.where(extra > 0, now + endurance.clip(0) / extra, np.inf)
        cause = np.where(end < np.minimum(shock, deadline), _SUDDEN, 0)
        end = np.minimum(np.minimum(end, shock), deadline)
        if wear is not None:
            worn, over, when = wear.advance(random, now, end, worn, left, first=count == 1)
            end[over], cause[over] = when, _SOFT
        struck = (cause == 0) & (shock <= deadline)
        hazard_jump, damage_jump = jumps.draw(random, who.size)
        if nonfatal != 1:
            hit = np.flatnonzero(struck)
            cause[hit[~survival.exceeds(shock[hit], random.random(hit.size))]] = _FATAL
        if spec.can_wear_out:
            damage = Damage(*(total + jump for total, jump in zip(damage, damage_jump, strict=True)))
            left = jumps.left(damage, initial)
            cause[struck & (cause == 0) & (left < 0 if wear is None else wear.is_past(end, worn, left))] = _SOFT
        failed = np.flatnonzero(cause)
        lifetimes[who[failed]], causes[who[failed]] = end[failed], cause[failed]
        going = np.flatnonzero(struck & (cause == 0))
        endurance = endurance[going] - extra[going] * (end[going] - now[going])
        who, now, level, deadline = who[going], end[going], level[going], deadline[going]
        extra, worn, left = extra[going] + hazard_jump[going], worn[going], left[going]
        damage = Damage(*(part[going] if isinstance(part, np.ndarray) else part for part in damage))
    return lifetimes, causes


def _require_few_shocks(spec: MixedShockSpec, horizon: float, count: int) -> None:
    """Refuse in good time to follow histories that outlast the most shocks, which Algorithm 12 tells quickly."""
    random = np.random.default_rng(0)
    time = float(rate_table(spec.intensity, horizon).proposals(random, np.array([_MOST_SHOCKS / 2]))[0][0])
    if count > _MOST_SHOCKS or (time < np.inf and working_at(spec, random, 4, decimal(time)).any()):
        raise AccuracyError(f"a history can have more than {_MOST_SHOCKS // 2:,} shocks, too many to follow one by one")
