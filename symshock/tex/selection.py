"""Sorts the statements of a display into equations and their conditions, and picks those of the claim's quantity."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace

from symshock.core.errors import InputError
from symshock.tex import vocabulary as words
from symshock.tex.cursor import is_digits
from symshock.tex.definitions import Head, head_of
from symshock.tex.formulas import LatexReader
from symshock.tex.left_sides import LeftSide, LeftSides, atoms
from symshock.tex.names import Name
from symshock.tex.source import Item, Items, has, split, written
from symshock.tex.statements import Statement
from symshock.tex.topic import Topic

_BOUNDS = ("<", ">", r"\le", r"\ge")


@dataclass(eq=False)
class WrittenEquation:
    statement: Statement
    sides: list[list[Item]]
    head: Head | None
    conditions: list[Items] = field(default_factory=list)
    left: LeftSide | None = None

    @functools.cached_property
    def names(self) -> set[Name]:
        """Those that it uses."""
        return {atom for side in self.sides[1:] for atom in atoms(side) if isinstance(atom, Name)}


class EquationSelection:
    """`claimed` are those of `equations` to decide."""

    def __init__(self, statements: list[Statement], topic: Topic) -> None:
        self._topic, self.notation = topic, topic.meanings()
        self._model = LatexReader(topic.known, topic.variables, self.notation)
        self.left_sides = LeftSides(self._model, topic.quantity, topic.variables, topic.spellings)
        self.equations: list[WrittenEquation] = []
        for statement in statements:
            if equation := self._as_equation(statement):
                self.equations.append(equation)
            else:
                self.equations[-1].conditions.append(statement.items)
        self.claimed = self._chosen()
        self._defined = {each.head.name for each in self.equations if each.head and each not in self.claimed}
        self._defined |= {each.name for each in self.notation if not each.derive}

    def names_in_the_middle(self) -> list[Name]:
        """Those without a meaning in the middle members, as R has none in r(t) = -R'(t)/R(t) = …"""
        sides = [side for each in self.claimed for side in each.sides[1:-1] if not self.is_own_name(side, each)]
        found = (atom for side in sides for atom in atoms(side, self._model.stems) if isinstance(atom, Name))
        taken = self._defined | {each.name for each in self.notation}
        return [name for name in dict.fromkeys(replace(each, mark="") for each in found) if name not in taken]

    def _as_equation(self, statement: Statement) -> WrittenEquation | None:
        """None for a condition, such as t > 0, n = 0, 1, … or p + q = 1."""
        items, sides = statement.items, statement.sides
        if not sides:
            raise items[0].error("a formula is expected here")
        if (last := [item for item in items if item.text not in words.BREAKS][-1]).text == "=":
            raise last.error("the formula ends too soon")
        head = head_of(sides[0], self._model.stems) if len(sides) > 1 else None
        equation = WrittenEquation(statement, sides, head)
        if not self.equations:
            return equation
        if len(sides) < 2 or has(items, ",", words.OR) or has(sides[0], *words.NO_EQUALITY):
            return None
        if head and not head.arguments and self._is_model_name(head.name):
            return None
        if head and has(sides[-1], *_BOUNDS):  # As in "where a = λ/μ > 0".
            equation.conditions.append(sides[-1])
            sides[-1] = split(sides[-1], *_BOUNDS)[0] or sides[-1]
        if head:
            is_again = head == self.equations[0].head
            return None if statement.opening == words.IF and is_digits(sides[1]) and not is_again else equation
        first = atoms(sides[0], self._model.stems)[0]
        is_named = isinstance(first, Name) and not self._is_model_name(first)
        return equation if is_named or self.left_sides.spelled(sides[0]) else None

    def _is_model_name(self, name: Name) -> bool:
        """Or the letter that the first left side has for a variable."""
        first = self.equations[0]
        is_renamed = len(first.sides) > 1 and name in atoms(first.sides[0], self._model.stems)[1:]
        is_mapped = any(each.name == name and not each.arguments and not each.derive for each in self.notation)
        return self._model.knows(name) or is_renamed or is_mapped

    def _chosen(self) -> list[WrittenEquation]:
        """The equations of the claim's quantity. One that another uses, or that follows "where", comes last."""
        quantity, equations = self._topic.quantity, self.equations
        refusals: dict[WrittenEquation, InputError] = {}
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
        free = [each for each in free if not self.is_used(each)]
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

    def _left_side(self, equation: WrittenEquation) -> LeftSide | None:
        """None if the first side is a formula like the others."""
        left, head = equation.sides[0], equation.head
        if len(equation.sides) == 1:
            return None
        is_formula = head is not None and any(each.name == head.name and not each.derive for each in self.notation)
        if is_formula and len(self.equations) == 1:
            return None
        if head and not head.arguments and self._model.knows(head.name) and not self._is_mapped(left):
            raise left[0].ambiguous(
                f"the left side {head.name}", "the model's symbol", f"a name for {self._topic.quantity}"
            )
        return self.left_sides.spelled(left) or self.left_sides.labelled(left)

    def _is_mapped(self, items: Items) -> bool:
        side = self.left_sides.spelled(items)
        return side is not None and not side.rank

    def is_used(self, equation: WrittenEquation) -> bool:
        if equation.head is None:
            return False
        others = [each for each in self.equations if each.head is None or each.head.name != equation.head.name]
        used = {name for each in others for name in each.names}
        name = equation.head.name
        return any(
            each.stem == name.stem and (equation.head.letters or each.subscript == name.subscript) for each in used
        )

    def is_own_name(self, side: Items, equation: WrittenEquation) -> bool:
        """As P(T > t) is in R(t) = P(T > t) = …"""
        parts = atoms(side, self._model.stems)
        first = parts[0]
        if len(equation.sides) == 1 or (isinstance(first, Name) and self._model.knows(first)):
            return False
        if any(atom in self._defined for atom in parts):
            return False
        try:
            found = self.left_sides.spelled(side)
        except InputError:
            return False
        left = equation.left or LeftSide(None, 0)
        is_own = found is not None and found.quantity == self._topic.quantity
        return is_own and found is not None and (found.renamed, found.pinned) == (left.renamed, left.pinned)


def _quantity_of(equation: WrittenEquation) -> str | None:
    return equation.left.quantity if equation.left else None
