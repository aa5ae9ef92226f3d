"""Exact values, where the hazard is a rational function of the time. Any other value is left to the route."""

from __future__ import annotations

from collections.abc import Callable

import sympy

from symshock.core.symbols import t
from symshock.models.lifetime.numerics.curves import Curves
from symshock.numeric import Number
from symshock.numeric.rational_values import rational_value


def hazard(curves: Curves) -> Callable[[sympy.Expr], Number]:
    return _exact_or(curves.hazard, lambda: curves.rational_hazard)


def cumulative_hazard(curves: Curves) -> Callable[[sympy.Expr], Number]:
    return _exact_or(curves.cumulative_hazard, lambda: curves.polynomial_cumulative_hazard)


def mean_residual_life(curves: Curves) -> Callable[[sympy.Expr], Number]:
    def memoryless() -> sympy.Expr | None:
        rate = curves.polynomial_hazard
        return 1 / rate if rate is not None and rate != 0 and not rate.has(t) else None

    return _exact_or(curves.mean_residual_life, memoryless)


def _exact_or(
    otherwise: Callable[[sympy.Expr], Number], formula: Callable[[], sympy.Expr | None]
) -> Callable[[sympy.Expr], Number]:
    def value(time: sympy.Expr) -> Number:
        found = rational_value(formula(), time)
        return otherwise(time) if found is None else found

    return value
