"""A small fixed sample, which only chooses where a check looks."""

from __future__ import annotations

import functools
from collections import Counter

import numpy as np
import sympy

from symshock.formula.specification import per_spec
from symshock.models.fatal.simulation.histories import LatentSample, draw
from symshock.models.fatal.spec import FatalShockSpec, LatentTime
from symshock.numeric import Point
from symshock.numeric.arrays import Array, to_float
from symshock.verify.simulation import PILOT_SEED, short_decimal

SIZE = 10_000


@functools.lru_cache(4)
def sample(spec: FatalShockSpec) -> LatentSample:
    return draw(spec, np.random.default_rng(PILOT_SEED), SIZE)


def quantile(times: Array, level: float) -> sympy.Expr:
    """A short decimal near that quantile of the finite times, with enough digits to tell them apart."""
    times = times[(times > 1e-250) & (times < 1e250)]
    if not times.size:
        return sympy.S.One
    lower, middle, upper = np.quantile(times, [0.25, level, 0.75])
    digits = 3 + max(0, int(np.log10(middle) - np.log10(upper - lower))) if upper > lower and middle > 0 else 6
    return short_decimal(middle, digits)


def mean(spec: FatalShockSpec, number: int) -> sympy.Expr:
    times = sample(spec).of(number)
    return short_decimal(times[times < 1e250].sum() / SIZE, 9)


def median(spec: FatalShockSpec, number: int) -> sympy.Expr:
    return quantile(sample(spec).of(number), 0.5)


@per_spec
def common_subsets(spec: FatalShockSpec) -> list[tuple[int, ...]]:
    """The sets of components that the shock failed, the commonest first."""
    counts = Counter(tuple((np.flatnonzero(row) + 1).tolist()) for row in sample(spec).struck.T[sample(spec).ended])
    return [subset for subset, _ in counts.most_common()]


@per_spec
def reliability_point(spec: FatalShockSpec) -> Point:
    """Unequal times that about a third of the systems outlive."""
    n, drawn = len(spec.components), sample(spec)
    return {each.x: quantile(drawn.of(each.number), 1.3 * each.number / (n * (n + 1))) for each in spec.components}


@per_spec
def density_point(spec: FatalShockSpec) -> Point:
    """A point without a tie."""
    return {each.x: time for each, time in _around_the_last(spec, sample(spec).struck.sum(axis=0) < 2).items()}


def tied_point(spec: FatalShockSpec) -> list[sympy.Expr]:
    """Lifetimes on the commonest tie set, or none if no tie was seen."""
    subset = next((subset for subset in common_subsets(spec) if len(subset) > 1), ())
    return [each.xreplace(piece_point(spec, subset)) for each in spec.piece_domain(subset).map] if subset else []


@per_spec
def piece_point(spec: FatalShockSpec, subset: tuple[int, ...]) -> Point:
    drawn, coordinates = sample(spec), spec.piece_domain(subset).coordinates
    rows = drawn.struck_exactly(subset)
    if not subset:
        return {coordinates[component]: time for component, time in _around_the_last(spec, rows).items()}
    z0 = quantile(drawn.shock[rows] if rows.any() else drawn.shock, 0.6)
    return {z: _before(latent, drawn, z0) if latent.number else z0 for latent, z in coordinates.items()}


def _around_the_last(spec: FatalShockSpec, rows: np.ndarray) -> dict[LatentTime, sympy.Expr]:
    """A typical time for the component that most often fails last in `rows`, and earlier ones for the others."""
    drawn, rows = sample(spec), rows & sample(spec).ended
    lifetimes = drawn.lifetimes[:, rows] if rows.any() else drawn.lifetimes
    pairs = zip(spec.components, lifetimes, strict=True)
    lasts = np.argmax([(times - to_float(each.shift)) / to_float(each.scale) for each, times in pairs], axis=0)
    index = int(np.bincount(lasts).argmax())
    last, time = spec.components[index], quantile(lifetimes[index, lasts == index], 0.6)
    return {each: time if each is last else _before(each, drawn, last.standardised(time)) for each in spec.components}


def _before(component: LatentTime, drawn: LatentSample, z: sympy.Expr) -> sympy.Expr:
    """A typical time at which the component fails by itself before a shock at z."""
    times = drawn.of(component.number)[~drawn.struck[component.number - 1]]
    earlier = times[times < to_float(component.arrival(z))]
    return quantile(earlier, 0.4) if earlier.size else abs(component.arrival(z)) / 2
