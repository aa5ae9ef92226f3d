"""Equations that tie a model's parameters together, as p + q = 1 does for two probabilities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy

from symshock.core.parser import substitute
from symshock.core.symbols import symbol
from symshock.formula.points import Values
from symshock.formula.specification import Specification
from symshock.laws import Law, probability_vectors
from symshock.laws.described import Described, leaves
from symshock.symbolic import solve
from symshock.symbolic.facts import sign_part
from symshock.symbolic.polynomials import degree_bound


def constraints(described: Described) -> list[sympy.Expr]:
    """Expressions in the parameters that vanish wherever the model is valid."""
    found = [each for part in leaves(described.fields) if isinstance(part, Described) for each in constraints(part)]
    vectors = probability_vectors(described) if isinstance(described, Law) else []
    for vector in described.probability_vectors if isinstance(described, Specification) else vectors:
        if (total := sympy.Add(*vector)).free_symbols:
            found.append(sign_part(sympy.expand(sympy.numer(sympy.together(total - 1)))))
    return [each for each in dict.fromkeys(found) if each.free_symbols]


def tied_to(names: set[str], equations: Sequence[sympy.Expr]) -> set[str]:
    """`names`, and every parameter that a chain of equations joins to one of them."""
    groups = [{each.name for each in equation.free_symbols} for equation in equations]
    while (more := set().union(*(group for group in groups if group & names))) - names:
        names = names | more
    return names


def dependents(equations: Sequence[sympy.Expr], known: Mapping[str, sympy.Expr]) -> Values:
    """One parameter for each equation, in terms of those left free. One that cannot be solved is passed over."""
    found: Values = {}
    for equation in equations:
        left = substitute(equation, {symbol(name): value for name, value in (found | dict(known)).items()}, "at")
        if (solved := _solved(sympy.expand(left))) is not None:
            name, value = solved
            found = {other: each.xreplace({name: value}) for other, each in found.items()} | {name.name: value}
    return found


def _solved(equation: sympy.Expr) -> tuple[sympy.Symbol, sympy.Expr] | None:
    names = sorted(equation.free_symbols, key=str, reverse=True)
    for name in names:
        if degree_bound(equation, name) == 1 and (slope := equation.diff(name)).is_nonzero:
            return name, -equation.xreplace({name: sympy.S.Zero}) / slope
    for name in names:
        # A monotone function has no second zero that SymPy could have missed.
        is_monotone = (slope := equation.diff(name)).is_positive or slope.is_negative
        if is_monotone and len(roots := solve(equation, name) or []) == 1:
            return name, roots[0]
    return None
