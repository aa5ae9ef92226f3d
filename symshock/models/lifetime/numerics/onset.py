"""The time from which a rate is no longer 0."""

from __future__ import annotations

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.symbols import t
from symshock.laws import Law, capabilities
from symshock.numeric.evaluator import Scope
from symshock.numeric.segments import segments_of

_HORIZONS = range(-64, 1024, 4)


def onset(rate: sympy.Expr) -> sympy.Expr:
    """For a formula in t that is never negative; infinite if it is always 0."""

    def until(horizon: sympy.Expr) -> sympy.Expr:
        found = segments_of(rate, t, sympy.S.Zero, horizon, Scope())
        return next((piece.lower for piece in found if piece.expr is not None and piece.expr != 0), sympy.oo)

    try:
        return until(sympy.oo)
    except AccuracyError:
        # It changes its branch without end.
        for exponent in _HORIZONS:
            if not (time := until(sympy.S(2) ** exponent)).is_infinite:
                return time
        raise


def least_value(law: Law) -> sympy.Expr:
    rate = capabilities(law).defining_hazard
    return law.support[0] if rate is None else onset(rate)
