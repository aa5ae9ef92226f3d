"""The exponential of a matrix as part of a formula, which SymPy lacks."""

from __future__ import annotations

import sympy


class MatrixExponential(sympy.MatrixExpr):  # type: ignore[misc]
    """exp of a square matrix. It is never worked out."""

    @property
    def shape(self) -> tuple[int, int]:
        return tuple(self.args[0].shape)
