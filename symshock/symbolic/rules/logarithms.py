"""A power of a logarithm, times a power or an exponential."""

from __future__ import annotations

import sympy
from sympy import binomial, factorial, hyper, log, oo, polylog

from symshock.symbolic.facts import Unsolved
from symshock.symbolic.intervals import LinearForm
from symshock.symbolic.polynomials import factored
from symshock.symbolic.rules.powers import raised


def power_log(form: LinearForm, p: sympy.Expr, count: int, rate: sympy.Expr) -> sympy.Expr:
    """The integral of y^p·log(y)^count·exp(rate·y)."""
    facts = form.facts
    form.require_apart_from_zero()
    if 0 in form.ends or rate != 0:
        facts.require(p + 1)
    if form.upper == oo:
        facts.require(-p - 1 if rate == 0 else -rate)
    facts.use("logarithmic", "differentiating the integral of a power with respect to its exponent")
    if facts.vanishes(p + 1):
        return form.between(lambda y: log(y) ** (count + 1) / (count + 1))

    def primitive(y: sympy.Expr) -> sympy.Expr:
        if y == oo and rate != 0:
            order = sympy.Dummy(positive=True)
            return (sympy.gamma(order) * (-rate) ** -order).diff(order, count).subs(order, p + 1)
        if y in (0, oo):
            return sympy.S.Zero
        return raised(y, p + 1) * sympy.Add(*(part(j, y) for j in range(count + 1)))

    def part(j: int, y: sympy.Expr) -> sympy.Expr:
        series = 1 if rate == 0 else hyper([p + 1] * (j + 1), [p + 2] * (j + 1), rate * y)
        return (-1) ** j * binomial(count, j) * factorial(j) * log(y) ** (count - j) * series / (p + 1) ** (j + 1)

    return form.between(primitive)


def log_over_form(logged: LinearForm, pole: LinearForm) -> sympy.Expr:
    """The integral of log(y)/z, for linear forms y and z with different roots."""
    facts = logged.facts
    if (0 in pole.ends and sympy.expand_mul(logged.offset + logged.slope * pole.root) != 1) or pole.upper == oo:
        raise Unsolved
    pole.require_apart_from_zero()
    logged.require_apart_from_zero()
    facts.use("dilogarithm", "the definition of the dilogarithm")
    offset, slope = pole.rebase(logged.offset, logged.slope)
    if facts.at_least(offset, 0):
        return pole.between(lambda z: 0 if z == 0 else log(offset) * log(z) - polylog(2, factored(-slope * z / offset)))

    def primitive(y: sympy.Expr) -> sympy.Expr:
        ratio = factored(y / offset)
        return sympy.S.Zero if y == 0 else log(y) * log(1 - ratio) + polylog(2, ratio)

    return logged.between(primitive) * logged.slope / pole.slope
