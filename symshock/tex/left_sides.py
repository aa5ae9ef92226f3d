"""What the left side of an equation names. It is passed over only if it says no more than "this quantity"."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, TypeAlias

import sympy

from symshock.core.errors import InputError
from symshock.core.reader import exact_decimal
from symshock.tex import vocabulary as words
from symshock.tex.calls import function_name
from symshock.tex.cursor import Cursor, is_number_next
from symshock.tex.names import MOMENTS, Name, WrittenName, take_name
from symshock.tex.scope import NameScope
from symshock.tex.source import Items, written

Atom: TypeAlias = Name | str | Decimal
_OPERATORS = {"E": "E", "P": "P", "Pr": "P", "Prob": "P", "Var": "Var", "var": "Var", "V": "Var", "log": "ln"}
_SIGNS = {r"\mid": words.BAR, ";": ","}


@dataclass(frozen=True)
class Spelling:
    """One way to write a quantity. Of two that fit, that of the lower `rank` counts."""

    quantity: str
    atoms: Sequence[Atom]
    rank: int
    is_loose: bool = False
    """Whether the name may take any subscript, as R_s(t) for R(t)."""


@dataclass(frozen=True)
class LeftSide:
    """`quantity` is None for a name that says nothing of it. `renamed` has the letters that stand for variables."""

    quantity: str | None
    rank: int
    renamed: Mapping[Name, sympy.Expr] = field(default_factory=dict)
    pinned: Mapping[sympy.Expr, sympy.Expr] = field(default_factory=dict)


def atoms(items: Items, stems: Collection[str] = ()) -> list[Atom]:
    """`items` in a form that is the same for all fonts and brackets."""
    return list(_atoms(items, stems)) if items else []


def _atoms(items: Items, stems: Collection[str]) -> Iterator[Atom]:
    cursor = Cursor(items, items[0])
    while not cursor.is_done:
        if found := take_name(cursor, stems):
            yield _plain(found, is_applied=not cursor.is_done)
            yield from ("^", "(", *atoms(found.power, stems), ")") if found.power else ()
        elif is_number_next(cursor):
            digits = cursor.take().text
            while cursor.peek().kind == "digit" or (is_number_next(cursor) and "." not in digits):
                digits += cursor.take().text
            yield Decimal(digits)
        elif (item := cursor.take()).text in words.PARENTHESES:
            yield from ("(", *_without_functions(atoms(item.items, stems)), ")")
        elif item.text == "{":
            yield from atoms(item.items, stems)
        else:
            yield from (_SIGNS.get(item.text, item.text), *atoms(item.items, stems))


def _without_functions(arguments: list[Atom]) -> list[Atom]:
    """The λ(·) of r(t; λ(·), μ) says nothing."""
    for at in range(len(arguments)):
        if arguments[at] == "," and arguments[at + 2 : at + 5] == ["(", words.TIMES, ")"]:
            return _without_functions(arguments[:at] + arguments[at + 5 :])
    return arguments


def _plain(found: WrittenName, *, is_applied: bool) -> Atom:
    name = found.name
    letter = name.stem.removeprefix(r"\mathbb ").removeprefix(r"\mathbf ")
    if is_applied and letter in _OPERATORS and not name.subscript and not name.mark:
        return Name(_OPERATORS[letter])
    return f"<{name.stem}>" if function_name(found) else name


class LeftSides:
    """Recognises the names of `quantity`, which has these `variables`, and those of other quantities."""

    def __init__(
        self, scope: NameScope, quantity: str, variables: Sequence[sympy.Symbol], spellings: Sequence[Spelling]
    ) -> None:
        self._scope, self._quantity, self._variables = scope, quantity, variables
        self._indices = [value for value in scope.known.values() if value is not None and value.is_number]
        self._spellings = sorted(spellings, key=lambda each: (each.rank, each.quantity != quantity))

    def spelled(self, items: Items) -> LeftSide | None:
        """The quantity of which `items` are a known spelling, with the same letters or else with others."""
        found = atoms(items, self._scope.stems)
        # The user's notation comes before all else.
        for spellings in ([each for each in self._spellings if not each.rank], self._spellings):
            for spelling in spellings:
                if found == spelling.atoms:
                    return LeftSide(spelling.quantity, spelling.rank)
            for spelling in spellings:
                if side := self._fitted(found, spelling, items):
                    return side
        return None

    def _fitted(self, found: list[Atom], spelling: Spelling, items: Items) -> LeftSide | None:
        pattern = spelling.atoms
        label, usual = _label(found), _label(pattern)
        if label and usual and not _is_random(pattern):
            name = replace(label[0], subscript="") if spelling.is_loose else label[0]
            if name != usual[0]:
                return None
            if spelling.quantity != self._quantity:
                is_alike = not spelling.rank or 0 < len(usual[1]) <= len(label[1]) or len(usual[1]) == len(label[1])
                return LeftSide(spelling.quantity, spelling.rank) if is_alike else None
            return replace(self._with_arguments(*label, items), quantity=spelling.quantity, rank=spelling.rank)
        if len(found) != len(pattern):
            return None
        letters: dict[Atom, Atom] = {}
        for at, (theirs, ours) in enumerate(zip(found, pattern, strict=True)):
            is_fixed = not at or not isinstance(ours, Name) or ours == Name("e") or "(" in pattern[at + 1 : at + 2]
            if (theirs != ours and is_fixed) or (not is_fixed and letters.setdefault(ours, theirs) != theirs):
                return None
        if len(set(letters.values())) < len(letters) or not _keeps_roles(letters):
            return None
        return self._with_letters(letters, spelling)

    def _with_letters(self, letters: Mapping[Atom, Atom], spelling: Spelling) -> LeftSide | None:
        renamed, pinned = {}, {}
        for ours, theirs in letters.items():
            assert isinstance(ours, Name)
            value = self._scope.known.get(ours) if spelling.quantity == self._quantity else None
            if theirs == ours:
                continue
            if isinstance(theirs, Decimal) and value in self._variables:
                pinned[value] = exact_decimal(theirs)
            elif not isinstance(theirs, Name):
                return None
            elif value is not None and (value in self._variables or value.is_number):
                if self._scope.knows(theirs):
                    return None
                renamed[theirs] = value
            elif self._scope.is_variable(theirs) and spelling.quantity == self._quantity:
                return None
        return LeftSide(spelling.quantity, spelling.rank, renamed, pinned)

    def labelled(self, items: Items) -> LeftSide | None:
        """Any other name, with the quantity's variables. None if `items` are not a name."""
        found = atoms(items, self._scope.stems)
        if self._indices and found[1:3] == ["^", "("] and found[4:5] == [")"] and isinstance(found[3], Name):
            found[1:5] = found[1:5] if self._scope.knows(found[3]) else []  # The B of I₁ᴮ(t) is no power.
        label = _label(found)
        if label is None or (_is_random(found) and self._spellings):
            return None
        name, arguments = label
        digits = "".join(filter(str.isdigit, name.subscript + name.mark))
        if self._indices and digits not in ("", "".join(map(str, self._indices))):
            return LeftSide(f"{self._quantity} with another index", len(self._spellings))
        is_derivative = "'" in name.mark or (name.mark.startswith("(") and not self._indices)
        if is_derivative or name.stem.startswith((r"\dot", r"\ddot")):
            return None
        if (self._scope.knows(name) and not arguments) or (name in (Name("e"), Name("pi"))):
            return None
        return self._with_arguments(name, arguments, items)

    def _with_arguments(self, name: Name, arguments: Sequence[Atom], items: Items) -> LeftSide:
        """Variables keep their meaning, parameters say nothing, and other letters stand for the variables left."""
        known = self._scope.known
        numbers = [each for each in arguments if isinstance(each, Decimal)]
        has_indices = [exact_decimal(each) for each in numbers] == self._indices
        if has_indices and len(arguments) == len(numbers) + len(self._variables):  # As in I(1; t).
            arguments = [each for each in arguments if each not in numbers]
        values = [known.get(each) if isinstance(each, Name) else None for each in arguments]
        named = [value for value in (known.get(Name(name.subscript)), *values) if value in self._variables]
        missing = [each for each in self._variables if each not in named]
        others = [each for each, value in zip(arguments, values, strict=True) if value is None]
        renamed = {each: value for each, value in zip(others, missing, strict=False) if isinstance(each, Name)}
        pinned = {
            value: exact_decimal(each)
            for each, value in zip(others, missing, strict=False)
            if isinstance(each, Decimal)
        }
        given = iter(missing)
        order: list[Any] = [value if value is not None else next(given, None) for value in values]
        numbered = [each for each in order if each in self._variables and each.name[-1].isdigit()]
        is_in_order = numbered == [each for each in self._variables if each in numbered]
        is_distinct = len(set(named)) == len(named) and len(renamed) + len(pinned) == len(others)
        if arguments and not (len(others) == len(missing) and is_in_order and is_distinct):
            raise self.error(items)
        return LeftSide(None, len(self._spellings), renamed, pinned)

    def error(self, items: Items) -> InputError:
        variables = ", ".join(each.name for each in self._variables)
        what = f"{self._quantity}{f' at {variables}' if variables else ''}"
        fix = f"if it does, map '{written(items)}' to \"{self._quantity}\" in `notation`"
        return items[0].error(f"the left side {written(items)} does not plainly name {what}; {fix}")


