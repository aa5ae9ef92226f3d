"""The lifetime as a phase-type law: its generator, and the transforms of its curves."""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Sequence

import sympy

from symshock.core.work import checkpoint
from symshock.laws.phases import Phases, Row
from symshock.models.run.chain import Chain
from symshock.symbolic.fractions import Field, Ratio
from symshock.symbolic.residues import PartialFractions


class Lifetime:
    """`gaps` holds the law of the time to the next shock in each of the chain's states."""

    def __init__(self, chain: Chain, gaps: Sequence[Phases]) -> None:
        self.chain, self.gaps = chain, gaps
        self.distinct_gaps = list(dict.fromkeys(gaps))
        self.offsets = [0, *itertools.accumulate(map(len, gaps))]
        self._fractions: dict[str, PartialFractions] = {}

    def block_rows(self, transitions: Sequence[Row]) -> list[Row]:
        """The generator whose block (i, j) is δᵢⱼ·Aᵢ + pᵢⱼ·Aᵢ⁰·αⱼ."""
        rows: list[Row] = []
        for gap, offset, transition in zip(self.gaps, self.offsets, transitions, strict=False):
            checkpoint()
            for rates, ending in zip(gap.rows, gap.exits, strict=True):
                row = {offset + column: rate for column, rate in rates.items()}
                for after, chance in transition.items() if ending != 0 else ():
                    for phase, weight in self.gaps[after].initial.items():
                        column = self.offsets[after] + phase
                        row[column] = row.get(column, sympy.S.Zero) + chance * ending * weight
                rows.append(row)
        return rows

    @functools.cached_property
    def initial(self) -> Row:
        return {
            self.offsets[state] + phase: chance * weight
            for state, chance in self.chain.initial.items()
            for phase, weight in self.gaps[state].initial.items()
        }

    @functools.cached_property
    def phases(self) -> Phases:
        return Phases(self.initial, self.block_rows(self.chain.rows))

    @functools.cached_property
    def field(self) -> Field:
        return Field(self.chain.entries.union(*[gap.entries for gap in self.distinct_gaps]))

    @functools.cached_property
    def gap_transforms(self) -> dict[Phases, Ratio]:
        return {gap: gap.transform(self.field) for gap in self.distinct_gaps}

    @functools.cached_property
    def most_poles(self) -> int:
        """A bound on the transform's degree: the first state comes round again within the longest run."""
        return sum(len(gap) * min(count, self.chain.runs[0]) for gap, count in Counter(self.gaps).items())

    def transform_at(self, s: Ratio) -> Ratio:
        factors = {gap: transform.after(s) for gap, transform in self.gap_transforms.items()}
        return self.chain.mean_product(self.field, [factors[gap] for gap in self.gaps])

    @functools.cached_property
    def pdf(self) -> Ratio:
        """The Laplace transform of the density; those that follow are transforms too."""
        self.chain.require_degree(self.most_poles)
        if len(self.distinct_gaps) > 1:
            return self.transform_at(self.field.x)
        return self.chain.generating(self.field).after(self.gap_transforms[self.gaps[0]])

    @functools.cached_property
    def cdf(self) -> Ratio:
        return self.pdf / self.field.x

    @functools.cached_property
    def reliability(self) -> Ratio:
        return (1 - self.pdf) / self.field.x

    @functools.cached_property
    def remainder(self) -> Ratio:
        """Of the integral of R from t on, for a system that can fail."""
        return (self.reliability.after(self.field.zero) - self.reliability) / self.field.x

    def fractions(self, curve: str) -> PartialFractions:
        if curve not in self._fractions:
            self._fractions[curve] = PartialFractions(self.field, getattr(self, curve))
        return self._fractions[curve]

    @functools.cached_property
    def variance(self) -> Ratio:
        """In the field of `phases`."""
        return self.phases.moment(2) - self.phases.moment(1) ** 2
