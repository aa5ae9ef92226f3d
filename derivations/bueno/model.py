"""The paper's setting, and means over the histories of a pair by quadrature."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy

import symshock as ss

from ..paper import Paper

paper = Paper(
    "bueno",
    "Bueno (2013)",
    r"V.~C. Bueno, \emph{Reliability measure of a relay parallel system under dependence conditions} (2013).",
    r"""Two components have the lifetimes \(T\) and \(S\), with the compensators \(A\) and \(B\); for \(n\) components
    these are \(T_i\) and \(A_i\). Each compensator stops at its own component's failure. The paper multiplies \(dA\) by
    a weight \(\alpha\) and \(dB\) by \(\beta\), so that under a new measure \(Q\) the \emph{first} failure behaves as
    the \emph{last} one does under \(P\). The likelihood ratio of this change is \(L(t)\).

    \textbf{How we read \(Q\).} The paper assumes that \(L\) is uniformly integrable, and sets \(dQ = L(\infty)\,dP\).
    That assumption fails already for two identical components, and this \(Q\) then has a mass below 1; see the section
    on \(E L(\infty)\). We therefore use the natural repair throughout: \(Q\) is the probability that has the density
    \(L(t)\) on the history up to each finite \(t\). Every verdict on \(Q\) refers to this measure.

    Unless a section says otherwise, the lifetimes are independent and exponential under \(P\). The \emph{unit pair} has
    the rates 1 and 1.""",
    (
        r"In Lemma 2.2, we read the denominator of the first factor at \(S\) rather than \(T\), as in Theorem 2.3.",
        r"""In the first display of \(D\) for \(n\) components, we read the inner sum without the restriction \(i_j \ne
        l\), as in Theorem 3.1.""",
        r"In the series--parallel decomposition, we read the inner minimum over a cut set as a maximum.",
    ),
)

t, x1, x2, a, b = map(ss.symbol, ("t", "x1", "x2", "a", "b"))
REPAIRED_Q = (
    "The paper's Q is no probability, so this verdict uses a repaired Q, with the density L(t) on the history up to "
    "each finite t."
)
TIMES = [sympy.Rational(step, 2) for step in range(1, 9)]
_NODES = 160


def parallel(*rates: object, **more: Any) -> ss.System:
    """Exponential components. In a pair, T is the first and S the second."""
    return ss.System(components=[ss.Exponential(rate=rate) for rate in rates], structure="parallel", **more)


def general(size: int) -> tuple[ss.System, list[Any]]:
    """Independent components with unspecified failure rates, and their cumulative hazards."""
    w, rates = ss.symbol("w"), [sympy.Function(f"lambda_{i}") for i in range(1, size + 1)]
    model = ss.System(components=[ss.FromHazard(rate=rate(t)) for rate in rates], structure="parallel")
    return model, [sympy.Integral(rate(w), (w, 0, t)) for rate in rates]


def mean_over_histories(variable: Any, until: float, rates: tuple[int, int] = (1, 1)) -> float:
    """The mean under P of a formula in the failure times x1 and x2, which depends only on what happens up to `until`.

    Gauss's rule is used on each set of histories with one order of events, since the formula is smooth there.
    """
    function = sympy.lambdify((x1, x2), variable, "numpy")
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    times, weights = until * (nodes + 1) / 2, until * weights / 2

    def failed(first: Any, second: Any) -> Any:
        return function(*np.broadcast_arrays(first, second))

    def density(which: int, time: Any) -> Any:
        return rates[which] * np.exp(-rates[which] * time)

    later, (one_works, other_works) = until + 1.0, np.exp(-until * np.array(rates))
    total = failed(later, later) * one_works * other_works
    total += weights @ (failed(times, later) * density(0, times)) * other_works
    total += weights @ (failed(later, times) * density(1, times)) * one_works
    last, first = times[:, None], np.outer(times, times) / until
    both = failed(first, last) * density(0, first) * density(1, last)
    both += failed(last, first) * density(0, last) * density(1, first)
    return float(total + weights @ (both * last / until) @ weights)


def given(event: Any) -> Any:
    return sympy.Piecewise((1, event), (0, True))


UNIT_PAIR = parallel(1, 1)
