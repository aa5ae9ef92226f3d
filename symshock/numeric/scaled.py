"""A formula in t as a sum of exponentials times slowly varying factors, so that what cancels does so exactly."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import TypeAlias

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.numeric.spectral_sums import SpectralSum

Terms: TypeAlias = Mapping[tuple[sympy.Expr, sympy.Expr], sympy.Expr]
"""The sum of c·exp(exponent)·factor, with the rational c by its exponent and factor."""

SPECIAL = (sympy.erf, sympy.erfc, sympy.uppergamma, sympy.lowergamma, sympy.expint, sympy.Ei)
HYPERBOLIC = (sympy.sinh, sympy.cosh, sympy.tanh, sympy.coth)
_HIGHEST_ORDER = 5000
_MOST_PRODUCTS = 6000
_ONE: Terms = {(sympy.S.Zero, sympy.S.One): sympy.S.One}


class ScaledErfc(sympy.Function):  # type: ignore[misc]
    """exp(z²)·erfc(z), which is completely monotone on the whole line."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return 2 * self.args[0] * self - 2 / sympy.sqrt(sympy.pi)


class ScaledGamma(sympy.Function):  # type: ignore[misc]
    """exp(z)·z^-a·Γ(a, z), which is completely monotone for z > 0."""

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        a, z = self.args
        return ((z - a) * self - 1) / z


def regime(call: sympy.Expr, argument: float) -> int:
    """Which form of a special function varies slowly near that argument: 1 above its bulk, -1 below, 0 inside."""
    if isinstance(call, sympy.uppergamma | sympy.lowergamma):
        return -1 if call.args[0] > 0 and argument < float(call.args[0]) else 1
    if isinstance(call, sympy.expint | sympy.Ei):
        return 1 if isinstance(call, sympy.expint) or argument < 0 else 0
    return 1 if argument > 1 else -1 if argument < -1 else 0


def with_exponential_factor(call: sympy.Expr, side: int) -> sympy.Expr:
    """An equal expression that shows the function's exponential factor in that regime."""
    a, z = call.args[0], call.args[-1]
    if side == 0:
        return 1 - sympy.erfc(z) if isinstance(call, sympy.erf) else call
    if isinstance(call, sympy.erf | sympy.erfc):
        upper = 1 - side + side * sympy.exp(-(z**2)) * ScaledErfc(side * z)
        return upper if isinstance(call, sympy.erfc) else 1 - upper
    if isinstance(call, sympy.expint):
        return sympy.exp(-z) * ScaledGamma(1 - a, z)
    if isinstance(call, sympy.Ei):
        return -sympy.exp(z) * ScaledGamma(0, -z)
    if abs(a) > _HIGHEST_ORDER:
        raise AccuracyError("the order of the gamma function is too high")
    part = z**a * sympy.exp(-z) * (ScaledGamma(a, z) if side > 0 else sympy.hyper((1,), (a + 1,), z) / a)
    return part if isinstance(call, sympy.uppergamma) == (side > 0) else sympy.gamma(a) - part


@functools.lru_cache(256)
def special_calls(expr: sympy.Expr) -> tuple[sympy.Expr, ...]:
    calls = [call for call in expr.atoms(*SPECIAL) if call.has(t)]
    if any(setting.has(t) for call in calls for setting in call.args[:-1]):
        raise AccuracyError("the order of a special function depends on t")
    return tuple(sorted(calls, key=sympy.default_sort_key))


@functools.lru_cache(256)
def scaled_terms(expr: sympy.Expr, regimes: tuple[int, ...]) -> Terms:
    """The terms of `expr`, with each of its `special_calls` in the given regime."""
    forms = {call: with_exponential_factor(call, side) for call, side in zip(special_calls(expr), regimes, strict=True)}
    return terms_of(expr.xreplace(forms | {call: call.written_out for call in expr.atoms(SpectralSum)}))


def summed(terms: Terms, over: tuple[sympy.Expr, sympy.Expr] = (sympy.S.Zero, sympy.S.One)) -> sympy.Expr:
    """The sum, divided by exp(over[0])·over[1]."""
    groups: dict[sympy.Expr, list[sympy.Expr]] = {}
    for (exponent, factor), weight in terms.items():
        groups.setdefault(exponent, []).append(weight * factor / over[1])
    return sympy.Add(*(sympy.exp(exponent - over[0]) * sympy.Add(*group) for exponent, group in groups.items()))


@functools.lru_cache(4096)
def terms_of(expr: sympy.Expr) -> Terms:
    if expr.is_Add:
        found: dict[tuple[sympy.Expr, sympy.Expr], sympy.Expr] = {}
        for key, weight in (term for part in expr.args for term in terms_of(part).items()):
            found[key] = found.get(key, 0) + weight
        return {key: weight for key, weight in found.items() if weight != 0}
    if expr.is_Mul:
        return functools.reduce(_product, map(terms_of, expr.args))
    if isinstance(expr, HYPERBOLIC):
        return terms_of(expr.rewrite(sympy.exp))
    if expr.is_Pow and expr.exp.has(t) and expr.base.is_positive:
        return terms_of(sympy.exp(expr.exp * sympy.log(expr.base), evaluate=False))
    if isinstance(expr, sympy.exp) and expr.has(t):
        constant, exponent = sympy.expand(expr.exp, power_exp=False).as_independent(t, as_Add=True)
        return _product({(exponent, sympy.S.One): sympy.S.One}, terms_of(sympy.exp(constant)))
    if expr.is_Pow and expr.base.is_Add and expr.exp.is_Integer and 1 < expr.exp <= 64:
        return functools.reduce(_product, [terms_of(expr.base)] * int(expr.exp), _ONE)
    weight, factor = expr.as_coeff_Mul(rational=True)
    return {(sympy.S.Zero, factor): weight} if weight != 0 else {}


def _product(first: Terms, second: Terms) -> Terms:
    if len(first) * len(second) > _MOST_PRODUCTS:
        raise AccuracyError("the formula has too many terms")
    found: dict[tuple[sympy.Expr, sympy.Expr], sympy.Expr] = {}
    for (exponent, factor), weight in first.items():
        checkpoint()
        for (other_exponent, other_factor), other_weight in second.items():
            number, rest = (factor * other_factor).as_coeff_Mul(rational=True)
            key = exponent + other_exponent, rest
            found[key] = found.get(key, 0) + number * weight * other_weight
    return {key: weight for key, weight in found.items() if weight != 0}
