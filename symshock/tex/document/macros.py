"""What an author's commands mean, within TeX's groups."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass, field
from typing import TypeAlias

from symshock.core import limits
from symshock.core.errors import InputError
from symshock.tex.document.stream import CannotFollow, FileLine, PlacedToken, TokenStream, unbraced

_DEFINER = re.compile(r"\\([egx]?def|let|renewcommand)")


@dataclass(frozen=True)
class Macro:
    """`body` holds tokens, and the numbers of arguments from 0.

    Each argument has a delimiter, which may be empty, and `prefix` must come before them all. With a `default`, the
    first argument is optional. One that is `starred` may have a star, which only changes how it looks.
    """

    body: tuple[str | int, ...] = ()
    delimiters: tuple[tuple[str, ...], ...] = ()
    default: tuple[str, ...] | None = None
    prefix: tuple[str, ...] = ()
    starred: bool = False

    def expansion(self, use: PlacedToken, stream: TokenStream) -> list[PlacedToken]:
        if self.starred:
            stream.take("*")
        if not all(map(stream.take, self.prefix)):
            raise CannotFollow(f"{use.text} is not used as it is defined")
        arguments = []
        if self.default is not None:
            arguments.append(use.made(*self.default) if (given := stream.optional()) is None else given)
        for delimiter in self.delimiters[len(arguments) :]:
            arguments.append(unbraced(stream.until(list(delimiter))) if delimiter else stream.argument())
        if sum(len(arguments[part]) for part in self.body if isinstance(part, int)) > limits.MANUSCRIPT_TOKENS:
            raise CannotFollow(f"{use.text} expands past the limit of {limits.MANUSCRIPT_TOKENS:,} tokens")
        return [each for part in self.body for each in (arguments[part] if isinstance(part, int) else use.made(part))]


@dataclass(frozen=True)
class Opaque:
    """A command whose meaning is not known, and why. A use of it may change the commands that it `redefines`."""

    reason: str
    redefines: frozenset[str] = frozenset()


Meaning: TypeAlias = Macro | Opaque | str
"""A text stands for that token of TeX's own, whatever the author has since defined by its name."""


def macro_body(tokens: list[PlacedToken], count: int) -> tuple[str | int, ...]:
    body: list[str | int] = []
    texts = (token.text for token in tokens)
    for text in texts:
        if text != "#":
            body.append(text)
        elif (following := next(texts, "")) == "#":
            body.append("#")
        elif following in list("123456789"[:count]):
            body.append(int(following) - 1)
        else:
            raise CannotFollow(f"#{following} is none of its parameters")
    return tuple(body)


@dataclass
class TexGroup:
    """`name` is "{" or an environment's, and `saved` has the meanings to restore at its end.

    Braces after a command may be its argument and no group. `argument_of` then names the command.
    """

    name: str
    argument_of: str = ""
    saved: dict[str, Meaning] = field(default_factory=dict)


class MacroTable:
    """`doubts` names the conditionals around this point whose outcome is not known, and is "" for the others."""

    def __init__(self, built_in: dict[str, Meaning], fixed: frozenset[str]) -> None:
        self._meanings, self._fixed = dict(built_in), fixed
        self.groups = [TexGroup("")]
        self.doubts: list[str] = []

    def __getitem__(self, name: str) -> Meaning:
        return self._meanings.get(name, name)

    def define(self, name: str, meaning: Meaning, *, is_global: bool = False) -> None:
        old = self[name]
        if name in self._fixed or meaning == old:
            return
        if not isinstance(meaning, Opaque) and (doubt := next(filter(None, self.doubts), "")):
            meaning = _doubted(name, meaning, old, doubt)
        elif is_global and not isinstance(meaning, Opaque):
            # In an argument, the command decides whether this is ever done.
            command = next(filter(None, (group.argument_of for group in self.groups)), "")
            meaning = _doubted(name, meaning, old, command) if command else meaning
        for group in self.groups if is_global else ():
            group.saved.pop(name, None)
        if not is_global:
            self.groups[-1].saved.setdefault(name, old)
        self._meanings[name] = meaning

    def open(self, name: str, place: FileLine, argument_of: str = "") -> None:
        if max(len(self.groups), len(self.doubts)) > limits.MANUSCRIPT_NESTING:
            raise InputError(str(place), f"groups are nested past the limit of {limits.MANUSCRIPT_NESTING}")
        self.groups.append(TexGroup(name, argument_of))

    def close(self, name: str) -> TexGroup | None:
        """End the innermost group of that name, and any left open inside it. A stray end is passed over."""
        group = None
        names = (each.name for each in self.groups[:0:-1] if name != "{" or each.name != "\\begingroup")
        if next(names, None) == name or (name != "{" and name in names):
            while (group := self._pop()).name != name:
                pass
        return group

    def close_to(self, count: int) -> None:
        while len(self.groups) > count:
            self._pop()

    def restore(self) -> None:
        """Undo the definitions of the innermost group, as the end of a table's cell does."""
        self._meanings |= self.groups[-1].saved

    def _pop(self) -> TexGroup:
        group = self.groups[-1]
        inside = {name: self[name] for name in group.saved if group.argument_of}
        self.restore()
        self.groups.pop()
        for name, meaning in inside.items():
            if meaning != self[name]:
                self.define(name, _doubted(name, meaning, self[name], group.argument_of))
        return group


def _doubted(name: str, new: Meaning, old: Meaning, doubt: str) -> Opaque:
    reason = f"the meaning of {name} depends on {doubt}, which symshock cannot follow"
    return Opaque(reason, redefined_by(new) | redefined_by(old))


def redefined_by(meaning: Meaning) -> frozenset[str]:
    """The commands that a use of it may define."""
    if not isinstance(meaning, Macro):
        return meaning.redefines if isinstance(meaning, Opaque) else frozenset()
    commands = [part for part in meaning.body if isinstance(part, str) and part[0] == "\\"]
    return frozenset(name for definer, name in itertools.pairwise(commands) if _DEFINER.fullmatch(definer))
