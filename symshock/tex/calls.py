"""Functions in their usual notation, and where an argument without brackets ends."""

from __future__ import annotations

import sympy

from symshock.core.functions import FUNCTIONS
from symshock.core.names import LETTERS
from symshock.tex import vocabulary as words
from symshock.tex.conditions import condition, indicator, member_of, trimmed
from symshock.tex.cursor import Cursor, is_digits, is_relation, is_sum, unbraced
from symshock.tex.names import Name, WrittenName, flattened, listed, lone_name, take_name
from symshock.tex.scope import NameScope
from symshock.tex.source import Item, Items, descendants, has, split, written

_ALIASES = {"sgn": "sign", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "arcsinh": "asinh", "arsinh": "asinh"}
_ALIASES |= {"arccosh": "acosh", "arcosh": "acosh", "arctanh": "atanh", "artanh": "atanh"}
_RECIPROCALS = {"sec": "cos", "csc": "sin", "sech": "cosh", "csch": "sinh"}
_UNLISTED = {"zeta": sympy.zeta, "risingfactorial": sympy.RisingFactorial}
_LOGARITHMS = ("ln", "log")
_PERIODIC = ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", *_RECIPROCALS)
_INVERSES = {"erf": "erfinv", "erfc": "erfcinv", "normal": "probit"}
# By letter, whether it has a subscript, and the number of arguments in its bracket.
_SPECIAL = {
    ("Gamma", False, 1): "gamma",
    ("Gamma", False, 2): "uppergamma",
    ("gamma", False, 2): "lowergamma",
    ("Phi", False, 1): "normal",
    ("B", False, 2): "beta",
    ("zeta", False, 1): "zeta",
    ("psi", False, 1): "digamma",
    ("W", False, 1): "lambertw",
    ("I", True, 1): "besseli",
    ("J", True, 1): "besselj",
    ("K", True, 1): "besselk",
    ("Y", True, 1): "bessely",
    ("E", True, 1): "expint",
    ("Li", True, 1): "polylog",
}
RARE = ("digamma", "lambertw", "zeta")
"""Their letters more often mean something else."""
_INDICATORS = (words.INDICATOR, "I", r"\mathbb I", r"\mathbf I", "chi")


def function_name(found: WrittenName) -> str | None:
    """The table's name for a function that is written as a word."""
    stem = found.name.stem
    name = _ALIASES.get(stem.casefold(), stem.casefold())
    if found.name.mark or (stem in LETTERS and not found.is_upright):
        return None
    is_listed = name in FUNCTIONS and set(FUNCTIONS[name].takes) <= set("n+") and name not in ("eq", "ne")
    return name if is_listed or name in _RECIPROCALS or name in _UNLISTED else None


def special_name(scope: NameScope, found: WrittenName, bracket: Item | None) -> str | None:
    """The name of a function that is written as a letter, such as Γ(a, x) or I₀(x)."""
    if bracket is None or found.name.mark:
        return None
    name = _SPECIAL.get((found.name.stem, bool(found.subscript), len(split(bracket.items, ","))))
    # W(t) and J_t(s) are more often an author's own.
    is_plain = scope.is_variable(lone_name(bracket.items))
    is_own = (is_plain and name in RARE) or (is_plain and found.name.stem in "JKY")
    return None if is_own or (found.subscript and flattened(found.subscript) == "t") else name


def special_call(scope: NameScope, cursor: Cursor, found: WrittenName, name: str) -> sympy.Expr:
    order = [scope.formula(found.subscript, found.first)] if found.subscript else []
    return _applied(scope, found, name, [*order, *arguments(scope, unbraced([cursor.take()])[0])])


def arguments(scope: NameScope, bracket: Item) -> list[sympy.Expr]:
    return [scope.formula(part, bracket) for part in listed(bracket.items)]


