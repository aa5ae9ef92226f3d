"""Cha and Mi (2007): each shock adds μ to the failure rate."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Integral, Piecewise, Rational, exp, log, oo

import symshock as ss

from .checks import answers, as_printed, below, equal, located, rounds, same, simulated
from .paper import Figure, Grid, Paper, Shown, Work

paper = Paper(
    "cha-mi",
    "Cha and Mi (2007)",
    r"""J.~H. Cha and J.~Mi, \emph{Study of a stochastic failure model in a random environment}, J.~Appl.\ Prob.\ 44
    (2007), 151--163.""",
    r"""Shocks arrive at the times \(T_j\) of a Poisson process \(N(t)\) with intensity \(\lambda(t)\) and mean
    \(m(t)\). None is fatal, and each adds \(\mu\) to the failure rate, so that given the shocks the rate is
    \(r_0(t) + \mu N(t)\); these are (1) and (13). We write \(R(t)\) for the probability that the lifetime \(Y\) exceeds
    \(t\), and \(r(t)\) for its failure rate. symshock also allows a random jump \(V^{(1)}\) and a probability \(q(t)\)
    of surviving a shock; here \(V^{(1)} = \mu\) and \(q = 1\). The simulations called Algorithm 12 and formula 9 are
    named after Mercier and Pham's (2016) extension of this model. Here the first draws lifetimes by (1), and the second
    averages (3).""",
)

t, x, mu, eta, xi, rate = map(ss.symbol, ("t", "x", "mu", "eta", "xi", "lambda"))
lam, r0 = sympy.Function("lambda"), sympy.Function("r_0")
HALF = Rational(1, 2)
TIMES = [Rational(step, 4) for step in range(1, 41)]


def system(baseline: object, intensity: object, jump: object) -> ss.ChaMi:
    """The paper's δ(r₀, λ, μ)."""
    return ss.ChaMi(baseline=baseline, intensity=intensity, hazard_jump=jump)


def slope(model: ss.ChaMi) -> Any:
    return model.hazard().expr.diff(t)


def slope_at(derivative: Any, point: dict[Any, Any]) -> Any:
    """r′·exp(μt), which has the sign of r′, with the logarithms of `point` cancelled."""
    terms = sympy.Add.make_args(sympy.expand_mul(derivative, deep=False))
    scaled = sympy.Add(*(sympy.powsimp(term * exp(mu * t)) for term in terms))
    return scaled.replace(exp, lambda power: exp(sympy.simplify(power.subs(point))))


def without_derivative(expr: Any) -> Any:
    """Integrate by parts wherever λ′ stands under an integral, so that an identity can be proved for any λ."""

    def by_parts(integral: Integral) -> Any:
        kernel = integral.function / lam(x).diff(x)
        ends = (kernel * lam(x)).subs(x, t) - (kernel * lam(x)).subs(x, 0)
        return ends - Integral(kernel.diff(x) * lam(x), (x, 0, t))

    return expr.replace(lambda part: isinstance(part, Integral), by_parts)


def limit(expr: Any) -> Any:
    return sympy.limit(expr, t, oo)


def first_shock(intensity: object) -> ss.ChaMi:
    """T₁ is the lifetime of a system that no shock spares."""
    return ss.ChaMi(intensity=intensity, nonfatal=0)


def weighted_total(intensity: object) -> Any:
    """The integral of exp(x)·λ(x) over all x, which decides the case of (10) for μ = 1."""
    return limit(sympy.expand(exp(t) * system(0, intensity, 1).shock_convolution().expr))


