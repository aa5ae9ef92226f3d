"""The lifetime as a phase-type distribution: its generator, and the transforms of its curves."""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Sequence
from typing import Literal, TypeAlias

import sympy

from symshock.core.work import checkpoint
from symshock.formula.specification import per_spec
from symshock.laws.phases import Phases, Row
from symshock.models.run.derivations.chain import RunChain, chain_of
from symshock.models.run.spec import RunShockSpec, representation
from symshock.symbolic.rational_functions import FunctionField, RationalFunction

Curve: TypeAlias = Literal["reliability", "cdf", "pdf", "remainder"]
"""The remainder is the integral of R from t on."""


class PhaseTypeLifetime:
    """`gaps` holds the distribution of the time to the next shock in each of the chain's states."""

    def __init__(self, chain: RunChain, gaps: Sequence[Phases]) -> None:
        self.chain, self.gaps = chain, gaps
        self.distinct_gaps = list(dict.fromkeys(gaps))
        self.offsets = [0, *itertools.accumulate(map(len, gaps))]
        # Each instance keeps its own results.
        self.transform = functools.cache(self._transform)

    def block_rows(self, transitions: Sequence[Row]) -> list[Row]:
        """The generator whose block (i, j) is δᵢⱼ·Aᵢ + pᵢⱼ·Aᵢ⁰·αⱼ."""
        rows: list[Row] = []
        for gap, offset, transition in zip(self.gaps, self.offsets, transitions, strict=False):
            checkpoint()
            for rates, ending in zip(gap.rows, gap.exits, strict=True):
                row = {offset + column: rate for column, rate in rates.items()}
                for after, probability in transition.items() if ending != 0 else ():
                    for phase, weight in self.gaps[after].initial.items():
                        column = self.offsets[after] + phase
                        row[column] = row.get(column, sympy.S.Zero) + probability * ending * weight
                rows.append(row)
        return rows

    @functools.cached_property
    def initial(self) -> Row:
        return {
            self.offsets[state] + phase: probability * weight
            for state, probability in self.chain.initial.items()
            for phase, weight in self.gaps[state].initial.items()
        }

    @functools.cached_property
    def phases(self) -> Phases:
        return Phases(self.initial, self.block_rows(self.chain.rows))

    @functools.cached_property
    def field(self) -> FunctionField:
        return FunctionField(self.chain.entries.union(*[gap.entries for gap in self.distinct_gaps]))

    @functools.cached_property
    def gap_transforms(self) -> dict[Phases, RationalFunction]:
        return {gap: gap.transform(self.field) for gap in self.distinct_gaps}

    @functools.cached_property
    def most_poles(self) -> int:
        """A bound on the transform's degree: the first state comes round again within the longest run."""
        return sum(len(gap) * min(count, self.chain.runs[0]) for gap, count in Counter(self.gaps).items())

    def transform_at(self, s: RationalFunction) -> RationalFunction:
        factors = {gap: transform.after(s) for gap, transform in self.gap_transforms.items()}
        return self.chain.mean_product(self.field, [factors[gap] for gap in self.gaps])

    @functools.cached_property
    def pdf(self) -> RationalFunction:
        """The Laplace transform of the density."""
        self.chain.require_degree(self.most_poles)
        if len(self.distinct_gaps) > 1:
            return self.transform_at(self.field.x)
        return self.chain.generating(self.field).after(self.gap_transforms[self.gaps[0]])

    def _transform(self, curve: Curve) -> RationalFunction:
        """The Laplace transform of a curve, for a system that can fail."""
        if curve == "remainder":
            reliability = self.transform("reliability")
            return (reliability.after(self.field.zero) - reliability) / self.field.x
        return self.pdf if curve == "pdf" else (self.pdf if curve == "cdf" else 1 - self.pdf) / self.field.x

    @functools.cached_property
    def variance(self) -> RationalFunction:
        """In the field of `phases`."""
        return self.phases.moment(2) - self.phases.moment(1) ** 2


@per_spec
def lifetime_of(spec: RunShockSpec) -> PhaseTypeLifetime:
    chain, usual = chain_of(spec), representation(spec.gap).phases()
    own = {state: representation(law).phases() for state, law in spec.gap_in_state.items()}
    return PhaseTypeLifetime(chain, [own.get(state, usual) for state in chain.states])
