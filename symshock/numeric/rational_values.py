"""Formulas in t that take rational values at rational times, and cheaply so."""

from __future__ import annotations

import functools

import sympy
from sympy.logic.boolalg import Boolean

from symshock.core.symbols import t

_HIGHEST_POWER = 64
_LONGEST_TIME_BITS = 512
_ARITHMETIC = (sympy.Add, sympy.Mul, sympy.Rational, sympy.Symbol)
_BRANCHES = (sympy.Piecewise, sympy.Tuple, Boolean, sympy.Abs, sympy.Min, sympy.Max, sympy.floor, sympy.ceiling)


@functools.lru_cache(1024)
def is_rational(formula: sympy.Basic) -> bool:
    """Whether it is a rational function with rational coefficients and low powers, at least piecewise."""
    if formula.is_Pow:
        return bool(formula.exp.is_Integer and abs(formula.exp) <= _HIGHEST_POWER and is_rational(formula.base))
    return isinstance(formula, (*_ARITHMETIC, *_BRANCHES)) and all(map(is_rational, formula.args))


def rational_value(formula: sympy.Expr | None, time: sympy.Expr) -> sympy.Rational | None:
    """None at a pole, and unless the formula `is_rational` and the time a short fraction above 0."""
    if formula is None or not is_rational(formula) or not time.is_Rational or time.p <= 0:
        return None
    if max(time.p, time.q).bit_length() > _LONGEST_TIME_BITS:
        return None
    try:
        value = formula.xreplace({t: time})
    except (TypeError, ValueError):  # A pole in a condition, or under Min or Max.
        return None
    return value if value.is_Rational else None
