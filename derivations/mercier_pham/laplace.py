"""Section 3: Method 4, the Laplace transform in the threshold."""

from __future__ import annotations

import functools
from typing import Any

import sympy
from sympy import Integral, Sum, binomial, exp, factorial, log, oo

import symshock as ss

from .. import poisson
from ..checks import as_printed, equal, near, same, simulated, supporting
from ..paper import Shown, Work
from .definition import JOINT, V1, V2, WEAR_CDF, factor, mean_factor, over_jumps
from .model import (
    COUNT,
    DAMAGE,
    DEPENDENT,
    WORN,
    L,
    accumulated,
    eta,
    floats,
    gamma_cdf,
    lam,
    n,
    nonfatal,
    paper,
    q,
    rate,
    s,
    series_of_symshock,
    t,
    theta,
    w,
    x,
)


def printed_transform(joint: Any = JOINT) -> Any:
    """Equation (19)."""
    return exp(-COUNT + Integral(q(w) * lam(w) * joint(t - w, s), (w, 0, t)))


def transform_by_definition(joint: Any = JOINT) -> Any:
    """The mean of the product, over the shocks, of their factors and of exp(−s·V2)."""
    return poisson.summed(COUNT, mean_factor(exp(-s * V2), joint))


def shifted_wear(damage: Any) -> Any:
    """The transform in L of F_G(L − damage), which is 0 below that damage."""
    constant, rest = sympy.expand((exp(-s * L) * WEAR_CDF(L - damage)).subs(L, damage + x)).as_independent(x)
    return constant * Integral(rest, (x, 0, oo))


@paper.result("theorem-7", "Theorem 7: Method 4", states="(17) to (19), (24)")
def theorem_7() -> Work:
    r"""By (17) and (18), the Laplace transform of \(\phi_t\) in \(L\) is \(\tilde F_{G_t}(s) \tilde\nu_t(s)\). With the
    bivariate transform \(\tilde\mu\) of the jumps, (19) is"""
    yield Shown(r"\tilde\nu_t(s)", printed_transform())
    yield r"""We derive this for unspecified functions and jumps. Given the shocks, the damage \(A\) only shifts the
    wear's cdf, whose transform in \(L\) is then"""
    damage = ss.symbol("A")
    yield Shown(r"\int_0^\infty e^{-sL} F_G(L - A)\,dL", shifted_wear(damage))
    wear = Integral(exp(-s * x) * WEAR_CDF(x), (x, 0, oo))
    yield equal("(17) from the definition", shifted_wear(damage), exp(-s * damage) * wear)
    yield r"""So each shock contributes its probability of being survived, times \(e^{-s V^{(2)}}\). Given their number,
    the shocks come at independent times with the density \(\lambda/\Lambda(t)\), and that factor has the mean"""
    yield Shown("M(t, s)", mean_factor(exp(-s * V2)))
    yield "The number of shocks has a Poisson distribution, so"
    named = sympy.Function("M")(t, s)
    yield Shown(r"\tilde\nu_t(s)", poisson.series(COUNT, named))
    yield "The series sums to"
    yield Shown(r"\tilde\nu_t(s)", poisson.summed(COUNT, named))
    yield equal("(19) from the definition", transform_by_definition(), printed_transform())

    yield r"For independent jumps, \(\tilde\mu\) is a product, and (24) is"
    first, second = sympy.Function("mutilde_1"), sympy.Function("mutilde_2")
    separate = exp(-COUNT + Integral(first(t - w) * q(w) * lam(w), (w, 0, t)) * second(s))
    found = transform_by_definition(lambda u, v: first(u) * second(v))
    yield from as_printed("(24) from the definition", r"\tilde\nu_t(s)", found, separate)
    yield from against_symshock(separate.replace(first, lambda u: eta / (eta + u)).subs(second(s), theta / (theta + s)))


def against_symshock(separate: Any) -> Work:
    """Theorem 7 for the jumps V and V + W, and for V and W, whose transform is printed as `separate`."""
    shocks = functools.partial(ss.MixedShock, intensity=lam(t), nonfatal=q(t), threshold=L)
    jumps = {"V": ss.Exponential(rate=eta), "W": DAMAGE}
    dependent = functools.partial(shocks, hazard_jump="V", damage_jump="V + W", random=jumps)
    nu = printed_transform(lambda u, v: eta / (eta + u + v) * theta / (theta + v)).xreplace({COUNT: accumulated(lam)})
    worn, label = dependent(wear=ss.GammaProcess(shape="2t", rate=3)), "(17), (19) and (24) against symshock"
    yield equal(label, dependent().damage_transform(), nu)
    yield equal(label, worn.reliability_transform(), (3 / (3 + s)) ** (2 * t) / s * nu)
    independent = shocks(hazard_jump=jumps["V"], damage_jump=DAMAGE)
    yield equal(label, independent.damage_transform(), separate.xreplace({COUNT: accumulated(lam)}))
    mean = floats.quad(lambda u: floats.exp(u - 1) / (1 + u), [0, 1])
    inverse = floats.invertlaplace(lambda z: (3 / (3 + z)) ** 2 / z * floats.exp(-1 + mean / (1 + z)), 2)
    label = "(18), for the worn system"
    yield supporting(near(label, WORN.reliability(), floats.exp(-0.25) * inverse, "numerical inversion", t=1))
    yield supporting(
        simulated("the transform of the third row of Table 2", DEPENDENT.reliability_transform(), t=1, s=1)
    )


