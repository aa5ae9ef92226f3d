"""Figures, drawn without pyplot so that no window opens and no global state changes."""

from __future__ import annotations

import io
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from symshock.core.record_data import Notation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The metadata of each format, without the date.
FORMATS: dict[str, dict[str, str | None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}

# Okabe and Ito's colours, which colour-blind readers can tell apart; the dashes serve in print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_LONGEST_LABEL = 60


@dataclass(frozen=True)
class Curve:
    """A line through points, or with `dots` the points alone. A nan in `y` leaves a gap."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    dots: bool = False


@dataclass(frozen=True)
class Band:
    label: str
    x: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]


@dataclass(frozen=True)
class Plot:
    """Labels are plain text. `marks` are vertical lines, such as change points."""

    x_axis: Notation
    y_axis: Notation
    curves: Sequence[Curve]
    bands: Sequence[Band] = ()
    marks: Sequence[float] = ()
    log_y: bool = False
    inches: tuple[float, float] = (5.6, 3.4)


def draw(plot: Plot) -> Figure:
    from symshock.render.notebook_figure import Figure

    figure = Figure(figsize=plot.inches, layout="constrained")
    axes = figure.add_subplot()
    shown: list[tuple[object, str]] = []
    for curve, colour, dash in zip(plot.curves, itertools.cycle(_COLOURS), itertools.cycle(_DASHES)):
        line, marker = ("none", "o") if curve.dots else (dash, "")
        (drawn,) = axes.plot(curve.x, curve.y, color=colour, linestyle=line, marker=marker, markersize=3.5)
        shown.append((drawn, curve.label))
    for band in plot.bands:
        shown.append((axes.fill_between(band.x, band.low, band.high, color="#E69F00", alpha=0.4, lw=0), band.label))
    for mark in plot.marks:
        axes.axvline(mark, color="0.5", linewidth=0.7, linestyle=":")
    if plot.log_y:
        axes.set_yscale("log", nonpositive="mask")
    _style_axes(axes, plot)
    if entries := [(artist, label) for artist, label in shown if label]:
        _legend(axes, entries)
    return figure


def image(plot: Plot, form: str) -> bytes:
    """The figure as a file of one of the `FORMATS`."""
    written = io.BytesIO()
    draw(plot).savefig(written, format=form, dpi=200, metadata=FORMATS[form])
    return written.getvalue()


def _style_axes(axes: Axes, plot: Plot) -> None:
    from matplotlib.mathtext import MathTextParser

    for axis, notation in ((axes.xaxis, plot.x_axis), (axes.yaxis, plot.y_axis)):
        try:
            MathTextParser("path").parse(f"${notation.latex}$")
            axis.set_label_text(f"${notation.latex}$", math_fontfamily="cm", fontsize=12)
        except ValueError:  # Matplotlib knows only part of LaTeX.
            axis.set_label_text(notation.text, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.margins(x=0.02)
    if all(curve.dots and all(x == int(x) for x in curve.x) for curve in plot.curves):
        axes.locator_params("x", integer=True)
    axes.tick_params(labelsize=9)


def _legend(axes: Axes, entries: Sequence[tuple[object, str]]) -> None:
    # The labels go in afterwards, since Matplotlib drops one that starts with _ and typesets one that holds $.
    legend = axes.legend([artist for artist, _ in entries], ["?"] * len(entries), fontsize=9, edgecolor="none")  # type: ignore[misc]
    for shown, (_, label) in zip(legend.get_texts(), entries, strict=True):
        shown.set(text=label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…", parse_math=False)
