"""symshock derive"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from symshock.cli import options
from symshock.cli.console import emit
from symshock.cli.working import working
from symshock.core.errors import InputError

if TYPE_CHECKING:
    from symshock.formula import Formula


@click.command()
@click.argument("file")
@click.argument("quantities", metavar="[QUANTITY]...", nargs=-1)
@click.option("--steps", is_flag=True, help="Show how each result follows.")
@click.option("--at", multiple=True, metavar="NAME=VALUE", help="Set an index such as i, to a number or a list.")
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
        printed = _printed(formulas, steps, form)
    emit(printed)


def _printed(formulas: list[Formula], steps: bool, form: str) -> str:
    from symshock.core.work import tracked
    from symshock.formula import query_of
    from symshock.render import export, latex, markdown, text

    derived = [(formula.quantity, query_of(formula).derivation) for formula in tracked("deriving", formulas)]
    if form == "json":
        return export.to_json({"formulas": [export.formula_record(*each) for each in derived]})
    if form == "latex":
        return "\n\n".join(f"% {name}\n{latex.pasteable(each, steps)}" for name, each in derived)
    if form == "markdown":
        return "\n\n".join(f"### {markdown.escape(name)}\n\n{markdown.derivation(d, steps)}" for name, d in derived)
    return "\n\n".join((f"{name}\n" if steps else "") + text.derivation(each, steps) for name, each in derived)
