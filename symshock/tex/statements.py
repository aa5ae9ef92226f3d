"""Cuts a display into its statements: equations, definitions and conditions."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from symshock.tex import vocabulary as words
from symshock.tex.conditions import continues_list, refuse_shared_bounds
from symshock.tex.cursor import is_relation, is_sum
from symshock.tex.source import Item, Items, has, split, written

SENTENCE = "<sentence>"
_SEPARATORS = (",", ";", ".", words.WHERE, words.IF, words.AND)
_NUMBER = re.compile(r"\d+(\.\d+)*")
_JOINTS = (*words.INFIXES, *words.RELATIONS, words.OR, r"\backslash")


@dataclass
class Statement:
    """`opening` is the last of "where" and "if" that came before it."""

    items: list[Item]
    opening: str = ""
    is_proviso: bool = False
    """Whether it comes after "provided that"."""

    @property
    def sides(self) -> list[list[Item]]:
        sides = ([item for item in side if item.text != words.COLUMN] for side in split(self.items, "="))
        # An equals sign may be repeated on the next line.
        return [side for side in map(_stripped, sides) if side]


def _stripped(items: list[Item]) -> list[Item]:
    kept = [at for at, item in enumerate(items) if item.text not in words.BREAKS]
    return items[kept[0] : kept[-1] + 1] if kept else []


def statements(items: Items) -> list[Statement]:
    found: list[Statement] = []
    opening, is_proviso = "", False
    for gap, piece in _pieces(_opened(items)):
        marks = [item.text for item in gap]
        opening = next((mark for mark in reversed(marks) if mark in (words.WHERE, words.IF)), opening)
        last = found[-1] if found else None
        is_proviso |= bool(last) and any(item.closing == "provided" for item in gap)
        if last and _is_equation_number(last.items, gap, piece):
            continue
        if last and not has(gap, *_SEPARATORS) and _continues(last.items, gap, piece, is_first=len(found) == 1):
            last.items += [*gap, *piece]
        elif last and piece[0].text == "=" and len(found) == 1:
            last.items += piece
        elif last and piece[0].text == "=":
            # After a condition, it goes on from the left side of the last equation.
            equation = next(
                (each for each in reversed(found) if has(each.items, "=") and each.opening != words.IF), last
            )
            found.append(Statement([*split(equation.items, "=")[0], *piece], opening := equation.opening))
        elif len(found) > 1 and last and _is_listed(last.items, marks, piece):
            last.items += [replace(piece[0], kind="sign", text=",", items=()), *piece]
        else:
            if last and not is_relation(piece) and piece[0].kind == "digit" and marks == [","]:
                raise gap[0].error("a decimal comma or a thousands separator is not read; write 0.5 or 1000")
            if last:
                refuse_shared_bounds(last.items, piece)
            # A new line of an alignment is not under the "if" of the line before.
            if opening == words.IF and words.ROW in marks and words.IF not in marks and has(piece, words.COLUMN):
                opening = ""
            found.append(Statement(piece, opening, is_proviso))
    return found


def _is_listed(before: Items, marks: list[str], piece: Items) -> bool:
    """Whether `piece` goes on with a list such as n = 0, 1, …. On a new line, a name is the next left side."""
    may_start = words.ROW in marks and piece[0].kind != "digit" and piece[0].text != words.DOTS
    return bool({",", words.AND} & set(marks)) and not may_start and continues_list(before, piece)


def _is_equation_number(before: Items, gap: Items, piece: Items) -> bool:
    """Such as (3.1) after a wide space."""
    is_apart = has(gap, words.GAP) and not has(gap, words.ROW) and before[-1].text not in _JOINTS
    is_bracket = len(piece) == 1 and piece[0].text == "("
    return is_apart and is_bracket and bool(_NUMBER.fullmatch(written(piece[0].items)))


def _opened(items: Items) -> list[Item]:
    """Without braces or an array around whole equations, as \\boxed leaves them."""
    opened: list[Item] = []
    for item in items:
        is_free = not opened or opened[-1].text in (*_SEPARATORS, *words.BREAKS)
        opened += _opened(item.items) if is_free and _holds_equations(item, opened) else [item]
    return opened


def _holds_equations(item: Item, before: Items) -> bool:
    if item.text == "{":
        return has(item.items, "=", words.WHERE, words.IF)
    if item.text not in ("array", "cases") or has(before, "="):
        return False
    # In cases, an equals sign belongs to a condition, after the value and its &.
    left = split(split(item.items, words.ROW)[0], "=")
    return len(left) > 1 and not has(left[0][:-1], words.COLUMN, words.IF)


def _pieces(items: list[Item]) -> Iterator[tuple[list[Item], list[Item]]]:
    """Each run of separators and breaks, with the run of other items after it."""

    def separates(at: int) -> bool:
        item, after = items[at], items[min(at + 1, len(items) - 1)]
        if item.text == words.COLUMN:  # Beside a relation it only aligns.
            return not (at and items[at - 1].text not in words.BREAKS and after.text in words.RELATIONS)
        is_decimal = item.text == "." and after.kind == "digit" and not after.space
        is_product = item.text == "." and words.starts_operand(after) and after.kind != "word"
        return item.text in (*_SEPARATORS, *words.BREAKS) and not is_decimal and not is_product

    gap: list[Item] = []
    for is_gap, places in itertools.groupby(range(len(items)), separates):
        run = [items[at] for at in places]
        if is_gap:
            gap = run
        else:
            yield gap, run


def _continues(before: Items, gap: Items, piece: Items, *, is_first: bool) -> bool:
    """Whether `piece`, after a line break or a wide space, is more of the statement before it."""
    first, is_new_line = piece[0], has(gap, words.ROW)
    if SENTENCE in (first.text, before[-1].text):
        return False
    if before[-1].text in _JOINTS:
        return True
    if first.text == "=":
        return is_first or not has(before, *words.NO_EQUALITY)
    if first.text == "-":  # Unless it starts such as -ln R(t) &= … or -1 < z < 1.
        left = split(piece, *words.RELATIONS)[0]
        is_condition = is_relation(piece) and not has(piece, "=") and has(before, "=") and not is_sum(left)
        return not (has(left, words.COLUMN) and not has(gap, words.COLUMN)) and not is_condition
    if first.text in _JOINTS:
        return True
    # On the same line, what follows a wide space is no factor: it may be the number of the equation.
    return is_new_line and not is_relation(piece)
