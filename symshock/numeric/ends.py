"""The sign and the limit of an analytic formula in t towards one end of a stretch, from its expansion."""

from __future__ import annotations

import bisect
import functools
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.symbols import t
from symshock.numeric import waves
from symshock.numeric.expansions import Expander, Expansion, TooShort, steady_side
from symshock.numeric.modes import Modes
from symshock.numeric.precision import working_precision
from symshock.numeric.scaled import scaled_terms, special_calls, summed
from symshock.numeric.scales import ONE, enclosure

_Found = TypeVar("_Found")
_PRECISION = 256
_LENGTHS = (3, 7, 14, 28)
_DOUBLINGS = (*range(-60, 64), *range(64, 256, 8), *range(256, 2049, 128))


@dataclass(frozen=True)
class End:
    """The sign that a formula ends up with, or None if it changes without end.

    It has that sign wherever t, or 1/|t - end| at a finite end, is 2^doublings or more, if that is known.
    """

    side: int | None
    doublings: int | None = None


def _with_enough_terms(end: sympy.Expr, direction: int, read: Callable[[Expander], _Found]) -> _Found:
    with working_precision(_PRECISION):
        for length in _LENGTHS[:-1]:
            with suppress(TooShort):
                return read(Expander(end, direction, length))
        return read(Expander(end, direction, _LENGTHS[-1]))


def _expanded(expr: sympy.Expr, end: sympy.Expr, expander: Expander) -> Expansion:
    """Terms that cancel are taken out first, since no number of terms of theirs would reach what they hide."""
    if expr.has(Modes) and not end.is_infinite:
        return expander(expr)
    calls = special_calls(expr)
    if not end.is_infinite and not any(expander(call.args[-1]).by_trend()[0] for call in calls):
        return expander(expr)
    return expander(summed(scaled_terms(expr, tuple(map(expander.regime, calls)))))


def sign_towards(expr: sympy.Expr, end: sympy.Expr, direction: int = 1) -> End:
    """`direction` is the side of a finite end on which t lies. Where nothing can be proved, it raises."""
    if isinstance(found := _sign_or_reason(expr, end, direction), str):
        raise AccuracyError(found)
    return found


@functools.lru_cache(512)
def _sign_or_reason(expr: sympy.Expr, end: sympy.Expr, direction: int) -> End | str:
    def read(expander: Expander) -> End:
        scale, coefficient, following = _expanded(expr, end, expander).split()
        if coefficient.has(t):
            values = waves.some_values(coefficient)
            if any(each > 0 for each in values) and any(each < 0 for each in values):
                return End(None)
        if (side := steady_side(coefficient)) is None:
            raise AccuracyError("the leading term keeps coming close to 0")
        ranges = (waves.rough_range, waves.fine_range) if coefficient.has(t) else (enclosure,)
        least = max(found.abs_lower() for each in ranges if (found := each(coefficient)).is_finite())
        minor = following * following.number(sympy.S.One, ONE / scale)
        # log(x) is a scale, which must be positive, only once x is above 1.
        has_log = any(each.has(t) for each in (*expr.atoms(sympy.log), *(power.exp for power in expr.atoms(sympy.Pow))))
        ladder = [k for k in _DOUBLINGS if k >= 2 or not has_log]
        place = bisect.bisect(ladder, False, key=lambda k: bool(minor.reach(k) < least))
        settled = place < len(ladder) and minor.reach(ladder[place]) < least
        return End(side, ladder[place] if settled else None)

    try:
        return _with_enough_terms(end, direction, read)
    except AccuracyError as error:
        return str(error)


@functools.lru_cache(512)
def limit_towards(expr: sympy.Expr, end: sympy.Expr, direction: int = 1) -> sympy.Expr:
    """The limit, or nan if there is none because the formula keeps swinging. Where nothing is proved, it raises."""

    def read(expander: Expander) -> sympy.Expr:
        found = expander(expr)
        if found.terms and found.terms[0][0].trend > 0 and (leading := found.split())[0].trend > 0:
            if side := steady_side(leading[1]):
                return side * sympy.oo
            raise AccuracyError("the leading term keeps coming close to 0")
        steady = found.by_trend()[1]
        if not steady.has(t):
            return steady
        first, *others = waves.some_values(steady)
        if any(each > first or each < first for each in others):
            return sympy.nan
        raise AccuracyError("the waves may cancel")

    return _with_enough_terms(end, direction, read)