def call(scope: NameScope, cursor: Cursor, found: WrittenName, name: str) -> sympy.Expr:
    item = found.first
    if found.subscript and name != "log":
        raise item.error(f"{name} is not read with a subscript")
    if bracket := cursor.bracket():
        is_braced = cursor.take() is not bracket
        values = arguments(scope, bracket)
        if not is_braced:
            _require_clear_bracket(scope, cursor, name, bracket, values[0])
    elif name in ("min", "max"):
        raise item.error(f"{name} needs its arguments in brackets")
    else:
        values = [_bare_argument(scope, cursor, name, item)]
    if name == "log" and not found.subscript:
        scope.notes["log is the natural logarithm"] = None
    return _applied(scope, found, name, values)


def _applied(scope: NameScope, found: WrittenName, name: str, values: list[sympy.Expr]) -> sympy.Expr:
    item, power = found.first, found.power
    if power and flattened(power).startswith("-"):
        if flattened(power) != "-1" or name not in _INVERSES:
            raise item.ambiguous(f"{found.name}^{{{written(power)}}}", "an inverse function", "a reciprocal")
        name, power = _INVERSES[name], ()
    count = {"beta": 2, "risingfactorial": 2}.get(name, 1)
    if FUNCTIONS[name].kinds(len(values)) is None if name in FUNCTIONS else len(values) != count:
        raise item.error(f"{found.name} does not take {len(values)} argument{'s' * (len(values) > 1)}")
    value = _value(scope, item, name, *values)
    if name == "log" and found.subscript:
        value = scope.quotient(item, value, scope.built(item, "log", scope.formula(found.subscript, item)))
    return scope.raised(value, power)


def _value(scope: NameScope, item: Item, name: str, x: sympy.Expr, *more: sympy.Expr) -> sympy.Expr:
    match name:
        case "normal":
            return scope.built(item, "erfc", -x / sympy.sqrt(2)) / 2
        case "probit":
            return sympy.sqrt(2) * scope.built(item, "erfinv", 2 * x - 1)
        case "digamma":
            return scope.built(item, "polygamma", sympy.S.Zero, x)
        case "beta":
            a, b, total = (scope.built(item, "gamma", each) for each in (x, more[0], x + more[0]))
            return scope.quotient(item, a * b, total)
    if name in _RECIPROCALS:
        return scope.quotient(item, sympy.S.One, scope.built(item, _RECIPROCALS[name], x))
    return scope.built(item, _UNLISTED.get(name, name), x, *more)


def _require_clear_bracket(scope: NameScope, cursor: Cursor, name: str, bracket: Item, value: sympy.Expr) -> None:
    after, inside = cursor.peek(), written([bracket])
    if after.text in ("^", "!") and name in ("exp", *_LOGARITHMS, *_PERIODIC):
        more = "!" if after.text == "!" else "^…"
        raise after.ambiguous(f"{name}{inside}{more}", f"({name}{inside}){more}", f"{name}({inside}{more})")
    is_close = after.space < 2 and after.text not in words.DECORATIONS and cursor.peek(1).text != "^"
    is_variable_next = is_close and scope.is_variable(lone_name([after]))
    if name in ("exp", *_PERIODIC) and is_variable_next and value.is_Add and not scope.varies(value):
        variable = written([after])
        raise after.ambiguous(f"{name}{inside}{variable}", f"{variable}·{name}{inside}", f"{name}({inside}{variable})")


def _ends_argument(scope: NameScope, cursor: Cursor, name: str) -> bool:
    item = cursor.peek()
    if not words.starts_operand(item) or item.text in words.LARGE_OPERATORS:
        return True
    start, found = cursor.at, take_name(cursor, scope.stems)
    is_special = found is not None and not scope.knows(found.name) and special_name(scope, found, cursor.bracket())
    cursor.at = start
    if found and found.name == Name("e") and found.power:
        return name in _PERIODIC or item.space == 2
    return bool(found and (function_name(found) or is_special))


