"""Options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., object])
_MOST_JOBS = 256


def output_format(*, csv: bool = False) -> Callable[[_Command], _Command]:
    """--format, passed to the command as `form`."""
    forms = click.Choice(["text", "json", "latex", "markdown", *["csv"] * csv], case_sensitive=False)
    return click.option("--format", "form", type=forms, default="text", show_default=True, help="Form of the output.")


def settings(meaning: str) -> Callable[[_Command], _Command]:
    """--at, with what it means to the command."""
    return click.option("--at", multiple=True, metavar="NAME=VALUE", help=meaning)


at = settings(
    "Set a variable, index or parameter to a formula, a list 1,2,3 or a range 0:5:0.5. Repeat it for each name."
)
of = click.option("--of", metavar="FORMULA", help='What an expectation is of, such as "x1*x2".')
digits = click.option("--digits", type=int, default=15, show_default=True, help="Significant digits.")
seed = click.option("--seed", type=click.IntRange(min=0), default=0, help="Seed of the simulation.")
samples = click.option("--samples", type=int, help="Number of simulated histories.")
jobs = click.option("--jobs", type=click.IntRange(1, _MOST_JOBS), default=1, help="Number of worker processes.")
manuscript = click.option("--manuscript", metavar="TEX", help="The LaTeX file whose equations the claims name.")
time_limit = click.option("--time-limit", type=float, metavar="SECONDS", help="Stop, with status 3, after this long.")
