"""A paper's outcomes as a LaTeX document. This is the one module here that uses symshock's private renderer."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import sympy

import symshock as ss
from symshock.core.names import LETTERS
from symshock.records import Derivation, Notation
from symshock.render import latex_tables, text
from symshock.render.document import Document
from symshock.render.figure import Curve, Plot
from symshock.render.latex_text import escape, prose

from .paper import ON_INSTANCES, TRANSCRIPTION, Figure, Grid, Item, Outcome, Paper, Part, Shown

_CURVE_POINTS = 120
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_BASES = {"identity": "exact", "digits": "digits", "search": "grid", "simulation": "simulation", "theorem": "theorem"}
# Lettered sections and prefixed equations cannot be mistaken for the paper's own.
_STYLE = r"""\renewcommand{\thesection}{\Alph{section}}
\renewcommand{\theequation}{R\arabic{equation}}
\clubpenalty=10000 \widowpenalty=10000
\makeatletter \@beginparpenalty=10000 \makeatother"""
_HOW_TO_READ = r"""Each result below is computed from the model, and compared with the statement as printed.
The evidence is \emph{exact} (a symbolic identity or exact arithmetic), agreement of \emph{digits}, an inequality on a
\emph{grid} of points, or a \emph{simulation} of the model. A general statement that was tested on instances only is
marked~\(\dagger\); such a test is not a proof. A verdict that depends on our reading of the paper is marked~\(*\), and
its section gives the caveat. symshock itself uses some of the paper's theorems. Comparing such a theorem with
symshock's formula is a \emph{transcription}: it shows that the two are the same, not that either is right, and it
confirms nothing here. Those results are derived again from the model's definition, in SymPy and without symshock's
formulas. Numbers such as (1) and Section~2 refer to the paper; (R1) and Section~C.1 refer to this report. The work was
done from a machine-extracted copy of the text, without its figures."""


def document(paper: Paper, outcomes: Sequence[Outcome]) -> Document:
    report = Document(paper.title, "The paper's results, computed again")
    report.raw(_STYLE)
    report.section("Summary")
    report.raw(rf"This report concerns {paper.citation} {_tally(outcomes)} {paper.addition}")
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
        places.get(outcome.check.verdict, []).append(f"C.{number}")
    confirmed = sum(bool(outcome.check) for outcome in outcomes)
    scope = f", {tested} of them {ON_INSTANCES}" if (tested := sum(each.on_instances for each in outcomes)) else ""
    sentences = [f"Of {len(outcomes)} checks, {confirmed} {'is' if confirmed == 1 else 'are'} confirmed{scope}."]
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
        bases = {part.basis for part in outcome.parts if not (part.transcription and part)}
        evidence = ", ".join(word for basis, word in _BASES.items() if basis in bases)
        marks = r"\dagger" * outcome.on_instances + "*" * bool(outcome.result.caveats)
        verdict = _verdict(outcome.check) + rf"\(^{{{marks}}}\)" * bool(marks)
        rows.append([f"C.{number}", prose(outcome.result.title), verdict, evidence])
    return latex_tables.tabular(["", "result", "verdict", "evidence"], rows, 40.0)


def _verdict(check: ss.Check) -> str:
    return str(check.verdict) if check else rf"\textbf{{{check.verdict}}}"


def _write(report: Document, outcome: Outcome) -> None:
    report.subsection(outcome.result.title)
    report.raw(outcome.result.statement)
    for item in outcome.items:
        _show(report, item)
    scope = f", {ON_INSTANCES}" * outcome.on_instances
    label = escape(outcome.result.label).replace(r"\allowbreak{}", "")
    caveats = "".join(rf" \emph{{Caveat:}} {prose(caveat)}" for caveat in outcome.result.caveats)
    report.raw(rf"\smallskip Verdict on \texttt{{{label}}}: \textbf{{{outcome.check.verdict}}}{scope}.{caveats}")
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


def _evidence(parts: Sequence[Part]) -> str:
    """Parts with the same evidence share an entry."""
    labels: dict[str, list[str]] = {}
    for part in parts:
        # The label already says which component or function is meant.
        words = _witness(part.witness) if part.witness else re.sub(r"^for (i|of) = [^:]*: ", "", part.evidence)
        finding = ("" if part else f"{_verdict(part)}; ") + prose(_with_symbols(words)).replace(r"\allowbreak{}", "")
        finding = f"{TRANSCRIPTION}; " * bool(part.transcription and part) + finding
        labels.setdefault(finding, []).append(prose(part.label))
    items = (rf"\item {'; '.join(dict.fromkeys(names))}: {finding}." for finding, names in labels.items())
    opening = r"\begin{list}{--}{\leftmargin=1.5em \topsep=0pt \itemsep=0pt \parsep=1pt}\small\raggedright"
    return "\n".join([opening, *items, r"\end{list}"])


def _witness(witness: ss.Witness) -> str:
    at = text.point({name: value for name, value in witness.at.items() if name != "i"})
    claimed, found = (re.sub(r"\.0+$", "", side) for side in (witness.claimed, witness.found))
    return f"{f'at {at}, ' if at else ''}the statement gives {claimed}, and the model gives {found}"


def _with_symbols(words: str) -> str:
    """Evidence spells its symbols as a model file does: `alpha0` is α₀, and `4*log(2)` is 4 ln(2)."""

    def symbol(found: re.Match[str]) -> str:
        letter = LETTERS.get(found[1], found[1])
        return letter + found[2].translate(_SUBSCRIPTS) if len(letter) == 1 else found[0]

    words = re.sub(r"\b([A-Za-z]+)_?([0-9]?)\b", symbol, words)
    return words.replace("*", " ").replace("log(", "ln(").replace("<=", "≤").replace(">=", "≥").replace("&", "and")


def _plot(figure: Figure) -> Plot:
    times = np.linspace(0, figure.end, _CURVE_POINTS + 1)
    curves = []
    for label, curve in figure.curves.items():
        function = curve.to_numpy() if isinstance(curve, ss.Formula) else curve
        curves.append(Curve(label, times.tolist(), function(times).tolist()))
    return Plot(Notation("t", "t"), Notation(figure.y_axis, figure.y_axis), curves, marks=figure.marks)
