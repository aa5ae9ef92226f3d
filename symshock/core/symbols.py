"""The symbols of every formula. A name always stands for the same positive symbol."""

from __future__ import annotations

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
    name, count = preferred, 0
    while name in taken:
        count += 1
        name = f"{preferred}{count}"
    return sympy.Symbol(name, **(assumptions or {"positive": True}))


def named(name: str, *arguments: sympy.Expr) -> sympy.Expr:
    """A function that a step mentions by name, such as Λ(t).

    The name sets its LaTeX by SymPy's conventions: `Lambda`, `nutilde_t`, `Fbar_1`.
    """
    return sympy.Function(name)(*arguments)
