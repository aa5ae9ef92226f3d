"""Laws on finitely many values."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symshock.core.errors import InputError
from symshock.laws import arguments
from symshock.laws.law import Law

if TYPE_CHECKING:
    import numpy as np

    from symshock.numeric.arrays import Array


class Discrete(Law):
    """Each of `values` with its entry of `probabilities`.

    >>> Discrete(values=[1, 3], probabilities=[0.5, 0.5]).moment(1)
    2
    """

    _continuous = False
    _plain_transform = True

    def __init__(self, *, values: object, probabilities: object) -> None:
        self.values = tuple(arguments.nonnegative(value, "values") for value in arguments.listed(values, "values"))
        self.probabilities = arguments.probabilities(probabilities, "probabilities")
        if len(self.values) != len(self.probabilities):
            raise InputError("probabilities", f"must be one for each of the {len(self.values)} values")
        self._atoms = [pair for pair in zip(self.values, self.probabilities, strict=True) if pair[1] != 0]
        super().__init__({"values": self.values, "probabilities": self.probabilities})

    @property
    def _support(self) -> tuple[sympy.Expr, sympy.Expr]:
        values = [value for value, _ in self._atoms]
        return sympy.Min(*values), sympy.Max(*values)

    def _survival(self, x: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*[sympy.Piecewise((chance, x < value), (0, True)) for value, chance in self._atoms])

    def pdf(self, x: object) -> sympy.Expr:
        """Always refused, since a discrete law has no density."""
        return self._pdf(x)

    def _pdf(self, x: sympy.Expr) -> sympy.Expr:
        raise InputError("Discrete", "a discrete law has no density")

    def _transform(self, s: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*[chance * sympy.exp(-s * value) for value, chance in self._atoms])

    def _delayed_transforms(self, s: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
        return self._atoms

    def _moment(self, k: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*[chance * value**k for value, chance in self._atoms])

    def _chance_of_zero(self) -> sympy.Expr:
        return sympy.Add(*[chance for value, chance in self._atoms if value == 0])

    @property
    def _typical(self) -> sympy.Expr:
        return self._moment(sympy.S.One)

    def _draw(self, random: np.random.Generator, size: int) -> Array:
        values, chances = ([self._float(each) for each in column] for column in (self.values, self.probabilities))
        drawn: Array = random.choice(values, size, p=chances)
        return drawn
