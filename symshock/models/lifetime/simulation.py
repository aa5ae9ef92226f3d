"""Simulated lifetimes of any specification, by its family's simulator."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic

from symshock.core.late import Array, np
from symshock.formula.specification import Spec, Specification


@dataclass(frozen=True)
class Simulator(Generic[Spec]):
    """Each function takes a horizon last. A lifetime that passes it may be given as any greater number."""

    lifetimes: Callable[[Spec, np.random.Generator, int, float], Array]
    cost: Callable[[Spec, float], float]
    """About how many random draws one lifetime takes."""
    bias: Callable[[Spec, float], float] = lambda spec, horizon: 0.0
    """About the most by which the simulator's tables move the probability of an event."""


SIMULATORS: dict[type[Specification], Simulator[Any]] = {}


def lifetimes(spec: Specification, random: np.random.Generator, size: int, horizon: float) -> Array:
    return SIMULATORS[type(spec)].lifetimes(spec, random, size, horizon)


def history_cost(spec: Specification, horizon: float) -> float:
    return SIMULATORS[type(spec)].cost(spec, horizon)


def bias(spec: Specification, horizon: float) -> float:
    return SIMULATORS[type(spec)].bias(spec, horizon)
