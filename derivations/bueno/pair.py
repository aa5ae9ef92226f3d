"""The transform of a parallel pair: Lemmas 2.1 and 2.2, Theorem 2.3, Corollary 2.4 and the importances."""

from __future__ import annotations

import sympy
from sympy import Integral, Min, Piecewise, exp, log, oo

import symshock as ss

from ..checks import as_printed, equal, near, rounds, simulated
from ..paper import Shown, Work
from .model import UNIT_PAIR, a, b, general, mean_over_histories, paper, parallel, t, x1, x2

LOADED = parallel(1, 1, load_factors=[3])


@paper.result("duality", "The introduction: closing and opening")
def duality() -> Work:
    r"""Two relays in parallel close while either responds, and open only while both do: the structure for opening is
    the dual \(\Phi^D(x) = 1 - \Phi(1 - x)\), a series system. We take the rates \(a\) and \(b\)."""
    pair = parallel(a, b)
    yield equal("the failure to close", pair.failure_to_close(), (1 - exp(-a * t)) * (1 - exp(-b * t)))
    yield equal("the failure to open", pair.failure_to_open(), 1 - exp(-a * t) * exp(-b * t))


@paper.result("lemmas-2.1-2.2", "Lemmas 2.1 and 2.2: the two factors", on_instances=True)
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
        yield near(
            f"E {name}(t)", UNIT_PAIR.likelihood_mean(), mean_over_histories(process.subs(t, 2), 2), "quadrature", t=2
        )
    yield equal("their product is L(t)", UNIT_PAIR.likelihood_ratio(), factor(x1, x2) * factor(x2, x1))


@paper.result("theorem-2.3", "Theorem 2.3: the likelihood ratio of a pair", on_instances=True)
def theorem_2_3() -> Work:
    r"""With \(D = e^A + e^B - 1\), the weights are \(\alpha = (e^B - 1)/D\) and \(\beta = (e^A - 1)/D\), so that
    \(A^* + B^* = A + B - \ln D\). These are compared for unspecified failure rates, up to the first failure. The
    theorem says that
    \[ L(t) = \alpha(T)^{1\{T \le t\}}\, \beta(S)^{1\{S \le t\}}\, D(t) \]
    has the mean 1. We compare \(L\) on every history for the rates \(a\) and \(b\), and integrate it for the rates 1
    and 2."""
    model, (first, second) = general(2)
    denominator = exp(first) + exp(second) - 1
    yield equal("α", model.compensator_weight(1), (exp(second) - 1) / denominator)
    yield equal("β", model.compensator_weight(2), (exp(first) - 1) / denominator)
    yield equal("the sum of the transforms", model.transformed_compensator(), first + second - log(denominator))

    e_a, e_b = exp(a * Min(t, x1)), exp(b * Min(t, x2))
    alpha, beta = (e_b - 1) / (e_a + e_b - 1), (e_a - 1) / (e_a + e_b - 1)
    ratio = Piecewise((alpha.subs(t, x1), x1 <= t), (1, True)) * Piecewise((beta.subs(t, x2), x2 <= t), (1, True))
    ratio *= e_a + e_b - 1
    yield equal("L(t)", parallel(a, b).likelihood_ratio(), ratio)
    for time in (1, 3):
        mean = mean_over_histories(ratio.subs({a: 1, b: 2, t: time}), time, (1, 2))
        yield near("E L(t)", parallel(1, 2).likelihood_mean(), mean, "quadrature", t=time)


@paper.result("identical-pair", "The remark on identical components", on_instances=True)
def identical_pair() -> Work:
    r"""For identically distributed lifetimes, \(A^* + B^* = \int (2 - 2e^{-A})/(2 - e^{-A})\,dA\). This uses \(A = B\),
    which holds up to the first failure. With the common rate \(a\) it reads"""
    u = ss.symbol("u")
    printed = Integral((2 - 2 * exp(-u)) / (2 - exp(-u)), (u, 0, a * t))
    yield from as_printed("the sum", "A^*(t) + B^*(t)", parallel(a, a).transformed_compensator(), printed)


@paper.result("corollary-2.4-independent", "Corollary 2.4 for independent components")
def corollary_independent() -> Work:
    r"""The corollary states that \(Q(S \wedge T > t) = P(S \vee T > t)\). For independent components this is compared
    with unspecified failure rates. For the rates \(a\) and \(b\), the left side is derived as follows."""
    model, (first, second) = general(2)
    yield parallel(a, b).q_reliability()
    yield equal("the two sides", model.q_reliability(), model.reliability().expr)
    printed = (exp(first) + exp(second) - 1) * exp(-first - second)
    yield equal("the last line of the proof", model.reliability(), printed)
    yield simulated("the left side, for the rates 1 and 2 at t = 1", parallel(1, 2).q_reliability(), t=1)


