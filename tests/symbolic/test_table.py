"""The rule table against mpmath's quadrature of the defining integral."""

import itertools
import random

import mpmath
import pytest
import sympy
from sympy import Abs, Max, Min, Piecewise, Rational, atan, cos, cosh, erf, erfc, exp, log, oo, sin, sinh, sqrt, tanh

from symshock.core.symbols import symbol, t
from symshock.symbolic import integrate
from symshock.symbolic.solvers import presentable

w, a, b, c, k, s, mu, eta, theta, alpha = map(symbol, ["w", "a", "b", "c", "k", "s", "mu", "eta", "theta", "alpha"])
half, third = Rational(1, 2), Rational(1, 3)
mp = mpmath.MPContext()
mp.dps = 21

u = t - w
KERNELS = {
    "none": sympy.S.One,
    "constant": exp(-mu * u),
    "exponential": theta / (theta + u),
    "erlang": (theta / (theta + u)) ** 3,
    "half": (theta / (theta + u)) ** Rational(3, 2),
    "gamma": (theta / (theta + u)) ** alpha,
    "dependent": 1 / ((theta + u + s) * (1 + s)),
}
EVERY = " ".join(KERNELS)
POLES = "none constant exponential erlang dependent"
CONVOLUTIONS = [
    (a, EVERY),
    (a + b * w + w**2, EVERY),
    (a * w**b, EVERY),
    (sqrt(w), EVERY),
    (w ** (-third), EVERY),
    (exp(-eta * w), EVERY),
    (w * exp(eta * w), EVERY),
    (2 - exp(-w), EVERY),
    (cosh(a * w), "none constant exponential half"),
    (w * sinh(w), "none constant erlang"),
    (1 + sin(a * w), EVERY),
    (w * cos(2 * w + b) ** 2, "none constant exponential half"),
    (sin(a * w) * cos(b * w), "none constant"),
    (exp(-eta * w) * (1 + sin(w)), "none constant"),
    (1 / (a + w), EVERY),
    (w / (1 + w) ** 2, EVERY),
    (exp(-w) / (a + w), POLES),
    ((a + w) ** b, EVERY),
    (sqrt(1 + w), EVERY),
    ((1 + w / s) ** -a, "none constant exponential"),
    (w**b * exp(-eta * w), "none constant"),
    (sqrt(w) * sin(w), "none"),
    (exp(-(w**2)), "none constant"),
    (w**2 * exp(-((w - a) ** 2) / (2 * b**2)), "none constant"),
    (exp(-sqrt(w)), "none constant"),
    (log(1 + w), POLES),
    (log(a + b * w), "none constant exponential"),
    (w * log(w) ** 2, "none constant"),
    (log(w), "none constant exponential"),
    (1 / (1 + w**2), "none exponential erlang"),
    (1 / (1 + exp(-w)), "none constant"),
    (2**-w, "none constant exponential"),
    (Piecewise((1, w < 1), (3, True)), EVERY),
    (Piecewise((a, w < c), (b * w, True)), "none constant exponential"),
    (Piecewise((0, w < a), (1, w < b), (2, True)), "none constant"),
    (Piecewise((5, (w > 1) & (w < 2)), (exp(-w), True)), "none constant exponential"),
    (Min(w, a), "none constant gamma"),
    (Max(0, 1 - w / a), "none constant exponential"),
    (Abs(w - 1), "none constant half"),
    (Min(1, 2 * exp(-w)), "none constant"),
    (Max(w**2, 2), "none constant"),
    (Abs(w**2 - 3 * w + 2), "none"),
    (sqrt(Max(0, w - a)), "none constant"),
]
OTHERS = [
    (u * exp(-mu * u) * w**b, 0, t),
    ((exp(-a * u) - exp(-(a + b) * u)) / (b * u), 0, t),
    ((1 - exp(-u)) / u * exp(-eta * w), 0, t),
    (1 / ((a + u) * (b + u)), 0, t),
    (1 / ((theta + u + s) * (1 + 2 * u + s)), 0, t),
    (w**k * exp(-a * w), 0, oo),
    (w**k * exp(-a * w), t, oo),
    (w**3 * exp(-a * w), b, c),
    (w**k * exp(-((w / s) ** c)), 0, oo),
    (w**k * exp(-((w / s) ** c)), 0, t),
    (exp(-((w / s) ** c)), t, oo),
    (w * exp(-(w**3) - 2 * w**3 / a), 0, oo),
    (exp(-a * w - b * w**2), 0, oo),
    (w**2 * exp(-a * w - w**2), t, oo),
    (w * (1 + w / s) ** -(a + 3), 0, oo),
    ((1 + w**2) * (1 + w / s) ** -Rational(9, 2), t, oo),
    (w**k * (1 + w / s) ** -(a + k + 2), 0, oo),
    (w**b * (1 + w) ** -(b + 3), t, oo),
    (exp(-a * w) * (1 + w) ** -b, 0, oo),
    (exp(-a * w) / (1 + w) ** 2, t, oo),
    (1 / ((a + w) * (b + w)), 0, oo),
    (w / (1 + w**3), 0, oo),
    (1 / (1 + w**4), 0, oo),
    (1 / (1 + (w / s) ** (c + 2)), 0, oo),
    (1 / ((a**2 + w**2) * (b**2 + w**2)), 0, oo),
    (w**5 / (1 + w + w**2) ** 2, 0, t),
    (1 / (w**2 + 3 * w + 1), 0, t),
    (1 / (w**2 + b * w + 1), 0, t),
    ((w + 2) / (w**2 + b * w + c) ** 2, 0, oo),
    (log(1 + w) / (2 + w), 0, t),
    (log(2 + w) / (1 + w), 0, t),
    (sqrt(1 - w) * log(1 - w), 0, 1),
    (log(w / (1 + w)), 0, t),
    (w**a * log(w) * exp(-b * w), 0, oo),
    (w**a * (t - w) ** b, 0, t),
    (w**a * (t - w) ** b * exp(-c * w), 0, t),
    (sqrt(1 + w) * (3 + w) ** third, 0, t),
    (sqrt(1 + w**2), 0, t),
    (sin(w**2), 0, t),
    (sin(a * w) / w, 0, t),
    ((1 - cos(w)) / w, 0, t),
    (w**a * exp(-3 * w) * cos(w), 0, oo),
    (exp(-a * w + b * (1 - exp(-mu * w))), 0, oo),
    (exp(-a * w + b * (1 - exp(-mu * w))), t, oo),
    (exp(-a * (w - (1 - exp(-mu * w)) / mu)), 0, oo),
    (w * exp(-a * w + b * (1 - exp(-mu * w))), 0, oo),
    (w**2 * exp(-a * w + b * (1 - exp(-mu * w))), 0, oo),
    (exp(-a * w - b * (1 - exp(-mu * w))), 0, oo),
    (exp(-a * (exp(w) - 1)), 0, t),
    ((1 - exp(-a * w)) ** b * exp(-w), 0, oo),
    (w**a * exp(-b * w - c / w), 0, oo),
    (exp(-((log(w) - a) ** 2) / 2), 0, t),
    (erfc(a * w) * w, 0, oo),
    (erf(w) * exp(-a * w), 0, t),
    (atan(w), 0, t),
    (sympy.uppergamma(a, b * w) * w, 0, oo),
    (sympy.lowergamma(a, b * w) * exp(-c * w), 0, oo),
    (Max(0, 1 - w / a) * Max(0, 1 - w / b), 0, oo),
    (Piecewise((1, w < a), ((a / w) ** 3, True)), t, oo),
    (w**60 * exp(-3 * w), 0, t),
    (1 / (w - 5), 1, 2),
    (exp(w) / (w - 5) ** 2, 2, 1),
    (tanh(w), 0, t),
    (exp(-w) / (1 + w), 0, oo),
    (w * exp(-(w**2) - s * w), 0, oo),
    (sqrt(1 + w) * exp(-s * w), 0, oo),
    (w / (1 + w) * exp(-s * w), 0, oo),
    (log(2 + w) * exp(-s * w), 0, oo),
]
CASES = [(f * KERNELS[name], 0, t) for f, names in CONVOLUTIONS for name in names.split()] + OTHERS


