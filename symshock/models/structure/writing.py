"""A diagram as a formula: blocks in series or in parallel become products, and the rest is pivoted on."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

import sympy

from symshock.core.errors import AccuracyError
from symshock.models.structure.diagram import FAILS, WORKS, Diagram, Sets, any_path, in_order

MOST_FACTORS = 3000
_DEEPEST = 100
_TOO_LONG = f"the formula would have more than {MOST_FACTORS} factors, so only its values are offered"


def written(diagram: Diagram, works: Sequence[sympy.Expr], fails: Sequence[sympy.Expr]) -> sympy.Expr:
    """The probability that the diagram works."""

    @functools.cache
    def probability(index: int, goal: int, other: int, depth: int) -> tuple[sympy.Expr, int]:
        """The probability of reaching `goal` rather than `other`, and the number of its factors."""
        if index in (goal, other):
            return sympy.Integer(index == goal), 0
        if depth > _DEEPEST:
            raise AccuracyError(_TOO_LONG)
        if len(stops := _bottlenecks(diagram, index, goal, other)) > 2:
            blocks = [probability(start, stop, other, depth + 1) for start, stop in itertools.pairwise(stops)]
            result = sympy.Mul(*(block for block, _ in blocks))
        elif len(_bottlenecks(diagram, index, other, goal)) > 2:
            blocks = [probability(index, other, goal, depth + 1)]
            result = 1 - blocks[0][0]
        else:
            component, low, high = diagram.nodes[index]
            blocks = [probability(low, goal, other, depth + 1), probability(high, goal, other, depth + 1)]
            result = fails[component] * blocks[0][0] + works[component] * blocks[1][0]
        length = 1 + sum(size for _, size in blocks)
        if length > MOST_FACTORS:
            raise AccuracyError(_TOO_LONG)
        return result, length

    return probability(diagram.root, WORKS, FAILS, 0)[0]


def pivoted(paths: Sets, pivot: int, works: Sequence[sympy.Expr], fails: Sequence[sympy.Expr]) -> sympy.Expr:
    """The probability that one of the minimal `paths` works, by whether `pivot` does, which is no path or cut."""
    shorter = [set(path) - {pivot} for path in paths if pivot in path]
    without = [path for path in paths if pivot not in path]
    still_minimal = [path for path in without if not any(each.issubset(path) for each in shorter)]
    high, low = (written(any_path(in_order(each)), works, fails) for each in ([*shorter, *still_minimal], without))
    return works[pivot] * high + fails[pivot] * low


def _bottlenecks(diagram: Diagram, start: int, goal: int, other: int) -> list[int]:
    """The nodes, in order, that every way from `start` to `goal` passes."""
    found, frontier = [start], {start}
    while goal not in frontier:
        latest = max(frontier)
        frontier = (frontier | set(diagram.nodes[latest][1:])) - {latest, other}
        if len(frontier) == 1 and goal not in frontier:
            found += frontier
    return [*found, goal]
