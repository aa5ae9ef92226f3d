"""How the lifetime's quantities are written. The lifetime is τ in every family, and N shocks come in it."""

from __future__ import annotations

import sympy

from symshock.core.symbols import named, t
from symshock.records import Notation

RELIABILITY = Notation("R(t)", "R(t)", named("R", t))
CDF = Notation("F(t)", "F(t)", named("F", t))
PDF = Notation("f(t)", "f(t)", named("f", t))
HAZARD = Notation("r(t)", "r(t)", named("r", t))
CUMULATIVE_HAZARD = Notation("-log R(t)", r"-\ln R(t)")
MEAN_RESIDUAL_LIFE = Notation("E[tau - t | tau > t]", r"\mathbb{E}[\tau - t \mid \tau > t]")
VARIANCE = Notation("Var[tau]", r"\operatorname{Var}[\tau]")
QUANTILE = Notation("Q(p)", "F^{-1}(p)")
LAPLACE_TRANSFORM = Notation("E[exp(-s*tau)]", r"\mathbb{E}[e^{-s\tau}]")
SHOCK_COUNT_PMF = Notation("P(N = n)", r"\mathbb{P}(N = n)")
SHOCK_COUNT_MEAN = Notation("E[N]", r"\mathbb{E}[N]")
SHOCK_COUNT_SQUARE = Notation("E[N^2]", r"\mathbb{E}[N^2]")
SHOCK_COUNT_VARIANCE = Notation("Var[N]", r"\operatorname{Var}[N]")
SHOCK_COUNT_PGF = Notation("E[z^N]", r"\mathbb{E}[z^N]")


def moment(order: sympy.Expr) -> Notation:
    if order == 1:
        return Notation("E[tau]", r"\mathbb{E}[\tau]")
    power = order if order.is_Integer or order.is_Symbol else f"({order})"
    return Notation(f"E[tau^{power}]", rf"\mathbb{{E}}[\tau^{{{sympy.latex(order, fold_short_frac=True)}}}]")
