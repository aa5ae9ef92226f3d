"""Examples 1 to 6: the shapes of the failure rate."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Integral, Piecewise, exp, log, oo

import symshock as ss

from ..checks import answers, as_printed, equal, located, rounds, same
from ..paper import Figure, Shown, Work
from .model import (
    HALF,
    eta,
    lam,
    limit,
    mu,
    paper,
    printed_slope,
    r0,
    rate,
    slope,
    system,
    t,
    without_derivative,
    x,
    xi,
)

LEVEL, EXCESS = ss.symbol("r0"), sympy.Dummy(positive=True)


def slope_at(derivative: Any, point: dict[Any, Any]) -> Any:
    """r′·exp(μt), which has the sign of r′, with the logarithms of `point` cancelled."""
    terms = sympy.Add.make_args(sympy.expand_mul(derivative, deep=False))
    scaled = sympy.Add(*(sympy.powsimp(term * exp(mu * t)) for term in terms))
    return scaled.replace(exp, lambda power: exp(sympy.simplify(power.subs(point))))


def trend(derivative: Any, above_mu: Any) -> Any:
    """The sign of the slope of r′·exp(μt), for a parameter that exceeds μ. If it has one, r′ changes its sign once."""
    scaled = sympy.expand(derivative.subs(above_mu, mu + EXCESS) * exp(mu * t))
    return sympy.sign(sympy.factor(scaled.diff(t)))


def with_signs(expr: Any, **change: bool) -> Any:
    """With symbols for λ, λ′ and the integrals over (0, t), which keep only their signs. `change` is that of λ′."""

    def integral(total: Integral) -> Any:
        signs = ("positive", "negative", "nonnegative")
        return sympy.Dummy(**{sign: True for sign in signs if getattr(total.function, f"is_{sign}")})

    expr = expr.replace(lambda part: isinstance(part, sympy.Derivative), lambda _: sympy.Dummy(**change))
    expr = expr.replace(lam, lambda _: sympy.Dummy(positive=True))
    return expr.replace(lambda part: isinstance(part, Integral), integral)


@paper.result("example-1-general", "Example 1: a rising intensity")
def example_1_general() -> Work:
    r"""If \(r_0\) is constant and \(\lambda\) does not decrease, the lifetime is IFR. For any \(\lambda\),"""
    derivative = printed_slope(LEVEL)
    yield Shown("r'(t)", derivative)
    yield equal("r′(t)", slope(system(LEVEL, lam(t), mu)), without_derivative(derivative))
    is_rising = with_signs(derivative, nonnegative=True).is_nonnegative
    yield same("r′(t) ≥ 0 if λ′ ≥ 0", is_rising, True, "by the signs of its terms")


@paper.result("example-1", "Example 1: an increasing failure rate")
def example_1() -> Work:
    r"""With \(r_0 = 1\), \(\lambda(t) = 2 - e^{-t}\) and \(\mu = 1\),"""
    model = system(1, 2 - exp(-t), 1)
    yield from as_printed("r(t)", "r(t)", model.hazard(), 3 - t * exp(-t) - 2 * exp(-t))
    yield from as_printed("r′(t)", "r'(t)", slope(model), (t + 1) * exp(-t))
    yield same("r′(t) > 0", sympy.factor(slope(model)).is_positive, True, "each of its factors is positive")


@paper.result("example-2-general", "Example 2: a falling intensity")
def example_2_general() -> Work:
    r"""Let \(r_0\) be constant and \(\lambda > 0\). Then \(r\) starts from \(r_0\), rises at first, and stays above
    \(r_0\). Its slope is \(\mu e^{-\mu t} g(t)\), where"""
    model, g = system(LEVEL, lam(t), mu), lam(0) + Integral(exp(mu * x) * lam(x).diff(x), (x, 0, t))
    yield Shown("g(t)", g)
    yield equal("r′(t)", slope(model), without_derivative(mu * exp(-mu * t) * g))
    hazard, signs = model.hazard().expr, "by the signs of the factors"
    yield equal("r(0) = r₀ and g(0) = λ(0)", [each.subs(t, 0).doit() for each in (hazard, g)], [LEVEL, lam(0)])
    yield same("r(t) > r₀", with_signs(hazard - LEVEL).is_positive, True, signs)
    yield r"""If \(\lambda' < 0\), then \(g\) falls. If also \(\int_0^\infty e^{\mu x} \lambda'(x)\,dx < -\lambda(0)\),
    which says that \(g(\infty) < 0\), it changes its sign once, and the rate is upside-down unimodal."""
    yield same("g′(t) < 0 if λ′ < 0", with_signs(g.diff(t), negative=True).is_negative, True, signs)
    total = sympy.integrate(sympy.powsimp(exp(mu * x) * exp(-(mu + EXCESS) * x).diff(x)).expand(), (x, 0, oo))
    yield r"For \(\lambda(t) = e^{-\eta t}\) with \(\eta > \mu\), that integral is \(-\eta/(\eta - \mu)\)."
    yield equal("the integral", total.subs(EXCESS, eta - mu), -eta / (eta - mu), where=eta > mu)


@paper.result("example-2", "Example 2: an upside-down unimodal rate")
def example_2() -> Work:
    r"""With \(r_0 = 1\), \(\lambda(t) = e^{-\eta t}\) and \(\eta > \mu\), the rate rises until \(t^*\) and then falls
    back to 1, where"""
    family, turn = system(1, exp(-eta * t), mu), -log(mu / eta) / (eta - mu)
    derivative = mu * exp(-mu * t) * (1 + eta / (eta - mu) * (exp(-(eta - mu) * t) - 1))
    yield from as_printed("r′(t)", "r'(t)", slope(family), derivative, where=eta > mu)
    yield Shown("t^*", turn)
    yield equal("it vanishes at the printed point", slope_at(derivative, {t: turn}), 0, where=eta > mu)
    yield same("r′·e^(μt) falls", trend(derivative, eta), -1, "by the signs of the factors")
    yield equal("the limit", limit(system(1, exp(-(mu + eta) * t), mu).hazard().expr), 1)
    yield r"For \(\eta = 3\) and \(\mu = 1\) the change point is printed as 0.5493, and"
    model = system(1, exp(-3 * t), 1)
    yield from as_printed("r(t)", "r(t)", model.hazard(), 1 + exp(-t) / 2 - exp(-3 * t) / 2)
    shape = ss.ageing(model).shape
    yield answers("the shape", shape, "upside-down unimodal")
    yield rounds("the change point", located(shape), ["0.5493"])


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
    yield same("r′·e^(μt) rises", trend(slope(family), xi), 1, "by the signs of the factors")
    yield equal("r′(0) = λμ − ξ, which is negative", slope(family).subs(t, 0), rate * mu - xi)
    yield r"For \(\mu = 0.5\), \(\lambda = 1\) and \(\xi = 3\) the change point is printed as 0.7167."
    model = system(exp(-3 * t), 1, HALF)
    shape = ss.ageing(model).shape
    yield answers("the shape", shape, "right-side-up unimodal")
    yield rounds("the change point", located(shape), ["0.7167"])
    marks = [float(each) for each in shape.values]
    yield Figure("Example 4, with its change point (the paper's Figure 1).", "r(t)", {"": model.hazard()}, 6, marks)


@paper.result("example-5", "Example 5: a bathtub", special_cases=True)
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


def conditions(baseline: Any) -> tuple[Any, Any]:
    """λ(0) and λ′(t), as (a) and (b) of Example 6 prescribe them."""
    return -baseline.diff(t).subs(t, 0) / mu, -exp(-mu * t) * (exp(mu * t) * baseline.diff(t)).diff(t) / mu


@paper.result("example-6-general", "Example 6: when the rate is constant")
def example_6_general() -> Work:
    r"""The rate is constant if and only if (a) \(\lambda(0) = -r_0'(0)/\mu\) and (b) \(\lambda'(t) = -\mu^{-1} e^{-\mu
    t} (e^{\mu t} r_0'(t))'\). By (12), it is constant exactly when this function vanishes for all \(t\):"""
    scaled = sympy.expand(printed_slope(r0(t)) * exp(mu * t) / mu)
    yield Shown(r"e^{\mu t} r'(t)/\mu", scaled)
    yield r"""That is so exactly when it vanishes at 0 and its derivative vanishes everywhere. We solve these two linear
    equations for \(\lambda(0)\) and \(\lambda'(t)\), with \(r_0\) unspecified."""
    start, change = conditions(r0(t))
    for label, equation, unknown, printed in (
        ("(a)", scaled.subs(t, 0).doit(), lam(0), start),
        ("(b)", scaled.diff(t), lam(t).diff(t), change),
    ):
        (solution,) = sympy.solve(equation, unknown)
        yield same(label, sympy.expand(solution.doit()), sympy.expand(printed.doit()), "it is the only solution")


@paper.result("example-6", "Example 6: a constant failure rate")
def example_6() -> Work:
    r"""For \(r_0(t) = e^{-t}\) and any \(\mu\), the paper finds that \(r(t) = 1\) with"""
    baseline, intensity = exp(-t), 1 - (1 - 1 / mu) * exp(-t)
    start, change = conditions(baseline)
    solved = start + Integral(sympy.expand(change).subs(t, x), (x, 0, t))
    yield from as_printed("(a) and (b) give this intensity", r"\lambda(t)", solved, intensity)
    yield equal("r(t) = 1", system(baseline, intensity, mu).hazard(), 1)
