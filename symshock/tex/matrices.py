"""A whole side of an equation that is a matrix or a vector."""

from __future__ import annotations

import sympy

from symshock.tex import vocabulary as words
from symshock.tex.conditions import trimmed
from symshock.tex.cursor import is_sum, unbraced
from symshock.tex.names import flattened
from symshock.tex.scope import NameScope
from symshock.tex.source import Item, Items, descendants, has, split

_TABLES = ("matrix", "smallmatrix", "array")


def matrix(scope: NameScope, items: Items) -> list[list[sympy.Expr]] | None:
    """The rows, if `items` are a matrix, perhaps after a factor, transposed, or with its size below it."""
    items = [item for item in unbraced(items) if item.text not in words.BREAKS]
    size = ""
    if len(items) > 2 and items[-2].text == "_" and has(items[-1].items, words.TIMES):
        size, items = flattened(items[-1:]), items[:-2]
    is_transposed = len(items) > 2 and items[-2].text == "^" and flattened(items[-1:]) in ("T", r"\top")
    *front, last = items[:-2] if is_transposed else items
    if (cells := _cells(last)) is None or is_sum([*front, last]) or has(front, "/"):
        return None
    if len({len(row) for row in cells}) != 1:
        raise last.error("a matrix needs rows of the same length")
    if size not in ("", f"{len(cells)}{words.TIMES}{len(cells[0])}"):
        raise last.error(f"this matrix is {len(cells)}×{len(cells[0])}, which is not the size below it")
    if front and last.kind == "group" and has(last.items, ",") and front[-1].text not in (words.TIMES, "{"):
        return None  # Such as Γ(a, x).
    front = trimmed(front, words.TIMES)
    factor = -1 if flattened(front) == "-" else scope.formula(front, last) if front else 1
    rows = [[factor * scope.formula(cell, last) for cell in row] for row in cells]
    return [list(column) for column in zip(*rows, strict=True)] if is_transposed else rows


def _cells(item: Item) -> list[list[list[Item]]] | None:
    is_bracket = item.text in ("(", "[")
    if is_bracket and has(item.items, ","):
        entries = split(item.items, ",")
        return [entries] if all(entries) else None
    table = item.items[0] if is_bracket and len(item.items) == 1 else item
    if table.text not in _TABLES or table.kind != "environment":
        return None
    lines = [line for line in split(table.items, words.ROW) if trimmed(line, r"\hline")]
    rows = [split([each for each in line if each.text != r"\hline"], words.COLUMN) for line in lines]
    # The labels of states, above a rule and to the left of one.
    if len(rows) > 1 and has(lines[1], r"\hline") and all(map(_is_label, rows[0])):
        rows = rows[1:]
    if table.closing[1:2] == "|" and all(_is_label(row[0]) for row in rows):
        rows = [row[1:] for row in rows]
    return rows if rows and rows[0] else None


def _is_label(cell: Items) -> bool:
    """Whether it is empty, or set as text."""
    if not cell:
        return True
    return r"\text" in cell[0].source.text[cell[0].start : cell[-1].end] or any(
        each.kind == "prose" for each in descendants(cell)
    )
