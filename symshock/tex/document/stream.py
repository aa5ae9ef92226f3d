"""A document's tokens, each with its file and line.

They are cut one at a time, as TeX cuts them, since what has been read decides how the rest is: `\\makeatletter`,
`\\verb`, a macro that opens an environment. A parser of whole documents, such as pylatexenc's, cannot follow that.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

_SPACE = r"[ \t]*(?:\n[ \t]*(?![ \t\n]))?"
_TOKEN = r"(?:%[^\n]*(?:\n[ \t]*|\Z))*+(?:(\\[{letters}]+){space}|(\s+)|(\\.|{text}))"
_TOKENS = {
    (at_letter, as_run): re.compile(
        _TOKEN.format(
            letters="A-Za-z@" if at_letter else "A-Za-z", space=_SPACE, text=r"[^\\{}%$]+|." if as_run else "."
        ),
        re.DOTALL,
    )
    for at_letter in (False, True)
    for as_run in (False, True)
}
PARAGRAPH = "\n"


class FileLine(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


class PlacedToken(NamedTuple):
    """A command, a character, " " or `PARAGRAPH`. One from a macro has the place of its use, and a greater `depth`."""

    text: str
    place: FileLine
    depth: int = 0

    @property
    def is_command(self) -> bool:
        return self.text[0] == "\\"

    def made(self, *texts: str) -> list[PlacedToken]:
        """Tokens that stand in for this one."""
        return [PlacedToken(text, self.place, self.depth + 1) for text in texts]


class CannotFollow(Exception):
    """What TeX would do here is not known. Only an equation that depends on it is refused."""


@dataclass
class OpenFile:
    """`waiting` holds tokens that come before the rest of the text, the next one last."""

    name: str
    text: str
    at_is_letter: bool = False
    position: int = 0
    line: int = 1
    waiting: list[PlacedToken] = field(default_factory=list)

    def move_to(self, position: int) -> None:
        self.line += self.text.count("\n", self.position, position)
        self.position = position


def joined(tokens: Iterable[PlacedToken]) -> str:
    return "".join(token.text for token in tokens).strip()


class TokenStream:
    """Reads from the last of `files`. As in TeX, nothing that is being read may run past a file's end."""

    def __init__(self, main: OpenFile) -> None:
        self.files = [main]
        self.work = 0
        """How many tokens were put back or kept, which measures the work beyond reading."""

    @property
    def file(self) -> OpenFile:
        return self.files[-1]

    def next(self, *, as_run: bool = False) -> PlacedToken | None:
        """The next token. With `as_run`, running text comes as one."""
        file = self.files[-1]
        if file.waiting:
            return file.waiting.pop()
        if not (found := _TOKENS[file.at_is_letter, as_run].match(file.text, file.position)):
            return None
        file.move_to(found.start(found.lastindex or 0))
        place, space = FileLine(file.name, file.line), found[2]
        file.move_to(found.end())
        text = found[1] or found[3] or (PARAGRAPH if space.count("\n") > 1 else " ")
        return PlacedToken("\\ " if text == "\\\n" else text, place)

    def push(self, tokens: Sequence[PlacedToken]) -> None:
        self.work += len(tokens)
        self.file.waiting += reversed(tokens)

    def visible(self) -> PlacedToken:
        """The next token that is no space."""
        while (token := self.next()) and token.text == " ":
            pass
        if token is None:
            raise CannotFollow("the file ends where an argument is expected")
        return token

    def peek(self) -> str:
        """The text of the next token that is no space, or "" at the end."""
        try:
            token = self.visible()
        except CannotFollow:
            return ""
        self.push([token])
        return token.text

    def take(self, text: str) -> bool:
        """Pass over that token, if it is the next."""
        return self.peek() == text and bool(self.next())

    def argument(self) -> list[PlacedToken]:
        token = self.visible()
        if token.text == "}":
            self.push([token])
            raise CannotFollow("an argument is missing before }")
        return self.until(["}"]) if token.text == "{" else [token]

    def optional(self) -> list[PlacedToken] | None:
        return unbraced(self.until(["]"])) if self.take("[") else None

    def until(self, delimiter: list[str]) -> list[PlacedToken]:
        """The tokens before a delimiter that stands outside braces. If there is none, nothing is consumed."""
        read: list[PlacedToken] = []
        depth, size = 0, len(delimiter)
        while depth >= 0 and (token := self.next()):
            read.append(token)
            if depth == 0 and token.text == delimiter[-1] and [each.text for each in read[-size:]] == delimiter:
                return read[:-size]
            depth += (token.text == "{") - (token.text == "}")
            if depth == 0 and token.text == PARAGRAPH and delimiter != ["}"]:
                break
        self.push(read)
        raise CannotFollow(f"an argument has no closing {''.join(delimiter)}")

    def skip(self, pattern: str) -> None:
        """Pass over verbatim text, if it comes straight from the file."""
        file = self.file
        if not file.waiting and (found := re.compile(pattern).match(file.text, file.position)):
            file.move_to(found.end())

    def skip_environment(self, name: str) -> None:
        """Pass over verbatim text, and the `\\end` after it."""
        file, end = self.file, ["\\end", "{", *name, "}"]
        while file.waiting:
            if [each.text for each in file.waiting[: -len(end) - 1 : -1]] == end:
                del file.waiting[-len(end) :]
                return
            file.waiting.pop()
        self.skip(rf"(?s).*?(?:\\end\s*\{{{re.escape(name)}\}}|\Z)")


def unbraced(tokens: list[PlacedToken]) -> list[PlacedToken]:
    """TeX takes off braces that enclose the whole of a delimited argument."""
    depth = 0
    for token in tokens[:-1]:
        depth += (token.text == "{") - (token.text == "}")
        if depth == 0:
            return tokens
    return tokens[1:-1] if depth else tokens
