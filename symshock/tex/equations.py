"""Reads a whole display: finds the equation of the claim's quantity, its members, definitions and conditions."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field
from typing import Any

import sympy

from symshock.core.errors import InputError
from symshock.tex import conditions, vocabulary as words
from symshock.tex.cursor import is_digits, unbraced
from symshock.tex.definitions import Head, LocalDefinition, head_of
from symshock.tex.formulas import LatexReader
from symshock.tex.groups import parsed
from symshock.tex.left_sides import LeftSide, LeftSides, atoms
from symshock.tex.matrices import matrix
from symshock.tex.names import Name
from symshock.tex.scope import Meaning, NameScope
from symshock.tex.source import Item, Items, LatexSource, descendants, has, mentions, split, written
from symshock.tex.statements import Statement, statements
from symshock.tex.topic import Topic, within_limits

_BOUNDS = ("<", ">", r"\le", r"\ge")
_NO_EQUALITY = tuple(set(words.RELATIONS) - {"="})


@dataclass(frozen=True)
class Member:
    """One side of the chain a = b = c, claimed wherever `condition` holds. `start` is its offset in the source.

    With a `doubt`, it may differ from the quantity although the equation is right.
    """

    value: sympy.Expr | list[list[sympy.Expr]]
    condition: sympy.Basic
    start: int
    doubt: str = ""


@dataclass(frozen=True)
class Reading:
    members: list[Member]
    notes: list[str]


@dataclass(eq=False)
class _Equation:
    statement: Statement
    sides: list[list[Item]]
    head: Head | None
    conditions: list[Items] = field(default_factory=list)
    left: LeftSide | None = None

    @functools.cached_property
    def names(self) -> set[Name]:
        """Those that it uses."""
        return {atom for side in self.sides[1:] for atom in atoms(side) if isinstance(atom, Name)}


def read_latex(source: LatexSource, topic: Topic) -> Reading:
    with within_limits(source):
        display = _EquationReader(source, topic)
    display.derive_quantities()
    with within_limits(source):
        return display.reading()


class _EquationReader:
    def __init__(self, source: LatexSource, topic: Topic) -> None:
        items = parsed(source)
        found = statements(items[bool(items) and items[0].text in words.CONSEQUENCES :])
        if not found:
            raise source.error(0, "the formula is empty")
        self._topic, self._notation = topic, topic.meanings()
        self._model = LatexReader(topic.known, topic.variables, self._notation)
        self._left_sides = LeftSides(self._model, topic.quantity, topic.variables, topic.spellings)
        self._provisos = [each.items for each in found if each.is_proviso]
        self._equations: list[_Equation] = []
        for statement in (each for each in found if not each.is_proviso):
            if equation := self._as_equation(statement):
                self._equations.append(equation)
            else:
                self._equations[-1].conditions.append(statement.items)
        self._claimed = self._chosen()
        self._defined = {each.head.name for each in self._equations if each.head and each not in self._claimed}
        self._defined |= {each.name for each in self._notation if not each.derive}
        # As in r(t) = -R'(t)/R(t) = …
        middles = [side for each in self._claimed for side in each.sides[1:-1] if not self._is_own_name(side, each)]
        taken = self._defined | {each.name for each in self._notation}
        used = (atom for side in middles for atom in atoms(side, self._model.stems) if isinstance(atom, Name))
        self._implied = {each: name for each, name in topic.implied_meanings(used).items() if each.name not in taken}
        letters = {item.text for item in descendants(items)}
        pairs = [pair for pair in words.VARIANTS.items() if not letters.issuperset(pair)]
        self._twins = dict(pairs) | {usual: variant for variant, usual in pairs}

    def _as_equation(self, statement: Statement) -> _Equation | None:
        """None for a condition, such as t > 0, n = 0, 1, … or p + q = 1."""
        items, sides = statement.items, statement.sides
        if not sides:
            raise items[0].error("a formula is expected here")
        if (last := [item for item in items if item.text not in words.BREAKS][-1]).text == "=":
            raise last.error("the formula ends too soon")
        head = head_of(sides[0], self._model.stems) if len(sides) > 1 else None
        equation = _Equation(statement, sides, head)
        if not self._equations:
            return equation
        if len(sides) < 2 or has(items, ",", words.OR) or has(sides[0], *_NO_EQUALITY):
            return None
        if head and not head.arguments and self._is_model_name(head.name):
            return None
        if head and has(sides[-1], *_BOUNDS):  # As in "where a = λ/μ > 0".
            equation.conditions.append(sides[-1])
            sides[-1] = split(sides[-1], *_BOUNDS)[0] or sides[-1]
        if head:
            is_again = head == self._equations[0].head
            return None if statement.opening == words.IF and is_digits(sides[1]) and not is_again else equation
        first = atoms(sides[0], self._model.stems)[0]
        is_named = isinstance(first, Name) and not self._is_model_name(first)
        return equation if is_named or self._left_sides.spelled(sides[0]) else None

    def _is_model_name(self, name: Name) -> bool:
        """Or the letter that the first left side has for a variable."""
        first = self._equations[0]
        is_renamed = len(first.sides) > 1 and name in atoms(first.sides[0], self._model.stems)[1:]
        is_mapped = any(each.name == name and not each.arguments and not each.derive for each in self._notation)
        return self._model.knows(name) or is_renamed or is_mapped

    def _chosen(self) -> list[_Equation]:
        """The equations of the claim's quantity. One that another uses, or that follows "where", comes last."""
        quantity, equations = self._topic.quantity, self._equations
        refusals: dict[_Equation, InputError] = {}
        for each in equations:
            try:
                each.left = self._left_side(each)
            except InputError as refusal:
                refusals[each] = refusal
        possible = [each for each in equations if each not in refusals and _quantity_of(each) in (None, quantity)]
        own = [each for each in possible if each.left and each.left.quantity]
        free = [each for each in possible if each is equations[0] or not each.statement.opening]
        # As in "R(t) = … for t < 1, R(t) = … for t ≥ 1".
        free += [each for each in own if each.statement.opening == words.IF and each not in free]
        free = [each for each in free if not self._is_used(each)]
        mapped = [each for each in own if each.left and not each.left.rank]
        best = mapped or [each for each in free if each in own] or free or own
        if not best:
            first = equations[0]
            if first in refusals or _quantity_of(first) in (None, quantity):
                raise refusals.get(first) or first.sides[0][0].error("the definitions are circular")
            name = written(first.sides[0])
            cause = f"{name} stands for {_quantity_of(first)}, but the claim is about {quantity}"
            raise first.sides[0][0].error(f"{cause}; if that is wrong, map '{name}' to \"{quantity}\" in `notation`")
        least = min(each.left.rank if each.left else 0 for each in best)
        best = [each for each in best if not each.left or each.left.rank == least]
        if len({str(atoms(each.sides[0], self._model.stems)[:1]) for each in best}) > 1:
            names = " or ".join(written(each.sides[0]) for each in best[:5])
            raise best[0].sides[0][0].error(f'{quantity} could be {names}; map one to "{quantity}" in `notation`')
        return best

    def _left_side(self, equation: _Equation) -> LeftSide | None:
        """None if the first side is a formula like the others."""
        left, head = equation.sides[0], equation.head
        if len(equation.sides) == 1:
            return None
        is_formula = head is not None and any(each.name == head.name and not each.derive for each in self._notation)
        if is_formula and len(self._equations) == 1:
            return None
        if head and not head.arguments and self._model.knows(head.name) and not self._is_mapped(left):
            raise left[0].ambiguous(
                f"the left side {head.name}", "the model's symbol", f"a name for {self._topic.quantity}"
            )
        return self._left_sides.spelled(left) or self._left_sides.labelled(left)

    def _is_mapped(self, items: Items) -> bool:
        side = self._left_sides.spelled(items)
        return side is not None and not side.rank

    def _is_used(self, equation: _Equation) -> bool:
        if equation.head is None:
            return False
        others = [each for each in self._equations if each.head is None or each.head.name != equation.head.name]
        used = {name for each in others for name in each.names}
        name = equation.head.name
        return any(
            each.stem == name.stem and (equation.head.letters or each.subscript == name.subscript) for each in used
        )

    def derive_quantities(self) -> None:
        sides = [side for each in self._equations for side in each.sides[each.left is not None :]]
        for meaning in (*self._notation, *self._implied):
            if meaning.derive and any(mentions(side, meaning.name.stem.split()[-1]) for side in sides):
                meaning.derive()

    def reading(self) -> Reading:
        members: list[Member] = []
        notes: dict[str, None] = {}
        used: set[Name] = set()
        for equation in self._claimed:
            scope, shared = self._scope(equation)
            found = self._members(equation, scope, shared)
            if not found:
                notes[f"{written(equation.statement.items)} claims nothing that can be checked"] = None
            members += found
            notes |= scope.notes
            used |= {meaning.name for meaning in scope.used}
        if not members:
            cause = "there is no formula here, or its condition never holds: parameters are positive, and t ≥ 0"
            raise self._claimed[0].sides[0][0].error(cause)
        for each in self._equations:
            if each not in self._claimed and not (each.head and each.head.name in used):
                notes[f"the equation for {written(each.sides[0])} is not checked"] = None
            elif each not in self._claimed and len(each.sides) > 2:
                notes[f"{written(each.sides[0])} is taken to be the last member of its definition"] = None
        return Reading(members, list(notes))

    def _scope(self, equation: _Equation) -> tuple[NameScope, list[Items]]:
        """The names of that equation, and the conditions from elsewhere in the display that restrict it."""
        renamed = equation.left.renamed if equation.left else {}
        known = {name: value for name, value in self._topic.known.items() if value not in renamed.values()}
        known |= renamed
        meanings: dict[Name, Meaning] = {}
        shared: list[Items] = []
        for other in self._equations:
            if other in self._claimed:
                continue
            own = (*other.head.letters, *other.head.arguments) if other.head else ()
            local = [items for items in other.conditions if any(mentions(items, x.stem) for x in own if x not in known)]
            is_last = other is self._equations[-1] and not equation.conditions
            if other.conditions and (other.statement.opening or is_last or self._is_used(other)):
                shared += [items for items in other.conditions if items not in local]
            if other.head is None:
                continue
            if other.head.name in meanings:
                raise other.sides[0][0].error(f"{other.head.name} is defined twice")
            meanings[other.head.name] = LocalDefinition(other.head, other.sides[-1], local).meaning
        notation = [each for each in self._notation if each.name not in meanings and each.name not in renamed]
        scope = LatexReader(known, self._topic.variables, [*meanings.values(), *notation])
        scope.twins = self._twins
        return scope, shared

    def _members(self, equation: _Equation, scope: NameScope, shared: list[Items]) -> list[Member]:
        for sign in (item for item in equation.statement.items if item.text in _NO_EQUALITY):
            hint = "; for a rounded decimal, use rounds_to" if sign.text == r"\approx" else ""
            raise sign.error(f"only an equality can be checked, and a condition needs a comma before it{hint}")
        pinned = equation.left.pinned if equation.left else {}
        holds = sympy.And(*(sympy.Eq(*pair) for pair in pinned.items()))
        holds &= sympy.And(*(conditions.condition(scope, each, each[0]) for each in (*equation.conditions, *shared)))
        doubt = ""
        for items in self._provisos:
            try:
                holds &= conditions.condition(scope, items, items[0])
            except InputError:  # Without it the claim is stronger, so it can still be confirmed.
                doubt = f"the condition “{written(items)}” was not read"
        if holds is sympy.false:
            return []
        members = []
        for side in equation.sides[equation.left is not None :]:
            is_left = side is equation.sides[0] and len(equation.sides) > 1
            if not is_left and self._is_own_name(side, equation):
                continue
            assumed = ""
            if is_left:
                value, covered = self._left_formula(scope, side)
                doubt = f"the left side is not {self._topic.quantity}" if any(x.derive for x in scope.used) else doubt
            elif side is equation.sides[-1]:
                value, covered = _value(scope, side)
            else:
                value, covered, assumed = self._middle(scope, side)
            members.append(Member(value, holds & covered, side[0].start, doubt or assumed))
        return members

    def _middle(self, scope: NameScope, side: Items) -> tuple[Any, sympy.Basic, str]:
        """Here the usual names may stand for quantities. The author may mean others, so that is said."""
        with scope.also_meaning(self._implied) as used:
            value, covered = _value(scope, side)
        assumed = ", ".join(f"{each.name} for {self._implied[each]}" for each in used)
        if assumed:
            scope.notes[f"this takes {assumed}"] = None
        return value, covered, assumed and "`notation` does not say what its names mean"

    def _is_own_name(self, side: Items, equation: _Equation) -> bool:
        """As P(T > t) is in R(t) = P(T > t) = …"""
        found_atoms = atoms(side, self._model.stems)
        first = found_atoms[0]
        if len(equation.sides) == 1 or (isinstance(first, Name) and self._model.knows(first)):
            return False
        if any(atom in self._defined for atom in found_atoms):
            return False
        try:
            found = self._left_sides.spelled(side)
        except InputError:
            return False
        left = equation.left or LeftSide(None, 0)
        is_own = found is not None and found.quantity == self._topic.quantity
        return is_own and found is not None and (found.renamed, found.pinned) == (left.renamed, left.pinned)

    def _left_formula(self, scope: NameScope, side: Items) -> tuple[Any, sympy.Basic]:
        try:
            return _value(scope, side)
        except InputError as error:
            refusal = self._left_sides.error(side)
            raise InputError(refusal.field, f"{refusal.cause}\nNor is it a formula: {error.cause}") from None


def _quantity_of(equation: _Equation) -> str | None:
    return equation.left.quantity if equation.left else None


def _value(scope: NameScope, side: Items) -> tuple[Any, sympy.Basic]:
    """A side, and where it says anything: cases say nothing of what none of them covers."""
    if (rows := matrix(scope, side)) is not None:
        return rows, sympy.true
    if len(whole := unbraced(side)) == 1 and conditions.is_cases(whole[0]):
        branches = conditions.cases(scope, whole[0])
        covered = sympy.Or(*(holds for _, holds in branches))
        return scope.built(whole[0], "piecewise", *branches), covered
    return scope.formula(side, side[0]), sympy.true
