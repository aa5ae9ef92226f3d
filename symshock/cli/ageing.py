"""symshock ageing and symshock compare"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

from symshock.cli import options
from symshock.cli.console import emit
from symshock.cli.status import Status
from symshock.cli.working import working

_parameters = options.settings("Set a parameter. Repeat it for each.")


@click.command()
@click.argument("file")
@_parameters
@options.digits
@options.output_format(csv=True)
@options.time_limit
def ageing(file: str, at: tuple[str, ...], digits: int, form: str, time_limit: float | None) -> None:
    """Find the limit and the shape of the failure rate of the model in FILE, and whether new is better than used.

    Each answer says whether it rests on a theorem, on the derived formula, or on a numeric search.
    """
    _examine({"model": file}, at, digits, form, time_limit)


@click.command()
@click.argument("first")
@click.argument("second")
@_parameters
@options.digits
@options.output_format(csv=True)
@options.time_limit
def compare(first: str, second: str, at: tuple[str, ...], digits: int, form: str, time_limit: float | None) -> None:
    """Order the lifetimes of the models in the files FIRST and SECOND, or find where their curves cross.

    Each answer says whether it rests on a theorem, on the derived formulas, or on a numeric search.
    """
    _examine({"first": first, "second": second}, at, digits, form, time_limit)


def _examine(files: dict[str, str], at: tuple[str, ...], digits: int, form: str, time_limit: float | None) -> None:
    """Print how one model ages, or how two compare. `files` are by the names that JSON gives their models."""
    with working(time_limit):
        from symshock.analysis import ageing, orders, printing
        from symshock.cli.points import read_point
        from symshock.files.model_file import load
        from symshock.formula.points import shown
        from symshock.models.model import spec_of

        models, given = {role: load(file) for role, file in files.items()}, read_point(at)
        find: Callable[..., Any] = ageing.ageing if len(models) == 1 else orders.compare
        found = find(*models.values(), given, digits=digits)
    described = {role: spec_of(model).describe() for role, model in models.items()}
    emit(printing.printed(found, form, described | {"at": shown(given)}))
    if any(each.answer == "undecided" for each in found):
        click.get_current_context().exit(Status.UNDECIDED)
