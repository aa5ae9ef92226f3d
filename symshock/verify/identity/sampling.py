"""The seeded test points at which two expressions are compared."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence

import sympy

from symshock.numeric import Point
from symshock.verify.identity.cells import SampleTarget, SymbolAxis, rounded

_R = sympy.Rational
_VARIABLE_SCALES = (1, 1, _R(1, 10), 3, 1, _R(1, 1000), 10, _R(1, 3), 1, _R(1, 10**9), 4, 30)
_PARAMETER_SCALES = (1, 1, 1, _R(1, 4), 4, 1, _R(1, 30), 10)
_FRACTIONS = (_R(1, 2), _R(1, 10**6), 1 - _R(1, 10**6), _R(3, 11), _R(9, 11), _R(1, 29))
_COUNTS = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 17, 24, 40)
# None is an integer, since a cycle of length 1 would look the same at all of them.
_FAR = (_R(3007, 10), _R(100_003, 10), _R(10_000_003, 10), _R(13, 10**7))
_FAR_COUNTS = (301, 5000)
_MOST_LITERALS = 4
RESCALINGS = (1, _R(1, 3), _R(1, 12), 4)
"""Factors for the parameters, to try in turn where a target makes no valid model."""


def usual(axes: Sequence[SymbolAxis], typical: Point) -> list[SampleTarget]:
    """The typical point, then small and large values, each with its parameters in both orders, then equal ones.

    The typical point sets each symbol's scale.
    """
    rng = random.Random(len(axes))
    parameters = [axis.symbol for axis in axes if not axis.is_variable]
    rows = [{axis.symbol: typical.get(axis.symbol, 1 + _R(place, 4)) for place, axis in enumerate(axes)}]
    for turn, scale in enumerate(_VARIABLE_SCALES):
        row = {
            axis.symbol: _jitter(rng) * (scale if axis.is_variable else rng.choice(_PARAMETER_SCALES[: turn + 1]))
            for axis in axes
        }
        swapped = dict(zip(parameters, (row[name] for name in reversed(parameters)), strict=True))
        for each in (row, {name: swapped.get(name, value * _jitter(rng)) for name, value in row.items()}):
            rows.append({name: value * _power_of_ten(rows[0][name]) for name, value in each.items()})
    for level in (sympy.S.One, _R(2, 5)):
        rows += [dict.fromkeys(rows[0], level), rows[1] | dict.fromkeys(parameters, level)]
    counts = [axis.symbol for axis in axes if axis.is_integer]
    for turn, row in enumerate(rows):
        row |= {name: sympy.Integer(_COUNTS[turn * (2 * n + 1) % len(_COUNTS)]) for n, name in enumerate(counts)}
    return [SampleTarget(row, _FRACTIONS[turn % len(_FRACTIONS)]) for turn, row in enumerate(rows)]


def extreme(axes: Sequence[SymbolAxis], base: Point, claimed: sympy.Expr) -> Iterator[Point]:
    """One symbol at a time goes far out: to the sizes of the numbers in the claim, and beyond all usual values."""
    sizes = {max(abs(number), 1 / abs(number)) for number in claimed.atoms(sympy.Rational) if number}
    literals = sorted(size for size in sizes if 20 < size <= 10**30)[-_MOST_LITERALS:]
    for axis in axes:
        if axis.is_integer:
            values = [sympy.ceiling(size) for size in (*literals, *_FAR_COUNTS)]
        else:
            values = [*_FAR, *(each for size in literals for each in (size, size * _R(13, 10), 1 / size))]
        yield from ({**base, axis.symbol: side * value} for value in values for side in axis.signs)


def nearby(axes: Sequence[SymbolAxis], base: Point) -> Iterator[SampleTarget]:
    """Values ever closer to a valid point, and to the ends of each region, for a model that is valid at few."""
    rng = random.Random(0)
    for size in (_R(1, 10), _R(1, 10**3), _R(1, 10**9), _R(1, 10**25)):
        for fraction in (size, 1 - size, size * 2, 1 - size * 2):
            moved = {each.symbol: 1 if each.is_integer else 1 + size * (_jitter(rng) - _R(7, 5)) for each in axes}
            yield SampleTarget({name: base[name] * factor for name, factor in moved.items()}, fraction)


def rescaled(target: SampleTarget, axes: Sequence[SymbolAxis], factor: sympy.Expr) -> SampleTarget:
    names = [axis.symbol for axis in axes if not (axis.is_variable or axis.is_integer)]
    scaled = {name: target.preferred[name] * factor for name in names}
    return SampleTarget({**target.preferred, **scaled}, target.fraction)


def _power_of_ten(number: sympy.Expr) -> sympy.Expr:
    near = rounded(number, 3)
    return sympy.Integer(10) ** round(math.log10(abs(near.p)) - math.log10(near.q))


def _jitter(rng: random.Random) -> sympy.Expr:
    return _R(rng.randrange(31, 250, 2), 100)
