"""The paper's model and its symbols."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Integral, Rational, exp, oo

import symshock as ss

from ..paper import Paper

paper = Paper(
    "cha-mi",
    "Cha and Mi (2007)",
    r"""J.~H. Cha and J.~Mi, \emph{Study of a stochastic failure model in a random environment}, J.~Appl.\ Prob.\ 44
    (2007), 151--163.""",
    r"""Shocks arrive at the times \(T_j\) of a Poisson process \(N(t)\) with intensity \(\lambda(t)\) and mean
    \(m(t)\). None is fatal, and each adds \(\mu\) to the failure rate, so that given the shocks the rate is
    \(r_0(t) + \mu N(t)\); these are (1) and (13). We write \(R(t)\) for the probability that the lifetime \(Y\) exceeds
    \(t\), and \(r(t)\) for its failure rate. symshock also allows a random jump \(V^{(1)}\) and a probability \(q(t)\)
    of surviving a shock; here \(V^{(1)} = \mu\) and \(q = 1\). The simulations called Algorithm 12 and formula 9 are
    named after Mercier and Pham's (2016) extension of this model. Here the first draws lifetimes by (1), and the second
    averages (3).""",
)

t, x, mu, eta, xi, rate = map(ss.symbol, ("t", "x", "mu", "eta", "xi", "lambda"))
lam, r0 = sympy.Function("lambda"), sympy.Function("r_0")
HALF = Rational(1, 2)
TIMES = [Rational(step, 4) for step in range(1, 41)]


def system(baseline: object, intensity: object, jump: object) -> ss.ChaMi:
    """The paper's δ(r₀, λ, μ)."""
    return ss.ChaMi(baseline=baseline, intensity=intensity, hazard_jump=jump)


def slope(model: ss.ChaMi) -> Any:
    return model.hazard().expr.diff(t)


def printed_slope(baseline: Any) -> Any:
    """Equation (12)."""
    return baseline.diff(t) + mu * exp(-mu * t) * (lam(0) + Integral(exp(mu * x) * lam(x).diff(x), (x, 0, t)))


def without_derivative(expr: Any) -> Any:
    """Integrate by parts wherever λ′ stands under an integral, so that an identity can be proved for any λ."""

    def by_parts(integral: Integral) -> Any:
        kernel = integral.function / lam(x).diff(x)
        ends = (kernel * lam(x)).subs(x, t) - (kernel * lam(x)).subs(x, 0)
        return ends - Integral(kernel.diff(x) * lam(x), (x, 0, t))

    return expr.replace(lambda part: isinstance(part, Integral), by_parts)


def limit(expr: Any) -> Any:
    return sympy.limit(expr, t, oo)


GENERAL = system(r0(t), lam(t), mu)
