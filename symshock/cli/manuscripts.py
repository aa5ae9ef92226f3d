"""`--manuscript`: opens it, and after the verdicts prints the labelled equations that no claim covers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

from symshock.cli.console import emit, note
from symshock.cli.output import printing_checks

if TYPE_CHECKING:
    from symshock.files.manuscript import Manuscript
    from symshock.records import Check

_VERDICT = "not covered"


def opened(path: str | None) -> Manuscript | None:
    if path is None:
        return None
    from symshock.files.manuscript import Manuscript

    manuscript = Manuscript(path)
    for unread in manuscript.unread:
        note(f"note: {unread}")
    return manuscript


@contextmanager
def printing_with_uncovered(
    checks: list[Check], form: str, uncovered: Mapping[str, str]
) -> Iterator[Callable[[Check], None]]:
    """As `printing_checks`. By the end, `uncovered` holds each label with its "file:line"."""
    from symshock.render import export

    if form == "json":
        try:
            yield checks.append
        finally:
            if checks:
                emit(export.to_json({"checks": checks, "uncovered": [_record(*each) for each in uncovered.items()]}))
        return
    with printing_checks(checks, form) as keep:
        yield keep
    if uncovered:
        emit(_rendered(uncovered, form))


def _record(label: str, place: str) -> dict[str, str]:
    file, _, line = place.rpartition(":")
    return {"equation": label, "file": file, "line": line}


def _rendered(uncovered: Mapping[str, str], form: str) -> str:
    """In a table, they are further rows."""
    from symshock.render import export, latex_tables, markdown
    from symshock.render.latex_text import escape

    pairs = uncovered.items()
    if form == "csv":
        return export.to_csv([label, _VERDICT, place, "", ""] for label, place in pairs)
    if form == "markdown":
        return markdown.grid([[""] * 4, *([label, _VERDICT, "", place] for label, place in pairs)]).split("\n", 2)[2]
    if form == "latex":
        return latex_tables.listing(
            (rf"\textbf{{{escape(label)}}}:", f"{_VERDICT}, {escape(place)}.") for label, place in pairs
        )
    return "\n".join(f"{_VERDICT}: {label} at {place}" for label, place in pairs)
