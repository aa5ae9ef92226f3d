"""The factors α that define Q, and its density, along simulated histories.

They are worked out here from the minimal sets, and not from the decision diagram that the formulas rest on.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.models.structure import Structure
from symshock.models.system.simulation import histories
from symshock.models.system.simulation.histories import Histories
from symshock.models.system.spec import SystemSpec
from symshock.numeric.arrays import Array

_MOST_STATES = 300_000
_Layer = tuple[int, list[tuple[int, int]]]
"""A component, and for each state before it the states after it has failed and after it has not.

States 0 and 1 are always those of a system that has failed and of one that works, whatever follows.
"""


def weight(structure: Structure, compensators: Array, which: NDArray[np.intp]) -> Array:
    """For each history, the α of its component `which`: the chance that it is critical, given that the system works."""
    chosen = np.arange(structure.size)[:, None] == which
    own = compensators[which, np.arange(which.size)]
    with_it, without = (_log_reliability(structure, np.where(chosen, each, compensators)) for each in (0, np.inf))
    with np.errstate(divide="ignore"):
        whole = np.logaddexp(with_it - own, without + np.log(-np.expm1(-own)))
    needed = -np.expm1(np.minimum(without - with_it, 0))
    if (safe := without > -1e-4).any():
        # Two reliabilities near 1 differ by what their complements do, and those keep their digits.
        low, high = (_unreliability(structure, np.where(chosen, each, compensators)[:, safe]) for each in (0, np.inf))
        needed[safe] = (high - low).clip(0) / (1 - low)
    return np.asarray(np.exp(with_it - own - whole) * needed)


def denominator(structure: Structure, compensators: Array) -> Array:
    """D: the reliability over the chance that no component fails."""
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(_log_reliability(structure, compensators) + compensators.sum(axis=0)))


def states(structure: Structure) -> int:
    """How many numbers for each history are held at once."""
    return structure.size + max(len(moves) for _, moves in _layers(structure))


def _log_reliability(structure: Structure, compensators: Array) -> Array:
    works, fails = np.exp(-compensators), -np.expm1(-compensators)
    with np.errstate(divide="ignore"):
        found = np.log(_folded(structure, 0.0, 1.0, lambda i, low, high: fails[i] * low + works[i] * high))
        tiny = (found < -600) & (np.where(np.isinf(compensators), 0, compensators).sum(axis=0) > 600)
        if tiny.any():
            up, down = -compensators[:, tiny], np.log(fails[:, tiny])
            found[tiny] = _folded(
                structure, -np.inf, 0.0, lambda i, low, high: np.logaddexp(down[i] + low, up[i] + high)
            )
    return np.asarray(found)


def _unreliability(structure: Structure, compensators: Array) -> Array:
    works, fails = np.exp(-compensators), -np.expm1(-compensators)
    return np.asarray(_folded(structure, 1.0, 0.0, lambda i, low, high: fails[i] * low + works[i] * high))


def _folded(structure: Structure, failed: float, working: float, join: Callable[[int, Any, Any], Array]) -> Any:
    values: list[Any] = [failed, working]
    for component, moves in reversed(_layers(structure)):
        values = [failed, working, *(join(component, values[low], values[high]) for low, high in moves)]
    return values[2]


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
        moves = [
            tuple(following.setdefault(after(state, component, works), len(following)) for works in (False, True))
            for state in current
        ]
        layers.append((component, [(low, high) for low, high in moves]))
        current = list(following)[2:]
        if (count := count + len(current)) > _MOST_STATES:
            raise AccuracyError("the structure is too large to be simulated under Q")
    return layers


def likelihoods(spec: SystemSpec, found: Histories) -> Array:
    with np.errstate(invalid="ignore"):
        ratios = found.weights * denominator(spec.structure, found.compensators)
    return np.where(found.weights == 0, 0.0, ratios)


def weighted(
    spec: SystemSpec, random: np.random.Generator, size: int, horizon: float, under_q: bool, most: int | None = None
) -> Histories:
    """Histories with their products of α, up to the `most`-th failure. Q's intensities are α times P's."""
    alpha = functools.partial(weight, spec.structure)
    return histories.follow(spec, random, size, horizon, weight=alpha, thinned=under_q, most_failures=most)


def sample(
    spec: SystemSpec, random: np.random.Generator, size: int, horizon: float, under_q: bool
) -> tuple[Array, Array]:
    """The failure times, one row a history, and the likelihood ratios."""
    sizes = histories.batch_sizes(size, 4 * states(spec.structure))
    batches = [weighted(spec, random, each, horizon, under_q) for each in sizes]
    ratios = [likelihoods(spec, each) for each in batches]
    return np.concatenate([each.times.T for each in batches]), np.concatenate(ratios)
