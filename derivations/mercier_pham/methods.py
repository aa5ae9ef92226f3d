"""Sections 2 and 3: the older models, and the four methods for the reliability."""

from __future__ import annotations

import functools
import itertools
from typing import Any

import mpmath
import sympy
from sympy import Integral, Sum, binomial, exp, factorial, oo

import symshock as ss

from ..checks import as_printed, at_most, decimal, enclosed, equal, near, simulated
from ..paper import Grid, Shown, Work
from .model import (
    DEPENDENT,
    HALF,
    INDEPENDENT,
    L,
    accumulated,
    eta,
    gamma_cdf,
    h,
    lam,
    n,
    nonfatal,
    paper,
    q,
    rate,
    s,
    system,
    t,
    theta,
    w,
    x,
)

_floats = mpmath.MPContext()
_floats.dps = 20

DAMAGE = ss.Exponential(rate=theta)
WORN = system(nonfatal="exp(-t)", baseline="t/2", wear=ss.GammaProcess(shape="2t", rate=3))
TWO_SIZES = ss.MixedShock(
    intensity="2t",
    nonfatal=HALF,
    hazard_jump="V",
    damage_jump="V",
    threshold=3,
    random={"V": ss.Discrete(values=[1, 2], probabilities=[HALF, HALF])},
)


def damage_series(mean: Any, residual_threshold: Any) -> Any:
    """The sum of (13), for damage with the distribution E(θ) and no random wear."""
    return 1 + Sum(mean**n / factorial(n) * gamma_cdf(n, theta * residual_threshold), (n, 1, oo))


def two_sizes_term(count: int) -> Any:
    """Pₙ·Λⁿ/n! for `TWO_SIZES`, with (12) averaged over every sequence of jumps."""
    spared = {size: sympy.integrate(HALF * exp(-(t - x) * size) * 2 * x, (x, 0, t)) for size in (1, 2)}
    within = (sizes for sizes in itertools.product((1, 2), repeat=count) if sum(sizes) <= 3)
    return sympy.Add(*(sympy.prod(spared[size] / 2 for size in sizes) for sizes in within)) / factorial(count)


@paper.result("table-1", "Table 1: six older models", on_instances=True)
def table_1() -> Work:
    r"""Each row is entered as a special case of the general model. Its reliability is compared with the expression that
    belongs to the older model, which we write from its description in this paper; we have not consulted the originals,
    except Cha and Mi (2007). Damage is \(\mathcal{E}(\theta)\), and a random \(V^{(1)}\) is \(\mathcal{E}(\eta)\)."""
    shocks, survived, mu = accumulated(lam), accumulated(lambda u: q(u) * lam(u)), ss.symbol("mu")
    general, damaged = {"intensity": lam(t), "nonfatal": q(t)}, {"damage_jump": DAMAGE, "threshold": L}
    rows: dict[str, tuple[dict[str, Any], Any]] = {
        "Brown and Proschan": (general, exp(-accumulated(lambda u: (1 - q(u)) * lam(u)))),
        "Cha and Finkelstein": (
            {**general, **damaged, "wear": t},
            exp(-shocks) * damage_series(survived, L - t),
        ),
        "Cha and Mi (2007)": (
            {"intensity": lam(t), "baseline": h(t), "hazard_jump": mu},
            exp(-accumulated(h) - shocks + exp(-mu * t) * accumulated(lambda u: exp(mu * u) * lam(u))),
        ),
        "Cha and Mi (2011), as in the paper's Section 7": (
            {**general, "baseline": h(t), "hazard_jump": ss.Exponential(rate=eta)},
            exp(-accumulated(h) - accumulated(lambda u: (1 - eta / (eta + t - u) * q(u)) * lam(u))),
        ),
        "Esary, Marshall and Proschan": ({"intensity": rate, **damaged}, exp(-rate * t) * damage_series(rate * t, L)),
        "Qian, Nakamura and Nakagawa": (
            {"intensity": lam(t), "nonfatal": nonfatal, **damaged},
            exp(-shocks) * damage_series(nonfatal * shocks, L),
        ),
    }
    for name, (fields, reliability) in rows.items():
        ends = "wear" in fields
        yield name + (r", for \(t \le L\):" if ends else ":")
        yield Shown("R(t)", reliability)
        whole = sympy.Piecewise((reliability, t <= L), (0, True)) if ends else reliability
        yield equal(name, ss.MixedShock(**fields).reliability().expr, whole)


