"""What the reader is told about a claim."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import sympy

from symshock.core import limits
from symshock.core.bounded import TooLarge, TooSlow, cpu_time_limit
from symshock.core.domains import symbol_in
from symshock.core.errors import InputError
from symshock.core.parser import to_expr
from symshock.tex.calculus import put_in
from symshock.tex.definitions import Head, head_of
from symshock.tex.formulas import LatexReader
from symshock.tex.groups import parsed
from symshock.tex.left_sides import Spelling, atoms
from symshock.tex.names import Name, lone_name
from symshock.tex.scope import Bindings, Meaning, NameScope
from symshock.tex.source import Item, LatexSource


@dataclass(frozen=True)
class MappedQuantity:
    """A quantity of the model that the notation has a name for. Its `formula` is derived only if it is needed."""

    name: str
    variables: Sequence[sympy.Symbol]
    formula: Callable[[], sympy.Expr]


@dataclass(frozen=True)
class Topic:
    """`values` are the symbols and the indices that a formula may use, each with its LaTeX.

    `own` has symshock's left side for each quantity, and `usual` those of the literature. `notation` maps LaTeX to a
    formula in plain text or in LaTeX, or to a quantity. `implied` has the usual names of quantities, such as R(t), for
    the middle of a chain.
    """

    quantity: str
    values: Sequence[tuple[str, sympy.Expr]]
    variables: Sequence[sympy.Symbol] = ()
    own: Mapping[str, Sequence[str]] = field(default_factory=dict)
    usual: Mapping[str, Sequence[str]] = field(default_factory=dict)
    notation: Mapping[str, object] = field(default_factory=dict)
    implied: Mapping[str, MappedQuantity] = field(default_factory=dict)

    @functools.cached_property
    def symbols(self) -> dict[str, sympy.Symbol]:
        return {value.name: value for _, value in self.values if value.is_Symbol}

    @functools.cached_property
    def known(self) -> dict[Name, sympy.Expr | None]:
        known: dict[Name, sympy.Expr | None] = {}
        for spelling, value in self.values:
            if name := lone_name(_parsed(spelling)):
                known[name] = value if known.get(name, value) == value else None
        return known

    @functools.cached_property
    def spellings(self) -> list[Spelling]:
        mapped = [(each.name, key, 0) for key, each in self.notation.items() if isinstance(each, MappedQuantity)]
        own = [(name, each, 1) for name, written in self.own.items() for each in written]
        usual = [(name, each, 2) for name, written in self.usual.items() for each in written]
        return [Spelling(name, atoms(_parsed(each)), rank, rank == 2) for name, each, rank in (*mapped, *own, *usual)]

    def meanings(self) -> list[Meaning]:
        found: dict[Name, Meaning] = {}
        for key, value in self.notation.items():
            head = head_of(_parsed(key), {name.stem for name in self.known})
            if head is None and not isinstance(value, MappedQuantity):
                raise InputError("notation", f"{key[:60]} is not a name, such as \\theta or \\Lambda(t)")
            if head and head.name in found:
                raise InputError("notation", f"{head.name} is mapped twice")
            if head:
                field = f"notation, {key[:60]}"
                found[head.name] = self._meaning(head, value, field)
        return list(found.values())

    def implied_meanings(self, names: Iterable[Name]) -> dict[Meaning, str]:
        """Those of `names` that are usual for a quantity, also with the life for a subscript, and that quantity."""
        found = {}
        for name in names:
            if name.stem in self.implied and name.subscript in ("", "T", "tau") and name not in self.known:
                quantity = self.implied[name.stem]
                found[self._quantity(Head(name, (), ()), quantity, "latex")] = quantity.name
        return found

    def _quantity(self, head: Head, quantity: MappedQuantity, field: str) -> Meaning:
        arguments = head.arguments or tuple(Name(each.name) for each in quantity.variables)

        def value(scope: NameScope, values: Bindings) -> sympy.Expr:
            if len(arguments) != len(quantity.variables):
                raise InputError(field, f"{quantity.name} has {len(quantity.variables)} variables")
            point = {own: values[name] for own, name in zip(quantity.variables, arguments, strict=True)}
            return put_in(quantity.formula(), point)

        return Meaning(head.name, (), arguments, value, is_notation=True, derive=quantity.formula)

    def _meaning(self, head: Head, given: object, field: str) -> Meaning:
        if isinstance(given, MappedQuantity):
            return self._quantity(head, given, field)
        if isinstance(given, str) and "\\" in given and (items := parsed(LatexSource(given, field))):

            def read(scope: NameScope, values: Bindings) -> sympy.Expr:
                return LatexReader({**self.known, **values}, self.variables).formula(items, items[0])

            return Meaning(head.name, head.letters, head.arguments, read, is_notation=True)
        letters = {name: name.stem + name.subscript for name in (*head.letters, *head.arguments)}
        own = {text: symbol_in(text, "real") for text in letters.values()}
        expr = to_expr(given, field, self.symbols | own)
        indices = head.letters if any(expr.has(own[letters[name]]) for name in head.letters) else ()
        numbers = {name.stem: value for name, value in self.known.items() if value is not None and value.is_number}

        def value(scope: NameScope, values: Bindings) -> sympy.Expr:
            point = {own[letters[name]]: each for name, each in values.items()}
            for each in expr.free_symbols - point.keys():
                if each.name not in self.symbols and each.name not in numbers:
                    raise InputError(field, f"{each} is neither a variable of {self.quantity} nor a parameter")
                point[each] = self.symbols.get(each.name, numbers.get(each.name))
            return put_in(expr, point)

        return Meaning(head.name, indices, head.arguments, value, is_notation=True)


@functools.lru_cache(maxsize=1000)
def _parsed(text: str) -> list[Item]:
    return parsed(LatexSource(text, "notation"))


@contextmanager
def within_limits(source: LatexSource) -> Iterator[None]:
    try:
        with cpu_time_limit(limits.FORMULA_SECONDS + len(source.text) / 2000):
            yield
    except TooLarge as error:
        raise source.error(0, str(error)) from None
    except TooSlow:
        raise source.error(0, "reading this formula takes longer than the limit") from None
    except RecursionError:
        raise source.error(0, f"the formula is nested too deeply; the limit is {limits.FORMULA_NESTING}") from None
