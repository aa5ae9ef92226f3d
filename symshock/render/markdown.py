"""Results as Markdown, with formulas between dollar signs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from symshock.core.record_data import CheckData, Condition, DerivationData, TableData
from symshock.render import latex, text

_LINE_WIDTH = 48.0


def escape(words: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$#&~]", r"\\\g<0>", " ".join(words.split()))


def grid(cells: Sequence[Sequence[str]]) -> str:
    """A table whose first row is the heading."""
    heading, *rows = (f"| {' | '.join(map(escape, row))} |" for row in cells)
    return "\n".join([heading, "|" + "---|" * len(cells[0]), *rows])


def derivation(derived: DerivationData, steps: bool) -> str:
    blocks = []
    for number, step in enumerate(derived.steps if steps else derived.steps[-1:], 1):
        if steps:
            blocks.append(f"**{number}.** {escape(step.reason)}" + (f" ({escape(step.source)})" if step.source else ""))
        blocks.append(f"$$\n{latex.equation(step, _LINE_WIDTH)}\n$$")
        if holding := step.conditions if steps else derived.conditions:
            blocks.append(f"provided that {'; '.join(map(_condition, holding))}.")
    if not derived.closed_form:
        blocks.append(f"The result is {text.NO_CLOSED_FORM}.")
    return "\n\n".join(blocks)


def _condition(holds: Condition) -> str:
    return escape(holds.rstrip(".")) if isinstance(holds, str) else f"${latex.expression(holds)}$"


def table(values: TableData) -> str:
    return grid(text.table_cells(values.rows, values.quantity))


def check_cells(results: Iterable[CheckData]) -> list[list[str]]:
    rows = [[each.label, each.verdict, text.basis(each), text.grounds(each.evidence, each.witness)] for each in results]
    return [["check", "verdict", "basis", "evidence"], *rows]


def checks(checks: Iterable[CheckData]) -> str:
    return grid(check_cells(checks))
