"""Solve an integral case by case, and join the cases in one Piecewise."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy

from symshock.core.work import checkpoint
from symshock.symbolic.facts import CaseFacts, CaseSplit, Inequality, Unsolved, sides, strengthened

_MOST_SPLITS = 150


@dataclass(frozen=True)
class ParameterCase:
    """A result that holds `when` that is true and no earlier case applies."""

    when: sympy.Basic
    result: sympy.Expr
    conditions: tuple[sympy.Basic, ...]
    rules: dict[str, str]
    bounds: tuple[Inequality, ...] = ()
    """The inequalities among the parts of `when`."""

    def within(self, bound: Inequality) -> ParameterCase:
        if bound.follows_from(self.bounds):
            return self
        return replace(self, when=bound.relation() & self.when, bounds=(*self.bounds, bound))


def by_cases(work: Callable[[sympy.Tuple, CaseFacts], sympy.Expr], problem: sympy.Tuple) -> list[ParameterCase]:
    """Run `work` once for each answer to each question that it splits on. The generic case comes last."""
    splits = 0

    def explore(
        problem: sympy.Tuple, bounds: tuple[Inequality, ...], nonzero: tuple[sympy.Expr, ...]
    ) -> list[ParameterCase]:
        nonlocal splits
        checkpoint()
        facts = CaseFacts(bounds, nonzero)
        try:
            return [ParameterCase(sympy.true, work(problem, facts), facts.conditions(), facts.rules)]
        except CaseSplit as split:
            quantity, equality = split.quantity, split.equality
        splits += 1
        if splits > _MOST_SPLITS:
            raise Unsolved
        if equality:
            yes = explore(*_on_zero_set(quantity, problem, bounds, nonzero))
            no = explore(problem, bounds, (*nonzero, quantity))
            special = [replace(case, when=sympy.Eq(*sides(quantity)).canonical & case.when) for case in yes]
        else:
            yes = explore(problem, strengthened(bounds, Inequality(quantity, strict=False)), nonzero)
            no = explore(problem, strengthened(bounds, Inequality(-quantity, strict=True)), nonzero)
            special = [case.within(Inequality(quantity, strict=False)) for case in yes]
        return no if yes == no else special + no

    return explore(problem, (), ())


def _on_zero_set(
    quantity: sympy.Expr, problem: sympy.Tuple, bounds: tuple[Inequality, ...], nonzero: tuple[sympy.Expr, ...]
) -> tuple[sympy.Tuple, tuple[Inequality, ...], tuple[sympy.Expr, ...]]:
    """The problem and its facts where `quantity` is zero, with one parameter eliminated if possible."""
    choices = []
    for parameter in sympy.ordered(quantity.free_symbols):
        slope = quantity.diff(parameter)
        if slope.is_nonzero and not slope.has(parameter):
            choices.append((parameter, sympy.expand_mul(parameter - quantity / slope)))
    if not choices:
        return problem, (*bounds, Inequality(quantity, strict=False), Inequality(-quantity, strict=False)), nonzero
    parameter, value = min(choices, key=lambda choice: not choice[1].is_positive)
    if parameter.is_positive:
        bounds = (*bounds, Inequality(parameter, strict=True))

    def there(expr: sympy.Expr) -> sympy.Expr:
        return sympy.expand_mul(expr.subs(parameter, value))

    moved = tuple(Inequality(there(bound.quantity), bound.strict) for bound in bounds)
    return problem.subs(parameter, value), moved, tuple(map(there, nonzero))


def joined(cases: list[ParameterCase]) -> tuple[sympy.Expr, tuple[sympy.Basic, ...]]:
    """One expression for all the cases, and its conditions. A condition of some cases only binds there alone."""
    conditions = []
    for index, case in enumerate(cases):
        for condition in case.conditions:
            if all(condition in other.conditions for other in cases):
                conditions.append(condition)
            else:
                conditions.append(sympy.Or(condition, ~case.when, *(earlier.when for earlier in cases[:index])))
    expr = sympy.Piecewise(*((case.result, case.when) for case in cases))
    return expr, tuple(condition for condition in dict.fromkeys(conditions) if condition != sympy.true)