def limits(condition: str, deciding: Callable[[Any], Any], adds_intensity: Callable[[Any], bool]) -> Work:
    """Compare the limit of the derived r(t) with a rule that adds λ(∞) to r₀(∞) in one of its two cases."""
    baseline, rows, found, printed = 1 + exp(-t), [], [], []
    instances = {"e^(−3t)": exp(-3 * t), "1/(1 + t)": 1 / (1 + t), "2 − e^(−t)": 2 - exp(-t), "t": t}
    for name, intensity in instances.items():
        decider = deciding(intensity)
        found.append(limit(system(baseline, intensity, 1).hazard().expr))
        printed.append(limit(baseline) + (limit(intensity) if adds_intensity(decider) else 0))
        rows.append(
            [name, "∞" if decider == oo else "finite", *(str(e[-1]).replace("oo", "∞") for e in (printed, found))]
        )
    yield Grid(["λ(t)", condition, "printed limit", "limit of the derived r(t)"], rows)
    yield same("the four limits", found, printed, "by symbolic limits")


GENERAL = system(r0(t), lam(t), mu)


@paper.result("theorem-1", "Theorem 1: the compound failure rate")
def theorem_1() -> Work:
    r"""For unspecified \(\lambda\) and \(r_0\), the paper's (2) and (9) are"""
    weighted = exp(-mu * t) * Integral(exp(mu * x) * lam(x), (x, 0, t))
    yield from as_printed("(2)", "r(t)", GENERAL.hazard(), r0(t) + mu * weighted)
    survival = exp(-Integral(r0(x), (x, 0, t))) * exp(-Integral(lam(x), (x, 0, t))) * exp(weighted)
    yield from as_printed("(9)", "R(t)", GENERAL.reliability(), survival)
    yield "symshock derives them from the model as follows."
    yield GENERAL.hazard()
    example = system(1, 2 - exp(-t), 1).reliability()
    yield simulated("(9) against lifetimes drawn by (1), in Example 1", example, t=HALF, method="algorithm-12")


@paper.result("equations-3-8", "Equations (3) to (8): the steps of the proof", on_instances=True)
def proof() -> Work:
    r"""Equations (3) and (4) give \(R(t)\) as the mean of \(\bar F_0(t) \exp\{-\mu \sum_j (t - T_j)\}\). Equations (5)
    to (7) turn this into \(\bar F_0(t) \exp\{m(t) (e^{-\mu t} M - 1)\}\), where \(M = E \exp\{\mu m^{-1}(m(t) U)\}\)
    for a uniform \(U\), and (8) evaluates \(M\). We take \(r_0 = 1\) and \(\lambda(t) = 2t\), so that
    \(m^{-1}(m(t) x) = t \sqrt{x}\) and"""
    model, mean = system(1, 2 * t, mu), sympy.integrate(exp(mu * t * sympy.sqrt(x)), (x, 0, 1))
    yield Shown("M", mean)
    yield equal("(7)", model.reliability(), exp(-t) * exp(-(t**2)) * exp(exp(-mu * t) * mean * t**2))
    yield equal("(8)", model.shock_convolution().expr * exp(mu * t) / t**2, mean)
    yield simulated("(4), for μ = 2 and t = 1", model.reliability(), t=1, mu=2, method="formula-9")


@paper.result("corollary-1", "Corollary 1: a constant intensity")
def corollary_1() -> Work:
    r"""With a constant intensity \(\lambda\),"""
    yield from as_printed("r(t)", "r(t)", system(r0(t), rate, mu).hazard(), r0(t) + rate * (1 - exp(-mu * t)))
    yield "and, as Section 3 of the paper notes, the shocks act as a component in series with the survival function"
    series = exp(-rate * (t - (exp(mu * t) - 1) / (mu * exp(mu * t))))
    yield from as_printed("the series component", r"\bar G(t)", system(0, rate, mu).reliability(), series)


@paper.result("theorem-2", "Theorem 2: the limit of the failure rate", on_instances=True)
def theorem_2() -> Work:
    r"""By (10), \(r(t)\) tends to \(r_0(\infty)\) if \(\int_0^\infty e^{\mu x} \lambda(x)\,dx\) is finite, and to
    \(r_0(\infty) + \lambda(\infty)\) if not. We take \(r_0(t) = 1 + e^{-t}\) and \(\mu = 1\)."""
    yield from limits("the integral", weighted_total, lambda total: bool(total == oo))


