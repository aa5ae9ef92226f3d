"""The law with a given failure rate."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import sympy

from symshock.core.symbols import fresh, t
from symshock.laws.arguments import is_concrete, time_formula
from symshock.laws.capability import Capabilities
from symshock.laws.law import Law
from symshock.numeric import approximate
from symshock.numeric.signs import require_rate
from symshock.symbolic import integrate

if TYPE_CHECKING:
    import numpy as np

    from symshock.numeric.arrays import Array


class FromHazard(Law):
    """The survival function exp(-∫₀ˣ rate), where `rate` is a formula in t or an unspecified function of t.

    If the rate has a finite integral, the variable may be infinite.

    >>> FromHazard(rate="2*t").survival(1)
    exp(-1)
    """

    def __init__(self, *, rate: object) -> None:
        self.rate = time_formula(rate, "rate")
        if is_concrete(self.rate):
            require_rate("rate", self.rate, sympy.oo)
        super().__init__({"rate": self.rate})

    @functools.cached_property
    def _accumulated(self) -> sympy.Expr:
        w = fresh("w", self.rate)
        return integrate(self.rate.xreplace({t: w}), w, sympy.S.Zero, t, fallback=False).expr

    def survival_formula(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.exp(-self.cumulative_hazard_formula(x))

    def pdf_formula(self, x: sympy.Expr) -> sympy.Expr:
        return self.hazard_formula(x) * self.survival_formula(x)

    def hazard_formula(self, x: sympy.Expr) -> sympy.Expr:
        return self.rate.xreplace({t: x})

    def cumulative_hazard_formula(self, x: sympy.Expr) -> sympy.Expr:
        if x == 0:
            return sympy.S.Zero
        if not self._accumulated.has(sympy.Integral):
            return self._accumulated.xreplace({t: x})
        w = fresh("w", self.rate, x)
        return sympy.Integral(self.hazard_formula(w), (w, 0, x))

    def moment_formula(self, k: sympy.Expr) -> sympy.Expr:
        x = fresh("x", k, self.rate)
        return integrate(k * x ** (k - 1) * self.survival_formula(x), x, sympy.S.Zero, sympy.oo).expr

    @functools.cached_property
    def _capabilities(self) -> Capabilities:
        return Capabilities(defining_hazard=self.rate, piecewise_hazard=self.rate)

    @functools.cached_property
    def typical_value(self) -> sympy.Expr:
        for exponent in range(-40, 64, 2):
            if approximate(self.cumulative_hazard_formula(sympy.S(2) ** exponent), {}, 3) > 0.25:
                return sympy.S(2) ** exponent
        return sympy.S.One

    def draw(self, random: np.random.Generator, size: int) -> Array:
        from symshock.numeric.rate_table import rate_table

        self._require_numbers()
        return rate_table(self.rate).first(random, size)
