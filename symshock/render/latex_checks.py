"""Verdicts as a LaTeX fragment."""

from __future__ import annotations

import re
from collections.abc import Iterable

from symshock.core.names import LETTERS
from symshock.core.record_data import (
    CheckData,
)
from symshock.render import text
from symshock.render.latex_tables import listing
from symshock.render.latex_text import escape, prose


def checks(checks: Iterable[CheckData]) -> str:
    return listing((rf"\textbf{{{escape(_with_greek(check.label))}}}:", _finding(check)) for check in checks)


def _with_greek(words: str) -> str:
    """A point such as `lambda = 2` with its letters."""
    return re.sub(r"\b[A-Za-z]+(?= = )", lambda name: LETTERS.get(name[0], name[0]), words)


def _finding(check: CheckData) -> str:
    verdict = rf"\textsc{{{check.verdict}}}" if check.verdict == "confirmed" else rf"\textbf{{{check.verdict}}}"
    witness = f" Witness {prose(_with_greek(text.witness(check.witness)))}." if check.witness else ""
    verdict = f"{verdict} {text.basis(check)}".rstrip()
    return rf"{verdict}.\newline {{\small {prose(check.evidence.rstrip('.'))}.{witness}}}"
