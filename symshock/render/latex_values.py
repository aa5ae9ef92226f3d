"""Values as LaTeX tables."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from symshock.core.record_data import Notation, TableData, ValueData, column_notation
from symshock.render.latex import ARTICLE_WIDTH
from symshock.render.latex_printer import name_latex
from symshock.render.latex_tables import number, tabular
from symshock.render.latex_text import prose

_DIGITS_A_LINE = 52
_LONGEST_FRACTION_BITS = 1000


def point(at: Mapping[str, str]) -> str:
    """As running text."""
    return ", ".join(rf"\({name_latex(name)} = {number(value)}\)" for name, value in at.items())


def table(tabulated: TableData, ems: float = ARTICLE_WIDTH) -> str:
    """The values of one quantity, in as many tabulars as they need pages, and a note on how they are known."""
    values = tabulated.rows
    names = list(dict.fromkeys(name for row in values for name in row.at))
    fixed = {name: values[0].at.get(name, "") for name in names if len({row.at.get(name) for row in values}) == 1}
    if len(fixed) == len(names) == 1:
        fixed = {}
    names = [name for name in names if name not in fixed]
    heading = [*(rf"\({name_latex(name)}\)" for name in names), rf"\({column_notation(tabulated).latex}\)"]
    rows = [([rf"\({number(row.at.get(name, ''))}\)" for name in names], row) for row in values]
    return _tabulated(heading, rows, ems, f"At {point(fixed)}. " if fixed else "")


def constants(values: Sequence[tuple[Notation, ValueData]], ems: float) -> str:
    """Single values of several quantities. One alone is a sentence."""
    (left, first), *others = values
    if not others and len(lines := _exact_lines(first) or _digit_lines(first.text)) == 1:
        place = f" at {point(first.at)}" if first.at else ""
        error = "" if _exact_lines(first) else rf", with the error \({number(first.error_text)}\)"
        return rf"\({left.latex} =\) {lines[0]}{place}{error}. Assurance and method: {_provenance(first)}."
    rows = [([rf"\({left.latex}\)" + (f" at {point(value.at)}" if value.at else "")], value) for left, value in values]
    return _tabulated(["quantity", "value"], rows, ems, "")


def _tabulated(heading: list[str], entries: Sequence[tuple[list[str], ValueData]], ems: float, note: str) -> str:
    """Each entry is a value, with the cells that stand before it."""
    methods = list(dict.fromkeys(_provenance(value) for _, value in entries))
    has_errors, has_marks = any(_exact_lines(value) is None for _, value in entries), len(methods) > 1
    rows = []
    for cells, value in entries:
        exact = _exact_lines(value)
        first, *more = exact or _digit_lines(value.text)
        after = ["" if exact else rf"\({number(value.error_text)}\)"] * has_errors
        after += [f"({methods.index(_provenance(value)) + 1})"] * has_marks
        rows += [[*cells, first, *after], *([*[""] * len(cells), line, *[""] * len(after)] for line in more)]
    notes = [f"({place}) {method}" for place, method in enumerate(methods, 1)] if has_marks else methods
    note += f"Assurance and method: {'; '.join(notes)}."
    return tabular([*heading, *["error"] * has_errors, *[""] * has_marks], rows, ems, note)


def _provenance(value: ValueData) -> str:
    return f"{value.assurance}, {prose(value.method)}"


def _exact_lines(value: ValueData) -> list[str] | None:
    """An exact value as its fraction, with the decimal beside it. None for any other, or one too long to write."""
    exact = value.exact
    if value.assurance != "exact" or exact is None:
        return None
    if not exact.is_Rational:
        return _digit_lines(value.text)
    if max(abs(exact.p), exact.q).bit_length() > _LONGEST_FRACTION_BITS:
        return None
    if exact.q == 1:
        return _digit_lines(str(exact.p))
    fraction, is_equal = f"{exact.p}/{exact.q}", Fraction(Decimal(value.text)) == Fraction(int(exact.p), int(exact.q))
    decimal = re.sub(r"(\.[0-9]*?[1-9]|(?=\.))\.?0*(?=e|$)", r"\1", value.text) if is_equal else value.text
    first, *more = _digit_lines(decimal)
    first = (r"\({} = " if is_equal else r"\({} \approx ") + first.removeprefix(r"\(")
    if len(fraction) + len(decimal) <= _DIGITS_A_LINE:
        return [rf"\({fraction}\){first}"]
    return [*_digit_lines(fraction), first, *more]


def _digit_lines(printed: str) -> list[str]:
    digits, space, scale = number(printed).partition(r" \times")
    if not re.fullmatch(r"[-0-9./]+", digits):
        return [rf"\({digits}\)"]
    starts = range(0, len(digits), _DIGITS_A_LINE) if len(digits) > _DIGITS_A_LINE + 8 else [0]
    chunks = [digits[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
    return [*(rf"\({chunk}\)" for chunk in chunks[:-1]), rf"\({chunks[-1]}{space}{scale}\)"]