@paper.result("proposition-1", "Proposition 1: Method 2", on_instances=True)
def proposition_1() -> Work:
    r"""By (7) to (10), \(R(t) = e^{-H(t)} \phi_t(L)\), where
    \[ \phi_t(L) = E\Bigl[F_{G_t}\Bigl(L - \sum_{i \le N_t} V_i^{(2)}\Bigr) \prod_{i \le N_t} q(T_i)\,
    e^{-(t - T_i) V_i^{(1)}}\Bigr]. \]
    This mean is simulated at \(t = 1\) with \(q(t) = e^{-t}\), for two systems. The first has
    \(V^{(2)} = V^{(1)} + W\), as in the third row of Table 2. The second, which we call the worn system, has
    \(h(t) = t/2\) and gamma wear of shape \(2t\) and rate 3."""
    yield simulated("dependent jumps", DEPENDENT.reliability(), t=1, method="formula-9")
    yield simulated("the worn system", WORN.reliability(), t=1, method="formula-9")


@paper.result("proposition-2", "Proposition 2: Method 3 in general", on_instances=True)
def proposition_2() -> Work:
    r"""By (11) and (12), \(\phi_t(L) = e^{-\Lambda(t)} \sum_n P_n(t, L) \Lambda(t)^n / n!\), where \(P_n\) is the mean
    above for \(n\) shocks at independent times of density \(\lambda/\Lambda(t)\). We take \(\lambda(t) = 2t\),
    \(q = 1/2\), \(L = 3\), and \(V^{(1)} = V^{(2)}\) equal to 1 or 2 with equal probabilities. The series then ends at
    \(n = 3\), and (12) is summed over every sequence of jumps."""
    yield equal("(11) and (12)", TWO_SIZES.reliability(), exp(-(t**2)) * sum(map(two_sizes_term, range(4))))


@paper.result("corollary-4", "Corollary 4: Method 3 for independent jumps", on_instances=True)
def corollary_4() -> Work:
    r"""By (13) to (16), \(\phi_t(L) = e^{-\Lambda(t)} \sum_n Q_n(t, L) a(t)^n / n!\), where \(Q_n\) is the probability
    that the wear and \(n\) damage jumps stay within \(L\). For jumps \(\mathcal{E}(\eta)\) and \(\mathcal{E}(\theta)\),
    and unspecified \(\lambda\), \(q\) and \(h\), these formulas read"""
    jumps: dict[str, Any] = {"hazard_jump": ss.Exponential(rate=eta), "damage_jump": DAMAGE}
    model = ss.MixedShock(intensity=lam(t), nonfatal=q(t), baseline=h(t), threshold=L, **jumps)
    a = Integral(eta / (eta + t - w) * q(w) * lam(w), (w, 0, t))
    yield from as_printed("(15)", "a(t)", model.shock_convolution(), a)
    yield Shown(r"\phi_t(L)", exp(-sympy.Function("Lambda")(t)) * damage_series(sympy.Function("a")(t), L))
    yield equal("(13) and (14)", model.reliability(), exp(-accumulated(h) - accumulated(lam)) * damage_series(a, L))
    yield r"For the first row of Table 2, where \(q(t) = e^{-t}\), symshock's derivation is as follows."
    yield INDEPENDENT.reliability()


