"""Reads --at and --of."""

from __future__ import annotations

import math
from collections.abc import Iterable

import sympy

from symshock.core import limits
from symshock.core.errors import InputError
from symshock.core.parser import canonical_name, to_expr


def read_at(settings: Iterable[str], of: str | None = None) -> dict[str, list[sympy.Expr]]:
    """The values of each name. Together they stand for every combination."""
    values: dict[str, list[sympy.Expr]] = {} if of is None else {"of": [of]}
    for setting in settings:
        written, equals, given = setting.partition("=")
        if not equals:
            raise InputError("--at", f"write NAME=VALUE, as in t=1, not {setting[:40]!r}")
        name = canonical_name(written, "--at")
        if name in values:
            raise InputError(f"--at {name}", f"is given twice; for several values write {name}=1,2,3")
        values[name] = []
        for item in _split(given, ","):
            values[name] += _values(item, f"--at {name}")
            _limit_rows(math.prod(map(len, values.values())), f"--at {name}")
    return values


def read_point(settings: Iterable[str]) -> dict[str, sympy.Expr]:
    """As `read_at`, for a command that takes one value for each name."""
    values = read_at(settings)
    for name, given in values.items():
        if len(given) > 1:
            raise InputError(f"--at {name}", "takes one value here, not a list; write decimals with a point")
    return {name: given[0] for name, given in values.items()}


def _split(text: str, separator: str) -> list[str]:
    """Split outside brackets only, so that max(1, 2) stays whole."""
    items, depth, start = [], 0, 0
    for place, letter in enumerate(text):
        depth += (letter in "([{") - (letter in ")]}")
        if letter == separator and depth == 0:
            items.append(text[start:place])
            start = place + 1
    return [*items, text[start:]]


def _values(item: str, field: str) -> list[sympy.Expr]:
    if "=" in item and "(" not in item:
        raise InputError(field, "give each name its own --at, as in --at t=1 --at mu=2")
    ends = [to_expr(part, field) for part in _split(item, ":")]
    if len(ends) == 1:
        return ends
    if len(ends) != 3 or not all(end.is_number and end.is_finite for end in ends):
        raise InputError(field, "a range is three numbers, FIRST:LAST:STEP, as in 0:5:0.5")
    first, last, step = ends
    if step == 0 or ((last - first) / step).is_negative:
        raise InputError(field, f"the step of {item.strip()[:60]} never leads from its first value to its last")
    steps = (last - first) / step
    _limit_rows(steps + 1, field)
    return [first + count * step for count in range(int(sympy.floor(steps)) + 1)]


def _limit_rows(rows: sympy.Expr, field: str) -> None:
    if rows > limits.TABLE_ROWS:
        raise InputError(field, f"the table would have more rows than the limit of {limits.TABLE_ROWS:,}")
