"""The gamma law, and the exponential law as its simplest case."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import sympy
from flint import arb

from symshock.laws.arguments import positive
from symshock.laws.law import GammaMixture, Law
from symshock.numeric import ball
from symshock.numeric.gamma_ladder import gamma_cdf

if TYPE_CHECKING:
    import numpy as np

    from symshock.numeric.arrays import Array


def negative_binomial(shape: arb, chance: arb, count: int) -> list[arb]:
    """The first coefficients of (chance / (1 - (1 - chance)·z))^shape."""
    miss, weights = 1 - chance, [chance**shape]
    for k in range(1, 1 if miss.is_zero() else count):
        weights.append(weights[-1] * miss * (shape + k - 1) / k)
    return weights


class Gamma(Law):
    """The density rate^shape · x^(shape - 1) · exp(-rate·x) / Γ(shape).

    >>> Gamma(shape=2, rate=3).moment(1)
    2/3
    """

    _plain_transform = _tame_transform = True

    def __init__(self, *, shape: object, rate: object) -> None:
        self.shape, self.rate = positive(shape, "shape"), positive(rate, "rate")
        super().__init__({"shape": self.shape, "rate": self.rate})

    def _survival(self, x: sympy.Expr) -> sympy.Expr:
        if x == 0:
            return sympy.S.One
        if self.shape.is_Integer and self.shape <= 12:
            scaled = self.rate * x
            return sympy.exp(-scaled) * sympy.Add(*[scaled**k / sympy.factorial(k) for k in range(self.shape)])
        return sympy.uppergamma(self.shape, self.rate * x, evaluate=False) / sympy.gamma(self.shape)

    def _cdf(self, x: sympy.Expr) -> sympy.Expr:
        if x == 0 or (self.shape.is_Integer and self.shape <= 12):
            return 1 - self._survival(x)
        return self._sum_cdf(sympy.S.One, x)

    def _pdf(self, x: sympy.Expr) -> sympy.Expr:
        return self.rate**self.shape * x ** (self.shape - 1) * sympy.exp(-self.rate * x) / sympy.gamma(self.shape)

    def _transform(self, s: sympy.Expr) -> sympy.Expr:
        return self.rate**self.shape * (self.rate + s) ** -self.shape

    def _moment(self, k: sympy.Expr) -> sympy.Expr:
        rising = sympy.rf(self.shape, k) if k.is_Integer else sympy.gamma(self.shape + k) / sympy.gamma(self.shape)
        return rising / self.rate**k

    def _sum_cdf(self, n: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
        return sympy.lowergamma(n * self.shape, self.rate * x, evaluate=False) / sympy.gamma(n * self.shape)

    def _sums(self, levels: Callable[[int], sympy.Expr]) -> Iterator[tuple[arb, arb]]:
        for n in itertools.count(1):
            shape, rate = ball(n * self.shape), ball(self.rate)
            x = rate * ball(levels(n))
            yield gamma_cdf(shape, x), rate * ((shape - 1) * x.log() - x - shape.lgamma()).exp()

    def _density_bound(self) -> tuple[int, sympy.Expr]:
        return int(sympy.ceiling(1 / self.shape)), self.rate

    def _gamma_mixture(self) -> GammaMixture:
        def weights(rate: arb, count: int) -> list[arb]:
            return negative_binomial(ball(self.shape), ball(self.rate) / rate, count)

        return GammaMixture(self.shape, self.rate, weights)

    @property
    def _typical(self) -> sympy.Expr:
        return self.shape / self.rate

    def _draw(self, random: np.random.Generator, size: int) -> Array:
        if self.shape == 1:
            return random.standard_exponential(size) / self._float(self.rate)
        return random.standard_gamma(self._float(self.shape), size) / self._float(self.rate)


class Exponential(Gamma):
    """The survival function exp(-rate·x).

    >>> Exponential(rate=2).survival("t")
    exp(-2*t)
    """

    def __init__(self, *, rate: object) -> None:
        self.shape, self.rate = sympy.S.One, positive(rate, "rate")
        Law.__init__(self, {"rate": self.rate})

    def _cumulative_hazard(self, x: sympy.Expr) -> sympy.Expr:
        return self.rate * x
