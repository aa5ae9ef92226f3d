"""Tells which rows of a display belong to the equation that a label names."""

from __future__ import annotations

import bisect
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from symshock.tex.document.stream import FileLine, PlacedToken

_WITH_COLUMNS = ("align", "flalign", "alignat", "xalignat")
_WITH_ROWS = (*_WITH_COLUMNS, "gather", "eqnarray", "IEEEeqnarray")
DISPLAYS = frozenset(
    name + star for name in (*_WITH_ROWS, "equation", "multline", "displaymath", "dmath") for star in ("", "*")
)

_END = r"(?![A-Za-z])"
_LAYOUT = re.compile(
    rf"\\(?:[hv]?phantom|hspace\s*\*?|color)\s*\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}}|\\(?:left|right)\s*\."
    r"|\\[,;:! ]|~|\{\s*\}"
    rf"|\\(?:q?quad|displaystyle|textstyle|left|right|[Bb]igg?[lrm]?|displaybreak|allowdisplaybreaks){_END}"
)
_EQUALS = rf"(?::?=|\\(?:coloneqq|triangleq|equiv|stackrel|overset){_END})"
_RELATION = rf"(?:{_EQUALS}|[<>≤≥≈]|\\(?:[lg]eq?(?:slant)?|approx|sim|simeq|neq?|to|propto){_END})"
_OPERATOR = rf"(?:[-+−*/×·]|\\(?:times|cdot|pm|mp|div){_END})"
_WORDS = r"\\(?:text\w*|mbox)\s*\{\s*(?:where|with|for|if)\b"
_OPENERS, _CLOSERS = ("{", "(", "[", "\\{", "\\begin"), ("}", ")", "]", "\\}", "\\end")


@dataclass(frozen=True)
class LabelledEquation:
    """`latex` has no macros of the author's. An equation with a `fault` cannot be checked, for that reason."""

    label: str
    place: FileLine
    latex: str = ""
    fault: str = ""
    starts: tuple[int, ...] = ()
    places: tuple[FileLine, ...] = ()

    def place_of(self, offset: int) -> FileLine:
        """Where the character at an offset of `latex` was written."""
        return self.places[max(0, bisect.bisect_right(self.starts, offset) - 1)] if self.places else self.place


@dataclass
class DisplayRow:
    tokens: list[PlacedToken] = field(default_factory=list)
    labels: list[tuple[str, FileLine]] = field(default_factory=list)
    is_numbered: bool = True
    fault: str = ""

    @property
    def outline(self) -> str:
        """Its text without spacing, and with nothing inside brackets."""
        kept, depth = [], 0
        for token in self.tokens:
            depth = max(0, depth - (token.text in _CLOSERS))
            if depth == 0 or not re.fullmatch(f"{_RELATION}|&", token.text):
                kept.append(_written(token))
            depth += token.text in _OPENERS
        return _LAYOUT.sub(" ", "".join(kept)).strip()


