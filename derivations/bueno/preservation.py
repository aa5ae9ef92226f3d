"""More than two components, the limit of L, and the properties that Q is said to preserve."""

from __future__ import annotations

import itertools
from typing import Any

import sympy
from sympy import Rational, exp, log, prod

import symshock as ss

from ..checks import as_printed, at_most, below, decimal, enclosed, equal, near, rounds, simulated
from ..paper import Figure, Grid, Work
from .model import UNIT_PAIR, a, general, given, mean_over_histories, paper, parallel, t, x1, x2

TIMES = [Rational(step, 2) for step in range(1, 9)]


def alternating(compensators: list[Any], size: int) -> Any:
    """The paper's sum over k of (−1)^(k−1) times the exponentials of every n − k of the compensators."""
    chosen = ((k, each) for k in range(1, size + 1) for each in itertools.combinations(compensators, size - k))
    return sum((-1) ** (k - 1) * exp(sympy.Add(*each)) for k, each in chosen)


def survivor(failure: Any) -> Any:
    """In the unit pair, Q(T > t) up to a constant, on a history in which S failed at an earlier time."""
    ratio = UNIT_PAIR.likelihood_ratio().expr
    lapse = sympy.Dummy(positive=True)
    return exp(-t) * ratio.subs({t: failure + lapse, x1: failure + lapse + 1, x2: failure}).subs(lapse, t - failure)


def one_more_unit(time: int) -> Any:
    return survivor(1).subs(t, time + 1) / survivor(1).subs(t, time)


@paper.result("theorem-3.1", "Theorem 3.1: n components, at finite times", on_instances=True)
def theorem_3_1() -> Work:
    r"""The paper gives \(D\) and the numerator of \(\alpha_l\) as alternating sums over subsets. They factor as
    \[ D = \prod_i e^{A_i} - \prod_i (e^{A_i} - 1), \qquad \alpha_l = \frac{1}{D} \prod_{i \ne l} (e^{A_i} - 1). \]
    We compare both forms, and \(\sum_l A_l^* = \sum_l A_l - \ln D\), for \(n = 3\) with unspecified failure rates and
    for \(n = 4\) with any constant ones.
    The process \(L(t) = D(t) \prod_l \alpha_l(T_l)^{1\{T_l \le t\}}\) has the mean 1 at each finite \(t\)."""
    rates = [ss.symbol(f"a{i}") for i in range(1, 5)]
    for size, (model, hazards) in {3: general(3), 4: (parallel(*rates), [rate * t for rate in rates])}.items():
        denominator, factored = alternating(hazards, size), prod(map(exp, hazards)) - prod(exp(h) - 1 for h in hazards)
        found = [model.compensator_denominator().expr, model.compensator_weight(1).expr]
        printed = [denominator, alternating(hazards[1:], size) / denominator]
        yield equal(f"D and α₁ as printed, n = {size}", found, printed)
        yield equal(
            f"the same factored, n = {size}", found, [factored, prod(exp(h) - 1 for h in hazards[1:]) / factored]
        )
        lost = sum(hazards) - model.transformed_compensator().expr
        yield equal(f"the sum, n = {size}", sympy.expand(exp(lost)), sympy.expand(denominator))
    yield simulated("E L(1/4) for the rates 1, 2 and 3", parallel(1, 2, 3).likelihood_mean(), t=Rational(1, 4))


@paper.result("identical-components", "Remark 2: n identical components", on_instances=True)
def identical_components() -> Work:
    r"""While the compensators are all equal to \(A\), \(D = e^{nA} - (e^A - 1)^n\) and
    \(\alpha_l = (e^A - 1)^{n-1}/D\). We take \(A = at\)."""
    for size in range(2, 6):
        model, denominator = parallel(*[a] * size), exp(size * a * t) - (exp(a * t) - 1) ** size
        found = [model.compensator_denominator().expr, model.compensator_weight(1).expr]
        yield equal(f"n = {size}", found, [denominator, (exp(a * t) - 1) ** (size - 1) / denominator])


@paper.result("theorem-3.1-limit", "Theorem 3.1: E L(∞) = 1", recorded="refuted")
def limit() -> Work:
    r"""Theorem 3.1 also states that \(E L(\infty) = 1\), as uniform integrability would imply. For two identical
    components the mean is \(2 \ln 2 - 1 = 0.386\ldots\) instead. Once one component has failed, its compensator stops,
    and the survivor's weight then falls so fast that its transformed compensator stays bounded. Under \(Q\) the
    survivor may therefore never fail, and \(L(\infty)\,dP\) lacks the mass of that event. For the unit pair:"""
    yield UNIT_PAIR.likelihood_limit()
    yield equal("E L(∞) = 1", UNIT_PAIR.likelihood_limit(), 1)


