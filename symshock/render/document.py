"""Builds a whole LaTeX document, part by part."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Sequence

import sympy

from symshock.core.record_data import CheckData, DerivationData, Notation, StepData, TableData, ValueData
from symshock.core.version import VERSION
from symshock.render import latex, latex_checks, latex_tables, latex_values
from symshock.render.calculations import calculations
from symshock.render.figure import Plot
from symshock.render.latex_text import escape, prose

_LINE_WIDTH = 45.0
_LONGEST_STEP = 40
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage{amsmath,amssymb,booktabs,graphicx,longtable}
\setlength{\textwidth}{16cm}
\setlength{\oddsidemargin}{0cm}
\setlength{\textheight}{23.5cm}
\setlength{\topmargin}{-1cm}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex}
\setlength{\emergencystretch}{8em}
\tolerance=2000
\renewcommand{\topfraction}{0.9}
\renewcommand{\textfraction}{0.1}
\renewcommand{\floatpagefraction}{0.9}
\setlength{\LTpre}{1ex}
\setlength{\LTpost}{1ex}
\allowdisplaybreaks
\raggedbottom"""
# Not a float, so that it stays beside the text that it belongs to.
_FIGURE = r"""\begin{center}\begin{minipage}{0.85\linewidth}\centering
\includegraphics[width=0.85\linewidth]{%s-figure-%d.pdf}\par
{\small Figure %d: %s\par}
\end{minipage}\end{center}"""
# A float, so that what follows it fills the page on which it does not fit.
_FIGURES = r"""\begin{figure}[!ht]\centering
%s\par
{\small Figure %d: %s\par}
\end{figure}"""
_HALF_PAGE_INCHES = (3.5, 2.6)
_STEM = "\0"
"""Stands for the start of the figures' file names until that is known. No escaped text holds it."""


class Document:
    """Every string given to it is plain Unicode text, and is escaped; only `raw` takes LaTeX."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        sizes = {"LARGE": escape(title), "large": escape(subtitle), "small": f"Computed by symshock {VERSION}"}
        heading = "\\medskip\n".join(rf"{{\{size} {words}\par}}" for size, words in sizes.items() if words)
        self._parts = ["\n".join([_PREAMBLE, r"\begin{document}", r"\begin{center}", heading, r"\end{center}"])]
        self._plots: list[Plot] = []
        self._captions = 0

    def raw(self, fragment: str) -> None:
        self._parts += [fragment] * bool(fragment)

    def section(self, heading: str, lines: int = 0) -> None:
        """It starts a new page unless there is room for that many lines."""
        room = rf"\par\penalty0 \ifdim\dimexpr\pagegoal-\pagetotal\relax<{lines}\baselineskip \newpage\fi"
        self.raw(room if lines else "")
        self.raw(rf"\section{{\boldmath {prose(heading)}}}")

    def subsection(self, heading: str) -> None:
        self.raw(rf"\subsection{{\boldmath {prose(heading)}}}")

    def paragraph(self, *pieces: str | sympy.Basic) -> None:
        """Sentences, with SymPy expressions between them as inline formulas."""
        self.raw("".join(prose(piece) if isinstance(piece, str) else latex.inline(piece) for piece in pieces))

    def equation(self, step: StepData) -> None:
        """One numbered equation, without its reason, in the same paragraph as the text before it."""
        self._parts[-1] += "\n" + latex.display(step, _LINE_WIDTH, _LONGEST_STEP)

    def derivation(self, derived: DerivationData) -> list[int]:
        """Returns the number of each step's equation."""
        before = sum(len(re.findall(r"\\begin\{(?:equation|align)\}", part)) for part in self._parts)
        self.raw(latex.derivation(derived, steps=True, ems=_LINE_WIDTH, longest=_LONGEST_STEP))
        return [number for number, each in enumerate(calculations(derived.steps), before + 1) for _ in each.steps]

    def table(self, values: TableData) -> None:
        self.raw(latex_values.table(values, _LINE_WIDTH))

    def constants(self, values: Sequence[tuple[Notation, ValueData]]) -> None:
        self.raw(latex_values.constants(values, _LINE_WIDTH))

    def grid(self, heading: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """A table of short texts."""
        self.raw(
            latex_tables.tabular(
                [prose(cell) for cell in heading], [[prose(c) for c in row] for row in rows], _LINE_WIDTH
            )
        )

    def checks(self, results: Iterable[CheckData]) -> None:
        self.raw(latex_checks.checks(results, _LINE_WIDTH, longtable=True))

    def figure(self, plot: Plot, caption: str) -> None:
        self._plots.append(plot)
        self._captions += 1
        self.raw(_FIGURE % (_STEM, len(self._plots), self._captions, prose(caption)))

    def figures(self, plots: Sequence[Plot], caption: str) -> None:
        """One or two side by side, under one caption."""
        pictures = []
        for plot in plots:
            self._plots.append(dataclasses.replace(plot, inches=_HALF_PAGE_INCHES))
            pictures.append(rf"\includegraphics[width=0.49\linewidth]{{{_STEM}-figure-{len(self._plots)}.pdf}}")
        self._captions += 1
        self.raw(_FIGURES % ("\\hfill\n".join(pictures), self._captions, prose(caption)))

    def assemble(self, stem: str) -> tuple[str, dict[str, Plot]]:
        """The LaTeX source, and the figures that it includes by file name. `stem` starts each of those names."""
        source = "\n\n".join([*self._parts, "\\end{document}\n"]).replace(_STEM, stem)
        return source, {f"{stem}-figure-{number}.pdf": plot for number, plot in enumerate(self._plots, 1)}