def _bare_argument(scope: NameScope, cursor: Cursor, name: str, item: Item) -> sympy.Expr:
    """As in cos ωt: it runs over plain factors, up to a sign or the next function."""
    start, first = cursor.at, cursor.peek()
    if first.text == "{" and name == "exp" and first.items:
        factors, is_clear = [scope.formula(cursor.take().items, first)], _ends_argument(scope, cursor, "sin")
    elif first.text == "{" and is_sum(first.items):
        raise first.ambiguous(f"{name}{written([first])}", "what the braces hold", "what is printed, without them")
    elif not words.starts_operand(first):
        raise item.error(f"{name} needs an argument; put it in brackets")
    else:
        factors, is_clear = [scope.factor(cursor)], True
        while is_clear and not _ends_argument(scope, cursor, name):
            after = cursor.peek()
            factors.append(scope.factor(cursor))
            is_phase = name in _PERIODIC and (scope.varies(factors[-1]) or first.kind == "digit")
            is_apart = scope.varies(factors[-2]) or (after.space == 2 and not is_phase)
            is_bracket = after.kind == "group" and after.text != "{"
            is_clear = not is_apart and not has(cursor.since(start), "^", "!") and not _is_call(cursor.since(start))
            is_clear &= name in _PERIODIC or not (is_bracket or first.kind == "digit" or first.text == r"\frac")
            is_clear &= not is_bracket or scope.varies(factors[-1])
    if not is_clear or cursor.peek().text == "/":
        inside = written(cursor.items[start : cursor.at + 2 * (cursor.peek().text == "/")])
        raise item.ambiguous(f"{name} {inside}", f"{name}({inside})", f"{name} of its first factors only")
    return scope.built(item, sympy.Mul, *factors)


def _is_call(items: Items) -> bool:
    return any(item.kind == "word" and item.text.casefold() in FUNCTIONS for item in items)


def indicator_call(scope: NameScope, cursor: Cursor, found: WrittenName) -> sympy.Expr | None:
    """1{c}, 1_{c} or 1_A(x)."""
    if found.name.stem not in _INDICATORS or found.name.mark:
        return None
    item, bracket, below = found.first, cursor.bracket(), found.subscript
    if is_relation(below):
        holds = condition(scope, below, item)
    elif bracket and not below and is_relation(bracket.items):
        cursor.take()
        holds = condition(scope, bracket.items, item)
    elif bracket and len(below) == 1 and below[0].kind == "group":
        cursor.take()
        holds = member_of(scope, scope.formula(bracket.items, item), below, item)
    else:
        return None
    return scope.raised(indicator(scope, holds, item), found.power)


def hypergeometric(scope: NameScope, cursor: Cursor) -> sympy.Expr:
    item = cursor.take()
    counts = [unbraced([count]) for count in item.items]
    bracket = cursor.bracket()
    if bracket is None or not all(map(is_digits, counts)):
        raise item.error("a hypergeometric function is written as {}_1F_1(a; b; z)")
    cursor.take()
    p, q = (int(flattened(count)[:9]) for count in counts)
    parts = [trimmed(part) for part in listed(bracket.items)]
    if len(parts) == 3 and all(_is_list(part) for part in parts[:2]):
        parts = [*(trimmed(each) for part in parts[:2] for each in listed(part[0].items)), parts[2]]
    values = [scope.formula(part, item) for part in parts if part and flattened(part) != "-"]
    sides = split(bracket.items, ";")
    if len(values) != p + q + 1 or (len(sides) == 3 and p and len(split(sides[0], ",")) != p):
        raise item.error(f"{p}F{q} takes {p} upper parameters, {q} lower ones and an argument")
    return scope.built(item, "hyper", tuple(values[:p]), tuple(values[p:-1]), values[-1])


def _is_list(items: Items) -> bool:
    return len(items) == 1 and items[0].text in words.PARENTHESES


def polynomial_root(scope: NameScope, cursor: Cursor, found: WrittenName) -> sympy.Expr:
    """CRootOf(polynomial, index), as symshock prints it."""
    bracket = unbraced([cursor.take()])[0]
    parts = listed(bracket.items)
    letter = next((each for each in descendants(parts[0]) if each.kind == "letter"), None)
    if len(parts) != 2 or letter is None:
        raise found.first.error("CRootOf takes a polynomial and an index")
    with scope.binding(Name(letter.text), sympy.Symbol("x")):
        root = scope.built(found.first, "crootof", *arguments(scope, bracket))
    return scope.raised(root, found.power)
