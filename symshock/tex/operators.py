"""Sums, products and integrals: how far each reaches, and what it binds."""

from __future__ import annotations

from dataclasses import replace

import sympy

from symshock.core import limits
from symshock.core.domains import bound_symbol
from symshock.core.first_term import first_term_apart
from symshock.core.work import checkpoint
from symshock.tex import vocabulary as words
from symshock.tex.conditions import condition
from symshock.tex.cursor import Cursor, unbraced
from symshock.tex.groups import braced
from symshock.tex.names import Name, flattened, lone_name, take_name
from symshock.tex.scope import NameScope, UnknownIndex
from symshock.tex.source import Item, Items, descendants, has, mentions, split, written

_D = Name("d")


def integral(scope: NameScope, cursor: Cursor) -> sympy.Expr:
    sign = cursor.take()
    scripts = cursor.scripts()
    if len(scripts) < 2:
        raise sign.error(r"an integral needs both its limits, as in \int_0^t")
    lower, upper = (scope.formula(scripts[mark], sign) for mark in "_^")
    body, name = _integrand(scope, cursor, sign)
    variable = bound_symbol(scope.unused(name), lower, upper, whole=False)
    with scope.binding(name, variable):
        value = scope.formula(body, sign) if body else sympy.S.One
    return scope.built(sign, "integral", value, (variable, lower, upper))


def _differential(scope: NameScope, items: Items, at: int, *, upright: bool = False) -> tuple[Name, int] | None:
    """The variable of the du that starts at `at`, and the number of its items."""
    item = unbraced(items[at : at + 1])
    if len(item) != 1 or (at and items[at - 1].text in ("_", "^")):
        return None
    text, kind = item[0].text, item[0].kind
    if kind == "word" and len(text) == 2 and text[0] == "d" and text not in scope.stems:
        return Name(text[1]), 1
    if text != "d" or (upright and kind != "word"):
        return None
    cursor = Cursor(items[at + 1 : at + 8], item[0])
    found = take_name(cursor)
    return (found.name, 1 + cursor.at) if found and not found.power and found.first.kind != "word" else None


def _final_differential(scope: NameScope, items: Items) -> tuple[Name, int] | None:
    """The variable of the du that ends `items`, and where it starts."""
    for at in range(max(0, len(items) - 8), len(items)):
        if (found := _differential(scope, items, at)) and at + found[1] == len(items):
            return found[0], at
    return None


def _integrand(scope: NameScope, cursor: Cursor, sign: Item) -> tuple[list[Item], Name]:
    if cursor.peek().text == "{" and _final_differential(scope, cursor.peek().items):
        cursor.open_braces()
    start = cursor.at
    upright = scope.knows(_D) and _needs_upright_d(scope, cursor.items[start:], sign)
    while not cursor.is_done:
        checkpoint()
        if found := _differential(scope, cursor.items, cursor.at, upright=upright):
            body, (name, length) = cursor.since(start), found
            cursor.at += length
            if cursor.peek().text == "(" and name.stem.split()[-1][0].isupper():
                raise cursor.peek(-1).error(f"d{name}(…) is not read; write the integral with a density")
            return body or _term(scope, cursor), name
        item = cursor.take()
        if item.text == r"\int":
            cursor.scripts()
            _integrand(scope, cursor, item)
        elif item.text == r"\frac" and not upright and (last := _final_differential(scope, cursor.peek().items)):
            if scope.knows(_D) and any(
                _differential(scope, cursor.items, at) for at in range(cursor.at, len(cursor.items))
            ):
                continue
            body, above = cursor.since(start), cursor.take()
            one = replace(above, kind="digit", text="1", items=())
            return [*body, braced(above.items[: last[1]] or [one]), *_term(scope, cursor)], last[0]
    raise sign.error(r"this integral has no differential, such as \,\mathrm{d}u")


