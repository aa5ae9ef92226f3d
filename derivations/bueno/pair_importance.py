"""The importance of a component of a pair, under P and under Q."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Integral, exp, oo

import symshock as ss

from ..checks import equal, simulated, transcribed
from ..paper import Shown, Work
from . import printed
from .model import REPAIRED_Q, a, b, paper, parallel

u, v = ss.symbol("u"), ss.symbol("v")
REVERSED = "No time has the events that define the paper's reversed times, so only Q(S > T) = I_P(S) is tested."


def last_under_p(own: Any, other: Any) -> Any:
    """The probability that the component with the rate `own` fails last, from the joint density."""
    return sympy.factor(sympy.integrate(other * exp(-other * u) * own * exp(-own * (u + v)), (v, 0, oo), (u, 0, oo)))


def first_under_q(index: int, rates: Sequence[Any]) -> Any:
    """The probability under Q that a component fails first: the mean under P of L at that failure."""
    ratio = printed.likelihood_ratio(lambda time: [rate * time for rate in rates], {index: u}, u)
    terms = sympy.Add.make_args(sympy.expand(ratio * rates[index] * exp(-sum(rates) * u)))
    return sympy.factor(sum(sympy.integrate(sympy.powsimp(term), (u, 0, oo)) for term in terms))


@paper.result("importance", "The importance of a component", special_cases=True)
def importance() -> Work:
    r"""The Barlow--Proschan importance of \(S\) in the parallel pair is \(I_P(S) = E(B(S) - B(T))^+\). We take the
    rates \(a\) for \(T\) and \(b\) for \(S\), of which the survivor's is multiplied by \(c\). If \(T\) fails first, at
    \(u\), and \(S\) a time \(v\) later, then \(B(S) - B(T) = bcv\), and so"""
    c = ss.symbol("c")
    density = a * exp(-(a + b) * u) * b * c * exp(-b * c * v)
    mean = Integral(b * c * v * density, (v, 0, oo), (u, 0, oo))
    yield Shown("E(B(S) - B(T))^+", mean)
    yield equal("I_P(S)", parallel(a, b, load_factors=[c]).barlow_proschan(2), mean.doit())
    yield simulated("I_P(S) for a = 1, b = 2 and c = 3", parallel(1, 2, load_factors=[3]).barlow_proschan(2))


@paper.result("importance-under-q", "The importance under Q", recorded="refuted", caveats=(REPAIRED_Q,))
def importance_under_q() -> Work:
    r"""For \(I_Q(S) = Q(S \le T)\) the paper finds \(1 - I_P(S)\). The argument replaces \(E|L(\infty) - 1|\) by
    \(E(L(\infty) - 1)\), and the former is 0 only if \(Q = P\). With the rate 1 for \(T\) and 2 for \(S\), \(I_P(S) =
    1/3\), and \(I_Q(S)\) is \(1/3\) as well, rather than \(2/3\)."""
    yield equal("I_Q(S) = 1 − I_P(S)", first_under_q(1, (1, 2)), 1 - last_under_p(2, 1))


@paper.result(
    "importance-under-q-corrected", "The importance under Q, corrected", special_cases=True, caveats=(REPAIRED_Q,)
)
def importance_corrected() -> Work:
    r"""The relation is \(I_Q(S) = I_P(S)\), which supports the paper's aim: the series system under \(Q\) gives the
    importance directly. For independent components, \(S\) is first under \(Q\) at time \(u\) with the density \(\beta\,
    e^{-A^* - B^*} dB = (1 - e^{-A})\, e^{-B} dB\), which under \(P\) is the density of its being last.
    For the rates \(a\) and \(b\), we integrate \(L\) over the histories in which \(S\) fails first, and find"""
    yield Shown("I_Q(S)", first_under_q(1, (a, b)))
    yield equal("I_Q(S) from L, and I_P(S) from the joint density", first_under_q(1, (a, b)), last_under_p(b, a))
    yield transcribed(equal("I_Q(S) against symshock", parallel(a, b).q_importance(2), last_under_p(b, a)))
    yield simulated("I_Q(S) for the rates 1 and 2", parallel(1, 2).q_importance(2))


@paper.result("reversed-time", "The relation in reversed time", recorded="refuted", caveats=(REPAIRED_Q, REVERSED))
def reversed_time() -> Work:
    r"""To explain its formula for \(I_Q(S)\), the paper reverses time, and arrives at \(Q(S > T) = 1 - Q(S \le T) =
    I_P(S)\). The last step is that formula again. With the rate 1 for \(T\) and 2 for \(S\), \(Q(S > T)\) is \(2/3\)
    and \(I_P(S)\) is \(1/3\)."""
    yield equal("Q(S > T) = I_P(S)", first_under_q(0, (1, 2)), last_under_p(2, 1))


@paper.result(
    "reversed-time-corrected", "The relation in reversed time, corrected", special_cases=True, caveats=(REPAIRED_Q,)
)
def reversed_time_corrected() -> Work:
    r"""For independent components, \(Q(S > T) = 1 - Q(S \le T) = I_P(T)\), which is \(1 - I_P(S)\). We take the rates
    \(a\) and \(b\)."""
    found = first_under_q(0, (a, b))
    yield equal("Q(S > T) = 1 − Q(S ≤ T)", found, 1 - first_under_q(1, (a, b)))
    yield equal("Q(S > T) = I_P(T)", found, last_under_p(a, b))