@dataclass
class Display:
    """A displayed environment, as it is being read. `depth` counts the braces and environments open inside it."""

    name: str
    place: FileLine
    rows: list[DisplayRow] = field(default_factory=lambda: [DisplayRow()])
    depth: int = 0
    fault: str = ""

    @property
    def has_rows(self) -> bool:
        return self.name.rstrip("*") in _WITH_ROWS

    @property
    def size(self) -> int:
        return sum(len(row.tokens) + len(row.labels) + 1 for row in self.rows)

    def add(self, token: PlacedToken) -> None:
        self.depth += (token.text in ("{", "\\begin")) - (token.text in ("}", "\\end"))
        if token.text == "\\\\" and self.depth == 0 and self.has_rows:
            self.rows.append(DisplayRow())
        else:
            self.rows[-1].tokens.append(token)

    def equations(self) -> Iterator[LabelledEquation]:
        """One for each label. In a chain with several labels, each names the chain as far as its own member."""
        if self.fault:
            yield from (LabelledEquation(*each, fault=self.fault) for row in self.rows for each in row.labels)
            return
        for chain in self.chains():
            members = [place for place, row in enumerate(chain) if re.match(rf"[\s&]*{_RELATION}", row.outline)]
            last = max((place for place, row in enumerate(chain) if row.labels), default=0)
            for place, row in enumerate(chain):
                end = next((start for start in members if place < start <= last), len(chain)) if row.labels else 0
                yield from (self.equation(label, chain[:end], at) for label, at in row.labels)

    def chains(self) -> list[list[DisplayRow]]:
        rows: list[DisplayRow] = []
        for row in self.rows:
            if row.outline.strip("& ") or not rows:
                rows.append(row)
            else:
                rows[-1].labels, rows[-1].fault = rows[-1].labels + row.labels, rows[-1].fault or row.fault
                row.labels = []
        chains = [[rows[0]]]
        for before, row, after in zip(rows, rows[1:], [*rows[2:], DisplayRow()], strict=False):
            continues = _continues(before, row.outline, after.outline, is_starred=self.name.endswith("*"))
            if continues is None:
                cause = "may continue the row before it or start an equation; end that row with a comma or an operator"
                row.fault = row.fault or f"the row at {_start(row.tokens) or self.place} {cause}"
            chains.append([row]) if continues is False else chains[-1].append(row)
        return chains

    def equation(self, label: str, rows: list[DisplayRow], labelled_at: FileLine) -> LabelledEquation:
        tokens: list[PlacedToken] = []
        for row in rows:
            tokens += tokens[-1].made("\\\\", " ") if tokens else []
            tokens += _columns_apart(row.tokens) if self.name.rstrip("*") in _WITH_COLUMNS else row.tokens
        texts, place = list(map(_written, tokens)), _start(tokens)
        fault = self.fault or next(filter(None, (row.fault for row in rows)), "" if place else "it is empty")
        starts = tuple(itertools.accumulate(map(len, texts), initial=0))[:-1]
        places = tuple(token.place for token in tokens)
        return LabelledEquation(label, place or labelled_at, "".join(texts), fault, starts, places)


def _written(token: PlacedToken) -> str:
    return " " if token.text.isspace() else token.text + " " * (token.is_command and token.text[-1].isalpha())


def _start(tokens: list[PlacedToken]) -> FileLine | None:
    return next((token.place for token in tokens if not token.text.isspace()), None)


def _continues(before: DisplayRow, row: str, after: str, *, is_starred: bool) -> bool | None:
    """Whether a row goes on with the equation before it, or None if it could be read both ways."""
    previous, bare = before.outline.rstrip("& "), row.lstrip("& ")
    if re.match(f"{_RELATION}|{_WORDS}", bare) or re.search(f"(?:{_RELATION}|{_OPERATOR})$", previous):
        return True
    is_ended = bool(re.search(r"[,.;]$|\\(?:text\w*|mbox)\s*\{[\s,]*(?:and|,|\.)\s*\}$", previous))
    has_left_side = bool(re.match(rf"[^&]+&[\s&]*{_RELATION}|\\lefteqn|\\MoveEqLeft", row))
    starts_with_sign = bool(re.match(_OPERATOR, bare))
    if has_left_side:
        return False
    if not (sign := re.search(_EQUALS, bare)):
        # A left side may have a row of its own.
        leads = bool(re.match(rf"[\s&]*{_RELATION}", after)) and (is_ended or bool(re.match("[^&]+&", row)))
        return not leads and not (is_ended and re.search(_RELATION, bare) and before.labels and "(" in bare)
    if is_ended or (before.is_numbered and not is_starred and not starts_with_sign):
        return False
    if starts_with_sign:
        return True if row.startswith("&") or bare[0] not in "-−" else None
    is_name = not re.search(rf"^[(\[\d]|^\\\{{|\^|\\(?:.?frac|sum|int|prod|exp){_END}", bare[: sign.start()])
    return False if is_name else None


def _columns_apart(tokens: list[PlacedToken]) -> list[PlacedToken]:
    """Every second & of `align` starts a column. Unless an operator joins the two, that is no product."""
    cells: list[list[PlacedToken]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token.text in ("{", "\\begin")) - (token.text in ("}", "\\end"))
        cells.append([token]) if token.text == "&" and depth == 0 else cells[-1].append(token)
    found: list[PlacedToken] = []
    for place, cell in enumerate(cells):
        if place and place % 2 == 0:
            before = DisplayRow(found).outline.strip("& ")
            rest = DisplayRow([token for each in cells[place : place + 2] for token in each]).outline.lstrip("& ")
            is_joined = re.match(f"{_RELATION}|{_OPERATOR}", rest) or re.search(f"({_RELATION}|{_OPERATOR})$", before)
            if before and rest and not is_joined:
                found += cell[0].made(*([] if before[-1] in ",.;" else [","]), "\\quad")
        found += cell
    return found
