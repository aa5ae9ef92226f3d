"""symshock eval"""

from __future__ import annotations

import click

from symshock.cli import options
from symshock.cli.output import emit_table
from symshock.cli.working import working


@click.command("eval")
@click.argument("file")
@click.argument("quantity")
@options.at
@options.of
@options.digits
@click.option("--method", help="Force a numeric route, such as series, talbot or dehoog.")
@options.output_format(csv=True)
@options.jobs
@options.time_limit
def evaluate(
    file: str,
    quantity: str,
    at: tuple[str, ...],
    of: str | None,
    digits: int,
    method: str | None,
    form: str,
    jobs: int,
    time_limit: float | None,
) -> None:
    """Compute QUANTITY for the model in FILE, with every digit right.

    \b
    Example: symshock eval model.toml reliability --at t=0:2:0.5 --digits 30
    """
    with working(time_limit, jobs) as executor:
        from symshock.cli.points import read_at
        from symshock.files.model_file import load
        from symshock.files.tables import quantity_named, tabulate

        table = tabulate(load(file), quantity_named(quantity), read_at(at, of), digits, method, executor)
    emit_table(table, form)
