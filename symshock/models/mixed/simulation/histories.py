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
from symshock.models.mixed.simulation.jumps import SplitDamage, jump_sampler
from symshock.models.mixed.simulation.wear import Indices, exact_tau, float_tau, wear_after, wear_paths
from symshock.models.mixed.spec import MixedShockSpec
from symshock.numeric.arrays import Array, decimal, to_float
from symshock.numeric.rate_table import LAST_TIME, RateTable, rate_table
from symshock.numeric.time_function import TimeFunction

_FATAL, _SUDDEN, _SOFT, _NONE = range(4)
"""Indices into the specification's `CAUSES`, and one for no failure."""
_SHOCKS_AT_ONCE = 2**17
_MOST_SHOCKS = 10**6
_SUSPICIOUSLY_MANY = 500


@dataclass(frozen=True)
class ShockSample:
    """All shocks up to a time, in `size` histories: to which history each belongs, and what it brought."""

    size: int
    history: Indices
    survival: Array
    """q at the shock's time."""
    exposure: Array
    """The hazard jump times the shock's age."""
    damage: SplitDamage

    def summed(self, values: Array | float) -> Array:
        if not isinstance(values, np.ndarray):
            return np.bincount(self.history, minlength=self.size) * values if values else np.zeros(self.size)
        return np.bincount(self.history, values, self.size).astype(float, copy=False)

    def log_weight(self) -> Array:
        """For each shock, the log of the probability that it was not fatal and its hazard jump was survived."""
        with np.errstate(divide="ignore"):
            return np.log(self.survival) - self.exposure


def shocks_until(spec: MixedShockSpec, random: np.random.Generator, size: int, time: float) -> Iterator[ShockSample]:
    """Steps 2, 3 and 5 of Algorithm 12, for a few histories at a time."""
    table = rate_table(spec.intensity, time)
    if table.upper_integral > _MOST_SHOCKS:
        cause = (
            f"a history has about {table.upper_integral:.2g} shocks, and more than {_MOST_SHOCKS:,} are not simulated"
        )
        raise AccuracyError(cause)
    at_once = max(1, int(_SHOCKS_AT_ONCE / (table.upper_integral + 1)))
    for start in range(0, size, at_once):
        checkpoint()
        count = min(at_once, size - start)
        # Dealing a Poisson number of shocks out at random gives each history an independent Poisson number.
        history = random.integers(count, size=random.poisson(count * table.upper_integral))
        yield shocks_for(spec, table, random, count, history, time)


def shocks_for(
    spec: MixedShockSpec, table: RateTable, random: np.random.Generator, size: int, history: Indices, time: float
) -> ShockSample:
    """The shocks that remain of one proposal of `table` for each entry of `history`."""
    times, kept = table.proposals(random, random.random(history.size) * table.upper_integral)
    if kept is not None:
        times, history = times[kept], history[kept]
    times = np.minimum(times, time)
    hazard, damage = jump_sampler(spec).draw(random, history.size)
    survival = np.clip(TimeFunction(spec.nonfatal, blurred=True)(times, 1e-9), 0, 1)
    with np.errstate(over="ignore"):
        return ShockSample(size, history, survival, hazard * (time - times), damage)


def wear_at(spec: MixedShockSpec, random: np.random.Generator, size: int, tau: arb) -> Array:
    """The wear at the operational time `tau`."""
    if spec.subordinator:
        return wear_after(spec.subordinator, random, np.full(size, float_tau(tau)))
    return np.full(size, float(tau))


def left_for_random_wear(spec: MixedShockSpec, shocks: ShockSample, tau: arb) -> Array:
    """What the damage and a fixed wear leave of the threshold; negative if they pass it."""
    coarse, fine = (shocks.summed(part) if np.any(part) else 0.0 for part in shocks.damage[:2])
    sampler, damage = jump_sampler(spec), SplitDamage(coarse, fine, shocks.summed(shocks.damage.spread))
    left = sampler.left(damage, arb(0))
    if spec.process or tau.is_zero():
        return left
    # However small the wear, it breaks a tie.
    return np.where(left > 0, sampler.left(damage, tau), -1.0)


def working_at(spec: MixedShockSpec, random: np.random.Generator, size: int, time: sympy.Expr) -> Array:
    """Algorithm 12: 1 for each history in which the system works at `time`, and 0 for the others."""
    at, found = to_float(time), []
    baseline, tau = rate_table(spec.baseline, at), exact_tau(spec, time) if spec.can_wear_out else arb(0)
    for shocks in shocks_until(spec, random, size, at):
        # A sudden failure has come once the cumulative hazard passes an exponential level.
        working = random.standard_exponential(shocks.size) > baseline.lower_integral + shocks.summed(shocks.exposure)
        working &= baseline.none_above_lower_bound(random, shocks.size)
        working[shocks.history.compress(random.random(shocks.history.size) >= shocks.survival)] = False
        if spec.can_wear_out:
            worn = wear_at(spec, random, shocks.size, tau) if spec.process else 0
            working &= worn <= left_for_random_wear(spec, shocks, tau)
        found.append(working)
    return np.concatenate(found).astype(float)


