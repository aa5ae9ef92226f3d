"""The seeded values at which two expressions are compared."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence

import sympy

from symshock.numeric import Point
from symshock.verify.cells import Axis, Draw

_R = sympy.Rational
_VARIABLE_SCALES = (1, 1, _R(1, 10), 3, 1, _R(1, 1000), 10, _R(1, 3), 1, _R(1, 10**9), 4, 30)
_PARAMETER_SCALES = (1, 1, 1, _R(1, 4), 4, 1, _R(1, 30), 10)
_SHARES = (_R(1, 2), _R(1, 10**6), 1 - _R(1, 10**6), _R(3, 11), _R(9, 11), _R(1, 29))
_COUNTS = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 17, 24, 40)
_FAR = (300, 10**4, 10**6)
_MOST_LITERALS = 4
SHRINKINGS = (1, _R(1, 3), _R(1, 12), 4)
"""Factors for the parameters, to try in turn where a draw makes no valid model."""


def usual(axes: Sequence[Axis], anchor: Point) -> list[Draw]:
    """The anchor first, then small and large values, each with its parameters in both orders, then equal ones."""
    chance = random.Random(len(axes))
    parameters = [axis.symbol for axis in axes if not axis.is_variable]
    rows = [{axis.symbol: anchor.get(axis.symbol, 1 + _R(place, 4)) for place, axis in enumerate(axes)}]
    for turn, scale in enumerate(_VARIABLE_SCALES):
        row = {
            axis.symbol: _jitter(chance) * (scale if axis.is_variable else chance.choice(_PARAMETER_SCALES[: turn + 1]))
            for axis in axes
        }
        swapped = dict(zip(parameters, (row[name] for name in reversed(parameters)), strict=True))
        rows += [row, {name: swapped.get(name, value * _jitter(chance)) for name, value in row.items()}]
    for level in (sympy.S.One, _R(2, 5)):
        rows += [dict.fromkeys(rows[0], level), rows[1] | dict.fromkeys(parameters, level)]
    counts = [axis.symbol for axis in axes if axis.whole]
    for turn, row in enumerate(rows):
        row |= {name: sympy.Integer(_COUNTS[turn * (2 * n + 1) % len(_COUNTS)]) for n, name in enumerate(counts)}
    return [Draw(row, _SHARES[turn % len(_SHARES)]) for turn, row in enumerate(rows)]


def extreme(axes: Sequence[Axis], first: Draw, claimed: sympy.Expr) -> Iterator[Draw]:
    """One symbol at a time goes far out: to the sizes of the numbers in the claim, and beyond all usual values."""
    sizes = {max(abs(number), 1 / abs(number)) for number in claimed.atoms(sympy.Rational) if number}
    literals = sorted(size for size in sizes if 20 < size <= 10**30)[-_MOST_LITERALS:]
    for axis in axes:
        far = _FAR if axis.is_variable and not axis.whole else _FAR[:1]
        for size in map(sympy.Rational, (*literals, *far)):
            for value in (
                [sympy.ceiling(size)] if axis.whole else [size, size * _R(13, 10), 1 / size][: 1 + 2 * (size in sizes)]
            ):
                yield Draw({**first.wanted, axis.symbol: value}, first.share)


def shrunk(draw: Draw, axes: Sequence[Axis], factor: sympy.Expr) -> Draw:
    scaled = {axis.symbol: draw.wanted[axis.symbol] * factor for axis in axes if not (axis.is_variable or axis.whole)}
    return Draw({**draw.wanted, **scaled}, draw.share)


def _jitter(chance: random.Random) -> sympy.Expr:
    return _R(chance.randrange(31, 250, 2), 100)
