"""The Weibull law."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import sympy

from symshock.laws.arguments import positive
from symshock.laws.law import Law
from symshock.laws.sampling import exponentiated

if TYPE_CHECKING:
    import numpy as np

    from symshock.numeric.arrays import Array


class Weibull(Law):
    """The survival function exp(-(x/scale)^shape).

    >>> Weibull(shape=2, scale=1).moment(2)
    1
    """

    def __init__(self, *, shape: object, scale: object) -> None:
        self.shape, self.scale = positive(shape, "shape"), positive(scale, "scale")
        super().__init__({"shape": self.shape, "scale": self.scale})

    def _survival(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.exp(-self._cumulative_hazard(x))

    def _pdf(self, x: sympy.Expr) -> sympy.Expr:
        return self._hazard(x) * self._survival(x)

    def _hazard(self, x: sympy.Expr) -> sympy.Expr:
        return self.shape / self.scale * (x / self.scale) ** (self.shape - 1)

    def _cumulative_hazard(self, x: sympy.Expr) -> sympy.Expr:
        return (x / self.scale) ** self.shape

    def _transform(self, s: sympy.Expr) -> sympy.Expr:
        if self.shape == 1:
            return 1 / (1 + self.scale * s)
        if self.shape == 2:
            half = self.scale * s / 2
            return 1 - sympy.sqrt(sympy.pi) * half * sympy.exp(half**2) * sympy.erfc(half)
        return super()._transform(s)

    def _moment(self, k: sympy.Expr) -> sympy.Expr:
        return self.scale**k * sympy.gamma(1 + k / self.shape)

    @property
    def _typical(self) -> sympy.Expr:
        return self.scale

    def _draw(self, random: np.random.Generator, size: int) -> Array:
        import numpy as np

        with np.errstate(divide="ignore"):
            logarithms = np.log(random.standard_exponential(size)) / self._float(self.shape)
        return exponentiated(logarithms + math.log(self._float(self.scale)))

    def _levels(self, times: Array) -> Array:
        import numpy as np

        return np.exp(self._float(self.shape) * (np.log(times) - math.log(self._float(self.scale))))
