"""The transform of a parallel pair: Lemmas 2.1 and 2.2, Theorem 2.3 and Corollary 2.4."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Integral, Min, Piecewise, exp, log, prod

import symshock as ss

from ..checks import as_printed, equal, near, rounds, simulated, supporting, transcribed
from ..paper import Shown, Work
from . import definition, printed
from .model import REPAIRED_Q, UNIT_PAIR, a, b, general, mean_over_histories, paper, parallel, t, x1, x2
from .transform import failure_times, identical, ratio_by_definition, unspecified, weights_by_definition

LOADED = parallel(1, 1, load_factors=[3])


@paper.result("duality", "The introduction: closing and opening")
def duality() -> Work:
    r"""Two relays in parallel close while either responds, and open only while both do: the structure for opening is
    the dual \(\Phi^D(x) = 1 - \Phi(1 - x)\), a series system. We take the rates \(a\) and \(b\)."""
    pair = parallel(a, b)
    yield equal("the failure to close", pair.failure_to_close(), (1 - exp(-a * t)) * (1 - exp(-b * t)))
    yield equal("the failure to open", pair.failure_to_open(), 1 - exp(-a * t) * exp(-b * t))


@paper.result("lemmas-2.1-2.2", "Lemmas 2.1 and 2.2: the two factors", special_cases=True)
def lemmas() -> Work:
    r"""The process \(L_A(t) = \alpha(T)^{1\{T \le t\}} \exp \int_0^t e^A / (e^A + e^B - 1)\,dA\) has the mean 1, and so
    has its counterpart \(L_B\). For the unit pair the integral is elementary, and each mean is taken by quadrature over
    all histories."""

    def factor(own: sympy.Symbol, other: sympy.Symbol) -> sympy.Expr:
        first, stop = Min(t, own, other), Min(t, own)
        together = log(2 * exp(first) - 1) / 2
        alone = log((exp(stop) + exp(first) - 1) / (2 * exp(first) - 1))
        weight = (exp(Min(own, other)) - 1) / (exp(own) + exp(Min(own, other)) - 1)
        return Piecewise((weight, own <= t), (1, True)) * exp(together + alone)

    for name, process in (("L_A", factor(x1, x2)), ("L_B", factor(x2, x1))):
        yield near(f"E {name}(t)", 1, mean_over_histories(process.subs(t, 2), 2), "quadrature", t=2)
    yield equal("their product is L(t)", UNIT_PAIR.likelihood_ratio(), factor(x1, x2) * factor(x2, x1))


@paper.result("theorem-2.3", "Theorem 2.3: the likelihood ratio of a pair", states="Theorem 3.1")
def theorem_2_3() -> Work:
    r"""With \(D = e^A + e^B - 1\), the weights are \(\alpha = (e^B - 1)/D\) and \(\beta = (e^A - 1)/D\), so that
    \(A^* + B^* = A + B - \ln D\). The theorem says that
    \[ L(t) = \alpha(T)^{1\{T \le t\}}\, \beta(S)^{1\{S \le t\}}\, D(t) \]
    is a local martingale with the mean 1. We derive these for any compensators. The transform is to give the first
    failure the compensator of a parallel pair. Summing over the states in which a component works, that is"""
    hazards = definition.compensators(2)
    yield Shown("A^* + B^*", definition.transformed_sum(hazards))
    yield r"Its differential is \(\alpha\,dA + \beta\,dB\), where"
    yield Shown(r"\alpha", definition.weight(0, hazards))
    yield Shown(r"\beta", definition.weight(1, hazards))
    yield from weights_by_definition(2)
    yield r"""The likelihood of a history is the product of the intensities at its failures, times \(e^{-A - B}\) under
    \(P\) and \(e^{-A^* - B^*}\) under \(Q\). We divide the two on each kind of history. If only \(T\) has failed,"""
    ratio = definition.likelihood_ratio(unspecified(2), {0: failure_times(2)[0]}, t)
    yield Shown("L(t)", sympy.factor(ratio, deep=True))
    yield ratio_by_definition(2)
    yield r"""This has no drift, since \(\partial D/\partial A + (\alpha - 1) D = 0\), and likewise for \(B\). That its
    mean is 1 is tested by quadrature, for the rates 1 and 2."""
    for time in (1, 3):
        mean = mean_over_histories(printed.exponential_ratio(1, 2).subs(t, time), time, (1, 2))
        yield near("E L(t)", 1, mean, "quadrature", t=time)
    model, hazards = general(2)
    label = "the weights, the sum of the transforms and L against symshock"
    for index in (0, 1):
        yield equal(label, model.compensator_weight(index + 1), printed.weight(index, hazards))
    yield equal(label, model.transformed_compensator(), sum(hazards) - log(printed.denominator(hazards)))
    yield equal(label, parallel(a, b).likelihood_ratio(), printed.exponential_ratio(a, b))


@paper.result("identical-pair", "The remark on identical components", special_cases=True)
def identical_pair() -> Work:
    r"""For identically distributed lifetimes, \(A^* + B^* = \int (2 - 2e^{-A})/(2 - e^{-A})\,dA\). This uses \(A = B\),
    which holds up to the first failure. With the common rate \(a\) it reads"""
    u = ss.symbol("u")
    stated = Integral((2 - 2 * exp(-u)) / (2 - exp(-u)), (u, 0, a * t))
    yield from as_printed("the sum", "A^*(t) + B^*(t)", parallel(a, a).transformed_compensator(), stated)


def none_failed(hazards: list[Any]) -> Any:
    """Q(S ∧ T > t): on the history without failures, L times its probability under P."""
    return sympy.expand(printed.likelihood_ratio(lambda _: hazards, {}, t) * exp(-sum(hazards)))


@paper.result("corollary-2.4-independent", "Corollary 2.4 for independent components", caveats=(REPAIRED_Q,))
def corollary_independent() -> Work:
    r"""The corollary states that \(Q(S \wedge T > t) = P(S \vee T > t)\). The left side is the mean under \(P\) of
    \(L(t)\) on the history without failures, which has the probability \(e^{-A - B}\). For any compensators,"""
    hazards = definition.compensators(2)
    yield Shown(r"Q(S \wedge T > t)", none_failed(hazards))
    yield r"For independent components, the right side is \(1 - (1 - e^{-A})(1 - e^{-B})\)."
    yield identical("the two sides", [none_failed(hazards)], [1 - prod(1 - exp(-each) for each in hazards)])
    model, hazards = general(2)
    yield transcribed(equal("the left side against symshock", model.q_reliability(), none_failed(hazards)))
    yield supporting(
        simulated("the left side, for the rates 1 and 2 at t = 1", parallel(1, 2).q_reliability(), t=1, method="direct")
    )


@paper.result(
    "corollary-2.4-dependent", "Corollary 2.4 for dependent components", recorded="refuted", caveats=(REPAIRED_Q,)
)
def corollary_dependent() -> Work:
    r"""The corollary is stated for dependent components too, but the last step of its proof, \((e^A + e^B - 1) P(S
    \wedge T > t) = P(S \vee T > t)\), needs independence. The left side depends only on the rates before the first
    failure, while the right side also depends on the survivor's rate after it. Let both rates be 1, and let the
    survivor's rate become 3. Then"""
    yield Shown(r"Q(S \wedge T > t)", none_failed([t, t]))
    yield Shown(r"P(S \vee T > t)", LOADED.reliability().expr)
    yield r"which at \(t = 1\) are 0.600424 and 0.306432."
    yield equal("the two sides", none_failed([t, t]), LOADED.reliability().expr, at={"t": 1})


@paper.result(
    "corollary-2.4-dependent-corrected", "Corollary 2.4, corrected", special_cases=True, caveats=(REPAIRED_Q,)
)
def corollary_corrected() -> Work:
    r"""All the other steps of the proof stand. They give \(Q(S \wedge T > t) = e^{-A(t)} + e^{-B(t)} - e^{-A(t) -
    B(t)}\), with the compensators taken on the history without failures. This is the reliability of a parallel pair of
    \emph{independent} components with those compensators. We test the rates \(a\) and \(b\), of which the survivor's is
    multiplied by any \(c\)."""
    corrected = exp(-a * t) + exp(-b * t) - exp(-(a + b) * t)
    yield equal("the corrected formula, from L", none_failed([a * t, b * t]), corrected)
    yield transcribed(equal("the same against symshock", parallel(a, b, load_factors=["c"]).q_reliability(), corrected))
    yield rounds("the left side of the witness", none_failed([t, t]), "0.600424", t=1)
    yield simulated("the same by simulation", LOADED.q_reliability(), t=1)
    yield rounds("its right side", LOADED.reliability(), "0.306432", t=1)
    yield simulated("the same by simulation", LOADED.reliability(), t=1)
