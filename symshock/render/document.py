"""Builds a whole LaTeX document, part by part."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from symshock.core.records import Check, Derivation, Step, Table
from symshock.core.version import VERSION
from symshock.render import latex
from symshock.render.figure import Plot
from symshock.render.latex_text import escape, prose

_ROOM = 45.0
_LONGEST_STEP = 40
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage{amsmath,amssymb,booktabs,graphicx}
\setlength{\textwidth}{16cm}
\setlength{\oddsidemargin}{0cm}
\setlength{\textheight}{23.5cm}
\setlength{\topmargin}{-1cm}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex}
\setlength{\emergencystretch}{8em}
\tolerance=2000
\allowdisplaybreaks
\raggedbottom"""


class Document:
    """Every string given to it is plain Unicode text, and is escaped; only `raw` takes LaTeX."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title_lines = [
            rf"{{\LARGE {escape(title)}\par}}",
            *([rf"{{\large {escape(subtitle)}\par}}"] if subtitle else []),
            rf"{{\small Computed by symshock {VERSION}\par}}",
        ]
        self._parts: list[str | tuple[Plot, str]] = []

    def raw(self, fragment: str) -> None:
        self._parts.append(fragment)

    def section(self, heading: str) -> None:
        self.raw(rf"\section{{\boldmath {prose(heading)}}}")

    def subsection(self, heading: str) -> None:
        self.raw(rf"\subsection{{\boldmath {prose(heading)}}}")

    def paragraph(self, *pieces: str | sympy.Basic) -> None:
        """Sentences, with SymPy expressions between them as inline formulas."""
        self.raw("".join(prose(piece) if isinstance(piece, str) else latex.inline(piece) for piece in pieces))

    def fields(self, described: Mapping[str, Any]) -> None:
        self.raw(latex.fields(described))

    def equation(self, step: Step) -> None:
        """One numbered equation, without its reason."""
        self._continue_paragraph(latex.display(step, _ROOM, _LONGEST_STEP))

    def derivation(self, derived: Derivation) -> None:
        self.raw(latex.derivation(derived, steps=True, room=_ROOM, longest=_LONGEST_STEP))

    def table(self, values: Table) -> None:
        self.raw(latex.table(values, _ROOM))

    def grid(self, heading: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """A table of short texts."""
        self.raw(latex.tabular([prose(cell) for cell in heading], [[prose(c) for c in row] for row in rows], _ROOM))

    def checks(self, results: Iterable[Check]) -> None:
        self.raw(latex.checks(results))

    def figure(self, plot: Plot, caption: str) -> None:
        self._parts.append((plot, caption))

    def _continue_paragraph(self, fragment: str) -> None:
        if self._parts and isinstance(self._parts[-1], str):
            self._parts[-1] += "\n" + fragment
        else:
            self.raw(fragment)

    def assemble(self, stem: str) -> tuple[str, dict[str, Plot]]:
        """The LaTeX source, and the figures that it includes by file name. `stem` starts each of those names."""
        figures: dict[str, Plot] = {}
        body = []
        for part in self._parts:
            if isinstance(part, str):
                body.append(part)
                continue
            name = f"{stem}-figure-{len(figures) + 1}.pdf"
            figures[name] = part[0]
            body.append(_figure(name, len(figures), part[1]))
        title = "\\medskip\n".join(self._title_lines)
        opening = "\n".join([_PREAMBLE, r"\begin{document}", r"\begin{center}", title, r"\end{center}"])
        return "\n\n".join([opening, *body, "\\end{document}\n"]), figures


def _figure(file_name: str, number: int, caption: str) -> str:
    """Not a float, so that it stays beside the text that it belongs to."""
    return "\n".join(
        [
            r"\begin{center}\begin{minipage}{0.85\linewidth}\centering",
            rf"\includegraphics[width=0.85\linewidth]{{{file_name}}}\par",
            rf"{{\small Figure {number}: {prose(caption)}\par}}",
            r"\end{minipage}\end{center}",
        ]
    )
