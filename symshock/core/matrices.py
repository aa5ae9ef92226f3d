"""What formulas in matrix symbols need beyond SymPy's own."""

from __future__ import annotations

from collections.abc import Mapping

import sympy
from sympy.matrices.expressions.matexpr import MatrixElement

_MOST_DENSE_ENTRIES = 10_000


class MatrixExponential(sympy.MatrixExpr):  # type: ignore[misc]
    """exp(M), left as it stands."""

    @property
    def shape(self) -> tuple[sympy.Expr, sympy.Expr]:
        rows, columns = self.args[0].shape
        return rows, columns


def explicit(entries: Mapping[tuple[int, int], sympy.Expr], rows: int, columns: int) -> sympy.MatrixBase:
    """The matrix with these entries and otherwise zeros. A large one is sparse."""
    matrix = sympy.ImmutableSparseMatrix(rows, columns, entries)
    return matrix if rows * columns > _MOST_DENSE_ENTRIES else sympy.ImmutableMatrix(matrix)


def scalar(*factors: sympy.Expr | int) -> sympy.Expr:
    """The one entry of a product that begins with a row and ends with a column."""
    return MatrixElement(sympy.MatMul(*factors), 0, 0)
