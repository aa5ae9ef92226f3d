"""Powers of one or two linear functions."""

from __future__ import annotations

import sympy
from sympy import gamma, hyper, oo

from symshock.core.bounded import TooLarge, build
from symshock.symbolic.facts import Unsolved
from symshock.symbolic.intervals import LinearForm
from symshock.symbolic.polynomials import factored


def raised(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """The power. SymPy alone never finishes that of a number to an exponent such as 1000001/999999."""
    try:
        return build(sympy.Pow, (base, exponent))
    except TooLarge:
        raise Unsolved from None


def power(form: LinearForm, p: sympy.Expr) -> sympy.Expr:
    """The integral of y^p."""
    facts = form.facts
    form.require_integrable(p)
    if form.upper == oo and p != -1:
        facts.require(-p - 1)
    if not facts.vanishes(p + 1):
        facts.use("power", "the power rule")
        return form.between(lambda y: 0 if y in (0, oo) else raised(y, p + 1) / (p + 1))
    facts.use("logarithm", "the rule for reciprocals")
    if 0 in form.ends or oo in form.ends:
        return form.between(form.log)
    if facts.positive(-form.slope):
        return -sympy.log(form.lower / form.upper) / form.slope
    return sympy.log(form.upper / form.lower) / form.slope


def two_powers(first: tuple[LinearForm, sympy.Expr], second: tuple[LinearForm, sympy.Expr]) -> sympy.Expr:
    """The integral of y^p·z^q, for linear forms y and z with different roots."""
    facts = first[0].facts
    for form, p in (first, second):
        if p == -1 and 0 in form.ends:
            raise Unsolved
        form.require_integrable(p)
    facts.use("beta", "the beta integral")
    # Expand about the root that the interval touches, or else about one whose series exists for every exponent.
    (y, p), (z, q) = sorted((first, second), key=lambda pair: (0 not in pair[0].ends, not facts.off_poles(pair[1] + 1)))
    if 0 in y.ends and 0 in z.ends:
        return complete_beta(y, p, z, q)
    if y.upper == oo:
        facts.require(-p - q - 1)
        if y.lower == 0:
            offset, slope = y.rebase(z.offset, z.slope)
            numerator = raised(offset, p + q + 1) * gamma(p + 1) * gamma(-p - q - 1)
            return numerator / (gamma(-q) * raised(slope, p + 1) * y.slope)
        return _about_infinity(y, p, z, q)
    for pair in ((y, p, z, q), (z, q, y, p)):
        with facts.attempt():
            return _about_root(*pair)
    return _about_infinity(y, p, z, q)


def complete_beta(y: LinearForm, p: sympy.Expr, z: LinearForm, q: sympy.Expr) -> sympy.Expr:
    """The integral of y^p·z^q from the root of one to the root of the other."""
    height, other_height = sum(y.ends), sum(z.ends)
    width = (y.upper - y.lower) / y.slope
    return width * raised(height, p) * raised(other_height, q) * gamma(p + 1) * gamma(q + 1) / gamma(p + q + 2)


def _about_root(y: LinearForm, p: sympy.Expr, z: LinearForm, q: sympy.Expr) -> sympy.Expr:
    offset, slope = y.rebase(z.offset, z.slope)
    if not (y.facts.positive(-slope) or y.facts.at_least(offset, 0)):
        raise Unsolved
    y.facts.require_off_poles(p + 1)
    return y.between(lambda end: 0 if end == 0 else _gauss(offset, q, end, p + 1, p + 1, -slope * end / offset))


def _about_infinity(y: LinearForm, p: sympy.Expr, z: LinearForm, q: sympy.Expr) -> sympy.Expr:
    offset, slope = y.rebase(z.offset, z.slope)
    order = p + q + 1
    if 0 in y.ends:
        raise Unsolved
    y.require_apart_from_zero()
    y.facts.require(slope)
    y.facts.require_off_poles(-order)
    return y.between(lambda end: 0 if end == oo else _gauss(slope, q, end, order, -order, -offset / (slope * end)))


def _gauss(c: sympy.Expr, q: sympy.Expr, y: sympy.Expr, order: sympy.Expr, b: sympy.Expr, z: sympy.Expr) -> sympy.Expr:
    """c^q·y^order/order·₂F₁(-q, b; b + 1; z), which is a binomial series integrated term by term."""
    return raised(c, q) * raised(y, order) / order * hyper((-q, b), (b + 1,), factored(z))
