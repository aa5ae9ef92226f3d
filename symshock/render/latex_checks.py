"""Verdicts as LaTeX: one table of claims, and one of simulations, each with its notes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import sympy

from symshock.core.names import LETTERS
from symshock.core.record_data import CheckData, Compared, comparison_of
from symshock.render import latex, text
from symshock.render.latex_tables import listing, number, wrapping
from symshock.render.latex_text import escape, prose
from symshock.render.latex_values import point

_SIMULATION_HEADING = ("quantity", "point", "formula", "simulated", "smallest visible difference", "verdict")
_CLAIM_HEADING = ("claim", "statement", "for", "verdict")
_WELL_KNOWN = ("reliability", "hazard", "mean")
_MOST_LINES_OF_A_CLAIM = 6


def checks(results: Iterable[CheckData], ems: float = latex.ARTICLE_WIDTH, *, longtable: bool = False) -> str:
    """With `longtable`, which needs that package, a table breaks wherever the page ends."""
    simulated, claims = sympy.sift(results, _is_simulated, binary=True)
    tables = ((_claims, claims), (_simulations, simulated))
    return "\n\n".join(table(rows, ems, longtable) for table, rows in tables if rows)


def _is_simulated(check: CheckData) -> bool:
    """A simulation's check may end in a refutation by digits."""
    compared = comparison_of(check)
    return check.basis == "simulation" or bool(compared and compared.claimed is None)


def _compared(check: CheckData) -> Compared:
    return comparison_of(check) or Compared(None, {})


class _Notes:
    """Numbered notes under a table. Rows with the same note share its number."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def mark(self, sentences: Iterable[str]) -> str:
        if not (note := " ".join(filter(None, sentences))):
            return ""
        return rf"\textsuperscript{{{self._numbers.setdefault(note, len(self._numbers) + 1)}}}"

    def typeset(self, shared: str) -> str:
        notes = listing((rf"\textsuperscript{{{place}}}", note) for note, place in self._numbers.items())
        return f"\n{{\\small\\noindent {shared}\n{notes}\\par}}" if shared or notes else ""


def _simulations(results: Sequence[CheckData], ems: float, longtable: bool) -> str:
    shared = _shared_point(results)
    settings = Counter(filter(None, map(_settings, results)))
    usual = max(settings, key=settings.__getitem__, default="")
    notes, rows = _Notes(), []
    for check in results:
        compared = _compared(check)
        place = point({name: value for name, value in compared.at.items() if name not in shared})
        place = "; ".join(filter(None, [place, prose(compared.simulation)]))
        mark = notes.mark([_evidence(check)] if _needs_evidence(check) else _remarks(check, usual))
        figures = (_figure(check.details.get(key)) for key in ("predicted", "estimate", "resolution"))
        name = rf"\({compared.left.latex}\)" if compared.left else escape(_with_letters(check.label))
        rows.append([name, place, *figures, _verdict(check) + mark])
    said_once = [f"All rows have {point(shared)}." if shared else ""]
    said_once += [f"Each simulation has {usual}{', unless a note says otherwise' * (len(settings) > 1)}."] * bool(usual)
    said_once.append(_legend(results))
    return _table(_SIMULATION_HEADING, rows, ems, longtable) + notes.typeset(" ".join(filter(None, said_once)))


def _legend(results: Sequence[CheckData]) -> str:
    """The names of the quantities, by which the manual and the commands know them."""
    letters: dict[str, str] = {}
    for check in results:
        if (left := _compared(check).left) and (name := check.label.partition(" ")[0]) not in _WELL_KNOWN:
            letters.setdefault(name, left.latex)
    entries = (rf"\({left}\) is \textit{{{escape(name)}}}" for name, left in letters.items())
    return f"By their names in symshock, {'; '.join(entries)}." if letters else ""


def _shared_point(results: Sequence[CheckData]) -> Mapping[str, str]:
    """The values that every row has, as the parameters do."""
    first, *others = [compared.at for compared in map(comparison_of, results) if compared] or [{}]
    return {name: value for name, value in first.items() if others and all(at.get(name) == value for at in others)}


def _settings(check: CheckData) -> str:
    details = check.details
    return f"{int(details['samples']):,} samples and the seed {details['seed']}" if "samples" in details else ""


def _needs_evidence(check: CheckData) -> bool:
    """Unless the row's figures are all that there is to say."""
    is_plain = check.evidence.startswith("simulation") and check.details.get("route") != "not compared"
    return check.verdict != "confirmed" or not is_plain


