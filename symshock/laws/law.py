"""What every law offers, and what follows from its survival function alone."""

from __future__ import annotations

import functools
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import sympy

from symshock.core.aliases import Scalar
from symshock.core.parser import to_expr
from symshock.core.symbols import fresh, t
from symshock.laws.capability import Capabilities, Pairs
from symshock.laws.described import Described
from symshock.laws.sampling import generator, sample_size
from symshock.numeric.decay import Decay, decay_of_rate

if TYPE_CHECKING:
    import numpy as np

    from symshock.numeric.arrays import Array


class Law(Described):
    """The law of a non-negative random variable. Its formulas are plain SymPy expressions."""

    def survival(self, x: object) -> sympy.Expr:
        """P(X > x)."""
        return self._on_support(self.survival_formula, x, sympy.S.One, sympy.S.Zero)

    def cdf(self, x: object) -> sympy.Expr:
        """P(X ≤ x)."""
        return self._on_support(self.cdf_formula, x, sympy.S.Zero, sympy.S.One)

    def pdf(self, x: object) -> sympy.Expr:
        """The density, continuous from the right."""
        return self._on_support(self.pdf_formula, x, sympy.S.Zero, sympy.S.Zero)

    def transform(self, s: object) -> sympy.Expr:
        """E exp(-s·X), for s ≥ 0. It keeps its integral where there is no closed form."""
        s = _argument(s, "s")
        return sympy.S.One if s == 0 else self.transform_formula(s)

    def moment(self, k: object) -> sympy.Expr:
        """E X^k, for k > 0."""
        return self.moment_formula(_argument(k, "k"))

    def sample(self, size: int, *, seed: int | None = None) -> Array:
        """`size` independent draws."""
        return self.draw(generator(seed), sample_size(size))

    @property
    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.Zero, sympy.oo

    @property
    def atoms(self) -> Pairs:
        """The values and their probabilities if the distribution is discrete, and none if it is continuous."""
        return []

    @property
    def tail_index(self) -> sympy.Expr | None:
        """The order from which the moments are infinite, or None to have it derived."""
        return None

    @functools.cached_property
    def _capabilities(self) -> Capabilities:
        return Capabilities()

    def _on_support(
        self, formula: Callable[[sympy.Expr], sympy.Expr], x: object, before: sympy.Expr, after: sympy.Expr
    ) -> sympy.Expr:
        x, (low, high) = _argument(x, "x"), self.support
        if (x < low) is sympy.true:
            return before
        inside = sympy.true if high.is_infinite else x < high
        return sympy.Piecewise((before, x < low), (formula(x), inside), (after, True))

    @abstractmethod
    def survival_formula(self, x: sympy.Expr) -> sympy.Expr:
        """P(X > x) for x in the support."""

    def cdf_formula(self, x: sympy.Expr) -> sympy.Expr:
        return 1 - self.survival_formula(x)

    @abstractmethod
    def pdf_formula(self, x: sympy.Expr) -> sympy.Expr:
        """The density for x in the support."""

    def hazard_formula(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.powsimp(self.pdf_formula(x) / self.survival_formula(x))

    def cumulative_hazard_formula(self, x: sympy.Expr) -> sympy.Expr:
        return -sympy.log(self.survival_formula(x))

    def transform_formula(self, s: sympy.Expr) -> sympy.Expr:
        return self._expectation(lambda x: sympy.exp(-s * x), s)

    def moment_formula(self, k: sympy.Expr) -> sympy.Expr:
        return self._expectation(lambda x: x**k, k)

    def _expectation(self, function: Callable[[sympy.Expr], sympy.Expr], beside: sympy.Expr) -> sympy.Expr:
        x = fresh("x", beside, *self.symbols)
        return sympy.Integral(function(x) * self.pdf_formula(x), (x, *self.support))

    def _undelayed(self, s: sympy.Expr) -> Pairs | None:
        """The delayed transforms of a density that is smooth after 0."""
        transform = self.transform_formula(s)
        return None if transform.has(sympy.Integral) else [(sympy.S.Zero, transform)]

    def sum_cdf_formula(self, n: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        """P(X₁ + … + Xₙ ≤ x) for n ≥ 1 and x > 0, or None where it has no closed form."""
        return None

    @property
    @abstractmethod
    def typical_value(self) -> sympy.Expr:
        """About the median: a size by which to scale numerical work."""

    @abstractmethod
    def draw(self, random: np.random.Generator, size: int) -> Array:
        """Independent draws, by a method that uses none of the formulas above."""


Distribution: TypeAlias = Law | Scalar
"""A distribution, its text such as ``"Exponential(rate=2)"``, or a constant."""


def capabilities(law: Law) -> Capabilities:
    return law._capabilities  # noqa: SLF001


def decay_of(law: Law) -> Decay:
    """How fast the survival function falls."""
    index = law.tail_index
    return decay_of_rate(law.hazard_formula(t)) if index is None else Decay(index, index)


def probability_of_zero(law: Law) -> sympy.Expr:
    return sympy.Add(*[probability for value, probability in law.atoms if value == 0])


def probability_vectors(law: Law) -> list[tuple[sympy.Expr, ...]]:
    """The fields whose entries sum to 1."""
    return list(capabilities(law).probability_vectors)


def same_family(laws: Iterable[Law]) -> bool:
    """Whether they differ only in their fields."""
    return len({type(law) for law in laws}) == 1


def with_fields(law: Law, fields: Mapping[str, Any]) -> Law:
    """The member of its family with these fields."""
    return type(law)(**fields)


def _argument(value: object, name: str) -> sympy.Expr:
    # A SymPy expression keeps its own symbols, so that the caller finds them in the result.
    return value if isinstance(value, sympy.Expr) and not value.has(sympy.Float) else to_expr(value, name)
