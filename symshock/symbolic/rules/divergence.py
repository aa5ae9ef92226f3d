"""Recognise an integral that is plainly infinite."""

from __future__ import annotations

import sympy

from symshock.symbolic.facts import Unsolved
from symshock.symbolic.integrands import IntegrandTerm
from symshock.symbolic.intervals import SymbolicInterval
from symshock.symbolic.polynomials import HIGHEST_DEGREE, degree_bound, taylor


def infinity(products: list[sympy.Expr], interval: SymbolicInterval) -> sympy.Expr:
    """The integral of a sum whose terms all diverge, and all in the same direction."""
    facts = interval.facts
    if not (interval.infinite or facts.positive(interval.upper - interval.lower)):
        raise Unsolved
    directions = set()
    for product in products:
        if not (sizes := _blow_ups(IntegrandTerm.of(product, interval))):
            raise Unsolved
        directions |= {1 if facts.positive(size) else -1 if facts.positive(-size) else 0 for size in sizes}
    if directions not in ({1}, {-1}):
        raise Unsolved
    facts.use("divergent", "a comparison with a power that is not integrable")
    return directions.pop() * sympy.oo


def _blow_ups(term: IntegrandTerm) -> list[sympy.Expr]:
    """For each end at which the term is not integrable, a quantity with the sign that the term has near it."""
    interval, facts = term.interval, term.interval.facts
    if term.sinusoid or term.others or term.quadratics or degree_bound(term.exponent, interval.x) > HIGHEST_DEGREE:
        raise Unsolved

    def holds(nonnegative: sympy.Expr) -> bool:
        if not (facts.nonnegative(nonnegative) or facts.positive(-nonnegative)):
            raise Unsolved
        return facts.nonnegative(nonnegative)

    sizes = []
    for form, p in term.forms:
        form.require_apart_from_zero()
        if 0 in form.ends and holds(-p - 1):
            sizes.append(interval.at(term.polynomial, form.root))
    if interval.infinite:
        coefficients = taylor(term.polynomial, interval.x, sympy.S.Zero)
        _, *growth = taylor(term.exponent, interval.x, sympy.S.Zero)
        if growth and not facts.positive(growth[-1] ** 2):
            raise Unsolved
        if holds(growth[-1] if growth else len(coefficients) + sum((p for _, p in term.forms), sympy.S.Zero)):
            sizes.append(coefficients[-1])
    return sizes
