"""Derivatives and inverse transforms, and how a value is put in for their variable."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import sympy

from symshock.core.bounded import substitute
from symshock.core.branches import branches_with
from symshock.core.domains import symbol_in
from symshock.core.substitution import without_binding
from symshock.core.symbols import symbol
from symshock.tex import vocabulary as words
from symshock.tex.cursor import Cursor, unbraced
from symshock.tex.names import Name, WrittenName, flattened, lone_name
from symshock.tex.scope import NameScope
from symshock.tex.source import Item, Items, split


def inverse_transform(scope: NameScope, cursor: Cursor, found: WrittenName) -> sympy.Expr:
    item, name = found.first, lone_name(split(found.subscript, r"\to")[0])
    if flattened(found.power) != "-1" or name is None or not (cursor.bracket() and cursor.peek(1).text == "("):
        raise item.error(r"an inverse transform is written as \mathcal{L}^{-1}_{s}[…](x)")
    body, level = cursor.take(), cursor.take()
    frequency = symbol(scope.unused(name))
    with scope.binding(name, frequency):
        transform = scope.formula(body.items, item)
    return scope.built(item, "inverselaplacetransform", transform, frequency, scope.formula(level.items, item))


def derivative(scope: NameScope, cursor: Cursor, above: Items, below: Items) -> sympy.Expr | None:
    r"""The value of \frac{d}{dt} with the factor after it, or of \frac{d R(t)}{dt}. None if it is a plain fraction."""
    first, over = unbraced(above[:1])[0], unbraced(below[:1])[0]
    if first.text != over.text or first.text not in ("d", r"\partial") or not (name := lone_name(below[1:])):
        return None
    if first.text == "d" and first.kind == "letter" and scope.knows(Name("d")):
        if len(above) == 1 and scope.is_variable(name):
            raise first.ambiguous(rf"\frac{{d}}{{d{name}}}", "a fraction", r"a derivative, which has \mathrm{d}")
        return None
    if (point := scope.value_of(name, first)) is None:
        raise below[1].error(f"{name} is not a variable here")

    def value_at(variable: sympy.Expr) -> sympy.Expr:
        return scope.formula(above[1:], first) if above[1:] else scope.factor(cursor)

    slope = differentiated(scope, value_at, name, point, first)
    if not above[1:] and (words.starts_operand(cursor.peek()) or cursor.peek().text in ("/", words.TIMES)):
        raise first.ambiguous("this derivative", "that of the next factor", "that of the whole product")
    return slope


def differentiated(
    scope: NameScope,
    value_at: Callable[[sympy.Expr], sympy.Expr],
    name: Name,
    point: sympy.Expr,
    item: Item,
    order: int = 1,
) -> sympy.Expr:
    variable = symbol_in(scope.unused(name), "positive" if point.is_nonnegative else "real")
    with scope.binding(name, variable):
        value = value_at(variable)
    is_smooth = not (branches_with(value, variable) or value.has(sympy.InverseLaplaceTransform, sympy.Product))
    if not is_smooth or (slope := scope.built(item, sympy.diff, value, variable, order)).has(sympy.Derivative):
        raise item.error("the derivative of a formula with corners, jumps or a transform is not read")
    return scope.built(item, put_in, slope, {variable: point})


def put_in(expr: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """Within the limits on numbers, and so that no bound variable captures a free one."""
    avoided = set(values).union(*(value.free_symbols for value in values.values()))
    return substitute(without_binding(expr, avoided), values, "latex")
