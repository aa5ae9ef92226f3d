"""symshock ageing and symshock compare"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from symshock.cli import options
from symshock.cli.console import emit
from symshock.cli.status import Status
from symshock.cli.working import working

if TYPE_CHECKING:
    from symshock.analysis.findings import Ageing, Comparison
    from symshock.models.model import Model

_parameters = click.option("--at", multiple=True, metavar="NAME=VALUE", help="Set a parameter. Repeat it for each.")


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
    with working(time_limit):
        from symshock.analysis.ageing import ageing as find
        from symshock.cli.points import read_point
        from symshock.files.model_file import load

        model, given = load(file), read_point(at)
        found = find(model, given, digits=digits)
    _finish(found, form, {"model": model}, given)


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
    with working(time_limit):
        from symshock.analysis.orders import compare as find
        from symshock.cli.points import read_point
        from symshock.files.model_file import load

        one, other, given = load(first), load(second), read_point(at)
        found = find(one, other, given, digits=digits)
    _finish(found, form, {"first": one, "second": other}, given)


def _finish(found: Ageing | Comparison, form: str, models: dict[str, Model], given: Mapping[str, Any]) -> None:
    from symshock.analysis.printing import printed
    from symshock.formula.points import shown
    from symshock.models.model import spec_of

    described = {role: spec_of(model).describe() for role, model in models.items()}
    emit(printed(found, form, described | {"at": shown(given)}))
    if any(each.answer == "undecided" for each in found):
        click.get_current_context().exit(Status.UNDECIDED)
