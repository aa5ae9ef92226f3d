"""A formula in t as a product of factors: those whose sign is evident, and those whose zeros must be found."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from flint import arb, fmpq, fmpq_poly

from symshock.core.bounded import TooSlow, cpu_time_limit
from symshock.core.branches import BINDERS, BRANCHING
from symshock.core.errors import UNDECIDED, tried
from symshock.core.sign import Sign
from symshock.core.symbols import t
from symshock.laws.arguments import is_concrete
from symshock.numeric import ball, working_precision
from symshock.numeric.end_behaviour import EventualSign, sign_towards
from symshock.numeric.scaled import SPECIAL, summed, terms_of
from symshock.numeric.scales import constant_sign
from symshock.numeric.taylor import OWN_FUNCTIONS
from symshock.symbolic import evidently_positive, proves_zero, tidy
from symshock.symbolic.polynomials import degree_bound, factored
from symshock.verify.algebra import is_easy_to_factor, timed_algebra
from symshock.verify.zeros import zero_between

_QUICK_SECONDS = 2.0
_LONGEST_TIDIED = 1500
_LONGEST_FACTORED = 120
_SHORT = 20
_MOST_FACTORED_TERMS = 24
_HIGHEST_DEGREE = 400
_HIGHEST_POWER = 200
_MOST_SINUSOIDS = 4
_PRECISION = 256


def spot_values(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> Iterator[arb]:
    """Rough values over many scales of time, which spare the attempt to prove what is plainly false."""
    for power in () if expr.has(*OWN_FUNCTIONS) else range(-7, 8):
        with contextlib.suppress(*UNDECIDED):
            time = sympy.Rational(997, 1009) * sympy.Integer(10) ** power
            with working_precision(_PRECISION):
                value = ball(expr, {t: time}) if ball(end) > ball(time) else arb.nan()
            yield value


def evident_sign(expr: sympy.Expr) -> Sign:
    """The sign, if quick rules show it. The expression may touch 0."""
    longest = _LONGEST_FACTORED if is_concrete(expr) else _LONGEST_TIDIED
    if expr.has(*OWN_FUNCTIONS) or sympy.count_ops(expr) > longest:
        return Sign.UNKNOWN
    if (expr := tidy(expr)) == 0:
        return Sign.ZERO
    if expr.has(*BINDERS):
        return Sign.UNKNOWN
    if cases := [each for each in expr.atoms(sympy.Piecewise) if not any(pair.cond.has(t) for pair in each.args)]:
        case = min(cases, key=sympy.default_sort_key)
        sides = {evident_sign(_where(expr.xreplace({case: value}), condition)) for value, condition in case.args}
        return sides.pop() if len(sides) == 1 else Sign.UNKNOWN
    if expr.has(*BRANCHING):
        return Sign.UNKNOWN
    sinusoids = {sinusoid: sympy.Dummy() for sinusoid in expr.atoms(sympy.sin, sympy.cos) if sinusoid.has(t)}
    masked, corners = expr.xreplace(sinusoids), [expr]
    if len(sinusoids) <= _MOST_SINUSOIDS and all(degree_bound(masked, each) <= 1 for each in sinusoids.values()):
        # What is linear in each sinusoid is least and greatest where each is -1 or 1.
        ends = itertools.product((sympy.S.NegativeOne, sympy.S.One), repeat=len(sinusoids))
        corners = [masked.xreplace(dict(zip(sinusoids.values(), each, strict=True))) for each in ends]
    for side in (1, -1):
        if all(each == 0 or _is_positive(side * each) for each in corners) and any(each != 0 for each in corners):
            return Sign(side)
    return Sign.UNKNOWN


def _is_positive(expr: sympy.Expr) -> bool:
    """SymPy is asked about short expressions with parameters only, since it factors whatever it is shown."""
    if expr.is_number:
        return tried(lambda: constant_sign(expr) > 0, UNDECIDED, otherwise=False)
    if not is_concrete(expr) and sympy.count_ops(expr) <= _SHORT:
        with contextlib.suppress(TooSlow), cpu_time_limit(_QUICK_SECONDS):
            return evidently_positive(expr)
    if expr.is_Pow:
        return _is_positive(expr.base)
    if expr.is_Add or expr.is_Mul:
        sides = [1 if _is_positive(each) else -1 if expr.is_Mul and _is_negative(each) else 0 for each in expr.args]
        return math.prod(sides) > 0
    return expr == t or isinstance(expr, sympy.exp | sympy.erfc)


def _is_negative(factor: sympy.Expr) -> bool:
    return bool(factor.is_Add or factor.is_number) and _is_positive(-factor)


def _where(expr: sympy.Expr, condition: sympy.Basic) -> sympy.Expr:
    tied = isinstance(condition, sympy.Eq) and condition.lhs.is_Symbol
    return expr.xreplace({condition.lhs: condition.rhs}) if tied else expr


@dataclass(frozen=True)
class SignFactors:
    """An analytic formula has the sign of `side` times the product of `odd`."""

    side: int
    odd: tuple[sympy.Expr, ...] = ()

    @staticmethod
    @functools.lru_cache(64)
    def of(expr: sympy.Expr) -> SignFactors:
        if (evident := evident_sign(expr)) is not Sign.UNKNOWN:
            return SignFactors(evident.value)
        numerator, denominator = _over_one_denominator(expr)
        may_vanish = _is_short(numerator) and all(value.contains(0) for value in spot_values(numerator))
        if (may_vanish and proves_zero(numerator)) or not terms_of(numerator):
            return SignFactors(0)
        side, odd = 1, set[sympy.Expr]()
        for outer in (*sympy.Mul.make_args(numerator), *(base**power for base, power in denominator.items())):
            if outer.is_Pow and outer.exp.is_even:
                continue
            for factor in _factored(outer):
                base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, sympy.S.One)
                known = evident_sign(base) if base.has(t) else Sign(constant_sign(base))
                if known is Sign.UNKNOWN and power.is_odd:
                    odd ^= {base}
                elif known is not Sign.UNKNOWN:
                    side *= known.value ** abs(int(power))
        return SignFactors(side, tuple(sorted(odd, key=sympy.default_sort_key)) if side else ())

    @property
    def last(self) -> EventualSign | None:
        sides = [sign_towards(factor, sympy.oo).side for factor in self.odd]
        if None in sides:
            # Two factors might change their signs together.
            return EventualSign(None) if sides.count(None) == 1 else None
        return EventualSign(self.side * (-1) ** sides.count(-1))


def _factored(expr: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """Factors whose product is `expr` times a positive function. A repeated zero can be isolated only in this way."""
    if expr.is_Pow and expr.exp.is_Integer:
        return tuple(factor**expr.exp for factor in _factored(expr.base))
    terms = terms_of(expr)
    powers = [factor.as_coeff_exponent(t) if exponent == 0 else (t, t) for exponent, factor in terms]
    if terms and all(rest == 1 and power.is_Integer and abs(power) <= _HIGHEST_DEGREE for rest, power in powers):
        weights = {int(power): weight for (_, power), weight in zip(powers, terms.values(), strict=True)}
        listed = [sympy.S(weights.get(power, 0)) for power in range(min(weights), max(weights) + 1)]
        content, parts = fmpq_poly([fmpq(each.p, each.q) for each in listed]).factor()
        return sympy.Integer(1 if content > 0 else -1), *(_polynomial(part) ** count for part, count in parts)
    rates = {exponent / t for exponent, _ in terms} - {0}
    # Exponentials become powers of one, and a high degree would make factoring too slow.
    unit = functools.reduce(sympy.gcd, rates, sympy.S.Zero) if all(rate.is_Rational for rate in rates) else None
    low = unit is not None and all(abs(rate) <= _MOST_FACTORED_TERMS * unit for rate in rates)
    plain = all(factor.is_polynomial(t) and degree_bound(factor, t) <= _SHORT for _, factor in terms)
    if len(terms) > _MOST_FACTORED_TERMS or not (low and plain and _is_short(expr)):
        return (expr,)
    with timed_algebra():
        return _exponential_factors(summed(terms))


def _polynomial(part: fmpq_poly) -> sympy.Expr:
    return sympy.Add(*(sympy.Rational(int(c.p), int(c.q)) * t**power for power, c in enumerate(part.coeffs())))


def _exponential_factors(expr: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """As `_factored`, with the exponentials written as powers of one, where they can be."""
    expr = sympy.powsimp(sympy.expand(expr, log=False), combine="exp")
    rates = {each: rate for each in expr.atoms(sympy.exp) if (rate := each.exp.diff(t)).is_Rational and rate}
    unit, u = functools.reduce(sympy.gcd, rates.values(), sympy.S.Zero), sympy.Dummy(positive=True)
    if rates and max(map(abs, rates.values())) <= _HIGHEST_POWER * unit:
        powers = {each: sympy.exp(sympy.expand(each.exp - k * t)) * u ** (k / unit) for each, k in rates.items()}
        numerator, denominator = sympy.fraction(sympy.together(expr.xreplace(powers)))
        if denominator.is_positive and numerator.is_polynomial(u, t) and not numerator.atoms(sympy.Function):
            parts = sympy.Mul.make_args(sympy.factor(numerator))
            return tuple(part.xreplace({u: sympy.exp(unit * t)}) for part in parts)
    return tuple(sympy.Mul.make_args(factored(expr) if is_easy_to_factor(expr) else expr))


def _is_short(expr: sympy.Expr) -> bool:
    return not expr.has(*OWN_FUNCTIONS, *SPECIAL) and bool(sympy.count_ops(expr) <= _LONGEST_FACTORED)


@functools.lru_cache(1024)
def _over_one_denominator(expr: sympy.Expr) -> tuple[sympy.Expr, dict[sympy.Expr, int]]:
    """The numerator, and the factors of the denominator with their powers. Exponentials and powers of t stay above."""
    if expr.is_Pow and expr.exp.is_Integer and expr.base != t and expr.has(t):
        (numerator, denominator), power = _over_one_denominator(expr.base), int(expr.exp)
        if power > 0:
            return numerator**power, {base: count * power for base, count in denominator.items()}
        return sympy.Mul(*(base ** (-count * power) for base, count in denominator.items())), {numerator: -power}
    if isinstance(expr, sympy.tanh | sympy.coth) and expr.has(t):
        return _over_one_denominator(expr.rewrite(sympy.exp))
    if not (expr.is_Add or expr.is_Mul):
        return expr, {}
    numerators, denominators = zip(*map(_over_one_denominator, expr.args), strict=True)
    joined = sum if expr.is_Mul else max
    common = {base: joined(each.get(base, 0) for each in denominators) for own in denominators for base in own}
    if expr.is_Mul:
        return sympy.Mul(*numerators), common
    lacking = [sympy.Mul(*(base ** (n - own.get(base, 0)) for base, n in common.items())) for own in denominators]
    return sympy.Add(*(each * factor for each, factor in zip(numerators, lacking, strict=True))), common


def closed_zero(factor: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr | None:
    """Its zero in that bracket, if it has a closed form that is quickly found."""
    return zero_between(factor, t, low, high) if _is_short(factor) and len(terms_of(factor)) < _SHORT else None
