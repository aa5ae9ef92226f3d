"""A Markov process on finitely many phases, up to its absorption: the algebra behind every phase-type distribution."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import sympy
from flint import arb

from symshock.core.work import checkpoint
from symshock.numeric import ball, sign
from symshock.symbolic.rational_functions import FunctionField, RationalFunction, fixed_point

Row: TypeAlias = Mapping[int, sympy.Expr]
"""The entries that are not 0, by their columns."""

HIGHEST_SOLVED_MOMENT = 200


class Phases:
    """An initial vector and the rows of a generator, every one of which has its diagonal entry."""

    def __init__(self, initial: Row, rows: Sequence[Row]) -> None:
        self.initial, self.rows = initial, rows

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def entries(self) -> set[sympy.Expr]:
        return {entry for row in (self.initial, *self.rows) for entry in row.values()}

    @functools.cached_property
    def field(self) -> FunctionField:
        return FunctionField(self.entries)

    @functools.cached_property
    def exits(self) -> list[sympy.Expr]:
        """The rates of absorption."""
        return [self.field.expr(self._exit(self.field, row)) for row in self.rows]

    @staticmethod
    def _exit(field: FunctionField, row: Row) -> RationalFunction:
        return -sum(map(field.of, row.values()), field.zero)

    @functools.cached_property
    def leaving(self) -> list[sympy.Expr]:
        """The rate at which each phase is left."""
        return [-row[index] for index, row in enumerate(self.rows)]

    @functools.cached_property
    def inflows(self) -> list[Row]:
        """For each phase, the rates into it from the others."""
        return [{i: row[j] for i, row in enumerate(self.rows) if j in row and i != j} for j in range(len(self))]

    @functools.cached_property
    def fastest(self) -> sympy.Expr:
        """The greatest rate at which a phase is left."""
        rates = set(self.leaving)
        if not all(rate.is_number for rate in rates):
            return sympy.Max(*rates)
        return functools.reduce(lambda first, second: first if sign(first - second) > 0 else second, rates)

    def transform(self, field: FunctionField) -> RationalFunction:
        """The Laplace transform of the time to absorption, as a function of the field's x."""
        return self._averaged(field, field.x, [self._exit(field, row) for row in self.rows])

    def moment(self, order: int) -> RationalFunction:
        """order!·initial·(-generator)^-order·e, for a process that is surely absorbed."""
        constants = [self.field.one] * len(self)
        for _ in range(order - 1):
            constants = self._solved(self.field, self.field.zero, constants, len(self))
        return self._averaged(self.field, self.field.zero, constants) * math.factorial(order)

    @functools.cached_property
    def means(self) -> list[RationalFunction]:
        """The mean time to absorption from each phase."""
        return self._solved(self.field, self.field.zero, [self.field.one] * len(self), len(self))

    def _averaged(
        self, field: FunctionField, shift: RationalFunction, constants: Sequence[RationalFunction]
    ) -> RationalFunction:
        found = self._solved(field, shift, constants, max(self.initial) + 1)
        return sum((field.of(probability) * found[index] for index, probability in self.initial.items()), field.zero)

    def _solved(
        self, field: FunctionField, shift: RationalFunction, constants: Sequence[RationalFunction], count: int
    ) -> list[RationalFunction]:
        """The first entries of (shift·I - generator)^-1·constants."""
        leaving = [shift - field.of(row[index]) for index, row in enumerate(self.rows)]
        rows = [
            {column: field.of(entry) / leaving[index] for column, entry in row.items() if column != index}
            for index, row in enumerate(self.rows)
        ]
        return fixed_point(rows, [each / rate for each, rate in zip(constants, leaving, strict=True)], count)

    def uniformised(self, rate: arb) -> Iterator[dict[int, arb]]:
        """The probability of each phase after 0, 1, … points of a Poisson process. `rate` is at least `fastest`."""
        balls = {entry: ball(entry) for entry in self.entries}
        steps = [
            [(column, balls[entry] / rate + int(column == index)) for column, entry in row.items()]
            for index, row in enumerate(self.rows)
        ]
        probabilities, zero = {index: balls[probability] for index, probability in self.initial.items()}, arb(0)
        while True:
            yield probabilities
            checkpoint()
            following: dict[int, arb] = {}
            for index, probability in probabilities.items():
                for column, step in steps[index]:
                    following[column] = following.get(column, zero) + probability * step
            probabilities = following
