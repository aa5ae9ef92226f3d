"""What the text, srepr and LaTeX printers share."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

import sympy

from symshock.core.symbols import unused_name

LARGEST_SHOWN_MATRIX = 16
OPERATORS = (sympy.Integral, sympy.Sum, sympy.RootSum, sympy.InverseLaplaceTransform)


def integer_digits(number: int) -> str:
    """Its decimal digits, which `str` refuses to give past 4300 of them."""
    return format(Decimal(int(number)), "f")


def fraction(number: sympy.Rational) -> str:
    return integer_digits(number.p) + ("" if number.q == 1 else f"/{integer_digits(number.q)}")


def dummy_names(*expressions: sympy.Basic) -> dict[sympy.Dummy, str]:
    """A plain name for each dummy variable, unlike that of any other symbol."""
    symbols = set().union(*(expression.atoms(sympy.Symbol) for expression in expressions))
    taken = {found.name for found in symbols if not found.is_Dummy}
    names = {}
    for dummy in sorted((found for found in symbols if found.is_Dummy), key=lambda found: found.dummy_index):
        names[dummy] = unused_name(dummy.name.strip("_") or "u", taken)
        taken.add(names[dummy])
    return names


def order(*expressions: sympy.Basic) -> str | None:
    """SymPy sorts the terms of a sum by evaluating their numbers, so a numeric integral must be left unsorted."""
    costly = any(not found.free_symbols for expression in expressions for found in expression.atoms(*OPERATORS))
    return "none" if costly else None


def in_reading_order(terms: list[Any]) -> list[Any]:
    """Exponentials go by their rates, and a positive term goes first, since 1 − x reads better than −x + 1."""
    # A series goes last, so that no other term seems to be summed with it.
    terms = sorted(terms, key=lambda term: (term.has(sympy.Sum), _decay_rate(term)))
    first = next((i for i, term in enumerate(terms) if not term.could_extract_minus_sign()), 0)
    return [terms[first], *terms[:first], *terms[first + 1 :]]


def _decay_rate(term: sympy.Expr) -> Any:
    exponents = [factor.exp for factor in sympy.Mul.make_args(term) if isinstance(factor, sympy.exp)]
    return -exponents[0].as_coeff_Mul()[0] if exponents else 0


def indices_and_arguments(call: sympy.Expr) -> tuple[tuple[sympy.Expr, ...], tuple[sympy.Expr, ...]]:
    """What a function's name has as its subscript, and in brackets."""
    count = getattr(call, "indices", 0)
    return call.args[:count], call.args[count:]


def root_sum_parts(total: sympy.RootSum) -> tuple[sympy.Symbol, sympy.Expr, sympy.Expr]:
    """The variable, the polynomial in that variable, and the term."""
    (variable,) = total.fun.variables
    return variable, total.poly.as_expr(variable), total.fun.expr


def non_integer(condition: object) -> sympy.Expr | None:
    """x, if the condition is x ≠ ⌊x⌋."""
    if not isinstance(condition, sympy.Ne):
        return None
    return next((side for side in condition.args if sympy.floor(side, evaluate=False) in condition.args), None)


def is_large_matrix(expr: object) -> bool:
    return isinstance(expr, sympy.MatrixBase) and max(expr.shape) > LARGEST_SHOWN_MATRIX


def matrix_summary(matrix: sympy.MatrixBase) -> str:
    count = len(matrix.todok())
    return f"a {matrix.rows} × {matrix.cols} matrix with {count} nonzero {'entry' if count == 1 else 'entries'}"


def axis_labels(matrix: sympy.MatrixBase, labels: tuple[str, ...]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The labels of the rows and of the columns. The short side of a vector has none."""
    return (labels if matrix.rows == len(labels) else (), labels if matrix.cols == len(labels) else ())
