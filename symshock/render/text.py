"""Results as plain text. A formula printed here can be pasted back into a model file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.repr import ReprPrinter
from sympy.printing.str import StrPrinter

from symshock.core.record_data import (
    CheckData,
    Condition,
    DerivationData,
    StepData,
    TableData,
    ValueData,
    Witness,
    indexed_form,
)
from symshock.render import printing

_LONGEST_DECIMAL_BITS = 10_000


class _TextPrinter(StrPrinter):  # type: ignore[misc]
    def __init__(self, expr: sympy.Basic) -> None:
        super().__init__({"order": printing.order(expr)})
        self._dummies = printing.dummy_names(expr)

    def _as_ordered_terms(self, expr: sympy.Add, order: str | None = None) -> list[Any]:
        return printing.in_reading_order(super()._as_ordered_terms(expr, order))

    def parenthesize(self, item: sympy.Basic, level: int, strict: bool = False) -> str:
        # SymPy would take Λ(t) for its own Lambda.
        return str(self._print(item) if isinstance(item, AppliedUndef) else super().parenthesize(item, level, strict))

    def _print_Function(self, call: sympy.Expr) -> str:
        if not isinstance(call, AppliedUndef):
            return str(super()._print_Function(call))
        indices, arguments = printing.indices_and_arguments(call)
        name, subscript = str(call.func.__name__), self.stringify(indices, ",")
        name += (f"_{subscript}" if subscript.isalnum() else f"_{{{subscript}}}") if indices else ""
        return f"{name}({self.stringify(arguments, ', ')})" if arguments else name

    def _print_Dummy(self, dummy: sympy.Dummy) -> str:
        return self._dummies.get(dummy, str(dummy.name))

    def _print_Rational(self, number: sympy.Rational) -> str:
        return printing.fraction(number)

    _print_Integer = _print_Rational

    def _print_EmptySet(self, nothing: sympy.Set) -> str:
        return "{}"

    def _print_RootSum(self, total: sympy.RootSum) -> str:
        variable, polynomial, term = map(self._print, printing.root_sum_parts(total))
        return f"RootSum({polynomial}, Lambda({variable}, {term}))"

    def _print_InverseLaplaceTransform(self, transform: sympy.InverseLaplaceTransform) -> str:
        return f"InverseLaplaceTransform({self.stringify(transform.args[:3], ', ')})"

    def _print_MatrixBase(self, matrix: sympy.MatrixBase) -> str:
        rows = [f"[{', '.join(row)}]" for row in _cells(matrix)]
        return rows[0] if matrix.rows == 1 < matrix.cols else f"[{', '.join(rows)}]"


class _SreprPrinter(ReprPrinter):  # type: ignore[misc]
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
        variable, polynomial, _ = map(self._print, printing.root_sum_parts(total))
        return f"RootSum({polynomial}, {self._print(total.fun)}, {variable}, auto=False)"

    def _print_MatrixBase(self, matrix: sympy.MatrixBase) -> str:
        if not printing.is_large_matrix(matrix):
            return str(super()._print_MatrixBase(matrix))
        entries = ", ".join(f"{place}: {self._print(entry)}" for place, entry in matrix.todok().items())
        return f"ImmutableSparseMatrix({matrix.rows}, {matrix.cols}, {{{entries}}})"


def _literal(number: int) -> str:
    """Python reads no decimal literal of more than 4300 digits, but any hexadecimal one."""
    return hex(int(number)) if int(number).bit_length() > _LONGEST_DECIMAL_BITS else str(number)


def _cells(matrix: sympy.MatrixBase) -> list[list[str]]:
    cells = [["0"] * matrix.cols for _ in range(matrix.rows)]
    for (row, column), entry in matrix.todok().items():
        cells[row][column] = expression(entry)
    return cells


def expression(expr: sympy.Basic) -> str:
    return str(_TextPrinter(expr).doprint(expr))


def srepr(expr: sympy.Basic) -> str:
    """Text from which plain SymPy rebuilds `expr`."""
    return str(_SreprPrinter(expr).doprint(expr))


def condition(holds: Condition) -> str:
    if (number := printing.non_integer(holds)) is not None:
        return f"{expression(number)} is not an integer"
    if isinstance(holds, sympy.Eq | sympy.Ne):
        return f"{expression(holds.lhs)} {holds.rel_op} {expression(holds.rhs)}"
    return holds if isinstance(holds, str) else expression(holds)


def columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def equation(step: StepData, *, whole: bool = False) -> str:
    """`notation = result`. Unless `whole`, a large matrix is summarised and index notation is used."""
    result = step.result
    if (indexed := indexed_form(step)) and not whole:
        return f"{step.notation.text} = " + indexed.text.replace("\n", "\n    ")
    if printing.is_large_matrix(result) and not whole:
        return f"{step.notation.text} = {printing.matrix_summary(result)}"
    if not isinstance(result, sympy.MatrixBase) or not any(labels := printing.axis_labels(result, step.labels)):
        return f"{step.notation.text} = {expression(result)}"
    if printing.is_large_matrix(result):
        return f"{step.notation.text} = {expression(result)}\nin the order {'; '.join(step.labels)}"
    heads = labels[0] or [""] * result.rows
    rows = [[head, *row] for head, row in zip(heads, _cells(result), strict=True)]
    return f"{step.notation.text} =\n" + indented(columns([["", *labels[1]], *rows] if labels[1] else rows))


def indented(text: str, by: int = 4) -> str:
    return "\n".join(" " * by + line for line in text.splitlines())


def derivation(derived: DerivationData, steps: bool) -> str:
    if steps:
        lines = [line for number, step in enumerate(derived.steps, 1) for line in _step_lines(number, step, derived)]
    else:
        lines = [equation(derived.steps[-1], whole=True), *_where(derived.conditions)]
    return "\n".join(lines if derived.closed_form else [*lines, f"    ({NO_CLOSED_FORM})"])


NO_CLOSED_FORM = "not in closed form: an integral, a transform or a series remains"


def _step_lines(number: int, step: StepData, derived: DerivationData) -> list[str]:
    heading = f"{number}. {step.reason}" + (f" [{step.source}]" if step.source else "")
    return [heading, indented(equation(step, whole=step is derived.steps[-1])), *_where(step.conditions)]


def _where(conditions: Sequence[Condition]) -> list[str]:
    return [f"    provided: {'; '.join(map(condition, conditions))}"] if conditions else []


def point(at: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in at.items())


def table_cells(values: Sequence[ValueData], quantity: str) -> list[list[str]]:
    """The heading and the rows."""
    names = list(dict.fromkeys(name for row in values for name in row.at))
    rows = [
        [*(row.at.get(name, "") for name in names), row.text, row.error_text, row.assurance, row.method]
        for row in values
    ]
    return [[*names, quantity, "error", "assurance", "method"], *rows]


def table(values: TableData) -> str:
    return columns(table_cells(values.rows, values.quantity))


def witness(found: Witness) -> str:
    place = f"at {point(found.at)}: " if found.at else ""
    return f"{place}claimed {found.claimed}, found {found.found}"


def grounds(evidence: str, against: Witness | None) -> str:
    """The evidence and any witness, on one line."""
    return evidence + (f"; witness {witness(against)}" if against else "")


def basis(check: CheckData) -> str:
    """What a verdict rests on, in two words, so that a proof is told from agreement at a glance."""
    return "" if check.verdict == "undecided" else f"by {'proof' if check.basis == 'identity' else check.basis}"


def checks(checks: Iterable[CheckData]) -> str:
    lines = []
    for check in checks:
        mark = f"  [{how}]" if (how := basis(check)) else ""
        lines += [f"{check.verdict:<10} {check.label}{mark}", indented(check.evidence, 11)]
        if check.witness:
            lines.append(indented(f"witness {witness(check.witness)}", 11))
    return "\n".join(lines)


def fields(described: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The fields of a model, one name and text for each; a table such as `random` gives one for each entry."""
    for name, value in described.items():
        if isinstance(value, Mapping):
            yield from ((f"{name}.{key}", text) for key, text in fields(value))
        else:
            yield name, _listed(value)


def _listed(value: object) -> str:
    return f"[{', '.join(map(_listed, value))}]" if isinstance(value, list | tuple) else str(value)