@paper.result("corollary-2.4-dependent", "Corollary 2.4 for dependent components", recorded="refuted")
def corollary_dependent() -> Work:
    r"""The corollary is stated for dependent components too, but the last step of its proof, \((e^A + e^B - 1) P(S
    \wedge T > t) = P(S \vee T > t)\), needs independence. The left side depends only on the rates before the first
    failure, while the right side also depends on the survivor's rate after it. Let both rates be 1, and let the
    survivor's rate become 3. Then"""
    yield Shown(r"Q(S \wedge T > t)", sympy.expand(LOADED.q_reliability().expr))
    yield Shown(r"P(S \vee T > t)", LOADED.reliability().expr)
    yield r"which at \(t = 1\) are 0.600424 and 0.306432."
    yield equal("the two sides", LOADED.q_reliability(), LOADED.reliability(), at={"t": 1})


@paper.result("corollary-2.4-dependent-corrected", "Corollary 2.4, corrected", on_instances=True)
def corollary_corrected() -> Work:
    r"""All the other steps of the proof stand. They give \(Q(S \wedge T > t) = e^{-A(t)} + e^{-B(t)} - e^{-A(t) -
    B(t)}\), with the compensators taken on the history without failures. This is the reliability of a parallel pair of
    \emph{independent} components with those compensators. We test the rates \(a\) and \(b\), of which the survivor's is
    multiplied by any \(c\)."""
    corrected = exp(-a * t) + exp(-b * t) - exp(-(a + b) * t)
    yield equal("the corrected formula", parallel(a, b, load_factors=["c"]).q_reliability(), corrected)
    yield rounds("the left side of the witness", LOADED.q_reliability(), "0.600424", t=1)
    yield simulated("the same by simulation", LOADED.q_reliability(), t=1)
    yield rounds("its right side", LOADED.reliability(), "0.306432", t=1)
    yield simulated("the same by simulation", LOADED.reliability(), t=1)


@paper.result("importance", "The importance of a component", on_instances=True)
def importance() -> Work:
    r"""The Barlow--Proschan importance of \(S\) in the parallel pair is \(I_P(S) = E(B(S) - B(T))^+\). We take the
    rates \(a\) for \(T\) and \(b\) for \(S\), of which the survivor's is multiplied by \(c\). If \(T\) fails first, at
    \(u\), and \(S\) a time \(v\) later, then \(B(S) - B(T) = bcv\), and so"""
    c, u, v = map(ss.symbol, "cuv")
    density = a * exp(-(a + b) * u) * b * c * exp(-b * c * v)
    mean = Integral(b * c * v * density, (v, 0, oo), (u, 0, oo))
    yield Shown("E(B(S) - B(T))^+", mean)
    yield equal("I_P(S)", parallel(a, b, load_factors=[c]).barlow_proschan(2), mean.doit())
    yield simulated("I_P(S) for a = 1, b = 2 and c = 3", parallel(1, 2, load_factors=[3]).barlow_proschan(2))


@paper.result("importance-under-q", "The importance under Q", recorded="refuted")
def importance_under_q() -> Work:
    r"""For \(I_Q(S) = Q(S \le T)\) the paper finds \(1 - I_P(S)\). The argument replaces \(E|L(\infty) - 1|\) by
    \(E(L(\infty) - 1)\), and the former is 0 only if \(Q = P\). With the rate 1 for \(T\) and 2 for \(S\), \(I_P(S) =
    1/3\), and \(I_Q(S)\) is \(1/3\) as well, rather than \(2/3\)."""
    pair = parallel(1, 2)
    yield equal("I_Q(S) = 1 − I_P(S)", pair.q_importance(2), 1 - pair.barlow_proschan(2).expr)


@paper.result("importance-under-q-corrected", "The importance under Q, corrected", on_instances=True)
def importance_corrected() -> Work:
    r"""The relation is \(I_Q(S) = I_P(S)\), which supports the paper's aim: the series system under \(Q\) gives the
    importance directly. For independent components, \(S\) is first under \(Q\) at time \(u\) with the density \(\beta\,
    e^{-A^* - B^*} dB = (1 - e^{-A})\, e^{-B} dB\), which under \(P\) is the density of its being last."""
    yield equal("for any rates a and b", parallel(a, b).q_importance(2), a / (a + b))
    yield equal("I_P(S) is the same", parallel(a, b).barlow_proschan(2), a / (a + b))
    ratio, until = parallel(1, 2).likelihood_ratio().expr, 30
    # Stopped at the first failure, L is the density of Q on the history up to it.
    weighted = Piecewise((ratio.subs(t, x2), x2 < Min(x1, until)), (0, True))
    first = mean_over_histories(weighted, until, (1, 2))
    yield near("Q(S ≤ T) from L, against I_P(S)", parallel(1, 2).barlow_proschan(2), first, "quadrature")
    yield simulated("I_Q(S) for the rates 1 and 2", parallel(1, 2).q_importance(2))
