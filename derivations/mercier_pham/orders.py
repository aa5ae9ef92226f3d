"""Sections 4, 5 and 7: ageing and stochastic orders, with the examples that illustrate them.

`ss.ageing` and `ss.compare` would answer by these very theorems, so the reliabilities are compared directly.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import sympy
from sympy import Rational, exp, prod

import symshock as ss

from ..checks import at_most, below, decimal, enclosed, equal, rounds
from ..paper import Figure, Grid, Shown, Work
from .definition import factor
from .model import EQUAL_JUMPS, HALF, INDEPENDENT, UNIT, gamma_cdf, paper, system, t

TIMES = [Rational(step, 4) for step in range(1, 25)]
AGES = [Rational(1, 4), HALF, 1, 2, 4]
MARGINALS = "Section 5.2 is about dependence, and may mean equal marginal distributions, though it does not say so."


def used_and_new(model: ss.MixedShock, ages: Sequence[Any], times: Sequence[Any]) -> Iterator[tuple[Any, Any, Any]]:
    """The two sides of (25), as the probabilities that a used and a new system last a time t."""
    reliability = model.reliability()
    for age, time in itertools.product(ages, times):
        used = enclosed(reliability, t=age + time) / enclosed(reliability, t=age)
        yield {"s": age, "t": time}, used, enclosed(reliability, t=time)


def remaining_life(model: ss.MixedShock) -> dict[str, Any]:
    reliability = model.reliability().to_numpy()
    return {"new": reliability, "aged 1": lambda times: reliability(1 + times) / reliability(1)}


@paper.result("theorem-9", "Theorem 9: new better than used", special_cases=True)
def theorem_9() -> Work:
    r"""If both intrinsic lifetimes are NBU, as in (26) and (27), then (25) holds, \(R(s + t) \le R(s) R(t)\), in two
    cases: (1) \(\lambda\) is constant and \(q\) does not increase; (2) \(q\) is constant and \(\Lambda\) is
    super-additive. Both instances have \(h(t) = t/2\) and gamma wear of shape \(t\) and rate 1."""
    intrinsic = {"baseline": "t/2", "wear": ss.GammaProcess(shape="t", rate=1)}
    yield at_most("case 1, with q = e^(−t)", used_and_new(system(nonfatal="exp(-t)", **intrinsic), AGES, AGES))
    rising = system(nonfatal=HALF, intensity="2t", **intrinsic)
    yield at_most("case 2, with q = 1/2 and λ = 2t", used_and_new(rising, AGES, AGES))


@paper.result("equation-28", "Equation (28): a life split at an age", special_cases=True)
def equation_28() -> Work:
    r"""The proof of Theorem 9 bounds the integrand of \(\phi_{s+t}\) by a product. One factor is the integrand of
    \(\phi_t\). The other is that of \(\phi_s\) for the later shocks, with their times counted from \(t\). We test this
    on the 16 histories that four fixed shocks allow, with \(t = s = 1\), \(q(t) = e^{-t}\) and gamma wear of shape
    \(t\) and rate 1. The mean of the product is \(\phi_t\) times \(\phi_s\) for the intensity \(\lambda(t + \cdot)\),
    and we test this form too, for \(\lambda(t) = 1/(1 + t)\)."""

    def integrand(shocks: Sequence[Any], end: int) -> Any:
        survived = prod(factor(time, jump, lambda u: exp(-u)) for time, jump, _ in shocks)
        return (gamma_cdf(end, 2 - sum(damage for *_, damage in shocks)) * survived).subs(t, end)

    fixed, cases = [(Rational(2 * i + 1, 4), Rational(4 - i, 3), Rational(i + 1, 6)) for i in range(4)], []
    for number, chosen in enumerate(itertools.product((False, True), repeat=4), 1):
        shocks = list(itertools.compress(fixed, chosen))
        early = [shock for shock in shocks if shock[0] <= 1]
        late = [(time - 1, *jumps) for time, *jumps in shocks if time > 1]
        split = integrand(early, 1) * integrand(late, 1)
        cases.append(({"history": number}, enclosed(integrand(shocks, 2)), enclosed(split)))
    yield at_most("(28), history by history", cases)
    new, aged = (system(nonfatal="exp(-t)", intensity=each).reliability() for each in (1 / (1 + t), 1 / (2 + t)))
    means = (({"s": u}, enclosed(new, t=1 + u), enclosed(new, t=1) * enclosed(aged, t=u)) for u in AGES)
    yield at_most("(28) in the mean, at t = 1", means)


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


@paper.result("equation-29", "Equation (29): the influence of q", special_cases=True)
def equation_29() -> Work:
    r"""A smaller probability of surviving a shock gives a stochastically shorter life."""
    frail, sturdy = INDEPENDENT.reliability(), system(nonfatal="1/(1 + t)").reliability()
    yield below("q = e^(−t) against 1/(1 + t)", frail, sturdy, TIMES)


@paper.result("equation-31", "Equation (31) as a form of (30)", recorded="refuted", caveats=(MARGINALS,))
def equation_31() -> Work:
    r"""The order of the jumps is defined by (30), that the joint cdf of \(V\) is at most that of \(\tilde V\). The
    paper calls this equivalent to (31), that the joint tail of \(V\) is at most that of \(\tilde V\). Without equal
    marginal distributions it is not. The constant jumps \(V = (2, 2)\) and \(\tilde V = (1, 1)\) satisfy (30), since
    \(\tilde V \le V\), but at \(x_1 = x_2 = 3/2\) their tails are 1 and 0."""
    level = Rational(3, 2)
    first, second = (enclosed(ss.Discrete(values=[size], probabilities=[1]).survival(level)) for size in (2, 1))
    yield at_most("(31)", [({"x1": level, "x2": level}, first, second)])


@paper.result("equation-31-corrected", "Equation (31), corrected")
def equation_31_corrected() -> Work:
    r"""For equal marginal distributions, (30) and (31) are equivalent, since the joint tails then differ by as much as
    the joint cdfs do. We show this from the probabilities of the four quadrants at \((x_1, x_2)\). In general,
    Proposition 10 needs (30): the constant jumps \((1, 1)\) are below \((2, 2)\) in the sense of (31), and yet they
    give the longer life."""
    low, high, other_low, other_high, *mixed = sympy.symbols("low high Low High left right Left Right", positive=True)
    totals = [low + high + mixed[0] + mixed[1] - 1, other_low + other_high + mixed[2] + mixed[3] - 1]
    marginals = [low + mixed[side] - other_low - mixed[2 + side] for side in (0, 1)]
    solved = sympy.solve(totals + marginals, [high, other_high, *mixed[2:]])
    yield equal("the two differences", (other_high - high).subs(solved), other_low - low)
    small, large = (enclosed(system(hazard_jump=size, damage_jump=size).reliability(), t=1) for size in (1, 2))
    yield at_most("the smaller jumps give the larger R(1)", [({"t": 1}, large, small)], complete=True)


@paper.result("proposition-10", "Proposition 10: the influence of dependence", special_cases=True)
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


@paper.result("proposition-11", "Proposition 11: the influence of the intensity", special_cases=True)
def proposition_11() -> Work:
    r"""If \(\Lambda \ge \tilde\Lambda\) and \(q\) does not decrease, then \(R \le \tilde R\). We take \(q(t) = 1 -
    e^{-t}\), \(\lambda(t) = 2e^{-2t}\) and \(\tilde\lambda(t) = e^{-t}\). These intensities cross, so that only their
    integrals are ordered."""
    early, late = (system(nonfatal="1 - exp(-t)", intensity=each).reliability() for each in ("2exp(-2t)", "exp(-t)"))
    yield below("the order", early, late, TIMES)


@paper.result("example-15", "Example 15: two intensities", special_cases=True)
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
    yield r"So \(R(2) = 0.72857\) exceeds \(\tilde R(2) = 0.68810\)."
    yield rounds("R(2)", early, "0.72857", t=2)
    yield rounds("R̃(2)", late, "0.68810", t=2)
    yield at_most("R̃(2) < R(2)", [({"t": 2}, enclosed(late, t=2), enclosed(early, t=2))], complete=True)


@paper.result("section-7-pointwise", "Section 7: intensities that are ordered at every time")
def pointwise() -> Work:
    r"""Under the stronger condition \(\lambda \ge \tilde\lambda\) the order does hold for any \(q\), in the full model:
    the first process is then the second with independent shocks added, and an added shock never raises the integrand of
    (9). We test one instance of this, with \(q(t) = e^{-t}\) and the usual jumps."""
    rougher = system(nonfatal="exp(-t)", intensity="1 + exp(-t)").reliability()
    yield below("λ = 1 + e^(−t) against λ̃ = 1", rougher, INDEPENDENT.reliability(), TIMES)
