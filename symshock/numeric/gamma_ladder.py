"""P(Gamma(shape + k, 1) ≤ x) for a run of whole k, and its derivatives, from sums of positive terms."""

from __future__ import annotations

import functools
import itertools

from flint import acb, arb

from symshock.core.work import checkpoint
from symshock.numeric.balls import within
from symshock.numeric.precision import bits, epsilon, working_precision


def gamma_cdf(shape: arb, x: arb) -> arb:
    """P(Gamma(shape, 1) ≤ x) for x > 0, accurate also near the mode, where flint's own method cancels."""
    if shape.is_zero():
        return arb(1)
    if x < 20 or x > 4 * shape + 4 * bits():
        return x.gamma_lower(shape, regularized=1)
    with working_precision(bits() + 16):
        return _first_term(shape, x) * acb(x).hypgeom([1], [shape + 1], n=_terms_needed(shape, x)).real


def _terms_needed(shape: arb, x: arb) -> int:
    size = float(x)
    return int(max(0.0, size - float(shape)) + (2 * size * bits()) ** 0.5 + bits())


def _first_term(shape: arb, x: arb) -> arb:
    return (shape * x.log() - x - (shape + 1).lgamma()).exp()


class GammaLadder:
    """The gamma laws of shapes `shape`, `shape` + 1, … `shape` + `count`, all at one x > 0."""

    def __init__(self, shape: arb, x: arb, count: int) -> None:
        self.shape, self.x, self.count = shape, x, count
        # The k-th term is the difference between the k-th cdf and the next.
        self.terms = [_first_term(shape, x)]
        for k in range(1, count):
            self.terms.append(self.terms[-1] * x / (shape + k))
        self.cdfs = list(itertools.accumulate(reversed(self.terms), initial=gamma_cdf(shape + count, x)))[::-1]

    @functools.cached_property
    def densities(self) -> list[arb]:
        return [self.terms[0] * self.shape / self.x, *self.terms]

    @functools.cached_property
    def shape_slopes(self) -> list[arb]:
        """The derivatives of the cdfs in the shape."""
        log_x, slopes = self.x.log(), []
        term, digamma, k = self.terms[0], (self.shape + 1).digamma(), 0
        small = (epsilon() * self.cdfs[-1]) ** 2
        while k < self.count or not (self.shape + k + 1 > 2 * self.x and term.mid() <= small.mid()):
            checkpoint()
            slopes.append(term * (log_x - digamma))
            k += 1
            term, digamma = term * self.x / (self.shape + k), digamma + 1 / (self.shape + k)
        # By Cauchy–Schwarz a slope is at most √(ψ'(shape)·cdf); here ψ' ≤ 2, and the cdf is at most twice its term.
        rest = within(2 * term.abs_upper().sqrt())
        return list(itertools.accumulate(reversed(slopes), initial=rest))[::-1][: self.count + 1]
