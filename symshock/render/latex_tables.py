"""Tables and lists as LaTeX fragments, which need only booktabs and graphicx."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence

from symshock.render.latex import ARTICLE_WIDTH
from symshock.render.latex_text import escape
from symshock.render.latex_width import width

_TABLE_LINES = 36
_COLUMN_GAP = 1.1
_SMALL = 0.925
"""The width of small type, as a share of the usual."""
_LETTER = 0.5
_BOLD_LETTER = 0.58
_FORMULA = re.compile(r"\\\(.*?\\\)", re.DOTALL)
_WORD = re.compile(r"(?:\\\(.*?\\\)|(?!\\allowbreak)\S)+", re.DOTALL)


def number(printed: str) -> str:
    """A printed number or fraction, for math mode. Any other text stays text."""
    if found := re.fullmatch(r"(-?[0-9.]+(?:/[0-9]+)?)(?:[eE]\+?(-?)0*([0-9]+))?", printed):
        return found[1] + (rf" \times 10^{{{found[2]}{found[3]}}}" if found[3] else "")
    infinite = {"oo": r"\infty", "inf": r"\infty", "-oo": r"-\infty", "-inf": r"-\infty"}
    return infinite.get(printed, rf"\text{{{escape(printed)}}}")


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
            box = _at_most_a_line(f"%\n{box}")
        if note and start + _TABLE_LINES >= len(rows):
            box += f"\\\\*[1ex]\n{{\\small {note}\\par}}"
        tables.append(f"\\begin{{center}}\n{box}\n\\end{{center}}")
    return "\n".join(tables)


def _at_most_a_line(box: str) -> str:
    return rf"\resizebox{{\ifdim\width>\linewidth\linewidth\else\width\fi}}{{!}}{{{box}}}"


def wrapping(heading: Sequence[str], rows: Sequence[Sequence[str]], ems: float, *, longtable: bool) -> str:
    """A table in small type whose cells wrap. Without the package longtable, it is cut into one tabular a page."""
    widths = _column_widths(heading, rows, ems / _SMALL - _COLUMN_GAP * (len(heading) - 1))
    columns = "@{}" + "".join(rf"p{{{each * _SMALL / ems:.3f}\linewidth}}" for each in widths) + "@{}"

    def typeset(row: Sequence[str]) -> str:
        return " & ".join(map(_wrapped, row, widths)) + r" \tabularnewline"

    if longtable:
        head = [r"\toprule", typeset(heading), r"\midrule \endhead", r"\bottomrule \endfoot"]
        parts = [[rf"\begin{{longtable}}{{{columns}}}", *head, *map(typeset, rows), r"\end{longtable}"]]
    else:
        head = [rf"\begin{{center}}\begin{{tabular}}{{{columns}}}", r"\toprule", typeset(heading), r"\midrule"]
        foot = [r"\bottomrule", r"\end{tabular}\end{center}"]
        parts = [[*head, *map(typeset, page), *foot] for page in _pages(rows, widths)]
    opening = r"{\small \setlength{\tabcolsep}{0.5em}\renewcommand{\arraystretch}{1.2}"
    return "\n".join([opening, *(line for part in parts for line in part), "}"])


def _text_width(latex: str) -> float:
    words = re.sub(r"\\[A-Za-z]+|[{}\\]", "", _FORMULA.sub("", latex))
    letter = _BOLD_LETTER if r"\textbf" in latex else _LETTER
    return letter * len(words) + sum(width(each[2:-2]) for each in _FORMULA.findall(latex))


def _column_widths(heading: Sequence[str], rows: Sequence[Sequence[str]], ems: float) -> list[float]:
    """Each gets its longest word, and what is left goes to those that would wrap, the narrowest first."""
    columns = list(zip(heading, *rows, strict=True))
    widths = [max(_text_width(word) for cell in each for word in ["", *_WORD.findall(cell)]) + 0.3 for each in columns]
    wanted = [max(map(_text_width, cells), default=0) + 0.3 for _, *cells in columns]
    while sum(widths) > ems:
        widths[widths.index(max(widths))] *= 0.95
    lacking = sorted((wanted[place] - widths[place], place) for place in range(len(widths)))
    lacking += [(_text_width(title) - max(widths[at], wanted[at]), at) for at, title in enumerate(heading)]
    for done, (more, place) in enumerate(lacking):
        widths[place] += max(0, min(more, (ems - sum(widths)) / max(1, len(widths) - done)))
    return widths


def _wrapped(cell: str, ems: float) -> str:
    if " " not in cell and "allowbreak" not in cell:
        return _at_most_a_line(cell) if _text_width(cell) > ems else cell
    fitted = _FORMULA.sub(lambda each: _at_most_a_line(each[0]) if _text_width(each[0]) > ems else each[0], cell)
    return rf"\raggedright {fitted}"


def _pages(rows: Sequence[Sequence[str]], widths: Sequence[float]) -> Iterator[list[Sequence[str]]]:
    page: list[Sequence[str]] = []
    used = 0
    for row in rows:
        lines = max(math.ceil(_text_width(cell) / ems) for cell, ems in zip(row, widths, strict=True))
        if page and 1.2 * (used + lines) > _TABLE_LINES:
            yield page
            page, used = [], 0
        page.append(row)
        used += lines
    yield page


def listing(entries: Iterable[tuple[str, str]]) -> str:
    """Pairs of a head and a body, both LaTeX, as a list that may run over pages."""
    items = [rf"\item[] \hspace*{{-1.5em}}{head} {body}" for head, body in entries]
    opening = r"\begin{list}{}{\leftmargin=1.5em \itemsep=1pt \parsep=1pt}\rightskip=0pt plus 1fil"
    return "\n".join([opening, *items, r"\end{list}"]) if items else ""
