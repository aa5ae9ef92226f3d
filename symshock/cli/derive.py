"""symshock derive"""

from __future__ import annotations

import click

from symshock.cli import options
from symshock.cli.console import emit
from symshock.cli.output import rendered_formulas
from symshock.cli.working import working
from symshock.core.errors import InputError


@click.command()
@click.argument("file")
@click.argument("quantities", metavar="[QUANTITY]...", nargs=-1)
@click.option("--steps", is_flag=True, help="Show how each result follows.")
@options.settings("Set an index such as i, to a number or a list.")
@options.of
@options.output_format()
@options.time_limit
def derive(
    file: str,
    quantities: tuple[str, ...],
    steps: bool,
    at: tuple[str, ...],
    of: str | None,
    form: str,
    time_limit: float | None,
) -> None:
    """Derive formulas for the model in FILE, with its parameters left as symbols."""
    with working(time_limit):
        from symshock.cli.points import read_at
        from symshock.files.model_file import load
        from symshock.files.tables import formulas_at, quantity_named
        from symshock.formula import query_of
        from symshock.models.lifetime.family import default_quantities
        from symshock.models.model import quantities_of, spec_of

        model, given = load(file), read_at(at, of)
        formulas, unused = [], set(given)
        for name in map(quantity_named, quantities or default_quantities(spec_of(model))):
            own = {key: given[key] for key in quantities_of(type(model)).get(name, ()) if key in given}
            formulas += formulas_at(model, name, own)[0]
            unused -= own.keys()
        if unused:
            raise InputError(min(unused), "is not an index of these quantities; derive leaves all else as symbols")
        printed = rendered_formulas([query_of(formula) for formula in formulas], steps, form)
    emit(printed)