def history_cost(spec: MixedShockSpec, horizon: float) -> float:
    return 1 + rate_table(spec.intensity, horizon).upper_integral


def lifetimes(spec: MixedShockSpec, random: np.random.Generator, size: int, horizon: float) -> Array:
    return lifetimes_and_causes(spec, random, size, horizon)[0]


def lifetimes_and_causes(
    spec: MixedShockSpec, random: np.random.Generator, size: int, horizon: float
) -> tuple[Array, NDArray[np.int8]]:
    """The lifetimes, infinite past `horizon`, and their causes as indices."""
    lifetimes = rate_table(spec.baseline, horizon).first(random, size)
    causes = np.where(np.isfinite(lifetimes), _SUDDEN, _NONE).astype(np.int8)
    harmful = spec.jumps.has_hazard or (spec.can_wear_out and spec.jumps.has_damage)
    # Harmless shocks might go on for ever, so then only the fatal ones are drawn.
    rate, nonfatal = (spec.intensity, spec.nonfatal) if harmful else (spec.fatal_rate, sympy.S.Zero)
    table, survival, jumps = rate_table(rate, horizon), TimeFunction(nonfatal, blurred=True), jump_sampler(spec)
    wear = wear_paths(spec) if spec.can_wear_out and spec.operational_time != 0 else None
    initial = arb(0) if wear is None else wear.initial

    alive, deadline = np.arange(size), np.minimum(lifetimes, min(horizon, LAST_TIME))
    now, level, added_rate = np.zeros((3, size))
    worn: Array = np.zeros(size)
    damage, hazard_left = SplitDamage(spread=np.zeros(size)), random.standard_exponential(size)
    left, count = jumps.left(damage, initial), 0
    while alive.size:
        checkpoint()
        if (count := count + 1) in (_SUSPICIOUSLY_MANY, _MOST_SHOCKS + 1):
            _require_few_shocks(spec, horizon, count)
        shock = table.advance(random, level, deadline)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            end = np.where(added_rate > 0, now + hazard_left.clip(0) / added_rate, np.inf)
        cause = np.where(end < np.minimum(shock, deadline), _SUDDEN, _NONE)
        end = np.minimum(np.minimum(end, shock), deadline)
        if wear is not None:
            worn, over, when = wear.advance(random, now, end, worn, left, first=count == 1)
            end[over], cause[over] = when, _SOFT
        struck = (cause == _NONE) & (shock <= deadline)
        hazard_jump, damage_jump = jumps.draw(random, alive.size)
        if nonfatal != 1:
            hit = np.flatnonzero(struck)
            cause[hit[~survival.exceeds(shock[hit], random.random(hit.size))]] = _FATAL
        if spec.can_wear_out:
            damage = SplitDamage(*(total + jump for total, jump in zip(damage, damage_jump, strict=True)))
            left = jumps.left(damage, initial)
            cause[struck & (cause == _NONE) & (left < 0 if wear is None else wear.is_past(end, worn, left))] = _SOFT
        failed = np.flatnonzero(cause != _NONE)
        lifetimes[alive[failed]], causes[alive[failed]] = end[failed], cause[failed]
        going = np.flatnonzero(struck & (cause == _NONE))
        hazard_left = hazard_left[going] - added_rate[going] * (end[going] - now[going])
        alive, now, level, deadline = alive[going], end[going], level[going], deadline[going]
        added_rate, worn, left = added_rate[going] + hazard_jump[going], worn[going], left[going]
        damage = SplitDamage(*(part[going] if isinstance(part, np.ndarray) else part for part in damage))
    return lifetimes, causes


def _require_few_shocks(spec: MixedShockSpec, horizon: float, count: int) -> None:
    """Refuse in good time to follow histories that outlast the most shocks, which Algorithm 12 tells quickly."""
    random = np.random.default_rng(0)
    time = float(rate_table(spec.intensity, horizon).proposals(random, np.array([_MOST_SHOCKS / 2]))[0][0])
    if count > _MOST_SHOCKS or (time < np.inf and working_at(spec, random, 4, decimal(time)).any()):
        raise AccuracyError(f"a history can have more than {_MOST_SHOCKS // 2:,} shocks, too many to follow one by one")
