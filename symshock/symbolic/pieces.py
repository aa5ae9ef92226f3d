"""Cut a range at the break points of Piecewise, Min, Max, Abs and their kin."""

from __future__ import annotations

from dataclasses import replace

import sympy
from sympy.core.relational import Relational

from symshock.core.work import checkpoint
from symshock.symbolic.cases import by_cases, joined
from symshock.symbolic.facts import Facts, Unsolved
from symshock.symbolic.polynomials import degree_bound, factored
from symshock.symbolic.span import Span

_KINKED = (sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs, sympy.sign, sympy.Heaviside)


class _Break(Exception):
    """Something changes sign at `point`, which is inside the span."""

    def __init__(self, point: sympy.Expr) -> None:
        self.point = point


def smooth_pieces(integrand: sympy.Expr, span: Span) -> list[tuple[sympy.Expr, Span]]:
    """Spans that make up the given one, each with the formula that the integrand has inside it."""
    if not any(kink.has(span.x) for kink in integrand.atoms(*_KINKED)):
        return [(integrand, span)]
    if not span.endless:
        span.facts.require(span.upper - span.lower, strict=False)
    pieces, waiting = [], [span]
    while waiting:
        checkpoint()
        part = waiting.pop()
        try:
            pieces.append((_resolved(integrand, part), part))
        except _Break as found:
            waiting += [replace(part, lower=found.point), replace(part, upper=found.point)]
    return pieces


def folded(expr: sympy.Expr) -> sympy.Expr:
    """An expression with Piecewise parts as a single Piecewise, without the combinations that cannot occur.

    Cases of a bound variable stay where they are.
    """
    free = expr.free_symbols
    bound = {name for part in expr.atoms(sympy.Integral, sympy.Sum) for name in part.variables}

    def chosen(part: sympy.Basic, span: Span) -> sympy.Basic:
        if not part.has(sympy.Piecewise):
            return part
        if not isinstance(part, sympy.Piecewise):
            rebuilt = part.func(*(chosen(each, span) for each in part.args))
            return sympy.S.Zero if isinstance(rebuilt, sympy.Sum) and rebuilt.function == 0 else rebuilt
        if not all(condition.free_symbols <= free - bound for _, condition in part.args):
            return part
        for branch, condition in part.args:
            if _holds(condition, span):
                return chosen(branch, span)
        raise Unsolved

    def work(problem: sympy.Tuple, facts: Facts) -> sympy.Expr:
        return chosen(problem[0], Span(sympy.Dummy(), sympy.S.Zero, sympy.S.One, facts))

    try:
        return joined(by_cases(work, sympy.Tuple(expr)))[0]
    except Unsolved:
        return expr


def _resolved(expr: sympy.Expr, span: Span) -> sympy.Expr:
    if not expr.has(span.x) or not expr.has(*_KINKED):
        return expr
    if isinstance(expr, sympy.Piecewise):
        for branch, condition in expr.args:
            if _holds(condition, span):
                return _resolved(branch, span)
        raise Unsolved
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Function or isinstance(expr, _KINKED)):
        raise Unsolved
    first, *rest = (_resolved(argument, span) for argument in expr.args)
    if isinstance(expr, sympy.Min | sympy.Max):
        for rival in rest:
            if (_sign(rival - first, span) > 0) == isinstance(expr, sympy.Max):
                first = rival
        return first
    if isinstance(expr, sympy.Abs):
        return _sign(first, span) * first
    if isinstance(expr, sympy.sign | sympy.Heaviside):
        return expr.func(_sign(first, span), *rest)
    return expr.func(first, *rest)


def _holds(condition: sympy.Basic, span: Span) -> bool:
    """Whether the condition is true inside the span, single points aside."""
    if condition in (sympy.true, sympy.false):
        return bool(condition)
    if isinstance(condition, Relational):
        gap = _resolved(condition.lhs, span) - _resolved(condition.rhs, span)
        if gap.has(span.x) or isinstance(condition, sympy.Eq | sympy.Ne):
            sign = _sign(gap, span) if gap.has(span.x) else int(not span.facts.vanishes(gap))
            return bool(condition.func(sign, 0))
        upward = gap if isinstance(condition, sympy.Ge | sympy.Lt) else -gap
        return span.facts.at_least(upward, 0) == isinstance(condition, sympy.Ge | sympy.Le)
    if isinstance(condition, sympy.And | sympy.Or):
        return (all if isinstance(condition, sympy.And) else any)(_holds(part, span) for part in condition.args)
    if isinstance(condition, sympy.Not | sympy.ITE):
        return _holds(condition.to_nnf(simplify=False), span)
    raise Unsolved


def _sign(expr: sympy.Expr, span: Span) -> int:
    """The sign inside the span."""
    x, facts = span.x, span.facts
    if not expr.has(x):
        return facts.sign(expr)
    if expr.is_positive or expr.is_negative:
        return 1 if expr.is_positive else -1
    if degree_bound(expr, x) == 1:
        offset, slope = span.coefficients(expr, 1)
        direction = facts.sign(slope)
        return direction * _side(-offset / slope, span) if direction else facts.sign(offset)
    if expr.is_Mul:
        return int(sympy.Mul(*(_sign(factor, span) for factor in expr.args)))
    if expr.is_Pow and expr.exp.is_Integer:
        return _sign(expr.base, span) if expr.exp.is_odd else abs(_sign(expr.base, span))
    if expr.is_Add and not (product := factored(expr)).is_Add and len(_varying(product, x)) > 1:
        return _sign(product, span)
    if degree_bound(expr, x) == 2:
        return _sign_of_quadratic(expr, span)
    return _sign_of_monotone(expr, span)


def _varying(product: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr]:
    return [factor for factor in sympy.Mul.make_args(product) if factor.has(x)]


def _side(point: sympy.Expr, span: Span) -> int:
    """The sign of x - point."""
    if span.facts.at_least(span.lower, point):
        return 1
    if not span.endless and span.facts.at_least(point, span.upper):
        return -1
    raise _Break(point)


def _sign_of_quadratic(expr: sympy.Expr, span: Span) -> int:
    c, b, a = span.coefficients(expr, 2)
    direction = span.facts.sign(a)
    if not direction:
        return _sign(b * span.x + c, span)
    if span.facts.at_least(4 * a * c, b**2):
        return direction
    centre, reach = -b / (2 * a), sympy.sqrt(b**2 - 4 * a * c) / (2 * a)
    return direction * _side(centre - reach, span) * _side(centre + reach, span)


def _sign_of_monotone(expr: sympy.Expr, span: Span) -> int:
    """The sign of offset + scale·g(u), where g is an exponential, a logarithm or a power, by inverting g."""
    facts = span.facts
    offset, varying = expr.as_independent(span.x, as_Add=True)
    scale, core = sympy.factor_terms(varying).as_independent(span.x, as_Add=False)
    direction = facts.sign(scale)
    if not direction:
        return facts.sign(offset)
    level = -offset / scale
    if isinstance(core, sympy.log):
        return direction * _sign(core.args[0] - sympy.exp(level), span)
    base, power = core.as_base_exp()
    if power == 1 or (base.has(span.x) and power.has(span.x)) or _sign(base, span) <= 0:
        raise Unsolved
    if facts.at_least(0, level):
        return direction
    if power.has(span.x):
        return direction * _sign(power * sympy.log(base) - sympy.log(level), span)
    if facts.vanishes(power):
        raise Unsolved
    return direction * facts.sign(power) * _sign(base - level ** (1 / power), span)
