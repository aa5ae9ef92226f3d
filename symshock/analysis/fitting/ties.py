"""Which components failed last in each row, on the shock's clock."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from symshock.analysis.fitting.observations import Observations
from symshock.core.errors import InputError
from symshock.models.fatal.conditioning import by_clock
from symshock.models.fatal.parts import Part
from symshock.numeric.arrays import Array, to_float

_ROUNDING = 2 * np.finfo(float).eps
_NEARNESS = (1e-12, 1e-9, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
_FEWEST_SUSPECTS = 8


@dataclass(frozen=True)
class Ties:
    """`z` is each row's greatest standardised time, and `last` marks the components that attain it."""

    z: Array
    last: NDArray[np.bool_]

    @property
    def tied(self) -> NDArray[np.bool_]:
        return np.asarray(self.last.sum(axis=0) > 1)

    def patterns(self) -> dict[tuple[int, ...], int]:
        """How many rows each set of last components has, the smaller sets first."""
        packed = np.ascontiguousarray(np.packbits(self.last, axis=0).T)
        _, firsts, counts = np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True, return_counts=True)
        subsets = [tuple((np.flatnonzero(self.last[:, row]) + 1).tolist()) for row in firsts]
        return dict(sorted(zip(subsets, counts.tolist(), strict=True), key=lambda item: (len(item[0]), item[0])))


def find_ties(parts: Sequence[Part], observed: Observations) -> Ties:
    """On one clock only equal numbers tie. Across clocks, so do numbers that differ by the rounding of a float."""
    times, groups = observed.times, by_clock(parts)
    members = [[part.number - 1 for part in group] for group in groups]
    scale, shift = (np.array([[to_float(group[0].clock[side])] for group in groups]) for side in (0, 1))
    latest = np.array([times[indices].max(axis=0) for indices in members])
    standardised, doubt = (latest - shift) / scale, _ROUNDING * (latest + shift) / scale
    z = standardised.max(axis=0)
    gaps = z - standardised
    reached = gaps <= doubt + np.where(gaps == 0, doubt, 0).max(axis=0)
    _refuse_rounded_ties(np.where(reached, np.inf, gaps).min(axis=0), z, observed)
    last = np.zeros(times.shape, dtype=bool)
    for index, indices in enumerate(members):
        last[indices] = reached[index] & (times[indices] == latest[index])
    return Ties(z, last)


def _refuse_rounded_ties(gaps: Array, z: Array, observed: Observations) -> None:
    """Rounding breaks ties between different clocks, and so leaves far more tiny gaps than chance would."""
    spread = float(np.median(np.abs(z - np.median(z))))
    for nearness in _NEARNESS:
        near = gaps < nearness * spread
        count = int(near.sum())
        if count >= _FEWEST_SUSPECTS and count > 3 * (int((gaps < 10 * nearness * spread).sum()) - count):
            raise InputError(
                f"{observed.source}, row {observed.rows[int(near.argmax())]}",
                f"this row and {count - 1:,} more are almost tied once scale and shift are taken out, as if rounding "
                "had broken their ties; give tied lifetimes with all their digits",
            )


def ties_below(observed: Observations, ties: Ties, parts: Sequence[Part]) -> int:
    """How many rows have equal lifetimes on one clock that are not the last."""
    found = np.zeros(len(ties.z), dtype=bool)
    for group in by_clock(parts):
        indices = [part.number - 1 for part in group]
        if len(indices) > 1:
            earlier = np.sort(np.where(ties.last[indices], np.nan, observed.times[indices]), axis=0)
            found |= (earlier[1:] == earlier[:-1]).any(axis=0)
    return int(found.sum())
