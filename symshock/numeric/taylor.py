"""Enclosures of the Taylor coefficients of a real formula in t, at a point or over an interval."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable

import flint
import sympy
from flint import acb, arb, arb_series

from symshock.core.errors import AccuracyError, tried
from symshock.core.functions import function_of
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.numeric.balls import log2
from symshock.numeric.entire import Entire, derivative_at
from symshock.numeric.evaluator import ball, cached_diff
from symshock.numeric.precision import bits, working_precision
from symshock.numeric.scaled import HYPERBOLIC, SPECIAL, ScaledErfc, ScaledGamma, regime, with_exponential_factor
from symshock.numeric.spectral_sums import NamedConstant, SpectralSum

OWN_FUNCTIONS = (ScaledErfc, ScaledGamma, SpectralSum, Entire)
"""Those that the general evaluator does not know."""
_BY_FLINT = {sympy.log: arb_series.log, sympy.sin: arb_series.sin, sympy.cos: arb_series.cos}
_BY_DERIVATIVE = (sympy.erf, sympy.erfc, sympy.erfi, sympy.Ei, sympy.atan, sympy.asinh, sympy.Si, sympy.Ci)
_REWRITTEN = {sympy.tan: sympy.sin, sympy.cot: sympy.sin} | dict.fromkeys(HYPERBOLIC, sympy.exp)
_MOST_EXTRA_BITS = 20_000


class _NotAnalytic(Exception):
    """The formula may not be real and analytic on the ball."""


def coefficients(expr: sympy.Expr, x: arb, count: int) -> list[arb]:
    """The first `count` Taylor coefficients at every point of `x`. Finite ones prove it analytic there."""
    with working_precision(bits()):
        before, flint.ctx.cap = flint.ctx.cap, count
        try:
            found = _SeriesEvaluator(x, count).series(expr).coeffs()
        except _NotAnalytic:
            return [arb.nan()] * count
        finally:
            flint.ctx.cap = before
    return [*found, *[arb(0)] * count][:count]


def value(expr: sympy.Expr, x: arb | None = None) -> arb:
    return coefficients(expr, arb(0) if x is None else x, 1)[0]


def values(exprs: list[sympy.Expr], x: arb) -> list[arb]:
    """Of several formulas, which share the work on what they have in common."""
    evaluator = _SeriesEvaluator(x, 1)
    return tried(
        lambda: [evaluator.series(expr)[0] for expr in exprs], _NotAnalytic, otherwise=[arb.nan()] * len(exprs)
    )


def _start(series: arb_series) -> arb:
    first: arb = series[0]
    if not first.is_finite():
        raise _NotAnalytic
    return first


class _SeriesEvaluator:
    def __init__(self, x: arb, count: int) -> None:
        self._x, self._count = x, count
        self._known: dict[sympy.Expr, arb_series] = {t: self._of([x, arb(1)])}

    def _of(self, entries: list[arb]) -> arb_series:
        return arb_series(entries[: self._count], prec=self._count)

    def series(self, expr: sympy.Expr) -> arb_series:
        if (found := self._known.get(expr)) is None:
            found = self._known[expr] = self._computed(expr)
        return found

    def _computed(self, expr: sympy.Expr) -> arb_series:
        if expr.is_Add or expr.is_Mul:
            return functools.reduce(operator.add if expr.is_Add else operator.mul, map(self.series, expr.args))
        if isinstance(expr, NamedConstant):
            return self._of([expr.enclose()])
        if expr.is_Pow:
            return self._power(expr.base, expr.exp)
        if expr.is_Rational or not (expr.free_symbols or expr.has(*OWN_FUNCTIONS)):
            return self._of([ball(expr)])
        if isinstance(expr, SpectralSum):
            return self.series(expr.written_out)
        if expr.func in _REWRITTEN:
            return self.series(expr.rewrite(_REWRITTEN[expr.func]))
        if not isinstance(expr, sympy.Function) or any(each.has(t) for each in expr.args[:-1]):
            raise AccuracyError(f"{expr.func.__name__} has no Taylor series here")
        return self._function(expr, self.series(expr.args[-1]))

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> arb_series:
        inner = self.series(base)
        if exponent.is_Integer and exponent > 0:
            half = self.series(base) if exponent < 4 else self._power(base, exponent // 2)
            return half * half * inner if exponent % 2 else half * half
        if exponent.is_Integer and _start(inner) < 0:
            return (-1 if exponent % 2 else 1) * (-inner) ** self.series(exponent)
        if not _start(inner) > 0:
            raise _NotAnalytic
        return inner ** self.series(exponent)

    def _function(self, call: sympy.Expr, inner: arb_series) -> arb_series:
        start = _start(inner)
        if isinstance(call, sympy.log) and not start > 0:
            raise _NotAnalytic
        if isinstance(call, sympy.exp):
            return self._exp(call.exp, inner)
        if call.func in _BY_FLINT:
            return _BY_FLINT[call.func](inner)
        if isinstance(call, ScaledErfc):
            return self._monotone(_scaled_erfc, inner)
        if isinstance(call, ScaledGamma):
            return self._monotone(functools.partial(_scaled_gamma, call.args[0]), inner)
        if isinstance(call, Entire):
            orders = range(self._count)
            outer = [derivative_at(call.func, int(call.args[0]) + k, start) / arb.fac_ui(k) for k in orders]
            return self._composed(outer, inner)
        if is_kummer(call):
            return self._monotone(functools.partial(_kummer, call.ap[0], call.bq[0]), inner)
        if isinstance(call, _BY_DERIVATIVE) and (on_balls := function_of(call).on_balls):
            first = on_balls(acb(start))
            if not (first.is_finite() and first.imag.is_zero()):
                raise _NotAnalytic
            slopes = self.series(cached_diff(call, t)).coeffs() if self._count > 1 else []
            return self._of([first.real, *(each / (order + 1) for order, each in enumerate(slopes))])
        if isinstance(call, SPECIAL):
            return self.series(with_exponential_factor(call, regime(call, float(start))))
        raise AccuracyError(f"{call.func.__name__} has no Taylor series here")

    def _exp(self, exponent: sympy.Expr, inner: arb_series) -> arb_series:
        start = inner[0]
        if start.rad() > 1 and self._count > 1 and not self._x.is_exact():
            # The terms of an exponent may be huge and cancel, as in a narrow peak far from 0.
            middle = self._x.mid()
            centred = _SeriesEvaluator(middle, 1).series(exponent)[0] + inner[1] * (self._x - middle)
            start = centred if centred.rad() < start.rad() else start
        # Far out, flint's own bound on a wide ball is infinite.
        size = start.lower().exp().union(start.upper().exp()) if start.rad() > 1 else start.exp()
        return size * self._of([arb(0), *inner.coeffs()[1:]]).exp()

    def _monotone(self, at: Callable[[arb, int], list[arb]], inner: arb_series) -> arb_series:
        """Of a function of which every derivative is monotone, and so lies between its values at the ends."""
        start = _start(inner)
        extra = 32 + 2 * self._count * int(abs(log2(start)) if not start.is_zero() else 0)
        if extra > _MOST_EXTRA_BITS:
            raise _NotAnalytic
        with working_precision(bits() + extra):
            high, low = at(start.upper(), self._count), at(start.lower(), self._count)
        return self._composed([a.union(b) for a, b in zip(low, high, strict=True)], inner)

    def _composed(self, outer: list[arb], inner: arb_series) -> arb_series:
        step = self._of([arb(0), *inner.coeffs()[1:]])
        return self._of(outer)(step) if step.coeffs() else self._of(outer[:1])


def is_kummer(call: sympy.Expr) -> bool:
    """Whether it is ₁F₁(a; b; z) with 0 < a < b: a mixture of the exp(u·z) with u from 0 to 1."""
    return isinstance(call, sympy.hyper) and len(call.ap) == len(call.bq) == 1 and bool(0 < call.ap[0] < call.bq[0])


def _scaled_erfc(z: arb, count: int) -> list[arb]:
    far = z > 32
    found = [(z * z).hypgeom_u(0.5, 0.5) / arb.const_sqrt_pi() if far else (z * z).exp() * z.erfc()]
    found.append(2 * z * found[0] - 2 / arb.const_sqrt_pi())
    for k in range(1, count - 1):
        found.append(2 * (z * found[k] + found[k - 1]) / (k + 1))
    return found[:count]


def _scaled_gamma(order: sympy.Expr, z: arb, count: int) -> list[arb]:
    if not z > 0:
        raise _NotAnalytic
    goal = bits() // 2
    for extra in (0, bits(), 8 * bits()):
        with working_precision(bits() + extra):
            a = ball(order)
            found = [z.hypgeom_u(1, a + 1)]
        if found[0].rel_accuracy_bits() > goal:
            break
    for k in range(count - 1):
        found.append(((z - a - k) * found[k] + (found[k - 1] if k else -1)) / ((k + 1) * z))
    return found


def _kummer(upper: sympy.Expr, lower: sympy.Expr, z: arb, count: int) -> list[arb]:
    a, b, found, weight = ball(upper), ball(lower), [], arb(1)
    near = abs(z) < 4 * (b + 32)
    if not near and (z > 0 or b > 64):
        raise _NotAnalytic
    for k in range(count):
        checkpoint()
        if near:
            # flint's own choice of method can be very slow here. Kummer's transformation keeps the terms positive.
            first, factor = (a + k, arb(1)) if z > 0 else (b - a, z.exp())
            value = factor * acb(abs(z)).hypgeom([first], [b + k], n=3 * int(float(abs(z))) + bits() // 3).real
        else:
            value = z.hypgeom_1f1(a + k, b + k)
        found.append(weight * value)
        weight *= (a + k) / ((b + k) * (k + 1))
    return found