def _remarks(check: CheckData, usual: str) -> list[str]:
    measures, settings = _compared(check).measures, _settings(check)
    remarks = [f"The numbers are those of {prose(_with_subscripts(measures))}."] * bool(measures)
    if settings in ("", usual):
        return remarks
    return [*remarks, f"It has {settings.removesuffix(usual.partition(' samples')[2])}."]


def _figure(printed: str | None) -> str:
    return "" if printed is None else rf"\({number(f'{float(printed):.6g}')}\)"


def _claims(results: Sequence[CheckData], ems: float, longtable: bool) -> str:
    notes, rows = _Notes(), []
    for check in results:
        compared = _compared(check)
        name = ", ".join(escape(each) for each in (check.label, check.details.get("place")) if each)
        where = "" if compared.where is sympy.true else latex.inline(compared.where, 0.2 * ems, compared.decimals)
        statement = _statement(check, 0.45 * ems)
        # A proof needs no figures, but how a formula was read must be seen.
        is_told = bool(statement) and check.verdict == "confirmed" and check.basis == "identity"
        reading = prose(check.details["notes"].rstrip(".")) + "." if "notes" in check.details else ""
        verdict = f"{_verdict(check)} {text.basis(check)}".rstrip() + notes.mark(
            [reading if is_told else _evidence(check, is_restated=bool(statement))]
        )
        rows.append([name, statement, ", ".join(filter(None, [point(compared.at), where])), verdict])
    return _table(_CLAIM_HEADING, rows, ems, longtable) + notes.typeset("")


def _statement(check: CheckData, ems: float) -> str:
    """The claim as it was understood, unless that would take much of a page."""
    compared = _compared(check)
    members = [
        rf"\({{}} \approx {number(each)}\)"
        if isinstance(each, str)
        else rf"\({{}} =\) {latex.inline(each, ems, compared.decimals)}"
        for each in compared.claimed or ()
    ]
    statement = "".join([rf"\({compared.left.latex}\)" if compared.left else "", *members])
    if not members or statement.count(r"\(") > _MOST_LINES_OF_A_CLAIM + 2 * len(members):
        return ""
    return r"\textit{read as} " * ("reading" in check.details) + statement


def _table(heading: Sequence[str], rows: Sequence[Sequence[str]], ems: float, longtable: bool) -> str:
    """Without the columns that are empty."""
    columns = [column for column in zip(heading, *rows, strict=True) if any(column[1:])]
    titles, *cells = zip(*columns, strict=True)
    return wrapping(titles, cells, ems, longtable=longtable)


def _verdict(check: CheckData) -> str:
    return check.verdict if check.verdict == "confirmed" else rf"\textbf{{{check.verdict}}}"


def _evidence(check: CheckData, *, is_restated: bool = False) -> str:
    """If the table has the claim as it was read, its text is left out."""
    evidence = check.evidence.rstrip(".")
    if is_restated:
        evidence = re.sub(r"\bread as [^:]*: ", "", evidence)
    if re.match(r"[a-z]+[ ,](?!= )", evidence):
        evidence = evidence[0].upper() + evidence[1:]
    witness = f" Witness {text.witness(check.witness)}." if check.witness else ""
    words = _with_letters(f"{evidence}.{witness}")
    return prose(_with_subscripts(words) if _is_simulated(check) else words)


def _with_subscripts(words: str) -> str:
    return re.sub(r"\b([A-Za-z])([0-9]{1,3})\b", r"\1_\2", words)


def _with_letters(words: str) -> str:
    """A point such as `lambda = 2` with its letters."""
    return re.sub(r"\b[A-Za-z]+(?= = | from )", lambda name: LETTERS.get(name[0], name[0]), words)