def _keeps_roles(letters: Mapping[Atom, Atom]) -> bool:
    """Whether a random variable stays one, and numbered letters keep their numbers or become x, y, … in that order."""
    names = [(ours, theirs) for ours, theirs in letters.items() if isinstance(ours, Name) and isinstance(theirs, Name)]
    if any(ours.stem == "T" and len(theirs.stem) == 1 and theirs.stem.islower() for ours, theirs in names):
        return False
    lettered = [
        (ours, theirs) for ours, theirs in names if ours.subscript.isdigit() and theirs.subscript != ours.subscript
    ]
    capitals = [theirs.stem for ours, theirs in lettered if ours.stem.isupper()]
    return not any(theirs.subscript for _, theirs in lettered) and len(capitals) != 1 and capitals == sorted(capitals)


def _label(found: Sequence[Atom]) -> tuple[Name, list[Atom]] | None:
    """The name and the arguments of such as R or R(t, λ), in which each argument is a letter or a number."""
    if not found or not isinstance(found[0], Name):
        return None
    if len(found) == 1:
        return found[0], []
    arguments, commas = list(found[2:-1:2]), found[3:-1:2]
    is_call = found[1] == "(" and found[-1] == ")" and len(arguments) == len(commas) + 1
    is_plain = all(each in (",", words.BAR) for each in commas) and not any(isinstance(each, str) for each in arguments)
    return (found[0], arguments) if is_call and is_plain else None


def _is_random(found: Sequence[Atom]) -> bool:
    """Whether it is such as E[τ], in which the letter is a random variable."""
    is_operator = found[0] in [Name(each) for each in MOMENTS]
    return is_operator and len(found) > 1 and Name("t") not in found
