"""A rectangle around a point of a density, and its probability by the formula alone.

Inside a rectangle that keeps the order of the coordinates and meets no break point of a distribution, the density is a
product of one factor for each coordinate. So one integral along each side through the point gives the whole.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from symshock.models.fatal.numerics.joint import Times, break_points
from symshock.models.fatal.spec import LatentTime
from symshock.numeric import working_precision
from symshock.numeric.arrays import decimal, to_float


class RectangleSide(NamedTuple):
    low: float
    at: float
    high: float


Rectangle: TypeAlias = dict[LatentTime, RectangleSide]


def around(times: Times, lead: LatentTime, far: float, tied: tuple[LatentTime, ...]) -> Rectangle:
    """A wide rectangle in which every coordinate stays on its side of `lead`'s, which reaches `far` at most.

    The times of the `tied` move with that of `lead`.
    """
    at = to_float(times[lead])
    others = {each: to_float(each.arrival_at(lead, time)) for each, time in times.items() if each is not lead}
    below = [(each + at) / 2 for each in others.values() if each < at]
    above = [(each + at) / 2 for each in others.values() if each >= at]
    edges = [edge for latent in {lead, *tied} for edge in _edges(latent, lead, far)]
    sides = {lead: _side(at, max([0.0, *below]), min([far, *above]), edges)}
    for latent, place in others.items():
        own = to_float(times[latent])
        start, end = (to_float(lead.arrival_at(latent, decimal(each))) for each in (sides[lead].low, sides[lead].high))
        low, high = (0.0, start) if place < at else (end, 2 * own + 1)
        sides[latent] = _side(own, low, high, _edges(latent, latent, high))
    return sides


def _edges(latent: LatentTime, lead: LatentTime, far: float) -> list[float]:
    """The break points of `latent`, as times of `lead` up to `far`."""
    with working_precision(64):
        found = break_points(latent.law, lead.arrival_at(latent, decimal(far)))
    return [to_float(latent.arrival_at(lead, each)) for each in found]


def _side(at: float, low: float, high: float, edges: list[float]) -> RectangleSide:
    low = max([low, *(edge for edge in edges if edge <= at)])
    high = min([high, *(edge for edge in edges if edge > at)])
    # A density may be singular at a break point, so the rectangle stays clear of it.
    margin = (at - low) / 32 if at > low else (high - low) / 64
    return RectangleSide(low + margin, at if low < at < high else (low + high) / 2, high)


def probability(
    sides: Rectangle, density: Callable[[Times], float], along: Callable[[Callable[[float], float], LatentTime], float]
) -> float:
    """`along` integrates a function over one of the sides."""
    centre = {latent: decimal(side.at) for latent, side in sides.items()}
    if (height := density(centre)) == 0:
        # The point may be a lone zero of a failure rate.
        centre = {latent: decimal(0.618 * side.low + 0.382 * side.high) for latent, side in sides.items()}
        if (height := density(centre)) == 0:
            return 0.0

    def width(latent: LatentTime) -> float:
        return along(lambda time: density({**centre, latent: decimal(time)}) / height, latent)

    return height * math.prod(map(width, sides))
