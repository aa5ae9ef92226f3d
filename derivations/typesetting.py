"""A paper's outcomes as a LaTeX document. This is the one module here that uses symshock's private renderer."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import sympy

import symshock as ss
from symshock.core.names import LETTERS
from symshock.core.records import Derivation, Notation
from symshock.render import latex, text
from symshock.render.document import Document
from symshock.render.figure import Curve, Plot
from symshock.render.latex_text import escape, prose

from .paper import Figure, Grid, Item, Outcome, Paper, Shown

_CURVE_POINTS = 120
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_BASES = {"identity": "exact", "digits": "digits", "search": "grid", "simulation": "simulation", "theorem": "theorem"}
_HOW_TO_READ = r"""Each result below was computed from the definition of the model and compared with the statement as
printed. The evidence is \emph{exact} (a symbolic identity or exact arithmetic), agreement of \emph{digits}, an
inequality on a \emph{grid} of points, or a \emph{simulation} of the model. A general statement that was tested only on
instances is marked~\(\dagger\); such a test is not a proof. Numbers such as (1) refer to the paper, and (R1) to this
report. The work was done from a machine-extracted copy of the text, without its figures."""


def document(paper: Paper, outcomes: Sequence[Outcome]) -> Document:
    report = Document(paper.title, "The paper's results, computed again")
    report.raw(r"\renewcommand{\theequation}{R\arabic{equation}}\clubpenalty=10000 \widowpenalty=10000")
    report.section("Summary")
    report.raw(rf"This report concerns {paper.citation} {_tally(outcomes)}")
    report.raw(_overview(outcomes))
    report.raw(_HOW_TO_READ + rf" The command \texttt{{symshock reproduce {paper.name}}} repeats every check.")
    report.section("The model")
    report.raw(paper.model)
    report.section("Results")
    for outcome in outcomes:
        _write(report, outcome)
    if paper.remarks:
        report.section("Points of notation")
        report.raw("These affect no verdict, and some may belong to our copy rather than to the paper.")
        report.raw("\n".join([r"\begin{itemize}", *(rf"\item {each}" for each in paper.remarks), r"\end{itemize}"]))
    return report


def _tally(outcomes: Sequence[Outcome]) -> str:
    places: dict[str, list[str]] = {"refuted": [], "undecided": []}
    for number, outcome in enumerate(outcomes, 1):
        places.get(outcome.check.verdict, []).append(f"3.{number}")
    confirmed = sum(bool(outcome.check) for outcome in outcomes)
    if confirmed == len(outcomes):
        return f"All {confirmed} checks confirm it."
    sentences = [f"Of {len(outcomes)} checks, {confirmed} {'is' if confirmed == 1 else 'are'} confirmed."]
    if refuted := places["refuted"]:
        what = "One statement does" if len(refuted) == 1 else "Some statements do"
        sentences.append(
            f"{what} not appear to hold as printed: see {_sections(refuted)}, where a witness is followed by a "
            "suggested correction. We would be glad to learn of any point at which we have misread the paper."
        )
    if places["undecided"]:
        sentences.append(f"No verdict was reached in {_sections(places['undecided'])}.")
    return " ".join(sentences)


def _sections(numbers: Sequence[str]) -> str:
    return f"Sections~{', '.join(numbers[:-1])} and~{numbers[-1]}" if numbers[1:] else f"Section~{numbers[0]}"


def _overview(outcomes: Sequence[Outcome]) -> str:
    rows = []
    for number, outcome in enumerate(outcomes, 1):
        bases = {part.basis for part in outcome.parts}
        evidence = ", ".join(word for basis, word in _BASES.items() if basis in bases)
        dagger = r"\(^\dagger\)" * outcome.result.on_instances
        rows.append([f"3.{number}", prose(outcome.result.title), _verdict(outcome.check) + dagger, evidence])
    return latex.tabular(["", "result", "verdict", "evidence"], rows, 40.0)


def _verdict(check: ss.Check) -> str:
    return str(check.verdict) if check else rf"\textbf{{{check.verdict}}}"


def _write(report: Document, outcome: Outcome) -> None:
    report.subsection(outcome.result.title)
    report.raw(outcome.result.statement)
    for item in outcome.items:
        _show(report, item)
    scope = ", on these instances only" if outcome.result.on_instances and outcome.check else ""
    label = escape(outcome.result.label).replace(r"\allowbreak{}", "")
    report.raw(rf"\nopagebreak Verdict on \texttt{{{label}}}: \textbf{{{outcome.check.verdict}}}{scope}.\nopagebreak")
    report.raw(_evidence(outcome.parts))


def _show(report: Document, item: Item) -> None:
    if isinstance(item, str):
        report.raw(item)
    elif isinstance(item, Shown):
        report.equation(ss.Step("printed", "", Notation("", item.left), sympy.S(item.right)))
    elif isinstance(item, ss.Formula):
        report.derivation(Derivation(item.steps))
    elif isinstance(item, Grid):
        report.grid(item.heading, item.rows)
    elif isinstance(item, Figure):
        report.figure(_plot(item), item.caption)


def _evidence(parts: Sequence[ss.Check]) -> str:
    """Parts with the same evidence share an entry."""
    labels: dict[str, list[str]] = {}
    for part in parts:
        finding = prose(_with_symbols(part.evidence))
        finding = finding if part else f"{_verdict(part)}; {finding}"
        if part.witness:
            finding += f". Witness {prose(_with_symbols(text.witness(part.witness)))}"
        labels.setdefault(finding, []).append(prose(part.label))
    items = (rf"\item {'; '.join(names)}: {finding}." for finding, names in labels.items())
    opening = r"{\small\begin{list}{--}{\leftmargin=1.5em \topsep=0pt \itemsep=0pt \parsep=1pt}\rightskip=0pt plus 4em"
    return "\n".join([opening, *items, r"\end{list}}"])


def _with_symbols(words: str) -> str:
    """Evidence spells its symbols as a model file does: `alpha0` is α₀, and `4*log(2)` is 4 ln(2)."""

    def symbol(found: re.Match[str]) -> str:
        letter = LETTERS.get(found[1], found[1])
        return letter + found[2].translate(_SUBSCRIPTS) if len(letter) == 1 else found[0]

    words = re.sub(r"\b([A-Za-z]+)_?([0-9]?)\b", symbol, words)
    return words.replace("*", " ").replace("log(", "ln(").replace("<=", "≤").replace(">=", "≥")


def _plot(figure: Figure) -> Plot:
    times = np.linspace(0, figure.end, _CURVE_POINTS + 1)
    curves = []
    for label, curve in figure.curves.items():
        function = curve.to_numpy() if isinstance(curve, ss.Formula) else curve
        curves.append(Curve(label, times.tolist(), function(times).tolist()))
    return Plot(Notation("t", "t"), Notation(figure.y_axis, figure.y_axis), curves, marks=figure.marks)