@paper.result("corollary-2", "Corollary 2: the limit and the first shock", on_instances=True)
def corollary_2() -> Work:
    r"""The limit is \(r_0(\infty)\) if \(E(T_1)\) is infinite, and \(r_0(\infty) + \lambda(\infty)\) if not. The
    instances are those of Theorem 2."""
    yield from limits("E(T₁)", lambda each: first_shock(each).mean().evaluate().value, lambda mean: bool(mean < oo))


@paper.result("remarks-1-3", "Remarks 1 to 3: two counterexamples")
def remarks() -> Work:
    r"""A log-normal \(T_1\) has a finite mean, although its failure rate \(\lambda(t)\) tends to 0 (Remark 1; we take
    the standard distribution). With \(\lambda(t) = 1/(1 + t)\), \(T_1\) has the tail \(1/(1 + t)\), and both its mean
    and the integral in (10) are infinite (Remarks 2 and 3; we take \(\mu = 1\))."""
    lognormal = ss.LogNormal(mu=0, sigma=1)
    yield equal("the log-normal mean is √e", lognormal.moment(1), exp(HALF))
    yield same(
        "the log-normal failure rate tends to 0",
        limit(lognormal.pdf(t) / lognormal.survival(t)),
        0,
        "by symbolic limits",
    )
    slow = first_shock(1 / (1 + t))
    yield equal("the tail of T₁", slow.reliability(), 1 / (1 + t))
    yield same(
        "the mean and the integral of Remark 2 diverge", [slow.mean().expr, weighted_total(1 / (1 + t))], [oo, oo]
    )


@paper.result("equations-11-12", "Equations (11) and (12): the rate and its slope")
def equations_11_12() -> Work:
    r"""For a differentiable intensity, (11) and (12) are
    \[ r(t) = r_0(t) + \lambda(t) - \lambda(0) e^{-\mu t} - \int_0^t e^{-\mu(t - x)} \lambda'(x)\,dx, \]
    \[ r'(t) = r_0'(t) + \mu e^{-\mu t} \Bigl(\lambda(0) + \int_0^t e^{\mu x} \lambda'(x)\,dx\Bigr). \]
    Each is integrated by parts, and then compared with the derived rate or its derivative."""
    change = lam(x).diff(x)
    rewritten = r0(t) + lam(t) - lam(0) * exp(-mu * t) - Integral(exp(-mu * (t - x)) * change, (x, 0, t))
    yield equal("(11)", GENERAL.hazard().expr, without_derivative(rewritten))
    derivative = r0(t).diff(t) + mu * exp(-mu * t) * (lam(0) + Integral(exp(mu * x) * change, (x, 0, t)))
    yield equal("(12)", slope(GENERAL), without_derivative(derivative))


@paper.result("example-1", "Example 1: an increasing failure rate")
def example_1() -> Work:
    r"""With \(r_0 = 1\), \(\lambda(t) = 2 - e^{-t}\) and \(\mu = 1\),"""
    model = system(1, 2 - exp(-t), 1)
    yield from as_printed("r(t)", "r(t)", model.hazard(), 3 - t * exp(-t) - 2 * exp(-t))
    yield from as_printed("r′(t)", "r'(t)", slope(model), (t + 1) * exp(-t))
    yield same("r′(t) > 0", sympy.factor(slope(model)).is_positive, True, "each of its factors is positive")


