"""Functions as sums of formulas that each hold on one stretch, so that no integrand has cases.

The ends of a support may be symbols of unknown order. A stretch then keeps all the candidates for each of its ends.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import sympy

from symshock.core.work import checkpoint
from symshock.models.fatal.parts import Part, at_most
from symshock.symbolic import Solved, integrate, tidy

_MOST_BRACKETS = 10
"""Multiplying out more sums than this would list too many subsets."""


@dataclass(frozen=True)
class Stretch:
    """From the greatest of `lows` to the least of `highs`."""

    lows: frozenset[sympy.Expr]
    highs: frozenset[sympy.Expr]

    @classmethod
    def between(cls, low: sympy.Expr, high: sympy.Expr) -> Stretch:
        return cls(frozenset({low}), frozenset({high}))

    def __and__(self, other: Stretch) -> Stretch:
        lows, highs = (
            self.lows | {a for a in other.lows if not any(at_most(a, b) for b in self.lows)},
            self.highs | {a for a in other.highs if not any(at_most(b, a) for b in self.highs)},
        )
        return Stretch(
            frozenset(a for a in lows if not any(a != b and at_most(a, b) for b in lows)),
            frozenset(a for a in highs if not any(a != b and at_most(b, a) for b in highs)),
        )

    @property
    def is_empty(self) -> bool:
        return any(at_most(high, low) for low, high in itertools.product(self.lows, self.highs))

    @property
    def limits(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.Max(*self.lows), sympy.Min(*self.highs)

    def only_if_there(self, value: sympy.Expr) -> sympy.Expr:
        pairs = itertools.product(self.lows, self.highs)
        there = sympy.And(*(low < high for low, high in pairs if not at_most(low, high)))
        return sympy.Piecewise((value, there), (0, True))


Stretches: TypeAlias = dict[Stretch, sympy.Expr]
_FROM_ZERO = Stretch.between(sympy.S.Zero, sympy.oo)


def constant(value: sympy.Expr) -> Stretches:
    return {_FROM_ZERO: value}


def total(functions: Iterable[Stretches]) -> Stretches:
    found: Stretches = {}
    for function in functions:
        for stretch, expr in function.items():
            found[stretch] = found.get(stretch, 0) + expr
    return found


def product(functions: Iterable[Stretches]) -> Stretches:
    """The product, on the positive half-line."""
    found = constant(sympy.S.One)
    for function in functions:
        checkpoint()
        pairs = itertools.product(found.items(), function.items())
        found = total({both: f * g} for (a, f), (b, g) in pairs if not (both := a & b).is_empty)
    return found


@dataclass(frozen=True)
class View:
    """The law of `part` at the shock that reaches `anchor` at the time `x`, as functions of x."""

    part: Part
    anchor: Part
    x: sympy.Symbol

    @property
    def time(self) -> sympy.Expr:
        return self.anchor.on_clock_of(self.part, self.x)

    def by_support(self, before: sympy.Expr | int, inside: sympy.Expr | int, after: sympy.Expr | int) -> Stretches:
        low, high = (self.part.on_clock_of(self.anchor, end) for end in self.part.law.support)
        stretches = itertools.starmap(Stretch.between, itertools.pairwise((-sympy.oo, low, high, sympy.oo)))
        values = zip(stretches, (before, inside, after), strict=True)
        return {stretch: sympy.S(value) for stretch, value in values if value != 0 and not stretch.is_empty}

    @property
    def pdf(self) -> Stretches:
        return self.by_support(0, self.part.law.pdf_formula(self.time), 0)

    @property
    def survival(self) -> Stretches:
        return self.by_support(1, self.part.law.survival_formula(self.time), 0)

    @property
    def cdf(self) -> Stretches:
        return self.by_support(0, self.part.law.cdf_formula(self.time), 1)


def kept(function: Stretches, x: sympy.Symbol) -> sympy.Expr:
    """The integral of the function, left as it stands."""
    return sympy.Add(
        *(stretch.only_if_there(sympy.Integral(expr, (x, *stretch.limits))) for stretch, expr in function.items())
    )


def integrated(function: Stretches, x: sympy.Symbol) -> Solved:
    """The integral of the function, by the rule table alone."""
    parts = {stretch: _integrated(expr, x, *stretch.limits) for stretch, expr in function.items()}
    if not parts:
        return Solved(sympy.S.Zero, "zero", "The supports leave nothing to integrate.")
    expr = sympy.Add(*(stretch.only_if_there(solved.expr) for stretch, solved in parts.items()))
    leading = min(parts.values(), key=lambda solved: solved.closed)
    conditions = tuple(dict.fromkeys(condition for solved in parts.values() for condition in solved.conditions))
    return Solved(expr, leading.rule, leading.reason, conditions)


def _integrated(expr: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> Solved:
    if expr.is_polynomial(x) and not high.is_infinite:
        primitive = sympy.Poly(expr, x).integrate().as_expr()
        difference = tidy(primitive.xreplace({x: high}) - primitive.xreplace({x: low}))
        return Solved(difference, "polynomial", "The integrand is a polynomial on each stretch.")
    brackets = max(sum(factor.is_Add for factor in sympy.Mul.make_args(term)) for term in sympy.Add.make_args(expr))
    if brackets > _MOST_BRACKETS or any(inner.has(x) for inner in expr.atoms(sympy.Integral)):
        return Solved(sympy.Integral(expr, (x, low, high)), "kept", "The integral is kept.")
    return integrate(expr, x, low, high, fallback=False)
