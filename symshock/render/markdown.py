"""Results as Markdown, with formulas between dollar signs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from symshock.core.decimals import FRACTIONS, Decimals
from symshock.core.record_data import CheckData, Condition, DerivationData, TableData, layout_of
from symshock.render import latex, text
from symshock.render.calculations import Calculation, calculations, outcome
from symshock.render.latex_text import relation
from symshock.render.printing import listed

_LINE_WIDTH = 48.0


def escape(words: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$#&~]", r"\\\g<0>", " ".join(words.split()))


def grid(cells: Sequence[Sequence[str]]) -> str:
    """A table whose first row is the heading."""
    heading, *rows = (f"| {' | '.join(map(escape, row))} |" for row in cells)
    return "\n".join([heading, "|" + "---|" * len(cells[0]), *rows])


def derivation(derived: DerivationData, steps: bool) -> str:
    blocks = []
    for number, calculation in enumerate(calculations(derived.steps) if steps else [outcome(derived)], 1):
        if steps:
            blocks.append(f"**{number}.** {_explanation(calculation)}")
        blocks.append(f"$$\n{latex.fragment(calculation, _LINE_WIDTH)}\n$$")
        decimals = layout_of(calculation.steps[0]).decimals
        if clauses := [_clause(holds, decimals) for holds in calculation.conditions]:
            blocks.append(f"provided that {listed(clauses)}.")
    if not derived.closed_form:
        blocks.append(f"The result is {text.NO_CLOSED_FORM}.")
    return "\n\n".join(blocks)


def _explanation(calculation: Calculation) -> str:
    citation = f"({escape(calculation.citation)})" if calculation.citation else ""
    hypotheses = [_clause(each) for each in calculation.hypotheses]
    assumed = f"This assumes that {listed(hypotheses)}." if hypotheses else ""
    return " ".join(filter(None, (escape(calculation.reason), citation, assumed, escape(calculation.sequel))))


def _clause(holds: Condition, decimals: Decimals = FRACTIONS) -> str:
    if not isinstance(holds, str):
        return f"${latex.expression(holds, decimals)}$"
    return f"${formula}$" if (formula := relation(holds)) else escape(holds.rstrip("."))


def table(values: TableData) -> str:
    return grid(text.table_cells(values.rows, values.quantity))


def check_cells(results: Iterable[CheckData]) -> list[list[str]]:
    rows = [[each.label, each.verdict, text.basis(each), text.grounds(each.evidence, each.witness)] for each in results]
    return [["check", "verdict", "basis", "evidence"], *rows]


def checks(checks: Iterable[CheckData]) -> str:
    return grid(check_cells(checks))
