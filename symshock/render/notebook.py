"""How models and results look in Jupyter."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from symshock.core.record_data import CheckData, DerivationData, StepData, TableData, ValueData
from symshock.render import latex, markdown, text

_MOST_ROWS = 60


@dataclass(frozen=True)
class ModelSummary:
    """A model as its file would give it. `fields` holds strings, and lists and dicts of them."""

    kind: str
    fields: Mapping[str, Any]


def bundle(shown: object) -> dict[str, str]:
    """The forms of `shown` that a notebook may choose from, by MIME type. A list holds steps or checks."""
    match shown:
        case DerivationData():
            return {
                "text/plain": text.derivation(shown, steps=False),
                "text/latex": f"$\\displaystyle {latex.derivation(shown, steps=False, ems=48)}$",
                "text/markdown": markdown.derivation(shown, steps=False),
            }
        case ValueData():
            return {"text/plain": repr(shown), "text/html": _html(text.table_cells([shown], shown.quantity or "value"))}
        case TableData():
            return grid(text.table_cells(shown.rows, shown.quantity))
        case StepData() | CheckData():
            return bundle([shown])
        case [StepData(), *_]:
            derived = DerivationData(tuple(step for step in shown if isinstance(step, StepData)))
            return {"text/plain": text.derivation(derived, True), "text/markdown": markdown.derivation(derived, True)}
        case list():
            return {"text/plain": text.checks(shown), "text/html": _html(markdown.check_cells(shown))}
        case ModelSummary():
            return grid([["model", shown.kind], *(pair for pair in text.fields(shown.fields) if pair[0] != "model")])
    return {"text/plain": repr(shown)}


def grid(cells: Sequence[Sequence[str]]) -> dict[str, str]:
    """A table whose first row is the heading. The middle of a long one is left out."""
    if len(cells) > _MOST_ROWS + 1:
        omitted = [f"… {len(cells) - 1 - _MOST_ROWS} more rows", *[""] * (len(cells[0]) - 1)]
        cells = [*cells[: _MOST_ROWS // 2 + 1], omitted, *cells[-_MOST_ROWS // 2 :]]
    return {"text/plain": text.columns(cells), "text/html": _html(cells)}


def _html(cells: Sequence[Sequence[str]]) -> str:
    def row(tag: str, entries: Sequence[str]) -> str:
        style = "text-align:left;overflow-wrap:anywhere"
        return "<tr>" + "".join(f'<{tag} style="{style}">{html.escape(entry)}</{tag}>' for entry in entries) + "</tr>"

    body = "".join(row("td", entries) for entries in cells[1:])
    head = row("th", cells[0])
    return f'<table class="tex2jax_ignore mathjax_ignore"><thead>{head}</thead><tbody>{body}</tbody></table>'