def quadrature(integrand, lower, upper, point):
    """The integral, split wherever a case of the battery has a break point."""
    function = sympy.lambdify(w, integrand.subs(point), [{"mpf": mp.mpf}, {n: getattr(mp, n) for n in NAMES}, "mpmath"])
    ends = [mp.mpmathify(sympy.S(end).subs(point).evalf(30)) if end != oo else mp.inf for end in (lower, upper)]
    breaks = [1, 2, log(2), sqrt(2), *point.values()] if integrand.has(Piecewise, Min, Max, Abs) else []
    breaks += [1, 5, 25] if upper == oo else []
    inside = sorted({x for x in (mp.mpmathify(sympy.S(x).evalf(30)) for x in breaks) if min(ends) < x < max(ends)})
    return mp.quad(function, [ends[0], *inside, ends[1]])


NAMES = ["exp", "log", "sqrt", "sin", "cos", "sinh", "cosh", "tanh", "atan", "erf", "erfc"]


def points(symbols, seed):
    """Parameters in two opposite orders, and then all equal."""
    names = list(sympy.ordered(symbols))
    values = [Rational(n, 17) for n in random.Random(seed).sample(range(9, 50), len(names))]
    rows = [values, [Rational(59, 17) - value for value in values], itertools.repeat(sympy.Integer(2 - seed % 2))]
    return [dict(zip(names, row, strict=False)) for row in (rows if names else rows[:1])]


@pytest.mark.parametrize("seed", range(len(CASES)), ids=lambda seed: str(CASES[seed]))
def test_closed_form_agrees_with_quadrature(seed):
    integrand, lower, upper = CASES[seed]
    solved = integrate(integrand, w, lower, upper, fallback=False)
    assert solved.closed and presentable(solved.expr), solved.expr
    allowed = [
        point
        for point in points(sympy.Tuple(*CASES[seed]).free_symbols - {w}, seed)
        if all(condition.subs(point) for condition in solved.conditions)
    ]
    assert allowed
    for point in allowed:
        found = solved.expr.subs(point).evalf(25)
        assert found.is_real, (solved.expr, point)
        truth = quadrature(integrand, lower, upper, point)
        assert abs(mp.mpf(found) - truth) <= 1e-13 * abs(truth) + 1e-22, (solved.expr, point)
