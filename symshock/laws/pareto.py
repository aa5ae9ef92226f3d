"""The Pareto distribution of the second kind."""

from __future__ import annotations

import functools
import math

import sympy

from symshock.core.aliases import Scalar
from symshock.core.late import Array, np
from symshock.core.sign import Sign
from symshock.laws.ageing import AgeingFacts
from symshock.laws.arguments import known_sign, nonnegative, positive
from symshock.laws.capability import Capabilities, Pairs, ParetoParameters
from symshock.laws.sampling import above
from symshock.laws.standard import StandardLaw


class ParetoII(StandardLaw):
    r"""The Pareto distribution of the second kind, or the Lomax distribution if it starts at 0.

    .. math:: P(X > x) = \left(1 + \frac{x - \mu}{\sigma}\right)^{-a}, \qquad x \ge \mu

    Parameters
    ----------
    shape : Scalar
        :math:`a > 0`. The moments from this order on are infinite.
    scale : Scalar
        :math:`\sigma > 0`.
    location : Scalar, default 0
        :math:`\mu \ge 0`, the least value.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    The manual's page :doc:`/model-files`.

    Examples
    --------
    >>> ss.ParetoII(shape=1, scale=1).moment(1)
    oo
    """

    def __init__(self, *, shape: Scalar, scale: Scalar, location: Scalar = 0) -> None:
        self.shape, self.scale = positive(shape, "shape"), positive(scale, "scale")
        self.location = nonnegative(location, "location")
        self.support, self.tail_index = (self.location, sympy.oo), self.shape
        self.typical_value = self.location + self.scale / self.shape
        super().__init__({"shape": self.shape, "scale": self.scale, "location": self.location})

    def survival_formula(self, x: sympy.Expr) -> sympy.Expr:
        return (1 + (x - self.location) / self.scale) ** -self.shape

    def pdf_formula(self, x: sympy.Expr) -> sympy.Expr:
        return self.shape / self.scale * (1 + (x - self.location) / self.scale) ** (-self.shape - 1)

    def hazard_formula(self, x: sympy.Expr) -> sympy.Expr:
        return self.shape / (self.scale + x - self.location)

    def cumulative_hazard_formula(self, x: sympy.Expr) -> sympy.Expr:
        return self.shape * sympy.log(1 + (x - self.location) / self.scale)

    def transform_formula(self, s: sympy.Expr) -> sympy.Expr:
        ((delay, rest),) = self._delayed_transforms(s)
        return sympy.exp(-s * delay) * rest

    def _delayed_transforms(self, s: sympy.Expr) -> Pairs:
        scaled = self.scale * s
        return [(self.location, self.shape * sympy.exp(scaled) * sympy.expint(self.shape + 1, scaled, evaluate=False))]

    def moment_formula(self, k: sympy.Expr) -> sympy.Expr:
        if k.is_Integer:
            orders = range(k + 1)
            centred = [self.scale**j * sympy.factorial(j) / sympy.ff(self.shape - 1, j) for j in orders]
            return sympy.Add(*[sympy.binomial(k, j) * self.location ** (k - j) * centred[j] for j in orders])
        if self.location == 0:
            return self.scale**k * sympy.gamma(k + 1) * sympy.gamma(self.shape - k) / sympy.gamma(self.shape)
        return super().moment_formula(k)

    def draw(self, random: np.random.Generator, size: int) -> Array:
        location, scale = self._float(self.location), self._float(self.scale)
        growth = random.standard_exponential(size) / self._float(self.shape)
        with np.errstate(over="ignore"):
            return above(location + np.exp(growth + math.log(scale)) * -np.expm1(-growth), location)

    @functools.cached_property
    def _capabilities(self) -> Capabilities:
        return Capabilities(
            talbot_applies=lambda: True,
            delayed_transforms=self._delayed_transforms,
            pareto=ParetoParameters(self.shape, self.scale, self.location),
            float_cumulative_hazard=self._float_cumulative_hazard,
            ageing=self._ageing,
        )

    def _ageing(self) -> AgeingFacts:
        side = known_sign(self.location, "location")
        signs = None if side is Sign.UNKNOWN else (-1,) if side is Sign.ZERO else (1, -1)
        family = "Pareto", self.location
        return AgeingFacts("a Pareto distribution", signs, sympy.S.Zero, False, True, family, (self.shape, -self.scale))

    def _float_cumulative_hazard(self, times: Array) -> Array:
        ages = np.log((times - self._float(self.location)).clip(0)) - math.log(self._float(self.scale))
        return np.asarray(self._float(self.shape) * np.logaddexp(0, ages))
