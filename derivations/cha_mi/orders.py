"""Section 4: how the failure rate depends on the intensity and on the jump."""

from __future__ import annotations

from sympy import Integral, exp, log

import symshock as ss

from ..checks import answers, as_printed, below, equal, located
from ..paper import Figure, Work
from .model import GENERAL, TIMES, lam, mu, paper, system, t, without_derivative, x


@paper.result("theorem-3", "Theorem 3: the failure-rate orders", special_cases=True)
def theorem_3() -> Work:
    r"""(I) A larger intensity gives a larger failure rate. (II) So does a larger \(\mu\), if \(\lambda\) does not
    decrease. The proof of (II) rests on
    \[ \partial r/\partial \mu = \lambda(0)\, t e^{-\mu t} + \int_0^t (t - x) e^{-\mu(t - x)} \lambda'(x)\,dx. \]
    """
    kernel = Integral((t - x) * exp(-mu * (t - x)) * lam(x).diff(x), (x, 0, t))
    in_mu = lam(0) * t * exp(-mu * t) + kernel
    yield equal("the derivative in μ", GENERAL.hazard().expr.diff(mu), without_derivative(in_mu))
    yield r"The orders themselves are tested on the values of the rates, with \(r_0 = 1\)."
    calm, rough = (system(1, each, 1).hazard() for each in (exp(-3 * t), 1 / (1 + t)))
    yield below("the first order, for λ = e^(−3t) and 1/(1 + t), with μ = 1", calm, rough, TIMES)
    small, large = (system(1, 2 - exp(-t), each).hazard() for each in (1, 2))
    yield below("the second order, for μ = 1 and 2, with λ = 2 − e^(−t)", small, large, TIMES)


@paper.result("example-7", "Example 7: rates that cross")
def example_7() -> Work:
    r"""With \(r_0 = 1\) and the decreasing intensity \(e^{-3t}\), let \(r_1\) and \(r_2\) be the rates for \(\mu = 1\)
    and \(\mu = 2\). The second is the larger before \(\ln 3\) and the smaller after it:"""
    first, second = system(1, exp(-3 * t), 1), system(1, exp(-3 * t), 2)
    yield from as_printed("r₁(t)", "r_1(t)", first.hazard(), 1 + exp(-t) / 2 - exp(-3 * t) / 2)
    yield from as_printed("r₂(t)", "r_2(t)", second.hazard(), 1 + 2 * exp(-2 * t) - 2 * exp(-3 * t))
    order = ss.compare(first, second).failure_rate
    yield answers("the rates cross", order, "crossing")
    yield equal("the crossing", located(order), [log(3)])
    curves, marks = {"μ = 1": first.hazard(), "μ = 2": second.hazard()}, [float(each) for each in order.values]
    yield Figure("Example 7, with the crossing (the paper's Figure 3).", "r(t)", curves, 5, marks)
