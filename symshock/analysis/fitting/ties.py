"""Which components failed last in each row, in standardised time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symshock.analysis.fitting.observations import Observations
from symshock.core.errors import InputError
from symshock.models.fatal.spec import FatalShockSpec
from symshock.numeric.arrays import Array, Mask, to_float

_ROUNDING = 2 * np.finfo(float).eps
_NEARNESS = (1e-12, 1e-9, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
_FEWEST_SUSPECTS = 8


@dataclass(frozen=True)
class Ties:
    """`z` is each row's greatest standardised time, and `last` marks the components that attain it."""

    z: Array
    last: Mask

    @property
    def tied(self) -> Mask:
        return np.asarray(self.last.sum(axis=0) > 1)

    def patterns(self) -> dict[tuple[int, ...], int]:
        """How many rows each set of last components has, the smaller sets first."""
        packed = np.ascontiguousarray(np.packbits(self.last, axis=0).T)
        _, firsts, counts = np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True, return_counts=True)
        subsets = [tuple((np.flatnonzero(self.last[:, row]) + 1).tolist()) for row in firsts]
        return dict(sorted(zip(subsets, counts.tolist(), strict=True), key=lambda item: (len(item[0]), item[0])))


def find_ties(spec: FatalShockSpec, observed: Observations) -> Ties:
    """Within a group only equal numbers tie. Across groups, so do numbers that differ by the rounding of a float."""
    times, groups = observed.times, spec.groups
    members = [[each.number - 1 for each in group] for group in groups]
    scale, shift = (np.array([[to_float(group[0].scale_and_shift[side])] for group in groups]) for side in (0, 1))
    latest = np.array([times[indices].max(axis=0) for indices in members])
    standardised, error = (latest - shift) / scale, _ROUNDING * (latest + shift) / scale
    z = standardised.max(axis=0)
    lags = z - standardised
    reached = lags <= error + np.where(lags == 0, error, 0).max(axis=0)
    _refuse_rounded_ties(np.where(reached, np.inf, lags).min(axis=0), z, observed)
    last = np.zeros(times.shape, dtype=bool)
    for index, indices in enumerate(members):
        last[indices] = reached[index] & (times[indices] == latest[index])
    return Ties(z, last)


def _refuse_rounded_ties(lags: Array, z: Array, observed: Observations) -> None:
    """Rounding breaks ties between different groups, and so leaves far more near ties than coincidence would."""
    spread = float(np.median(np.abs(z - np.median(z))))
    for nearness in _NEARNESS:
        near = lags < nearness * spread
        count = int(near.sum())
        if count >= _FEWEST_SUSPECTS and count > 3 * (int((lags < 10 * nearness * spread).sum()) - count):
            raise InputError(
                f"{observed.source}, row {observed.rows[int(near.argmax())]}",
                f"this row and {count - 1:,} more are almost tied once scale and shift are taken out, as if rounding "
                "had broken their ties; give tied lifetimes with all their digits",
            )


def ties_below(spec: FatalShockSpec, observed: Observations, ties: Ties) -> int:
    """How many rows have equal lifetimes within a group that are not the last."""
    found = np.zeros(len(ties.z), dtype=bool)
    for group in spec.groups:
        indices = [each.number - 1 for each in group]
        if len(indices) > 1:
            earlier = np.sort(np.where(ties.last[indices], np.nan, observed.times[indices]), axis=0)
            found |= (earlier[1:] == earlier[:-1]).any(axis=0)
    return int(found.sum())
