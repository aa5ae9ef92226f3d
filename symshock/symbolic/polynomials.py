"""Small operations on polynomials whose coefficients are any expressions, with no risk of a long computation."""

from __future__ import annotations

import math

import sympy

HIGHEST_DEGREE = 40


def degree_bound(expr: sympy.Expr, x: sympy.Symbol) -> float:
    """At least the degree in x, found without expanding. It is infinite for anything but a polynomial."""
    if not expr.has(x):
        return 0
    if expr.is_Add or expr.is_Mul:
        degrees = [degree_bound(part, x) for part in expr.args]
        return max(degrees) if expr.is_Add else sum(degrees)
    if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= HIGHEST_DEGREE:
        return int(expr.exp) * degree_bound(expr.base, x)
    return 1 if expr == x else math.inf


def taylor(polynomial: sympy.Expr, x: sympy.Symbol, centre: sympy.Expr) -> list[sympy.Expr]:
    """The coefficients of a polynomial in powers of x - centre, lowest first."""
    coefficients = [sympy.S.Zero]
    for term in sympy.Add.make_args(polynomial):
        product = [sympy.S.One]
        for factor in sympy.Mul.make_args(term):
            base, count = factor.as_base_exp() if factor.has(x) else (factor, 1)
            part = [centre, sympy.S.One] if base == x else taylor(base, x, centre) if base.has(x) else [base]
            for _ in range(count):
                product = _convolved(product, part)
        coefficients += [sympy.S.Zero] * (len(product) - len(coefficients))
        for degree, coefficient in enumerate(product):
            coefficients[degree] += coefficient
    while len(coefficients) > 1 and sympy.expand_mul(coefficients[-1]) == 0:
        coefficients.pop()
    return coefficients


def _convolved(first: list[sympy.Expr], second: list[sympy.Expr]) -> list[sympy.Expr]:
    size = len(first) + len(second) - 1
    sums = (
        sympy.Add(*(first[n - j] * factor for j, factor in enumerate(second) if 0 <= n - j < len(first)))
        for n in range(size)
    )
    return [sympy.expand_mul(total) if total.is_Add else total for total in sums]


def factored(expr: sympy.Expr) -> sympy.Expr:
    """Factors over the rationals. SymPy alone would take exp(1000·t) for a polynomial of degree 1000."""
    masks: dict[sympy.Expr, sympy.Dummy] = {}

    def masked(part: sympy.Expr) -> sympy.Expr:
        if part.is_Add or part.is_Mul:
            return part.func(*map(masked, part.args))
        if part.is_Pow and part.exp.is_Integer and abs(part.exp) <= HIGHEST_DEGREE:
            return masked(part.base) ** part.exp
        return part if part.is_Atom else masks.setdefault(part, sympy.Dummy())

    return sympy.factor(masked(expr)).xreplace({mask: part for part, mask in masks.items()})
