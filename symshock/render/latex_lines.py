"""Breaks a long formula across lines.

A formula that is too wide is cut into pieces that fit, between terms first, then between factors, then inside brackets
of a fixed size, which unlike \\left and \\right may close on another line. The pieces are then filled into lines.
"""

from __future__ import annotations

from collections.abc import Iterable

import sympy
from sympy.core.function import AppliedUndef

from symshock.core.roots import root_sum_parts
from symshock.render import printing
from symshock.render.latex_printer import Printer, bracketed, cases, is_open_ended
from symshock.render.latex_width import width

_NEW_LINE = "\n"
_TIMES = r"\times "
_BRACKET_WIDTH = 2.0
_NARROWEST = 12.0
_TALLEST_CASES = 12
_BRACKETS = (("[", "]"), (r"\{", r"\}"), ("(", ")"))


def lines(expr: sympy.Basic, printer: Printer, ems: float) -> list[str]:
    """`expr` as lines of at most about `ems` in width."""
    return _filled(_LineBreaker(printer).pieces(expr, ems), ems)


def _filled(pieces: Iterable[str], ems: float) -> list[str]:
    filled: list[str] = []
    used = ems
    for piece in pieces:
        needed = width(piece)
        if piece == _NEW_LINE:
            used = ems
        elif filled and used + needed <= ems:
            # Within a line, a product needs no sign unless two numbers would meet.
            bare = piece.removeprefix(_TIMES)
            filled[-1] += " " + (piece if bare[:1].isdigit() or bare.startswith(r"\frac") else bare)
            used += needed
        else:
            filled.append(piece)
            used = needed
    return filled


def _between(before: str, pieces: list[str], after: str = "") -> list[str]:
    pieces = [before + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + after]


