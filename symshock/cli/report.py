"""symshock report"""

from __future__ import annotations

from pathlib import Path

import click

from symshock.cli import options
from symshock.cli.console import emit, note
from symshock.cli.manuscripts import opened
from symshock.cli.output import exit_by_verdict
from symshock.cli.working import working


@click.command()
@click.argument("file")
@click.argument("quantities", metavar="[QUANTITY]...", nargs=-1)
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder to write to.")
@options.at
@options.of
@click.option("--digits", type=int, default=30, show_default=True, help="Significant digits.")
@options.samples
@options.seed
@options.manuscript
@options.jobs
@options.time_limit
def report(
    file: str,
    quantities: tuple[str, ...],
    output: str,
    at: tuple[str, ...],
    of: str | None,
    digits: int,
    samples: int | None,
    seed: int,
    manuscript: str | None,
    jobs: int,
    time_limit: float | None,
) -> None:
    """Write report.tex on the model in FILE, with its figures, and report.pdf if TeX is installed.

    A file that symshock did not write, or that was edited since, is never overwritten.
    """
    with working(time_limit, jobs) as executor:
        from symshock.cli.points import read_at
        from symshock.files.claims_file import decide_claims, read_claims
        from symshock.files.model_file import load_with_claims
        from symshock.files.reports import Report
        from symshock.files.typesetting import tex_engine

        (model, tables), given = load_with_claims(file), read_at(at, of)
        contents = Report(model, quantities, given, digits, executor)
        parameters = {name: given[name] for name in given if name in contents.parameters}
        claims = decide_claims(read_claims(model, tables, parameters, opened(manuscript)))
        written, checks = contents.write(output, samples, seed, claims, subtitle=Path(file).name)
    emit("\n".join(map(str, written)))
    if not tex_engine():
        note("No TeX engine was found, so there is no PDF.")
    for check in checks:
        if not check:
            note(f"{check.verdict}: {check.label}")
    exit_by_verdict(checks)
