"""symshock reproduce"""

from __future__ import annotations

from pathlib import Path

import click
import symshock_derivations as papers

from symshock.cli import options
from symshock.cli.console import emit, note
from symshock.cli.output import rendered_checks
from symshock.cli.working import working
from symshock.core.errors import InputError, suggestion
from symshock.core.work import tracked


@click.command(epilog=f"The papers are {', '.join(papers.NAMES)}.")
@click.argument("names", metavar="[PAPER]...", nargs=-1)
@click.option("-o", "--output", metavar="DIR", help="Also write PAPER.tex, its figures and, given TeX, PAPER.pdf here.")
@options.output_format(csv=True)
@options.time_limit
def reproduce(names: tuple[str, ...], output: str | None, form: str, time_limit: float | None) -> None:
    """Check the papers claim by claim: all five, or those named.

    Some printed statements are known to fail, so the status is 0 when every verdict is the recorded one.
    """
    for name in names:
        if name not in papers.NAMES:
            raise InputError("PAPER", f"there is no paper {name!r}; {suggestion(name, papers.NAMES)}")
    chosen = list(dict.fromkeys(names or papers.NAMES))
    written: list[Path] = []
    with working(time_limit):
        from symshock_derivations.typesetting import document

        from symshock.files.typesetting import refuse_taken, tex_engine, write_document

        if output is not None:
            for name in chosen:
                refuse_taken(output, name)
        outcomes = []
        for paper in map(papers.load, tracked("papers", chosen)):
            own = [result.run() for result in tracked(paper.name, paper.results)]
            outcomes += own
            if output is not None:
                written += write_document(document(paper, own), output, paper.name)

    emit(rendered_checks([outcome.check for outcome in outcomes], form))
    for path in written:
        if path.stem in chosen:
            note(f"wrote {path}")
    if written and not tex_engine():
        note("No TeX engine was found, so there is no PDF.")
    surprises = [outcome for outcome in outcomes if not outcome.is_as_recorded]
    for outcome in surprises:
        note(f"{outcome.result.label} is {outcome.check.verdict}, but is recorded as {outcome.result.recorded}")
    note(f"{len(outcomes) - len(surprises)} of {len(outcomes)} verdicts are the recorded ones.")
    if surprises:
        click.get_current_context().exit(3 if all(each.check.verdict == "undecided" for each in surprises) else 1)
