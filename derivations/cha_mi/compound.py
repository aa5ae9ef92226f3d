"""The compound failure rate and its limit: Theorems 1 and 2, with their corollaries."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Integral, exp, log, oo

import symshock as ss

from .. import poisson
from ..checks import as_printed, equal, same, simulated, supporting
from ..paper import Grid, Shown, Work
from .model import (
    GENERAL,
    HALF,
    lam,
    limit,
    mu,
    paper,
    printed_slope,
    r0,
    rate,
    slope,
    system,
    t,
    without_derivative,
    x,
)

BASELINE_TAIL, COUNT, SPARED = (sympy.Function(name)(t) for name in ("Fbar_0", "m", "M"))
DEFINITIONS = {BASELINE_TAIL: exp(-Integral(r0(x), (x, 0, t))), COUNT: Integral(lam(x), (x, 0, t))}


def spared() -> Any:
    """By (1), the mean factor by which one shock lowers the probability of lasting to t."""
    return Integral(exp(-poisson.added_hazard(mu, x)) * lam(x), (x, 0, t)) / COUNT


def reliability_by_definition() -> Any:
    return (BASELINE_TAIL * poisson.summed(COUNT, spared())).xreplace(DEFINITIONS)


def rate_of(reliability: Any) -> Any:
    return -sympy.expand_log(log(reliability), force=True).diff(t)


def first_shock(intensity: object) -> ss.ChaMi:
    """T₁ is the lifetime of a system that no shock spares."""
    return ss.ChaMi(intensity=intensity, nonfatal=0)


def weighted_total(intensity: object) -> Any:
    """The integral of exp(x)·λ(x) over all x, which decides the case of (10) for μ = 1."""
    return limit(sympy.expand(exp(t) * system(0, intensity, 1).shock_convolution().expr))


def limits(condition: str, deciding: Callable[[Any], Any], adds_intensity: Callable[[Any], bool]) -> Work:
    """Compare the limit of the derived r(t) with a rule that adds λ(∞) to r₀(∞) in one of its two cases."""
    baseline, rows, found, printed = 1 + exp(-t), [], [], []
    instances = {"e^(−3t)": exp(-3 * t), "1/(1 + t)": 1 / (1 + t), "2 − e^(−t)": 2 - exp(-t), "t": t}
    for name, intensity in instances.items():
        decider = deciding(intensity)
        found.append(limit(system(baseline, intensity, 1).hazard().expr))
        printed.append(limit(baseline) + (limit(intensity) if adds_intensity(decider) else 0))
        rows.append(
            [name, "∞" if decider == oo else "finite", *(str(e[-1]).replace("oo", "∞") for e in (printed, found))]
        )
    yield Grid(["λ(t)", condition, "printed limit", "limit of the derived r(t)"], rows)
    yield same("the four limits", found, printed, "by symbolic limits")


@paper.result("theorem-1", "Theorem 1: the compound failure rate", states="(2), (9)")
def theorem_1() -> Work:
    r"""For unspecified \(\lambda\) and \(r_0\), the paper's (2) and (9) are"""
    weighted = exp(-mu * t) * Integral(exp(mu * x) * lam(x), (x, 0, t))
    hazard, survival = r0(t) + mu * weighted, BASELINE_TAIL * exp(-COUNT) * exp(weighted)
    yield Shown("r(t)", hazard)
    yield Shown("R(t)", survival)
    yield r"""We derive them from (1). Given \(N(t) = n\), the shocks come at independent times with the density
    \(\lambda/m(t)\). Integrating (1), each multiplies the probability of survival by a factor whose mean is"""
    yield Shown("M(t)", spared())
    yield "The number of shocks has a Poisson distribution, so"
    yield Shown("R(t)", BASELINE_TAIL * poisson.series(COUNT, SPARED))
    yield "The series sums to"
    yield Shown("R(t)", BASELINE_TAIL * poisson.summed(COUNT, SPARED))
    reliability, survival = reliability_by_definition(), survival.xreplace(DEFINITIONS)
    yield equal("(9) from the definition", reliability, survival)
    yield r"and the derivative of \(-\ln R(t)\) is"
    yield Shown("r(t)", sympy.factor_terms(rate_of(reliability)))
    yield equal("(2) from the definition", rate_of(reliability), hazard)
    yield equal("(2) against symshock", GENERAL.hazard(), hazard)
    yield equal("(9) against symshock", GENERAL.reliability(), survival)
    example = system(1, 2 - exp(-t), 1).reliability()
    yield supporting(
        simulated("(9) against lifetimes drawn by (1), in Example 1", example, t=HALF, method="algorithm-12")
    )


