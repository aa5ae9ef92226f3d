"""Formulas in which t occurs only in sines and cosines of linear functions. Each value comes back again and again."""

from __future__ import annotations

import functools
import math

import sympy
from flint import arb

from symshock.core.symbols import t
from symshock.numeric import taylor
from symshock.numeric.precision import working_precision

_MOST_CYCLES = 24
_STEPS = 48
_TRIALS = 60


def sinusoids_in(expr: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
    """The angular frequency of each sinusoid in it."""
    frequencies = {each: each.args[0].diff(t) for each in expr.atoms(sympy.sin, sympy.cos) if each.has(t)}
    return {sinusoid: frequency for sinusoid, frequency in frequencies.items() if not frequency.has(t)}


@functools.lru_cache(1024)
def rough_range(expr: sympy.Expr) -> arb:
    """A ball around all its values."""
    with working_precision(128):
        found = taylor.value(expr, arb(0, (1, 200)))
    return found if found.is_finite() else fine_range(expr)


@functools.lru_cache(256)
def fine_range(expr: sympy.Expr) -> arb:
    """The same, by steps through one period if there is a short one."""
    frequencies = list(sinusoids_in(expr).values())
    ratios = [frequency / frequencies[0] for frequency in frequencies]
    with working_precision(128):
        whole = taylor.value(expr, arb(0, (1, 200)))
        if not all(ratio.is_Rational for ratio in ratios):
            return whole
        periods_in_common = math.lcm(*(ratio.q for ratio in ratios))
        cycles = int(max(map(abs, ratios)) * periods_in_common)
        if cycles > _MOST_CYCLES:
            return whole
        half = abs(arb.pi() * periods_in_common / taylor.value(frequencies[0])) / (_STEPS * cycles)
        parts = []
        for step in range(_STEPS * cycles):
            middle, offset = 2 * step * half, arb(0, half.upper())
            level, slope = taylor.coefficients(expr, middle, 2)
            parts.append(level + slope * offset + taylor.coefficients(expr, middle + offset, 3)[2] * offset * offset)
        if not all(part.is_finite() for part in parts):
            return whole
        return min(part.lower() for part in parts).union(max(part.upper() for part in parts))


@functools.lru_cache(256)
def sample_values(expr: sympy.Expr) -> tuple[arb, ...]:
    """Its values at times spread over the cycle of each of its sinusoids."""
    with working_precision(256):
        periods = [abs(2 * arb.pi() / taylor.value(frequency)) for frequency in set(sinusoids_in(expr).values())]
        golden = (arb(5).sqrt() + 1) / 2
        return tuple(taylor.value(expr, period * golden * step) for period in periods for step in range(1, _TRIALS))