class _LineBreaker:
    def __init__(self, printer: Printer) -> None:
        self._printer = printer
        self._depth = 0

    def pieces(self, expr: sympy.Basic, ems: float) -> list[str]:
        ems = max(ems, _NARROWEST)
        whole = self._printer(expr)
        tall = whole.count(r"\\") > _TALLEST_CASES
        return [whole] if width(whole) <= ems and not tall else self._cut(expr, ems) or [whole]

    def _cut(self, expr: sympy.Basic, ems: float) -> list[str] | None:
        if expr.is_Matrix or printing.scalar_product(expr) is not None or printing.primed(expr):
            return None
        if expr.is_Rational:
            return self._digits(expr, ems)
        if expr.is_Add:
            return self._sum(expr, ems)
        if expr.is_Mul:
            return self._product(expr, ems)
        if expr.is_Pow:
            return self._power(expr.base, expr.exp, ems)
        if isinstance(expr, sympy.Piecewise):
            return self._cases(expr, ems)
        if (holds := printing.indicated(expr)) is not None:
            return self._bracketed(r"\mathbf{1}", [holds], "", ems, _BRACKETS[1])
        if operator := self._printer.operator(expr):
            if isinstance(expr, printing.ROOT_SUMS) and width(operator[0]) > ems:
                term, root, polynomial = root_sum_parts(expr)
                summed = self._bracketed(rf"\sum_{{{self._printer(root)}}}", [term], "", ems)
                return summed + self._bracketed(r"\text{ over the roots of }", [polynomial], "", ems)
            return self._bracketed(operator[0], [operator[1]], operator[2], ems)
        if isinstance(expr, sympy.Rel):
            sign = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq"}.get(expr.rel_op, expr.rel_op)
            return self._separated(expr.args, f"{sign} ", ems)
        if isinstance(expr, sympy.And | sympy.Or):
            return _between("(", self._separated(expr.args, rf"\text{{ {type(expr).__name__.lower()} }} ", ems), ")")
        if isinstance(expr, sympy.exp):
            return self._bracketed(r"\exp", expr.args, "", ems, _BRACKETS[1])
        arguments = printing.indices_and_arguments(expr)[1]
        return self._bracketed(self._function_name(expr), arguments, "", ems, _BRACKETS[2]) if arguments else None

    def _function_name(self, expr: sympy.Basic) -> str:
        name = type(expr).__name__
        if isinstance(expr, AppliedUndef):
            return self._printer.function_name(expr)
        if isinstance(expr, sympy.hyper):
            return f"{{}}_{{{len(expr.ap)}}}F_{{{len(expr.bq)}}}"
        usual = {"log": "ln", "Min": "min", "Max": "max", "Abs": "abs"}.get(name, name)
        return "" if isinstance(expr, sympy.Tuple) else rf"\operatorname{{{usual}}}"

    def _bracketed(
        self, before: str, parts: Iterable[sympy.Basic], after: str, ems: float, pair: tuple[str, str] | None = None
    ) -> list[str]:
        opening, closing = pair or _BRACKETS[self._depth % len(_BRACKETS)]
        self._depth += 1
        inside: list[str] = []
        for part in parts:
            inside = _between("", inside, r",\;") if inside else inside
            inside += self.pieces(part, ems - _BRACKET_WIDTH - min(width(after), _NARROWEST / 2))
        self._depth -= 1
        pieces = _between(rf"\biggl{opening} ", inside, rf" \biggr{closing}{after}")
        return _between(before, pieces) if width(before + pieces[0]) <= ems else [before, *pieces]

    def _separated(self, parts: Iterable[sympy.Basic], sign: str, ems: float) -> list[str]:
        cut = [self.pieces(part, ems - width(sign)) for part in parts]
        return cut[0] + [piece for later in cut[1:] for piece in _between(sign, later)]

    def _digits(self, number: sympy.Rational, ems: float) -> list[str]:
        digits = printing.fraction(number)
        size = int(2 * ems) - 6
        chunks = [digits[start : start + size] for start in range(0, len(digits), size)]
        pieces = [piece for chunk in chunks[:-1] for piece in (chunk + r"\backslash", _NEW_LINE)] + chunks[-1:]
        return pieces if number.q == 1 else _between("(", pieces, ")")

    def _sum(self, total: sympy.Add, ems: float) -> list[str]:
        pieces: list[str] = []
        for sign, term in self._printer.signed_terms(total):
            pieces += _between(sign, self._factor(term, ems - width(sign)))
        return pieces

    def _factor(self, factor: sympy.Expr, ems: float, *, last: bool = True) -> list[str]:
        open_ended = is_open_ended(factor) and not last
        if not factor.is_Add and not open_ended:
            return self.pieces(factor, ems)
        whole = bracketed(self._printer(factor))
        return [whole] if width(whole) <= ems else self._bracketed("", [factor], "", ems)

    def _product(self, product: sympy.Mul, ems: float) -> list[str]:
        parts = self._printer.ordering.factored(product)
        below = [sympy.Pow(each, -1, evaluate=False) for each in parts.below]
        front = sympy.Mul(parts.number, *(each**-1 for each in parts.below))
        fits = width(self._printer(front)) <= ems - _BRACKET_WIDTH
        factors = [
            each for each in ([front, *parts.above] if fits else [parts.number, *parts.above, *below]) if each != 1
        ]
        pieces: list[str] = []
        for factor in factors:
            cut = self._factor(factor, ems - width(_TIMES), last=factor is factors[-1])
            pieces += _between(_TIMES if pieces else "", cut)
        return _between("-" if parts.negative else "", pieces)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr, ems: float) -> list[str]:
        raised = f"^{{{self._printer.power(exponent)}}}"
        if width(raised) < ems / 3:
            return self._bracketed("", [base], raised, ems)
        if base.is_positive:
            return self._bracketed(r"\exp", [exponent * sympy.log(base)], "", ems)
        return self._bracketed("", [base], r"\mathbin{\uparrow}", ems) + self._bracketed("", [exponent], "", ems)

    def _cases(self, piecewise: sympy.Piecewise, ems: float) -> list[str]:
        """Each condition goes below its value. Cases that would not fit on a page are set as plain lines."""
        rows: list[str] = []
        for (value, holds), beside in zip(piecewise.args, self._printer.whens(piecewise), strict=True):
            first, *more = _filled(self.pieces(value, ems - 4), ems - 4)
            when = [beside]
            if width(beside) > ems - 5:
                when = _filled(_between(r"\text{if } ", self.pieces(holds, ems - 7)), ems - 5)
            rows += [first, *(rf"\quad {line}" for line in more), *(rf"\qquad {line}" for line in when)]
        if len(rows) <= _TALLEST_CASES:
            return [cases(rows)]
        return _between(r"\biggl\{ ", [piece for row in rows for piece in (row, _NEW_LINE)][:-1], r" \biggr\}")
