"""How many symbols a reader sees in a formula: each name, number, sign and opening bracket is one."""

from __future__ import annotations

import functools
import re

import sympy
from sympy.core.function import AppliedUndef

from symshock.core.names import LETTERS
from symshock.render.ordering import is_divisor, is_negated

LONG = 66
"""An equation of more is split where it can be."""
TOO_LONG = 80
"""About two lines."""
MOST_DEFINITIONS = 7
_WIDEST_DENOMINATOR = 30
_LONG_FRACTION = 56


def is_long(expr: sympy.Basic) -> bool:
    """Cases have a line each, so they may hold more. A denominator cannot be broken across lines."""
    if expr.is_Mul and length(sympy.Tuple(*filter(is_divisor, expr.args))) > _WIDEST_DENOMINATOR:
        return length(expr) > _LONG_FRACTION
    return length(expr) > (TOO_LONG if isinstance(expr, sympy.Piecewise) else LONG)


@functools.lru_cache(1 << 16)
def length(expr: sympy.Basic) -> int:
    if expr.is_Rational:
        return _digits(expr.p) + (0 if expr.q == 1 else 1 + _digits(expr.q))
    if expr.is_Symbol or isinstance(expr, AppliedUndef):
        return _letters(expr.name) + bool(expr.args) + sum(map(length, expr.args))
    if expr.is_Add:
        return sum(map(length, expr.args)) + len(expr.args) - (not all(map(is_negated, expr.args)))
    if expr.is_Mul:
        return _product_length(expr)
    if expr.is_Pow:
        base, exponent = expr.args
        if is_divisor(expr):
            return _product_length(expr)
        return length(base) + (1 if exponent is sympy.S.Half else length(exponent) + (base.is_Add or base.is_Mul))
    inside = sum(length(part) + (part.is_Mul and is_negated(part)) for part in expr.args)
    if isinstance(expr, sympy.InverseLaplaceTransform):
        return 6 + length(expr.args[0]) + length(expr.args[2])
    if isinstance(expr, sympy.exp):
        return inside + 1 + (inside > 12)
    return inside + (0 if isinstance(expr, sympy.Tuple) else 2 if expr.args and not expr.is_Relational else 1)


def _product_length(product: sympy.Expr) -> int:
    number, rest = product.as_coeff_Mul(rational=True)
    factors = sympy.Mul.make_args(rest)
    total = (abs(number.p) != 1) * _digits(number.p) + (number.q != 1) * _digits(number.q)
    for factor in factors:
        shown = factor.base if is_divisor(factor) else factor
        total += length(shown) + shown.is_Add + (is_divisor(factor) and factor.exp != -1)
    return int(total + 2 * (number.q != 1 or any(map(is_divisor, factors))))


def _digits(number: int) -> int:
    """A long number takes the room of several symbols."""
    return 1 + int(number).bit_length() // 24


def _letters(name: str) -> int:
    words = re.findall("[A-Za-z]+|[0-9]+", name.replace("tilde", "_1").replace("bar", "_1"))
    return sum(1 if word in LETTERS or word.isdigit() else len(word) for word in words)
