"""Changes of variable that make the inside of a function linear."""

from __future__ import annotations

from collections.abc import Iterator

import sympy
from sympy import exp, log, oo

from symshock.symbolic.facts import Unsolved
from symshock.symbolic.rules.powers import raised
from symshock.symbolic.span import Span


def candidates(product: sympy.Expr, span: Span) -> Iterator[sympy.Expr]:
    """The exponentials, powers and logarithms of linear functions that stand inside another function."""
    if any(part.has(span.x) for part in product.atoms(sympy.RootSum, sympy.Integral, sympy.Sum)):
        return  # What stands inside these may hold their own variable.
    found = set()
    for factor in sympy.Mul.make_args(product):
        for inside in () if factor.is_Add else factor.args:
            found |= {part for part in inside.atoms(exp, log, sympy.Pow) if part.has(span.x)}
    for part in sympy.ordered(found):
        if span.is_linear(part.args[0]) and not (part.is_Pow and part.exp.has(span.x)):
            yield part
            if isinstance(part, exp) and not span.endless:
                yield exp(-part.exp)


def substituted(product: sympy.Expr, inner: sympy.Expr, span: Span) -> tuple[sympy.Expr, Span]:
    """The integral of `product` in terms of y = `inner`."""
    facts = span.facts
    y = sympy.Dummy("y", real=True) if isinstance(inner, log) else sympy.Dummy("y", positive=True)
    offset, slope = span.coefficients(inner.args[0], 1)
    if isinstance(inner, exp):
        if not (direction := facts.sign(slope)):
            raise Unsolved
        linear = log(y)
        lower = span.at(inner, span.lower)
        upper = exp(direction * oo) if span.endless else span.at(inner, span.upper)
        facts.use("substitution", "taking an exponential as the new variable")
    elif isinstance(inner, log):
        line = span.positive_line(inner.args[0])
        line.require_apart_from_zero()
        linear = exp(y)
        lower, upper = (-oo if end == 0 else log(end) for end in line.ends)
        facts.use("substitution", "taking a logarithm as the new variable")
    else:
        line = span.positive_line(inner.base)
        if not (direction := facts.sign(inner.exp)):
            raise Unsolved
        if direction < 0:
            line.require_apart_from_zero()
        linear = y ** (1 / inner.exp)
        extremes = {sympy.S.Zero: sympy.S.Zero, oo: oo} if direction > 0 else {sympy.S.Zero: oo, oo: sympy.S.Zero}
        lower, upper = (extremes.get(end, raised(end, inner.exp)) for end in line.ends)
        facts.use("substitution", "taking a power as the new variable")
    x = (linear - offset) / slope
    changed = product.xreplace({inner: y, span.x: x}) * x.diff(y)
    return _unwound(changed, y), Span(y, lower, upper, facts)


def _unwound(expr: sympy.Expr, y: sympy.Symbol) -> sympy.Expr:
    """Cancel what the substitution has nested, such as exp(a·log(y)) and (a·y^(1/c))^c."""
    if not expr.args or not expr.has(y):
        return expr
    parts = [_unwound(part, y) for part in expr.args]
    if isinstance(expr, exp):
        exponent = sympy.expand_mul(parts[0])
        power = exponent.coeff(log(y))
        return exp(exponent) if power.has(y) else y**power * exp(sympy.expand_mul(exponent - power * log(y)))
    if isinstance(expr, log):
        return sympy.expand_log(log(sympy.expand_mul(parts[0])))
    if expr.is_Pow:
        return sympy.expand_power_base(raised(sympy.expand_mul(parts[0]), parts[1]), deep=False)
    return expr.func(*parts)
