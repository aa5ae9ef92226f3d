"""Results as LaTeX fragments, which need only amsmath, amssymb, booktabs and graphicx."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy

from symshock.core.decimals import FRACTIONS, Decimals
from symshock.core.record_data import (
    Condition,
    DerivationData,
    StepData,
    layout_of,
)
from symshock.render import printing, text
from symshock.render.calculations import Calculation, calculations, outcome
from symshock.render.latex_lines import lines
from symshock.render.latex_printer import Printer
from symshock.render.latex_text import escape, prose, relation
from symshock.render.latex_width import width

ARTICLE_WIDTH = 34.0
"""The text width of LaTeX's plain article, in ems."""

_NUMBER_WIDTH = 3.0
_LIST_INDENT = 2.5


def expression(expr: sympy.Basic, decimals: Decimals = FRACTIONS) -> str:
    printer = Printer(expr, decimals=decimals)
    return _matrix(expr, (), printer) if isinstance(expr, sympy.MatrixBase) else printer(expr)


def derivation(derived: DerivationData, steps: bool, ems: float = ARTICLE_WIDTH, longest: int | None = None) -> str:
    """The result as a fragment for math mode, or with `steps` the numbered derivation as running text.

    `ems` is the width of a line. A step of more than `longest` lines is cut short, and says so.
    """
    if not steps:
        return equation(derived.steps[-1], ems)
    printer = _printer(derived.steps)
    items = [_item(each, printer, ems - _LIST_INDENT, longest) for each in calculations(derived.steps)]
    remark = [] if derived.closed_form else [f"The result is {text.NO_CLOSED_FORM}."]
    return "\n".join([r"\begin{enumerate}", *items, r"\end{enumerate}", *remark])


def pasteable(derived: DerivationData, steps: bool) -> str:
    """As running text either way: without `steps`, the result as a numbered equation with its conditions."""
    if steps:
        return derivation(derived, steps)
    return display(derived.steps[-1], ARTICLE_WIDTH) + _provided(outcome(derived))


def equation(step: StepData, ems: float = ARTICLE_WIDTH) -> str:
    """`notation = result`, with its definitions, for math mode."""
    return fragment(Calculation((step,)), ems)


def equations(step: StepData, ems: float = ARTICLE_WIDTH) -> list[str]:
    """`notation = result`, and then each definition, as a fragment of its own."""
    printer, ems = _printer([step]), ems - _NUMBER_WIDTH
    sides = ((printer(name), body) for name, body in layout_of(step).definitions)
    defined = (_broken(left, body, printer, ems, width(left)) for left, body in sides)
    return [_aligned(rows) for rows in (_step_rows(step, step.notation.latex, printer, ems, 0), *defined)]


def fragment(calculation: Calculation, ems: float) -> str:
    return _aligned(_rows(calculation, _printer(calculation.steps), ems - _NUMBER_WIDTH)[0])


def _aligned(rows: list[str]) -> str:
    if len(rows) == 1:
        return rows[0].replace("&", "", 1)
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def _printer(steps: Sequence[StepData]) -> Printer:
    return Printer(*(part for step in steps for part in layout_of(step).parts), decimals=layout_of(steps[0]).decimals)


def display(step: StepData, ems: float, longest: int | None = None) -> str:
    """`notation = result` as a numbered equation, with its definitions."""
    return _display(Calculation((step,)), _printer([step]), ems, longest)


def _display(calculation: Calculation, printer: Printer, ems: float, longest: int | None) -> str:
    rows, numbered = _rows(calculation, printer, ems - _NUMBER_WIDTH)
    if longest and len(rows) > longest:
        rows[longest - 1 :] = [rf"&\quad \cdots \text{{ ({len(rows) - longest + 1} more lines are left out)}}"]
    if len(rows) > 1:
        marked = (row + r" \nonumber" * (place != min(numbered, len(rows))) for place, row in enumerate(rows, 1))
        return "\\begin{align}\n" + "\\\\\n".join(marked) + "\n\\end{align}"
    row = rows[0].replace("&", "", 1)
    if width(row) > ems - _NUMBER_WIDTH:
        row = rf"\resizebox{{0.88\linewidth}}{{!}}{{\(\displaystyle {row}\)}}"
    return f"\\begin{{equation}}\n{row}\n\\end{{equation}}"