@paper.result("example-2", "Example 2: an upside-down unimodal rate")
def example_2() -> Work:
    r"""With \(r_0 = 1\), \(\lambda(t) = e^{-\eta t}\) and \(\eta > \mu\), the rate rises until \(t^*\) and then falls
    back to 1, where"""
    family, turn = system(1, exp(-eta * t), mu), -log(mu / eta) / (eta - mu)
    derivative = mu * exp(-mu * t) * (1 + eta / (eta - mu) * (exp(-(eta - mu) * t) - 1))
    yield from as_printed("r′(t)", "r'(t)", slope(family), derivative, where=eta > mu)
    yield Shown("t^*", turn)
    yield equal("it vanishes at the printed point", slope_at(derivative, {t: turn}), 0, where=eta > mu)
    yield r"For \(\eta = 3\) and \(\mu = 1\) the change point is printed as 0.5493, and"
    model = system(1, exp(-3 * t), 1)
    yield from as_printed("r(t)", "r(t)", model.hazard(), 1 + exp(-t) / 2 - exp(-3 * t) / 2)
    shape = ss.ageing(model).shape
    yield answers("the shape", shape, "upside-down unimodal")
    yield rounds("the change point", located(shape), ["0.5493"])
    yield equal("the limit", limit(model.hazard().expr), 1)


@paper.result("example-3", "Example 3: a decreasing failure rate")
def example_3() -> Work:
    r"""With \(r_0(t) = 2e^{-t}\) and \(\lambda = \mu = 1\),"""
    model = system(2 * exp(-t), 1, 1)
    yield from as_printed("r′(t)", "r'(t)", slope(model), -exp(-t))
    yield answers("the shape", ss.ageing(model).shape, "decreasing")


@paper.result("example-4", "Example 4: a right-side-up unimodal rate")
def example_4() -> Work:
    r"""With \(r_0(t) = e^{-\xi t}\), a constant \(\lambda\), and \(\xi\) above both \(\mu\) and \(\lambda\mu\), the
    rate falls until \(t^*\) and then rises, where"""
    family, turn = system(exp(-xi * t), rate, mu), -log(rate * mu / xi) / (xi - mu)
    yield from as_printed("r(t)", "r(t)", family.hazard(), exp(-xi * t) + rate - rate * exp(-mu * t))
    yield Shown("t^*", turn)
    yield equal("r′ vanishes at the printed point", slope_at(slope(family), {t: turn}), 0)
    yield r"For \(\mu = 0.5\), \(\lambda = 1\) and \(\xi = 3\) the change point is printed as 0.7167."
    model = system(exp(-3 * t), 1, HALF)
    shape = ss.ageing(model).shape
    yield answers("the shape", shape, "right-side-up unimodal")
    yield rounds("the change point", located(shape), ["0.7167"])
    marks = [float(each) for each in shape.values]
    yield Figure("Example 4, with its change point (the paper's Figure 1).", "r(t)", {"": model.hazard()}, 6, marks)


@paper.result("example-5", "Example 5: a bathtub", on_instances=True)
def example_5() -> Work:
    r"""For constants \(\lambda, \mu < 1\), let \(t_1 = -\ln(\lambda\mu)/(1 - \mu)\) and
    \(t_2 = t_1 - \ln(1 - \mu)/\mu\). The rate falls until \(t_1\), is constant until \(t_2\) and then rises, if"""
    t1, t2 = ss.symbol("t1"), ss.symbol("t2")
    level = exp(-t1) - exp(-t1) * (1 - exp(-mu * (t - t1))) / mu + 1
    baseline = Piecewise((exp(-t) + 1, t <= t1), (level, t <= t2), ((t - t2) ** 2 / 10 + 1, True))
    yield Shown("r_0(t)", baseline)
    first = -log(rate * mu) / (1 - mu)
    yield equal("the level stretch", slope_at(slope(system(level, rate, mu)), {t1: first}), 0, where=mu < 1)
    yield r"The whole shape is checked for \(\lambda = \mu = 0.5\), where \(t_1 = 4 \ln 2\) and \(t_2 = 6 \ln 2\)."
    ends = {t1: first, t2: first - log(1 - mu) / mu}
    model = system(baseline.subs(ends).subs({rate: HALF, mu: HALF}), HALF, HALF)
    shape = ss.ageing(model).shape
    yield answers("the shape", shape, "bathtub")
    yield equal("the change points", located(shape), [4 * log(2), 6 * log(2)])
    marks = [float(each) for each in shape.values]
    yield Figure("Example 5, with its change points (the paper's Figure 2).", "r(t)", {"": model.hazard()}, 7, marks)


