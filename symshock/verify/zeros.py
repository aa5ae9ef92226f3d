"""Closed forms for the zeros of a function of one positive variable."""

from __future__ import annotations

import contextlib
import functools

import sympy

from symshock.core.errors import UNDECIDED, AccuracyError
from symshock.numeric import sign
from symshock.symbolic import tidy
from symshock.symbolic.polynomials import degree_bound
from symshock.verify.algebra import timed_algebra

_HIGHEST_DEGREE = 60
_LONGEST = 400


def zero_between(expr: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr | None:
    """A zero from `low` to `high`, if one has a closed form."""
    for zero in _zeros_in_time(expr, x):
        with contextlib.suppress(*UNDECIDED):
            if sign(zero - low) >= 0 and sign(high - zero) >= 0:
                return zero
    return None


@functools.lru_cache(256)
def _zeros_in_time(expr: sympy.Expr, x: sympy.Symbol) -> tuple[sympy.Expr, ...]:
    with contextlib.suppress(AccuracyError), timed_algebra():
        return _zeros(expr, x)
    return ()


def _zeros(expr: sympy.Expr, x: sympy.Symbol) -> tuple[sympy.Expr, ...]:
    """Zeros found by algebra, as those of a polynomial in one power, exponential or logarithm. Some may not be real."""
    if sympy.count_ops(expr) > _LONGEST or expr.has(sympy.Integral, sympy.Sum, sympy.RootSum):
        return ()
    expanded = sympy.expand(sympy.numer(sympy.together(expr)), log=False)
    found: list[sympy.Expr] = []
    for factor in sympy.Mul.make_args(sympy.factor_terms(expanded)):
        terms: dict[sympy.Expr, sympy.Expr] = {}
        for term in sympy.Add.make_args(factor):
            coefficient, kernel = term.as_independent(x, as_Add=False)
            kernel = sympy.powsimp(kernel)
            terms[kernel] = terms.get(kernel, sympy.S.Zero) + coefficient
        found += _of_sum(terms, x) if len(terms) > 1 else []
    return tuple(sympy.expand_log(tidy(zero)) for zero in found)


def _of_sum(terms: dict[sympy.Expr, sympy.Expr], x: sympy.Symbol) -> list[sympy.Expr]:
    first, second, *_ = terms
    base, power = sympy.powsimp(second / first).as_base_exp()
    if base is sympy.E:
        power, inner = sympy.factor_terms(power).as_independent(x, as_Add=False)
        base = sympy.exp(inner)
    powers = [_power_of(sympy.powsimp(kernel / first), base, x) for kernel in terms]
    ratios = [None if each is None else sympy.cancel(each / power) for each in powers]
    if not all(ratio is not None and ratio.is_Rational for ratio in ratios):
        return []
    unit, least = functools.reduce(sympy.gcd, ratios), sympy.Min(*ratios)
    u = sympy.Dummy(positive=True)
    polynomial = sympy.Add(
        *(c * u ** ((ratio - least) / unit) for ratio, c in zip(ratios, terms.values(), strict=True))
    )
    levels = [root ** (1 / (unit * power)) for root in _positive_roots(polynomial, u)]
    return [zero for level in levels for zero in _solved(base, level, x)]


def _power_of(kernel: sympy.Expr, base: sympy.Expr, x: sympy.Symbol) -> sympy.Expr | None:
    if kernel == 1:
        return sympy.S.Zero
    own, power = kernel.as_base_exp()
    if isinstance(base, sympy.exp):
        power = sympy.cancel(power / base.exp) if own is sympy.E else x
    elif own != base:
        return None
    return None if power.has(x) else power


def _positive_roots(polynomial: sympy.Expr, u: sympy.Symbol) -> list[sympy.Expr]:
    if max(degree_bound(term, u) for term in sympy.Add.make_args(polynomial)) > _HIGHEST_DEGREE:
        return []
    roots = sympy.roots(sympy.Poly(polynomial, u), cubics=False, quartics=False)
    return [root for root in roots if not root.has(sympy.I) and root.is_positive]


def _solved(expr: sympy.Expr, level: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr]:
    """The x at which `expr` equals `level`."""
    if expr == x:
        return [level]
    if isinstance(expr, sympy.exp):
        return _solved(expr.exp, sympy.expand_log(sympy.log(level)), x)
    if isinstance(expr, sympy.log):
        return _solved(expr.args[0], sympy.exp(level), x)
    if expr.is_Pow and not expr.exp.has(x):
        return _solved(expr.base, level ** (1 / expr.exp), x) if level.is_positive else []
    return _positive_roots(sympy.expand(expr - level), x) if degree_bound(expr, x) <= 2 else []
