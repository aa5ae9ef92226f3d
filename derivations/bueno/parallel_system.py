"""More than two components, and the limit of L."""

from __future__ import annotations

import functools
import itertools
from typing import Any

from sympy import Max, Min, Rational, exp, log, prod

import symshock as ss

from ..checks import below, decimal, enclosed, equal, near, simulated
from ..paper import Grid, Shown, Work
from . import definition, printed
from .model import REPAIRED_Q, TIMES, UNIT_PAIR, a, general, given, mean_over_histories, paper, parallel, t, x1, x2
from .transform import identical, ratio_by_definition, unspecified, weights_by_definition


@paper.result("theorem-3.1", "Theorem 3.1: n components, at finite times", special_cases=True)
def theorem_3_1() -> Work:
    r"""The paper gives \(D\) and the numerator of \(\alpha_l\) as alternating sums over subsets. They factor as
    \[ D = \prod_i e^{A_i} - \prod_i (e^{A_i} - 1), \qquad \alpha_l = \frac{1}{D} \prod_{i \ne l} (e^{A_i} - 1). \]
    Then \(\sum_l A_l^* = \sum_l A_l - \ln D\), and \(L(t) = D(t) \prod_l \alpha_l(T_l)^{1\{T_l \le t\}}\) has the mean
    1 at each finite \(t\). We derive \(D\) and the weights as for a pair, for \(n = 3\) and 4 and any compensators, and
    \(L\) for \(n = 3\). For three components this gives"""
    hazards = definition.compensators(3)
    yield Shown("D", definition.denominator(hazards))
    yield Shown(r"\alpha_1 D", definition.weight(0, hazards) * definition.denominator(hazards))
    for size in (3, 4):
        yield from weights_by_definition(size)
        hazards = definition.compensators(size)
        factored = prod(map(exp, hazards)) - prod(exp(h) - 1 for h in hazards)
        forms = [factored, prod(exp(h) - 1 for h in hazards[1:]) / factored]
        yield identical(
            f"the factored forms, n = {size}", [printed.denominator(hazards), printed.weight(0, hazards)], forms
        )
    yield ratio_by_definition(3)
    model, hazards = general(3)
    label = "D and α₁ against symshock, n = 3"
    yield equal(label, model.compensator_denominator(), printed.denominator(hazards))
    yield equal(label, model.compensator_weight(1), printed.weight(0, hazards))
    yield simulated("E L(1/4) for the rates 1, 2 and 3", parallel(1, 2, 3).likelihood_mean(), t=Rational(1, 4))


@paper.result("remark-1", "Remark 1: the last value of L", special_cases=True)
def remark_1() -> Work:
    r"""Let \(T\) be the last failure. The remark gives \(L(\infty)\) as \(\prod_l \alpha_l(T_l)\) times the alternating
    sum for \(D\), taken at \(T\). We divide the two likelihoods at any time after \(T\), with each compensator stopped
    at its own failure, for \(n = 2\) and 3."""

    def stopped(failures: dict[int, Any], time: Any) -> list[Any]:
        return [unspecified(len(failures))(Min(time, failure))[index] for index, failure in failures.items()]

    for size in (2, 3):
        times = list(itertools.accumulate(ss.symbol(f"u{i}") for i in range(size + 1)))
        failures = dict(enumerate(times[:-1]))
        at = functools.partial(stopped, failures)
        stated = prod(printed.weight(i, at(x)) for i, x in failures.items()) * printed.alternating(at(times[-2]), size)
        yield identical(f"n = {size}", [definition.likelihood_ratio(at, failures, times[-1])], [stated])