@paper.result("example-6", "Example 6: a constant failure rate")
def example_6() -> Work:
    r"""The rate is constant when (a) \(\lambda(0) = -r_0'(0)/\mu\) and (b) \(\lambda'(x) = -\mu^{-1} e^{-\mu x} (e^{\mu
    x} r_0'(x))'\). For \(r_0(t) = e^{-t}\) and any \(\mu\), the paper finds that \(r(t) = 1\) with"""
    baseline, intensity = exp(-t), 1 - (1 - 1 / mu) * exp(-t)
    change = -exp(-mu * x) * (exp(mu * x) * baseline.diff(t).subs(t, x)).diff(x) / mu
    solved = -baseline.diff(t).subs(t, 0) / mu + Integral(sympy.expand(change), (x, 0, t))
    yield from as_printed("(a) and (b) give this intensity", r"\lambda(t)", solved, intensity)
    yield equal("r(t) = 1", system(baseline, intensity, mu).hazard(), 1)


@paper.result("theorem-3", "Theorem 3: the failure-rate orders", on_instances=True)
def theorem_3() -> Work:
    r"""(I) A larger intensity gives a larger failure rate. (II) So does a larger \(\mu\), if \(\lambda\) does not
    decrease. The proof of (II) rests on
    \[ \partial r/\partial \mu = \lambda(0)\, t e^{-\mu t} + \int_0^t (t - x) e^{-\mu(t - x)} \lambda'(x)\,dx. \]
    """
    kernel = Integral((t - x) * exp(-mu * (t - x)) * lam(x).diff(x), (x, 0, t))
    in_mu = lam(0) * t * exp(-mu * t) + kernel
    yield equal("the derivative in μ", GENERAL.hazard().expr.diff(mu), without_derivative(in_mu))
    yield r"The orders themselves are tested on the values of the rates, with \(r_0 = 1\)."
    calm, rough = (system(1, each, 1).hazard() for each in (exp(-3 * t), 1 / (1 + t)))
    yield below("the first order, for λ = e^(−3t) and 1/(1 + t), with μ = 1", calm, rough, TIMES)
    small, large = (system(1, 2 - exp(-t), each).hazard() for each in (1, 2))
    yield below("the second order, for μ = 1 and 2, with λ = 2 − e^(−t)", small, large, TIMES)


@paper.result("example-7", "Example 7: rates that cross")
def example_7() -> Work:
    r"""With \(r_0 = 1\) and the decreasing intensity \(e^{-3t}\), let \(r_1\) and \(r_2\) be the rates for \(\mu = 1\)
    and \(\mu = 2\). The second is the larger before \(\ln 3\) and the smaller after it:"""
    first, second = system(1, exp(-3 * t), 1), system(1, exp(-3 * t), 2)
    yield from as_printed("r₁(t)", "r_1(t)", first.hazard(), 1 + exp(-t) / 2 - exp(-3 * t) / 2)
    yield from as_printed("r₂(t)", "r_2(t)", second.hazard(), 1 + 2 * exp(-2 * t) - 2 * exp(-3 * t))
    order = ss.compare(first, second).failure_rate
    yield answers("the rates cross", order, "crossing")
    yield equal("the crossing", located(order), [log(3)])
    curves, marks = {"μ = 1": first.hazard(), "μ = 2": second.hazard()}, [float(each) for each in order.values]
    yield Figure("Example 7, with the crossing (the paper's Figure 3).", "r(t)", curves, 5, marks)
