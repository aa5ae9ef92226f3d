"""One SymPy expression as text. Unless it holds a derivation's names, it can be pasted into a model file."""

from __future__ import annotations

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.repr import ReprPrinter
from sympy.printing.str import StrPrinter

from symshock.core.decimals import FRACTIONS, Decimals, decimal_text
from symshock.core.roots import root_sum_parts
from symshock.core.substitution import nodes
from symshock.core.symbols import is_named
from symshock.render import printing
from symshock.render.ordering import Ordering, is_divisor, is_negated, negated, over_one_denominator

_LONGEST_DECIMAL_BITS = 10_000


def _has_names(expr: sympy.Basic) -> bool:
    return any(is_named(each) or each.is_Matrix for each in nodes(expr, AppliedUndef, sympy.MatrixSymbol))


class TextPrinter(StrPrinter):  # type: ignore[misc]
    """Prints any part of `expressions`, naming things alike in all of them."""

    def __init__(self, *expressions: sympy.Basic, decimals: Decimals = FRACTIONS) -> None:
        super().__init__({"order": "none"})
        self._ordering, self._decimals = Ordering(*expressions), decimals
        self._dummies = printing.dummy_names(*expressions)

    def __call__(self, expr: sympy.Basic) -> str:
        return str(self._print(expr))

    def parenthesize(self, item: sympy.Basic, level: int, strict: bool = False) -> str:
        # SymPy would take Λ(t) for its own Lambda.
        return self(item) if isinstance(item, AppliedUndef) else str(super().parenthesize(item, level, strict))

    def _factor(self, factor: sympy.Basic, *, tight: bool = False) -> str:
        """In brackets if it needs them in a product, or with `tight` in a power or below a fraction's line."""
        inner, shown = printing.scalar_product(factor) or factor, self(factor)
        loose = (
            inner.is_Add
            or (tight and isinstance(inner, sympy.KroneckerProduct))
            or shown.startswith(("-", "d/d"))
            or inner.is_Relational
        )
        several = inner.is_Mul or inner.is_Pow or isinstance(inner, sympy.MatPow) or inner.is_Rational
        plain = shown.replace(".", "").isdigit() or (inner.is_Pow and inner.exp is sympy.S.Half)
        return f"({shown})" if loose or (tight and several and not plain) else shown

    def _print_Relational(self, relation: sympy.Rel) -> str:
        return str(super()._print_Relational(printing.time_first(relation)))

    def _print_Add(self, total: sympy.Expr, order: str | None = None) -> str:
        if (fraction := over_one_denominator(total)) is not None and "/" in self(fraction.args[0]):
            return self._print_Mul(fraction)
        printed = ""
        for term in self._ordering.terms(total):
            minus = is_negated(term)
            shown = self._factor(negated(term) if minus else term)
            sign = (" - " if minus else " + ") if printed else "-" * minus
            printed += sign + (shown[1:-1] if shown.startswith("(d/d") and not term.is_Mul else shown)
        return printed

    _print_MatAdd = _print_Add

    def _print_Mul(self, product: sympy.Expr) -> str:
        parts = self._ordering.factored(product)
        numer, _, denom = self(parts.number).partition("/")
        lone = parts.number == 1 and len(parts.above) == 1 and not parts.below and not parts.above[0].is_Add
        above = [numer] * (numer != "1") + [self(each) if lone else self._factor(each) for each in parts.above]
        below = [denom] * bool(denom) + [self._factor(each, tight=not each.is_Pow) for each in parts.below]
        line = "" if not below else f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})"
        return "-" * parts.negative + ("*".join(above) or "1") + line

    def _print_Pow(self, power: sympy.Expr, rational: bool = False) -> str:
        base, exponent = power.args
        if is_divisor(power):
            return self._print_Mul(power)
        if exponent is sympy.S.Half:
            return f"sqrt({self(base)})"
        if exponent.is_Rational and 1 < exponent.q <= 4 and self._decimals.of(exponent, only_typed=True) is None:
            return f"{self._factor(base, tight=True)}**({printing.fraction(exponent)})"
        return f"{self._factor(base, tight=True)}**{self._factor(exponent, tight=True)}"

    _print_MatPow = _print_Inverse = _print_Pow

    def _print_Function(self, call: sympy.Expr, primes: int = 0) -> str:
        if not isinstance(call, AppliedUndef):
            return str(super()._print_Function(call))
        indices, arguments = printing.indices_and_arguments(call)
        name, subscript = str(call.func.__name__), self.stringify(indices, ",")
        name += (f"_{subscript}" if subscript.isalnum() else f"_{{{subscript}}}") if indices else ""
        return name + "'" * primes + (f"({self.stringify(arguments, ', ')})" if arguments else "")

    def _print_Derivative(self, slope: sympy.Expr) -> str:
        if _has_names(slope) and (found := printing.primed(slope)):
            return self._print_Function(*found)
        if isinstance(slope, sympy.Subs):
            return str(super()._print_Subs(slope))
        if not _has_names(slope) or not slope.derivative_count.is_Integer:
            return str(super()._print_Derivative(slope))
        return "".join(f"d/d{self(x)} " for x in slope.variables) + self._factor(slope.expr, tight=True)

    _print_Subs = _print_Derivative

    def _print_Heaviside(self, step: sympy.Heaviside) -> str:
        holds = printing.indicated(step) if _has_names(step) else None
        return str(super()._print_Heaviside(step)) if holds is None else f"1{{{self(holds)}}}"

    def _print_MinMaxBase(self, extreme: sympy.Expr) -> str:
        return f"{type(extreme).__name__}({self.stringify(self._ordering.arguments(extreme.args), ', ')})"

    def _print_Dummy(self, dummy: sympy.Dummy) -> str:
        return self._dummies.get(dummy, str(dummy.name))

    def _print_Rational(self, number: sympy.Rational) -> str:
        decimal = self._decimals.of(number)
        return printing.fraction(number) if decimal is None else "-" * (number.p < 0) + decimal_text(decimal)

    _print_Integer = _print_Rational

    def _print_EmptySet(self, nothing: sympy.Set) -> str:
        return "{}"

    def _print_RootSum(self, total: sympy.Expr) -> str:
        term, variable, polynomial = map(self, root_sum_parts(total))
        return f"RootSum({polynomial}, Lambda({variable}, {term}))"

    _print_SumOverRoots = _print_RootSum

    def _print_InverseLaplaceTransform(self, transform: sympy.InverseLaplaceTransform) -> str:
        return f"InverseLaplaceTransform({self.stringify(transform.args[:3], ', ')})"

    def _print_MatrixElement(self, entry: sympy.Expr) -> str:
        if (product := printing.scalar_product(entry)) is not None:
            return self(product)
        place = (each + 1 for each, count in zip(entry.args[1:], entry.parent.shape, strict=True) if count != 1)
        return f"{self._factor(entry.parent, tight=True)}[{', '.join(map(self, place))}]"

    def _print_MatMul(self, product: sympy.MatMul) -> str:
        scalar, rest = printing.matrix_factors(product)
        return {1: "", -1: "-"}.get(scalar, f"{self._factor(scalar) if scalar.is_Add else self(scalar)}*") + "*".join(
            self._factor(each, tight=isinstance(each, sympy.KroneckerProduct)) for each in rest
        )

    def _print_KroneckerProduct(self, product: sympy.MatrixExpr) -> str:
        return " ⊗ ".join(self._factor(each, tight=True) for each in product.args)

    def _print_OneMatrix(self, ones: sympy.OneMatrix) -> str:
        return "e.T" if ones.rows == 1 and ones.cols != 1 else "e"

    def _print_MatrixExponential(self, power: sympy.MatrixExpr) -> str:
        return f"exp({self(power.args[0])})"

    def _print_MatrixBase(self, matrix: sympy.MatrixBase) -> str:
        rows = [f"[{', '.join(row)}]" for row in self.cells(matrix)]
        return rows[0] if matrix.rows == 1 < matrix.cols else f"[{', '.join(rows)}]"

    def cells(self, matrix: sympy.MatrixBase) -> list[list[str]]:
        cells = [["0"] * matrix.cols for _ in range(matrix.rows)]
        for (row, column), entry in matrix.todok().items():
            cells[row][column] = self(entry)
        return cells