@paper.result("identical-components", "Remark 2: n identical components", states="Theorem 3.1", special_cases=True)
def identical_components() -> Work:
    r"""While the compensators are all equal to \(A\), \(D = e^{nA} - (e^A - 1)^n\) and
    \(\alpha_l = (e^A - 1)^{n-1}/D\). We derive both for \(n \le 5\)."""
    for size in range(2, 6):
        hazards, denominator = [a * t] * size, exp(size * a * t) - (exp(a * t) - 1) ** size
        stated = [denominator, (exp(a * t) - 1) ** (size - 1) / denominator]
        yield identical(f"n = {size}", [definition.denominator(hazards), definition.weight(0, hazards)], stated)
        yield equal("the weights against symshock", parallel(*[a] * size).compensator_weight(1), stated[1])


@paper.result("theorem-3.1-limit", "Theorem 3.1: E L(∞) = 1", recorded="refuted", caveats=(REPAIRED_Q,))
def limit() -> Work:
    r"""Theorem 3.1 also states that \(E L(\infty) = 1\), as uniform integrability would imply. For two identical
    components the mean is \(2 \ln 2 - 1 = 0.386\ldots\) instead. Once one component has failed, its compensator stops,
    and the survivor's weight then falls so fast that its transformed compensator stays bounded. Under \(Q\) the
    survivor may therefore never fail, and \(L(\infty)\,dP\) lacks the mass of that event. For the unit pair:"""
    yield UNIT_PAIR.likelihood_limit()
    yield equal("E L(∞) = 1", UNIT_PAIR.likelihood_limit(), 1)


@paper.result(
    "theorem-3.1-limit-corrected", "Theorem 3.1: the limit, corrected", special_cases=True, caveats=(REPAIRED_Q,)
)
def limit_corrected() -> Work:
    r"""The mean of \(L(t)\) is 1 at every finite \(t\), which is enough to define \(Q\) on each finite history. The
    mean of \(L(\infty)\) is the probability under \(Q\) that every component fails. As a second route, we integrate
    \(L\) itself over the histories of the unit pair."""
    yield equal("E L(∞) = 2 ln 2 − 1 for any common rate", parallel(a, a).likelihood_limit().expr, 2 * log(2) - 1)
    ratio, until = printed.exponential_ratio(1, 1), 30
    both_failed = mean_over_histories(ratio.subs(t, until) * given(Max(x1, x2) <= until), until)
    yield near("E L(∞)", 2 * log(2) - 1, both_failed, "quadrature")
    yield near("E L(t)", 1, mean_over_histories(ratio.subs(t, 10), 10), "quadrature", t=10)


@paper.result("cut-sets-bound", "The remark on cut sets: a caveat", special_cases=True)
def cut_sets() -> Work:
    r"""The paper proposes to treat a coherent system by transforming each of its minimal cut sets. Multiplying the
    results gives the reliability if no two cut sets overlap. If they do, it gives the Esary--Proschan lower bound. This
    is a caveat on the use of the remark, and no erratum. The table is for the bridge, with the cut sets \(\{1, 2\}\),
    \(\{4, 5\}\), \(\{1, 3, 5\}\) and \(\{2, 3, 4\}\) and unit rates."""

    def system_and_product(cuts: list[list[int]]) -> tuple[ss.System, Any]:
        components = [ss.Exponential(rate=1)] * max(map(max, cuts))
        product = prod(parallel(*[1] * len(cut)).q_reliability().expr for cut in cuts)
        return ss.System(components=components, cuts=cuts), product

    disjoint, product = system_and_product([[1, 2], [3, 4, 5]])
    yield equal("the disjoint cut sets {1, 2} and {3, 4, 5}", disjoint.reliability(), product)
    bridge, product = system_and_product([[1, 2], [4, 5], [1, 3, 5], [2, 3, 4]])
    bound, reliability = bridge.esary_proschan_lower(), bridge.reliability()
    yield equal("the bridge's product is the bound", bound, product)
    yield below("it is below the reliability", bound, reliability, TIMES)
    rows = [[str(time), *(decimal(enclosed(each, t=time)) for each in (bound, reliability))] for time in TIMES[:4]]
    yield Grid(["t", "product over the cut sets", "reliability"], rows)
