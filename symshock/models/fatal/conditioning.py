"""The system's reliability, by conditioning on how many of the components the shock has reached."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import sympy

from symshock.models.fatal.parts import Part
from symshock.models.structure import Structure
from symshock.numeric import sign

Groups: TypeAlias = Sequence[Sequence[Part]]
Chance: TypeAlias = Callable[[Sequence[Any], Sequence[Any]], Any]


def by_clock(parts: Sequence[Part]) -> list[list[Part]]:
    """The components that the shock reaches together."""
    groups: dict[tuple[sympy.Expr, sympy.Expr], list[Part]] = {}
    for part in parts:
        groups.setdefault(part.clock, []).append(part)
    return list(groups.values())


def safest_first(groups: Groups, time: sympy.Expr) -> Groups:
    """In the order of the least shock time that spares them just after `time`."""

    def compare(first: tuple[sympy.Expr, Sequence[Part]], second: tuple[sympy.Expr, Sequence[Part]]) -> int:
        return sign(first[0] - second[0]) or sign(second[1][0].scale - first[1][0].scale)

    keyed = [(group[0].standardised(time), group) for group in groups]
    return [group for _, group in sorted(keyed, key=functools.cmp_to_key(compare))]


def crossings(groups: Groups) -> list[sympy.Expr]:
    """The times at which that order changes."""
    return [
        (a.shift * b.scale - b.shift * a.scale) / (b.scale - a.scale)
        for (a, *_), (b, *_) in itertools.combinations(groups, 2)
        if sign(b.scale - a.scale)
    ]


def stages(groups: Groups, works: Sequence[Any], fails: Sequence[Any]) -> Iterator[tuple[list[Any], list[Any]]]:
    """The components' chances when the shock has spared just the first group, the first two, and so on."""
    zero = 0 * works[0]
    working, failed = [zero] * len(works), [zero + 1] * len(works)
    for group in groups:
        for part in group:
            working[part.number - 1], failed[part.number - 1] = works[part.number - 1], fails[part.number - 1]
        yield list(working), list(failed)


def steps_down(values: Sequence[Any]) -> list[Any]:
    """Each value less the next."""
    return [value - following for value, following in zip(values, [*values[1:], 0], strict=True)]


def reliability(
    structure: Structure,
    chance: Chance,
    groups: Groups,
    spared: Sequence[Any],
    works: Sequence[Any],
    fails: Sequence[Any],
) -> Any:
    """`spared` holds each group's chance that the shock has not reached it, and `chance` is the structure's."""
    if structure.is_parallel and len(groups) > 1:
        # The safest component that has not failed by itself decides.
        found, dead = 0, 1
        for group, unreached in zip(groups, spared, strict=True):
            for part in group:
                found, dead = found + unreached * dead * works[part.number - 1], dead * fails[part.number - 1]
        return found
    return sum(
        share * chance(*stage) for share, stage in zip(steps_down(spared), stages(groups, works, fails), strict=True)
    )
