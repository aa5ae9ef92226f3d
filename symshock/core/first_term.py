"""A series whose first term is a case of its own, as where G₀ = 1 is defined apart."""

from __future__ import annotations

import sympy

from symshock.core.bounded import substitute


def first_term_apart(term: sympy.Expr, index: sympy.Symbol, first: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """The first term, and the general one without that case. None if there is no such case, or it has no value."""
    is_first = sympy.Eq(index, first)
    if not first.is_Integer or not isinstance(is_first, sympy.Eq) or not term.has(is_first):
        return None
    value = substitute(term, {index: first}, "latex")
    if value.has(sympy.nan, sympy.zoo) or value.is_infinite:
        return None
    return value, term.xreplace({is_first: sympy.false})
