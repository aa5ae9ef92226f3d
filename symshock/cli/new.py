"""symshock new"""

from __future__ import annotations

import click

from symshock.cli.console import emit


@click.command()
@click.argument("kind")
def new(kind: str) -> None:
    """Print a commented model file to start from.

    KIND is cha-mi, mixed-shock, run-shock, fatal-shock or system.
    """
    from symshock.files.templates import template

    emit(template(kind))
