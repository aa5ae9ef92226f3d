"""The paper's model, its symbols, and the systems of its Table 2."""

from __future__ import annotations

from typing import Any

import mpmath
import sympy

import symshock as ss

from ..checks import equal, transcribed
from ..paper import Paper

paper = Paper(
    "mercier-pham",
    "Mercier and Pham (2016)",
    r"""S.~Mercier and H.~H. Pham, \emph{A random shock model with mixed effect, including competing soft and sudden
    failures, and dependence}, Methodol.\ Comput.\ Appl.\ Probab.\ 18 (2016), 377--400, read in the preprint
    hal-01059774v1.""",
    r"""Shocks arrive as a Poisson process of intensity \(\lambda(t)\) and mean \(\Lambda(t)\). One at time \(t\) is
    survived with probability \(q(t)\), and then adds \(V^{(1)}\) to the failure rate and \(V^{(2)}\) to the damage; the
    two may be dependent. Without shocks the failure rate is \(h(t)\), with integral \(H(t)\), and the wear is \(G_t\).
    The lifetime \(\tau\) ends at a fatal shock, through the failure rate, or when wear and damage exceed \(L\). This is
    (1) to (6), from which the simulations draw. We write \(R(t)\) for \(R_L(t)\), \(\mathcal{E}(\theta)\) for the
    exponential distribution of rate \(\theta\), and \(\gamma(n, x)\) for the lower incomplete gamma function. Unless a
    section says otherwise, \(\lambda = 1\), \(L = 2\), \(h = 0\), \(G_t = 0\), and the jumps are independent
    \(\mathcal{E}(1)\), as in the paper's Section~6.""",
    (
        r"""In Table 1, the row for Esary, Marshall and Proschan has \(V^{(2)} = 0\). The text has \(V^{(1)} = 0\),
        which we follow.""",
        r"""In (5), a shock after \(t\) should contribute the factor 1, so the indicator is best read as an exponent of
        \(q(T_i)\). Just above it, \(\tau_3\) is the time \(T_n\) of the first fatal shock rather than its index.""",
        r"""In the proof of Theorem 9, the two sums of \(a_n\) that start at \(n = 1\) need the term \(n = 0\) too.""",
        r"In the proof of Proposition 10, \(k_1\) and \(k_2\) are non-increasing.",
    ),
    addition=r"""We also give 25 digits for each row of Table 2, and answer the open question of the paper's
    Section~7.""",
)

t, s, x, w, L, theta, eta, rate, nonfatal = map(ss.symbol, ("t", "s", "x", "w", "L", "theta", "eta", "lambda", "q"))
lam, q, h = sympy.Function("lambda"), sympy.Function("q"), sympy.Function("h")
n = sympy.Symbol("n", integer=True, nonnegative=True)
COUNT = sympy.Function("Lambda")(t)
HALF = sympy.Rational(1, 2)
UNIT, DAMAGE = ss.Exponential(rate=1), ss.Exponential(rate=theta)
EQUAL_JUMPS = {"hazard_jump": "V", "damage_jump": "V", "random": {"V": UNIT}}
floats = mpmath.MPContext()
floats.dps = 20


def system(**changes: Any) -> ss.MixedShock:
    """The setting of the paper's Section 6, with some fields changed."""
    return ss.MixedShock(**{"intensity": 1, "threshold": 2, "hazard_jump": UNIT, "damage_jump": UNIT, **changes})


def accumulated(function: Any) -> Any:
    return sympy.Integral(function(w), (w, 0, t))


def gamma_cdf(shape: Any, level: Any) -> Any:
    """The probability that a sum of `shape` variables with the distribution E(1) is at most `level`."""
    return sympy.lowergamma(shape, level) / sympy.gamma(shape)


def damage_series(mean: Any, residual_threshold: Any) -> Any:
    """The sum of (13), for damage with the distribution E(θ) and no random wear."""
    return 1 + sympy.Sum(mean**n / sympy.factorial(n) * gamma_cdf(n, theta * residual_threshold), (n, 1, sympy.oo))


def series_of_symshock(label: str, formula: ss.Formula, printed: Any) -> ss.Check:
    """A transcription of a series in n ≥ 1, for t > 0. Both sides get one spelling of n!, so that algebra decides."""
    found, printed = (each.replace(sympy.factorial, lambda k: k * sympy.gamma(k)) for each in (formula.expr, printed))
    return transcribed(equal(label, found, printed, where=t > 0))


INDEPENDENT = system(nonfatal="exp(-t)")
WORN = system(nonfatal="exp(-t)", baseline="t/2", wear=ss.GammaProcess(shape="2t", rate=3))
COMPLETE = system(nonfatal=HALF, **EQUAL_JUMPS)
DEPENDENT = system(nonfatal="exp(-t)", hazard_jump="V", damage_jump="V + W", random={"V": UNIT, "W": UNIT})
