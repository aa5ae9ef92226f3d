"""The factors α that define Q, and its density, along simulated histories.

They are computed here from the minimal sets, and not from the decision diagram that the formulas rest on.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.models.lifetime.simulation import in_batches
from symshock.models.structure import Structure
from symshock.models.system.simulation import histories
from symshock.models.system.spec import SystemSpec
from symshock.numeric.arrays import Array

_MOST_STATES = 300_000
_Layer = tuple[int, list[list[int]]]
"""A component, and for each state before it the states after it has failed and after it has not.

States 0 and 1 are always those of a system that has failed and of one that works, whatever follows.
"""


def weight(structure: Structure, compensators: Array, which: NDArray[np.intp]) -> Array:
    """Each history's α for its component `which`: the probability that it is critical, if the system works."""
    chosen = np.arange(structure.size)[:, None] == which
    own = compensators[which, np.arange(which.size)]
    fixed = [np.where(chosen, each, compensators) for each in (0, np.inf)]
    with_it, without = (_log_reliability(structure, each) for each in fixed)
    with np.errstate(divide="ignore"):
        whole = np.logaddexp(with_it - own, without + np.log(-np.expm1(-own)))
    needed = -np.expm1(np.minimum(without - with_it, 0))
    if (safe := without > -1e-4).any():
        # Two reliabilities near 1 differ by what their complements do, and those keep their digits.
        low, high = (_probability(structure, each[:, safe], of_working=False) for each in fixed)
        needed[safe] = (high - low).clip(0) / (1 - low)
    return np.asarray(np.exp(with_it - own - whole) * needed)


def denominator(structure: Structure, compensators: Array) -> Array:
    """D: the reliability over the probability that no component fails."""
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(_log_reliability(structure, compensators) + compensators.sum(axis=0)))


def _log_reliability(structure: Structure, compensators: Array) -> Array:
    with np.errstate(divide="ignore"):
        found = np.log(_probability(structure, compensators, of_working=True))
        tiny = (found < -600) & (np.where(np.isinf(compensators), 0, compensators).sum(axis=0) > 600)
        if tiny.any():
            up, down = -compensators[:, tiny], np.log(-np.expm1(-compensators[:, tiny]))
            found[tiny] = _folded(structure, -np.inf, 0.0, lambda i, a, b: np.logaddexp(down[i] + a, up[i] + b))
    return np.asarray(found)


def _probability(structure: Structure, compensators: Array, *, of_working: bool) -> Array:
    works, fails = np.exp(-compensators), -np.expm1(-compensators)
    return _folded(structure, 1 - of_working, of_working, lambda i, low, high: fails[i] * low + works[i] * high)


def _folded(structure: Structure, failed: float, working: float, join: Callable[[int, Any, Any], Array]) -> Array:
    values: list[Any] = [failed, working]
    for component, moves in reversed(_layers(structure)):
        values = [failed, working, *(join(component, values[low], values[high]) for low, high in moves)]
    return np.asarray(values[2])


@functools.lru_cache(32)
def _layers(structure: Structure) -> list[_Layer]:
    """Condition on one component after another. A state is what the others must still do."""

    def after(state: Any, component: int, works: bool) -> Any:
        if structure.needed is not None:
            needed, spare = state[0] - works, state[1] - (not works)
            return True if needed == 0 else False if spare < 0 else (needed, spare)
        if works == structure.by_cuts:
            rest = frozenset(each for each in state if component not in each)
            return rest or structure.by_cuts
        shortened = {each - {component} for each in state if component in each}
        others = (each for each in state if component not in each and not any(short <= each for short in shortened))
        return not structure.by_cuts if frozenset() in shortened else frozenset([*shortened, *others])

    if structure.needed is None:
        # The diagram lends only its order, which keeps the states few.
        order, current = structure.diagram.order, [frozenset(map(frozenset, structure.sets))]
    else:
        order, current = tuple(range(structure.size)), [(structure.needed, structure.size - structure.needed)]  # type: ignore[list-item]
    layers, count = [], 0
    for component in order:
        checkpoint()
        following: dict[Any, int] = {False: 0, True: 1}
        outcomes = ((after(state, component, False), after(state, component, True)) for state in current)
        layers.append((component, [[following.setdefault(each, len(following)) for each in two] for two in outcomes]))
        current = list(following)[2:]
        if (count := count + len(current)) > _MOST_STATES:
            raise AccuracyError("the structure is too large to be simulated under Q")
    return layers


def follow(
    spec: SystemSpec, random: np.random.Generator, size: int, horizon: float, under_q: bool, most: int | None = None
) -> histories.Histories:
    """Histories with their products of α, up to the `most`-th failure. Q's intensities are α ≤ 1 times P's."""
    return histories.follow(spec, random, size, horizon, functools.partial(weight, spec.structure), under_q, most)


def likelihoods(spec: SystemSpec, found: histories.Histories) -> Array:
    with np.errstate(invalid="ignore"):
        return np.where(found.weights == 0, 0.0, found.weights * denominator(spec.structure, found.compensators))


def sample(spec: SystemSpec, random: np.random.Generator, size: int, end: float, under_q: bool) -> tuple[Array, Array]:
    """The failure times, one row a history, and the likelihood ratios."""

    def rows(random: np.random.Generator, size: int) -> Array:
        found = follow(spec, random, size, end, under_q)
        return np.column_stack([*found.times, likelihoods(spec, found)])

    states = spec.structure.size + max(len(moves) for _, moves in _layers(spec.structure))
    drawn = in_batches(rows, 4 * states)(random, size)
    return drawn[:, :-1], drawn[:, -1]
