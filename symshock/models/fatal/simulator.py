"""Draws Z and the Xᵢ, and takes the minima. It uses none of the model's formulas."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from symshock.core.work import checkpoint
from symshock.laws.sampling import above, sampler_float
from symshock.models.fatal.parts import Part
from symshock.numeric.arrays import Array
from symshock.verify.simulation import require_rare

if TYPE_CHECKING:
    from symshock.models.fatal.model import FatalShock

_MOST_CELLS = 2**21


@dataclass(frozen=True)
class Drawn:
    """One row for each component and one column for each system. The shock reaches it at its time in `arrivals`."""

    shock: Array
    own: Array
    arrivals: Array

    @functools.cached_property
    def lifetimes(self) -> Array:
        return np.minimum(self.own, self.arrivals)

    @functools.cached_property
    def struck(self) -> NDArray[np.bool_]:
        """Whether the shock failed it."""
        ties = ((self.own == self.arrivals) & np.isfinite(self.own)).any(axis=0)
        require_rare(ties, "whether the shock came before a component's own failure")
        return np.asarray(self.arrivals < self.own)

    def struck_exactly(self, subset: tuple[int, ...]) -> NDArray[np.bool_]:
        wanted = np.isin(np.arange(1, len(self.struck) + 1), subset)
        ended = np.isfinite(self.lifetimes)
        return np.asarray(((self.struck == wanted[:, None]) & ended).all(axis=0))


def draw(model: FatalShock, random: np.random.Generator, size: int) -> Drawn:
    shock = model._shock.law.draw(random, size)
    own = np.array([part.law.draw(random, size) for part in model._parts])
    return Drawn(shock, own, np.array([_arrivals(part, shock) for part in model._parts]))


def _arrivals(part: Part, shock: Array) -> Array:
    if part.clock == (1, 0):
        return shock
    shift = sampler_float(part.shift)
    with np.errstate(over="ignore"):
        return np.where(np.isinf(shock), shock, above(sampler_float(part.scale) * shock + shift, shift))


def observe(model: FatalShock, random: np.random.Generator, size: int, look: Callable[[Drawn], Any]) -> Array:
    """What `look` sees in each of `size` systems, drawn a few at a time so that many components fit in memory."""
    batch, seen = _MOST_CELLS // len(model._parts), []
    for start in range(0, max(size, 1), batch):
        checkpoint()
        seen.append(np.asarray(look(draw(model, random, min(batch, size - start))), dtype=float))
    return np.concatenate(seen)
