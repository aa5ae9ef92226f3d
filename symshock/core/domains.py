"""The values that a symbol ranges over.

SymPy drops a condition as soon as its symbols' assumptions settle it. So a formula whose conditions matter is built
with symbols that assume no more than is true.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Literal, TypeAlias

import sympy

from symshock.core.inverse_laplace import inverse_transform
from symshock.core.symbols import fresh

Domain: TypeAlias = Literal["real", "nonnegative", "positive", "probability", "count", "positive count"]

_ASSUMPTIONS: dict[Domain, dict[str, bool]] = {
    "real": {"real": True},
    "nonnegative": {"nonnegative": True},
    "positive": {"positive": True},
    "probability": {"positive": True},
    "count": {"nonnegative": True, "integer": True},
    "positive count": {"positive": True, "integer": True},
}


def symbol_in(name: str, domain: Domain) -> sympy.Symbol:
    return sympy.Symbol(name, **_ASSUMPTIONS[domain])


def declared_domain(own: sympy.Symbol) -> Domain:
    """The domain of a user's symbol. Unless it is declared otherwise, t starts at 0 and any other is positive."""
    if own.is_integer:
        return "positive count" if own.is_positive else "count"
    if own.is_positive or not own.is_real:
        return "nonnegative" if own.name == "t" and not own.is_positive else "positive"
    return "nonnegative" if own.is_nonnegative or own.name == "t" else "real"


def bound_symbol(name: str, lower: sympy.Expr, upper: sympy.Expr, *, whole: bool) -> sympy.Symbol:
    """The index of a sum, or the variable of an integral, to which its two ends are nothing."""
    if whole:
        return symbol_in(name, "count") if lower.is_extended_nonnegative else sympy.Symbol(name, integer=True)
    return symbol_in(name, "positive" if lower.is_extended_nonnegative and upper.is_extended_nonnegative else "real")


def rebound(expr: sympy.Basic, reserved: Collection[str] = ()) -> sympy.Basic:
    """`expr` with bound variables that assume only what their limits allow, and shadow no other symbol."""
    if not expr.has(sympy.Integral, sympy.Sum, sympy.InverseLaplaceTransform):
        return expr
    taken = {"t", *reserved, *(each.name for each in expr.free_symbols)}
    others = [expr, *map(sympy.Symbol, taken)]

    def walk(node: sympy.Basic, outer: dict[sympy.Symbol, sympy.Symbol]) -> sympy.Basic:
        if isinstance(node, sympy.InverseLaplaceTransform) and (own := node.function_variable).name in taken:
            frequency = fresh(own.name, *others)
            transform, level = walk(node.function, outer | {own: frequency}), walk(node.transform_variable, outer)
            return inverse_transform(transform, frequency, level)
        if not isinstance(node, sympy.Integral | sympy.Sum) or any(len(each) != 3 for each in node.limits):
            parts = [walk(part, outer) for part in node.args]
            return outer.get(node, node) if tuple(parts) == node.args else node.func(*parts)
        inner = dict(outer)
        ranges: list[sympy.Tuple] = []
        for own, *ends in reversed(node.limits):
            lower, upper = (walk(end, inner) for end in ends)
            is_taken = own.name in taken or any(own.name in (old.name, new.name) for old, new in inner.items())
            name = fresh(own.name, *others, *inner.values()).name if is_taken else own.name
            sound = bound_symbol(name, lower, upper, whole=isinstance(node, sympy.Sum))
            positive = sound.is_positive or (sound.is_integer and lower.is_positive)
            too_narrow = (own.is_nonnegative and not sound.is_nonnegative) or (own.is_positive and not positive)
            inner[own] = sound if too_narrow or name != own.name else own
            ranges.insert(0, sympy.Tuple(inner[own], lower, upper))
        parts = [walk(node.function, inner), *ranges]
        return node if tuple(parts) == node.args else node.func(*parts)

    return walk(expr, {})
