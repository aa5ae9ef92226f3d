"""symshock plot"""

from __future__ import annotations

from pathlib import Path

import click

from symshock.cli import options
from symshock.cli.console import emit
from symshock.cli.working import working
from symshock.core.errors import InputError


@click.command()
@click.argument("words", metavar="FILE... [QUANTITY]...", nargs=-1, required=True)
@click.option("-o", "--output", required=True, metavar="PATH", help="The figure: a .png, .svg or .pdf file.")
@click.option("-q", "--quantity", "named", multiple=True, help="A quantity to draw; the same as QUANTITY.")
@options.at
@options.of
@click.option("--log", is_flag=True, help="Use a logarithmic vertical axis.")
@click.option("--band", is_flag=True, help="Add a 99% band from simulated lifetimes.")
@options.seed
@options.jobs
@options.time_limit
def plot(
    words: tuple[str, ...],
    output: str,
    named: tuple[str, ...],
    at: tuple[str, ...],
    of: str | None,
    log: bool,
    band: bool,
    seed: int,
    jobs: int,
    time_limit: float | None,
) -> None:
    """Draw QUANTITY (the reliability unless given) for the model in each FILE.

    The horizontal axis is the variable that --at leaves out, or else the name with the most values. Any other name with
    several values gives a curve for each.

    \b
    Example: symshock plot model.toml hazard --at mu=0.5,1,2 -o hazard.png
    """
    with working(time_limit, jobs) as executor:
        from symshock.cli.points import read_at
        from symshock.files import plots
        from symshock.files.model_file import load
        from symshock.files.tables import quantity_named
        from symshock.files.writing import write_atomically
        from symshock.render.figure import image

        form = plots.image_format(output)
        files = [word for place, word in enumerate(words) if place == 0 or _is_path(word)]
        if Path(output).resolve() in [Path(file).resolve() for file in files]:
            raise InputError("output", "is also a model file")
        quantities = [quantity_named(word) for word in (*words, *named) if word not in files] or ["reliability"]
        stems = [Path(file).stem for file in files]
        subjects = [
            plots.PlottedQuantity(", ".join([label] * (len(files) > 1) + [name] * (len(quantities) > 1)), model, name)
            for label, model in zip(stems if len(set(stems)) == len(stems) else files, map(load, files), strict=True)
            for name in quantities
        ]
        drawing = plots.plan(subjects, read_at(at, of), log=log, band_seed=seed if band else None, executor=executor)
        written = write_atomically(output, image(drawing, form))
    emit(str(written))


def _is_path(word: str) -> bool:
    return not word.replace("-", "_").isidentifier() or Path(word).is_file()