@paper.result("equations-20-23", "Equations (20) to (23): the steps of the proof")
def proof() -> Work:
    r"""Equation (20) transforms (9) under the mean, and (21) takes \(\tilde F_{G_t}(s)\) out of it. What remains is
    \(\theta(s) = E \exp\{-\sum_i \psi(V_i^{(1)}, V_i^{(2)}, T_i)\}\), where by (22), for a shock at \(w \le t\),"""
    psi = (t - w) * V1 + s * V2 - log(q(w))
    yield Shown(r"\psi(v_1, v_2, w)", psi)
    wear = Integral(exp(-s * x) * WEAR_CDF(x), (x, 0, oo))
    yield equal("(20) to (22), shock by shock", factor(w, V1) * shifted_wear(V2), wear * exp(-psi))
    yield r"""Equation (23) evaluates \(\theta\) as the Laplace functional of a Poisson random measure, \(\exp\{-\int (1
    - e^{-\psi})\,d\mu\,\lambda\,dw\}\). We compare it with the sum over the number of shocks, which needs no such
    theorem. With the mean over the jumps taken, it is"""
    functional = exp(-Integral(over_jumps(1 - exp(-psi)) * lam(w), (w, 0, t)))
    yield from as_printed(
        "(23)", r"\theta(s)", transform_by_definition().xreplace({COUNT: accumulated(lam)}), functional
    )


@paper.result("example-8", "Example 8: equal jumps", states="(19)")
def example_8() -> Work:
    r"""With constant \(\lambda\) and \(q\), and \(V^{(1)} = V^{(2)}\) with the distribution \(\mathcal{E}(\theta)\),"""
    power, u = nonfatal * rate * theta, sympy.Dummy(positive=True)
    nu = exp(-rate * t) * (1 + t / (s + theta)) ** power
    joint = sympy.integrate(theta * exp(-(theta + u) * x), (x, 0, oo))
    found = transform_by_definition(lambda first, second: joint.subs(u, first + second))
    found = found.xreplace({COUNT: rate * t, lam(w): rate, q(w): nonfatal})
    yield from as_printed("the transform, from the definition", r"\tilde\nu_t(s)", found, nu)
    yield r"""For \(t < \theta\) the paper expands this in powers of \(t/(s + \theta)\). With our \(n\) for its \(n +
    1\),"""
    term = binomial(power, n) * (t / (s + theta)) ** n
    yield Shown(r"\tilde\nu_t(s)", exp(-rate * t) * (1 + Sum(term, (n, 1, oo))))
    # The binomial series, inside its circle of convergence.
    total = Sum(term.subs(t, u * (s + theta)).subs(power, x), (n, 0, oo)).doit().args[0].expr
    yield equal("the series for the transform", exp(-rate * t) * total.subs({u: t / (s + theta), x: power}), nu)
    yield r"""It inverts each term. So \(\nu_t\) has the mass \(e^{-\lambda t}\) at 0, and on \(x > 0\) the density"""
    density = binomial(power, n) * t**n / factorial(n - 1) * exp(-theta * x) * x ** (n - 1)
    yield Shown(r"\nu_t(dx)/dx", exp(-rate * t) * Sum(density, (n, 1, oo)))
    yield r"Its mass up to \(L\) is the reliability,"
    mass = binomial(power, n) * (t / theta) ** n * gamma_cdf(n, theta * L)
    series = exp(-rate * t) * (1 + Sum(mass, (n, 1, oo)))
    yield Shown("R(t)", series)
    for label, weight, end, printed in (("transform", exp(-s * x), oo, term), ("mass up to L", 1, L, mass)):
        ratio = sympy.integrate(sympy.powsimp(weight * density / printed).subs(n, n + 1), (x, 0, end))
        yield same(f"each term's {label}", sympy.simplify(sympy.gammasimp(ratio)), 1, "by integration, for every n")
    fields = {"intensity": rate, "nonfatal": nonfatal, "hazard_jump": "V", "damage_jump": "V", "threshold": L}
    model, label = ss.MixedShock(**fields, random={"V": DAMAGE}), "the transform and R(t) against symshock"
    yield equal(label, model.damage_transform(), nu)
    yield series_of_symshock(label, model.reliability(), series)
    yield r"""The restriction \(t < \theta\) can be dropped from this last series: the gamma probabilities fall like
    \(1/n!\), so it converges for every \(t\). The second row of Table 2 uses it at \(t = \theta\)."""
    late = {"lambda": 1, "q": "1/2", "theta": 1, "L": 2, "t": 5}
    terms = series.subs(oo, 60).subs({ss.symbol(name): sympy.Rational(value) for name, value in late.items()})
    inverted = model.reliability().evaluate(late, digits=20, method="talbot")
    yield supporting(
        near(
            "beyond t = θ, against inversion", inverted, terms.doit().evalf(20, maxn=300), "the sum of 60 terms", **late
        )
    )
