"""The reliability of the system of the components."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy

from symshock.core.records import Derivation, Step
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.models.fatal import conditioning
from symshock.models.fatal.conditioning import Groups
from symshock.models.fatal.derivations.laws import WRITTEN_OUT, Names, greatest, merged
from symshock.models.fatal.parts import Part
from symshock.models.lifetime.notation import RELIABILITY
from symshock.numeric import sign
from symshock.numeric.operators import between

if TYPE_CHECKING:
    from symshock.models.fatal.model import FatalShock

_NAMES = Names(shock="Z")
_MOST_CLOCKS = 6
"""With more, the stretches of time between the changes of their order would be too many to list."""


def reliability(model: FatalShock) -> Derivation:
    groups = conditioning.by_clock(model._parts)
    if len(groups) == 1:
        reason = "The system works if the shock has not come, and enough of the independent X_i exceed t."
    else:
        reason = (
            "The shock's time decides which components it has reached by t. Given that, the system works if enough "
            "of the others' independent X_i exceed t."
        )
    return Derivation(tuple(_NAMES.steps([model._shock, *model._parts], densities=False))).then(
        Step("conditioning", reason, RELIABILITY, _formula(model, groups, _NAMES)),
        Step("substitution", "Insert the tails.", RELIABILITY, _formula(model, groups, WRITTEN_OUT)),
    )


def _formula(model: FatalShock, groups: Groups, laws: Names) -> sympy.Expr:
    if len(groups) > _MOST_CLOCKS or not all(each.is_number for part in model._parts for each in part.clock):
        return _in_any_order(model, groups, laws)
    ends = [end for part in model._parts for end in (*part.law.support, *map(part.arrival, model._shock.law.support))]
    by_support = laws is WRITTEN_OUT and all(end.is_number for end in ends)
    changes = [*conditioning.crossings(groups), *(end for end in ends if by_support and not end.is_infinite)]
    branches = []
    for start, end in itertools.pairwise(between(sympy.S.Zero, changes, sympy.oo)):
        checkpoint()
        tail = _tail_just_after(start) if by_support else laws.survival
        ordered = conditioning.safest_first(groups, start)
        spared = [tail(model._shock, group[0].standardised(t)) for group in ordered]
        works = [tail(part, t) for part in model._parts]
        fails = [1 - each for each in works]
        value = conditioning.reliability(model._structure, model._structure.formula, ordered, spared, works, fails)
        branches.append((merged(value), sympy.true if end.is_infinite else t < end))
    return sympy.Piecewise(*branches)


def _tail_just_after(start: sympy.Expr) -> Callable[[Part, sympy.Expr], sympy.Expr]:
    def tail(part: Part, time: sympy.Expr) -> sympy.Expr:
        then = time.xreplace({t: start})
        if sign(then - part.low) < 0:
            return sympy.S.One
        return part.law.survival_formula(time) if sign(part.high - then) > 0 else sympy.S.Zero

    return tail


def _in_any_order(model: FatalShock, groups: Groups, laws: Names) -> sympy.Expr:
    """The sum, over the groups, of the chance that the group is spared and adds what the safer ones lacked."""
    structure, times = model._structure, [group[0].standardised(t) for group in groups]
    works = [laws.survival(part, t) for part in model._parts]
    if structure.is_series:
        unshifted = all(part.shift == 0 for part in model._parts)
        latest = t * greatest([1 / group[0].scale for group in groups]) if unshifted else greatest(times)
        return merged(sympy.Mul(laws.survival(model._shock, latest), *works))
    place = {part: index for index, group in enumerate(groups) for part in group}
    addends = []
    for own, time in enumerate(times):
        checkpoint()
        safer = [_is_safer(group[0], groups[own][0], or_equal=index < own) for index, group in enumerate(groups)]
        without = [
            sympy.Piecewise((alive, safer[place[part]]), (0, True))
            for part, alive in zip(model._parts, works, strict=True)
        ]
        mine = [works[part.number - 1] if place[part] == own else without[part.number - 1] for part in model._parts]
        if structure.is_parallel:
            group_works = 1 - sympy.Mul(*(1 - works[part.number - 1] for part in groups[own]))
            gain = group_works * sympy.Mul(*(1 - each for each in without))
        else:
            gain = structure.formula(mine) - structure.formula(without)
        addends.append(laws.survival(model._shock, time) * gain)
    return sympy.Add(*addends)


def _is_safer(first: Part, second: Part, *, or_equal: bool) -> sympy.Basic:
    """That an earlier shock would spare the first at t. Without shifts the scales say so, at t = 0 too."""
    unshifted = first.shift == second.shift == 0
    left, right = (second.scale, first.scale) if unshifted else (first.standardised(t), second.standardised(t))
    return left <= right if or_equal else left < right
