"""What every law offers, and what follows from its survival function alone."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import sympy
from flint import arb

from symshock.core.parser import to_expr
from symshock.core.symbols import fresh
from symshock.laws.described import Described
from symshock.laws.sampling import generator, sample_size
from symshock.numeric.decay import FAST, Decay

if TYPE_CHECKING:
    import numpy as np

    from symshock.numeric.arrays import Array


@dataclass(frozen=True)
class GammaMixture:
    """A transform written as z^shape · Σ p_k·z^k, with z = c/(c + s) and every p_k ≥ 0, for any c ≥ `rate`.

    `weights(c, count)` gives the first p_k.
    """

    shape: sympy.Expr
    rate: sympy.Expr
    weights: Callable[[arb, int], list[arb]]


class Law(Described):
    """The law of a non-negative random variable. Its formulas are plain SymPy expressions."""

    _continuous: ClassVar[bool] = True
    _plain_transform: ClassVar[bool] = False
    """Whether the transform, as it is written, is analytic around 0."""
    _flat_at_zero: ClassVar[bool] = False
    """Whether the density vanishes faster than any power at 0, so that it is not analytic there."""
    _tame_transform: ClassVar[bool] = False
    """Whether the transform stays small in the left half-plane, as Talbot's method needs."""

    def survival(self, x: object) -> sympy.Expr:
        """P(X > x)."""
        return self._on_support(self._survival, x, sympy.S.One, sympy.S.Zero)

    def cdf(self, x: object) -> sympy.Expr:
        """P(X ≤ x)."""
        return self._on_support(self._cdf, x, sympy.S.Zero, sympy.S.One)

    def pdf(self, x: object) -> sympy.Expr:
        """The density, continuous from the right."""
        return self._on_support(self._pdf, x, sympy.S.Zero, sympy.S.Zero)

    def transform(self, s: object) -> sympy.Expr:
        """E exp(-s·X), for s ≥ 0. It keeps its integral where there is no closed form."""
        s = _argument(s, "s")
        return sympy.S.One if s == 0 else self._transform(s)

    def moment(self, k: object) -> sympy.Expr:
        """E X^k, for k > 0."""
        return self._moment(_argument(k, "k"))

    def sample(self, size: int, *, seed: int | None = None) -> Array:
        """`size` independent draws."""
        return self._draw(generator(seed), sample_size(size))

    @property
    def _support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.Zero, sympy.oo

    def _on_support(
        self, formula: Callable[[sympy.Expr], sympy.Expr], x: object, before: sympy.Expr, after: sympy.Expr
    ) -> sympy.Expr:
        x, (low, high) = _argument(x, "x"), self._support
        if (x < low) is sympy.true:
            return before
        inside = sympy.true if high.is_infinite else x < high
        return sympy.Piecewise((before, x < low), (formula(x), inside), (after, True))

    @abstractmethod
    def _survival(self, x: sympy.Expr) -> sympy.Expr:
        """P(X > x) for x in the support."""

    def _cdf(self, x: sympy.Expr) -> sympy.Expr:
        return 1 - self._survival(x)

    @abstractmethod
    def _pdf(self, x: sympy.Expr) -> sympy.Expr:
        """The density for x in the support."""

    def _hazard(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.powsimp(self._pdf(x) / self._survival(x))

    def _cumulative_hazard(self, x: sympy.Expr) -> sympy.Expr:
        return -sympy.log(self._survival(x))

    def _transform(self, s: sympy.Expr) -> sympy.Expr:
        return self._expectation(lambda x: sympy.exp(-s * x), s)

    def _moment(self, k: sympy.Expr) -> sympy.Expr:
        return self._expectation(lambda x: x**k, k)

    def _expectation(self, function: Callable[[sympy.Expr], sympy.Expr], beside: sympy.Expr) -> sympy.Expr:
        x = fresh("x", beside, *self.symbols)
        return sympy.Integral(function(x) * self._pdf(x), (x, *self._support))

    def _delayed_transforms(self, s: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]] | None:
        """Pairs (d, T) with the transform Σ exp(-s·d)·T, each T the transform of a function smooth after 0.

        None where the transform has no closed form.
        """
        transform = self._transform(s)
        return None if transform.has(sympy.Integral) else [(sympy.S.Zero, transform)]

    def _sum_cdf(self, n: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        """P(X₁ + … + Xₙ ≤ x) for n ≥ 1 and x > 0, or None where it has no closed form."""
        return None

    def _sums(self, levels: Callable[[int], sympy.Expr]) -> Iterator[tuple[arb, arb]] | None:
        """For n = 1, 2, …: the cdf and the density of X₁ + … + Xₙ at `levels(n)`, which is positive.

        None where they are not known.
        """
        return None

    def _density_bound(self) -> tuple[int, sympy.Expr]:
        """With `_sums`: some n, and a bound on the density of X₁ + … + Xₙ."""
        raise NotImplementedError

    def _gamma_mixture(self) -> GammaMixture | None:
        return None

    def _decay(self) -> Decay:
        return FAST

    def _chance_of_zero(self) -> sympy.Expr:
        return sympy.S.Zero

    @property
    @abstractmethod
    def _typical(self) -> sympy.Expr:
        """About the median: a size by which to scale numerical work."""

    @abstractmethod
    def _draw(self, random: np.random.Generator, size: int) -> Array:
        """Independent draws, by a method that uses none of the formulas above."""

    def _levels(self, times: Array) -> Array | None:
        """The cumulative hazard at positive times, for simulating under a load; by none of the formulas above either.

        None where there is no such method. A simulator then estimates it from draws.
        """
        return None


def _argument(value: object, name: str) -> sympy.Expr:
    # A SymPy expression keeps its own symbols, so that the caller finds them in the result.
    return value if isinstance(value, sympy.Expr) and not value.has(sympy.Float) else to_expr(value, name)
