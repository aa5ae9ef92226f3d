"""Formulas in matrices as LaTeX, and the products and calls that they share with other formulas."""

from __future__ import annotations

import re
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from symshock.render import printing
from symshock.render.latex_brackets import bracketed, is_open_ended


class MatrixPrinter(LatexPrinter):  # type: ignore[misc]
    def __call__(self, expr: sympy.Basic) -> str:
        return str(self._print(expr))

    def _applied(self, name: str, arguments: Any, power: str | None) -> str:
        inside = ", ".join(map(self, arguments))
        tall = re.search(r"\\(frac|int|sum|left|begin|sqrt)", inside)
        call = rf"{name}\!\left({inside}\right)" if tall else f"{name}({inside})"
        return f"{call}^{{{power}}}" if power else call

    def _side_by_side(self, factors: list[sympy.Expr]) -> str:
        printed = ""
        for place, factor in enumerate(factors, 1):
            shown = self(factor)
            inner = printing.scalar_product(factor) or factor
            if (
                inner.is_Add
                or isinstance(inner, sympy.KroneckerProduct)
                or shown.startswith("-")
                or (is_open_ended(factor) and place < len(factors))
            ):
                shown = bracketed(shown)
            printed += (
                r" \cdot " if printed and re.match(r"[0-9]|\\frac", shown) else r"\, " if printed[-1:] == "!" else " "
            ) + shown
        return printed.strip()

    def _print_Identity(self, matrix: sympy.Identity) -> str:
        return r"\mathbf{I}"

    def _print_OneMatrix(self, ones: sympy.OneMatrix) -> str:
        return r"\mathbf{e}" + (r"^{\top}" if ones.rows == 1 and ones.cols != 1 else "")

    def _print_MatrixElement(self, entry: sympy.Expr, exp: str | None = None) -> str:
        if (product := printing.scalar_product(entry)) is not None:
            return self(product)
        place = (each + 1 for each, count in zip(entry.args[1:], entry.parent.shape, strict=True) if count != 1)
        return f"{self._matrix_operand(entry.parent)}_{{{','.join(map(self, place))}}}"

    def _print_MatMul(self, product: sympy.MatMul) -> str:
        scalar, rest = printing.matrix_factors(product)
        front = {1: "", -1: "-"}.get(scalar, (bracketed(self(scalar)) if scalar.is_Add else self(scalar)) + " ")
        return front + self._side_by_side(rest)

    def _print_MatPow(self, power: sympy.MatPow) -> str:
        return f"{self._matrix_operand(power.base)}^{{{self(power.exp)}}}"

    _print_Inverse = _print_MatPow

    def _print_KroneckerProduct(self, product: sympy.MatrixExpr) -> str:
        plain = (sympy.MatrixSymbol, sympy.Identity, sympy.OneMatrix)
        return r" \otimes ".join(
            self(each) if isinstance(each, plain) else bracketed(self(each)) for each in product.args
        )

    def _print_Transpose(self, matrix: sympy.Transpose) -> str:
        return rf"{self._matrix_operand(matrix.arg)}^{{\top}}"

    def _print_MatrixExponential(self, power: sympy.MatrixExpr) -> str:
        return self._applied(r"\exp", power.args, None)

    def _matrix_operand(self, matrix: sympy.MatrixExpr) -> str:
        return self(matrix) if isinstance(matrix, sympy.MatrixSymbol) else bracketed(self(matrix))
