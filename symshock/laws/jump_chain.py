"""The time until a Markov process is absorbed, in floating point, for simulators."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.numeric.arrays import Array

_MOST_STEPS = 24
"""For each phase. A history that is still going then has the rest of its visits counted, not followed."""
_MOST_VISITS = 1e17
_MOST_NUMBERS = 2**22
_MOST_TABULATED_PHASES = 24


class JumpChain:
    """`rows` are the generator's, each with its rate of absorption at the end."""

    def __init__(self, initial: Sequence[float], rows: Sequence[Sequence[float]]) -> None:
        self._initial, rates = np.array(initial), np.array(rows)
        self._leaving = -rates.diagonal().copy()
        np.fill_diagonal(rates, 0)
        self._moves = rates / self._leaving[:, None]

    def draw(self, random: np.random.Generator, size: int) -> Array:
        reach = np.cumsum(self._moves[:, :-1], axis=1)
        times, active = np.zeros(size), np.arange(size)
        phases = np.searchsorted(np.cumsum(self._initial)[:-1], random.random(size), side="right")
        for _ in range(_MOST_STEPS * len(reach)):
            checkpoint()
            times[active] += random.standard_exponential(active.size) / self._leaving[phases]
            pick = random.random(active.size)
            stays = np.flatnonzero(pick < reach[:, -1][phases])
            active, pick, before = active[stays], pick[stays], phases[stays]
            phases = np.zeros(active.size, dtype=np.intp)
            if not active.size:
                return times
            for column in reach.T[:-1]:
                phases += pick >= column[before]
        at_once = max(1, _MOST_NUMBERS // (len(reach) + 1) ** 2)
        for start in range(0, active.size, at_once):
            visits = self._visits(random, phases[start : start + at_once])
            sojourns = random.standard_gamma(visits) / self._leaving[:, None]
            times[active[start : start + at_once]] += sojourns.sum(axis=0)
        return times

    def _visits(self, random: np.random.Generator, phases: NDArray[np.intp]) -> Array:
        """How often each phase is visited from `phases` on, at a cost that does not grow with that.

        The phases are taken out of the chain one by one, and then put back: each move of the smaller chain went
        through the phase or it did not, and stayed there a geometric number of times.
        """
        count = len(self._leaving)
        moves, stages = self._moves.copy(), []
        for phase in range(count):
            onward = moves[phase, phase + 1 :].sum()
            detours = np.outer(moves[phase + 1 :, phase], moves[phase, phase + 1 :] / onward)
            moves[phase + 1 :, phase + 1 :] += detours
            shares = detours / moves[phase + 1 :, phase + 1 :].clip(1e-320)
            stages.append((moves[phase, phase + 1 :] / onward, min(onward, 1.0), shares.clip(0, 1)))
        # Where a history first stands in each of the ever smaller chains.
        entries, counts = [phases], np.zeros((count, count + 1, phases.size), dtype=np.int64)
        for phase, (probabilities, _, _) in enumerate(stages):
            drawn = phase + 1 + random.choice(probabilities.size, phases.size, p=probabilities)
            entries.append(np.where(entries[-1] == phase, drawn, entries[-1]))
        for phase, (_, onward, shares) in reversed(list(enumerate(stages))):
            checkpoint()
            through = random.binomial(counts[phase + 1 :, phase + 1 :], shares[:, :, None])
            counts[phase + 1 :, phase + 1 :] -= through
            counts[phase + 1 :, phase], counts[phase, phase + 1 :] = through.sum(axis=1), through.sum(axis=0)
            entering = np.flatnonzero(entries[phase] == phase)
            counts[phase, entries[phase + 1][entering], entering] += 1
            returns = random.standard_gamma(counts[phase].sum(axis=0)) * (1 - onward) / onward
            if not returns.max() < _MOST_VISITS:
                raise AccuracyError(f"a phase is visited more than {_MOST_VISITS:g} times, which is not simulated")
            counts[phase, phase] = random.poisson(returns)
        return np.asarray(counts.sum(axis=1), dtype=float)

    def cumulative_hazard(self, times: Array) -> Array | None:
        """The cumulative hazard, by repeated squaring; None for a process that is too large or too stiff."""
        generator = (self._moves[:, :-1] - np.eye(len(self._leaving))) * self._leaving[:, None]
        if len(generator) > _MOST_TABULATED_PHASES:
            return None
        decay = -np.linalg.eigvals(generator).real.max()
        if not decay > 1e-6 * self._leaving.max():
            return None
        # Without its slowest decay the matrix does not underflow. In these units of time, no rate is above 1/2.
        pace = 2 * self._leaving.max()
        step = (generator + decay * np.eye(len(generator))) / pace
        counts, rests = np.divmod(times.clip(max=1e9 / decay) * pace, 1)
        power, alive = _flow(np.eye(len(step)), step, 1.0), _flow(self._initial[None, :], step, rests[:, None])
        while counts.any():
            counts, odd = np.divmod(counts, 2)
            alive, power = np.where(odd[:, None], alive @ power, alive), power @ power
        return np.asarray((decay * times - np.log(alive.sum(axis=1))).clip(0))


def _flow(rows: Array, step: Array, durations: Array | float) -> Array:
    """rows·exp(durations·step), for durations up to 1."""
    found = rows
    for order in range(20, 0, -1):
        found = rows + found @ step * durations / order
    return found
