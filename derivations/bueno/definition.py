"""The transform from its purpose: under Q, the first failure has the compensator that a parallel system has under P.

The compensators are positive symbols, so all of it holds for any distributions. Nothing here uses a formula of
symshock's, or one that the paper prints.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy import exp, log, prod


def compensators(size: int) -> list[Any]:
    return list(sympy.symbols("A B" if size == 2 else f"A1:{size + 1}", positive=True))


def reliability(hazards: Sequence[Any]) -> Any:
    """Of independent components in parallel: the sum over the states in which one of them works."""
    states = filter(any, itertools.product((False, True), repeat=len(hazards)))
    terms = (
        prod(exp(-h) if works else 1 - exp(-h) for h, works in zip(hazards, state, strict=True)) for state in states
    )
    return sympy.expand(sum(terms))


def transformed_sum(hazards: Sequence[Any]) -> Any:
    return -log(reliability(hazards))


def denominator(hazards: Sequence[Any]) -> Any:
    """exp(ΣA − ΣA*)."""
    return sympy.expand(exp(sum(hazards) - transformed_sum(hazards)))


def weight(index: int, hazards: Sequence[Any]) -> Any:
    """The multiple of this component's dA in the differential of ΣA*."""
    names = compensators(len(hazards))
    top, bottom = sympy.fraction(transformed_sum(names).diff(names[index]), exact=True)
    found = sympy.factor(sympy.expand(top * exp(sum(names)))) / sympy.expand(bottom * exp(sum(names)))
    return found.xreplace(dict(zip(names, hazards, strict=True)))


def likelihood(intensities: Sequence[Any], total: Any) -> Any:
    """Of a history of a point process: the intensity at each failure, and no other failure under the `total` hazard."""
    return prod(intensities) * exp(-total)


def likelihood_ratio(at: Callable[[Any], Sequence[Any]], failures: dict[int, Any], time: Any) -> Any:
    """Q's likelihood over P's, where `at` gives the compensators, and `failures` the times of the failures so far."""
    rates = {index: sympy.Dummy(positive=True) for index in failures}
    under_p = likelihood(list(rates.values()), sum(at(time)))
    under_q = likelihood([weight(i, at(x)) * rates[i] for i, x in failures.items()], transformed_sum(at(time)))
    return under_q / under_p
