"""Draws Z and the Xᵢ, and takes the minima. It uses none of the model's formulas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from symshock.core.work import checkpoint
from symshock.numeric.arrays import Array, to_float

if TYPE_CHECKING:
    from symshock.models.fatal.model import FatalShock

_MOST_CELLS = 2**21


@dataclass(frozen=True)
class Drawn:
    """One row for each component and one column for each system. `struck` says whether the shock failed it."""

    shock: Array
    lifetimes: Array
    struck: NDArray[np.bool_]

    def struck_exactly(self, subset: tuple[int, ...]) -> NDArray[np.bool_]:
        wanted = np.isin(np.arange(1, len(self.struck) + 1), subset)
        ended = np.isfinite(self.lifetimes)
        return np.asarray(((self.struck == wanted[:, None]) & ended).all(axis=0))


def draw(model: FatalShock, random: np.random.Generator, size: int) -> Drawn:
    shock = model._shock.law._draw(random, size)
    own = np.array([part.law._draw(random, size) for part in model._parts])
    arrivals = np.array([to_float(part.scale) * shock + to_float(part.shift) for part in model._parts])
    return Drawn(shock, np.minimum(own, arrivals), arrivals < own)


def observe(model: FatalShock, random: np.random.Generator, size: int, look: Callable[[Drawn], Any]) -> Array:
    """What `look` sees in each of `size` systems, drawn a few at a time so that many components fit in memory."""
    batch, seen = _MOST_CELLS // len(model._parts), []
    for start in range(0, max(size, 1), batch):
        checkpoint()
        seen.append(np.asarray(look(draw(model, random, min(batch, size - start))), dtype=float))
    return np.concatenate(seen)