@paper.result("example-5", "Example 5: exponential damage", on_instances=True)
def example_5() -> Work:
    r"""With damage \(\mathcal{E}(\theta)\), the first series is
    \[ R(t) = e^{-H(t) - \Lambda(t)} \Bigl(F_{G_t}(L) + \sum_{n \ge 1} \frac{a(t)^n}{n!} \int_0^L F_{G_t}(L - x)
    \frac{\theta^n x^{n-1}}{(n-1)!} e^{-\theta x}\,dx\Bigr). \]
    It is summed for the worn system. The second is for \(G_t = t \le L\) and \(V^{(1)} = h = 0\); with \(\lambda(t) =
    2t\) and \(q = 1/2\) it reads"""
    k = sympy.Symbol("k", integer=True, nonnegative=True)
    poisson_tail = Sum((theta * (L - t)) ** k / factorial(k) * exp(-theta * (L - t)), (k, n, oo))
    second = exp(-(t**2)) * (1 + Sum((t**2 / 2) ** n / factorial(n) * poisson_tail, (n, 1, oo)))
    yield Shown("R(t)", second)

    def wear_cdf(level: Any) -> Any:
        return _floats.gammainc(2, 0, 3 * level, regularized=True)

    def densities(damage: Any) -> Any:
        terms = (
            a**count * damage ** (count - 1) / _floats.fac(count) / _floats.fac(count - 1) for count in range(1, 20)
        )
        return sum(terms) * _floats.exp(-damage)

    a = _floats.quad(lambda u: _floats.exp(u - 1) / (1 + u), [0, 1])
    first = _floats.exp(-1.25) * (wear_cdf(2) + _floats.quad(lambda u: wear_cdf(2 - u) * densities(u), [0, 2]))
    yield near("the first series", WORN.reliability(), first, "quadrature", t=1)

    model = ss.MixedShock(intensity="2t", nonfatal=HALF, damage_jump=DAMAGE, wear=t, threshold=L)
    terms = sympy.lambdify((t, L, theta), second.subs(oo, 60), [{"exp": _floats.exp, "factorial": _floats.fac}])
    for point in ({"t": 1, "L": 2, "theta": 3}, {"t": 2, "L": 7, "theta": 1}):
        yield near(
            "the second series", model.reliability(), terms(*map(_floats.mpf, point.values())), "its sum", **point
        )


@paper.result("corollary-6", "Corollary 6: the truncation bound", on_instances=True)
def corollary_6() -> Work:
    r"""The series cut at \(N\) satisfies \(\phi_t^N \le \phi_t \le \phi_t^N + \epsilon_N(t)\), where \(\epsilon_N(t) =
    e^{-\Lambda(t)} \sum_{n > N} a(t)^n / n!\). The table is for the first row of Table 2, at \(t = 1\). The general
    case is tested on the dependent jumps of Proposition 2 above."""

    def bounds(model: ss.MixedShock, terms: list[Any]) -> list[tuple[Any, Any, Any]]:
        a, truth = model.shock_convolution().expr.subs(t, 1), enclosed(model.reliability(), t=1)
        tails = (exp(a) - head for head in itertools.accumulate(a**k / factorial(k) for k in range(len(terms))))
        sums = zip(itertools.accumulate(terms), tails, strict=True)
        return [(enclosed(head / sympy.E), truth, enclosed((head + tail) / sympy.E)) for head, tail in sums]

    a = INDEPENDENT.shock_convolution().expr.subs(t, 1)
    independent = bounds(INDEPENDENT, [sympy.S.One, *(gamma_cdf(k, 2) * a**k / factorial(k) for k in range(1, 9))])
    general = bounds(TWO_SIZES, [two_sizes_term(k).subs(t, 1) for k in range(3)])
    rows = [[str(cut), *(decimal(each, 10) for each in row)] for cut, row in enumerate(independent)]
    yield Grid(["N", "lower bound", "R(1)", "upper bound"], rows)
    for name, found in (("independent", independent), ("dependent", general)):
        sides = (({"N": cut}, *pair) for cut, row in enumerate(found) for pair in itertools.pairwise(row))
        yield at_most(f"both bounds, for {name} jumps", sides)


