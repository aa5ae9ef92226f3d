"""Independent components at one time, and what follows for their system."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from symshock.models.structure.structure import Structure


class ComponentReliabilities:
    """Each component's probabilities of working and of having failed: all exact numbers, all balls, or all formulas."""

    def __init__(self, structure: Structure, works: Sequence[Any], fails: Sequence[Any] | None = None) -> None:
        self.structure, self.works, self.fails = structure, list(works), list(fails or (1 - each for each in works))

    @functools.cached_property
    def reliability(self) -> Any:
        return self.structure.reliability(self.works, self.fails)

    @functools.cached_property
    def birnbaum(self) -> list[Any]:
        # A lone component's is the integer 1, which adding this zero makes a number of the same kind.
        return [each + 0 * self.works[0] for each in self.structure.birnbaum(self.works, self.fails)]

    def criticality(self, index: int) -> Any:
        """The probability that the component works and is critical, given that the system works."""
        return self.works[index] * self.birnbaum[index] / self.reliability

    def replaced(self, index: int, works: Any) -> ComponentReliabilities:
        changed = ComponentReliabilities(self.structure, self.works, self.fails)
        changed.works[index], changed.fails[index] = works, 1 - works
        return changed
