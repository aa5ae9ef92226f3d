"""Whether a difference reads better as a − b or as b − a, by its sign at a few points of the region.

Either is right, so floating point and a guess for an unknown function do no harm.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy

from symshock.symbolic.shortening.knowledge import Known, Region
from symshock.symbolic.shortening.measure import is_negated

_TRIALS, _SAMPLES = 40, 8
_FUNCTIONS: dict[Any, Callable[..., float]] = {
    sympy.Add: lambda *terms: math.fsum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: math.pow,
    sympy.exp: math.exp,
    sympy.log: math.log,
    sympy.sin: math.sin,
    sympy.cos: math.cos,
    sympy.erf: math.erf,
    sympy.erfc: math.erfc,
    sympy.gamma: math.gamma,
    sympy.floor: math.floor,
    sympy.Abs: abs,
    sympy.Min: min,
    sympy.Max: max,
    # These rise, which is all that matters in a difference of two values.
    sympy.Ei: math.asinh,
    sympy.erfi: math.asinh,
    sympy.atan: math.atan,
}


@lru_cache(maxsize=16384)
def orientation(total: sympy.Expr, known: Known) -> tuple[int, bool]:
    """The sign that makes a sum read best, and whether the other would make it negative throughout."""
    negated = [is_negated(term) for term in total.args]
    if all(negated) or not any(negated):
        return -1 if negated[0] else 1, True
    values = (sample.value(total) for sample in _samples(known.regions))
    signs = [1 if value > 0 else -1 for value in values if 0 < abs(value) < math.inf]
    if not signs:
        return -1 if total.could_extract_minus_sign() else 1, False
    return signs[0], len(set(signs)) == 1


class _Sample:
    """A point, at which each symbol gets its value when it is first asked for. The first has small values."""

    def __init__(self, number: int, ranges: dict[str, tuple[float, float]]) -> None:
        self._number, self._ranges = number, ranges
        self.value = lru_cache(maxsize=4096)(self._value)

    def _value(self, expr: sympy.Basic) -> float:
        try:
            if expr.is_Number or expr.is_NumberSymbol:
                return float(expr)
            if expr.func in _FUNCTIONS:
                return float(_FUNCTIONS[expr.func](*map(self.value, expr.args)))
        except (ArithmeticError, ValueError):
            return math.nan
        name = expr.name if expr.is_Symbol else type(expr).__name__
        share = random.Random(f"{name} {self._number}").uniform(0.02, 0.98)
        share = share if self._number else 0.1 + share / 8
        if not expr.is_Symbol:
            return share
        lower, upper = self._ranges.get(name, (float(bool(expr.is_integer)), math.inf))
        return lower + share * (upper - lower if upper < math.inf else 1 / (1 - share))


@lru_cache(maxsize=256)
def _samples(regions: tuple[Region, ...]) -> list[_Sample]:
    region = regions[0] if regions else ()
    ranges = _ranges(region)
    trials = [_Sample(number, ranges) for number in range(_TRIALS if region else _SAMPLES)]
    inside = [sample for sample in trials if all(sample.value(bound.quantity) > 0 for bound in region)]
    return (inside or trials)[:_SAMPLES]


def _ranges(region: Region) -> dict[str, tuple[float, float]]:
    """The numbers between which a symbol is known to lie."""
    ranges: dict[str, tuple[float, float]] = {}
    for bound in region:
        offset, rest = bound.quantity.as_coeff_Add()
        slope, name = rest.as_coeff_Mul()
        if name.is_Symbol:
            (lower, upper), end = ranges.get(name.name, (0.0, math.inf)), float(-offset / slope)
            ranges[name.name] = (max(lower, end), upper) if slope > 0 else (lower, min(upper, end))
    return ranges
