"""The properties that Q is said to preserve."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import exp, log

import symshock as ss

from ..checks import as_printed, at_most, decimal, enclosed, equal, near, rounds
from ..paper import Figure, Grid, Work
from . import printed
from .model import REPAIRED_Q, TIMES, UNIT_PAIR, given, mean_over_histories, paper, t, x1, x2

READ_ANEW = (
    "Theorem 4.4 is refuted only after Definition 4.3 is read anew, with its right side conditioned on the history up "
    "to s. As printed, every vector satisfies the definition, and the theorem is trivially true."
)


def survivor(failure: Any) -> Any:
    """In the unit pair, Q(T > t) up to a constant, on a history in which S failed at an earlier time."""
    return exp(-t) * printed.likelihood_ratio(lambda time: [time, failure], {1: failure}, t)


def one_more_unit(time: int) -> Any:
    return survivor(1).subs(t, time + 1) / survivor(1).subs(t, time)


@paper.result("theorem-4.2", "Theorem 4.2: association under Q", recorded="refuted", caveats=(REPAIRED_Q,))
def theorem_4_2() -> Work:
    r"""The theorem states that lifetimes that are associated under \(P\) are associated under \(Q\). The unit pair is
    independent, and hence associated, under \(P\). Yet \(Q(S > 1, T > 1) = 0.600424\) is less than
    \(Q(S > 1)\, Q(T > 1) = 0.614919\). The proof takes the mean under \(Q\) of a covariance process of
    \(P\)-martingales, which need not be the covariance under \(Q\)."""
    product = enclosed(UNIT_PAIR.q_reliability(1), t=1) * enclosed(UNIT_PAIR.q_reliability(2), t=1)
    yield at_most(
        "Q(S > t) Q(T > t) ≤ Q(S > t, T > t)", [({"t": 1}, product, enclosed(UNIT_PAIR.q_reliability(), t=1))]
    )


@paper.result("theorem-4.2-corrected", "Theorem 4.2: what holds instead", special_cases=True, caveats=(REPAIRED_Q,))
def theorem_4_2_corrected() -> Work:
    r"""Association need not be preserved. A failure freezes one compensator, after which the survivor's weight falls
    instead of rising, so that the dependence under \(Q\) is negative: for the unit pair, \(Q(S > t, T > t) < Q(S > t)\,
    Q(T > t)\) at each time tested. The two probabilities of the witness are also found by integrating \(L\)."""
    joint, single = UNIT_PAIR.q_reliability(), UNIT_PAIR.q_reliability(1)
    yield at_most(
        "the reverse inequality", (({"t": u}, enclosed(joint, t=u), enclosed(single, t=u) ** 2) for u in TIMES)
    )
    ratio = printed.exponential_ratio(1, 1).subs(t, 1)
    for label, formula, event in (("Q(S > t, T > t)", joint, (x1 > 1) & (x2 > 1)), ("Q(T > t)", single, x1 > 1)):
        yield near(label, formula, mean_over_histories(ratio * given(event), 1), "quadrature", t=1)
    yield rounds("the product at t = 1", single.expr**2, "0.614919", t=1)


@paper.result(
    "theorem-4.4", "Theorem 4.4: increasing failure rate under Q", recorded="refuted", caveats=(REPAIRED_Q, READ_ANEW)
)
def theorem_4_4() -> Work:
    r"""The theorem states that a vector that is MIFR under \(P\) is MIFR under \(Q\): the probability of a long
    residual life, given the history so far, does not rise with time. Our copy of Definition 4.3 conditions both sides
    on the history up to \(t\); see the caveat below. The unit pair is MIFR under \(P\), having no memory. But if \(S\)
    fails at time 1, the probability under \(Q\) that the survivor lasts one more unit, \(e^{-1} L(t + 1)/L(t)\),
    rises:"""
    probabilities = {time: enclosed(one_more_unit(time)) for time in (1, 2, 3)}
    yield Grid(
        ["t", *map(str, probabilities)], [["probability", *(decimal(each, 3) for each in probabilities.values())]]
    )
    yield at_most("the probability at t is at most that at s", [({"s": 2, "t": 3}, probabilities[3], probabilities[2])])


@paper.result("theorem-4.4-corrected", "Theorem 4.4: what holds instead", special_cases=True, caveats=(REPAIRED_Q,))
def theorem_4_4_corrected() -> Work:
    r"""The property need not be preserved. In the unit pair, a component's failure rate under \(Q\) rises up to the
    first failure. If that comes at \(u\), the survivor's rate then falls, as"""
    u = ss.symbol("u")
    before, after = printed.weight(0, [t, t]), -log(survivor(u)).diff(t)
    yield from as_printed("the survivor's rate", r"\alpha(t)", after, (exp(u) - 1) / (exp(t) + exp(u) - 1), where=t > u)
    yield equal("the slope before the first failure is positive", before.diff(t), exp(t) / (2 * exp(t) - 1) ** 2)
    yield rounds("the three probabilities", [one_more_unit(time) for time in (1, 2, 3)], ["0.755", "0.881", "0.950"])
    rate = sympy.lambdify(t, sympy.Piecewise((before, t <= 1), (after.subs(u, 1), True)), "numpy")
    caption = "The failure rate of T under Q in the unit pair, if S fails at time 1."
    yield Figure(caption, r"\alpha(t)", {"": rate}, 5, [1])
