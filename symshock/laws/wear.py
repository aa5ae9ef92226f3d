"""Wear processes: independent increments that run on a clock, a non-decreasing formula in t."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar

import sympy

from symshock.laws.arguments import positive, time_formula
from symshock.laws.described import Described
from symshock.laws.gamma import log_gammas
from symshock.laws.inverse_gaussian import inverse_gaussian_cdf, inverse_gaussians

if TYPE_CHECKING:
    import numpy as np

    from symshock.numeric.arrays import Array


class WearProcess(Described):
    """G_t, with the transform E exp(-s·G_t) = exp(-clock(t)·exponent(s))."""

    _clock: sympy.Expr
    _clock_name: ClassVar[str]

    @abstractmethod
    def _transform(self, clock: sympy.Expr, s: sympy.Expr) -> sympy.Expr: ...

    @abstractmethod
    def _exponent(self, s: sympy.Expr) -> sympy.Expr: ...

    @abstractmethod
    def _cdf(self, clock: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
        """P(G ≤ x) for x > 0, when the clock shows a positive `clock`."""

    @abstractmethod
    def _increments(self, random: np.random.Generator, ticks: Array) -> Array:
        """Draws of the wear that builds up while the clock advances by `ticks`."""

    @abstractmethod
    def _first_share(self, random: np.random.Generator, ticks: Array, wear: Array) -> Array:
        """Draws of the share of `wear` that built up in the first half of `ticks`."""


class GammaProcess(WearProcess):
    """G_t is gamma with the shape `shape`, a non-decreasing formula in t, and the rate `rate`."""

    _clock_name = "shape"

    def __init__(self, *, shape: object, rate: object) -> None:
        self.shape = self._clock = time_formula(shape, "shape")
        self.rate = positive(rate, "rate")
        super().__init__({"shape": self.shape, "rate": self.rate})

    def _transform(self, clock: sympy.Expr, s: sympy.Expr) -> sympy.Expr:
        return (self.rate / (self.rate + s)) ** clock

    def _exponent(self, s: sympy.Expr) -> sympy.Expr:
        return sympy.log(1 + s / self.rate)

    def _cdf(self, clock: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
        return sympy.lowergamma(clock, self.rate * x, evaluate=False) / sympy.gamma(clock)

    def _increments(self, random: np.random.Generator, ticks: Array) -> Array:
        import numpy as np

        rate = self._float(self.rate)
        # Only a tiny rate can bring a draw that underflows back into sight.
        return random.standard_gamma(ticks) / rate if rate > 1e-9 else np.exp(log_gammas(random, ticks) - np.log(rate))

    def _first_share(self, random: np.random.Generator, ticks: Array, wear: Array) -> Array:
        half = (ticks / 2).clip(1e-300)
        return random.beta(half, half)


class InverseGaussianProcess(WearProcess):
    """G_t is inverse Gaussian with the mean `mean`, a non-decreasing formula in t, and the shape eta·mean²."""

    _clock_name = "mean"

    def __init__(self, *, mean: object, eta: object) -> None:
        self.mean = self._clock = time_formula(mean, "mean")
        self.eta = positive(eta, "eta")
        super().__init__({"mean": self.mean, "eta": self.eta})

    def _transform(self, clock: sympy.Expr, s: sympy.Expr) -> sympy.Expr:
        return sympy.exp(-clock * self._exponent(s))

    def _exponent(self, s: sympy.Expr) -> sympy.Expr:
        return self.eta * (sympy.sqrt(1 + 2 * s / self.eta) - 1)

    def _cdf(self, clock: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
        return inverse_gaussian_cdf(clock, self.eta, x)

    def _increments(self, random: np.random.Generator, ticks: Array) -> Array:
        import numpy as np

        return inverse_gaussians(random, ticks, self._float(self.eta) ** -0.5 / np.sqrt(ticks.clip(1e-300)))

    def _first_share(self, random: np.random.Generator, ticks: Array, wear: Array) -> Array:
        # Given their sum, the halves X and Y make eta·(ticks/2)²·(1/X + 1/Y - 4/wear) a chi-square variable.
        normal = random.standard_normal(ticks.shape)
        rest = self._float(self.eta) * ticks * (ticks / wear.clip(1e-300))
        radius = (normal**2 + rest) ** 0.5
        smaller = rest / (2 * radius * (radius + abs(normal)))
        share: Array = (normal > 0) + (1 - 2 * (normal > 0)) * smaller
        return share