@paper.result("equations-3-8", "Equations (3) to (8): the steps of the proof", special_cases=True)
def proof() -> Work:
    r"""Equations (3) and (4) give \(R(t)\) as the mean of \(\bar F_0(t) \exp\{-\mu \sum_j (t - T_j)\}\). Equations (5)
    to (7) turn this into \(\bar F_0(t) \exp\{m(t) (e^{-\mu t} M - 1)\}\), where \(M = E \exp\{\mu m^{-1}(m(t) U)\}\)
    for a uniform \(U\), and (8) evaluates \(M\). We take \(r_0 = 1\) and \(\lambda(t) = 2t\), so that
    \(m^{-1}(m(t) x) = t \sqrt{x}\) and"""
    model, mean = system(1, 2 * t, mu), sympy.integrate(exp(mu * t * sympy.sqrt(x)), (x, 0, 1))
    yield Shown("M", mean)
    seventh = exp(-t) * exp(-(t**2)) * exp(exp(-mu * t) * mean * t**2)
    by_definition = reliability_by_definition().subs({r0(x): 1, lam(x): 2 * x})
    yield equal("(7) from the definition", by_definition, seventh)
    yield equal("(8)", Integral(exp(mu * x) * 2 * x, (x, 0, t)) / t**2, mean)
    yield equal("(7) against symshock", model.reliability(), seventh)
    yield simulated("(4), for μ = 2 and t = 1", model.reliability(), t=1, mu=2, method="formula-9")


@paper.result("corollary-1", "Corollary 1: a constant intensity", states="Theorem 1, (9)")
def corollary_1() -> Work:
    r"""With a constant intensity \(\lambda\),"""
    reliability, hazard = reliability_by_definition().subs(lam(x), rate), r0(t) + rate * (1 - exp(-mu * t))
    yield from as_printed("r(t) from the definition", "r(t)", rate_of(reliability), hazard)
    yield "and, as Section 3 of the paper notes, the shocks act as a component in series with the survival function"
    series = exp(-rate * (t - (exp(mu * t) - 1) / (mu * exp(mu * t))))
    yield from as_printed("the series component", r"\bar G(t)", reliability.subs(r0(x), 0), series)
    yield equal("r(t) against symshock", system(r0(t), rate, mu).hazard(), hazard)
    yield equal("the series component against symshock", system(0, rate, mu).reliability(), series)


@paper.result("theorem-2", "Theorem 2: the limit of the failure rate", special_cases=True)
def theorem_2() -> Work:
    r"""By (10), \(r(t)\) tends to \(r_0(\infty)\) if \(\int_0^\infty e^{\mu x} \lambda(x)\,dx\) is finite, and to
    \(r_0(\infty) + \lambda(\infty)\) if not. We take \(r_0(t) = 1 + e^{-t}\) and \(\mu = 1\)."""
    yield from limits("the integral", weighted_total, lambda total: bool(total == oo))


@paper.result("corollary-2", "Corollary 2: the limit and the first shock", special_cases=True)
def corollary_2() -> Work:
    r"""The limit is \(r_0(\infty)\) if \(E(T_1)\) is infinite, and \(r_0(\infty) + \lambda(\infty)\) if not. The
    instances are those of Theorem 2."""
    yield from limits("E(T₁)", lambda each: first_shock(each).mean().evaluate().value, lambda mean: bool(mean < oo))


@paper.result("remarks-1-3", "Remarks 1 to 3: two counterexamples")
def remarks() -> Work:
    r"""A log-normal \(T_1\) has a finite mean, although its failure rate \(\lambda(t)\) tends to 0 (Remark 1; we take
    the standard distribution). With \(\lambda(t) = 1/(1 + t)\), \(T_1\) has the tail \(1/(1 + t)\), and both its mean
    and the integral in (10) are infinite (Remarks 2 and 3; we take \(\mu = 1\))."""
    lognormal = ss.LogNormal(mu=0, sigma=1)
    yield equal("the log-normal mean is √e", lognormal.moment(1), exp(HALF))
    yield same(
        "the log-normal failure rate tends to 0",
        limit(lognormal.pdf(t) / lognormal.survival(t)),
        0,
        "by symbolic limits",
    )
    slow = first_shock(1 / (1 + t))
    yield equal("the tail of T₁", slow.reliability(), 1 / (1 + t))
    yield same(
        "the mean and the integral of Remark 2 diverge", [slow.mean().expr, weighted_total(1 / (1 + t))], [oo, oo]
    )


@paper.result("equations-11-12", "Equations (11) and (12): the rate and its slope")
def equations_11_12() -> Work:
    r"""For a differentiable intensity, (11) and (12) are
    \[ r(t) = r_0(t) + \lambda(t) - \lambda(0) e^{-\mu t} - \int_0^t e^{-\mu(t - x)} \lambda'(x)\,dx, \]
    \[ r'(t) = r_0'(t) + \mu e^{-\mu t} \Bigl(\lambda(0) + \int_0^t e^{\mu x} \lambda'(x)\,dx\Bigr). \]
    Each is integrated by parts, and then compared with the derived rate or its derivative."""
    change = lam(x).diff(x)
    rewritten = r0(t) + lam(t) - lam(0) * exp(-mu * t) - Integral(exp(-mu * (t - x)) * change, (x, 0, t))
    yield equal("(11)", GENERAL.hazard().expr, without_derivative(rewritten))
    yield equal("(12)", slope(GENERAL), without_derivative(printed_slope(r0(t))))
