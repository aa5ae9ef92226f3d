"""Section 3: the series of Method 3 for exponential damage, and the bound on its remainder."""

from __future__ import annotations

import itertools
from typing import Any

import sympy
from sympy import Integral, Sum, exp, factorial, oo

import symshock as ss

from ..checks import at_most, decimal, enclosed, equal, near
from ..paper import Grid, Shown, Work
from .conditioning import TWO_SIZES, two_sizes_by_definition, two_sizes_term
from .model import DAMAGE, HALF, INDEPENDENT, WORN, L, floats, gamma_cdf, n, paper, t, theta, w, x


@paper.result("example-5", "Example 5: exponential damage", states="Corollary 4", special_cases=True)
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

    yield r"""The two series put \(Q_n\) into Corollary 4. We find \(Q_n\) by convolving the damage's density with
    itself, for \(n \le 4\)."""
    erlang, density = theta**n * x ** (n - 1) / factorial(n - 1) * exp(-theta * x), theta * exp(-theta * x)
    for count in range(1, 5):
        yield equal("the density of n jumps", density, erlang.subs(n, count))
        tail = poisson_tail.subs(L, t + w).subs(n, count).doit()
        yield equal("its integral is the sum over k", Integral(density, (x, 0, w)), tail)
        density = sympy.integrate(sympy.expand(density.subs(x, w) * theta * exp(-theta * (x - w))), (w, 0, x))

    def wear_cdf(level: Any) -> Any:
        return floats.gammainc(2, 0, 3 * level, regularized=True)

    def densities(damage: Any) -> Any:
        terms = (a**count * damage ** (count - 1) / floats.fac(count) / floats.fac(count - 1) for count in range(1, 20))
        return sum(terms) * floats.exp(-damage)

    a = floats.quad(lambda u: floats.exp(u - 1) / (1 + u), [0, 1])
    first = floats.exp(-1.25) * (wear_cdf(2) + floats.quad(lambda u: wear_cdf(2 - u) * densities(u), [0, 2]))
    yield near("the first series", WORN.reliability(), first, "quadrature", t=1)

    model = ss.MixedShock(intensity="2t", nonfatal=HALF, damage_jump=DAMAGE, wear=t, threshold=L)
    terms = sympy.lambdify((t, L, theta), second.subs(oo, 60), [{"exp": floats.exp, "factorial": floats.fac}])
    for point in ({"t": 1, "L": 2, "theta": 3}, {"t": 2, "L": 7, "theta": 1}):
        yield near(
            "the second series", model.reliability(), terms(*map(floats.mpf, point.values())), "its sum", **point
        )


@paper.result("corollary-6", "Corollary 6: the truncation bound", special_cases=True)
def corollary_6() -> Work:
    r"""The series cut at \(N\) satisfies \(\phi_t^N \le \phi_t \le \phi_t^N + \epsilon_N(t)\), where \(\epsilon_N(t) =
    e^{-\Lambda(t)} \sum_{n > N} a(t)^n / n!\). The table is for the first row of Table 2, at \(t = 1\). The general
    case is tested on the dependent jumps of Proposition 2 above."""

    def bounds(model: ss.MixedShock, truth: Any, terms: list[Any]) -> list[tuple[Any, Any, Any]]:
        a = model.shock_convolution().expr.subs(t, 1)
        tails = (exp(a) - head for head in itertools.accumulate(a**k / factorial(k) for k in range(len(terms))))
        sums = zip(itertools.accumulate(terms), tails, strict=True)
        return [(enclosed(head / sympy.E), truth, enclosed((head + tail) / sympy.E)) for head, tail in sums]

    a = INDEPENDENT.shock_convolution().expr.subs(t, 1)
    # symshock's series is cut off by this very bound, so the true value comes by inversion.
    inverted = enclosed(INDEPENDENT.reliability().evaluate(t=1, digits=25, method="talbot"))
    independent = bounds(
        INDEPENDENT, inverted, [sympy.S.One, *(gamma_cdf(k, 2) * a**k / factorial(k) for k in range(1, 9))]
    )
    whole = enclosed(sympy.Add(*map(two_sizes_by_definition, range(4))).subs(t, 1))
    general = bounds(TWO_SIZES, whole, [two_sizes_term(k).subs(t, 1) for k in range(3)])
    rows = [[str(cut), *(decimal(each, 10) for each in row)] for cut, row in enumerate(independent)]
    yield Grid(["N", "lower bound", "R(1)", "upper bound"], rows)
    for name, found in (("independent", independent), ("dependent", general)):
        sides = (({"N": cut}, *pair) for cut, row in enumerate(found) for pair in itertools.pairwise(row))
        yield at_most(f"both bounds, for {name} jumps", sides)
