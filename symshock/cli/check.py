"""symshock check"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from symshock.cli import options
from symshock.cli.console import note
from symshock.cli.manuscripts import opened, printing_with_uncovered
from symshock.cli.output import exit_by_verdict, printing_checks
from symshock.cli.working import working
from symshock.core.errors import InputError, TimeLimitError
from symshock.core.work import tracked

if TYPE_CHECKING:
    from symshock.analysis.claims import ReadClaim


@click.command()
@click.argument("file")
@options.at
@options.samples
@options.seed
@click.option("--method", help="Use only this simulation, such as algorithm-12 or formula-9.")
@click.option("--claims-only", is_flag=True, help="Decide the claims, and simulate nothing.")
@options.manuscript
@options.output_format(csv=True)
@options.jobs
@options.time_limit
def check(
    file: str,
    at: tuple[str, ...],
    samples: int | None,
    seed: int,
    method: str | None,
    claims_only: bool,
    manuscript: str | None,
    form: str,
    jobs: int,
    time_limit: float | None,
) -> None:
    """Decide the [[claims]] in FILE, then check its model's formulas against simulation.

    Times and parameters without a value are given typical ones, which the output names. If the time limit ends the
    run, the verdicts so far are kept.
    """
    from symshock.records import Check

    checks: list[Check] = []
    claims: list[ReadClaim] = []
    uncovered: dict[str, str] = {}
    printing = printing_checks(checks, form) if manuscript is None else printing_with_uncovered(checks, form, uncovered)
    with printing as keep:
        try:
            with working(time_limit, 1 if claims_only else jobs) as executor:
                from symshock.cli.points import read_at
                from symshock.files.claims_file import read_claims, require_known_names, unfinished
                from symshock.files.model_file import load_with_claims
                from symshock.formula.checking import SimulationSettings
                from symshock.models.model import checks_of

                (model, tables), given = load_with_claims(file), read_at(at)
                if claims_only and not tables:
                    raise InputError("--claims-only", "the file has no [[claims]]")
                # What can be refused at a glance is refused before any verdict is printed.
                settings = SimulationSettings(samples, seed, executor, method)
                require_known_names(model, given)
                paper = opened(manuscript)
                claims = read_claims(model, tables, given, paper)
                uncovered |= paper.uncovered(table.get("equation", "") for table in tables) if paper else {}
                for claim in tracked("deciding claims", claims):
                    keep(claim.check())
                if not claims_only:
                    for each in checks_of(model, given, {}, settings):
                        keep(each)
        except TimeLimitError as error:
            if not checks:
                raise
            note(f"error: {error}")
            for claim in claims[len(checks) :]:
                keep(unfinished(claim, str(error)))
            if not claims_only:
                keep(Check("remaining simulations", "undecided", str(error), "simulation"))
    exit_by_verdict(checks)
