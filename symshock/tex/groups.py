"""Matches brackets, bars and environments, so that each becomes one item. A bracket may close on a later line."""

from __future__ import annotations

from dataclasses import replace

from symshock.core import limits
from symshock.tex import vocabulary as words
from symshock.tex.cursor import unbraced
from symshock.tex.source import Item, Items, LatexSource, has, written
from symshock.tex.tokens import BEGIN, END, tokens

_CLOSERS = frozenset(words.BRACKETS.values())
_OPERATORS = frozenset({*words.INFIXES, *words.RELATIONS, *words.KEYWORDS.values()})
_STACKED = {r"\over": r"\frac", r"\choose": r"\binom"}
_MATRICES = {"pmatrix": "(", "bmatrix": "[", "psmallmatrix": "(", "bsmallmatrix": "["}
_TABLES = ("array", "matrix", "smallmatrix", *words.ALIGNMENTS)


def parsed(source: LatexSource) -> list[Item]:
    opened: list[tuple[Item, list[Item]]] = []
    inside: list[Item] = []
    for token in _unwrapped(_without_sentences(tokens(source))):
        if token.text in words.BRACKETS or token.text.startswith(BEGIN):
            opened.append((token, inside))
            inside = []
            if len(opened) > limits.FORMULA_NESTING:
                raise token.error(f"brackets are nested past the limit of {limits.FORMULA_NESTING}")
        elif token.text in _CLOSERS or token.text.startswith(END):
            if not opened:
                raise token.error(f"this {written([token])} has no bracket to close")
            opening, outside = opened.pop()
            inside = _closed(opening, inside, token, outside)
            # \left\{ … \right. around a table.
            if _is_cases(opened, inside, token):
                brace, outside = opened.pop()
                outside.append(replace(unbraced(inside)[0], text="cases", start=brace.start))
                inside = outside
        else:
            inside.append(token)
    if opened:
        raise opened[-1][0].error(f"this {written([opened[-1][0]])} is never closed")
    return _tidied(inside, may_stack=not has(inside, *words.RELATIONS))


def _is_cases(opened: list[tuple[Item, list[Item]]], inside: Items, end: Item) -> bool:
    if not opened or opened[-1][0].text != r"\{" or len(inside) != 1:
        return False
    if [item.text for item in unbraced(inside)] not in ([table] for table in _TABLES):
        return False
    after = end.source.text[end.end : end.end + 40].split()
    return "".join(after).lstrip("\\,;!").startswith("right.")


def _without_sentences(found: list[Item]) -> list[Item]:
    """A condition in words after "provided that" becomes one item, whatever it holds."""
    start = next((at for at, token in enumerate(found) if token.closing == "provided"), len(found)) + 1
    kept, clause = found[:start], []
    for token in found[start:]:
        clause.append(token)
        if token.text == ";" or token is found[-1]:
            is_sentence = any(each.kind == "word" and each.source.text[each.start] != "\\" for each in clause)
            sentence = [each for each in clause if each.closing != "that" and each.text not in (";", ".", words.ROW)]
            if is_sentence:
                whole = replace(sentence[0], kind="prose", text="<sentence>", end=sentence[-1].end)
                clause = [whole, replace(token, kind="sign", text=";")]
            kept += clause
            clause = []
    return kept


def _unwrapped(found: list[Item]) -> list[Item]:
    """Braces around one bracket, operator or keyword only change its spacing."""
    kept: list[Item] = []
    for token in found:
        sign = kept[-1].text if token.text == "}" and len(kept) > 1 and kept[-2].text == "{" else "{"
        if sign not in "{}" and (sign in words.BRACKETS or sign in _CLOSERS or sign in _OPERATORS or sign == words.BAR):
            del kept[-2]
        else:
            kept.append(token)
    return kept


