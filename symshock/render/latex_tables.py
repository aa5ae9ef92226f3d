"""Values and lists as LaTeX fragments, which need only booktabs and graphicx."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from symshock.core.record_data import (
    TableData,
    ValueData,
    column_notation,
)
from symshock.render.latex import ARTICLE_WIDTH
from symshock.render.latex_printer import name_latex
from symshock.render.latex_text import escape, prose
from symshock.render.latex_width import width

_DIGITS_A_LINE = 52
_TABLE_LINES = 36


def number(printed: str) -> str:
    """A printed number or fraction, for math mode. Any other text stays text."""
    if found := re.fullmatch(r"(-?[0-9.]+(?:/[0-9]+)?)(?:[eE]\+?(-?)0*([0-9]+))?", printed):
        return found[1] + (rf" \times 10^{{{found[2]}{found[3]}}}" if found[3] else "")
    return {"oo": r"\infty", "inf": r"\infty", "-oo": r"-\infty"}.get(printed, rf"\text{{{escape(printed)}}}")


def table(tabulated: TableData, ems: float = ARTICLE_WIDTH) -> str:
    """The values, in as many tabulars as they need pages, and a note on how they are known."""
    values = tabulated.rows
    names = list(dict.fromkeys(name for row in values for name in row.at))
    fixed = {name: values[0].at.get(name, "") for name in names if len({row.at.get(name) for row in values}) == 1}
    if len(fixed) == len(names) == 1:
        fixed = {}
    names = [name for name in names if name not in fixed]
    methods = list(dict.fromkeys(map(_provenance, values)))
    heading = [*(rf"\({name_latex(name)}\)" for name in names), rf"\({column_notation(tabulated).latex}\)", "error"]
    rows = []
    for row in values:
        mark = [f"({methods.index(_provenance(row)) + 1})"] * (len(methods) > 1)
        first, *more = _value_lines(row.text)
        point = [rf"\({number(row.at.get(name, ''))}\)" for name in names]
        rows.append([*point, first, rf"\({number(row.error_text)}\)", *mark])
        rows += [[*[""] * len(names), line, *[""] * (1 + len(mark))] for line in more]
    notes = [f"({place}) {method}" for place, method in enumerate(methods, 1)] if len(methods) > 1 else methods
    given = ", ".join(rf"\({name_latex(name)} = {number(value)}\)" for name, value in fixed.items())
    note = (f"At {given}. " if given else "") + f"Assurance and method: {'; '.join(notes)}."
    return tabular(heading + [""] * (len(methods) > 1), rows, ems, note)


def _provenance(value: ValueData) -> str:
    return f"{value.assurance}, {prose(value.method)}"


def _value_lines(printed: str) -> list[str]:
    digits, space, scale = number(printed).partition(r" \times")
    if not re.fullmatch(r"[-0-9./]+", digits):
        return [rf"\({digits}\)"]
    starts = range(0, len(digits), _DIGITS_A_LINE) if len(digits) > _DIGITS_A_LINE + 8 else [0]
    chunks = [digits[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
    return [*(rf"\({chunk}\)" for chunk in chunks[:-1]), rf"\({chunks[-1]}{space}{scale}\)"]


def tabular(heading: Sequence[str], rows: Sequence[Sequence[str]], ems: float = ARTICLE_WIDTH, note: str = "") -> str:
    """Cells of LaTeX as centred booktabs tables, one for each page, scaled down where they would not fit."""
    tables = []
    for start in range(0, len(rows), _TABLE_LINES):
        page = [heading, *rows[start : start + _TABLE_LINES]]
        head, *body = (" & ".join(row) + r" \\" for row in page)
        box = "\n".join([rf"\begin{{tabular}}{{{'l' * len(heading)}}}", r"\toprule", head, r"\midrule", *body])
        box += "\n\\bottomrule\n\\end{tabular}"
        cells = ([re.sub(r"\\[()]|\\allowbreak", "", cell) for cell in column] for column in zip(*page, strict=True))
        if sum(max(width(cell.replace(" ", ".")) for cell in column) + 1.2 for column in cells) > ems:
            box = f"\\resizebox{{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}}{{!}}{{%\n{box}}}"
        if note and start + _TABLE_LINES >= len(rows):
            box += f"\\\\*[1ex]\n{{\\small {note}\\par}}"
        tables.append(f"\\begin{{center}}\n{box}\n\\end{{center}}")
    return "\n".join(tables)


def listing(entries: Iterable[tuple[str, str]]) -> str:
    """Pairs of a head and a body, both LaTeX, as a list that may run over pages."""
    items = [rf"\item[] \hspace*{{-1.5em}}{head} {body}" for head, body in entries]
    opening = r"\begin{list}{}{\leftmargin=1.5em \itemsep=1pt \parsep=1pt}\rightskip=0pt plus 1fil"
    return "\n".join([opening, *items, r"\end{list}"]) if items else ""
