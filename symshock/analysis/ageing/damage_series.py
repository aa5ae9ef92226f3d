"""Poisson shocks with constant wear, and damage that is independent of the hazard jump: R = exp(-H - Λ)·Φ(a(t)).

The derived formula writes Φ as an infinite series, on which no sign can be proved. Here it is one entire function.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator

import sympy
from flint import arb

from symshock.analysis.ageing.poisson_shocks import wear_varies
from symshock.core.symbols import fresh, t
from symshock.laws import Law, capabilities
from symshock.models.mixed.model import PoissonShocks
from symshock.numeric.entire import Entire, entire
from symshock.symbolic import derivative, integrate


def applies(model: PoissonShocks) -> bool:
    jumps = model._jumps
    if not model._can_wear_out or wear_varies(model) or jumps.shared or jumps.damage != 0 or len(jumps.damaging) != 1:
        return False
    law = jumps.damaging[0].law
    sums = law.sum_cdf_formula(sympy.Integer(2), sympy.S.One) if capabilities(law).convolution_powers else None
    return sums is not None and not sums.has(sympy.Sum) and bool((model._threshold - model._clock).is_positive)


def formula(model: PoissonShocks, a: sympy.Expr, quantity: str) -> sympy.Expr:
    """The reliability, the hazard or the cumulative hazard, from the shock convolution `a`."""
    (part,), rate = model._jumps.damaging, model._baseline + model._intensity
    series = _series(part.law, (model._threshold - model._clock) / part.damage)
    if quantity == "hazard":
        return rate - derivative(a, t) * series(1, a) / series(0, a)
    w = fresh("w", rate)
    level = integrate(rate.xreplace({t: w}), w, sympy.S.Zero, t, fallback=False).expr
    return sympy.exp(-level) * series(0, a) if quantity == "reliability" else level - sympy.log(series(0, a))


@functools.lru_cache(64)
def _series(law: Law, residual: sympy.Expr) -> type[Entire]:
    def enclosures() -> Iterator[arb]:
        yield arb(1)
        if powers := capabilities(law).convolution_powers:
            yield from (cdf for cdf, _ in powers.balls(lambda count: residual))

    return entire(
        lambda count: law.sum_cdf_formula(sympy.Integer(count), residual) if count else sympy.S.One, enclosures
    )
