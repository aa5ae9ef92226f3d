"""A place in a list of items, and TeX's rules for arguments and scripts."""

from __future__ import annotations

import itertools
from dataclasses import replace

from symshock.core.errors import InputError
from symshock.tex import vocabulary as words
from symshock.tex.source import Item, Items, has, written

_HINTS = {
    ",": "a list, a decimal comma or a thousands separator is not read here; write 1000 or 0.5",
    words.BAR: "this bar has no partner",
    "<sentence>": "words are not read here",
}


class Cursor:
    """Past the last item stands one of the kind "end". `near` gives it a place if there are none."""

    def __init__(self, items: Items, near: Item) -> None:
        self.items, self.at = [item for item in items if item.text not in words.BREAKS], 0
        self._end = replace(near, kind="end", text="", items=(), start=items[-1].end if items else near.start)

    def peek(self, ahead: int = 0) -> Item:
        return self.items[self.at + ahead] if 0 <= self.at + ahead < len(self.items) else self._end

    @property
    def is_done(self) -> bool:
        return self.at >= len(self.items)

    def take(self) -> Item:
        if self.is_done:
            raise self.unexpected()
        self.at += 1
        return self.items[self.at - 1]

    def accept(self, *texts: str) -> Item | None:
        return self.take() if self.peek().text in texts else None

    def since(self, start: int) -> list[Item]:
        return self.items[start : self.at]

    def open_braces(self) -> None:
        """Put the items of the next group in its place."""
        group = self.peek()
        inside = [item for item in group.items if item.text not in words.BREAKS]
        self.items[self.at : self.at + 1] = [replace(item, space=group.space) for item in inside[:1]] + inside[1:]

    def unexpected(self) -> InputError:
        item = self.peek()
        if self.is_done:
            return item.error("a formula is expected here")
        return item.error(_HINTS.get(item.text, f"{written([item])} is not expected here"))

    def finish(self) -> None:
        if not self.is_done:
            raise self.unexpected()

    def argument(self) -> Items:
        """What is in the next braces, or else one token."""
        start, item = self.at, self.take()
        if item.text == "{":
            return item.items or [item]
        if item.kind == "group":
            raise item.error(f"TeX takes only the opening bracket here; write {{{written([item])}}}")
        if item.text in words.DECORATIONS or item.text == r"\frac":
            for _ in range(1 + (item.text == r"\frac")):
                self.argument()
        return self.since(start)

    def scripts(self) -> dict[str, Items]:
        """The subscript and the superscript that come next, by their marks."""
        found: dict[str, Items] = {}
        while mark := self.accept("_", "^"):
            if mark.text in found:
                raise mark.error(f"this is a second {mark.text} on the same symbol; use braces")
            found[mark.text] = self.argument()
            last, after = self.peek(-1), self.peek()
            if last.kind == "digit" and not after.space and is_number_next(self):
                first, rest = mark.text + last.text, written([after])
                raise mark.ambiguous(first + rest, f"{mark.text}{{{last.text}{rest}…}}", f"{first} times what follows")
        return found

    def bracket(self) -> Item | None:
        """The bracket that comes next, perhaps in braces, without taking it."""
        item = unbraced([self.peek()])
        return item[0] if len(item) == 1 and item[0].text in words.PARENTHESES else None


def is_number_next(cursor: Cursor) -> bool:
    return cursor.peek().kind == "digit" or (cursor.peek().text == "." and cursor.peek(1).kind == "digit")


def unbraced(items: Items) -> Items:
    while len(items) == 1 and items[0].text == "{" and items[0].items:
        items = items[0].items
    return items


def is_digits(items: Items) -> bool:
    return bool(items) and all(item.kind == "digit" for item in items)


def is_sum(items: Items) -> bool:
    """Whether a sign stands between two terms."""
    return any(words.ends_operand(a) and b.text in ("+", "-") for a, b in itertools.pairwise(items))


def is_relation(items: Items) -> bool:
    """Whether it is a condition or an equation, perhaps in brackets."""
    while len(items) == 1 and items[0].kind == "group":
        items = items[0].items
    return has(items, *words.RELATIONS, words.AND, words.OR, r"\neg")
