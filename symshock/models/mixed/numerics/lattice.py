"""The sums of a few fixed damages, and compound Poisson weights on them."""

from __future__ import annotations

import bisect
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.numeric import ball, sign
from symshock.numeric.evaluator import by_value

_MOST_POINTS = 200_000


@dataclass(frozen=True)
class Lattice:
    """`points` rise from 0. `before[i]` pairs each step with the index of the point that far below point i.

    It is `complete` if no sum up to the limit was left out for having too many terms.
    """

    points: list[sympy.Expr]
    before: list[list[tuple[sympy.Expr, int]]]
    complete: bool

    def count_up_to(self, level: sympy.Expr) -> int:
        return bisect.bisect_right(self.points, by_value(level), key=by_value)

    def compound(self, weights: Mapping[sympy.Expr, Any], first: Any, count: int) -> list[Any]:
        """The first coefficients of first·exp(Σ weights[d]·y^d) over the steps d, by Panjer's recursion."""
        scaled = {step: weight * ball(step) for step, weight in weights.items() if step != 0}
        found = [first]
        for point, before in zip(self.points[1:count], self.before[1:count], strict=True):
            checkpoint()
            terms = [scaled[step] * found[index] for step, index in before]
            found.append(sum(terms[1:], terms[0]) / ball(point))
        return found

    def convolved(self, coefficients: Sequence[Any], weights: Mapping[sympy.Expr, Any]) -> list[Any]:
        """The coefficients after one more shock, which adds each step, or 0, with its weight."""
        return [
            sum((weights[step] * coefficients[index] for step, index in before), here * weights.get(sympy.S.Zero, 0))
            for here, before in zip(coefficients, self.before, strict=False)
        ]


@functools.lru_cache(64)
def lattice(steps: frozenset[sympy.Expr], limit: sympy.Expr, most_terms: int = _MOST_POINTS) -> Lattice:
    """The sums up to `limit` of at most `most_terms` of the steps."""
    ordered = sorted(steps - {sympy.S.Zero}, key=by_value)
    known, newest = {sympy.S.Zero}, {sympy.S.Zero}
    for _ in range(most_terms):
        checkpoint()
        newest = {
            each for each in {point + step for point in newest for step in ordered} - known if sign(limit - each) >= 0
        }
        known |= newest
        if not newest:
            break
        if len(known) >= _MOST_POINTS:
            raise AccuracyError(f"sums of the fixed damages take more than {_MOST_POINTS:,} values below the threshold")
    points = sorted(known, key=by_value)
    index = {point: position for position, point in enumerate(points)}
    before = [[(step, index[below]) for step in ordered if (below := point - step) in index] for point in points]
    return Lattice(points, before, not newest)
