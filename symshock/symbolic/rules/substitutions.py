"""Changes of variable that make the inside of a function linear."""

from __future__ import annotations

from collections.abc import Iterator

import sympy
from sympy import exp, log, oo

from symshock.symbolic.facts import Unsolved
from symshock.symbolic.intervals import SymbolicInterval
from symshock.symbolic.rules.powers import raised


def candidates(product: sympy.Expr, interval: SymbolicInterval) -> Iterator[sympy.Expr]:
    """The exponentials, powers and logarithms of linear functions that stand inside another function."""
    if any(part.has(interval.x) for part in product.atoms(sympy.RootSum, sympy.Integral, sympy.Sum)):
        return  # What stands inside these may hold their own variable.
    found = set()
    for factor in sympy.Mul.make_args(product):
        for inside in () if factor.is_Add else factor.args:
            found |= {part for part in inside.atoms(exp, log, sympy.Pow) if part.has(interval.x)}
    for part in sympy.ordered(found):
        if interval.is_linear(part.args[0]) and not (part.is_Pow and part.exp.has(interval.x)):
            yield part
            if isinstance(part, exp) and not interval.infinite:
                yield exp(-part.exp)


def substituted(
    product: sympy.Expr, inner: sympy.Expr, interval: SymbolicInterval
) -> tuple[sympy.Expr, SymbolicInterval]:
    """The integral of `product` in terms of y = `inner`."""
    facts = interval.facts
    y = sympy.Dummy("y", real=True) if isinstance(inner, log) else sympy.Dummy("y", positive=True)
    offset, slope = interval.coefficients(inner.args[0], 1)
    if isinstance(inner, exp):
        if not (direction := facts.sign(slope)):
            raise Unsolved
        linear = log(y)
        lower = interval.at(inner, interval.lower)
        upper = exp(direction * oo) if interval.infinite else interval.at(inner, interval.upper)
        facts.use("substitution", "taking an exponential as the new variable")
    elif isinstance(inner, log):
        form = interval.positive_form(inner.args[0])
        form.require_apart_from_zero()
        linear = exp(y)
        lower, upper = (-oo if end == 0 else log(end) for end in form.ends)
        facts.use("substitution", "taking a logarithm as the new variable")
    else:
        form = interval.positive_form(inner.base)
        if not (direction := facts.sign(inner.exp)):
            raise Unsolved
        if direction < 0:
            form.require_apart_from_zero()
        linear = y ** (1 / inner.exp)
        extremes = {sympy.S.Zero: sympy.S.Zero, oo: oo} if direction > 0 else {sympy.S.Zero: oo, oo: sympy.S.Zero}
        lower, upper = (extremes.get(end, raised(end, inner.exp)) for end in form.ends)
        facts.use("substitution", "taking a power as the new variable")
    x = (linear - offset) / slope
    changed = product.xreplace({inner: y, interval.x: x}) * x.diff(y)
    return _unwound(changed, y), SymbolicInterval(y, lower, upper, facts)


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
