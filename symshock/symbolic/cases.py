"""Work out an integral case by case, and join the cases in one Piecewise."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy

from symshock.core.work import checkpoint
from symshock.symbolic.facts import Bound, Facts, Fork, Unsolved, sides, strengthened

_MOST_FORKS = 150


@dataclass(frozen=True)
class Case:
    """A result that holds `when` that is true and no earlier case applies."""

    when: sympy.Basic
    result: sympy.Expr
    conditions: tuple[sympy.Basic, ...]
    rules: dict[str, str]
    bounds: tuple[Bound, ...] = ()
    """The inequalities among the parts of `when`."""

    def within(self, bound: Bound) -> Case:
        if bound.follows_from(self.bounds):
            return self
        return replace(self, when=bound.relation() & self.when, bounds=(*self.bounds, bound))


def by_cases(work: Callable[[sympy.Tuple, Facts], sympy.Expr], problem: sympy.Tuple) -> list[Case]:
    """Run `work` once for each answer to each question that it forks on. The generic case comes last."""
    forks = 0

    def explore(problem: sympy.Tuple, bounds: tuple[Bound, ...], nonzero: tuple[sympy.Expr, ...]) -> list[Case]:
        nonlocal forks
        checkpoint()
        facts = Facts(bounds, nonzero)
        try:
            return [Case(sympy.true, work(problem, facts), facts.conditions(), facts.rules)]
        except Fork as fork:
            quantity, equality = fork.quantity, fork.equality
        forks += 1
        if forks > _MOST_FORKS:
            raise Unsolved
        if equality:
            yes = explore(*_on_zero_set(quantity, problem, bounds, nonzero))
            no = explore(problem, bounds, (*nonzero, quantity))
            special = [replace(case, when=sympy.Eq(*sides(quantity)).canonical & case.when) for case in yes]
        else:
            yes = explore(problem, strengthened(bounds, Bound(quantity, strict=False)), nonzero)
            no = explore(problem, strengthened(bounds, Bound(-quantity, strict=True)), nonzero)
            special = [case.within(Bound(quantity, strict=False)) for case in yes]
        return no if yes == no else special + no

    return explore(problem, (), ())


def _on_zero_set(
    quantity: sympy.Expr, problem: sympy.Tuple, bounds: tuple[Bound, ...], nonzero: tuple[sympy.Expr, ...]
) -> tuple[sympy.Tuple, tuple[Bound, ...], tuple[sympy.Expr, ...]]:
    """The problem and its facts where `quantity` is zero, with one parameter eliminated if possible."""
    choices = []
    for parameter in sympy.ordered(quantity.free_symbols):
        slope = quantity.diff(parameter)
        if slope.is_nonzero and not slope.has(parameter):
            choices.append((parameter, sympy.expand_mul(parameter - quantity / slope)))
    if not choices:
        return problem, (*bounds, Bound(quantity, strict=False), Bound(-quantity, strict=False)), nonzero
    parameter, value = min(choices, key=lambda choice: not choice[1].is_positive)
    if parameter.is_positive:
        bounds = (*bounds, Bound(parameter, strict=True))

    def there(expr: sympy.Expr) -> sympy.Expr:
        return sympy.expand_mul(expr.subs(parameter, value))

    moved = tuple(Bound(there(bound.quantity), bound.strict) for bound in bounds)
    return problem.subs(parameter, value), moved, tuple(map(there, nonzero))


def joined(cases: list[Case]) -> tuple[sympy.Expr, tuple[sympy.Basic, ...]]:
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
