"""The reliability of the system of the components."""

from __future__ import annotations

import itertools
from collections import Counter

import sympy
from sympy.core.function import AppliedUndef

from symshock.core.substitution import nodes
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.laws import Law
from symshock.models.fatal.derivations import conditioning
from symshock.models.fatal.derivations.distributions import INSERT, Definitions, LatentFunction, branchwise, merged
from symshock.models.fatal.spec import FatalShockSpec, LatentTime
from symshock.models.fatal.theorems import system as theorems
from symshock.models.lifetime.notation import RELIABILITY
from symshock.numeric import sign
from symshock.numeric.operators import between
from symshock.records import Derivation, Step
from symshock.symbolic import steps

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
    laws, groups = Definitions(spec, shock="Z"), tuple(spec.groups)
    functions = laws.survival(spec.common), _own_survivals(spec, laws)
    numbers = all(each.scale.is_number and each.shift.is_number for each in spec.components)
    ordered = numbers and len(groups) <= _MOST_GROUPS
    crossings = conditioning.crossings(groups) if ordered else []
    if ordered:
        intervals = itertools.pairwise(between(sympy.S.Zero, crossings, sympy.oo))
        orders = tuple((conditioning.safest_first(groups, start), end) for start, end in intervals)
        general = steps.applied(theorems.reliability, reason, RELIABILITY, spec.structure, orders, *functions)
    else:
        general = steps.applied(
            theorems.reliability_in_any_order, reason, RELIABILITY, spec.structure, groups, *functions
        )
    ends = [end for each in spec.components for end in (*each.law.support, *map(each.arrival, spec.common.law.support))]

    def inserted(formula: sympy.Expr) -> sympy.Expr:
        if ordered and all(end.is_number for end in ends):
            return _by_intervals(formula, laws, [*crossings, *(end for end in ends if not end.is_infinite)])
        return branchwise(laws.inserted(formula, LatentFunction.everywhere), merged)

    return steps.derivation(steps.rewritten(general, inserted, "substitution", INSERT))


def _own_survivals(spec: FatalShockSpec, laws: Definitions) -> list[Step]:
    """Components with one distribution share the first one's name."""
    counts, first = Counter(each.law for each in spec.components), dict[Law, Step]()
    for each in spec.components:
        if each.law not in first:
            whose = f"X_{each.number} and of the others with its distribution" if counts[each.law] > 1 else ""
            first[each.law] = laws.step("survival function", each, whose=whose)
    return [first[each.law] for each in spec.components]


def _by_intervals(formula: sympy.Expr, laws: Definitions, changes: list[sympy.Expr]) -> sympy.Expr:
    """With one branch for each stretch of time on which the result has one formula."""
    calls, comparisons = nodes(formula, AppliedUndef), nodes(formula, sympy.Rel)
    branches: list[tuple[sympy.Expr, sympy.Basic]] = []
    for start, end in itertools.pairwise(between(sympy.S.Zero, changes, sympy.oo)):
        checkpoint()
        values = {call: _survival_just_after(start, laws.functions[call.func].latent, *call.args) for call in calls}
        holds = {each: sympy.S(sign(each.gts - start) > 0) for each in comparisons}
        value = merged(formula.xreplace(holds).xreplace(values))
        if branches and branches[-1][0] == value:
            branches.pop()
        branches.append((value, sympy.true if end.is_infinite else t < end))
    return sympy.Piecewise(*branches)


def _survival_just_after(start: sympy.Expr, latent: LatentTime, time: sympy.Expr) -> sympy.Expr:
    """The branch that holds as t passes `start`."""
    then = time.xreplace({t: start})
    if sign(then - latent.low) < 0:
        return sympy.S.One
    return latent.law.survival_formula(time) if sign(latent.high - then) > 0 else sympy.S.Zero
