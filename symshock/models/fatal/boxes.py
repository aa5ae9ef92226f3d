"""A box around a point of a density, and its chance by the formula alone.

Inside a box that keeps the order of the coordinates and meets no corner of a law, the density is a product of one
factor for each axis. So one integral along each axis through the point gives the whole, in any dimension.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import sympy
from numpy.typing import NDArray

from symshock.models.fatal import pilot
from symshock.models.fatal.parts import Part
from symshock.models.fatal.routes import corners
from symshock.models.fatal.simulator import Drawn
from symshock.numeric import working_precision
from symshock.numeric.arrays import decimal, to_float
from symshock.verify.simulation import Reader

if TYPE_CHECKING:
    from symshock.models.fatal.model import FatalShock


@dataclass(frozen=True)
class Axis:
    low: float
    at: float
    high: float

    def __str__(self) -> str:
        return f"({self.low:.4g}, {self.high:.4g})"


Box = dict[Part, Axis]
"""The range of each part's own time."""


def around(model: FatalShock, lead: Part, times: Mapping[Part, sympy.Expr], tied: tuple[Part, ...] = ()) -> Box:
    """A wide box in which every coordinate stays on its side of `lead`'s, with which the `tied` components move."""
    at = to_float(times[lead])
    others = {part: to_float(part.on_clock_of(lead, time)) for part, time in times.items() if part is not lead}
    drawn = pilot.sample(model)
    seen = drawn.lifetimes[lead.number - 1] if lead.number else drawn.shock
    far = max(to_float(pilot.quantile(seen[seen > at], 0.8)), at * 1.001)
    below = [(each + at) / 2 for each in others.values() if each < at]
    above = [(each + at) / 2 for each in others.values() if each >= at]
    moving = {lead, model._shock, *tied}
    edges = [to_float(part.on_clock_of(lead, each)) for part in moving for each in _corners(part, lead, far)]
    box = {lead: _cell(at, max([0.0, *below]), min([far, *above]), edges)}
    for part, place in others.items():
        own = to_float(times[part])
        start, end = (to_float(lead.on_clock_of(part, decimal(each))) for each in (box[lead].low, box[lead].high))
        low, high = (0.0, start) if place < at else (end, 2 * own + 1)
        box[part] = _cell(own, low, high, list(map(to_float, _corners(part, part, high))))
    return box


def _corners(part: Part, lead: Part, far: float) -> list[sympy.Expr]:
    with working_precision(64):
        return corners(part.law, lead.on_clock_of(part, decimal(far)))


def _cell(at: float, low: float, high: float, edges: list[float]) -> Axis:
    low = max([low, *(edge for edge in edges if edge <= at)])
    high = min([high, *(edge for edge in edges if edge > at)])
    # A density may be singular at a corner, so the box stays clear of it.
    margin = (at - low) / 32 if at > low else (high - low) / 64
    return Axis(low + margin, at if low < at < high else (low + high) / 2, high)


def holds(box: Box, drawn: Drawn) -> NDArray[np.bool_]:
    times = {part: drawn.lifetimes[part.number - 1] if part.number else drawn.shock for part in box}
    return np.asarray(np.all([(axis.low < times[p]) & (times[p] < axis.high) for p, axis in box.items()], axis=0))


def chance(model: FatalShock, box: Box, read: Reader, density: Callable[[dict[Part, sympy.Expr]], float]) -> float:
    centre = {part: decimal(axis.at) for part, axis in box.items()}
    if (height := density(centre)) == 0:
        # The point may be a lone zero of a failure rate.
        centre = {part: decimal(0.618 * axis.low + 0.382 * axis.high) for part, axis in box.items()}
        if (height := density(centre)) == 0:
            return 0.0

    def width(part: Part, axis: Axis) -> float:
        def along(time: float) -> float:
            return density({**centre, part: decimal(time)}) / height

        drawn = pilot.sample(model)
        return read.integral(
            along, axis.low, axis.high, drawn.lifetimes[part.number - 1] if part.number else drawn.shock
        )

    return height * float(np.prod([width(part, axis) for part, axis in box.items()]))
