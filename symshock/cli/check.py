"""symshock check"""

from __future__ import annotations

import click

from symshock.cli import options
from symshock.cli.output import emit_checks, exit_by_verdict
from symshock.cli.working import working


@click.command()
@click.argument("file")
@options.at
@options.samples
@options.seed
@click.option("--method", help="Use only this simulation, such as algorithm-12 or formula-9.")
@options.output_format(csv=True)
@options.jobs
@options.time_limit
def check(
    file: str,
    at: tuple[str, ...],
    samples: int | None,
    seed: int,
    method: str | None,
    form: str,
    jobs: int,
    time_limit: float | None,
) -> None:
    """Check the formulas for the model in FILE against simulation, and decide its [[claims]].

    Times and parameters without a value are given telling ones, which the output names.
    """
    with working(time_limit, jobs) as executor:
        from symshock.cli.points import read_at
        from symshock.files.claims_file import decide_claims, read_claims
        from symshock.files.model_file import load_with_claims

        (model, tables), given = load_with_claims(file), read_at(at)
        claims = read_claims(model, tables, given)
        checks = model.check(given, samples=samples, seed=seed, method=method, executor=executor)
        checks += decide_claims(claims)
    emit_checks(checks, form)
    exit_by_verdict(checks)
