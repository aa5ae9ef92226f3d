"""How long a formula looks in print, in units of one letter.

The weights are an author's taste: a letter is worth a pair of brackets, unless these hold a fraction or
other brackets.
"""

from __future__ import annotations

import math
from functools import lru_cache

import sympy

from symshock.core.branches import BINDERS

_SIGN, _BAR, _ROOT, _BRACKETS = 0.7, 0.7, 0.7, 0.6

# What an author avoids costs more than its ink.
_TALL_BRACKETS = 1.1
_NESTED_BRACKETS = 1.5
_STACKED_FRACTION = 4.5
_INNER_CASES = 8.0
_UNCANCELLED = 1.0
_COMMON_NUMBER = 1.5
_GROWTH = 0.4
_SECOND_EXPONENTIAL = 2.0
_HALF_FACTORED = 5.0
_UNDER_OPERATOR = 1.05


@lru_cache(maxsize=65536)
def length(expr: sympy.Basic) -> float:
    """A minus sign in front is free, so that no difference is turned round to save it."""
    return round(_length(expr), 6)


def _length(expr: sympy.Basic) -> float:
    if isinstance(expr, sympy.MatrixBase):
        return sum(map(length, expr.values()))
    if expr.is_Rational:
        return _whole(expr.p) + (_BAR + _whole(expr.q) if expr.q != 1 else 0)
    if not expr.args:
        return 1
    if expr.is_Add:
        signs = len(expr.args) - (not all(map(is_negated, expr.args)))
        return _SIGN * signs + sum(map(_term, expr.args))
    if expr.is_Mul or expr.is_Pow:
        return _product(expr)
    if isinstance(expr, sympy.exp):
        return 1 + length(expr.exp) + _GROWTH * (not any(map(is_negated, sympy.Add.make_args(expr.exp))))
    if isinstance(expr, sympy.RootSum):
        return 3 + length(expr.expr) + _UNDER_OPERATOR * length(expr.fun.expr)
    if isinstance(expr, BINDERS):
        return 2 + _UNDER_OPERATOR * _bracketed(expr.args[0]) + sum(map(length, expr.args[1:]))
    own = 0 if isinstance(expr, sympy.Tuple) else 1 if isinstance(expr, sympy.factorial | sympy.Rel) else 1.5
    return own + sum(length(part) + _INNER_CASES * (part.is_Piecewise and expr.is_Function) for part in expr.args)


def is_negated(term: sympy.Expr) -> bool:
    """Whether it is written with a minus sign in front."""
    first = term.args[0] if term.is_Mul else term
    return bool(first.is_Rational and first.p < 0)


def _term(term: sympy.Expr) -> float:
    """A sum of exponentials reads best with all of its common exponential taken out, or none."""
    inner = (part for each in term.args if each.is_Add for part in each.args)
    is_half_factored = term.is_Mul and _has_decay(term) and any(map(_has_decay, inner))
    return length(term) + _INNER_CASES * bool(term.is_Piecewise) + _HALF_FACTORED * is_half_factored


def _has_decay(term: sympy.Expr) -> bool:
    return any(isinstance(each, sympy.exp) and bool(each.free_symbols) for each in sympy.Mul.make_args(term))


def _whole(number: int) -> float:
    return 0.3 if abs(number) <= 1 else 0.4 + 0.05 * abs(number).bit_length()


def _is_divisor(factor: sympy.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Rational and factor.exp.p < 0)


@lru_cache(maxsize=16384)
def _is_tall(expr: sympy.Expr) -> bool:
    if expr.is_Add or expr.is_Mul:
        return any(map(_is_tall, expr.args))
    return _is_divisor(expr) or bool(expr.is_Rational and expr.q != 1)


def _bracketed(expr: sympy.Expr) -> float:
    if not expr.is_Add:
        return length(expr)
    factors = (each for term in expr.args for each in sympy.Mul.make_args(term))
    nested = sum((each.base if _is_divisor(each) else each).is_Add for each in factors)
    return length(expr) + _BRACKETS + _TALL_BRACKETS * _is_tall(expr) + _NESTED_BRACKETS * nested


def _left_undone(total: sympy.Expr, divisors: list[sympy.Expr]) -> float:
    """What a sum in a product costs for a common number left in it, or a term that cancels against a divisor."""
    numbers = [term.as_coeff_Mul(rational=True)[0].p for term in total.args]
    cancels = any(each in sympy.Mul.make_args(term) for term in total.args for each in divisors)
    return _COMMON_NUMBER * (math.gcd(*numbers) > 1) + _UNCANCELLED * cancels


def _undoes_exponential(factors: list[sympy.Expr]) -> bool:
    """Whether every term of a bracket takes back a part of the exponential before it: e^(a+b)·(e^(−a) − e^(−b))."""
    outer = [each.exp for each in factors if isinstance(each, sympy.exp)]

    def takes_back(term: sympy.Expr) -> bool:
        inner = (each.exp for each in sympy.Mul.make_args(term) if isinstance(each, sympy.exp))
        return any(length(sympy.expand_mul(outer[0] + each)) < length(outer[0]) for each in inner)

    return len(outer) == 1 and any(each.is_Add and all(map(takes_back, each.args)) for each in factors)


def _product(expr: sympy.Expr) -> float:
    number, rest = expr.as_coeff_Mul(rational=True)
    factors = sympy.Mul.make_args(rest)
    below = [factor for factor in factors if _is_divisor(factor)]
    above = [factor for factor in factors if not _is_divisor(factor)]
    is_fraction = bool(below) or number.q != 1
    divisors = [factor.base for factor in below if factor.exp == -1]
    total = _BAR * is_fraction + sum(_left_undone(factor, divisors) for factor in above if factor.is_Add)
    total += _SECOND_EXPONENTIAL * (sum(isinstance(factor, sympy.exp) for factor in above) > 1)
    total += _HALF_FACTORED * _undoes_exponential(above)
    for whole, side in ((abs(number.p), above), (number.q, below)):
        if whole != 1 or (side is above and not side):
            total += _whole(whole)
        alone = is_fraction and whole == 1 and len(side) == 1
        total += sum(_factor(each, alone=alone, in_fraction=is_fraction) for each in side)
        total += _ROOT * any(each.is_Pow and each.exp.is_Rational and each.exp.q == 2 for each in side)
    return total


def _factor(factor: sympy.Expr, *, alone: bool, in_fraction: bool) -> float:
    base, power = factor.args if factor.is_Pow else (factor, sympy.S.One)
    stacked: float = _STACKED_FRACTION * (in_fraction and _is_tall(base)) + _INNER_CASES * base.is_Piecewise
    if power.is_Rational and abs(power.p) == 1 and power.q <= 2:
        return stacked + (length(base) if alone or power.q == 2 else _bracketed(base))
    brackets = _BRACKETS * bool(base.is_Mul or base.is_Pow)
    return (
        stacked
        + brackets
        + _bracketed(base)
        + length(power)
        + _SIGN * bool(is_negated(power) and not power.is_Rational)
    )
