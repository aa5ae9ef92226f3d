"""Reads lifetimes from CSV files as people save them. Rows are numbered as a spreadsheet numbers them."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from symshock.analysis.fitting.observations import Observations, cell, column_notes, column_numbers
from symshock.core import limits
from symshock.core.errors import InputError, tried
from symshock.core.work import checkpoint
from symshock.files.data_numbers import MARKS, exactly, is_missing, is_number, read_numbers, tidied
from symshock.files.decoding import PathLike, path_text, read_text

_SEPARATORS = ("\t", ";", "|", ",", " ")
"""A file that splits as well by two of these is split by the earlier."""
_USUAL_MARK = {";": ","}
_SNIFFED_ROWS = 200
_SNIFFED_CHARACTERS = 2_000_000
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_SUMMARY = re.compile(r"(?i)\W*(grand |sub)?(totals?|sum|summe|somme|mean|average|avg|median|moyenne|mittelwert)\W*")
_FENCE = re.compile(r"\A\s*```\w*$|^```\s*\Z", re.MULTILINE)
_UNIT = re.compile(
    r"(?i)\[[^\d\]]+\]|\([^\d)]+\)|m?s|sec|min|h|hrs?|d|(second|minute|hour|day|week|month|year|cycle)s?"
)
_Row = tuple[int, list[str]]
"""Its number and its cells."""


class _Header(NamedTuple):
    """The last row that is not data, and where the lifetimes stand in the rows after it."""

    row: int
    headings: list[str]
    places: list[int]
    notes: tuple[str, ...] = ()

    def name(self, column: int) -> str:
        place = self.places[column]
        return tidied(self.headings[place])[:40] or str(place + 1)


def read_lifetimes(path: PathLike, count: int, decimal: str | None = None) -> Observations:
    """The lifetimes of `count` components. Every row below the header is either read, empty, or refused by name."""
    if decimal is not None and decimal not in MARKS:
        raise InputError("decimal", f'must be "point" or "comma", not {decimal!r:.40}')
    source, text = path_text(path, "data"), read_text(path, limits.DATA_FILE_BYTES)
    if "```" in text:
        text = _FENCE.sub(lambda fence: "\n" * fence[0].count("\n"), text)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _likeliest_separator(text, count)
    header = _header(_rows(text, separator, source), count, source)
    numbers, columns = _body(_rows(text, separator, source), header, source)

    def place(column: int, row: int) -> str:
        return cell(source, numbers[row], header.name(column))

    times = read_numbers(columns, place, MARKS.get(decimal or ""), _USUAL_MARK.get(separator, "."))
    observed = Observations(times, source, numbers, [header.name(column) for column in range(count)], header.notes)
    _refuse_false_ties(observed, columns)
    return observed


def _rows(text: str, separator: str, source: str) -> Iterator[_Row]:
    """The rows that are not empty, without their trailing empty cells."""
    lines = io.StringIO(text, newline="\n")
    spaced = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(spaced if separator == " " else lines, delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if not number % 4096:
                checkpoint()
            while cells and not cells[-1].strip():
                cells.pop()
            if cells:
                yield number, cells
    except csv.Error as error:
        cause = f"cannot be read as CSV ({error}); is a quote left open?"
        raise InputError(f"{source}, row {number + 1}", cause) from None


def _likeliest_separator(text: str, count: int) -> str:
    """The one that gives a header naming the lifetimes, and else the most rows with enough numbers."""

    def merit(separator: str) -> tuple[bool, int]:
        try:
            rows = [cells for _, cells in itertools.islice(_rows(start, separator, ""), _SNIFFED_ROWS)]
        except InputError:
            return False, -1
        full = sum(sum(map(is_number, cells)) >= count for cells in rows)
        return any(_names_all(cells, count) for cells in rows), full

    start = text[:_SNIFFED_CHARACTERS]
    merits = {separator: merit(separator) for separator in _SEPARATORS}
    # A title may name the lifetimes too, with spaces or commas between them.
    return max(merits, key=lambda each: (merits[each][1] > 0, *merits[each]))


def _names_all(cells: list[str], count: int) -> bool:
    headings = [tidied(each).lstrip("#") for each in cells]
    return tried(lambda: column_numbers(headings, count, "") is not None, InputError, otherwise=False)


def _header(rows: Iterator[_Row], count: int, source: str) -> _Header:
    start = list(itertools.islice(rows, _SNIFFED_ROWS))
    above = list(itertools.takewhile(lambda row: not _is_data(row[1], count), start))
    if len(above) == len(start):
        if named := [row for row in start[:-1] if _names_all(row[1], count)]:
            above = start[: start.index(named[0]) + 1]
        else:
            raise InputError(source, f"holds no row with {count} lifetimes" if start else "is empty")
    for number, cells in reversed(above):
        headings = [tidied(each).lstrip("# ") for each in cells]
        if headings[0] == "" and cells[0].strip() == "#" and len(start[len(above)][1]) < len(cells):
            del headings[0]
        # Only the row just above the data is held to naming all the lifetimes if it names any.
        is_header = _names_all(headings, count) or number == above[-1][0]
        if is_header and (places := column_numbers(headings, count, source)) is not None:
            notes = column_notes(headings, places, named=True)
            if (units := _row_of_units(above, number, places)) is not None:
                number, notes = units, (*notes, f"Row {units} was taken as the units, which were not converted.")
            return _Header(number, headings, places, notes)
    return _unnamed_header(above, start[len(above) :], count, source)


def _row_of_units(above: list[_Row], header: int, places: list[int]) -> int | None:
    number, cells = next((row for row in above if row[0] > header), (0, []))
    texts = [tidied(cells[place]) if place < len(cells) else "" for place in places]
    # A dash means "no unit" beside a unit, but a row of dashes alone may be missing lifetimes.
    units = [each for each in texts if each != "-"]
    return number if units and all(map(_UNIT.fullmatch, units)) else None


def _is_data(cells: list[str], count: int) -> bool:
    return sum(map(is_number, cells)) >= count


def _unnamed_header(above: list[_Row], below: list[_Row], count: int, source: str) -> _Header:
    """Without x1, x2, … the columns count in order, and whatever could be a damaged row of data is taken as one."""
    words = list(itertools.takewhile(lambda row: not any(map(_could_be_data, row[1])), above))
    number, first = [*above, *below][len(words)]
    if words and sum(bool(each.strip()) for each in words[-1][1]) >= count:
        number, headings = words[-1]
        places = [place for place, each in enumerate(headings) if each.strip()]
        if len(places) == count:
            return _Header(number, headings, places, column_notes(headings, places, named=False))
    width = len(below[0][1])
    places = [place for place in range(width) if any(cells[place:][:1] not in ([], [""]) for _, cells in below)]
    if len(places) != count:
        raise InputError(source, f"has {len(places)} columns for {count} components; name the lifetimes x1, x2, …")
    counted = [tidied(each) for each in first if each.strip()]
    if count > 1 and counted in ([str(each + base) for each in range(count)] for base in (0, 1)):
        raise InputError(f"{source}, row {number}", "could be a header or data; put a header x1, x2, … above the data")
    notes = [f"The text above row {number} was taken as a title."] if words else []
    return _Header(number - 1, [""] * width, places, tuple(notes))


def _could_be_data(cell: str) -> bool:
    return is_number(cell) or (bool(cell.strip()) and is_missing(cell))


def _body(rows: Iterator[_Row], header: _Header, source: str) -> tuple[list[int], list[list[str]]]:
    numbers: list[int] = []
    columns: list[list[str]] = [[] for _ in header.places]
    width = len(header.headings)
    others = [place for place in range(width) if place not in header.places]
    for number, cells in rows:
        if number <= header.row:
            continue
        if len(cells) > width:
            cause = f"has {len(cells)} cells where {width} are expected; a decimal comma needs quotes or semicolons"
            raise InputError(f"{source}, row {number}", cause)
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        for place in others:
            if _SUMMARY.fullmatch(cells[place]):
                raise InputError(f"{source}, row {number}", f"looks like a summary ({cells[place][:20]!r}); remove it")
        numbers.append(number)
        for column, place in zip(columns, header.places, strict=True):
            column.append(cells[place])
    if not numbers:
        raise InputError(source, "holds no lifetimes")
    return numbers, columns


def _refuse_false_ties(observed: Observations, columns: Sequence[list[str]]) -> None:
    """Two numbers that differ only beyond the digits of a float would count as a tie."""
    is_last = observed.times == observed.times.max(axis=0)
    for row in np.flatnonzero(is_last.sum(axis=0) > 1).tolist():
        cells = {column[row] for column, last in zip(columns, is_last[:, row].tolist(), strict=True) if last}
        if len(cells) > 1 and len({exactly(each, observed.times[:, row].max()) for each in cells}) > 1:
            cause = "its last lifetimes differ only after the 15th digit, so it is unclear whether they tie"
            raise InputError(f"{observed.source}, row {observed.rows[row]}", cause)
