"""Observed lifetimes, one system a row, and how to name a cell of them."""

from __future__ import annotations

import numbers
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from symshock.core.errors import InputError
from symshock.numeric.arrays import Array, Mask

_LIFETIME = re.compile(r"([xy])[ _.-]?(\d{1,6})(?:\s*[(\[][^()\[\]]*[)\]])?")


@dataclass(frozen=True)
class Observations:
    """`times` has one row for each component. `rows` and `columns` say where the user finds each time."""

    times: Array
    source: str
    rows: Sequence[int]
    columns: Sequence[str]
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.times.size:
            raise InputError(self.source, "holds no lifetimes")
        self.refuse(np.isnan(self.times), "the lifetime is missing")
        self.refuse(self.times < 0, "the lifetime {} is negative")
        self.refuse(np.isinf(self.times), "the lifetime is infinite")

    def refuse(self, bad: Mask, cause: str) -> None:
        """Name the first of the `bad` cells, if there is one. Its value takes the place of {} in `cause`."""
        if bad.any():
            row = int(bad.any(axis=0).argmax())
            column, more = int(bad[:, row].argmax()), int(bad.sum()) - 1
            others = f" (and {more:,} more like it)" if more else ""
            value = f"{self.times[column, row]:.15g}"
            raise InputError(cell(self.source, self.rows[row], self.columns[column]), cause.format(value) + others)


def cell(source: str, row: int, column: str) -> str:
    return f"{source}, row {row}, column {column}"


def column_numbers(headings: Sequence[str], count: int, source: str) -> list[int] | None:
    """The places of the headings x1 … xn, or y1 … yn, in any case and order; None if no heading is of that kind."""
    matches = [_LIFETIME.fullmatch(unicodedata.normalize("NFKC", each).strip().casefold()) for each in headings]
    found = [(match[1], int(match[2]), place) for place, match in enumerate(matches) if match]
    if not found:
        return None
    if len({letter for letter, _, _ in found}) > 1:
        raise InputError(source, "has both x and y columns, so it is unclear which hold the lifetimes")
    letter, places = found[0][0], dict[int, int]()
    for _, number, place in found:
        if not 1 <= number <= count:
            raise InputError(source, f"has a column {letter}{number}, but the components are numbered 1 to {count}")
        if places.setdefault(number, place) != place:
            raise InputError(source, f"has two columns named {letter}{number}")
    for number in sorted(set(range(1, count + 1)) - places.keys()):
        raise InputError(source, f"has no column {letter}{number}, and the model has {count} components")
    return [places[number] for number in range(1, count + 1)]


def column_notes(headings: Sequence[str], places: Sequence[int], named: bool) -> tuple[str, ...]:
    """What a reader should know about how the columns were matched."""
    unused = [each.strip()[:30] for place, each in enumerate(headings) if place not in places and each.strip()]
    taken = ", ".join(headings[place].strip()[:30] for place in places[:8]) + ", …" * (len(places) > 8)
    return (
        *([] if named else [f"The columns {taken} were taken as the components, in that order."]),
        *([f"These columns were not used: {', '.join(unused[:8])}{', …' * (len(unused) > 8)}."] if unused else []),
    )


def from_table(data: Any, count: int) -> Observations:
    """From an array or list of rows, a data frame, or a mapping of columns. Rows are counted from 1."""
    headings, columns = _columns(data)
    places = column_numbers(headings, count, "data") if headings else None
    if places is None and len(columns) != count:
        advice = "name the lifetimes x1, x2, …" if headings else "give one row for each system"
        raise InputError("data", f"has {len(columns)} columns, but the model has {count} components; {advice}")
    chosen = places or list(range(count))
    names = [headings[place][:40] if headings else str(place + 1) for place in chosen]
    times = [_floats(columns[place], name) for place, name in zip(chosen, names, strict=True)]
    if len(set(map(len, times))) > 1:
        raise InputError("data", f"its columns differ in length: {', '.join(str(len(each)) for each in times)}")
    notes = column_notes(headings, chosen, places is not None) if headings else ()
    return Observations(np.array(times), "data", range(1, len(times[0]) + 1), names, notes)


def _columns(data: Any) -> tuple[list[str], list[Any]]:
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return [str(name) for name in data.columns], [data.iloc[:, place] for place in range(len(data.columns))]
    fields = getattr(getattr(data, "dtype", None), "names", None)
    if names := list(data if isinstance(data, Mapping) else fields or getattr(data, "columns", ())):
        return [str(name) for name in names], [data[name] for name in names]
    rows = data if isinstance(data, np.ndarray) else np.array(data, dtype=object)
    if rows.ndim != 2:
        raise InputError("data", "must be a table, with one row for each system and equally many lifetimes in each")
    return [], list(np.asarray(rows.T) if isinstance(rows, np.matrix) else rows.T)


def _floats(column: Any, name: str) -> Array:
    values = np.asarray(column, dtype=object if isinstance(column, list | tuple) else None)
    if values.ndim != 1:
        raise InputError("data", f"the column {name} must be a list of lifetimes")
    if values.dtype.kind not in "fiu":
        for row, value in enumerate(values, 1):
            if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real | Decimal):
                missing = value is None or str(value) == "<NA>"
                cause = "the lifetime is missing" if missing else f"{value!r:.40} is not a number"
                raise InputError(cell("data", row, name), cause)
    return np.where(np.ma.getmaskarray(column) if np.ma.isMaskedArray(column) else False, np.nan, values.astype(float))
