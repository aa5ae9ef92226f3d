"""Section 3: Methods 2 and 3, which condition on the shocks or on their number."""

from __future__ import annotations

import functools
import itertools
from typing import Any

import sympy
from sympy import Integral, exp, factorial, prod

import symshock as ss

from .. import poisson
from ..checks import equal, same, simulated, transcribed
from ..paper import Shown, Work
from .definition import V1, WEAR_CDF, factor, mean_factor
from .model import (
    COUNT,
    DAMAGE,
    DEPENDENT,
    HALF,
    INDEPENDENT,
    WORN,
    L,
    accumulated,
    damage_series,
    eta,
    h,
    lam,
    n,
    paper,
    q,
    series_of_symshock,
    t,
    w,
    x,
)

SIZES = {"V": ss.Discrete(values=[1, 2], probabilities=[HALF, HALF])}
two_sizes = functools.partial(
    ss.MixedShock, intensity="2t", nonfatal=HALF, hazard_jump="V", damage_jump="V", threshold=3, random=SIZES
)
TWO_SIZES, UNSHOCKED = two_sizes(), two_sizes(intensity=0, baseline=1)
REMARK_3 = "Remark 3 is informal, and holds as printed if h = 0. No other result depends on it."


@functools.cache
def from_zero(integrand: Any) -> Any:
    """The integral in x over [0, t]."""
    primitive = sympy.integrate(integrand, x, risch=True)
    return primitive.subs(x, t) - primitive.subs(x, 0)


def two_sizes_term(count: int) -> Any:
    """Pₙ·Λⁿ/n! for `TWO_SIZES`, with (12) averaged over every sequence of jumps."""
    spared = {size: HALF * exp(-t * size) * 2 * from_zero(x * exp(x * size)) for size in (1, 2)}
    within = (sizes for sizes in itertools.product((1, 2), repeat=count) if sum(sizes) <= 3)
    return sympy.Add(*(sympy.prod(spared[size] / 2 for size in sizes) for sizes in within)) / factorial(count)


@functools.cache
def two_sizes_by_definition(count: int) -> Any:
    """P(τ > t, N = count) for `TWO_SIZES`. The shocks' times, in their order, have the density exp(−Λ)·∏λ."""
    times, total = sympy.symbols(f"T:{count}", positive=True), sympy.S.Zero
    for sizes in itertools.product((1, 2), repeat=count):
        if sum(sizes) <= 3:
            total += prod(HALF * factor(u, size, lambda _: HALF) * 2 * u for u, size in zip(times, sizes, strict=True))
    for time, following in itertools.pairwise([*times, t]):
        terms = (each.as_independent(time) for each in sympy.Add.make_args(sympy.expand(total)))
        total = sum(constant * from_zero(rest.subs(time, x)).subs(t, following) for constant, rest in terms)
    return exp(-(t**2)) * total


@paper.result("equation-10", "Equation (10): the integral of the added rate")
def equation_10() -> Work:
    r"""The added failure rate has the integral \(\int_0^t A_s^{(1)}\,ds = \sum_{i \le N_t} V_i^{(1)} (t - T_i)\). It is
    a sum over the shocks, so we integrate the step that one shock adds, for a shock before \(t\) and for one after."""
    time = ss.symbol("T")
    yield equal("a shock before t", poisson.added_hazard(V1, time), V1 * (t - time))
    yield equal("a shock after t", poisson.added_hazard(V1, time, in_time=False), 0)


@paper.result("proposition-1", "Proposition 1: Method 2", states="(7) to (9)")
def proposition_1() -> Work:
    r"""By (7) to (9), \(R(t) = e^{-H(t)} \phi_t(L)\), where
    \[ \phi_t(L) = E\Bigl[F_{G_t}\Bigl(L - \sum_{i \le N_t} V_i^{(2)}\Bigr) \prod_{i \le N_t} q(T_i)\,
    e^{-(t - T_i) V_i^{(1)}}\Bigr]. \]
    This mean is simulated at \(t = 1\) with \(q(t) = e^{-t}\), for two systems, and so are their whole histories. The
    first has \(V^{(2)} = V^{(1)} + W\), as in the third row of Table 2. The second, which we call the worn system, has
    \(h(t) = t/2\) and gamma wear of shape \(2t\) and rate 3."""
    for name, model in (("dependent jumps", DEPENDENT), ("the worn system", WORN)):
        yield simulated(f"(9), for {name}", model.reliability(), t=1, method="formula-9")
        yield simulated(f"histories, for {name}", model.reliability(), t=1, method="algorithm-12")


@paper.result("proposition-2", "Proposition 2: Method 3 in general", states="(11), (12)", special_cases=True)
def proposition_2() -> Work:
    r"""By (11) and (12), \(\phi_t(L) = e^{-\Lambda(t)} \sum_n P_n(t, L) \Lambda(t)^n / n!\), where \(P_n\) is the mean
    above for \(n\) shocks at independent times of density \(\lambda/\Lambda(t)\). We take \(\lambda(t) = 2t\),
    \(q = 1/2\), \(L = 3\), and \(V^{(1)} = V^{(2)}\) equal to 1 or 2 with equal probabilities. The series then ends at
    \(n = 3\), and (12) is summed over every sequence of jumps. We compare each term with the integral over
    \(T_1 < \dots < T_n \le t\) of the probability of survival, times the density
    \(e^{-\Lambda(t)} \prod_i \lambda(T_i)\) of exactly these shocks."""
    terms = [exp(-(t**2)) * two_sizes_term(count) for count in range(4)]
    yield equal("the terms from the definition", [two_sizes_by_definition(count) for count in range(4)], terms)
    yield transcribed(equal("the sum against symshock", TWO_SIZES.reliability(), sum(terms)))


