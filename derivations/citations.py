"""Reads which numbered statements of a paper a title, or the source of a step, refers to."""

from __future__ import annotations

import re
from collections.abc import Iterable

_NUMBER = r"\d{1,2}(?:\.\d)?"
_NAMED = re.compile(
    rf"(Theorem|Proposition|Corollar|Lemma|Remark|Example|Algorithm)\w* ({_NUMBER}(?:(?:,| and| to) {_NUMBER})*)"
)
_EQUATIONS = re.compile(rf"\(({_NUMBER})\)(?:(?: to |–)\(({_NUMBER})\))?")


def places(text: str) -> frozenset[tuple[str, str]]:
    """Each as its kind and its number. "Theorems 2.3 and 3.1" names two, and "(3) to (5)" three."""
    found = {(kind, number) for kind, numbers in _NAMED.findall(text) for number in re.findall(_NUMBER, numbers)}
    for first, last in _EQUATIONS.findall(text):
        section, dot, start = first.rpartition(".")
        stop = (last or first).rpartition(".")[2]
        found |= {("equation", f"{section}{dot}{number}") for number in range(int(start), int(stop) + 1)}
    return frozenset(found)


def cited(paper: str, sources: Iterable[str]) -> frozenset[tuple[str, str]]:
    """The places of one paper. A source may cite several papers, between semicolons."""
    return places("; ".join(each for source in sources for each in source.split(";") if paper in each))
