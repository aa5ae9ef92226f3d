"""How fast a reliability falls, which decides whether a moment exists."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import sympy
from flint import arb

from symshock.core.errors import AccuracyError, tried
from symshock.core.symbols import t
from symshock.numeric.asymptotes import PowerBound, order_at_infinity
from symshock.numeric.balls import midpoint
from symshock.numeric.evaluator import ball, sign
from symshock.numeric.precision import working_precision
from symshock.numeric.segments import last_segment

_FAR = 2**200


@dataclass(frozen=True)
class Decay:
    """Lower and upper bounds on the tail index.

    R(t) falls faster than t^-k for every k below the lower one, and stays above a multiple of t^-k at the upper one.
    """

    lower_index: sympy.Expr = sympy.S.Zero
    upper_index: sympy.Expr = sympy.oo

    def __add__(self, other: Decay) -> Decay:
        """The decay of a product of reliabilities."""
        return Decay(self.lower_index + other.lower_index, self.upper_index + other.upper_index)

    def __or__(self, other: Decay) -> Decay:
        """The decay of a sum of reliabilities."""
        return Decay(sympy.Min(self.lower_index, other.lower_index), sympy.Min(self.upper_index, other.upper_index))

    def has_moment(self, order: sympy.Expr) -> bool:
        if sign(self.lower_index - order) > 0:
            return True
        if sign(self.upper_index - order) <= 0:
            return False
        raise AccuracyError(f"it could not be decided whether the lifetime's moment of order {order} is finite")


FAST_DECAY = Decay(sympy.oo, sympy.oo)
NO_DECAY = Decay(sympy.S.Zero, sympy.S.Zero)


def order_for_large_t(expr: sympy.Expr) -> PowerBound | None:
    """A power bound on a formula in t for all very large t, or None."""
    with working_precision(256):
        last = tried(lambda: last_segment(expr, t), AccuracyError, otherwise=None)
        return None if last is None else order_at_infinity(last.expr, t, (ball(last.lower) + 1) * _FAR)


def decay_of_rate(rate: sympy.Expr) -> Decay:
    """The decay of exp(-∫rate), for a non-negative formula in t."""
    if rate == 0:
        return NO_DECAY
    order = order_for_large_t(t * rate)
    if order is not None and (order.power > 0 or order.upper.is_zero()) and order.upper.is_finite():
        return NO_DECAY
    if order is not None and order.power < 0 and order.lower > 0:
        return FAST_DECAY
    if order is not None and order.power == 0 and order.upper.is_finite():
        return _power_law(rate, order)
    if rate.is_Add:
        terms = [decay_of_rate(term) for term in rate.args if term.is_nonnegative]
        if len(terms) == len(rate.args):
            return sum(terms, NO_DECAY)
    return FAST_DECAY if _is_recurrent(rate) else Decay()


def _power_law(rate: sympy.Expr, order: PowerBound) -> Decay:
    lower, upper = (Fraction(end.p, end.q) for end in (midpoint(order.lower.max(arb(0))), midpoint(order.upper)))
    exponent = sympy.Rational(upper.limit_denominator(10**6))
    excess = order_for_large_t(sympy.together(t * last_segment(rate, t).expr - exponent))
    if excess is not None and excess.upper.is_finite() and (excess.power > 0 or excess.lower == excess.upper == 0):
        return Decay(exponent, exponent)
    return Decay(sympy.Rational(lower), sympy.Rational(upper))


def _is_recurrent(rate: sympy.Expr) -> bool:
    """Whether the rate is a periodic function that is not always 0, times a factor that stays above 0."""
    sinusoids = [each for each in rate.atoms(sympy.sin, sympy.cos) if each.has(t) and each.args[0].diff(t).is_number]
    masks = {each: sympy.Dummy() for each in sinusoids}
    periodic = sympy.Mul(*[part for part in sympy.Mul.make_args(rate) if not part.xreplace(masks).has(t)])
    rest = order_for_large_t(rate / periodic) if periodic.has(t) else None
    if rest is None or rest.power >= 1 or not rest.lower > 0:
        return False
    # Sums of sinusoids are almost periodic, so one positive value comes back again and again.
    with working_precision(64):
        return any(ball(periodic, {t: sympy.Rational(7 * k * k + 3, 97)}) > 0 for k in range(200))
