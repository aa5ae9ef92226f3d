"""Proved inverses of rational transforms by their residues: slow to set up, and then as cheap at any time."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

from flint import acb, acb_poly, arb, arb_poly

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.numeric.balls import plus_minus
from symshock.numeric.precision import bits, memoized, working_precision

_LazyPolynomial: TypeAlias = Callable[[], arb_poly]
"""A polynomial that can be had at any working precision."""
PrincipalParts: TypeAlias = list[tuple[acb, list[acb]]]
"""Each pole r, with the coefficients of 1/(x - r), 1/(x - r)², …"""

_ATTEMPTS = 4


class Roots:
    """The roots of a polynomial that should have no repeated ones."""

    def __init__(self, polynomial: _LazyPolynomial) -> None:
        self._polynomial = polynomial

    @functools.cached_property
    def _rough(self) -> list[acb] | None:
        with working_precision(64):
            precision = 128 + 5 * self._polynomial().degree()
        for attempt in range(_ATTEMPTS):
            checkpoint()
            with working_precision(precision << 2 * attempt), contextlib.suppress(ValueError):
                return list(acb_poly(self._polynomial()).roots(tol=arb(2) ** -64, maxprec=bits()))
        return None

    @property
    def are_distinct(self) -> bool:
        """Whether they could be told apart."""
        return self._rough is not None

    @memoized(8)
    def balls(self) -> list[acb]:
        """Within degree·|f/f′| of any point there is a root, so discs like that which are apart hold one each."""
        if self._rough is None:
            raise AccuracyError("the poles of the transform could not be told apart")
        polynomial = acb_poly(self._polynomial())
        if polynomial.degree() == 1:
            return [-polynomial[0] / polynomial[1]]
        slope, discs = polynomial.derivative(), []
        for rough in self._rough:
            checkpoint()
            root = rough.mid()
            step = polynomial(root) / slope(root)
            for _ in range(2 * bits().bit_length()):
                if step.contains(0) or not step.is_finite():
                    break
                root = (root - step).mid()
                step = polynomial(root) / slope(root)
            radius = plus_minus(abs(step) * polynomial.degree())
            discs.append(root + acb(radius, radius))
        apart = not any(first.overlaps(second) for first, second in itertools.combinations(discs, 2))
        return discs if apart else [acb(arb.nan())] * len(discs)


def principal_parts(numer: arb_poly, denom: arb_poly, poles: Sequence[tuple[Roots, int]]) -> PrincipalParts:
    """The partial fractions of top/bottom. `poles` holds all the roots of `denom`, with their multiplicities."""
    found = []
    for roots, count in poles:
        numer_terms, denom_terms = _taylor(numer, count), _taylor(denom, 2 * count)[count:]
        for root in roots.balls():
            divisor, series = [each(root) for each in denom_terms], list[acb]()
            for k in range(count):
                checkpoint()
                known = sum((divisor[k - j] * term for j, term in enumerate(series)), acb(0))
                series.append((numer_terms[k](root) - known) / divisor[0])
            found.append((root, series[::-1]))
    return found


def exponential_sum(fractions: PrincipalParts, time: arb) -> arb:
    """The function of which `fractions` is the Laplace transform."""
    return _sum(fractions, lambda j, root: (root * time).exp() * time**j / math.factorial(j))


def geometric_sum(fractions: PrincipalParts, n: int) -> arb:
    """The coefficient of x^-n, for an n above every multiplicity."""
    return _sum(fractions, lambda j, root: root ** (n - 1 - j) * math.comb(n - 1, j))


def power_integral(fractions: PrincipalParts, order: arb) -> arb:
    """∫ t^order·f(t) dt from 0 on, for the `exponential_sum` f of poles left of the imaginary axis."""
    return _sum(fractions, lambda j, root: (-root) ** (-order - j - 1) * (order + j + 1).gamma() / math.factorial(j))


def _sum(fractions: PrincipalParts, kernel: Callable[[int, acb], acb]) -> arb:
    terms = (weight * kernel(j, root) for root, weights in fractions for j, weight in enumerate(weights))
    return sum(terms, acb(0)).real


def _taylor(polynomial: arb_poly, count: int) -> list[acb_poly]:
    terms = [acb_poly(polynomial)]
    for k in range(1, count):
        terms.append(terms[-1].derivative() * (1 / acb(k)))
    return terms