@paper.result("theorem-7", "Theorem 7: Method 4", on_instances=True)
def theorem_7() -> Work:
    r"""By (17) to (23), the Laplace transform of \(\phi_t\) in \(L\) is \(\tilde F_{G_t}(s) \tilde\nu_t(s)\). We leave
    \(\lambda\) and \(q\) unspecified. For \(V^{(1)} = V\) and \(V^{(2)} = V + W\), where \(V\) and \(W\) are
    \(\mathcal{E}(\eta)\) and \(\mathcal{E}(\theta)\), (19) reads"""
    shocks = functools.partial(ss.MixedShock, intensity=lam(t), nonfatal=q(t), threshold=L)
    jumps = {"V": ss.Exponential(rate=eta), "W": DAMAGE}
    convolution = theta / (theta + s) * Integral(q(w) * lam(w) * eta / (eta + t - w + s), (w, 0, t))
    nu = exp(-accumulated(lam) + convolution)
    dependent = functools.partial(shocks, hazard_jump="V", damage_jump="V + W", random=jumps)
    yield from as_printed("(19)", r"\tilde\nu_t(s)", dependent().damage_transform(), nu)
    worn = dependent(wear=ss.GammaProcess(shape="2t", rate=3))
    yield equal("(17), with gamma wear", worn.reliability_transform(), (3 / (3 + s)) ** (2 * t) / s * nu)

    yield r"and for independent jumps \(V\) and \(W\), (24) reads"
    a = Integral(q(w) * lam(w) * eta / (eta + t - w), (w, 0, t))
    separate = shocks(hazard_jump=jumps["V"], damage_jump=DAMAGE).damage_transform()
    yield from as_printed("(24)", r"\tilde\nu_t(s)", separate, exp(-accumulated(lam) + a * theta / (theta + s)))

    yield "For the worn system, the printed transform is also inverted numerically, which tests (18)."
    mean = _floats.quad(lambda u: _floats.exp(u - 1) / (1 + u), [0, 1])
    inverse = _floats.invertlaplace(lambda z: (3 / (3 + z)) ** 2 / z * _floats.exp(-1 + mean / (1 + z)), 2)
    yield near("(18)", WORN.reliability(), _floats.exp(-0.25) * inverse, "the inversion", t=1)
    yield simulated("the transform of the third row of Table 2", DEPENDENT.reliability_transform(), t=1, s=1)


@paper.result("example-8", "Example 8: equal jumps")
def example_8() -> Work:
    r"""With constant \(\lambda\) and \(q\), and \(V^{(1)} = V^{(2)}\) with the distribution \(\mathcal{E}(\theta)\),"""
    fields = {"intensity": rate, "nonfatal": nonfatal, "hazard_jump": "V", "damage_jump": "V", "threshold": L}
    model, power = ss.MixedShock(**fields, random={"V": DAMAGE}), nonfatal * rate * theta
    nu = exp(-rate * t) * (1 + t / (s + theta)) ** power
    yield from as_printed("the transform", r"\tilde\nu_t(s)", model.damage_transform(), nu)
    yield r"For \(t < \theta\) the paper expands this and inverts each term. With our \(n\) for its \(n + 1\),"
    expanded = exp(-rate * t) * (1 + Sum(binomial(power, n) * (t / (s + theta)) ** n, (n, 1, oo)))
    yield Shown(r"\tilde\nu_t(s)", expanded)
    point = {"lambda": 2, "q": "1/3", "theta": 2, "t": 1, "s": 1}
    yield equal("the series for the transform", model.damage_transform(), expanded, at=point)
    series = exp(-rate * t) * (1 + Sum(binomial(power, n) * (t / theta) ** n * gamma_cdf(n, theta * L), (n, 1, oo)))
    yield from as_printed("the series for R(t)", "R(t)", model.reliability(), series)
    yield r"""The restriction \(t < \theta\) can be dropped from this last series: the gamma probabilities fall like
    \(1/n!\), so it converges for every \(t\). The second row of Table 2 uses it at \(t = \theta\)."""
    late = {"lambda": 1, "q": "1/2", "theta": 1, "L": 2, "t": 5}
    terms = series.subs(oo, 60).subs({ss.symbol(name): sympy.Rational(value) for name, value in late.items()})
    yield near("beyond t = θ", model.reliability(), terms.doit().evalf(20, maxn=300), "60 terms", **late)