def _needs_upright_d(scope: NameScope, items: Items, sign: Item) -> bool:
    """Where d is a parameter, an italic d is a differential only if there are just enough of them."""
    if any(_differential(scope, items, at, upright=True) for at in range(len(items))):
        return True
    count = sum(bool(_differential(scope, items, at)) for at in range(len(items)))
    if count > 1 + sum(item.text == r"\int" for item in items):
        raise sign.ambiguous("d in this integral", "the parameter", r"a differential, which is \mathrm{d}")
    return False


def _term(scope: NameScope, cursor: Cursor) -> list[Item]:
    """The items up to the next sign between terms."""
    start = cursor.at
    while not cursor.is_done:
        is_between = cursor.at > start and cursor.peek(-1).text not in ("^", "_", words.TIMES, "/")
        if (cursor.peek().text in ("+", "-") and is_between) or cursor.peek().text == ",":
            break
        if (item := cursor.take()).text == r"\int":
            cursor.scripts()
            _integrand(scope, cursor, item)
    return cursor.since(start)


def series(scope: NameScope, cursor: Cursor) -> sympy.Expr:
    """A sum or a product."""
    sign = cursor.take()
    scripts = cursor.scripts()
    below, start = unbraced(scripts.get("_", ())), cursor.at
    body = _term(scope, cursor)
    if has(below, ":") and sign.text == r"\sum" and "^" not in scripts:
        return _over_roots(scope, below, body, sign)
    if flattened(body[1:-1]) == "overtherootsof":  # As symshock prints it with a long polynomial.
        equation = [
            *below,
            replace(sign, text=":"),
            body[-1],
            replace(sign, text="="),
            replace(sign, kind="digit", text="0"),
        ]
        return _over_roots(scope, equation, body[:1], sign)
    first, *exceptions = split(below, ",", words.ROW)
    name, lower, upper = _index_range(scope, first, scripts.get("^"), sign)
    if sign.text == r"\prod":
        body = _multiplicand(body, name, sign)
        cursor.at = start + len(body)
    elif cursor.peek().text in ("+", "-"):
        _require_clear_end(scope, cursor, body, name, sign, is_finite=not upper.is_infinite)
    index = bound_symbol(scope.unused(name), lower, upper, whole=True)
    is_short = lower.is_Integer and upper.is_Integer and upper - lower < limits.LATEX_TERMS
    try:
        if not (is_short and (exceptions or sign.text == r"\prod")):
            with scope.binding(name, index):
                if exceptions:
                    raise sign.error("a sum or a product that leaves terms out needs numbers for its limits")
                term = scope.formula(body, sign)
            return _total(scope, sign, term, index, lower, upper)
    except UnknownIndex as error:
        if index not in error.indices or not is_short:
            error.indices = {*error.indices, *lower.free_symbols, *upper.free_symbols}
            raise
    terms = []
    for number in range(lower, upper + 1):
        with scope.binding(name, sympy.Integer(number)):
            if all(_holds(scope, exception, sign) for exception in exceptions):
                terms.append(scope.formula(body, sign))
    return scope.built(sign, sympy.Add if sign.text == r"\sum" else sympy.Mul, *terms)


def _total(
    scope: NameScope, sign: Item, term: sympy.Expr, index: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr
) -> sympy.Expr:
    if sign.text == r"\sum" and upper is sympy.oo and (apart := first_term_apart(term, index, lower)):
        return apart[0] + scope.built(sign, "sum", apart[1], (index, lower + 1, upper))
    return scope.built(sign, "sum" if sign.text == r"\sum" else sympy.Product, term, (index, lower, upper))


def _holds(scope: NameScope, items: Items, sign: Item) -> bool:
    holds = condition(scope, items, sign)
    if holds.free_symbols or holds not in (sympy.true, sympy.false):
        raise unknown_index(sign, f"{written(items)} must be a condition on indices that are numbers", holds)
    return bool(holds)


def unknown_index(item: Item, cause: str, *values: sympy.Basic) -> UnknownIndex:
    error = UnknownIndex(*item.error(cause).args)
    error.indices = {each for value in values for each in value.free_symbols}
    return error


