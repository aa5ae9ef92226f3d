"""The symbols of every formula. A name always stands for the same positive symbol."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import sympy


def symbol(name: str) -> sympy.Symbol:
    """The symbol that `name` stands for in symshock's formulas."""
    return sympy.Symbol(name, positive=True)


t = symbol("t")
s = symbol("s")


def fresh(preferred: str, *beside: sympy.Basic, **assumptions: Any) -> sympy.Symbol:
    """A variable of integration or summation, with a name that none of `beside` uses."""
    taken = {found.name for expression in beside for found in expression.atoms(sympy.Symbol)}
    return sympy.Symbol(unused_name(preferred, taken), **(assumptions or {"positive": True}))


def unused_name(stem: str, taken: Collection[str]) -> str:
    """The first of stem, stem1, stem2, … that is not taken."""
    return next(name for count in range(len(taken) + 1) if (name := f"{stem}{count or ''}") not in taken)


def named(name: str, *arguments: sympy.Expr, indices: int = 0, latex: str = "") -> sympy.Expr:
    """A result that a step mentions by name, such as Λ(t). It differs from a user's function of that name.

    Unless `latex` is given, the name sets it by SymPy's conventions: `Lambda`, `nutilde`, `Fbar_1`. The first
    `indices` arguments are written as a subscript, as in Qₙ(t). With no arguments, no brackets are written.
    """
    return sympy.Function(name, is_defined=True, indices=indices, latex=latex)(*arguments)


def is_named(expr: sympy.Basic) -> bool:
    return bool(getattr(expr, "is_defined", False))
