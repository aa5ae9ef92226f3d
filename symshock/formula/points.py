"""The values that a user gives to variables and parameters."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from decimal import Context, Decimal, Inexact
from typing import TypeAlias

import sympy

from symshock.core import limits
from symshock.core.aliases import Given
from symshock.core.errors import InputError, suggestion
from symshock.core.parser import canonical_name, to_expr
from symshock.laws.arguments import listed, real
from symshock.numeric import sign

Values: TypeAlias = dict[str, sympy.Expr]


def grid(at: Given | None, keywords: Given, known: Iterable[str]) -> list[Values]:
    """Every combination of the given values, the last name changing fastest."""
    if at is not None and not isinstance(at, Mapping):
        raise InputError("at", "values must be named, as in t=1 or {'t': 1}")
    columns: dict[str, list[sympy.Expr]] = {}
    known = list(known)
    for written, value in (*(at or {}).items(), *keywords.items()):
        name = written if written in known else canonical_name(written, "at")
        if name not in known:
            raise InputError(name, f"is neither a variable of this quantity nor a parameter; {suggestion(name, known)}")
        if name in columns:
            raise InputError(name, "is given twice")
        several = isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0
        columns[name] = [number(each, name) for each in (listed(value, name) if several else [value])]
    if (rows := math.prod(map(len, columns.values()))) > limits.TABLE_ROWS:
        raise InputError("at", f"the table would have {rows:,} rows, and the limit is {limits.TABLE_ROWS:,}")
    return [dict(zip(columns, row, strict=True)) for row in itertools.product(*columns.values())]


def single(at: Given | None, keywords: Given, known: Iterable[str]) -> Values:
    rows = grid(at, keywords, known)
    for name in rows[0]:
        if any(row[name] != rows[0][name] for row in rows):
            raise InputError(name, "takes one value here; table() takes several")
    return rows[0]


def number(value: object, field: str) -> sympy.Expr:
    exact = to_expr(value, field)
    if not exact.is_number:
        raise InputError(field, f"must be a number, not {exact}")
    return exact if exact.is_Rational else real(exact, field)


def parameter_value(value: object, name: str) -> sympy.Expr:
    exact = number(value, name)
    if sign(exact) <= 0:
        raise InputError(name, f"a parameter must be positive, not {exact}; write such a value into the formula itself")
    return exact


def written(value: sympy.Expr) -> str:
    """A number as a decimal where that is exact and short, and otherwise as a formula."""
    if value.is_Rational:
        try:
            decimal = Context(prec=50, traps=[Inexact]).divide(Decimal(value.p), Decimal(value.q))
            return f"{decimal:f}" if -6 <= decimal.adjusted() < 21 else f"{decimal.normalize(Context(prec=50)):e}"
        except Inexact:
            if max(abs(value.p), value.q) < 10**100:
                return f"{value.p}/{value.q}"
    from symshock.render import text

    return text.expression(value)


def shown(values: Mapping[str, sympy.Expr]) -> dict[str, str]:
    return {name: written(value) for name, value in values.items()}