@paper.result("theorem-3.1-limit-corrected", "Theorem 3.1: the limit, corrected", on_instances=True)
def limit_corrected() -> Work:
    r"""The mean of \(L(t)\) is 1 at every finite \(t\), which is enough to define \(Q\) on each finite history. The
    mean of \(L(\infty)\) is the probability under \(Q\) that every component fails. As a second route, we integrate
    \(L\) itself over the histories of the unit pair."""
    yield equal("E L(∞) = 2 ln 2 − 1 for any common rate", parallel(a, a).likelihood_limit().expr, 2 * log(2) - 1)
    ratio, until = UNIT_PAIR.likelihood_ratio().expr, 30
    both_failed = mean_over_histories(ratio.subs(t, until) * given(sympy.Max(x1, x2) <= until), until)
    yield near("E L(∞)", UNIT_PAIR.likelihood_limit(), both_failed, "quadrature")
    yield near("E L(t)", UNIT_PAIR.likelihood_mean(), mean_over_histories(ratio.subs(t, 10), 10), "quadrature", t=10)


@paper.result("cut-sets-bound", "The remark on cut sets: a caveat", on_instances=True)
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


@paper.result("theorem-4.2", "Theorem 4.2: association under Q", recorded="refuted")
def theorem_4_2() -> Work:
    r"""The theorem states that lifetimes that are associated under \(P\) are associated under \(Q\). The unit pair is
    independent, and hence associated, under \(P\). Yet \(Q(S > 1, T > 1) = 0.600424\) is less than
    \(Q(S > 1)\, Q(T > 1) = 0.614919\). The proof takes the mean under \(Q\) of a covariance process of
    \(P\)-martingales, which need not be the covariance under \(Q\)."""
    product = enclosed(UNIT_PAIR.q_reliability(1), t=1) * enclosed(UNIT_PAIR.q_reliability(2), t=1)
    yield at_most(
        "Q(S > t) Q(T > t) ≤ Q(S > t, T > t)", [({"t": 1}, product, enclosed(UNIT_PAIR.q_reliability(), t=1))]
    )


@paper.result("theorem-4.2-corrected", "Theorem 4.2: what holds instead", on_instances=True)
def theorem_4_2_corrected() -> Work:
    r"""Association need not be preserved. A failure freezes one compensator, after which the survivor's weight falls
    instead of rising, so that the dependence under \(Q\) is negative: for the unit pair, \(Q(S > t, T > t) < Q(S > t)\,
    Q(T > t)\) at each time tested. The two probabilities of the witness are also found by integrating \(L\)."""
    joint, single = UNIT_PAIR.q_reliability(), UNIT_PAIR.q_reliability(1)
    yield at_most(
        "the reverse inequality", (({"t": u}, enclosed(joint, t=u), enclosed(single, t=u) ** 2) for u in TIMES)
    )
    ratio = UNIT_PAIR.likelihood_ratio().expr.subs(t, 1)
    for label, formula, event in (("Q(S > t, T > t)", joint, (x1 > 1) & (x2 > 1)), ("Q(T > t)", single, x1 > 1)):
        yield near(label, formula, mean_over_histories(ratio * given(event), 1), "quadrature", t=1)
    yield rounds("the product at t = 1", single.expr**2, "0.614919", t=1)


@paper.result("theorem-4.4", "Theorem 4.4: increasing failure rate under Q", recorded="refuted")
def theorem_4_4() -> Work:
    r"""The theorem states that a vector that is MIFR under \(P\) is MIFR under \(Q\): the probability of a long
    residual life, given the history so far, does not rise with time. (Our copy of Definition 4.3 conditions both sides
    on the history up to \(t\), and every vector would then satisfy it. We condition its right side on the history up to
    \(s\).) The unit pair is MIFR under \(P\), having no memory. But if \(S\) fails at time 1, the probability under
    \(Q\) that the survivor lasts one more unit, \(e^{-1} L(t + 1)/L(t)\), rises:"""
    probabilities = {time: enclosed(one_more_unit(time)) for time in (1, 2, 3)}
    yield Grid(
        ["t", *map(str, probabilities)], [["probability", *(decimal(each, 3) for each in probabilities.values())]]
    )
    yield at_most("the probability at t is at most that at s", [({"s": 2, "t": 3}, probabilities[3], probabilities[2])])


@paper.result("theorem-4.4-corrected", "Theorem 4.4: what holds instead", on_instances=True)
def theorem_4_4_corrected() -> Work:
    r"""The property need not be preserved. In the unit pair, a component's failure rate under \(Q\) rises up to the
    first failure. If that comes at \(u\), the survivor's rate then falls, as"""
    u = ss.symbol("u")
    before, after = UNIT_PAIR.compensator_weight(1).expr, -log(survivor(u)).diff(t)
    yield from as_printed("the survivor's rate", r"\alpha(t)", after, (exp(u) - 1) / (exp(t) + exp(u) - 1), where=t > u)
    yield equal("the slope before the first failure is positive", before.diff(t), exp(t) / (2 * exp(t) - 1) ** 2)
    yield rounds("the three probabilities", [one_more_unit(time) for time in (1, 2, 3)], ["0.755", "0.881", "0.950"])
    rate = sympy.lambdify(t, sympy.Piecewise((before, t <= 1), (after.subs(u, 1), True)), "numpy")
    caption = "The failure rate of T under Q in the unit pair, if S fails at time 1."
    yield Figure(caption, r"\alpha(t)", {"": rate}, 5, [1])
