"""Partial fractions, and quadratic denominators."""

from __future__ import annotations

import itertools

import sympy
from sympy import log, sqrt

from symshock.symbolic.facts import Unsolved
from symshock.symbolic.integrands import IntegrandTerm
from symshock.symbolic.intervals import CUT_OFFS, LinearForm, SymbolicInterval
from symshock.symbolic.polynomials import HIGHEST_DEGREE, degree_bound, taylor

Powers = list[tuple[LinearForm, sympy.Expr]]


def simple_parts(term: IntegrandTerm) -> list[tuple[sympy.Expr, Powers]]:
    """Write the polynomial and the linear forms of a term as a sum of multiples of powers.

    Only a part with no powers has a multiplier that depends on x. Each part has at most one pole. The parts that belong
    to quadratic denominators are left out: `quadratic_parts` integrates them.
    """
    x = term.interval.x
    poles, branches = sympy.sift(term.forms, lambda pair: bool(pair[1].is_Integer and pair[1] < 0), binary=True)
    if any(order < -HIGHEST_DEGREE for _, order in poles):
        raise Unsolved
    parts: list[tuple[sympy.Expr, Powers]] = []
    denominator = _denominator(term, poles)
    for form, order in poles:
        rest = term.polynomial / _denominator(term, [pole for pole in poles if pole[0] is not form])
        for n in range(-order):
            if (coefficient := term.interval.at(rest, form.root)) != 0:
                parts.append((coefficient, [*branches, (form, order + n)]))
            rest = rest.diff(x) / ((n + 1) * form.slope)
    if len(poles) + len(term.quadratics) > 1:
        term.interval.facts.use("partial fractions", "partial fractions")
    if degree_bound(term.polynomial, x) < degree_bound(denominator, x):
        return parts
    whole = _quotient(term.polynomial, denominator, x)
    if not branches:
        return [(whole, []), *parts] if whole != 0 else parts
    (form, p), *others = sorted(branches, key=lambda pair: 0 not in pair[0].ends)
    shifted = enumerate(taylor(whole, x, form.root))
    return [(c / form.slope**n, [(form, p + n), *others]) for n, c in shifted if sympy.expand_mul(c) != 0] + parts


def _denominator(term: IntegrandTerm, poles: Powers) -> sympy.Expr:
    linear = (form.expr**-order for form, order in poles)
    return sympy.Mul(*linear, *(quadratic**order for quadratic, order in term.quadratics.items()))


def _quotient(numerator: sympy.Expr, denominator: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    if denominator == 1:
        return numerator
    numer, denom = (taylor(polynomial, x, sympy.S.Zero) for polynomial in (numerator, denominator))
    quotient = sympy.S.Zero
    while len(numer) >= len(denom):
        leading, shift = numer[-1] / denom[-1], len(numer) - len(denom)
        quotient += leading * x**shift
        for n, coefficient in enumerate(denom):
            numer[shift + n] -= leading * coefficient
        numer.pop()
    return quotient


def quadratic_parts(term: IntegrandTerm) -> sympy.Expr:
    """The integral of those partial fractions of a rational function that have quadratic denominators."""
    interval, x = term.interval, term.interval.x
    if term.sinusoid or term.exponent != 0 or not all(p.is_Integer and p < 0 for _, p in term.forms):
        raise Unsolved
    factors = [*term.quadratics, *(form.expr for form, _ in term.forms)]
    for one, other in itertools.combinations(factors, 2):
        if one in term.quadratics and interval.facts.vanishes(sympy.resultant(one, other, x)):
            raise Unsolved
    interval.facts.use("partial fractions", "partial fractions")
    total = sympy.S.Zero
    constant, polynomial = term.polynomial.as_independent(x, as_Add=False)
    for quadratic, order in term.quadratics.items():
        rest = _denominator(term, term.forms) / quadratic**order
        (numer, others, denom), _ = sympy.parallel_poly_from_expr((polynomial, rest, quadratic), x, field=True)
        numer = (numer * others.invert(denom**order)).rem(denom**order)
        for n in range(order, 0, -1):
            numer, numerator = numer.div(denom)
            total += _over_quadratic(numerator.as_expr(), quadratic, n, interval)
    return constant * total


def _over_quadratic(numerator: sympy.Expr, quadratic: sympy.Expr, order: int, interval: SymbolicInterval) -> sympy.Expr:
    """The integral of a linear numerator over quadratic^order."""
    facts, x = interval.facts, interval.x
    c, b, a = interval.coefficients(quadratic, 2)
    offset, slope = interval.coefficients(numerator, 1)
    if facts.vanishes(a):
        raise Unsolved
    if facts.positive(-a):
        return (-1) ** order * _over_quadratic(numerator, -quadratic, order, interval)
    facts.require(a)
    discriminant, derivative = b**2 - 4 * a * c, 2 * a * x + b
    limits = [interval.lower] if interval.infinite else [interval.lower, interval.upper]
    ends = [(interval.at(quadratic, end), interval.at(derivative, end)) for end in limits]
    if not all(facts.positive(value) and facts.nonnegative(rise) for value, rise in ends):
        facts.require(-discriminant)
    if facts.vanishes(discriminant):
        raise Unsolved

    start = interval.at(derivative, interval.lower)
    if facts.at_least(0, discriminant):
        root = sqrt(-discriminant)
        angle = sympy.pi / 2 if interval.infinite else sympy.atan(interval.at(derivative, interval.upper) / root)
        reciprocal = 2 * (angle - sympy.atan(start / root)) / root
    else:
        root = sqrt(discriminant)
        ratio = 1 if interval.infinite else interval.at((derivative - root) / (derivative + root), interval.upper)
        reciprocal = log(ratio * (start + root) / (start - root)) / root
    for n in range(1, order):
        boundary = interval.between(derivative / quadratic**n)
        reciprocal = -(boundary + 2 * a * (2 * n - 1) * reciprocal) / (n * discriminant)
    if order > 1:
        exact = interval.between(quadratic ** (1 - order)) / (1 - order)
    elif interval.infinite:
        exact = log(a / interval.at(quadratic, interval.lower)) + 2 * CUT_OFFS[1]
    else:
        exact = log(interval.at(quadratic, interval.upper) / interval.at(quadratic, interval.lower))
    return slope / (2 * a) * exact + (offset - slope * b / (2 * a)) * reciprocal
