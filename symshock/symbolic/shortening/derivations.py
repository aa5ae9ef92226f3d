"""A derivation as it is shown: each result in its shortest form, under no more conditions than it needs."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Collection, Iterable

import sympy

from symshock.core.errors import embellished
from symshock.core.symbols import s
from symshock.records import Condition, Derivation, Step
from symshock.symbolic.shortening.knowledge import Known
from symshock.symbolic.shortening.regions import given_all, plain_condition
from symshock.symbolic.shortening.search import shortened
from symshock.symbolic.steps import mapped

_MOST_CONDITIONS = 24


def shortest_form(
    expr: sympy.Basic,
    given: Iterable[Condition],
    from_zero: Collection[sympy.Symbol],
    unsigned: Collection[sympy.Symbol],
) -> sympy.Basic:
    fixed = expr.as_immutable() if isinstance(expr, sympy.MatrixBase) else expr
    known, relations = Known(frozenset(from_zero), frozenset(unsigned)), _relations(given)[:_MOST_CONDITIONS]
    return embellished(lambda: shortened(fixed, given_all(known, relations)), plain=fixed)


def shortest_steps(
    derived: Derivation, names: Collection[str], from_zero: Collection[sympy.Symbol], unsigned: Collection[sympy.Symbol]
) -> Derivation:
    """`names` are those of the variables and parameters. A theorem stays as it is stated."""
    derived = embellished(lambda: _while_defined(derived), plain=derived)
    is_bound = s.name not in names and s not in derived.expr.free_symbols
    conditions = [each for each in derived.conditions if not (is_bound and _is_abscissa(each, derived.expr))]
    known = Known(frozenset(from_zero), frozenset(unsigned))
    plain = embellished(lambda: _plain(conditions, known), plain={each: each for each in conditions})
    given: dict[sympy.Basic, list[Condition]] = {}
    so_far: list[Condition] = []
    for step in derived.steps:
        so_far = [*so_far, *(each for each in step.conditions if each in conditions)]
        given.setdefault(step.result, so_far)
    given[derived.expr] = so_far

    def change(step: Step) -> Step:
        own = tuple(dict.fromkeys(plain[each] for each in step.conditions if each in plain))
        if step.hypotheses:
            return dataclasses.replace(step, conditions=own)
        # A transform that is a step of its own goes under the inverse transform, where s is complex.
        result = shortest_form(step.result, given.get(step.result, ()), from_zero, {*unsigned, *[s] * is_bound})
        return dataclasses.replace(step, result=result, conditions=own)

    return mapped(derived, change)


def _while_defined(derived: Derivation) -> Derivation:
    """With a condition in place of each case in which the result divides by 0."""
    last = derived.last
    ruled_out = [
        sympy.And(*(~earlier for _, earlier in cases.args[:place]), condition)
        for term in (last.result.args if last.result.is_Add else [last.result])
        for cases in (term.args if term.is_Mul else ())
        if cases.is_Piecewise
        for place, (value, condition) in enumerate(cases.args)
        if value is sympy.zoo
    ]
    if not ruled_out:
        return derived
    conditions = (*last.conditions, *(sympy.to_nnf(~each, simplify=False) for each in ruled_out))
    return Derivation((*derived.steps[:-1], dataclasses.replace(last, conditions=conditions)))


def _relations(conditions: Iterable[Condition]) -> list[sympy.Basic]:
    return [each for each in conditions if not isinstance(each, str)]


def _is_abscissa(condition: Condition, result: sympy.Basic) -> bool:
    """Whether it only says that a transform converges for large s, as every transform that is inverted does."""
    if isinstance(condition, sympy.Gt | sympy.Ge | sympy.Lt | sympy.Le):
        slope = (condition.gts - condition.lts).diff(s)
        return bool(slope.is_positive and not slope.has(s) and result.has(sympy.InverseLaplaceTransform))
    return condition == "s > 0"


def _plain(conditions: list[Condition], known: Known) -> dict[Condition, Condition]:
    """The plain form of each condition that does not follow from the others."""
    plain: dict[Condition, Condition] = {each: each for each in conditions}
    if len(relations := _relations(conditions)) > _MOST_CONDITIONS:
        return plain
    for each in reversed(relations):
        others = given_all(known, _relations(value for key, value in plain.items() if key != each))
        if not others.regions or (form := plain_condition(each, others)) is sympy.false:
            continue
        if form is sympy.true:
            del plain[each]
        else:
            plain[each] = form
    # p ≤ 1 and p ≠ 1 are one condition.
    forms: dict[Condition, sympy.Basic] = {key: form for key, form in plain.items() if isinstance(form, sympy.Rel)}
    for (key, bound), (other, edge) in itertools.permutations(forms.items(), 2):
        is_edge = isinstance(bound, sympy.Le | sympy.Ge) and isinstance(edge, sympy.Ne)
        if is_edge and set(edge.args) == set(bound.args) and isinstance(strict := bound.strict, sympy.Rel):
            plain[key] = plain[other] = strict
    return plain
