"""A range of integration, and linear functions that keep their sign on it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from sympy import oo

from symshock.symbolic.facts import CaseFacts, Unsolved
from symshock.symbolic.polynomials import HIGHEST_DEGREE, degree_bound, taylor

# A term that diverges like a logarithm is integrated up to a cut-off, whose logarithm these stand for. A sum in which
# they cancel converges, as 1/(1 + x) - 1/(2 + x) does at infinity and (1 - exp(-x))/x at zero.
CUT_OFFS = (sympy.Dummy("log_cut_lower", real=True), sympy.Dummy("log_cut_upper", real=True))


@dataclass(frozen=True)
class SymbolicInterval:
    """The variable `x` runs from the finite `lower` to `upper`, which may be oo."""

    x: sympy.Symbol
    lower: sympy.Expr
    upper: sympy.Expr
    facts: CaseFacts

    @property
    def infinite(self) -> bool:
        return bool(self.upper == oo)

    def at(self, expr: sympy.Expr, point: sympy.Expr) -> sympy.Expr:
        return expr.xreplace({self.x: point})

    def between(self, primitive: sympy.Expr) -> sympy.Expr:
        """The change of a primitive from end to end. At an infinite end it must vanish."""
        return (0 if self.infinite else self.at(primitive, self.upper)) - self.at(primitive, self.lower)

    def coefficients(self, expr: sympy.Expr, degree: int) -> list[sympy.Expr]:
        """Those of 1, x, … x^degree, in an expression that must be such a polynomial."""
        if degree_bound(expr, self.x) > HIGHEST_DEGREE:
            raise Unsolved
        found = taylor(expr, self.x, sympy.S.Zero)
        if len(found) > degree + 1:
            raise Unsolved
        return found + [sympy.S.Zero] * (degree + 1 - len(found))

    def is_linear(self, expr: sympy.Expr) -> bool:
        return degree_bound(expr, self.x) <= 1

    def form(self, expr: sympy.Expr) -> tuple[int, LinearForm]:
        """The sign of a linear `expr` inside the interval, and its absolute value.

        Where the parameters leave it open, keeping one sign becomes a condition.
        """
        facts = self.facts
        offset, slope = self.coefficients(expr, 1)
        if facts.vanishes(slope):
            raise Unsolved
        ends = [sympy.expand_mul(self.at(expr, end)) for end in (self.lower, self.upper) if end != oo]
        signed = [*ends, slope] if self.infinite else ends
        sign = -1 if any(facts.positive(-end) for end in signed) or all(facts.nonnegative(-e) for e in signed) else 1
        for end in signed:
            facts.require(sign * end, strict=False)
        lower, upper = (sign * end for end in ([*ends, sign * oo] if self.infinite else ends))
        return sign, LinearForm(sign * expr, sign * offset, sign * slope, lower, upper, facts)

    def positive_form(self, expr: sympy.Expr) -> LinearForm:
        sign, form = self.form(expr)
        if sign < 0:
            raise Unsolved
        return form


@dataclass(frozen=True)
class LinearForm:
    """y = offset + slope·x, which is positive inside the interval and goes from `lower` to `upper`."""

    expr: sympy.Expr
    offset: sympy.Expr
    slope: sympy.Expr
    lower: sympy.Expr
    upper: sympy.Expr
    facts: CaseFacts

    @property
    def root(self) -> sympy.Expr:
        return -self.offset / self.slope

    @property
    def ends(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.lower, self.upper

    def rebase(self, offset: sympy.Expr, slope: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        """The coefficients of offset + slope·x as a linear function of y."""
        return sympy.expand_mul(offset + slope * self.root), slope / self.slope

    def between(self, primitive: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
        """The integral over the interval of the function of y that has this primitive."""
        return (primitive(self.upper) - primitive(self.lower)) / self.slope

    def log(self, y: sympy.Expr) -> sympy.Expr:
        """log(y) at one end, which is cut off if y is 0 or oo there."""
        if y in (0, oo):
            return sympy.log(sympy.Abs(self.slope)) + CUT_OFFS[y == self.upper]
        return sympy.log(y)

    def require_apart_from_zero(self) -> None:
        """At each end, y is plainly zero or else must be positive."""
        for end in self.ends:
            if end not in (0, oo):
                self.facts.require(end)

    def require_integrable(self, power: sympy.Expr) -> None:
        """y^power must be integrable at the finite ends, or else be 1/y, which is cut off."""
        if 0 in self.ends and power != -1:
            self.facts.require(power + 1)
        if not self.facts.positive(power + 1):
            self.require_apart_from_zero()
