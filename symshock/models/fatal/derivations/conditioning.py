"""The system's reliability, by conditioning on how many of the components the shock has reached."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import sympy

from symshock.models.fatal.spec import LatentTime
from symshock.models.structure import Structure
from symshock.numeric import sign

Groups: TypeAlias = Sequence[Sequence[LatentTime]]
_Probabilities: TypeAlias = Sequence[Any]
"""Formulas, exact numbers or balls."""


def safest_first(groups: Groups, time: sympy.Expr) -> Groups:
    """In the order of the least shock time that spares them just after `time`."""

    def compare(a: tuple[sympy.Expr, sympy.Expr], b: tuple[sympy.Expr, sympy.Expr]) -> int:
        return sign(a[0] - b[0]) or sign(b[1] - a[1])

    return sorted(groups, key=lambda each: functools.cmp_to_key(compare)((each[0].standardised(time), each[0].scale)))


def crossings(groups: Groups) -> list[sympy.Expr]:
    """The times at which that order changes."""
    return [
        (a.shift * b.scale - b.shift * a.scale) / (b.scale - a.scale)
        for (a, *_), (b, *_) in itertools.combinations(groups, 2)
        if sign(b.scale - a.scale)
    ]


def stages(groups: Groups, works: _Probabilities, fails: _Probabilities) -> Iterator[tuple[list[Any], list[Any]]]:
    """The components' probabilities when the shock has spared just the first group, the first two, and so on."""
    zero = 0 * works[0]
    working, failed = [zero] * len(works), [zero + 1] * len(works)
    for group in groups:
        for index in (component.number - 1 for component in group):
            working[index], failed[index] = works[index], fails[index]
        yield list(working), list(failed)


def steps_down(values: Sequence[Any]) -> list[Any]:
    """Each value less the next."""
    return [value - following for value, following in zip(values, [*values[1:], 0], strict=True)]


def reliability(
    structure: Structure, polynomial: Callable[..., Any], groups: Groups, spared: _Probabilities, works: _Probabilities
) -> Any:
    """`spared` holds each group's probability of not being reached, and `polynomial` is the structure's reliability."""
    fails = [1 - each for each in works]
    if structure.is_parallel and len(groups) > 1:
        # The safest component that has not failed by itself decides.
        found, dead = 0, 1
        for group, unreached in zip(groups, spared, strict=True):
            for index in (component.number - 1 for component in group):
                found, dead = found + unreached * dead * works[index], dead * fails[index]
        return found
    shares = zip(steps_down(spared), stages(groups, works, fails), strict=True)
    return sum(share * polynomial(*stage) for share, stage in shares)
