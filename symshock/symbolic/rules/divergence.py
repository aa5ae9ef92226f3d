"""Recognise an integral that is plainly infinite."""

from __future__ import annotations

import sympy

from symshock.symbolic.facts import Unsolved
from symshock.symbolic.polynomials import HIGHEST_DEGREE, degree_bound, taylor
from symshock.symbolic.span import Span
from symshock.symbolic.terms import Term


def infinity(products: list[sympy.Expr], span: Span) -> sympy.Expr:
    """The integral of a sum whose terms all diverge, and all in the same direction."""
    facts = span.facts
    if not (span.endless or facts.positive(span.upper - span.lower)):
        raise Unsolved
    directions = set()
    for product in products:
        if not (sizes := _blow_ups(Term.of(product, span))):
            raise Unsolved
        directions |= {1 if facts.positive(size) else -1 if facts.positive(-size) else 0 for size in sizes}
    if directions not in ({1}, {-1}):
        raise Unsolved
    facts.use("divergent", "a comparison with a power that is not integrable")
    return directions.pop() * sympy.oo


def _blow_ups(term: Term) -> list[sympy.Expr]:
    """For each end at which the term is not integrable, a quantity with the sign that the term has near it."""
    span, facts = term.span, term.span.facts
    if term.wave or term.others or term.quadratics or degree_bound(term.exponent, span.x) > HIGHEST_DEGREE:
        raise Unsolved

    def holds(nonnegative: sympy.Expr) -> bool:
        if not (facts.nonnegative(nonnegative) or facts.positive(-nonnegative)):
            raise Unsolved
        return facts.nonnegative(nonnegative)

    sizes = []
    for line, p in term.lines:
        line.require_apart_from_zero()
        if 0 in line.ends and holds(-p - 1):
            sizes.append(span.at(term.polynomial, line.root))
    if span.endless:
        coefficients = taylor(term.polynomial, span.x, sympy.S.Zero)
        _, *growth = taylor(term.exponent, span.x, sympy.S.Zero)
        if growth and not facts.positive(growth[-1] ** 2):
            raise Unsolved
        if holds(growth[-1] if growth else len(coefficients) + sum((p for _, p in term.lines), sympy.S.Zero)):
            sizes.append(coefficients[-1])
    return sizes
