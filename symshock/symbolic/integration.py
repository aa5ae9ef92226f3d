"""Definite integrals: by the rule table, then by SymPy under guard, and otherwise left as they are."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy.core.function import AppliedUndef

from symshock.core.errors import tried
from symshock.core.symbols import fresh
from symshock.symbolic.cases import by_cases, joined
from symshock.symbolic.facts import CaseFacts, Unsolved
from symshock.symbolic.intervals import SymbolicInterval
from symshock.symbolic.solvers import tested_integral
from symshock.symbolic.table import look_up
from symshock.symbolic.tidying import tidy


@dataclass(frozen=True)
class Solved:
    """An integral's value, which holds under `conditions`, and the rule that gave it."""

    expr: sympy.Expr
    rule: str
    reason: str
    conditions: tuple[sympy.Basic, ...] = ()

    @property
    def closed(self) -> bool:
        return not self.expr.has(sympy.Integral)


def integrate(
    integrand: sympy.Expr,
    variable: sympy.Symbol,
    lower: sympy.Expr | int,
    upper: sympy.Expr | int,
    *,
    fallback: bool = True,
) -> Solved:
    """The integral from `lower` to `upper`, either of which may be infinite or hold `variable` itself.

    Without `fallback` the result is an identity. What has no closed form stays an `Integral`, and what diverges is oo
    or stays one too. Where convergence depends on a parameter, the result has a condition and means nothing without it.

    >>> from symshock.core.symbols import symbol, t
    >>> w, mu = symbol("w"), symbol("mu")
    >>> integrate(sympy.exp(-mu * (t - w)), w, 0, t).expr
    (1 - exp(-mu*t))/mu
    """
    integrand, lower, upper = (sympy.sympify(part, strict=True) for part in (integrand, lower, upper))
    solved = _by_table(integrand, variable, lower, upper)
    if solved.closed or not fallback:
        return solved
    kept = solved.expr.atoms(sympy.Integral) - integrand.atoms(sympy.Integral)
    found = {}
    for integral in sympy.ordered(kept):
        # The parts of one integral are much alike, so one failure is enough waiting.
        if (value := tested_integral(integral)) is None:
            break
        found[integral] = value
    if not found:
        return solved
    expr = tidy(solved.expr.xreplace(found))
    reason = "SymPy found the integral, and quadrature confirmed it at several values of the parameters"
    return Solved(expr, "SymPy, tested", _sentence(reason, expr), solved.conditions)


@lru_cache(maxsize=2048)
def _by_table(integrand: sympy.Expr, variable: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr) -> Solved:
    positive = bool(lower.is_extended_nonnegative and upper.is_extended_nonnegative)
    x = sympy.Dummy("x", positive=True) if positive else sympy.Dummy("x", real=True)
    shown = variable
    if lower.has(variable) or upper.has(variable) or (variable.is_nonnegative and not positive):
        shown = fresh("w", integrand, lower, upper, **({"positive": True} if positive else {"real": True}))
    binds = integrand.has(sympy.Integral, sympy.Sum)
    inside = integrand.subs(variable, x) if binds else integrand.xreplace({variable: x})

    def kept(part: sympy.Expr, start: sympy.Expr, end: sympy.Expr) -> sympy.Expr:
        constant, rest = _without_piecewise(part, x).as_independent(x, as_Add=False)
        return constant * sympy.Integral(rest.xreplace({x: shown}), (shown, start, end))

    def work(problem: sympy.Tuple, facts: CaseFacts) -> sympy.Expr:
        function, start, end = problem
        with facts.attempt():
            if function.has(sympy.I, sympy.nan, sympy.zoo) or _is_infinite(function):
                raise Unsolved
            result = look_up(function, SymbolicInterval(x, start, end, facts))
            if result.solved.has(sympy.nan, sympy.zoo, sympy.I):
                raise Unsolved
            return result.solved + sympy.Add(*(kept(part, over.lower, over.upper) for part, over in result.left))
        return kept(function, start, end)

    cases = tried(lambda: by_cases(work, sympy.Tuple(inside, lower, upper)), Unsolved, otherwise=None) or []
    if not any(case.rules for case in cases if not case.when.has(sympy.Eq)):
        if cases and all(case.result == 0 for case in cases):
            return Solved(sympy.S.Zero, "zero", "There is nothing to integrate.")
        expr, conditions = joined(cases) if cases and inside.has(sympy.Piecewise) else (kept(inside, lower, upper), ())
        why = "It holds an unspecified function" if inside.atoms(AppliedUndef) else "No closed form was found"
        return Solved(expr, "kept", f"{why}, so the integral is kept.", conditions)
    expr, conditions = joined(cases)
    rules = {name: how for case in reversed(cases) for name, how in case.rules.items()}
    *first, last = rules.values()
    reason = f"The integral follows from {', '.join(first)}{' and ' if first else ''}{last}"
    if expr.is_infinite:
        reason = "The integral diverges, by comparison with a power"
    return Solved(tidy(expr), ", ".join(rules), _sentence(reason, expr), conditions)


def _without_piecewise(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """Write with unit steps what depends on x by cases.

    When one integral is put inside another, SymPy lifts a Piecewise out of the inner one, and its variable with it.
    """

    def indicator(condition: sympy.Basic) -> sympy.Expr:
        if isinstance(condition, sympy.And):
            return sympy.Mul(*map(indicator, condition.args))
        if isinstance(condition, sympy.Or):
            return 1 - sympy.Mul(*(1 - indicator(part) for part in condition.args))
        if isinstance(condition, sympy.Not | sympy.ITE):
            return indicator(condition.to_nnf(simplify=False))
        if not condition.has(x):
            return sympy.Piecewise((1, condition), (0, True))
        if isinstance(condition, sympy.Eq | sympy.Ne):
            return sympy.Integer(isinstance(condition, sympy.Ne))
        return sympy.Heaviside(condition.gts - condition.lts, int(isinstance(condition, sympy.Le | sympy.Ge)))

    def stepped(cases: sympy.Piecewise) -> sympy.Expr:
        *earlier, (result, _) = cases.args
        for branch, condition in reversed(earlier):
            result += (branch - result) * indicator(condition)
        return result

    def is_safe(part: sympy.Basic) -> bool:
        """A step cannot switch off a branch that has no value, so only branches that always have one will do."""
        if not isinstance(part, sympy.Piecewise) or not any(condition.has(x) for _, condition in part.args):
            return False
        return part.args[-1][1] == sympy.true and all(branch.is_real for branch, _ in part.args)

    return expr.replace(is_safe, stepped)


def _is_infinite(expr: sympy.Basic) -> bool:
    """Whether infinity stands among the values of the expression, and not merely in a limit or a condition."""
    if isinstance(expr, sympy.Piecewise):
        return any(_is_infinite(branch) for branch, _ in expr.args)
    if isinstance(expr, sympy.Integral | sympy.Sum):
        return False
    return expr in (sympy.oo, -sympy.oo) or any(map(_is_infinite, expr.args))


def _sentence(reason: str, expr: sympy.Expr) -> str:
    remark = "; no closed form was found for the integral that is kept" if expr.has(sympy.Integral) else ""
    return f"{reason}{remark}."
