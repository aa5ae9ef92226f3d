"""Prints formulas, tables and checks in the form that --format asks for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from symshock.cli.console import emit
from symshock.cli.status import Status
from symshock.core.late import LateModule
from symshock.core.work import tracked

if TYPE_CHECKING:
    from symshock.formula import Query
    from symshock.records import Check, Table
    from symshock.render import export, latex, latex_checks, latex_values, markdown, text
else:
    export, latex, latex_checks, latex_values, markdown, text = (
        LateModule(f"symshock.render.{each}")
        for each in ("export", "latex", "latex_checks", "latex_values", "markdown", "text")
    )

_STATUS = {"confirmed": Status.DONE, "refuted": Status.REFUTED, "undecided": Status.UNDECIDED}
_HEADING_LINES = {"text": 0, "csv": 1, "markdown": 2}


@contextmanager
def printing_checks(checks: list[Check], form: str) -> Iterator[Callable[[Check], None]]:
    """Gives a function that adds one to `checks` and prints it at once.

    JSON and LaTeX are one document, printed however the work ends.
    """

    def add(check: Check) -> None:
        checks.append(check)
        if form in _HEADING_LINES:
            lines = rendered_checks([check], form).splitlines(keepends=True)
            emit("".join(lines[_HEADING_LINES[form] * (len(checks) > 1) :]))

    try:
        yield add
    finally:
        if checks and form not in _HEADING_LINES:
            emit(rendered_checks(checks, form))


def exit_by_verdict(checks: Sequence[Check]) -> None:
    from symshock.records import worst

    click.get_current_context().exit(_STATUS[worst(checks)])


def emit_table(table: Table, form: str) -> None:
    forms: dict[str, Callable[[Table], str]]
    forms = {
        "json": export.table_json,
        "csv": export.table_csv,
        "latex": latex_values.table,
        "markdown": markdown.table,
    }
    emit(forms.get(form, text.table)(table))


def rendered_checks(checks: Sequence[Check], form: str) -> str:
    forms: dict[str, Callable[[Sequence[Check]], str]] = {
        "json": export.checks_json,
        "csv": export.checks_csv,
        "latex": latex_checks.checks,
        "markdown": markdown.checks,
    }
    return forms.get(form, text.checks)(checks)


def rendered_formulas(queries: Sequence[Query], steps: bool, form: str) -> str:
    from symshock.formula import display

    deriving = tracked("deriving", queries)
    if form == "json":
        records = [export.formula_record(q.quantity.name, display.result(q), display.worked(q)) for q in deriving]
        return export.to_json({"formulas": records})
    derived = [(each.quantity.name, display.worked(each) if steps else display.result(each)) for each in deriving]
    if form == "latex":
        return "\n\n".join(f"% {name}\n{latex.pasteable(each, steps)}" for name, each in derived)
    if form == "markdown":
        return "\n\n".join(f"### {markdown.escape(name)}\n\n{markdown.derivation(d, steps)}" for name, d in derived)
    return "\n\n".join((f"{name}\n" if steps else "") + text.derivation(each, steps) for name, each in derived)
