"""A sum over the roots of a polynomial, as it is computed with and as it is displayed."""

from __future__ import annotations

import sympy


class RootSum(sympy.RootSum):  # type: ignore[misc]
    """SymPy's own, after any substitution, factors the polynomial and sums rational terms, which can take hours."""

    def __new__(cls, polynomial: sympy.Expr, term: sympy.Lambda, root: sympy.Symbol) -> RootSum:
        # The domain of all expressions leaves the coefficients as they are written.
        as_written = all(not term.as_independent(root)[1].has(sympy.Add) for term in sympy.Add.make_args(polynomial))
        rational = all(part.is_Rational or part == root for part in polynomial.atoms(sympy.Atom, sympy.Function))
        options = {} if rational else {"domain": sympy.EX, "expand": not as_written}
        total: RootSum = cls._new(sympy.PurePoly(polynomial, root, **options), term, auto=False)
        return total

    def _hashable_content(self) -> tuple[sympy.Basic, ...]:
        # SymPy sorts the terms of a sum by this, and cannot order two polynomials over that domain.
        return sympy.Tuple(*self.poly.all_coeffs()), self.fun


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
