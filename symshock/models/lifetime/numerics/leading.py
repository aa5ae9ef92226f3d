"""The leading term of a probability as t falls to 0, which gives a system's density where a component's is infinite."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

import sympy
from flint import arb

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.symbols import t
from symshock.formula.values import formula_value
from symshock.laws import Law, capabilities
from symshock.numeric import Number, ball
from symshock.numeric.asymptotes import order_at_zero
from symshock.numeric.evaluator import Scope
from symshock.numeric.segments import segments_of

_NEAR = sympy.S(2) ** -200


@dataclass(frozen=True)
class Leading:
    """coefficient·t^power + o(t^power). Probabilities do not cancel, so sums and products keep that form."""

    coefficient: arb
    power: sympy.Expr

    def __add__(self, other: Leading | int) -> Leading:
        if isinstance(other, int):
            return self + Leading(arb(other), sympy.S.Zero) if other else self
        if self.power == other.power:
            return Leading(self.coefficient + other.coefficient, self.power)
        return self if self.power < other.power else other

    def __mul__(self, other: Leading | int) -> Leading:
        if isinstance(other, int):
            return Leading(self.coefficient * other, self.power) if other else NEVER
        return Leading(self.coefficient * other.coefficient, self.power + other.power)

    __radd__, __rmul__ = __add__, __mul__

    def density(self) -> Number | None:
        """That at 0 of a cdf with this leading term; None if the term leaves it open."""
        if self.power >= 1:
            return self.coefficient if self.power == 1 else sympy.S.Zero
        return sympy.oo if self.coefficient > 0 else None


NEVER = Leading(arb(0), sympy.oo)
SURE = Leading(arb(1), sympy.S.Zero)
VANISHING = Leading(arb(0), sympy.S.Zero)


def of_density(density: Number) -> Leading:
    """The leading term of a cdf that starts from 0 with this density."""
    return Leading(found, sympy.S.One) if (found := ball(density)).is_finite() else VANISHING


def of_law(law: Law, density: Number) -> Leading:
    """The leading term of a continuous distribution's cdf, given its density at 0."""
    if (plain := of_density(density)) is not VANISHING:
        return plain
    formula = law.pdf_formula(t) if (rate := capabilities(law).defining_hazard) is None else rate
    with contextlib.suppress(AccuracyError, UndefinedError):
        first = segments_of(formula, t, sympy.S.Zero, _NEAR, Scope())[0].expr
        if first is None or (order := order_at_zero(first, t, ball(_NEAR))) is None:
            return VANISHING
        power = sympy.Rational(order.power) + 1
        coefficient = ball(formula_value(sympy.expand_mul(first * t ** (1 - power)) / power, {t: sympy.S.Zero}))
        if coefficient.is_finite() and power > 0:
            return Leading(coefficient, power)
    return VANISHING
