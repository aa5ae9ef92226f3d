"""Functions as sums of formulas that each hold on one interval, so that no integrand has cases.

The ends of a support may be symbols of unknown order. An interval then keeps all the candidates for each of its ends.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import sympy

from symshock.core.work import checkpoint
from symshock.models.fatal.spec import LatentTime, at_most
from symshock.symbolic import Solved, integrate, tidy

_MOST_BRACKETS = 10
"""Multiplying out more sums than this would list too many subsets."""


@dataclass(frozen=True)
class MaxMinInterval:
    """From the greatest of `lows` to the least of `highs`."""

    lows: frozenset[sympy.Expr]
    highs: frozenset[sympy.Expr]

    @classmethod
    def between(cls, low: sympy.Expr, high: sympy.Expr) -> MaxMinInterval:
        return cls(frozenset({low}), frozenset({high}))

    def __and__(self, other: MaxMinInterval) -> MaxMinInterval:
        lows = self.lows | {a for a in other.lows if not any(at_most(a, b) for b in self.lows)}
        highs = self.highs | {a for a in other.highs if not any(at_most(b, a) for b in self.highs)}
        return MaxMinInterval(
            frozenset(a for a in lows if not any(a != b and at_most(a, b) for b in lows)),
            frozenset(a for a in highs if not any(a != b and at_most(b, a) for b in highs)),
        )

    @property
    def is_empty(self) -> bool:
        return any(at_most(high, low) for low, high in itertools.product(self.lows, self.highs))

    @property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.Max(*self.lows), sympy.Min(*self.highs)

    def unless_empty(self, value: sympy.Expr) -> sympy.Expr:
        pairs = itertools.product(self.lows, self.highs)
        nonempty = sympy.And(*(low < high for low, high in pairs if not at_most(low, high)))
        return sympy.Piecewise((value, nonempty), (0, True))


PiecewiseSum: TypeAlias = dict[MaxMinInterval, sympy.Expr]
_FROM_ZERO = MaxMinInterval.between(sympy.S.Zero, sympy.oo)


def constant(value: sympy.Expr) -> PiecewiseSum:
    return {_FROM_ZERO: value}


def total(functions: Iterable[PiecewiseSum]) -> PiecewiseSum:
    found: PiecewiseSum = {}
    for function in functions:
        for interval, expr in function.items():
            found[interval] = found.get(interval, 0) + expr
    return found


def product(*functions: PiecewiseSum) -> PiecewiseSum:
    """The product, on the positive half-line."""
    found = constant(sympy.S.One)
    for function in functions:
        checkpoint()
        pairs = itertools.product(found.items(), function.items())
        found = total({both: f * g} for (a, f), (b, g) in pairs if not (both := a & b).is_empty)
    return found


def solved_for(time: sympy.Expr, x: sympy.Symbol, value: sympy.Expr) -> sympy.Expr:
    """The x at which `time`, which rises linearly with it, has this value."""
    if time == x or value.is_infinite:
        return value
    return sympy.expand_mul((value - time.xreplace({x: sympy.S.Zero})) / time.diff(x))


def by_support(latent: LatentTime, time: sympy.Expr, x: sympy.Symbol, *values: sympy.Expr | int) -> PiecewiseSum:
    """The function of x with these three values while `time` is before the support, within it and after it."""
    low, high = (solved_for(time, x, end) for end in latent.law.support)
    intervals = itertools.starmap(MaxMinInterval.between, itertools.pairwise((-sympy.oo, low, high, sympy.oo)))
    pairs = zip(intervals, values, strict=True)
    return {interval: sympy.S(value) for interval, value in pairs if value != 0 and not interval.is_empty}


def kept(function: PiecewiseSum, x: sympy.Symbol) -> sympy.Expr:
    """The integral of the function, left as it stands."""
    return sympy.Add(
        *(interval.unless_empty(sympy.Integral(expr, (x, *interval.limits))) for interval, expr in function.items())
    )


def integrated(function: PiecewiseSum, x: sympy.Symbol) -> Solved:
    """The integral of the function, by the rule table alone."""
    solutions = {interval: _integrated(expr, x, *interval.limits) for interval, expr in function.items()}
    if not solutions:
        return Solved(sympy.S.Zero, "zero", "The supports leave nothing to integrate.")
    expr = sympy.Add(*(interval.unless_empty(solved.expr) for interval, solved in solutions.items()))
    leading = min(solutions.values(), key=lambda solved: solved.closed)
    conditions = tuple(dict.fromkeys(condition for solved in solutions.values() for condition in solved.conditions))
    return Solved(expr, leading.rule, leading.reason, conditions)


def _integrated(expr: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> Solved:
    if expr.is_polynomial(x) and not high.is_infinite:
        primitive = sympy.Poly(expr, x).integrate().as_expr()
        difference = tidy(primitive.xreplace({x: high}) - primitive.xreplace({x: low}))
        return Solved(difference, "polynomial", "The integrand is a polynomial on each interval.")
    brackets = max(sum(factor.is_Add for factor in sympy.Mul.make_args(term)) for term in sympy.Add.make_args(expr))
    if brackets > _MOST_BRACKETS or any(inner.has(x) for inner in expr.atoms(sympy.Integral)):
        return Solved(sympy.Integral(expr, (x, low, high)), "kept", "The integral is kept.")
    return integrate(expr, x, low, high, fallback=False)
