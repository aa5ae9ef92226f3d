"""Partial fractions, and quadratic denominators."""

from __future__ import annotations

import itertools

import sympy
from sympy import log, sqrt

from symshock.symbolic.facts import Unsolved
from symshock.symbolic.polynomials import HIGHEST_DEGREE, degree_bound, taylor
from symshock.symbolic.span import CUT_OFFS, Line, Span
from symshock.symbolic.terms import Term

Powers = list[tuple[Line, sympy.Expr]]


def simple_parts(term: Term) -> list[tuple[sympy.Expr, Powers]]:
    """Write the polynomial and the lines of a term as a sum of multiples of powers.

    Only a part with no powers has a multiplier that depends on x. Each part has at most one pole. The parts that belong
    to quadratic denominators are left out: `quadratic_parts` integrates them.
    """
    x = term.span.x
    poles, branches = sympy.sift(term.lines, lambda pair: bool(pair[1].is_Integer and pair[1] < 0), binary=True)
    if any(order < -HIGHEST_DEGREE for _, order in poles):
        raise Unsolved
    parts: list[tuple[sympy.Expr, Powers]] = []
    denominator = _denominator(term, poles)
    for line, order in poles:
        rest = term.polynomial / _denominator(term, [pole for pole in poles if pole[0] is not line])
        for n in range(-order):
            if (coefficient := term.span.at(rest, line.root)) != 0:
                parts.append((coefficient, [*branches, (line, order + n)]))
            rest = rest.diff(x) / ((n + 1) * line.slope)
    if len(poles) + len(term.quadratics) > 1:
        term.span.facts.use("partial fractions", "partial fractions")
    if degree_bound(term.polynomial, x) < degree_bound(denominator, x):
        return parts
    whole = _quotient(term.polynomial, denominator, x)
    if not branches:
        return [(whole, []), *parts] if whole != 0 else parts
    (line, p), *others = sorted(branches, key=lambda pair: 0 not in pair[0].ends)
    shifted = enumerate(taylor(whole, x, line.root))
    return [(c / line.slope**n, [(line, p + n), *others]) for n, c in shifted if sympy.expand_mul(c) != 0] + parts


def _denominator(term: Term, poles: Powers) -> sympy.Expr:
    linear = (line.expr**-order for line, order in poles)
    return sympy.Mul(*linear, *(quadratic**order for quadratic, order in term.quadratics.items()))


def _quotient(numerator: sympy.Expr, denominator: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    if denominator == 1:
        return numerator
    top, bottom = (taylor(polynomial, x, sympy.S.Zero) for polynomial in (numerator, denominator))
    quotient = sympy.S.Zero
    while len(top) >= len(bottom):
        leading, shift = top[-1] / bottom[-1], len(top) - len(bottom)
        quotient += leading * x**shift
        for n, coefficient in enumerate(bottom):
            top[shift + n] -= leading * coefficient
        top.pop()
    return quotient


def quadratic_parts(term: Term) -> sympy.Expr:
    """The integral of those partial fractions of a rational function that have quadratic denominators."""
    span, x = term.span, term.span.x
    if term.wave or term.exponent != 0 or not all(p.is_Integer and p < 0 for _, p in term.lines):
        raise Unsolved
    factors = [*term.quadratics, *(line.expr for line, _ in term.lines)]
    for one, other in itertools.combinations(factors, 2):
        if one in term.quadratics and span.facts.vanishes(sympy.resultant(one, other, x)):
            raise Unsolved
    span.facts.use("partial fractions", "partial fractions")
    total = sympy.S.Zero
    constant, polynomial = term.polynomial.as_independent(x, as_Add=False)
    for quadratic, order in term.quadratics.items():
        rest = _denominator(term, term.lines) / quadratic**order
        (top, others, bottom), _ = sympy.parallel_poly_from_expr((polynomial, rest, quadratic), x, field=True)
        top = (top * others.invert(bottom**order)).rem(bottom**order)
        for n in range(order, 0, -1):
            top, numerator = top.div(bottom)
            total += _over_quadratic(numerator.as_expr(), quadratic, n, span)
    return constant * total


def _over_quadratic(numerator: sympy.Expr, quadratic: sympy.Expr, order: int, span: Span) -> sympy.Expr:
    """The integral of a linear numerator over quadratic^order."""
    facts, x = span.facts, span.x
    c, b, a = span.coefficients(quadratic, 2)
    offset, slope = span.coefficients(numerator, 1)
    if facts.vanishes(a):
        raise Unsolved
    if facts.positive(-a):
        return (-1) ** order * _over_quadratic(numerator, -quadratic, order, span)
    facts.require(a)
    discriminant, derivative = b**2 - 4 * a * c, 2 * a * x + b
    ends = [span.lower] if span.endless else [span.lower, span.upper]
    if not all(facts.positive(span.at(quadratic, end)) and facts.nonnegative(span.at(derivative, end)) for end in ends):
        facts.require(-discriminant)
    if facts.vanishes(discriminant):
        raise Unsolved

    start = span.at(derivative, span.lower)
    if facts.at_least(0, discriminant):
        root = sqrt(-discriminant)
        angle = sympy.pi / 2 if span.endless else sympy.atan(span.at(derivative, span.upper) / root)
        reciprocal = 2 * (angle - sympy.atan(start / root)) / root
    else:
        root = sqrt(discriminant)
        ratio = 1 if span.endless else span.at((derivative - root) / (derivative + root), span.upper)
        reciprocal = log(ratio * (start + root) / (start - root)) / root
    for n in range(1, order):
        reciprocal = -(span.between(derivative / quadratic**n) + 2 * a * (2 * n - 1) * reciprocal) / (n * discriminant)
    if order > 1:
        exact = span.between(quadratic ** (1 - order)) / (1 - order)
    elif span.endless:
        exact = log(a / span.at(quadratic, span.lower)) + 2 * CUT_OFFS[1]
    else:
        exact = log(span.at(quadratic, span.upper) / span.at(quadratic, span.lower))
    return slope / (2 * a) * exact + (offset - slope * b / (2 * a)) * reciprocal
