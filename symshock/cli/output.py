"""Prints tables and checks in the form that --format asks for."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from symshock.cli.console import emit
from symshock.cli.status import Status

if TYPE_CHECKING:
    from symshock.core.records import Check, Table

_STATUS = {"confirmed": Status.DONE, "refuted": Status.REFUTED, "undecided": Status.UNDECIDED}
_HEADING_LINES = {"text": 0, "csv": 1, "markdown": 2}


def emit_table(table: Table, form: str) -> None:
    emit(_rendered("table", table, form))


def emit_checks(checks: Sequence[Check], form: str) -> None:
    emit(_rendered("checks", checks, form))


@contextmanager
def printing_checks(form: str) -> Iterator[Callable[[Check], None]]:
    """Gives a function that prints a check at once. JSON and LaTeX are one document, printed however the work ends."""
    checks: list[Check] = []

    def add(check: Check) -> None:
        checks.append(check)
        if form in _HEADING_LINES:
            lines = _rendered("checks", [check], form).splitlines(keepends=True)
            emit("".join(lines[_HEADING_LINES[form] * (len(checks) > 1) :]))

    try:
        yield add
    finally:
        if checks and form not in _HEADING_LINES:
            emit_checks(checks, form)


def exit_by_verdict(checks: Sequence[Check]) -> None:
    from symshock.core.records import worst

    click.get_current_context().exit(_STATUS[worst(checks)])


def _rendered(what: str, result: object, form: str) -> str:
    """Only the renderer that is needed is imported, since `eval` must start quickly."""
    module, function = ("export", f"{what}_{form}") if form in ("json", "csv") else (form, what)
    return str(getattr(importlib.import_module(f"symshock.render.{module}"), function)(result))
