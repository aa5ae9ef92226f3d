"""The formulas of Theorems 2.3 and 3.1 as the paper has them, for any compensators."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy import Min, Piecewise, exp, prod

import symshock as ss

from .model import t


def alternating(hazards: Sequence[Any], size: int) -> Any:
    """The paper's sum over k of (−1)^(k−1) times the exponentials of every n − k of the compensators."""
    chosen = ((k, each) for k in range(1, size + 1) for each in itertools.combinations(hazards, size - k))
    return sum((-1) ** (k - 1) * exp(sympy.Add(*each)) for k, each in chosen)


def denominator(hazards: Sequence[Any]) -> Any:
    """D, which for a pair is exp(A) + exp(B) − 1."""
    return alternating(hazards, len(hazards))


def weight(index: int, hazards: Sequence[Any]) -> Any:
    others = [each for place, each in enumerate(hazards) if place != index]
    return alternating(others, len(hazards)) / denominator(hazards)


def likelihood_ratio(at: Callable[[Any], Sequence[Any]], failures: dict[int, Any], time: Any) -> Any:
    """L, where `at` gives the compensators, and `failures` the times of the components that have failed."""
    return prod(weight(index, at(failure)) for index, failure in failures.items()) * denominator(at(time))


def exponential_ratio(*rates: Any) -> Any:
    """L(t) for exponential components, on every history x1, x2, …."""
    failures = [ss.symbol(f"x{i}") for i in range(1, len(rates) + 1)]

    def at(time: Any) -> list[Any]:
        return [rate * Min(time, failure) for rate, failure in zip(rates, failures, strict=True)]

    factors = (Piecewise((weight(index, at(x)), x <= t), (1, True)) for index, x in enumerate(failures))
    return prod(factors) * denominator(at(t))
