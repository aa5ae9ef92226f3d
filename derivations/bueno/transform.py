"""The checks that Theorems 2.3 and 3.1 share."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy import exp, prod

import symshock as ss

from ..checks import same
from ..paper import Work
from . import definition, printed
from .model import t


def unspecified(size: int) -> Callable[[Any], list[Any]]:
    """The compensators at a time, as unspecified functions."""
    names = ["A", "B"] if size == 2 else [f"A_{i}" for i in range(1, size + 1)]
    return lambda time: [sympy.Function(name)(time) for name in names]


def failure_times(size: int) -> list[Any]:
    return [ss.symbol(name) for name in ("TS" if size == 2 else (f"T{i}" for i in range(1, size + 1)))]


def identical(label: str, found: Sequence[Any], stated: Sequence[Any]) -> ss.Check:
    """For rational functions of the exponentials of the compensators."""
    growths: dict[Any, Any] = defaultdict(lambda: sympy.Dummy(positive=True))

    def power(exponent: Any) -> Any:
        return prod(growths[hazard] ** count for hazard, count in exponent.as_coefficients_dict().items())

    for one, other in zip(found, stated, strict=True):
        sides = [sympy.S(each).replace(exp, power) for each in (one, other)]
        first, second = map(sympy.QQ.frac_field(*growths.values()).from_sympy, sides)
        if first - second:
            return same(label, one, other, "the two differ")
    return ss.Check(label, "confirmed", "an identity, for any compensators", "identity")


def weights_by_definition(size: int) -> Work:
    hazards, places = definition.compensators(size), range(size)
    yield identical(f"D, n = {size}", [definition.denominator(hazards)], [printed.denominator(hazards)])
    weights = [printed.weight(i, hazards) for i in places]
    yield identical(f"the weights, n = {size}", [definition.weight(i, hazards) for i in places], weights)
    # Until component i fails, L rises with D. At its failure, whose compensator is A, L is multiplied by α.
    whole = printed.denominator(hazards)
    drifts = [whole.diff(hazards[i]) + (weights[i] - 1) * whole for i in places]
    yield identical(f"L has no drift, n = {size}", drifts, [0] * size)


def ratio_by_definition(size: int) -> ss.Check:
    at, times = unspecified(size), list(enumerate(failure_times(size)))
    histories = [dict(each) for count in range(size + 1) for each in itertools.combinations(times, count)]
    found, stated = ([side.likelihood_ratio(at, each, t) for each in histories] for side in (definition, printed))
    return identical(f"L(t) from the two likelihoods, n = {size}", found, stated)
