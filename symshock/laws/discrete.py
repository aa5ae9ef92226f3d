"""Laws on finitely many values."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import sympy

from symshock.core.errors import InputError
from symshock.laws import arguments
from symshock.laws.ageing import AgeingFacts
from symshock.laws.capability import Capabilities, Pairs
from symshock.laws.law import Law

if TYPE_CHECKING:
    import numpy as np

    from symshock.numeric.arrays import Array


class Discrete(Law):
    """Each of `values` with its entry of `probabilities`.

    >>> Discrete(values=[1, 3], probabilities=[0.5, 0.5]).moment(1)
    2
    """

    tail_index = sympy.oo

    def __init__(self, *, values: object, probabilities: object) -> None:
        self.values = tuple(arguments.nonnegative(value, "values") for value in arguments.listed(values, "values"))
        self.probabilities = arguments.probabilities(probabilities, "probabilities")
        if len(self.values) != len(self.probabilities):
            raise InputError("probabilities", f"must be one for each of the {len(self.values)} values")
        super().__init__({"values": self.values, "probabilities": self.probabilities})

    @functools.cached_property
    def atoms(self) -> Pairs:
        return [pair for pair in zip(self.values, self.probabilities, strict=True) if pair[1] != 0]

    @property
    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        values = [value for value, _ in self.atoms]
        return sympy.Min(*values), sympy.Max(*values)

    def survival_formula(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*[sympy.Piecewise((chance, x < value), (0, True)) for value, chance in self.atoms])

    def pdf(self, x: object) -> sympy.Expr:
        """Always refused, since a discrete law has no density."""
        return self.pdf_formula(x)

    def pdf_formula(self, x: sympy.Expr) -> sympy.Expr:
        raise InputError("Discrete", "a discrete law has no density")

    def transform_formula(self, s: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*[chance * sympy.exp(-s * value) for value, chance in self.atoms])

    def moment_formula(self, k: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*[chance * value**k for value, chance in self.atoms])

    @property
    def typical_value(self) -> sympy.Expr:
        return self.moment_formula(sympy.S.One)

    @functools.cached_property
    def _capabilities(self) -> Capabilities:
        return Capabilities(
            analytic_transform=True,
            delayed_transforms=lambda s: self.atoms,
            ageing=self._ageing,
            probability_vectors=(self.probabilities,),
        )

    def _ageing(self) -> AgeingFacts:
        low, high = self.support
        if low == high:
            return AgeingFacts("a fixed life", nbu=True, family="fixed", order_keys=(-low,))
        # No two lives together are then shorter than a third.
        narrow = low.is_positive and bool(arguments.known_sign(2 * low - high, "values").satisfies(">="))
        return (
            AgeingFacts("a law whose greatest value is at most twice its least", nbu=True) if narrow else AgeingFacts()
        )

    def draw(self, random: np.random.Generator, size: int) -> Array:
        values, chances = ([self._float(each) for each in column] for column in (self.values, self.probabilities))
        drawn: Array = random.choice(values, size, p=chances)
        return drawn
