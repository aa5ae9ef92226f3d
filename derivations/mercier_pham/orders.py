"""Sections 4, 5 and 7: ageing and stochastic orders, with the examples that illustrate them.

`ss.ageing` and `ss.compare` would answer by these very theorems, so the reliabilities are compared directly.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from sympy import Rational, exp

import symshock as ss

from ..checks import at_most, below, decimal, enclosed, equal, rounds
from ..paper import Figure, Grid, Shown, Work
from .model import EQUAL_JUMPS, HALF, INDEPENDENT, UNIT, paper, system, t

TIMES = [Rational(step, 4) for step in range(1, 25)]
AGES = [Rational(1, 4), HALF, 1, 2, 4]


def used_and_new(model: ss.MixedShock, ages: Sequence[Any], times: Sequence[Any]) -> Iterator[tuple[Any, Any, Any]]:
    """The two sides of (25), as the probabilities that a used and a new system last a time t."""
    reliability = model.reliability()
    for age, time in itertools.product(ages, times):
        used = enclosed(reliability, t=age + time) / enclosed(reliability, t=age)
        yield {"s": age, "t": time}, used, enclosed(reliability, t=time)


def remaining_life(model: ss.MixedShock) -> dict[str, Any]:
    reliability = model.reliability().to_numpy()
    return {"new": reliability, "aged 1": lambda times: reliability(1 + times) / reliability(1)}


@paper.result("theorem-9", "Theorem 9: new better than used", on_instances=True)
def theorem_9() -> Work:
    r"""If both intrinsic lifetimes are NBU, as in (26) and (27), then (25) holds, \(R(s + t) \le R(s) R(t)\), in two
    cases: (1) \(\lambda\) is constant and \(q\) does not increase; (2) \(q\) is constant and \(\Lambda\) is
    super-additive. Both instances have \(h(t) = t/2\) and gamma wear of shape \(t\) and rate 1."""
    intrinsic = {"baseline": "t/2", "wear": ss.GammaProcess(shape="t", rate=1)}
    yield at_most("case 1, with q = e^(−t)", used_and_new(system(nonfatal="exp(-t)", **intrinsic), AGES, AGES))
    rising = system(nonfatal=HALF, intensity="2t", **intrinsic)
    yield at_most("case 2, with q = 1/2 and λ = 2t", used_and_new(rising, AGES, AGES))


@paper.result("example-13", "Example 13: with and without the NBU property")
def example_13() -> Work:
    r"""With \(q(t) = e^{-t}\) and \(L = 2\), a system of age 1 has a stochastically shorter life ahead than a new one.
    With \(q(t) = 1 - e^{-3t}\) and \(L = 4\) the two are not comparable, so the lifetime is not NBU."""
    yield at_most("q = e^(−t): the used system is worse", used_and_new(INDEPENDENT, [1], TIMES))
    yield Figure("Example 13, the NBU case (the paper's Figure 1).", r"R(t)", remaining_life(INDEPENDENT), 4)
    hardening = system(nonfatal="1 - exp(-3t)", threshold=4)
    cases = list(used_and_new(hardening, [1], [Rational(1, 10), HALF, 1, 2, 4]))
    yield r"In the second case, the probabilities of lasting a further time \(t\) are as follows."
    rows = [[str(point["t"]), decimal(new), decimal(used)] for point, used, new in cases]
    yield Grid(["t", "new", "aged 1"], rows)
    yield at_most("q = 1 − e^(−3t): the used system is better at first", [(p, new, used) for p, used, new in cases[:1]])
    yield at_most("and worse later", cases[-1:])
    yield Figure("Example 13, the case that is not NBU (the paper's Figure 2).", r"R(t)", remaining_life(hardening), 4)


@paper.result("equation-29", "Equation (29): the influence of q", on_instances=True)
def equation_29() -> Work:
    r"""A smaller probability of surviving a shock gives a stochastically shorter life."""
    frail, sturdy = INDEPENDENT.reliability(), system(nonfatal="1/(1 + t)").reliability()
    yield below("q = e^(−t) against 1/(1 + t)", frail, sturdy, TIMES)


@paper.result("proposition-10", "Proposition 10: the influence of dependence", on_instances=True)
def proposition_10() -> Work:
    r"""Jumps that are smaller in the lower orthant order (30) give a stochastically shorter life. We take \(q = 1/2\),
    and jumps that are each a sum of two \(\mathcal{E}(1)\) variables. They share none, one or both of their terms,
    which keeps the marginal distributions and raises the dependence."""
    none, one, both = (
        system(
            nonfatal=HALF, hazard_jump="A + B", damage_jump="+".join(terms), random=dict.fromkeys("AB" + terms, UNIT)
        ).reliability()
        for terms in ("CD", "AC", "AB")
    )
    yield below("no shared term against one", none, one, AGES)
    yield below("one shared term against two", one, both, AGES)


@paper.result("example-14", "Example 14: independent and equal jumps")
def example_14() -> Work:
    r"""With \(q = 1\), the reliability is greater for equal jumps than for independent ones."""
    independent, complete = system().reliability(), system(**EQUAL_JUMPS).reliability()
    yield below("independent against equal jumps", independent, complete, TIMES)
    curves = {"equal jumps": complete, "independent jumps": independent}
    yield Figure("Example 14 (the paper's Figure 3).", "R(t)", curves, 5)


@paper.result("proposition-11", "Proposition 11: the influence of the intensity", on_instances=True)
def proposition_11() -> Work:
    r"""If \(\Lambda \ge \tilde\Lambda\) and \(q\) does not decrease, then \(R \le \tilde R\). We take \(q(t) = 1 -
    e^{-t}\), \(\lambda(t) = 2e^{-2t}\) and \(\tilde\lambda(t) = e^{-t}\). These intensities cross, so that only their
    integrals are ordered."""
    early, late = (system(nonfatal="1 - exp(-t)", intensity=each).reliability() for each in ("2exp(-2t)", "exp(-t)"))
    yield below("the order", early, late, TIMES)


@paper.result("example-15", "Example 15: two intensities", on_instances=True)
def example_15() -> Work:
    r"""With \(q(t) = 1 - e^{-t}\) and \(V^{(1)} = 1\), more frequent shocks give a lower reliability. Our copy does not
    give the two intensities of Figure 4, so we have chosen \(\lambda = 1\) and \(\lambda = 2\)."""
    rare, frequent = (system(nonfatal="1 - exp(-t)", hazard_jump=1, intensity=each).reliability() for each in (1, 2))
    yield below("λ = 2 against λ = 1", frequent, rare, TIMES)
    curves = {"λ = 1": rare, "λ = 2": frequent}
    yield Figure("Example 15, with intensities of our choice (after the paper's Figure 4).", "R(t)", curves, 4)


@paper.result("section-7-counterexample", "Section 7: an answer to the open question")
def open_question() -> Work:
    r"""The paper asks whether Proposition 11 holds for any \(q\). It does not, so its hypothesis on \(q\) is needed;
    this is an addition to the paper, and no erratum. Take no jumps, \(q(t) = e^{-t}\), \(\lambda(t) = 2e^{-2t}\) and
    \(\tilde\lambda(t) = e^{-t}\). Then \(\Lambda \ge \tilde\Lambda\), but the first system meets its shocks early,
    while they are seldom fatal:"""
    intensities = 2 * exp(-2 * t), exp(-t)
    early, late = (ss.MixedShock(intensity=each, nonfatal=exp(-t)).reliability() for each in intensities)
    yield Shown("R(t)", early.expr)
    yield Shown(r"\tilde R(t)", late.expr)
    counts = [ss.MixedShock(intensity=each).shock_convolution().expr for each in intensities]
    yield equal("Λ − Λ̃ = e^(−t)(1 − e^(−t)), which is positive", counts[0] - counts[1], exp(-t) * (1 - exp(-t)))
    yield r"""So \(R(2) = 0.72857\) exceeds \(\tilde R(2) = 0.68810\). Under the stronger condition \(\lambda \ge
    \tilde\lambda\) the order does hold for any \(q\), in the full model: the first process is then the second with
    independent shocks added, and an added shock never raises the integrand of (9). We test one instance of this, with
    \(q(t) = e^{-t}\) and the usual jumps."""
    yield rounds("R(2)", early, "0.72857", t=2)
    yield rounds("R̃(2)", late, "0.68810", t=2)
    yield below("R̃(2) < R(2)", late, early, [2])
    rougher = system(nonfatal="exp(-t)", intensity="1 + exp(-t)").reliability()
    yield below("λ = 1 + e^(−t) against λ̃ = 1", rougher, INDEPENDENT.reliability(), TIMES)
