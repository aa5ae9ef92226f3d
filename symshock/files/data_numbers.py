"""Numbers as people write them in a table: with a point or a comma, and with or without their thousands marked."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from symshock.core.errors import InputError, tried
from symshock.numeric.arrays import Array

_Columns = Sequence[list[str]]

MARKS = {"point": ".", "comma": ","}
_NAMES = {mark: name for name, mark in MARKS.items()}
_OTHER = {".": ",", ",": "."}
_MISSING = frozenset({"", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "-", "?", ".", "#n/a", "#nv", "<na>"})
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "—": "-", "’": "'"})
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""1.234 and 1,234 are numbers under either mark, and differ by a factor of a thousand."""
_GRAMMAR = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}([{_OTHER[mark]} '])[0-9]{{3}}(?:\1[0-9]{{3}})*)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )
    for mark in _OTHER
}


def tidied(cell: str) -> str:
    """Without padding, or the apostrophe by which a spreadsheet keeps a number as text."""
    if not cell.isascii():
        # Only widths and spaces are folded: 10³ must not become 103.
        folded = (unicodedata.normalize("NFKC", c) if c.isspace() or "！" <= c <= "～" else c for c in cell)
        cell = "".join(c for c in folded if unicodedata.category(c) != "Cf").translate(_SPELLINGS)
    return cell.strip().removeprefix("'")


def is_number(cell: str) -> bool:
    return any(grammar.fullmatch(tidied(cell)) for grammar in _GRAMMAR.values())


def is_missing(cell: str) -> bool:
    return tidied(cell).casefold() in _MISSING


def read_numbers(columns: _Columns, place: Callable[[int, int], str], given: str | None, usual: str) -> Array:
    """One row of numbers for each column. `place` names a cell by its column and its row.

    The decimal mark is the `given` one, or else the one that some cell proves, or else the `usual` one.
    """
    mark = given or next((mark for _, _, cell in _cells(columns) if (mark := _proved_mark(cell))), None)
    plain = [_plain(column, mark or usual) for column in columns]
    if all(each is not None for each in plain):
        return np.array(plain)
    grouped = bool(given or (mark and any(_OTHER[mark] in c and _proved_mark(c) == mark for *_, c in _cells(columns))))
    numbers = np.empty((len(columns), len(columns[0])))
    for column, row, cell in _cells(columns):
        try:
            numbers[column, row] = _number(cell, mark or usual, grouped)
        except ValueError as error:
            raise InputError(place(column, row), str(error)) from None
    return numbers


def exactly(cell: str, number: float) -> str:
    """The significant digits of a cell that was read as `number`."""
    return re.sub(r"[^0-9]", "", re.split("[eE]", tidied(cell))[0]).strip("0") if number else ""


def _cells(columns: _Columns) -> Iterator[tuple[int, int, str]]:
    for row, cells in enumerate(zip(*columns, strict=True)):
        for column, cell in enumerate(cells):
            yield column, row, tidied(cell)


def _proved_mark(cell: str) -> str | None:
    fitting = [mark for mark, grammar in _GRAMMAR.items() if grammar.fullmatch(cell)]
    return fitting[0] if len(fitting) == 1 else None


def _plain(column: list[str], mark: str) -> Array | None:
    """The quick way, for a column that holds nothing but ordinary numbers."""
    joined = "\n".join(column)
    if re.search(rf"[^-+0-9eE \n{mark}]", joined) or len(cells := joined.replace(",", ".").split("\n")) > len(column):
        return None
    return tried(lambda: np.fromiter(map(float, cells), float, len(cells)), ValueError, otherwise=None)


def _number(cell: str, mark: str, grouped: bool) -> float:
    """`grouped` says that the file is known to mark its thousands."""
    shown = repr(cell[:40])
    if cell.casefold() in _MISSING:
        raise ValueError("the lifetime is missing" + (f" ({shown})" if cell else ""))
    if not is_number(cell):
        raise ValueError(f"{shown} is not a number")
    if _EITHER.fullmatch(cell) and mark not in cell and not grouped:
        small, large = cell.replace(",", "."), re.sub("[.,]", "", cell)
        advice = "Say whether the decimal mark is point or comma (--decimal)"
        raise ValueError(f"{shown} is ambiguous: {small} or {large}? {advice}")
    if not _GRAMMAR[mark].fullmatch(cell):
        raise ValueError(f"{shown} is ambiguous, since the decimal mark elsewhere is the {_NAMES[mark]}")
    return float(re.sub(f"[{_OTHER[mark]} ']", "", cell).replace(",", "."))
