"""Power series Σ pₖ·z^k/k! whose pₖ are falling probabilities, as those of surviving k shocks are."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import ClassVar

import sympy
from flint import arb, arb_poly

from symshock.core.work import checkpoint
from symshock.numeric.balls import plus_minus
from symshock.numeric.precision import bits, memoized

_MOST_TERMS = 512


class Entire(sympy.Function):  # type: ignore[misc]
    """Entire(j, z) is the j-th derivative of the series."""

    probability: ClassVar[Callable[[int], sympy.Expr]]
    enclosures: ClassVar[Callable[[], Iterator[arb]]]
    """Of p₀, p₁, …, at the working precision."""

    @classmethod
    def eval(cls, order: sympy.Integer, z: sympy.Expr) -> sympy.Expr | None:
        return cls.probability(int(order)) if z == 0 else None

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        return self.func(self.args[0] + 1, self.args[1])


def entire(probability: Callable[[int], sympy.Expr], enclosures: Callable[[], Iterator[arb]]) -> type[Entire]:
    members = {"probability": staticmethod(probability), "enclosures": staticmethod(enclosures)}
    return type(sympy.Dummy().name, (Entire,), members)


def derivative_at(series: type[Entire], order: int, z: arb) -> arb:
    size, count = z.abs_upper(), 16
    while count <= _MOST_TERMS and 2 * size < _MOST_TERMS:
        checkpoint()
        polynomial, last = _truncated(series, order, count)
        # Each later term is at most |z|/count times the one before.
        tail = 2 * last * size**count
        if 2 * size < count and tail <= polynomial(size) * arb((1, -bits() * 3 // 4)):
            return polynomial(z) + plus_minus(tail)
        count *= 2
    return arb.nan()


@memoized(64)
def _probabilities(series: type[Entire], count: int) -> list[arb]:
    return list(itertools.islice(series.enclosures(), count))


@memoized(512)
def _truncated(series: type[Entire], order: int, count: int) -> tuple[arb_poly, arb]:
    known = _probabilities(series, count + 64 * (1 + order // 64))
    weights = [known[order + k] / arb.fac_ui(k) for k in range(count + 1)]
    return arb_poly(weights[:-1]), weights[-1]
