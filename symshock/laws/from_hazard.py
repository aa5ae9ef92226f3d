"""The law with a given failure rate."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import sympy

from symshock.core.symbols import fresh, t
from symshock.laws.arguments import is_concrete, time_formula
from symshock.laws.law import Law
from symshock.numeric import approximate
from symshock.numeric.decay import Decay, decay_of_rate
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

    def _survival(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.exp(-self._cumulative_hazard(x))

    def _pdf(self, x: sympy.Expr) -> sympy.Expr:
        return self._hazard(x) * self._survival(x)

    def _hazard(self, x: sympy.Expr) -> sympy.Expr:
        return self.rate.xreplace({t: x})

    def _cumulative_hazard(self, x: sympy.Expr) -> sympy.Expr:
        if x == 0:
            return sympy.S.Zero
        if not self._accumulated.has(sympy.Integral):
            return self._accumulated.xreplace({t: x})
        w = fresh("w", self.rate, x)
        return sympy.Integral(self._hazard(w), (w, 0, x))

    def _moment(self, k: sympy.Expr) -> sympy.Expr:
        x = fresh("x", k, self.rate)
        return integrate(k * x ** (k - 1) * self._survival(x), x, sympy.S.Zero, sympy.oo).expr

    def _decay(self) -> Decay:
        return decay_of_rate(self.rate)

    @functools.cached_property
    def _typical(self) -> sympy.Expr:
        for exponent in range(-40, 64, 2):
            if approximate(self._cumulative_hazard(sympy.S(2) ** exponent), {}, 3) > 0.25:
                return sympy.S(2) ** exponent
        return sympy.S.One

    def _draw(self, random: np.random.Generator, size: int) -> Array:
        from symshock.numeric.rate_table import rate_table

        self._require_numbers()
        return rate_table(self.rate).first(random, size)
