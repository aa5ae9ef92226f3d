"""A small fixed sample, which only chooses where a check looks."""

from __future__ import annotations

import functools
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
import sympy

from symshock.models.fatal.parts import Part
from symshock.models.fatal.simulator import Drawn, draw
from symshock.numeric.arrays import Array, to_float
from symshock.verify.simulation import PILOT_SEED, short

if TYPE_CHECKING:
    from symshock.models.fatal.model import FatalShock

SIZE = 10_000


def random() -> np.random.Generator:
    return np.random.default_rng(PILOT_SEED)


@functools.lru_cache(4)
def sample(model: FatalShock) -> Drawn:
    return draw(model, random(), SIZE)


def quantile(times: Array, level: float) -> sympy.Expr:
    """A short decimal near that quantile of the finite times, with enough digits to tell them apart."""
    times = times[(times > 1e-250) & (times < 1e250)]
    if not times.size:
        return sympy.S.One
    lower, middle, upper = np.quantile(times, [0.25, level, 0.75])
    digits = 3 + max(0, int(np.log10(middle) - np.log10(upper - lower))) if upper > lower and middle > 0 else 6
    return short(middle, digits)


def mean(model: FatalShock, number: int) -> sympy.Expr:
    times = sample(model).lifetimes[number - 1]
    return short(times[times < 1e250].sum() / SIZE, 9)


def medians(model: FatalShock) -> list[sympy.Expr]:
    return [quantile(times, 0.5) for times in sample(model).lifetimes]


@functools.lru_cache(8)
def common_subsets(model: FatalShock) -> list[tuple[tuple[int, ...], float]]:
    """The sets of components that the shock failed, each with its share, the commonest first."""
    drawn = sample(model)
    ended = drawn.struck.T[np.isfinite(drawn.lifetimes).all(axis=0)]
    counts = Counter(tuple((np.flatnonzero(row) + 1).tolist()) for row in ended)
    return [(subset, count / SIZE) for subset, count in counts.most_common()]


@functools.lru_cache(8)
def reliability_point(model: FatalShock) -> dict[sympy.Symbol, sympy.Expr]:
    """Unequal times that about a third of the systems outlive."""
    count, rows = len(model._parts), zip(model._parts, sample(model).lifetimes, strict=True)
    return {part.x: quantile(times, 1.3 * part.number / (count * (count + 1))) for part, times in rows}


@functools.lru_cache(8)
def density_point(model: FatalShock) -> dict[sympy.Symbol, sympy.Expr]:
    """A point without a tie."""
    return _around_the_last(model, sample(model).struck.sum(axis=0) < 2)


def tied_point(model: FatalShock) -> dict[sympy.Symbol, sympy.Expr] | None:
    """A point on the commonest tie set."""
    subset = next((subset for subset, _ in common_subsets(model) if len(subset) > 1), None)
    if subset is None:
        return None
    point = piece_point(model, subset)
    return {part.x: each.xreplace(point) for part, each in zip(model._parts, model._layout(subset).map, strict=True)}


@functools.lru_cache(64)
def piece_point(model: FatalShock, subset: tuple[int, ...]) -> dict[sympy.Symbol, sympy.Expr]:
    drawn, layout = sample(model), model._layout(subset)
    rows = drawn.struck_exactly(subset)
    if not subset:
        point = _around_the_last(model, rows)
        return {z: point[part.x] for part, z in layout.coordinates.items()}
    z0 = quantile(drawn.shock[rows] if rows.any() else drawn.shock, 0.6)
    return {z: _before(part, drawn, z0) if part.number else z0 for part, z in layout.coordinates.items()}


def _around_the_last(model: FatalShock, rows: np.ndarray) -> dict[sympy.Symbol, sympy.Expr]:
    """A typical time for the component that most often fails last in `rows`, and earlier ones for the others."""
    drawn = sample(model)
    rows = rows & np.isfinite(drawn.lifetimes).all(axis=0)
    lifetimes = drawn.lifetimes[:, rows] if rows.any() else drawn.lifetimes
    standardised = [
        (row - to_float(p.shift)) / to_float(p.scale) for p, row in zip(model._parts, lifetimes, strict=True)
    ]
    lasts = np.argmax(standardised, axis=0)
    index = int(np.bincount(lasts).argmax())
    last, time = model._parts[index], quantile(lifetimes[index, lasts == index], 0.6)
    return {part.x: time if part is last else _before(part, drawn, last.standardised(time)) for part in model._parts}


def _before(part: Part, drawn: Drawn, z: sympy.Expr) -> sympy.Expr:
    """A typical time at which the component fails by itself before a shock at z."""
    times = drawn.lifetimes[part.number - 1][~drawn.struck[part.number - 1]]
    earlier = times[times < to_float(part.arrival(z))]
    return quantile(earlier, 0.4) if earlier.size else abs(part.arrival(z)) / 2
