"""Tells which rows of a display belong to the equation that a label names."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from symshock.core import limits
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
_DIVIDER = re.compile(f"{_RELATION}|&")
_REASON = re.compile(r"\\(?:text\w*|mbox)\s*\{[\s(]*(?:by|from|using|see)\b")
_OPENERS, _CLOSERS = ("{", "(", "[", "\\{", "\\begin"), ("}", ")", "]", "\\}", "\\end")


@dataclass(frozen=True)
class LabelledEquation:
    """`rows` have no macros of the author's. An equation with a `fault` cannot be checked, for that reason."""

    label: str
    place: FileLine
    fault: str = ""
    rows: tuple[DisplayRow, ...] = ()
    has_columns: bool = False

    @functools.cached_property
    def _tokens(self) -> list[PlacedToken]:
        tokens: list[PlacedToken] = []
        for row in self.rows:
            tokens += tokens[-1].made("\\\\", " ") if tokens else []
            tokens += _columns_apart(row.tokens) if self.has_columns else row.tokens
        return tokens

    @property
    def latex(self) -> str:
        return "".join(map(_written, self._tokens))

    def place_of(self, offset: int) -> FileLine:
        """Where the character at an offset of `latex` was written."""
        ends = itertools.accumulate(len(_written(token)) for token in self._tokens)
        places = (token.place for token, end in zip(self._tokens, ends, strict=True) if end > offset)
        return next(places, self._tokens[-1].place)


@dataclass(eq=False)
class DisplayRow:
    tokens: list[PlacedToken] = field(default_factory=list)
    labels: list[tuple[str, FileLine]] = field(default_factory=list)
    is_numbered: bool = True
    fault: str = ""

    @functools.cached_property
    def outline(self) -> str:
        """Its text without spacing, and without the relations and & inside brackets. Ask when the row is complete."""
        kept, depth = [], 0
        for token in self.tokens:
            depth = max(0, depth - (token.text in _CLOSERS))
            if depth == 0 or not _DIVIDER.fullmatch(token.text):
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
    size: int = 0
    cells: int = 0
    fault: str = ""

    @property
    def has_rows(self) -> bool:
        return self.name.rstrip("*") in _WITH_ROWS

    def add(self, token: PlacedToken) -> None:
        self.depth += (token.text in ("{", "\\begin")) - (token.text in ("}", "\\end"))
        self.size += 1
        self.cells += self.depth == 0 and token.text in ("&", "\\\\")
        if self.size > limits.EQUATION_TOKENS or self.cells > limits.EQUATION_CELLS:
            limit = f"{limits.EQUATION_TOKENS:,} tokens or {limits.EQUATION_CELLS} cells"
            self.fault = f"its environment is past the limit of {limit}"
        elif token.text == "\\\\" and self.depth == 0 and self.has_rows:
            self.rows.append(DisplayRow())
        else:
            self.rows[-1].tokens.append(token)

    def equations(self) -> Iterator[LabelledEquation]:
        """One for each label. In a chain with several labels, each names the chain as far as its own member."""
        if self.fault:
            yield from (LabelledEquation(*each, fault=self.fault) for row in self.rows for each in row.labels)
            return
        for chain in self.chains() if any(row.labels for row in self.rows) else ():
            members = [place for place, row in enumerate(chain) if re.match(rf"[\s&]*{_RELATION}", row.outline)]
            last = max((place for place, row in enumerate(chain) if row.labels), default=0)
            for place, row in enumerate(chain):
                end = next((start for start in members if place < start <= last), len(chain)) if row.labels else 0
                yield from (self.equation(label, chain[:end], at) for label, at in row.labels)

    def chains(self) -> list[list[DisplayRow]]:
        rows: list[DisplayRow] = []
        for row in self.rows:
            if row.outline.strip("& ") or not rows or row.fault:
                rows.append(row)
            else:
                rows[-1].labels, row.labels = rows[-1].labels + row.labels, []
        chains = [[rows[0]]]
        for before, row, after in zip(rows, rows[1:], [*rows[2:], DisplayRow()], strict=False):
            continues = _continues(before, row, after.outline, is_starred=self.name.endswith("*"))
            if continues is None:
                cause = "may continue the row before it or start an equation; end that row with a comma or an operator"
                row.fault = row.fault or f"the row at {_start(row.tokens) or self.place} {cause}"
            chains.append([row]) if continues is False else chains[-1].append(row)
        return chains

    def equation(self, label: str, rows: list[DisplayRow], labelled_at: FileLine) -> LabelledEquation:
        place = _start(rows[0].tokens)
        fault = self.fault or next(filter(None, (row.fault for row in rows)), "" if place else "it is empty")
        return LabelledEquation(label, place or labelled_at, fault, tuple(rows), self.name.rstrip("*") in _WITH_COLUMNS)


