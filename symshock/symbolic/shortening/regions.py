"""Conditions in their plainest form, and the cases of a Piecewise without those that cannot occur."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeAlias

import sympy

from symshock.core.symbols import t
from symshock.symbolic.facts import sides
from symshock.symbolic.shortening.knowledge import Known, by_cases
from symshock.symbolic.shortening.measure import length

Shorten: TypeAlias = Callable[[sympy.Expr, Known], sympy.Expr]
Case: TypeAlias = tuple[sympy.Expr, sympy.Basic]

_MOST_PARTS = 8


def plain_condition(condition: sympy.Basic, known: Known) -> sympy.Basic:
    """One that is equivalent to it wherever what is known holds."""
    if known.implies(condition):
        return sympy.true
    if known.excludes(condition):
        return sympy.false
    if isinstance(condition, sympy.And | sympy.Or) and len(condition.args) <= _MOST_PARTS:
        # A part matters only where the others leave the outcome open.
        parts, is_and = list(condition.args), isinstance(condition, sympy.And)
        for place in sorted(range(len(parts)), key=lambda place: -length(parts[place])):
            others = parts[:place] + parts[place + 1 :]
            parts[place] = plain_condition(parts[place], given_all(known, others, holds=is_and))
        return condition.func(*(_with_equalities(parts) if is_and else parts))
    if not isinstance(condition, sympy.Rel):
        return condition
    if (cases := by_cases(condition)) is not None:
        return min(condition, plain_condition(cases, known), key=length)
    return _plain_relation(condition, known)


def _with_equalities(parts: list[sympy.Basic]) -> list[sympy.Basic]:
    """a ≤ b and a ≥ b as a = b."""
    bounds = {(each.lts, each.gts): each for each in parts if isinstance(each, sympy.Le | sympy.Ge)}
    ties = {each: sorted(ends, key=sympy.default_sort_key) for ends, each in bounds.items() if ends[::-1] in bounds}
    return [
        sympy.Eq(*ties[each][:: -1 if ties[each][0].is_number else 1], evaluate=False) if each in ties else each
        for each in parts
    ]


def given_all(known: Known, conditions: Iterable[sympy.Basic], *, holds: bool = True) -> Known:
    for condition in conditions:
        known = known.given(condition, holds=holds)
    return known


def _plain_relation(relation: sympy.Rel, known: Known) -> sympy.Basic:
    """With no minus sign on either side, and solved if it is linear in one symbol."""
    if (
        not all(isinstance(side, sympy.Expr) for side in relation.args)
        or not (relation.lhs - relation.rhs).free_symbols
    ):
        return relation
    difference = relation.lhs - relation.rhs
    if (bound := known.inequality(difference, strict=True)) is None or difference.has(sympy.floor):
        return relation
    forms = []
    for each in (bound.quantity.xreplace({loose: own for own, loose in known.loosened().items()}), difference):
        offset, rest = each.as_coeff_Add()
        slope = abs(rest.as_coeff_Mul()[0])
        left, right = sides(offset / slope + rest / slope if slope else each)
        # SymPy would take t > 0 to be true.
        if isinstance(form := relation.func(left, right), sympy.Rel):
            forms.append(form.reversed if left.is_number else form)
    best = min(forms, key=length, default=relation)
    is_plain = 0 not in relation.args and not relation.lhs.is_number
    return relation if length(best) > length(relation) or (is_plain and length(best) == length(relation)) else best


def plain_cases(cases: Sequence[Case], known: Known, shorten: Shorten) -> sympy.Expr | None:
    """The first case that holds, as one Piecewise with each value shortened on its region. None if no case can hold."""
    rows: list[Case] = []
    before = rest = known
    for value, condition in _flattened(cases):
        if (plain := plain_condition(condition, rest)) is sympy.false:
            continue
        short = shorten(value, here := rest.given(plain))
        if rows and _goes_on(rows[-1][0], short, here, shorten):
            rows[-1] = rows[-1][0], plain_condition(rows[-1][1] | plain, before)
        else:
            rows.append((short, plain))
            before = rest
        if rows[-1][1] is sympy.true:
            break
        rest = rest.given(plain, holds=False)
    return sympy.Piecewise(*rows) if rows else None


def _goes_on(earlier: sympy.Expr, value: sympy.Expr, here: Known, shorten: Shorten) -> bool:
    """Whether the formula of the case before holds here too, if only because its ⌊x⌋ is 0."""
    return earlier == value or (earlier.has(sympy.floor) and here.finite(earlier) and shorten(earlier, here) == value)


def _flattened(cases: Sequence[Case]) -> Iterable[Case]:
    for value, condition in cases:
        if isinstance(value, sympy.Piecewise) and value.args[-1].cond is sympy.true:
            yield from ((inner, condition & its) for inner, its in _flattened(value.args))
        else:
            yield value, condition


def open_parts(expr: sympy.Basic, *kinds: type) -> list[sympy.Expr]:
    """Its parts of those kinds that are under no operator and in no case, so that the same is known of them."""
    if isinstance(expr, kinds):
        return [expr]
    parts = expr.args if _is_transparent(expr) else ()
    return list(dict.fromkeys(found for part in parts for found in open_parts(part, *kinds)))


def replaced(expr: sympy.Expr, values: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """`expr` with these values for some of its `open_parts`."""
    if expr in values or not _is_transparent(expr):
        return values.get(expr, expr)
    parts = tuple(replaced(part, values) for part in expr.args)
    return expr if parts == expr.args else expr.func(*parts)


def _is_transparent(expr: sympy.Basic) -> bool:
    return bool(expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sympy.exp | sympy.log))


def in_order_of_time(expr: sympy.Expr) -> sympy.Expr:
    """Cases from the earliest on, if they run from the latest back."""
    if not isinstance(expr, sympy.Piecewise) or expr.args[-1].cond is not sympy.true:
        return expr
    values, (*starts, _) = zip(*expr.args, strict=True)
    if not all(isinstance(each, sympy.Ge | sympy.Le) and each.gts == t and not each.lts.has(t) for each in starts):
        return expr
    times = [each.lts for each in reversed(starts)]
    if not all((later - earlier).is_positive for earlier, later in itertools.pairwise([sympy.S.Zero, *times])):
        return expr
    return sympy.Piecewise(*zip(reversed(values), [*(t < each for each in times), True], strict=True))
