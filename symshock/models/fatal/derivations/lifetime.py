"""The reliability of the system of the components."""

from __future__ import annotations

import functools
import itertools

import sympy

from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.models.fatal.derivations import conditioning
from symshock.models.fatal.derivations.distributions import WRITTEN_OUT, NamedFunctions, greatest, merged
from symshock.models.fatal.spec import FatalShockSpec, LatentTime
from symshock.models.lifetime.notation import RELIABILITY
from symshock.numeric import sign
from symshock.numeric.operators import between
from symshock.records import Derivation, Step

_NAMES = NamedFunctions(shock="Z")
_MOST_GROUPS = 6
"""With more, the intervals of time between the changes of their order would be too many to list."""


def reliability(spec: FatalShockSpec) -> Derivation:
    if len(spec.groups) == 1:
        reason = "The system works if the shock has not come, and enough of the independent X_i exceed t."
    else:
        reason = (
            "The shock's time decides which components it has reached by t. Given that, the system works if enough "
            "of the others' independent X_i exceed t."
        )
    return _NAMES.definitions(spec.latent_times, densities=False).then(
        Step("conditioning", reason, RELIABILITY, _formula(spec, _NAMES)),
        Step("substitution", "Insert the survival functions.", RELIABILITY, _formula(spec, WRITTEN_OUT)),
    )


def _formula(spec: FatalShockSpec, laws: NamedFunctions) -> sympy.Expr:
    numbers = all(each.scale.is_number and each.shift.is_number for each in spec.components)
    if len(spec.groups) > _MOST_GROUPS or not numbers:
        return _in_any_order(spec, laws)
    ends = [end for each in spec.components for end in (*each.law.support, *map(each.arrival, spec.common.law.support))]
    by_support = laws is WRITTEN_OUT and all(end.is_number for end in ends)
    changes = [*conditioning.crossings(spec.groups), *(end for end in ends if by_support and not end.is_infinite)]
    branches = []
    for start, end in itertools.pairwise(between(sympy.S.Zero, changes, sympy.oo)):
        checkpoint()
        survival = functools.partial(_survival_just_after, start) if by_support else laws.survival
        ordered = conditioning.safest_first(spec.groups, start)
        spared = [survival(spec.common, group[0].standardised(t)) for group in ordered]
        works = [survival(each, t) for each in spec.components]
        value = conditioning.reliability(spec.structure, spec.structure.formula, ordered, spared, works)
        branches.append((merged(value), sympy.true if end.is_infinite else t < end))
    return sympy.Piecewise(*branches)


def _survival_just_after(start: sympy.Expr, latent: LatentTime, time: sympy.Expr) -> sympy.Expr:
    """The branch that holds as t passes `start`."""
    then = time.xreplace({t: start})
    if sign(then - latent.low) < 0:
        return sympy.S.One
    return latent.law.survival_formula(time) if sign(latent.high - then) > 0 else sympy.S.Zero


def _in_any_order(spec: FatalShockSpec, laws: NamedFunctions) -> sympy.Expr:
    """The sum, over the groups, of the probability that the group is spared and adds what the safer ones lacked."""
    structure, groups, times = spec.structure, spec.groups, [group[0].standardised(t) for group in spec.groups]
    works = [laws.survival(each, t) for each in spec.components]
    if structure.is_series:
        unshifted = all(each.shift == 0 for each in spec.components)
        latest = t * greatest([1 / group[0].scale for group in groups]) if unshifted else greatest(times)
        return merged(sympy.Mul(laws.survival(spec.common, latest), *works))
    place = {each: index for index, group in enumerate(groups) for each in group}
    addends = []
    for own, time in enumerate(times):
        checkpoint()
        safer = [_is_safer(group[0], groups[own][0], or_equal=index < own) for index, group in enumerate(groups)]
        without = [sympy.Piecewise((works[each.number - 1], safer[place[each]]), (0, True)) for each in spec.components]
        mine = [works[each.number - 1] if place[each] == own else without[each.number - 1] for each in spec.components]
        if structure.is_parallel:
            group_works = 1 - sympy.Mul(*(1 - works[each.number - 1] for each in groups[own]))
            gain = group_works * sympy.Mul(*(1 - each for each in without))
        else:
            gain = structure.formula(mine) - structure.formula(without)
        addends.append(laws.survival(spec.common, time) * gain)
    return sympy.Add(*addends)


def _is_safer(first: LatentTime, second: LatentTime, *, or_equal: bool) -> sympy.Basic:
    """That an earlier shock would spare the first at t. Without shifts the scales say so, at t = 0 too."""
    unshifted = first.shift == second.shift == 0
    left, right = (second.scale, first.scale) if unshifted else (first.standardised(t), second.standardised(t))
    return left <= right if or_equal else left < right