class SreprPrinter(ReprPrinter):  # type: ignore[misc]
    def __init__(self, expr: sympy.Basic) -> None:
        super().__init__({"order": "none"})
        self._dummies = printing.dummy_names(expr)

    def _print_Dummy(self, dummy: sympy.Dummy) -> str:
        # A Dummy that is read back is confused with its original, and a RootSum over it then comes out as 0.
        return str(self._print(sympy.Symbol(self._dummies.get(dummy, dummy.name), **dummy.assumptions0)))

    def _print_InverseLaplaceTransform(self, transform: sympy.InverseLaplaceTransform) -> str:
        return f"InverseLaplaceTransform({self.reprify(transform.args[:3], ', ')}, None)"

    def _print_TupleArg(self, items: sympy.Tuple) -> str:
        return f"Tuple({self.reprify(items, ', ')})"

    def _print_Integer(self, number: sympy.Integer) -> str:
        return f"Integer({_literal(number.p)})"

    def _print_Rational(self, number: sympy.Rational) -> str:
        return f"Rational({_literal(number.p)}, {_literal(number.q)})"

    def _print_RootSum(self, total: sympy.RootSum) -> str:
        _, variable, polynomial = map(self._print, root_sum_parts(total))
        return f"RootSum({polynomial}, {self._print(total.fun)}, {variable}, auto=False)"

    def _print_MatrixBase(self, matrix: sympy.MatrixBase) -> str:
        if not printing.is_large_matrix(matrix):
            return str(super()._print_MatrixBase(matrix))
        entries = ", ".join(f"{place}: {self._print(entry)}" for place, entry in matrix.todok().items())
        return f"ImmutableSparseMatrix({matrix.rows}, {matrix.cols}, {{{entries}}})"


def _literal(number: int) -> str:
    """Python reads no decimal literal of more than 4300 digits, but any hexadecimal one."""
    return hex(int(number)) if int(number).bit_length() > _LONGEST_DECIMAL_BITS else str(number)
