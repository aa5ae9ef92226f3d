"""The Weibull distribution."""

from __future__ import annotations

import functools
import math

import sympy

from symshock.core.aliases import Scalar
from symshock.core.late import Array, np
from symshock.laws.ageing import AgeingFacts, by_shape
from symshock.laws.arguments import positive
from symshock.laws.capability import Capabilities
from symshock.laws.sampling import exponentiated
from symshock.laws.standard import StandardLaw


class Weibull(StandardLaw):
    r"""The Weibull distribution.

    .. math:: P(X > x) = e^{-(x/\sigma)^a}

    Parameters
    ----------
    shape : Scalar
        :math:`a > 0`. The failure rate rises if it is above 1, and falls if it is below.
    scale : Scalar
        :math:`\sigma > 0`.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    Notes
    -----
    The transform has a closed form only for the shapes 1 and 2.

    References
    ----------
    The manual's page :doc:`/model-files`.

    Examples
    --------
    >>> ss.Weibull(shape=2, scale=1).moment(2)
    1
    """

    def __init__(self, *, shape: Scalar, scale: Scalar) -> None:
        self.shape, self.scale = positive(shape, "shape"), positive(scale, "scale")
        self.typical_value = self.scale
        super().__init__({"shape": self.shape, "scale": self.scale})

    def survival_formula(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.exp(-self.cumulative_hazard_formula(x))

    def pdf_formula(self, x: sympy.Expr) -> sympy.Expr:
        return self.hazard_formula(x) * self.survival_formula(x)

    def hazard_formula(self, x: sympy.Expr) -> sympy.Expr:
        return self.shape / self.scale * (x / self.scale) ** (self.shape - 1)

    def cumulative_hazard_formula(self, x: sympy.Expr) -> sympy.Expr:
        return (x / self.scale) ** self.shape

    def transform_formula(self, s: sympy.Expr) -> sympy.Expr:
        if self.shape == 1:
            return 1 / (1 + self.scale * s)
        if self.shape == 2:
            half = self.scale * s / 2
            return 1 - sympy.sqrt(sympy.pi) * half * sympy.exp(half**2) * sympy.erfc(half)
        return super().transform_formula(s)

    def moment_formula(self, k: sympy.Expr) -> sympy.Expr:
        return self.scale**k * sympy.gamma(1 + k / self.shape)

    def draw(self, random: np.random.Generator, size: int) -> Array:
        with np.errstate(divide="ignore"):
            logarithms = np.log(random.standard_exponential(size)) / self._float(self.shape)
        return exponentiated(logarithms + math.log(self._float(self.scale)))

    @functools.cached_property
    def _capabilities(self) -> Capabilities:
        return Capabilities(
            delayed_transforms=self._undelayed,
            cumulative_hazard_power=self.shape,
            float_cumulative_hazard=self._float_cumulative_hazard,
            ageing=self._ageing,
        )

    def _ageing(self) -> AgeingFacts:
        name, signs = by_shape("Weibull", self.shape)
        limit = None if signs is None else 1 / self.scale if not signs else sympy.oo if signs == (1,) else sympy.S.Zero
        return AgeingFacts(name, signs, limit, None, True, ("Weibull", self.shape), (-self.scale,))

    def _float_cumulative_hazard(self, times: Array) -> Array:
        return np.exp(self._float(self.shape) * (np.log(times) - math.log(self._float(self.scale))))
