"""What the family rests on. Λ is the mean number of shocks, H the cumulative baseline, and L the threshold."""

from __future__ import annotations

from sympy import Expr, Integral, Symbol, exp

from symshock.core.symbols import t
from symshock.core.theorem import theorem
from symshock.models.mixed.notation import mercier_pham

_POISSON = "the shocks form a Poisson process, and their jumps are i.i.d. and independent of it"


@theorem("accumulation", "the rate is integrable up to t")
def accumulated(rate: Expr, w: Symbol) -> Expr:
    return Integral(rate.xreplace({t: w}), (w, 0, t))


@theorem("Poisson sum", _POISSON, "wear and damage never pass L", source=mercier_pham("Corollary 4, with Q_n = 1"))
def poisson_sum(convolution: Expr, count: Expr, baseline: Expr) -> Expr:
    return exp(convolution - count - baseline)