def _written(token: PlacedToken) -> str:
    return " " if token.text.isspace() else token.text + " " * (token.is_command and token.text[-1].isalpha())


def _start(tokens: list[PlacedToken]) -> FileLine | None:
    return next((token.place for token in tokens if not token.text.isspace()), None)


def _continues(before: DisplayRow, this: DisplayRow, after: str, *, is_starred: bool) -> bool | None:
    """Whether a row goes on with the equation before it, or None if it could be read both ways."""
    previous, row, bare = before.outline.rstrip("& "), this.outline, this.outline.lstrip("& ")
    if re.match(f"{_RELATION}|{_WORDS}|(?![-−]){_OPERATOR}", bare) or re.search(
        f"({_RELATION}|{_OPERATOR})$", previous
    ):
        return True
    is_ended = bool(re.search(r"[,.;]$|\\(?:text\w*|mbox)\s*\{[\s,]*(?:and|,|\.)\s*\}$", previous))
    starts_with_sign = bare.startswith(("-", "−"))
    if re.match(rf"[^&]+&[\s&]*{_EQUALS}|\\lefteqn|\\MoveEqLeft", row):
        return False
    if not (sign := re.search(_EQUALS, bare)):
        if relation := re.search(_RELATION, bare):
            # A condition such as t < 1 belongs to the equation, and an inequality such as R(t) < 1 does not.
            is_statement = "(" in bare[: relation.start()] or bool(this.labels and before.labels)
            return not (is_statement and (is_ended or bool(re.match(rf"[^&]+&[\s&]*{_RELATION}", row))))
        # A left side may have a row of its own.
        return not (re.match(rf"[\s&]*{_RELATION}", after) and (is_ended or re.match("[^&]+&", row)))
    if is_ended or (before.is_numbered and not is_starred and not starts_with_sign):
        return False
    if starts_with_sign:
        return row.startswith("&") or None
    is_name = not re.search(rf"^[(\[\d]|^\\\{{|\^|\\(?:.?frac|sum|int|prod|exp){_END}", bare[: sign.start()])
    return False if is_name else None


def _columns_apart(tokens: list[PlacedToken]) -> list[PlacedToken]:
    """Every second & of `align` starts a column. Unless an operator joins the two, that is no product.

    A last column that only gives a reason, such as "by (3)", is dropped.
    """
    cells: list[list[PlacedToken]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token.text in ("{", "\\begin")) - (token.text in ("}", "\\end"))
        cells.append([token]) if token.text == "&" and depth == 0 else cells[-1].append(token)
    outlines = [DisplayRow(cell).outline.strip("& ") for cell in cells]
    found: list[PlacedToken] = []
    for place, cell in enumerate(cells):
        if place and place % 2 == 0:
            before, rest = "".join(outlines[:place]), "".join(outlines[place : place + 2])
            if _REASON.match(rest) and place + 2 >= len(cells) and not re.search(_RELATION, rest):
                break
            is_joined = re.match(f"{_RELATION}|{_OPERATOR}", rest) or re.search(f"({_RELATION}|{_OPERATOR})$", before)
            if before and rest and not is_joined:
                found += cell[0].made(*([] if before[-1] in ",.;" else [","]), "\\quad")
        found += cell
    return found
