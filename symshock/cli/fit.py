"""symshock fit"""

from __future__ import annotations

import click

from symshock.cli import options
from symshock.cli.console import emit, note
from symshock.cli.working import working


@click.command()
@click.argument("file")
@click.argument("data")
@options.settings("Hold a parameter at a known value.")
@click.option("--equations", is_flag=True, help="Also print the log-likelihood and the score equations as formulas.")
@click.option(
    "--decimal",
    type=click.Choice(["point", "comma"], case_sensitive=False),
    help="The decimal mark, where DATA leaves it open.",
)
@options.output_format(csv=True)
@options.time_limit
def fit(
    file: str, data: str, at: tuple[str, ...], equations: bool, decimal: str | None, form: str, time_limit: float | None
) -> None:
    """Estimate the parameters of the fatal shock model in FILE by maximum likelihood.

    DATA is a CSV file with one row for each system, and its components' lifetimes in the columns x1, x2, ...
    """
    if equations and form == "csv":
        raise click.UsageError("--equations cannot be printed as csv")
    with working(time_limit):
        from symshock.analysis.fitting.result import printed
        from symshock.cli.points import read_point
        from symshock.files import fitting
        from symshock.files.model_file import load

        result = fitting.fit(load(file), data, read_point(at), decimal=decimal)
        output = printed(result, form, equations)
    emit(output)
    for remark in result.notes if form == "csv" else ():
        note(remark)
