"""Names as they are typeset: a letter or a word, with its accents, its subscript and its marks."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

from symshock.core.names import LETTERS, NEED_BRACKETS
from symshock.tex import vocabulary as words
from symshock.tex.cursor import Cursor, unbraced
from symshock.tex.source import Item, Items, descendants, split

# Authors often leave out the backslash of these.
_BARE_WORDS = (NEED_BRACKETS - {"sqrt", "piecewise"}) | {"min", "max", "Ei", "Var", "Cov", "Pr"}
_LONGEST_WORD = 40
MOMENTS = ("E", "Var", "Cov", "Corr")


@dataclass(frozen=True)
class Name:
    r"""`stem` is such as "lambda" or "\bar F", and `mark` is a star, primes or a label such as (1)."""

    stem: str
    subscript: str = ""
    mark: str = ""

    def __str__(self) -> str:
        stem = re.sub(
            r"(?<![\\\w])\w\w+", lambda word: "\\" * (word[0] in (*LETTERS, *words.VARIANTS)) + word[0], self.stem
        )
        mark = f"^{{{self.mark}}}" if self.mark.strip("'") else self.mark
        return stem + (f"_{{{self.subscript}}}" if self.subscript else "") + mark


@dataclass(frozen=True)
class WrittenName:
    """A name where it stands, with the items of its subscript and of any power that it is raised to."""

    name: Name
    first: Item
    subscript: Items = ()
    power: Items = ()

    @property
    def is_upright(self) -> bool:
        return self.first.kind == "word"


def flattened(items: Items) -> str:
    return "".join(item.text for item in descendants(items) if item.text not in ("{", *words.BREAKS))


def take_name(cursor: Cursor, stems: Collection[str] = ()) -> WrittenName | None:
    """The name that comes next, if one does. Italic letters that spell one of `stems` are that word."""
    start = cursor.at
    found = _base(cursor, stems)
    if found is None:
        cursor.at = start
        return None
    name, subscript, power = found.name, found.subscript, found.power
    while cursor.peek().text in ("'", "_", "^"):
        while cursor.accept("'"):
            name = replace(name, mark=name.mark + "'")
        where = cursor.peek()
        for mark, script in cursor.scripts().items():
            text = flattened(script)
            is_label = len(script) == 1 and script[0].text == "(" and len(script[0].items) == 1
            if (mark == "_" and subscript) or (mark == "^" and power):
                raise where.error(f"this is a second {mark} on the same symbol; use braces")
            if mark == "_":
                name, subscript = replace(name, subscript=text), unbraced(script)
            elif not text.strip("*'") or (is_label and name.stem != "e"):
                name = replace(name, mark=name.mark + text + ")" * is_label)
            else:
                power = script
    return WrittenName(name, found.first, subscript, power)


def lone_name(items: Items, stems: Collection[str] = ()) -> Name | None:
    """The name that `items` are, if they are nothing more."""
    if not items:
        return None
    cursor = Cursor(items, items[0])
    found = take_name(cursor, stems)
    return found.name if found and cursor.is_done and not found.power else None


def moment_name(found: WrittenName, bracket: Item | None) -> Name | None:
    """Such as E[τ²], which is one name."""
    operator = found.name.stem.removeprefix(r"\mathbb ").removeprefix(r"\mathbf ")
    if bracket is None or operator not in MOMENTS or found.name.subscript or found.name.mark or found.power:
        return None
    inside = _outline(bracket.items)
    return None if len(inside) == 1 and inside.islower() else Name(f"{operator}[{inside}]")


def listed(items: Items) -> list[list[Item]]:
    """The arguments in a bracket."""
    return split(items, ",", ";")


def _outline(items: Items) -> str:
    """Unlike `flattened`, it tells where each group ends."""
    parts = (unbraced([item]) if len(item.items) == 1 else [item] for item in items)
    return "".join(f"({_outline(each.items)})" if each.items else each.text for part in parts for each in part)


def _base(cursor: Cursor, stems: Collection[str]) -> WrittenName | None:
    item = cursor.peek()
    if item.text == "{":
        return _whole(cursor.take().items, item, stems)
    if item.text in words.DECORATIONS:
        cursor.take()
        inside = unbraced(cursor.argument())
        if [each.text for each in inside] == ["1"] and item.text in (r"\mathbf", r"\mathbb"):
            return WrittenName(Name(words.INDICATOR), item)
        found = _whole(inside, item, stems)
        return found and replace(found, name=replace(found.name, stem=f"{item.text} {found.name.stem}"), first=item)
    if item.kind == "letter":
        return WrittenName(Name(_bare_word(cursor, stems)), item)
    if item.kind == "word" or (words.is_command(item) and item.text not in words.PREFIXES):
        return WrittenName(Name(cursor.take().text), item)
    return None


def _whole(items: Items, near: Item, stems: Collection[str]) -> WrittenName | None:
    cursor = Cursor(items, near)
    found = take_name(cursor, stems)
    return found if found and cursor.is_done and not found.power else None


def _bare_word(cursor: Cursor, stems: Collection[str]) -> str:
    first, run = cursor.peek(), ""
    while (item := cursor.peek(len(run))).kind == "letter" and len(item.text) == 1 and not (run and item.space):
        if len(run := run + item.text) > _LONGEST_WORD:
            break
    # Such as MTTF.
    is_acronym = len(run) > 2 and run.isupper() and not all(letter in stems for letter in run)
    for word in (run[:length] for length in range(len(run), 1, -1)):
        if word in _BARE_WORDS or is_acronym or (word in stems and word not in LETTERS):
            if all(letter in stems for letter in word):
                raise first.ambiguous(word, rf"\mathrm{{{word}}}", f"the product {' '.join(word)}")
            cursor.at += len(word)
            return word
    return cursor.take().text
