"""The order in which an author writes terms and factors. It follows from their shape, so nothing is evaluated."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symshock.core.roots import root_sum_parts
from symshock.core.substitution import nodes
from symshock.render.printing import OPERATORS, ROOT_SUMS

_VARIABLE = re.compile(r"[stuvwxyz]_?[0-9]*")
_COUNTING = (sympy.floor, sympy.ceiling, sympy.binomial, sympy.factorial)


class Rank(IntEnum):
    """The kinds of factors, from left to right."""

    NUMBER = 0
    PARAMETER = 1
    VARIABLE = 2
    ALGEBRAIC = 3
    EXPONENTIAL = 4
    FUNCTION = 5
    BRACKET = 6
    INDICATOR = 7
    OPERATOR = 8


@dataclass(frozen=True)
class Factored:
    """±`number`·`above`/`below`, with the factors in order."""

    negative: bool
    number: sympy.Rational
    above: list[sympy.Expr]
    below: list[sympy.Expr]


@dataclass(frozen=True)
class _Shape:
    rank: Rank
    """The highest of all its parts."""
    varies: bool
    length: int
    key: tuple[Any, ...]


def is_divisor(factor: sympy.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Rational and factor.exp.p < 0)


def is_negated(term: sympy.Expr) -> bool:
    """Whether it is written with a minus sign in front."""
    number = term.args[0] if term.is_Mul else term
    return bool(number.is_Number and number.is_extended_negative)


def negated(term: sympy.Expr) -> sympy.Expr:
    """−`term`, with its brackets left as they are."""
    if term.is_Matrix or not term.is_Mul:
        return -term
    number, rest = term.as_coeff_mul()
    return sympy.Mul(*([] if number == -1 else [-number]), *rest, evaluate=False)


def over_one_denominator(total: sympy.Expr) -> sympy.Expr | None:
    """(a + b)/2 for a/2 + b/2, which is the only form in which SymPy holds it."""
    if total.is_Matrix or any(is_divisor(each) for term in total.args for each in sympy.Mul.make_args(term)):
        return None
    denominator, *others = {term.as_coeff_Mul(rational=True)[0].q for term in total.args}
    if others or denominator == 1:
        return None
    terms = (term.as_coeff_mul() for term in total.args)
    above = sympy.Add(*(_product([number * denominator, *rest]) for number, rest in terms), evaluate=False)
    return sympy.Mul(sympy.Rational(1, denominator), above, evaluate=False)


class Ordering:
    """For any part of `expressions`."""

    def __init__(self, *expressions: sympy.Basic) -> None:
        self._shapes: dict[sympy.Basic, _Shape] = {}
        # Polynomials in a root or in the variable of a transform are written from the highest power down.
        self._roots = {root_sum_parts(each)[1] for expr in expressions for each in nodes(expr, *ROOT_SUMS)}

    def rank(self, factor: sympy.Basic) -> Rank:
        rank = self._shape(factor).rank
        base = factor.base if factor.is_Pow else factor
        if base.is_Add or base.is_Mul:
            return Rank.BRACKET if rank > Rank.ALGEBRAIC else Rank.ALGEBRAIC if rank else rank
        if isinstance(base, AppliedUndef) and factor.is_Pow and not factor.exp.is_Rational:
            return Rank.ALGEBRAIC
        if isinstance(base, sympy.exp):
            return Rank.EXPONENTIAL
        return rank if rank < Rank.OPERATOR or isinstance(base, OPERATORS) else self._own_rank(base)

    def terms(self, total: sympy.Expr) -> list[sympy.Expr]:
        """1 + p + p², s² + 3s + 2, and exponentials by their rates. A positive term leads, and a series ends."""
        terms = [_sign_in_front(term) for term in sympy.Add.make_args(total)]
        degrees = {term: _degree(term) for term in terms}
        falling = {term: self._falling_degree(term) for term in terms}
        algebraic = all(self._shape(term).rank <= Rank.ALGEBRAIC for term in terms)
        shifted = any(term.is_Symbol and (len(terms) == 2 or self._shape(term).varies) for term in terms)
        linear = max(degrees.values()) <= 1 and (shifted or sympy.S.One not in terms)
        number_last = algebraic and (linear or any(falling.values()))

        def place(term: sympy.Expr) -> tuple[Any, ...]:
            shape = self._shape(term)
            if shape.rank <= Rank.ALGEBRAIC:
                return 0, -falling[term], number_last and not shape.rank, *self._algebraic_place(term, degrees[term])
            return 1 + (shape.rank == Rank.OPERATOR), _decay_rate(term), is_negated(term), shape.key

        powers = {term: term.as_coeff_Mul()[1].as_base_exp() for term in terms if not term.is_Rational}
        if all(base is sympy.E and power.is_Rational for base, power in powers.values()):
            ordered = sorted(terms, key=lambda term: abs(powers[term][1]) if term in powers else 0)
        else:
            ordered = sorted(terms, key=place)
        first = next((place for place, term in enumerate(ordered) if not is_negated(term)), 0)
        return [ordered[first], *ordered[:first], *ordered[first + 1 :]]

    def _algebraic_place(self, term: sympy.Expr, degree: float) -> tuple[Any, ...]:
        below = [each.base for each in sympy.Mul.make_args(term) if is_divisor(each) and each.base.is_Add]
        has_root = any(map(_is_root, sympy.Mul.make_args(term)))
        return sum(self._shape(each).length for each in below), has_root, degree, self._shape(term).key

    def _falling_degree(self, term: sympy.Expr) -> float:
        def falls(base: sympy.Expr) -> bool:
            if isinstance(base, sympy.floor | sympy.ceiling):
                return True
            return bool(base.is_Symbol and (base.name == "s" or base.is_integer or base in self._roots))

        powers = (each.args if each.is_Pow else (each, sympy.S.One) for each in sympy.Mul.make_args(term))
        return sum(float(power) for base, power in powers if falls(base) and power.is_Integer and power.p > 0)

    def arguments(self, parts: Iterable[sympy.Expr]) -> list[sympy.Expr]:
        """Such as the arguments of a maximum: x2 before x10."""
        return sorted(parts, key=lambda part: self._shape(part).key)

    def factored(self, product: sympy.Expr) -> Factored:
        """With one root for several, and no minus sign that a bracket can take in."""
        number, rest = product.as_coeff_Mul(rational=True)
        factors, negative = _signs_placed(list(sympy.Mul.make_args(rest)), number.p < 0)
        above = [each for each in factors if not is_divisor(each) and each is not sympy.S.One]
        below = [_power(each.base, -each.exp) for each in factors if is_divisor(each)]
        number = abs(number)
        for root in [each for each in above if _is_root(each) and each.base.is_Integer]:
            # SymPy writes 1/√(2π) as √2/(2√π).
            if number.q % root.base.p == 0 and any(map(_is_root, below)):
                above.remove(root)
                below, number = [*below, root], number * root.base
        return Factored(negative, number, self._in_order(above), self._in_order(below))

    def _in_order(self, factors: list[sympy.Expr]) -> list[sympy.Expr]:
        roots = [each for each in factors if _is_root(each)]
        # One more may join them whatever its sign.
        roots += [each for each in factors if each.is_Pow and each.exp is sympy.S.Half and each not in roots][:1]
        if len(roots) > 1:
            radicands = [part for each in roots for part in sympy.Mul.make_args(each.base)]
            joined = _power(_product(radicands), sympy.S.Half)
            factors = [*(each for each in factors if each not in roots), joined]
        return sorted(factors, key=self._factor_place)

    def _factor_place(self, factor: sympy.Expr) -> tuple[Any, ...]:
        rank, shape = self.rank(factor), self._shape(factor)
        if rank <= Rank.VARIABLE and rank and _is_root(factor):
            rank = Rank.ALGEBRAIC
        length = shape.length if rank in (Rank.ALGEBRAIC, Rank.BRACKET) else int(factor.is_Add and not rank)
        # A constant bracket is a coefficient, as in (a + b)t.
        return Rank.PARAMETER if rank == Rank.ALGEBRAIC and not shape.varies else rank, length, shape.key

    def _shape(self, expr: sympy.Basic) -> _Shape:
        if expr not in self._shapes:
            parts = [self._shape(part) for part in expr.args if isinstance(part, sympy.Basic)]
            rank = max([self._own_rank(expr), *(part.rank for part in parts)])
            varies = any(part.varies for part in parts) or self._own_rank(expr) == Rank.VARIABLE
            self._shapes[expr] = _Shape(
                rank, varies, 1 + sum(part.length for part in parts), self._key(expr, rank, parts)
            )
        return self._shapes[expr]

    def _own_rank(self, expr: sympy.Basic) -> Rank:
        if expr.is_Symbol or (isinstance(expr, AppliedUndef) and len(expr.args) <= getattr(expr, "indices", 0)):
            varies = expr in self._roots or expr.is_Dummy or _VARIABLE.fullmatch(expr.name)
            return Rank.VARIABLE if varies else Rank.PARAMETER
        if self._is_polynomial_in_root(expr):
            return Rank.ALGEBRAIC
        if isinstance(expr, (*OPERATORS, sympy.Piecewise, sympy.Mod)):
            return Rank.OPERATOR
        if isinstance(expr, sympy.Heaviside):
            return Rank.INDICATOR
        if isinstance(expr, sympy.exp):
            return Rank.EXPONENTIAL
        if (expr.is_Pow and not expr.exp.is_Rational) or isinstance(expr, _COUNTING):
            return Rank.ALGEBRAIC
        return Rank.NUMBER if expr.is_Atom or expr.is_Add or expr.is_Mul or expr.is_Pow else Rank.FUNCTION

    def _is_polynomial_in_root(self, expr: sympy.Basic) -> bool:
        """As the names in P(s)/D′(s) are."""
        if isinstance(expr, sympy.Tuple):
            return expr.args[:1] != () and expr.args[0] in self._roots
        return isinstance(expr, AppliedUndef | sympy.Derivative) and expr.free_symbols <= self._roots

    def _key(self, expr: sympy.Basic, rank: Rank, parts: list[_Shape]) -> tuple[Any, ...]:
        """Factor by factor, alphabetical with capitals after small letters, and higher powers first."""
        if expr.is_Rational:
            return ((Rank.NUMBER, (), (), abs(expr.p) / expr.q if abs(expr.p) < 10**300 else 1e300),)
        if expr.is_Mul:
            keys = (part.key for part, factor in zip(parts, expr.args, strict=True) if not factor.is_Rational)
            return tuple(sorted(each for key in keys for each in key))
        if expr.is_Pow and expr.exp.is_Rational and len(parts[0].key) == 1:
            return ((*parts[0].key[0][:3], -float(expr.exp)),)
        name = str(getattr(expr, "name", type(expr).__name__))
        spelled = tuple(each.swapcase().zfill(6 * each.isdigit()) for each in re.split(r"([0-9]+)", name))
        inside = [part.key for part in parts]
        return ((rank, spelled, tuple(sorted(inside) if expr.is_Add else inside), -1.0),)


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    return base if exponent == 1 else sympy.Pow(base, exponent, evaluate=False)


def _product(factors: list[sympy.Expr]) -> sympy.Expr:
    """With its numbers multiplied, and no bracket multiplied out."""
    numbers, others = sympy.sift(factors, lambda each: bool(each.is_Rational), binary=True)
    number = sympy.Mul(*numbers)
    return sympy.Mul(*[number] * (number != 1), *others, evaluate=False)


def _is_root(factor: sympy.Expr) -> bool:
    """Of something that is plainly positive, so that two such may be joined."""
    return bool(factor.is_Pow and factor.exp is sympy.S.Half and _plainly_positive(factor.base))


def _plainly_positive(expr: sympy.Expr) -> bool:
    if expr.is_Add or expr.is_Mul:
        return all(map(_plainly_positive, expr.args))
    return _plainly_positive(expr.base) and expr.exp.is_Rational if expr.is_Pow else expr.is_Atom and expr.is_positive


def _signs_placed(factors: list[sympy.Expr], negative: bool, taking_in: bool = True) -> tuple[list[sympy.Expr], bool]:
    """(−a − b)·c is −(a + b)·c, and −(a − b)·c is (b − a)·c."""
    for wanted in (all, any) if taking_in else (all,):
        for place, factor in enumerate(factors):
            base, power = factor.args if factor.is_Pow else (factor, sympy.S.One)
            if not (base.is_Add and power.is_Integer and wanted(map(is_negated, base.args))):
                continue
            if wanted is all or (negative and power.p % 2):
                factors[place] = _power(sympy.Add(*map(negated, base.args), evaluate=False), power)
                negative ^= bool(power.p % 2)
    return factors, negative


def _sign_in_front(term: sympy.Expr) -> sympy.Expr:
    """With the sign of any bracket taken out in which all terms are negative."""
    if term.is_Matrix or not (term.is_Mul or term.is_Pow):
        return term
    number, rest = term.as_coeff_mul()
    factors, negative = _signs_placed(list(rest), negative=False, taking_in=False)
    number = -number if negative else number
    return term if factors == list(rest) else sympy.Mul(*[number] * (number != 1), *factors, evaluate=False)


def _degree(expr: sympy.Expr) -> float:
    if expr.is_Add or expr.is_Mul:
        return (max if expr.is_Add else sum)(map(_degree, expr.args))
    if expr.is_Pow:
        return _degree(expr.base) * (abs(float(expr.exp)) if expr.exp.is_Rational else 1.5)
    return 0 if expr.is_Number or expr.is_NumberSymbol else 1


def _decay_rate(term: sympy.Expr) -> float:
    """Roughly, with 1 for every symbol."""
    exponents = (factor.exp for factor in sympy.Mul.make_args(term) if isinstance(factor, sympy.exp))
    return -sum(_rough(part) for each in exponents for part in sympy.Add.make_args(each) if _degree(part))


def _rough(expr: sympy.Expr) -> float:
    if expr.is_Rational:
        return max(-1e30, min(1e30, float(expr)))
    if expr.is_Add:
        return sum(map(_rough, expr.args))
    if expr.is_Mul:
        return math.prod(map(_rough, expr.args))
    if expr.is_Pow and expr.exp.is_Rational and abs(expr.exp) <= 2 and 1e-30 < (base := _rough(expr.base)) < 1e30:
        return float(base ** float(expr.exp))
    return 1.0
