"""The Markov chain of the current runs, from shock to shock."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.laws.phase_type import completed
from symshock.laws.phases import Phases, Row
from symshock.numeric.poles import Roots
from symshock.symbolic.fractions import Field, Ratio, fixed_point

State: TypeAlias = tuple[int, ...]
"""The current run above each level, lowest level first."""

_HIGHEST_DEGREE = 2000


def state_name(state: State) -> str:
    return ",".join(map(str, state))


def count_states(runs: Sequence[int], most: int) -> int:
    """How many states there are, or some number above `most` if there are more."""
    if runs[0] > most:
        return runs[0]
    ending_in = [1] * runs[0]
    for run in runs[1:]:
        if sum(ending_in) > most:
            break
        ending_in = list(itertools.accumulate(reversed(ending_in)))[::-1][:run]
    return sum(ending_in)


class Chain:
    """`chances[c]` is that of a shock above exactly c levels.

    `states` are sorted by their lowest run first, so that every step but the return to no run at all leads forwards.
    """

    def __init__(
        self, runs: Sequence[int], chances: tuple[sympy.Expr, ...], counting: str, start: Mapping[State, sympy.Expr]
    ) -> None:
        self.runs, self.given, self.counting = runs, chances, counting
        self.chances = completed(chances)
        self._start = dict(zip(start, completed(tuple(start.values())), strict=True))

    @property
    def can_fail(self) -> bool:
        return any(chance != 0 for chance in self.chances[1:])

    @functools.cached_property
    def states(self) -> list[State]:
        states: list[State] = [(length,) for length in range(self.runs[0])]
        return functools.reduce(_extended, self.runs[1:], states)

    @functools.cached_property
    def paper_order(self) -> list[int]:
        """The indices of the states as the paper numbers them: (0,0), (1,0), …, (1,1), (2,1), …"""
        return sorted(range(len(self.states)), key=lambda index: self.states[index][::-1])

    @functools.cached_property
    def initial(self) -> Row:
        return {index: self._start[state] for index, state in enumerate(self.states) if self._start.get(state, 0) != 0}

    def _after(self, state: State, exceeded: int) -> State:
        keeps = exceeded > 0 and self.counting == "within-run"
        return tuple(run + 1 if level < exceeded else run * keeps for level, run in enumerate(state))

    def rows_for(self, chances: Sequence[sympy.Expr]) -> list[Row]:
        """The transition matrix. A shock that completes a run leads to no state."""
        places = {state: index for index, state in enumerate(self.states)}
        rows: list[Row] = []
        for state in self.states:
            checkpoint()
            steps = ((self._after(state, exceeded), chance) for exceeded, chance in enumerate(chances) if chance != 0)
            rows.append({places[after]: chance for after, chance in steps if after in places})
        return rows

    @functools.cached_property
    def rows(self) -> list[Row]:
        return self.rows_for(self.chances)

    @functools.cached_property
    def clocked(self) -> Phases:
        """The chain with gaps of rate 1, and so the generator P - I. Its moments are the means of N, N·(N + 1), …"""
        return Phases(self.initial, [{**row, i: row.get(i, sympy.S.Zero) - 1} for i, row in enumerate(self.rows)])

    @property
    def entries(self) -> set[sympy.Expr]:
        return {*self.chances, *self.initial.values()}

    @functools.cached_property
    def field(self) -> Field:
        return Field(self.entries)

    @functools.cached_property
    def generating_function(self) -> Ratio:
        return self.generating(self.field)

    def generating(self, field: Field) -> Ratio:
        """E x^N, for the number N of shocks until failure."""
        self.require_degree(self.runs[0])
        return self.mean_product(field, [field.x] * len(self.states))

    @staticmethod
    def require_degree(degree: int) -> None:
        if degree > _HIGHEST_DEGREE:
            raise AccuracyError(f"the transform may have {degree:,} poles, and the limit is {_HIGHEST_DEGREE:,}")

    def mean_product(self, field: Field, factors: Sequence[Ratio]) -> Ratio:
        """The mean product of the factors of all the states that are visited before failure."""
        rows, constants = [], []
        for row, factor in zip(self.rows, factors, strict=True):
            chances = {column: field.of(chance) for column, chance in row.items()}
            rows.append({column: factor * chance for column, chance in chances.items()})
            constants.append(factor * (1 - sum(chances.values(), field.zero)))
        found = fixed_point(rows, constants, max(self.initial) + 1)
        return sum((field.of(chance) * found[index] for index, chance in self.initial.items()), field.zero)

    @functools.cached_property
    def mean(self) -> Ratio:
        """In the field of `clocked`, as is `variance`."""
        return self.clocked.moment(1)

    @functools.cached_property
    def variance(self) -> Ratio:
        return self.clocked.moment(2) - self.mean - self.mean**2

    @functools.cached_property
    def mass_series(self) -> Ratio:
        """Σ P(N = n)·x^-n."""
        return self.generating_function.after(self.field.x**-1)

    @functools.cached_property
    def poles(self) -> list[tuple[Roots, int]]:
        """Those of `mass_series`, when the chances are numbers."""
        return self.field.roots(self.mass_series.bottom)


def _extended(states: list[State], run: int) -> list[State]:
    return [(*state, length) for state in states for length in range(min(state[-1] + 1, run))]
