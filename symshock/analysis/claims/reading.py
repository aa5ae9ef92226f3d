"""Read the parts of a claim: its formula or matrix, its decimal, and its domain."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, TypeVar

import sympy
from sympy.logic.boolalg import Boolean

from symshock.core import limits
from symshock.core.errors import InputError
from symshock.core.parser import to_expr
from symshock.core.reader import FormulaReader
from symshock.core.syntax import Source
from symshock.formula import Formula, query_of

_Entry = TypeVar("_Entry")
Entries = dict[tuple[int, ...], _Entry]
"""By row and column, counted from 1. A scalar has the one key ()."""
Symbols = Mapping[str, sympy.Symbol]
"""By name, those that are not simply positive."""

_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,6})?", re.IGNORECASE)


def formulas(given: object, field: str, symbols: Symbols) -> Entries[sympy.Expr]:
    return entries(given, field, lambda each, name: to_expr(each, name, symbols), symbols)


def entries(
    given: Any, field: str, read: Callable[[object, str], _Entry], symbols: Symbols | None = None
) -> Entries[_Entry]:
    """A scalar, or the entries of a matrix or of nested lists. A single row or column is a vector."""
    if isinstance(given, Formula):
        given = query_of(given).derivation.expr
    if isinstance(given, str) and (text := _bare_list(given)):
        reader = FormulaReader(Source(text, field), symbols=symbols)
        with reader.watched():
            given = reader.nested(reader.tree)
    if getattr(given, "ndim", 0) or isinstance(given, sympy.MatrixBase):
        given = given.tolist()
    if not isinstance(given, list | tuple):
        return {(): read(given, field)}
    rows = [list(row) if isinstance(row, list | tuple) else [row] for row in given]
    if not rows or not rows[0] or any(len(row) != len(rows[0]) for row in rows):
        raise InputError(field, "a matrix needs rows of the same length, and none of them empty")
    if len(rows) == 1 or len(rows[0]) == 1:
        return {(i,): read(each, field) for i, each in enumerate((each for row in rows for each in row), 1)}
    return {(i, j): read(each, field) for i, row in enumerate(rows, 1) for j, each in enumerate(row, 1)}


def _bare_list(text: str) -> str:
    text = text.strip()
    if text.casefold().startswith("matrix(") and text.endswith(")"):
        return text[len("matrix(") : -1]
    return text if re.fullmatch(r"\[.*,.*\]", text, re.DOTALL) else ""


def decimal(given: object, field: str) -> Decimal:
    """A number as it was printed, with its trailing zeros."""
    text = str(given).strip().replace("\N{MINUS SIGN}", "-")
    if not _DECIMAL.fullmatch(text):
        raise InputError(field, f'must be a decimal such as "1.8964" or "2.5e-7", not {text[:40]!r}')
    printed = Decimal(text)
    if len(printed.as_tuple().digits) > limits.DIGITS - 200 or abs(printed.adjusted()) > limits.EXACT_DIGITS:
        raise InputError(field, "has more digits, or a larger exponent, than the limit")
    return printed


def condition(given: object, field: str, symbols: Symbols) -> sympy.Basic:
    """One condition, or a list of conditions that must all hold."""
    if given is None or isinstance(given, list | tuple):
        return sympy.And(*(condition(each, field, symbols) for each in given or ()))
    if isinstance(given, str):
        reader = FormulaReader(Source(given, field), symbols=symbols)
        with reader.watched():
            given = reader.condition(reader.tree)
    if not isinstance(given, bool | Boolean) or isinstance(given, sympy.Symbol):
        raise InputError(field, 'must be a condition such as "t < 1", or a list of them')
    # As a formula, it gets symshock's symbols and exact numbers.
    indicator = to_expr(sympy.Piecewise((1, given), (0, True)), field, symbols)
    if indicator == 0:
        raise InputError(field, "never holds: parameters are positive, and a time or a count is not negative")
    return sympy.true if indicator == 1 else indicator.args[0].cond
