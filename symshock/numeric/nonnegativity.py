"""Search a range of times for a point at which a formula is negative, or falls."""

from __future__ import annotations

import functools
import heapq
import itertools
from typing import Any

import sympy
from flint import acb, arb

from symshock.core.errors import AccuracyError, InputError, UndefinedError
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.numeric.asymptotes import order_at_infinity
from symshock.numeric.balls import log2
from symshock.numeric.evaluator import Scope, ball, compiled, real_function, sign
from symshock.numeric.operators import integral
from symshock.numeric.precision import working_precision
from symshock.numeric.quadrature import Divergent
from symshock.numeric.segments import Segment, segments_of

_PRECISION = 128
_MOST_BOXES = 3000
_FAR_DOUBLINGS = 128
_FALLBACK_HORIZON = sympy.Integer(64)


def _segments_until(expr: sympy.Expr, horizon: sympy.Expr) -> list[Segment]:
    try:
        return segments_of(expr, t, sympy.S.Zero, horizon, Scope())
    except AccuracyError:
        if not horizon.is_infinite:
            raise
        # It changes its branch without end, so only the first part is cut into segments.
        return segments_of(expr, t, sympy.S.Zero, _FALLBACK_HORIZON, Scope())


def negative_time(expr: sympy.Expr, horizon: sympy.Expr) -> str | None:
    """A time up to `horizon` at which `expr` is negative, as text.

    Intervals on which the balls prove it non-negative are set aside, and the least certain of the rest is bisected. A
    formula that only touches 0 can never be cleared that way, so the search ends after a fixed effort.
    """
    if expr.is_number:
        return "0" if sign(expr) < 0 else None
    if expr.is_nonnegative:
        return None
    with working_precision(_PRECISION):
        found = _segments_until(expr, horizon)
        if found[-1].upper != horizon:
            found.append(Segment(found[-1].upper, horizon, expr))
        return next(filter(None, (_negative_in(segment) for segment in found if segment.expr is not None)), None)


def _negative_in(segment: Segment) -> str | None:
    at, order = real_function(segment.expr, t, Scope()), itertools.count()
    undecided: list[tuple[float, int, int, arb, arb]] = []

    def add(a: arb, b: arb, depth: int) -> None:
        value = at(a.union(b))
        if not value >= 0 and depth < 60:
            heapq.heappush(undecided, (-log2(value.lower()), depth, next(order), a, b))

    for a, b in _intervals(segment):
        add(a, b, 0)
    for _ in range(_MOST_BOXES):
        if not undecided:
            break
        checkpoint()
        _, depth, _, a, b = heapq.heappop(undecided)
        middle = ((a + b) / 2).mid()
        if at(middle) < 0:
            return f"{float(middle):.6g}"
        if depth > 2 and not at(middle).is_finite() and not at((a + middle) / 2).is_finite():
            raise UndefinedError(f"is not a real number at t = {float(middle):.6g}")
        add(a, middle, depth + 1)
        add(middle, b, depth + 1)
    return None


def _intervals(segment: Segment) -> list[tuple[arb, arb]]:
    if not segment.upper.is_infinite:
        return [(ball(segment.lower), ball(segment.upper))]
    ends = [ball(segment.lower), 2 * ball(segment.lower) + 1]
    while len(ends) < _FAR_DOUBLINGS:
        beyond = order_at_infinity(segment.expr, t, ends[-1])
        if beyond is not None and beyond.lower >= 0:
            break
        ends.append(2 * ends[-1])
    return list(itertools.pairwise(ends))


@functools.lru_cache(1024)
def require_nonnegative(field: str, expr: sympy.Expr, horizon: sympy.Expr, fault: str = "is negative") -> None:
    """Refuse a formula in t that is negative, or not real, somewhere up to `horizon`."""
    try:
        found = negative_time(expr, horizon)
    except UndefinedError as error:
        raise InputError(field, str(error)) from None
    if found is not None:
        raise InputError(field, fault if expr.is_number else f"{fault} at t = {found}")


@functools.lru_cache(1024)
def require_rate(field: str, rate: sympy.Expr, horizon: sympy.Expr) -> None:
    """Refuse a rate that is negative or not integrable up to `horizon`."""
    require_nonnegative(field, rate, horizon)
    if rate.is_number:
        return
    with working_precision(24):
        end = 2 * _segments_until(rate, horizon)[-1].lower + 64 if horizon.is_infinite else horizon
        if compiled(rate)(Scope().with_ball(t, acb(arb(0).union(ball(end))))).is_finite():
            return
        try:
            integral(rate, t, sympy.S.Zero, end)
        except Divergent as error:
            raise InputError(field, f"is not integrable at t = {error.place}") from None
        except AccuracyError as error:
            raise InputError(field, f"seems not to be integrable: {error}") from None


@functools.lru_cache(1024)
def require_nondecreasing(field: str, expr: sympy.Expr, horizon: sympy.Expr) -> None:
    """Refuse a formula in t that is negative, infinite or falling somewhere up to `horizon`."""
    require_nonnegative(field, expr, horizon)
    with working_precision(_PRECISION):
        smooth: list[Any] = [segment for segment in _segments_until(expr, horizon) if segment.expr is not None]
        if smooth and smooth[0].expr.xreplace({t: sympy.S.Zero}).is_infinite:
            raise InputError(field, "is infinite at t = 0")
        for segment in smooth:
            if (found := _negative_in(Segment(segment.lower, segment.upper, segment.expr.diff(t)))) is not None:
                raise InputError(field, f"must not decrease, but is decreasing at t = {found}")
        for before, after in itertools.pairwise(smooth):
            drop = ball(before.expr, {t: before.upper}) - ball(after.expr, {t: after.lower})
            if drop > 2.0**-100 or not drop.is_finite():
                fault, where = "drops" if drop > 0 else "is infinite", float(ball(after.lower))
                raise InputError(field, f"must not decrease, but {fault} at t = {where:.6g}")
