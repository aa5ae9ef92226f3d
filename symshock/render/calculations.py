"""Consecutive steps with one left side, which every format shows as one calculation."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from symshock.core.record_data import (
    Condition,
    Definition,
    DerivationData,
    StepData,
    grounds_of,
    layout_of,
)

_WIDEST_MATRIX = 4


@dataclass(frozen=True)
class Calculation:
    """Only its first step may apply a theorem."""

    steps: tuple[StepData, ...]
    assumed: frozenset[str] = frozenset()
    """The hypotheses that earlier steps have stated."""

    @property
    def reason(self) -> str:
        return self.steps[0].reason

    @property
    def citation(self) -> str:
        """The theorem's name and its source. A textbook fact needs neither."""
        first = self.steps[0]
        return first.source and "; ".join(filter(None, (grounds_of(first).theorem, first.source)))

    @property
    def hypotheses(self) -> list[str]:
        """Those that neither a condition nor an earlier step states."""
        return [each for each in self.steps[0].hypotheses if each not in (*self._conditions, *self.assumed)]

    @property
    def sequel(self) -> str:
        """The reasons of the later steps."""
        return " ".join(dict.fromkeys(step.reason for step in self.steps[1:]))

    @property
    def conditions(self) -> list[Condition]:
        """Those that are not part of a hypothesis, as p < 1 is of 0 < p < 1."""
        stated = [f" {each} " for each in self.hypotheses]
        return [holds for holds in self._conditions if not any(f" {holds} " in each for each in stated)]

    @property
    def _conditions(self) -> list[Condition]:
        return list(dict.fromkeys(holds for step in self.steps for holds in step.conditions))

    @property
    def definitions(self) -> list[Definition]:
        return [each for step in self.steps for each in layout_of(step).definitions]


def outcome(derived: DerivationData) -> Calculation:
    """The result alone, with the conditions of all the steps."""
    return Calculation((dataclasses.replace(derived.steps[-1], conditions=derived.conditions, hypotheses=()),))


def calculations(steps: Sequence[StepData]) -> list[Calculation]:
    groups: list[list[StepData]] = []
    for step in steps:
        if groups and _continues(groups[-1][-1], step):
            groups[-1].append(step)
        else:
            groups.append([step])
    stated = itertools.accumulate(
        (frozenset(group[0].hypotheses) for group in groups), frozenset.union, initial=frozenset[str]()
    )
    return [Calculation(tuple(group), assumed) for group, assumed in zip(groups, stated, strict=False)]


def _continues(before: StepData, step: StepData) -> bool:
    if step.notation != before.notation or grounds_of(step).premise is None:
        return False
    # A wide matrix must stand alone to be scaled to the page.
    is_wide = isinstance(step.result, sympy.MatrixBase) and step.result.cols > _WIDEST_MATRIX
    return not (is_wide or isinstance(before.result, sympy.MatrixBase))
