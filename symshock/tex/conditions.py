"""Conditions, and the formulas that branch on them: indicators and cases."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Any

import sympy

from symshock.core.bounded import substitute
from symshock.tex import vocabulary as words
from symshock.tex.cursor import is_digits, is_relation, unbraced
from symshock.tex.names import flattened, lone_name
from symshock.tex.scope import NameScope
from symshock.tex.source import Item, Items, has, split, written

_CASES_COMPARED = 4
_PUNCTUATION = (",", ";", ".")
# Authors differ on whether ℕ and ℝ₊ hold 0, so no claim is taken to be about it.
_SETS = {"R": (False, None), "R+": (False, ">"), "R>0": (False, ">"), r"R\ge0": (False, ">=")}
_SETS |= {"Z": (True, None), "N": (True, ">"), "N*": (True, ">"), "N+": (True, ">"), "Z+": (True, ">")}
_SETS |= {"N0": (True, ">="), r"Z\ge0": (True, ">=")}


def trimmed(items: Items, *texts: str) -> list[Item]:
    """Without punctuation, line breaks and `texts` at either end."""
    dropped = (*_PUNCTUATION, *words.BREAKS, *texts)
    kept = [at for at, item in enumerate(items) if item.text not in dropped]
    if not kept:
        return []
    is_decimal = kept[0] > 0 and items[kept[0] - 1].text == "." and items[kept[0]].kind == "digit"
    return list(items[kept[0] - is_decimal : kept[-1] + 1])


def continues_list(before: Items, piece: Items) -> bool:
    """Whether `piece`, after a comma, belongs to such a clause as n = 0, 1, …, m or a, b > 0."""
    if not is_relation(before):
        return all(lone_name(part) for part in split(before, ","))
    last = split(before, ",", "=")[-1]
    if not has(before, "=") or is_relation(piece):
        return False
    return has(piece, words.DOTS) or has(last, words.DOTS) or is_digits(piece) or not lone_name(piece)


def condition(scope: NameScope, items: Items, near: Item) -> Any:
    items = trimmed(items, words.IF)
    if not items:
        raise near.error("a condition such as t < 1 is expected here")
    first = items[0]
    if has(items, words.OR):
        if has(items, words.AND):
            raise first.ambiguous("a and b or c", "(a and b) or c", "a and (b or c)")
        return sympy.Or(*(condition(scope, part, first) for part in split(items, words.OR)))
    clauses: list[list[Item]] = []
    for piece in filter(None, map(trimmed, split(items, ",", ";", words.AND, words.IF))):
        if clauses and continues_list(clauses[-1], piece):
            clauses[-1] += [replace(piece[0], kind="sign", text=",", items=()), *piece]
        else:
            clauses.append(piece)
    for before, after in itertools.pairwise(clauses):
        refuse_shared_bounds(before, after)
    return sympy.And(*(_clause(scope, clause) for clause in clauses))


def refuse_shared_bounds(before: Items, after: Items) -> None:
    low, high = (split(each, "<", r"\le") for each in (before, after))
    if len(low) == len(high) == 2 and is_digits(low[0]) and lone_name(low[1]) and lone_name(high[0]):
        raise before[0].ambiguous(written([*before, *after]), "two conditions", "both bounds on each name")


def _clause(scope: NameScope, items: Items) -> Any:
    first = items[0]
    if len(items) == 1 and first.kind == "group" and is_relation(items):
        return condition(scope, first.items, first)
    if first.text == r"\neg":
        return sympy.Not(condition(scope, items[1:], first))
    signs, sides = [item for item in items if item.text in words.RELATIONS], split(items, *words.RELATIONS)
    if not signs:
        if all(scope.is_variable(lone_name(part)) for part in split(items, ",")):  # As in "for all t".
            return sympy.true
        raise first.error(f"a condition such as t < 1 is expected, not {written(items)}")
    subjects = [scope.formula(part, first) for part in split(sides[0], ",")]
    if len(signs) == 1 and signs[0].text in (r"\in", r"\notin"):
        holds = (member_of(scope, subject, sides[1], signs[0]) for subject in subjects)
        return sympy.And(*(each if signs[0].text == r"\in" else sympy.Not(each) for each in holds))
    if [sign.text for sign in signs] == ["="] and has(sides[1], ","):
        return sympy.And(*(_among(scope, subject, sides[1], signs[0]) for subject in subjects))
    for sign in signs:
        if sign.text not in words.COMPARISONS:
            raise sign.error(f"{written([sign])} is not read in a condition")
    values = [subjects, *([scope.formula(side, sign)] for side, sign in zip(sides[1:], signs, strict=True))]
    if all(sign.text == r"\ne" for sign in signs):  # a ≠ b ≠ c says that all three differ.
        pairs = [(signs[0], *pair) for pair in itertools.combinations(values, 2)]
    else:
        pairs = list(zip(signs, values, values[1:], strict=False))
    scope.count(first, len(pairs))
    return sympy.And(
        *(_compared(scope, sign, a, words.COMPARISONS[sign.text], b) for sign, lefts, (b,) in pairs for a in lefts)
    )


def _compared(scope: NameScope, item: Item, left: sympy.Expr, sign: str, right: sympy.Expr) -> Any:
    return scope.built(item, sympy.Rel, left, right, sign)


def _is_whole(scope: NameScope, item: Item, value: sympy.Expr) -> Any:
    return _compared(scope, item, value, "==", scope.built(item, "floor", value))


def member_of(scope: NameScope, value: sympy.Expr, items: Items, near: Item) -> Any:
    """That `value` is in an interval, in a listed set, or in one such as ℕ."""
    items = unbraced(items)
    if len(items) == 1 and items[0].text == r"\{":
        return _among(scope, value, items[0].items, near)
    if len(items) == 1 and items[0].text in ("(", "[") and len(ends := split(items[0].items, ",", ";")) == 2:
        low, high = (scope.formula(end, near) for end in ends)
        above = _compared(scope, near, value, ">" if items[0].text == "(" else ">=", low)
        return above & _compared(scope, near, value, "<" if items[0].closing == ")" else "<=", high)
    name = flattened(items).replace("_", "").replace("^", "")
    if not name.startswith((r"\mathbb", r"\mathbf")) or name[len(r"\mathbb") :] not in _SETS:
        raise near.error(r"an interval, a list in \{ \}, or a set such as \mathbb{N} is expected here")
    is_whole, sign = _SETS[name[len(r"\mathbb") :]]
    holds = _compared(scope, near, value, sign, sympy.S.Zero) if sign else sympy.true
    return holds & _is_whole(scope, near, value) if is_whole else holds


def _among(scope: NameScope, value: sympy.Expr, items: Items, near: Item) -> Any:
    before, *after = (trimmed(part) for part in split(items, words.DOTS))
    listed = [scope.formula(part, near) for part in split(before, ",")]
    if not after:
        return sympy.Or(*(_compared(scope, near, value, "==", each) for each in listed))
    ends = [scope.formula(part, near) for part in split(after[0], ",") if part]
    steps = {b - a for each in (listed, ends) for a, b in itertools.pairwise(each)}
    if len(after) > 1 or steps - {1}:
        raise near.error(r"a list with dots must go up in steps of 1, as in n = 0, 1, \dots")
    holds = _compared(scope, near, value, ">=", listed[0]) & _is_whole(scope, near, value - listed[0])
    return holds & _compared(scope, near, value, "<=", ends[-1]) if ends else holds


def indicator(scope: NameScope, holds: Any, item: Item) -> sympy.Expr:
    """As steps where it can be, since a step may stand in any integral."""
    if isinstance(holds, sympy.And):
        return scope.built(item, sympy.Mul, *(indicator(scope, part, item) for part in holds.args))
    if isinstance(holds, sympy.Gt | sympy.Ge | sympy.Lt | sympy.Le) and not {sympy.oo, -sympy.oo} & {*holds.args}:
        at_zero = sympy.Integer(isinstance(holds, sympy.Ge | sympy.Le))
        return scope.built(item, "heaviside", holds.gts - holds.lts, at_zero)
    return scope.built(item, "piecewise", (sympy.S.One, holds), (sympy.S.Zero, sympy.true))


def is_cases(item: Item) -> bool:
    return item.text == "cases" or (item.text == r"\{" and has(item.items, words.IF, words.OTHERWISE))


def cases(scope: NameScope, table: Item) -> list[tuple[sympy.Expr, Any]]:
    """The branches, of which the first that holds counts."""
    branches: list[tuple[sympy.Expr, Any]] = []
    rows = _case_rows(table)
    for value, when in rows:
        is_rest = [item.text for item in trimmed(when, words.IF)] == [words.OTHERWISE]
        if is_rest and when is not rows[-1][1]:
            raise when[0].error("otherwise must be the last case")
        holds = sympy.true if is_rest else condition(scope, when, (value or [table])[-1])
        _refuse_overlap(scope, [each for _, each in branches], holds, (when or [table])[0])
        if holds is not sympy.false:
            branches.append((scope.formula(trimmed(value), table), holds))
    if not branches:
        raise table.error("none of these cases ever holds")
    return branches


def _refuse_overlap(scope: NameScope, earlier: list[Any], holds: Any, item: Item) -> None:
    """After t < 1, the case t < 2 plainly means the rest. But t > 1 after t < 2 claims two values between 1 and 2."""
    for before in earlier[-_CASES_COMPARED:]:
        symbols = before.free_symbols | holds.free_symbols
        if len(symbols) != 1 or (variable := symbols.pop()).is_integer:
            continue
        ends = sorted({sympy.S.Zero, *(abs(each) for each in sympy.Tuple(before, holds).atoms(sympy.Rational))})
        points = [a + (b - a) * 37 / 101 for a, b in itertools.pairwise([*ends, 2 * ends[-1] + 1])]
        scope.count(item, len(points))
        truths = {tuple(substitute(each, {variable: x}, "latex") for each in (before, holds)) for x in points}
        if {(sympy.true, sympy.true), (sympy.true, sympy.false)} <= truths:
            raise item.error("this case overlaps an earlier one, so the formula has two values there")


def _case_rows(table: Item) -> list[tuple[list[Item], list[Item]]]:
    """Each value with its condition. Either may run over lines, and a condition may stand below its value."""
    rows: list[tuple[list[Item], list[Item]]] = []
    hanging = None
    for line in map(_without_cell_braces, split(table.items, words.ROW)):
        lead = list(itertools.takewhile(lambda item: item.text in words.BREAKS, line))
        indent, line = sum(item.text == words.GAP for item in lead), line[len(lead) :]
        if not line:
            continue
        if hanging and indent >= hanging:
            rows[-1][1].extend(line)
            continue
        if not rows or rows[-1][1]:
            rows.append(([], []))
        cut = _start_of_condition(line, is_tall=table.text != "cases")
        rows[-1][0].extend(line[:cut])
        rows[-1][1].extend(line[cut:])
        hanging = indent if cut == 0 else None
    return rows


def _without_cell_braces(line: Items) -> list[Item]:
    """Equation editors put braces around each cell."""
    edges = [words.COLUMN, *(item.text for item in line), words.COLUMN]
    cells = zip(edges, line, edges[2:], strict=False)
    return [each for a, item, b in cells for each in (unbraced([item]) if a == b == words.COLUMN else [item])]


def _start_of_condition(line: Items, *, is_tall: bool) -> int:
    texts = [item.text for item in line]
    if not is_tall and words.COLUMN not in texts and not has(line, words.IF, words.OTHERWISE, *words.RELATIONS):
        return len(line)
    for marks in ((words.IF, words.OTHERWISE), (words.COLUMN,), (",", words.GAP)):
        for at, text in enumerate(texts):
            if text in marks and (not is_tall or line[at].kind == "keyword"):
                return at
    return len(line)