def _closed(opening: Item, inside: list[Item], closing: Item, outside: list[Item]) -> list[Item]:
    """`outside`, with the group added."""
    name = opening.text.removeprefix(BEGIN)
    is_interval = opening.text in "([" and closing.text in ")]" and has(inside, ",")
    if closing.text != words.BRACKETS.get(opening.text, END + name) and not is_interval:
        raise closing.error(f"this {written([closing])} does not close {written([opening])}")
    items = tuple(_tidied(inside, may_stack=opening.text == "{" or opening.closing == r"\left"))
    group = replace(opening, end=closing.end, items=items)
    if name == opening.text:
        text = words.BAR if name == r"\lvert" else name
        outside.append(replace(group, kind="group", text=text, closing=closing.text))
    elif name in _MATRICES:
        matrix = replace(group, kind="environment", text="matrix")
        text = _MATRICES[name]
        outside.append(replace(group, kind="group", text=text, closing=words.BRACKETS[text], items=(matrix,)))
    elif name in (*_TABLES, "cases", "dcases"):
        outside.append(replace(group, kind="environment", text="cases" if name == "dcases" else name))
    else:
        raise opening.error(f"the environment {name} is not read")
    return outside


def _tidied(items: list[Item], *, may_stack: bool) -> list[Item]:
    flat = [each for item in items for each in (item.items if item.text in words.ALIGNMENTS else [item])]
    flat = _with_bars(_without_empty_braces(_with_hypergeometrics(flat)))
    stacks = [at for at, item in enumerate(flat) if item.text in _STACKED]
    if not stacks:
        return flat
    sign, above, below = flat[stacks[0]], flat[: stacks[0]], flat[stacks[0] + 1 :]
    if len(stacks) > 1 or not may_stack or not above or not below:
        raise sign.error(f"{sign.text} reaches to the nearest braces; write {{a {sign.text} b}}")
    return [replace(sign, text=_STACKED[sign.text], start=above[0].start), braced(above), braced(below)]


def braced(items: Items) -> Item:
    return replace(items[0], kind="group", text="{", closing="}", end=items[-1].end, items=tuple(items))


def _with_hypergeometrics(items: list[Item]) -> list[Item]:
    """The scripts of ₁F₁ become the items of one token."""
    kept: list[Item] = []
    for item in items:
        kept.append(item)
        if len(kept) < 5 or [each.text for each in (kept[-5], kept[-3], kept[-2])] != ["_", "F", "_"]:
            continue
        is_empty = len(kept) > 5 and kept[-6].text == "{" and not kept[-6].items
        if is_empty or len(kept) == 5 or kept[-5].space == 2 or not words.ends_operand(kept[-6]):
            first = -6 if is_empty else -5
            kept[first:] = [replace(kept[first], kind="sign", text=r"\pFq", end=item.end, items=(kept[-4], item))]
    return kept


def _without_empty_braces(items: list[Item]) -> list[Item]:
    beside = ["+", *(item.text for item in items), "+"]
    return [
        item
        for before, item, after in zip(beside, items, beside[2:], strict=False)
        if item.text != "{" or item.items or before in "^_" or not {before, after} & {*_OPERATORS, *words.BREAKS}
    ]


def _with_bars(items: list[Item]) -> list[Item]:
    """A plain bar closes wherever it can, unless it might also open."""
    bars = [item for item in items if item.text == words.BAR and item.kind == "sign"]
    if not bars or len(bars) % 2:
        return items
    opened: list[tuple[Item, list[Item]]] = []
    inside: list[Item] = []
    could_open = False
    for item, after in zip(items, [*items[1:], None], strict=True):
        follows_operand = bool(inside) and words.ends_operand(inside[-1])
        if item.text != words.BAR or item.kind != "sign":
            inside.append(item)
        elif opened and follows_operand:
            opening, outside = opened.pop()
            outside.append(replace(opening, kind="group", end=item.end, items=tuple(inside), closing=words.BAR))
            inside, could_open = outside, after is not None and words.starts_operand(after)
        elif could_open and follows_operand:
            raise item.error(r"these bars pair in two ways, as |a|b|c| could be |a|·b·|c| or |a·|b|·c|; use \left|")
        elif len(opened) >= limits.FORMULA_NESTING:
            raise item.error(f"brackets are nested past the limit of {limits.FORMULA_NESTING}")
        else:
            opened.append((item, inside))
            inside, could_open = [], False
    return items if opened else inside
