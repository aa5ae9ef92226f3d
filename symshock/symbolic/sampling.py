"""Test what SymPy's solvers return, at parameter values in varied orders."""

from __future__ import annotations

import random
from collections.abc import Iterable

import sympy
from flint import arb

from symshock.core.errors import AccuracyError, InputError, UndefinedError
from symshock.core.work import within
from symshock.numeric import Point, approximate, working_precision

_DIGITS = 20
_SECONDS = 3.0
_SCALES = (sympy.Rational(1, 9), sympy.S.One, sympy.Integer(4))


def sample_points(symbols: Iterable[sympy.Symbol]) -> list[Point]:
    """Seeded points: small, middling and large, each also in the opposite order, and then with all values equal."""
    names = list(sympy.ordered(symbols))
    if not names:
        return [{}]
    draw = random.Random(len(names))
    rows: list[list[sympy.Expr]] = []
    for scale in _SCALES:
        row = [scale * sympy.Rational(n, 101) for n in draw.sample(range(30, 290), len(names))]
        rows += [row, [scale * sympy.Rational(320, 101) - value for value in row]]
    rows += [[sympy.Integer(value)] * len(names) for value in (1, 2)]
    points = [dict(zip(names, row, strict=True)) for row in rows]
    for index, point in enumerate(points):
        for name in names:
            if name.is_integer:
                point[name] = sympy.ceiling(point[name])
            if name.is_nonpositive or (not name.is_nonnegative and index % 3 == 1):
                point[name] = -point[name]
    return [*points]


def value_at(expr: sympy.Expr, point: Point) -> arb | None:
    """The real value, or None if there is none or it cannot be had quickly."""
    try:
        return within(_SECONDS, lambda: approximate(expr, point, _DIGITS))
    except (AccuracyError, UndefinedError, InputError):
        return None


def agree(first: sympy.Expr, second: sympy.Expr, point: Point) -> bool:
    """Whether both have a value at the point, and the same one."""
    if (one := value_at(first, point)) is None or (other := value_at(second, point)) is None:
        return False
    with working_precision(4 * _DIGITS):
        return bool(abs(one - other) <= abs(other) * 1e-15 or (one.contains(0) and abs(one) + abs(other) < 1e-40))