def _rows(calculation: Calculation, printer: Printer, ems: float) -> tuple[list[str], int]:
    """The lines, each with an & to align it by, and how many of them come before the definitions."""
    first, definitions = calculation.steps[0], calculation.definitions
    names = [r"\text{where } " * (not place) + printer(name) for place, (name, _) in enumerate(definitions)]
    indent = max(map(width, [first.notation.latex, *names]))
    # Beside a wide left side there is little room, so then every line starts at the margin.
    if indent > 0.3 * ems and (definitions or len(calculation.steps) > 1):
        indent = ems
    rows: list[str] = []
    for step in calculation.steps:
        own = _step_rows(step, "" if rows else first.notation.latex, printer, ems, indent)
        joined = f"{rows[0]} {own[0][1:]}" if len(rows) == len(own) == 1 and own[0].startswith("&=") else ""
        rows = [joined] if joined and indent + width(joined.partition("&")[2]) <= ems - 2 else rows + own
    count = len(rows)
    for name, (_, body) in zip(names, definitions, strict=True):
        rows[-1] += ","
        rows += _broken(name, body, printer, ems, indent)
    return rows, count


def _step_rows(step: StepData, left: str, printer: Printer, ems: float, indent: float) -> list[str]:
    result = layout_of(step).result
    if isinstance(result, sympy.MatrixBase):
        return [f"{left} &= {_matrix(result, step.labels, printer)}"]
    return _broken(left, result, printer, ems, indent or width(left))


def _broken(left: str, result: sympy.Basic, printer: Printer, ems: float, indent: float) -> list[str]:
    """`indent` is the width that the left sides take. If that is all there is, they stand at the margin."""
    beside, whole = ems - indent - width("="), printer(result)
    if indent >= ems and left and width(f"{left} = {whole}") <= ems:
        return [f"&{left} = {whole}"]
    if beside < 0.65 * ems and width(whole) > beside:
        first, *more = lines(result, printer, ems - 3)
        return [f"&{left}"] * bool(left) + [rf"&\quad = {first}", *(rf"&\qquad {{}}{line}" for line in more)]
    first, *more = lines(result, printer, beside)
    return [f"{left} &= {first}".lstrip(), *(rf"&\quad {{}}{line}" for line in more)]


def _matrix(matrix: sympy.MatrixBase, labels: tuple[str, ...], printer: Printer) -> str:
    if printing.is_large_matrix(matrix):
        return rf"\text{{{escape(printing.matrix_summary(matrix))}}}"
    rows = [[printer(entry) for entry in row] for row in matrix.tolist()]
    heads, tops = printing.axis_labels(matrix, tuple(rf"{{\scriptstyle\text{{{escape(name)}}}}}" for name in labels))
    if not heads and not tops:
        return rf"\left(\begin{{array}}{{{'c' * matrix.cols}}} {_array_body(rows)} \end{{array}}\right)"
    body = _array_body([[head, *row] for head, row in zip(heads, rows, strict=True)] if heads else rows)
    top = _array_body([["", *tops] if heads else tops]) + r" \\ \hline " if tops else ""
    return rf"\begin{{array}}{{{'r|' if heads else ''}{'c' * matrix.cols}}} {top}{body} \end{{array}}"


def _array_body(rows: Iterable[Sequence[str]]) -> str:
    return r" \\ ".join(r"\rule[-1ex]{0pt}{3.4ex}" * (r"\frac" in "".join(row)) + " & ".join(row) for row in rows)


def _item(calculation: Calculation, printer: Printer, ems: float, longest: int | None) -> str:
    citation = f" [{prose(calculation.citation)}]" if calculation.citation else ""
    sentences = [prose(calculation.reason.rstrip(".:")) + citation]
    if calculation.hypotheses:
        sentences.append(f"This assumes that {printing.listed([_clause(each) for each in calculation.hypotheses])}")
    if calculation.sequel:
        sentences.append(prose(calculation.sequel.rstrip(".:")))
    return f"\\item {'. '.join(sentences)}:\n{_display(calculation, printer, ems, longest)}{_provided(calculation)}"


def _provided(calculation: Calculation) -> str:
    clauses = [_clause(holds, layout_of(calculation.steps[0]).decimals) for holds in calculation.conditions]
    return f"\nprovided that {printing.listed(clauses)}." if clauses else ""


def _clause(holds: Condition, decimals: Decimals = FRACTIONS) -> str:
    if not isinstance(holds, str):
        return inline(holds, decimals=decimals)
    return rf"\({formula}\)" if (formula := relation(holds)) else prose(holds.rstrip("."))


def inline(expr: sympy.Basic, ems: float = 20.0, decimals: Decimals = FRACTIONS) -> str:
    """A formula within a sentence, which may break across lines."""
    return " ".join(rf"\({line}\)" for line in lines(expr, Printer(expr, decimals=decimals), ems))
