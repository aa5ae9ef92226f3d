"""The rule table beside `sympy.integrate`, on typical integrals a(t) = ∫₀ᵗ (qλ)(w) μ̃₁(t − w) dw."""

from __future__ import annotations

import time

import sympy
from sympy import Min, Piecewise, Rational, exp, log, sin, sqrt

from benchmarks.harness import Row
from symshock.core.symbols import symbol, t
from symshock.symbolic import guarded, integrate
from symshock.symbolic.solvers import presentable

CAP_SECONDS = 10

w, a, b, mu, eta, theta, alpha = map(symbol, ["w", "a", "b", "mu", "eta", "theta", "alpha"])
CONSTANT_JUMP = exp(-mu * (t - w))
EXPONENTIAL_JUMP = theta / (theta + t - w)
GAMMA_JUMP = EXPONENTIAL_JUMP**alpha

INTEGRANDS = [
    (a + b * w**2) * CONSTANT_JUMP,
    a * w**b * CONSTANT_JUMP,
    sqrt(w) * CONSTANT_JUMP,
    exp(-eta * w) * CONSTANT_JUMP,
    (1 + sin(a * w)) * CONSTANT_JUMP,
    CONSTANT_JUMP / (a + w),
    exp(-(w**2)) * CONSTANT_JUMP,
    log(1 + w) * CONSTANT_JUMP,
    Piecewise((1, w < 1), (3, True)) * CONSTANT_JUMP,
    (a + b * w) * EXPONENTIAL_JUMP,
    a * w**b * EXPONENTIAL_JUMP,
    exp(-eta * w) * EXPONENTIAL_JUMP,
    (1 + sin(w)) * EXPONENTIAL_JUMP,
    EXPONENTIAL_JUMP / (a + w),
    Min(w, a) * EXPONENTIAL_JUMP,
    a * GAMMA_JUMP,
    a * w * GAMMA_JUMP,
    a * w**b * GAMMA_JUMP,
    exp(-w) * EXPONENTIAL_JUMP**2,
    exp(-w) * EXPONENTIAL_JUMP ** Rational(3, 2),
]


def measure() -> list[Row]:
    ours = baseline = 0.0
    solved = solved_by_sympy = 0
    for integrand in INTEGRANDS:
        started = time.perf_counter()
        solved += presentable(integrate(integrand, w, 0, t, fallback=False).expr)
        ours += time.perf_counter() - started

        # This starts the solvers' process if need be, so that its start is not counted against SymPy.
        guarded("Integer", 0, seconds=CAP_SECONDS)
        started = time.perf_counter()
        found = guarded("integrate", integrand, (w, 0, t), seconds=CAP_SECONDS)
        baseline += time.perf_counter() - started
        solved_by_sympy += found is not None and not found.has(sympy.Integral)
    count = len(INTEGRANDS)
    return [
        Row(
            f"{count} a(t) integrals of the rule table",
            f"`sympy.integrate`, stopped after {CAP_SECONDS} s each",
            "10× in total, and all solved",
            ours,
            baseline,
            f"{baseline / ours:.0f}×; {solved} solved, against {solved_by_sympy}",
            baseline >= 10 * ours and solved == count,
        )
    ]
