"""What each name stands for while a formula is read, and the guards on what is built from it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import sympy

from symshock.core import limits
from symshock.core.bounded import TooLarge, build, digits_of
from symshock.core.errors import InputError, SymshockError
from symshock.core.functions import FUNCTIONS
from symshock.core.symbols import unused_name
from symshock.core.work import checkpoint
from symshock.tex.cursor import Cursor
from symshock.tex.names import Name
from symshock.tex.source import Item, Items

Bindings: TypeAlias = Mapping[Name, sympy.Expr]
_TOTAL_DIGITS = 20 * limits.EXACT_DIGITS


@dataclass(frozen=True, eq=False)
class Meaning:
    """A name that the equation or the notation defines. `indices` are the letters of its subscript that vary."""

    name: Name
    indices: tuple[Name, ...]
    arguments: tuple[Name, ...]
    value: Callable[[NameScope, Bindings], sympy.Expr]
    is_notation: bool = False
    derive: Callable[[], object] | None = None
    """For a quantity of the model: derives its formula, which must not count against the time for reading."""


class UnknownIndex(InputError):
    """A name such as λᵢ has a meaning only where these `indices` are numbers."""

    indices: Collection[sympy.Basic] = ()


class NameScope(ABC):
    """`known` has the model's names, where None marks one that two parameters share. `notes` go to the user."""

    def __init__(
        self,
        known: Mapping[Name, sympy.Expr | None],
        variables: Collection[sympy.Symbol],
        meanings: Sequence[Meaning] = (),
    ) -> None:
        self.known, self.meanings = dict(known), list(meanings)
        self.notes: dict[str, None] = {}
        self.used: set[Meaning] = set()
        self.twins: dict[str, str] = {}
        """Letters that stand for their other forms, as φ for ϕ."""
        self.stems = {name.stem for name in (*known, *(meaning.name for meaning in meanings))}
        self._variables = list(variables)
        self._taken = {"t"} | {each.name for value in known.values() for each in getattr(value, "free_symbols", ())}
        self._bound: Bindings = {}
        self._callers: Bindings = {}
        self._expanding: list[Meaning] = []
        self._steps, self._digits = 0, 0.0

    @abstractmethod
    def formula(self, items: Items, near: Item) -> sympy.Expr: ...

    @abstractmethod
    def factor(self, cursor: Cursor) -> sympy.Expr: ...

    def usual(self, name: Name) -> Name:
        *accents, letter = name.stem.split(" ")
        twin = replace(name, stem=" ".join([*accents, self.twins.get(letter, letter)]))
        return twin if name.stem not in self.stems and twin.stem in self.stems and not self.knows(name) else name

    def is_bound(self, name: Name) -> bool:
        return name in self._bound

    def knows(self, name: Name) -> bool:
        return name in self._bound or name in self._callers or name in self.known

    def value_of(self, name: Name, item: Item) -> sympy.Expr | None:
        if name in self._bound:
            return self._bound[name]
        value = self.known.get(name)
        if value is None and name in self.known:
            raise item.error(f"two of the model's names are written {name}; say which it is in `notation`")
        if value is not None and self._callers.get(name, value) != value:
            raise item.ambiguous(f"{name} in this definition", "the model's", "the one where the definition is used")
        return self._callers.get(name, value)

    def varies(self, value: sympy.Expr) -> bool:
        """Whether it holds a variable of the quantity or of an integral, and not only parameters and indices."""
        return any(each in self._variables and not each.is_integer for each in value.free_symbols)

    def is_variable(self, name: Name | None) -> bool:
        return name is not None and (name in self._bound or self.known.get(name) in self._variables)

    def unused(self, name: Name) -> str:
        """A name for a bound variable, which can capture no other."""
        stem = "".join(filter(str.isalnum, name.stem.split()[-1] + name.subscript))
        taken = {*self._taken, *(each.name for each in self._variables), "e", "E", "pi"}
        return unused_name(stem if stem.isascii() and stem[:1].isalpha() else "u", taken)

    @contextmanager
    def binding(self, name: Name, value: sympy.Expr) -> Iterator[None]:
        saved = self._bound, self._variables
        self._bound, self._variables = {**self._bound, name: value}, [*self._variables, *value.free_symbols]
        try:
            yield
        finally:
            self._bound, self._variables = saved

    @contextmanager
    def also_meaning(self, more: Collection[Meaning]) -> Iterator[list[Meaning]]:
        """Afterwards, the list has those of them that were used."""
        saved, used = self.meanings, list[Meaning]()
        self.meanings = [*saved, *(each for each in more if not self.knows(each.name))]
        try:
            yield used
        finally:
            used += [each for each in more if each in self.used]
            self.meanings, self.used = saved, self.used - set(more)

    def expanded(self, meaning: Meaning, values: Bindings, item: Item) -> sympy.Expr:
        """A definition is read anew at each use, so its arguments keep what is known of them."""
        if meaning in self._expanding:
            raise item.error(f"the definition of {meaning.name} is circular")
        saved = self._bound, self._callers, self._expanding
        self._bound, self._callers = values, {**self._callers, **self._bound}
        self._expanding = [*self._expanding, meaning]
        self.used.add(meaning)
        try:
            return meaning.value(self, values)
        finally:
            self._bound, self._callers, self._expanding = saved

    def count(self, item: Item, steps: int = 1) -> None:
        checkpoint()
        self._steps += steps
        if self._steps > limits.LATEX_FACTORS:
            raise item.error(f"written out, the formula has more than the limit of {limits.LATEX_FACTORS:,} factors")

    def built(self, item: Item, head: Any, *arguments: Any) -> Any:
        """`head` is a SymPy class, or the name of a function in the table."""
        try:
            value = build(FUNCTIONS[head].head if isinstance(head, str) else head, arguments)
            if isinstance(value, sympy.Expr) and (coefficient := value.as_coeff_Mul()[0]).is_Rational:
                self._digits += digits_of(coefficient)
                if self._digits > _TOTAL_DIGITS:
                    raise TooLarge("the exact numbers together", _TOTAL_DIGITS)
        except (SymshockError, RecursionError):
            raise
        except TooLarge as error:
            raise item.error(str(error)) from None
        except Exception as error:  # SymPy refuses nonsense with errors of every type.
            raise item.error(f"this cannot be evaluated: {str(error).strip()[:200]}") from None
        if value is sympy.nan or value is sympy.zoo or isinstance(value, sympy.AccumBounds):
            raise item.error("this is undefined, like a division by zero")
        has_poles = isinstance(value, sympy.Expr) and value.has(sympy.zoo)
        return value.replace(_has_pole, _without_poles) if has_poles else value

    def quotient(self, item: Item, above: sympy.Expr, below: sympy.Expr) -> sympy.Expr:
        return self.built(item, sympy.Mul, above, self.built(item, sympy.Pow, below, sympy.S.NegativeOne))

    def raised(self, base: sympy.Expr, power: Items) -> sympy.Expr:
        return self.built(power[0], sympy.Pow, base, self.formula(power, power[0])) if power else base


def _has_pole(part: sympy.Basic) -> bool:
    return isinstance(part, sympy.Piecewise) and {value is sympy.zoo for value, _ in part.args} == {True, False}


def _without_poles(cases: sympy.Piecewise) -> sympy.Expr:
    """1/R(t) has no case where R is 0."""
    kept, is_defined = [], sympy.true
    for value, holds in cases.args:
        if value is sympy.zoo:
            is_defined &= ~holds
        else:
            kept.append((value, holds & is_defined))
    return sympy.Piecewise(*kept)
