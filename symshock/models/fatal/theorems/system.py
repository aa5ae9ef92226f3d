"""The system's reliability, by conditioning on how many of the components the shock has reached.

A group holds the components that the shock reaches at the same time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import sympy
from sympy import Expr

from symshock.core.symbols import t
from symshock.core.theorem import theorem
from symshock.core.work import checkpoint
from symshock.models.fatal.spec import LatentTime
from symshock.models.fatal.theorems.joint import INDEPENDENT, at, greatest
from symshock.models.structure import Structure

Groups: TypeAlias = Sequence[Sequence[LatentTime]]
_Probabilities: TypeAlias = Sequence[Any]
"""Formulas, exact numbers or balls."""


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


def conditioned(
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


@theorem("conditioning on the shock", INDEPENDENT)
def reliability(structure: Structure, orders: Sequence[tuple[Groups, Expr]], shock: Expr, own: Sequence[Expr]) -> Expr:
    """Each of `orders` lists the groups, safest first, and the time until which that order lasts."""
    works, branches = [at(each, t) for each in own], []
    for groups, end in orders:
        spared = [at(shock, group[0].standardised(t)) for group in groups]
        value = conditioned(structure, structure.formula, groups, spared, works)
        branches.append((value, sympy.true if end.is_infinite else t < end))
    return sympy.Piecewise(*branches)


@theorem("conditioning on the shock, in any order", INDEPENDENT)
def reliability_in_any_order(structure: Structure, groups: Groups, shock: Expr, own: Sequence[Expr]) -> Expr:
    """The sum, over the groups, of the probability that the group is spared and adds what the safer ones lacked."""
    works, times = [at(each, t) for each in own], [group[0].standardised(t) for group in groups]
    if structure.is_series:
        unshifted = all(group[0].shift == 0 for group in groups)
        latest = t * greatest([1 / group[0].scale for group in groups]) if unshifted else greatest(times)
        return sympy.Mul(at(shock, latest), *works)
    place = {each.number - 1: index for index, group in enumerate(groups) for each in group}
    addends = []
    for mine, time in enumerate(times):
        checkpoint()
        safer = [_is_safer(group[0], groups[mine][0], or_equal=index < mine) for index, group in enumerate(groups)]
        without = [sympy.Piecewise((each, safer[place[i]]), (0, True)) for i, each in enumerate(works)]
        if structure.is_parallel:
            group_works = 1 - sympy.Mul(*(1 - works[each.number - 1] for each in groups[mine]))
            gain = group_works * sympy.Mul(*(1 - each for each in without))
        else:
            added = [works[i] if place[i] == mine else each for i, each in enumerate(without)]
            gain = structure.formula(added) - structure.formula(without)
        addends.append(at(shock, time) * gain)
    return sympy.Add(*addends)


def _is_safer(first: LatentTime, second: LatentTime, *, or_equal: bool) -> sympy.Basic:
    """That an earlier shock would spare the first at t. Without shifts the scales say so, at t = 0 too."""
    unshifted = first.shift == second.shift == 0
    left, right = (second.scale, first.scale) if unshifted else (first.standardised(t), second.standardised(t))
    return left <= right if or_equal else left < right
