"""Poisson shocks with constant wear, and damage that is independent of the hazard jump: R = exp(-H - Λ)·Φ(a(t)).

The derived formula writes Φ as an infinite series, on which no sign can be proved. Here it is one entire function.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

import sympy
from flint import arb

from symshock.analysis.ageing.poisson_shocks import cumulative, wear_varies
from symshock.core.symbols import t
from symshock.formula import Quantity
from symshock.laws import Law, capabilities
from symshock.models.lifetime.quantities import HAZARD, RELIABILITY
from symshock.models.mixed.spec import MixedShockSpec
from symshock.numeric.entire import Entire, entire
from symshock.symbolic import derivative


def applies(spec: MixedShockSpec) -> bool:
    jumps = spec.jumps
    if not spec.can_wear_out or wear_varies(spec) or jumps.shared or jumps.damage != 0 or len(jumps.damaging) != 1:
        return False
    law = jumps.damaging[0].law
    sums = law.sum_cdf_formula(sympy.Integer(2), sympy.S.One) if capabilities(law).convolution_powers else None
    return sums is not None and not sums.has(sympy.Sum) and bool((spec.threshold - spec.operational_time).is_positive)


def formula(spec: MixedShockSpec, a: sympy.Expr, quantity: Quantity[Any]) -> sympy.Expr:
    """The reliability, the hazard or the cumulative hazard, from the shock convolution `a`."""
    (part,), rate = spec.jumps.damaging, spec.baseline + spec.intensity
    series = _series(part.law, (spec.threshold - spec.operational_time) / part.damage)
    if quantity is HAZARD:
        return rate - derivative(a, t) * series(1, a) / series(0, a)
    level = cumulative(rate).expr
    return sympy.exp(-level) * series(0, a) if quantity is RELIABILITY else level - sympy.log(series(0, a))


@functools.lru_cache(64)
def _series(law: Law, residual: sympy.Expr) -> type[Entire]:
    def enclosures() -> Iterator[arb]:
        yield arb(1)
        if powers := capabilities(law).convolution_powers:
            yield from (cdf for cdf, _ in powers.balls(lambda count: residual))

    return entire(lambda n: law.sum_cdf_formula(sympy.Integer(n), residual) if n else sympy.S.One, enclosures)
