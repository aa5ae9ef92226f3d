"""An inverse Laplace transform that may be taken at any level, not only at a symbol."""

from __future__ import annotations

import sympy


class InverseLaplaceTransform(sympy.InverseLaplaceTransform):  # type: ignore[misc]
    """SymPy's own counts its third argument as one free symbol, even when that is 2 or L - t."""

    @property
    def free_symbols(self) -> set[sympy.Basic]:
        found: set[sympy.Basic] = self.function.free_symbols - {self.function_variable}
        return found.union(self.transform_variable.free_symbols)


def inverse_transform(transform: sympy.Expr, frequency: sympy.Symbol, level: sympy.Expr) -> sympy.Expr:
    """The function whose transform in `frequency` is given, at `level`."""
    return InverseLaplaceTransform(transform, frequency, level, None)
