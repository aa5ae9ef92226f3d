"""LaTeX as it was given, and the pieces that it is cut into."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from symshock.core.errors import InputError
from symshock.core.syntax import Source

Kind: TypeAlias = Literal["letter", "word", "digit", "sign", "keyword", "prose", "group", "environment", "end"]
_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class LatexSource(Source):
    """`place` turns an offset in the text into words such as "paper.tex, line 12"."""

    place: Callable[[int], str] | None = None

    def error(self, position: int, cause: str) -> InputError:
        return super().error(position, f"{self.place(position)}: {cause}" if self.place else cause)


@dataclass(frozen=True, eq=False)
class Item:
    """A token, or a bracket or an environment with the `items` inside it.

    A letter is italic or Greek, and a word is upright. A Greek letter's `text` is its name, and a bracket's is its
    opening sign. `space` is 1 after a blank in the source, and 2 after a space that is typeset.
    """

    kind: Kind
    text: str
    start: int
    end: int
    source: LatexSource = field(repr=False)
    space: int = 0
    items: tuple[Item, ...] = ()
    closing: str = ""
    """A bracket's closing sign, an array's columns, or the size command of a bracket that is not yet matched."""

    def error(self, cause: str) -> InputError:
        return self.source.error(self.start, cause)

    def ambiguous(self, what: str, *readings: str) -> InputError:
        return self.error(f"{what} is ambiguous; it could be {' or '.join(readings)}")


Items: TypeAlias = Sequence[Item]


def written(items: Items) -> str:
    """The source of `items`, short enough for a message."""
    text = " ".join(items[0].source.text[items[0].start : items[-1].end].split()) if items else ""
    return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE // 2]}…{text[-_LONGEST_QUOTE // 3 :]}"


def descendants(items: Items) -> Iterator[Item]:
    waiting = list(reversed(items))
    while waiting:
        yield (item := waiting.pop())
        waiting += reversed(item.items)


def mentions(items: Items, text: str) -> bool:
    return any(item.text == text for item in descendants(items))


def has(items: Items, *texts: str) -> bool:
    """Whether one of `texts` stands among `items`, outside their brackets."""
    return any(item.text in texts for item in items)


def split(items: Items, *texts: str) -> list[list[Item]]:
    parts: list[list[Item]] = [[]]
    for item in items:
        if item.text in texts:
            parts.append([])
        else:
            parts[-1].append(item)
    return parts
