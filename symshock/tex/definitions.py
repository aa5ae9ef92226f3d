"""Names that get their meaning from a "where" of the equation, or from the user's notation."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

import sympy

from symshock.core.names import NEED_BRACKETS
from symshock.tex.conditions import condition
from symshock.tex.cursor import Cursor
from symshock.tex.names import Name, listed, lone_name, moment_name, take_name
from symshock.tex.scope import Bindings, Meaning, NameScope
from symshock.tex.source import Item, Items, mentions, split, written


@dataclass(frozen=True)
class Head:
    """The left side of a definition, such as Qₙ(t). `letters` are those of its subscript, if it has only letters."""

    name: Name
    letters: tuple[Name, ...]
    arguments: tuple[Name, ...]


def head_of(items: Items, stems: Collection[str] = ()) -> Head | None:
    if not items:
        return None
    cursor = Cursor(items, items[0])
    found = take_name(cursor, stems)
    if found is None or found.power or found.name.stem in NEED_BRACKETS:
        return None
    bracket = cursor.bracket()
    if (moment := moment_name(found, bracket)) and cursor.at + 1 == len(cursor.items):
        return Head(moment, (), ())
    arguments = [lone_name(part) for part in listed(bracket.items)] if bracket else []
    cursor.at += bracket is not None
    if not cursor.is_done or None in arguments or len(set(arguments)) < len(arguments):
        return None
    letters = [lone_name(part) for part in split(found.subscript, ",") if part and part[0].kind == "letter"]
    is_varying = None not in letters and len(letters) == len(split(found.subscript, ","))
    return Head(found.name, tuple(filter(None, letters)) if is_varying else (), tuple(filter(None, arguments)))


@dataclass
class LocalDefinition:
    """`conditions` are those on its own letters, such as n ≥ 1. Each use must be seen to meet them."""

    head: Head
    body: Items
    conditions: list[Items] = field(default_factory=list)

    @property
    def meaning(self) -> Meaning:
        varies = any(mentions(self.body, letter.stem.split()[-1]) for letter in self.head.letters)
        return Meaning(self.head.name, self.head.letters if varies else (), self.head.arguments, self._value)

    def _value(self, scope: NameScope, values: Bindings) -> sympy.Expr:
        for items in self.conditions:
            _require(scope, items, items[0], self.head.name)
        return scope.formula(self.body, self.body[0])


def _require(scope: NameScope, items: Items, first: Item, name: Name) -> None:
    holds = condition(scope, items, first)
    # The ends of a range are nothing to a definition.
    closed = holds.replace(sympy.Gt, sympy.Ge).replace(sympy.Lt, sympy.Le)
    if holds is not sympy.true and (closed is not sympy.true or any(each.is_integer for each in holds.free_symbols)):
        raise first.error(f"{name} is defined for {written(items)}, and is used where that may not hold")