@paper.result("remark-3", "Remark 3: survival given the number of shocks", recorded="refuted", caveats=(REMARK_3,))
def remark_3() -> Work:
    r"""The remark reads \(P_n(t, L)\) as the probability of surviving to \(t\), given \(n\) shocks by then. That leaves
    out the intrinsic failure rate. Take the system of Proposition 2 with \(h = 1\), and \(n = 0\). Then \(P_0(t, L) =
    1\), but with no shock the system survives with the probability \(e^{-t}\)."""
    yield equal("P(τ > t | N_t = 0) = P₀", UNSHOCKED.reliability(), two_sizes_term(0), at={"t": 1})


@paper.result("remark-3-corrected", "Remark 3, corrected", special_cases=True)
def remark_3_corrected() -> Work:
    r"""By (2), the conditional probability is \(e^{-H(t)} P_n(t, L)\). We test this for the system of Proposition 2
    with \(h = 1\): for no shock, and by mixing it over the Poisson number of shocks, which must give \(R(t)\)."""
    given = [exp(-t) * two_sizes_term(count) * factorial(count) / t ** (2 * count) for count in range(4)]
    yield equal("n = 0", UNSHOCKED.reliability(), given[0])
    model = two_sizes(baseline=1)
    mixture = sum(poisson.term(t**2, 1).subs(n, count) * each for count, each in enumerate(given))
    yield transcribed(equal("the mixture against symshock", model.reliability(), mixture))
    yield simulated("R(1) against histories", model.reliability(), t=1, method="algorithm-12")


@paper.result("equation-16", "Equation (16): independent jumps separate", special_cases=True)
def equation_16() -> Work:
    r"""For independent jumps, (12) becomes \(P_n(t, L) = Q_n(t, L)\,(a(t)/\Lambda(t))^n\), with \(Q_n\) as in (14). We
    sum (12) over every sequence of \(n \le 2\) shocks, for unspecified \(\lambda\), \(q\) and \(F_{G_t}\). Each jump
    takes any two values, with any probabilities."""
    hazard_jumps, damages = (
        dict(zip(sympy.symbols(f"{name}1:3", positive=True), (p, 1 - p), strict=True))
        for name, p in (("u", ss.symbol("p")), ("d", ss.symbol("r")))
    )
    transform = sum(p * exp(-(t - w) * size) for size, p in hazard_jumps.items())
    a = Integral(transform * q(w) * lam(w), (w, 0, t))
    for count in (1, 2):
        twelfth, within = sympy.S.Zero, sympy.S.Zero
        for sizes in itertools.product(damages, repeat=count):
            fits = prod(map(damages.get, sizes)) * WEAR_CDF(L - sum(sizes))
            within += fits
            for jumps in itertools.product(hazard_jumps, repeat=count):
                means = (hazard_jumps[jump] * Integral(factor(w, jump) * lam(w), (w, 0, t)) / COUNT for jump in jumps)
                twelfth += fits * prod(means)
        yield equal(f"n = {count}", twelfth, within * (a / COUNT) ** count)


@paper.result("corollary-4", "Corollary 4: Method 3 for independent jumps", states="(13) to (15)")
def corollary_4() -> Work:
    r"""By (13) to (15), \(\phi_t(L) = e^{-\Lambda(t)} \sum_n Q_n(t, L) a(t)^n / n!\), where \(Q_n\) is the probability
    that the wear and \(n\) damage jumps stay within \(L\), and"""
    transform, within = sympy.Function("mutilde_1"), sympy.Function("Q_n")(t, L)
    a = Integral(transform(t - w) * q(w) * lam(w), (w, 0, t))
    yield Shown("a(t)", a)
    yield r"""We derive this for unspecified functions and jumps. Given \(N_t = n\), the shocks come at independent
    times with the density \(\lambda/\Lambda(t)\), and the damage is independent of the rest. By (2) and (5), each shock
    multiplies the probability of survival by a factor whose mean is"""
    mean = mean_factor(joint=lambda u, _: transform(u))
    yield Shown("M(t)", mean)
    yield equal("(15) from the definition", mean * COUNT, a)
    yield r"With \(M = a/\Lambda\) and the Poisson distribution of \(N_t\), the term of \(n\) shocks is"
    named = sympy.Function("a")(t)
    term = sympy.expand_power_base(poisson.term(COUNT, named / COUNT), force=True) * within
    yield Shown(r"e^{H(t)} P(\tau > t, N_t = n)", sympy.powdenest(term, force=True))
    printed = exp(-COUNT) * within * named**n / factorial(n)
    yield same("(13) from the definition", sympy.powdenest(term, force=True), printed, "term by term, for every n")
    jumps: dict[str, Any] = {"hazard_jump": ss.Exponential(rate=eta), "damage_jump": DAMAGE}
    model = ss.MixedShock(intensity=lam(t), nonfatal=q(t), baseline=h(t), threshold=L, **jumps)
    a = a.replace(transform, lambda u: eta / (eta + u))
    label = "(13) to (15) against symshock, for exponential jumps"
    yield transcribed(equal(label, model.shock_convolution(), a))
    yield series_of_symshock(label, model.reliability(), exp(-accumulated(h) - accumulated(lam)) * damage_series(a, L))
    yield r"For the first row of Table 2, where \(q(t) = e^{-t}\), symshock applies the corollary as follows."
    yield INDEPENDENT.reliability()
