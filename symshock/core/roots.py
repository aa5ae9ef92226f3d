"""A sum over the roots of a polynomial, as it is displayed."""

from __future__ import annotations

import sympy


class SumOverRoots(sympy.Expr):  # type: ignore[misc]
    """Of a term, its variable and a polynomial in that. Unlike in SymPy's `RootSum`, the polynomial may be a name."""

    is_commutative = True

    @property
    def free_symbols(self) -> set[sympy.Basic]:
        term, variable, polynomial = self.args
        found: set[sympy.Basic] = (term.free_symbols | polynomial.free_symbols) - {variable}
        return found


def root_sum_parts(total: sympy.Basic) -> tuple[sympy.Expr, sympy.Symbol, sympy.Expr]:
    """The term, the variable, and the polynomial in that variable, of either kind of sum."""
    if isinstance(total, SumOverRoots):
        term, variable, polynomial = total.args
        return term, variable, polynomial
    (variable,) = total.fun.variables
    return total.fun.expr, variable, total.poly.as_expr(variable)
