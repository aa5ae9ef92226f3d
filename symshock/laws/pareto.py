"""The Pareto law of the second kind."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import sympy

from symshock.laws.arguments import nonnegative, positive
from symshock.laws.law import Law
from symshock.laws.sampling import above
from symshock.numeric.decay import Decay

if TYPE_CHECKING:
    import numpy as np

    from symshock.numeric.arrays import Array


class ParetoII(Law):
    """The survival function (1 + (x - location)/scale)^-shape, from `location` on.

    >>> ParetoII(shape=1, scale=1).moment(1)
    oo
    """

    _tame_transform = True

    def __init__(self, *, shape: object, scale: object, location: object = 0) -> None:
        self.shape, self.scale = positive(shape, "shape"), positive(scale, "scale")
        self.location = nonnegative(location, "location")
        super().__init__({"shape": self.shape, "scale": self.scale, "location": self.location})

    @property
    def _support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.location, sympy.oo

    def _survival(self, x: sympy.Expr) -> sympy.Expr:
        return (1 + (x - self.location) / self.scale) ** -self.shape

    def _pdf(self, x: sympy.Expr) -> sympy.Expr:
        return self.shape / self.scale * (1 + (x - self.location) / self.scale) ** (-self.shape - 1)

    def _hazard(self, x: sympy.Expr) -> sympy.Expr:
        return self.shape / (self.scale + x - self.location)

    def _cumulative_hazard(self, x: sympy.Expr) -> sympy.Expr:
        return self.shape * sympy.log(1 + (x - self.location) / self.scale)

    def _transform(self, s: sympy.Expr) -> sympy.Expr:
        ((delay, rest),) = self._delayed_transforms(s)
        return sympy.exp(-s * delay) * rest

    def _delayed_transforms(self, s: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
        scaled = self.scale * s
        return [(self.location, self.shape * sympy.exp(scaled) * sympy.expint(self.shape + 1, scaled, evaluate=False))]

    def _moment(self, k: sympy.Expr) -> sympy.Expr:
        if k.is_Integer:
            orders = range(k + 1)
            centred = [self.scale**j * sympy.factorial(j) / sympy.ff(self.shape - 1, j) for j in orders]
            finite = sympy.Add(*[sympy.binomial(k, j) * self.location ** (k - j) * centred[j] for j in orders])
        elif self.location == 0:
            finite = self.scale**k * sympy.gamma(k + 1) * sympy.gamma(self.shape - k) / sympy.gamma(self.shape)
        else:
            finite = super()._moment(k)
        return sympy.Piecewise((finite, k < self.shape), (sympy.oo, True))

    def _decay(self) -> Decay:
        return Decay(self.shape, self.shape)

    @property
    def _typical(self) -> sympy.Expr:
        return self.location + self.scale / self.shape

    def _draw(self, random: np.random.Generator, size: int) -> Array:
        import numpy as np

        location, scale = self._float(self.location), self._float(self.scale)
        growth = random.standard_exponential(size) / self._float(self.shape)
        with np.errstate(over="ignore"):
            return above(location + np.exp(growth + math.log(scale)) * -np.expm1(-growth), location)

    def _levels(self, times: Array) -> Array:
        import numpy as np

        ages = np.log((times - self._float(self.location)).clip(0)) - math.log(self._float(self.scale))
        return np.asarray(self._float(self.shape) * np.logaddexp(0, ages))
