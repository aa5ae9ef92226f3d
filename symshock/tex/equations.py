"""Reads a whole display: the members of the claimed equations, with their definitions and conditions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy

from symshock.core.errors import InputError
from symshock.tex import conditions, vocabulary as words
from symshock.tex.cursor import unbraced
from symshock.tex.definitions import LocalDefinition
from symshock.tex.formulas import LatexReader
from symshock.tex.groups import parsed
from symshock.tex.matrices import matrix
from symshock.tex.names import Name
from symshock.tex.scope import Meaning, NameScope
from symshock.tex.selection import EquationSelection, WrittenEquation
from symshock.tex.source import Items, LatexSource, descendants, mentions, written
from symshock.tex.statements import statements
from symshock.tex.topic import Topic, within_limits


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
        self._topic, self._provisos = topic, [each.items for each in found if each.is_proviso]
        self._selection = selection = EquationSelection([each for each in found if not each.is_proviso], topic)
        self._equations, self._claimed, self._notation = selection.equations, selection.claimed, selection.notation
        self._implied = topic.implied_meanings(selection.names_in_the_middle())
        letters = {item.text for item in descendants(items)}
        pairs = [pair for pair in words.VARIANTS.items() if not letters.issuperset(pair)]
        self._twins = dict(pairs) | {usual: variant for variant, usual in pairs}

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

    def _scope(self, equation: WrittenEquation) -> tuple[NameScope, list[Items]]:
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
            if other.conditions and (other.statement.opening or is_last or self._selection.is_used(other)):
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

    def _members(self, equation: WrittenEquation, scope: NameScope, shared: list[Items]) -> list[Member]:
        for sign in (item for item in equation.statement.items if item.text in words.NO_EQUALITY):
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
            if not is_left and self._selection.is_own_name(side, equation):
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

    def _left_formula(self, scope: NameScope, side: Items) -> tuple[Any, sympy.Basic]:
        try:
            return _value(scope, side)
        except InputError as error:
            refusal = self._selection.left_sides.error(side)
            raise InputError(refusal.field, f"{refusal.cause}\nNor is it a formula: {error.cause}") from None


def _value(scope: NameScope, side: Items) -> tuple[Any, sympy.Basic]:
    """A side, and where it says anything: cases say nothing of what none of them covers."""
    if (rows := matrix(scope, side)) is not None:
        return rows, sympy.true
    if len(whole := unbraced(side)) == 1 and conditions.is_cases(whole[0]):
        branches = conditions.cases(scope, whole[0])
        covered = sympy.Or(*(holds for _, holds in branches))
        return scope.built(whole[0], "piecewise", *branches), covered
    return scope.formula(side, side[0]), sympy.true