def _index_range(
    scope: NameScope, below: Items, above: Items | None, sign: Item
) -> tuple[Name, sympy.Expr, sympy.Expr]:
    signs, sides = [item.text for item in below if item.text in words.RELATIONS], split(below, *words.RELATIONS)
    if signs in (["="], [r"\ge"], [">"]) and (name := lone_name(sides[0])) and (above or signs != ["="]):
        lower = scope.formula(sides[1], sign)
        lower = scope.built(sign, "floor", lower) + 1 if signs == [">"] else lower
        return name, lower, scope.formula(above, sign) if above else sympy.oo
    if len(signs) == 2 and set(signs) <= {"<", r"\le"} and (name := lone_name(sides[1])) and not above:
        low, high = scope.formula(sides[0], sign), scope.formula(sides[2], sign)
        lower = scope.built(sign, "floor", low) + 1 if signs[0] == "<" else scope.built(sign, "ceiling", low)
        upper = scope.built(sign, "ceiling", high) - 1 if signs[1] == "<" else scope.built(sign, "floor", high)
        return name, lower, upper
    raise sign.error(
        rf"the range of the index is needed, as in {sign.text}_{{n=0}}^{{\infty}} or {sign.text}_{{n \ge 1}}"
    )


def _require_clear_end(
    scope: NameScope, cursor: Cursor, body: Items, name: Name, sign: Item, *, is_finite: bool
) -> None:
    """A term without the index cannot belong to a series, which would diverge. It might belong to a finite sum."""
    rest = Cursor(cursor.items[cursor.at + 1 :], sign)
    after = _term(scope, rest)
    is_enclosed = len(body) == 1 and body[0].kind == "group"
    has_own = any(mentions(after, operator) for operator in words.LARGE_OPERATORS)
    has_index = any(each.text == name.stem for each in descendants(after)) and not name.subscript
    if after and not has_own and (has_index or (is_finite and not is_enclosed)):
        a, b = written(body), written([cursor.peek(), *after])
        raise sign.ambiguous("the end of this sum", rf"\sum ({a} {b})", rf"(\sum {a}) {b}")


def _multiplicand(body: list[Item], name: Name, sign: Item) -> list[Item]:
    """A product ends at another that does not use its index. A last factor without the index might be outside it."""
    for at, item in enumerate(body):
        if at and item.text in words.LARGE_OPERATORS:
            is_rebound = flattened(body[at + 1 : at + 3]).startswith(f"_{name.stem}=")
            if is_rebound or not mentions(body[at:], name.stem):
                body = body[: at - (body[at - 1].text in (words.TIMES, "/"))]
                break
    last = max((at for at, item in enumerate(body) if mentions([item], name.stem)), default=0)
    tail = Cursor(body[last + 1 :], sign)
    if last and body[last - 1].text in (r"\frac", r"\binom"):
        tail.at += 1
    tail.scripts()
    if last and body[last - 1].text == "_" and tail.bracket() and lone_name(tail.peek().items):
        tail.take()
        tail.scripts()
    tail.accept("!")
    if not tail.is_done and mentions(body, name.stem):
        a, b = written(body[: last + 1 + tail.at]), written(tail.items[tail.at :])
        raise sign.ambiguous("the end of this product", rf"\prod ({a} {b})", rf"(\prod {a}) {b}")
    return body


def _over_roots(scope: NameScope, below: Items, body: Items, sign: Item) -> sympy.Expr:
    parts = split(below, ":", "=")
    if len(parts) != 3 or (name := lone_name(parts[0])) is None or not has(below, "="):
        raise sign.error(r"a sum over roots is written as \sum_{r:\; r^3 + r + 1 = 0}")
    root = sympy.Symbol(scope.unused(name))
    if len(body) == 1 and body[0].text == "[":  # Nobody takes the whole part of such a term.
        body = body[0].items
    with scope.binding(name, root):
        polynomial = scope.formula(parts[1], sign) - scope.formula(parts[2], sign)
        term = scope.formula(body, sign)
    return scope.built(sign, "rootsum", polynomial, sympy.Lambda(root, term))
