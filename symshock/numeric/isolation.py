"""Every sign change of an analytic formula in t between two times, by Taylor enclosures over intervals."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import sympy
from flint import arb

from symshock.core.errors import AccuracyError
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.numeric import taylor
from symshock.numeric.balls import INFINITY
from symshock.numeric.evaluator import ball_sign
from symshock.numeric.precision import bits, working_precision
from symshock.numeric.roots import refine_bracket
from symshock.numeric.scaled import regime, scaled_terms, special_calls, summed

_ORDER = 14
_MOST_STEPS = 1500
_PRECISIONS = (256, 1024, 4096)
_SPLIT = 0.4903
"""Not a half, so that a zero at a round time is not met exactly."""


@functools.lru_cache(256)
def _dominant_groups(expr: sympy.Expr, regimes: tuple[int, ...]) -> dict[tuple[sympy.Expr, sympy.Expr], sympy.Expr]:
    """The terms, grouped by the positive part that changes quickly: the exponential, and a high power of t."""
    groups: dict[tuple[sympy.Expr, sympy.Expr], list[sympy.Expr]] = {}
    for (exponent, factor), weight in scaled_terms(expr, regimes).items():
        power = factor.as_powers_dict().get(t, sympy.S.Zero)
        steep = t ** (8 * round(power / 8)) if power.is_Rational else sympy.S.One
        groups.setdefault((exponent, steep), []).append(weight * factor)
    return {key: sympy.Add(*group) for key, group in groups.items()}


@functools.lru_cache(512)
def _divided(expr: sympy.Expr, regimes: tuple[int, ...], leader: tuple[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    return summed(scaled_terms(expr, regimes), leader)


def _rescaled(expr: sympy.Expr, x: arb) -> sympy.Expr:
    """`expr` divided by a positive function, such that it changes slowly around `x`."""
    regimes = tuple(regime(call, float(taylor.value(call.args[-1], x))) for call in special_calls(expr))
    groups = _dominant_groups(expr, regimes)
    if not groups:
        raise AccuracyError("the formula is 0")
    found = taylor.values([part for (exponent, _), rest in groups.items() for part in (exponent, rest)], x)
    sizes = [(a + _log_size(b)).mid() for a, b in zip(found[::2], found[1::2], strict=True)]
    return _divided(expr, regimes, max(zip(sizes, groups, strict=True), key=lambda pair: pair[0])[1])


def _log_size(value: arb) -> arb:
    return -INFINITY if value.is_zero() else value.abs_upper().log()


def _point_value(form: sympy.Expr, x: arb) -> tuple[arb, int]:
    """Its value, and a precision that is not lost to cancellation."""
    for precision in _PRECISIONS:
        with working_precision(max(precision, bits())):
            if (value := taylor.value(form, x)).rel_accuracy_bits() > 40:
                break
    return value, max(precision, bits())


class Isolation:
    """The search of one formula, which raises an `AccuracyError` when a fixed effort is spent."""

    def __init__(self, expr: sympy.Expr) -> None:
        self._expr, self.steps = expr, 0

    def crossings(self, start: arb, stop: arb) -> Iterator[tuple[arb, arb]]:
        """In order, brackets that each hold one simple zero. There is no other zero between the exact ends."""
        pending = [(start, stop)]
        while pending:
            checkpoint()
            self.steps += 1
            a, b = pending.pop()
            middle = (a + (b - a) * _SPLIT).mid()
            if self.steps > _MOST_STEPS or not a < middle < b:
                raise AccuracyError("the zeros are too many, or too close, to be listed")
            if (crosses := self._crosses(a, middle, b)) is None:
                pending += [(middle, b), (a, middle)]
            elif crosses:
                yield a, b

    def _crosses(self, a: arb, middle: arb, b: arb) -> bool | None:
        form, interval = _rescaled(self._expr, middle), a.union(b)
        if ball_sign(taylor.value(form, interval)).is_strict:
            return False
        with working_precision(_point_value(form, middle)[1]):
            over = taylor.coefficients(form, interval, _ORDER + 1)
            if not all(each.is_finite() for each in over):
                return None
            at, step = taylor.coefficients(form, middle, _ORDER), interval - middle
            # Each step of Horner's rule encloses a divided difference, as that derivative over the interval does too.
            value, slope = over[-1], _ORDER * over[-1]
            for order in range(_ORDER - 1, 0, -1):
                value = min(over[order], at[order] + step * value, key=arb.rad)
                slope = min(order * over[order], order * at[order] + step * slope, key=arb.rad)
            if ball_sign(at[0] + step * value).is_strict:
                return False
        if not ball_sign(slope).is_strict:
            return None
        first, last = (ball_sign(_point_value(form, end)[0]) for end in (a, b))
        return first is not last if first.is_strict and last.is_strict else None

    def narrowed(self, low: arb, high: arb, width: arb) -> tuple[arb, arb]:
        """A bracket from `crossings`, about as narrow as `width`."""
        form = _rescaled(self._expr, ((low + high) / 2).mid())
        value, precision = _point_value(form, high)
        if not (side := ball_sign(value)).is_strict:
            return low, high
        with working_precision(precision + bits()):
            return refine_bracket(lambda x: side.value * taylor.value(form, x), low, high, width)
