"""What the family rests on. Λ is the mean number of shocks, H the cumulative baseline, and L the threshold."""

from __future__ import annotations

from collections.abc import Callable

from sympy import Eq, Expr, Integral, Piecewise, S, Sum, Symbol, exp, expand, rf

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


_AT_SHOCKS = "the system fails only at a shock", "q is constant"
_ENDLESS = *_AT_SHOCKS, "the shocks go on for ever"
_STEADY = "λ, q and h are constant", "there is no wear and no hazard jump"


def _over_counts(weight: Callable[[Expr], Expr], cdf: Expr, last: Expr) -> Expr:
    """Σ weight(n)·Gₙ, where G₀ = 1 and no more than `last` damage jumps fit."""
    (n,) = cdf.args
    return weight(S.Zero) + Sum(weight(n) * cdf, (n, 1, last))


@theorem("shock count pmf", *_ENDLESS)
def count_pmf(cdf: Expr, q: Expr, count: Expr) -> Expr:
    first, before, after = (cdf.func(each) for each in (1, count - 1, count))
    return Piecewise((1 - q * first, Eq(count, 1)), (q ** (count - 1) * before - q**count * after, True))


@theorem("shock count moment", *_ENDLESS)
def count_moment(cdf: Expr, last: Expr, q: Expr, order: int) -> Expr:
    return _over_counts(lambda n: expand((n + 1) ** order - n**order) * q**n, cdf, last)


@theorem("shock count pgf", *_ENDLESS)
def count_pgf(cdf: Expr, last: Expr, q: Expr, z: Expr) -> Expr:
    return 1 - (1 - z) * _over_counts(lambda n: (q * z) ** n, cdf, last)


@theorem("moment by shocks", *_STEADY)
def steady_moment(cdf: Expr, last: Expr, survived: Expr, rate: Expr, order: int) -> Expr:
    return order * _over_counts(lambda n: rf(n + 1, order - 1) * (survived / rate) ** n, cdf, last) / rate**order


@theorem("transform by shocks", *_STEADY)
def steady_transform(cdf: Expr, last: Expr, survived: Expr, rate: Expr, s: Expr) -> Expr:
    return 1 - s / (rate + s) * _over_counts(lambda n: (survived / (rate + s)) ** n, cdf, last)
