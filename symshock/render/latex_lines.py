"""Breaks a long formula across lines.

A formula that is too wide is cut into pieces that fit, between terms first, then between factors, then inside brackets
of a fixed size, which unlike \\left and \\right may close on another line. The pieces are then filled into lines.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable

import sympy
from sympy.core.function import AppliedUndef

from symshock.core.roots import root_sum_parts
from symshock.render import printing
from symshock.render.latex_brackets import bracketed, brackets_around, cases, is_open_ended
from symshock.render.latex_printer import Printer
from symshock.render.latex_width import width
from symshock.render.ordering import Factored, Rank

_NEW_LINE = "\n"
_TIMES = r"\times "
_BRACKET_WIDTH = 2.0
_NARROWEST = 12.0
_TALLEST_CASES = 12
_LINE_COST = 2.5
_BRACES = (r"\{", r"\}")


def lines(expr: sympy.Basic, printer: Printer, ems: float) -> list[str]:
    """`expr` as lines of at most about `ems` in width."""
    return _filled(_LineBreaker(printer).pieces(expr, ems), ems)


def _filled(pieces: list[str], ems: float) -> list[str]:
    """Few lines, of like lengths, that break outside brackets and between terms where they can."""
    if _NEW_LINE in pieces:
        runs = (list(run) for is_break, run in itertools.groupby(pieces, _NEW_LINE.__eq__) if not is_break)
        return [line for run in runs for line in _filled(run, ems)]
    widths = [width(piece) for piece in pieces]
    depths = [0, *itertools.accumulate(map(_brackets_opened, pieces))]
    best = [(0.0, 0)]
    for end in range(1, len(pieces) + 1):
        used, options = 0.0, list[tuple[float, int]]()
        for start in reversed(range(end)):
            # The sign of a product is needed only at the start of a line.
            line = used + widths[start]
            if options and line > ems:
                break
            used += width(_within_line(pieces[start])) if pieces[start].startswith(_TIMES) else widths[start]
            breaking = depths[start] + (0 if pieces[start][0] in "+-" else 0.5 if _TIMES in pieces[start][:7] else 4)
            options.append((best[start][0] + _LINE_COST + breaking * bool(start) + (1 - line / ems) ** 2, start))
        best.append(min(options))
    filled, end = [], len(pieces)
    while end:
        start = best[end][1]
        filled.append(" ".join([pieces[start], *map(_within_line, pieces[start + 1 : end])]))
        end = start
    return filled[::-1]


def _brackets_opened(piece: str) -> int:
    return sum(1 if side == "l" else -1 for side in re.findall(r"\\bigg?([lr])", piece))


def _within_line(piece: str) -> str:
    """There a product needs no sign, unless two numbers would meet."""
    bare = piece.removeprefix(_TIMES)
    return piece if bare[:1].isdigit() or bare.startswith(r"\frac") else bare


def _between(before: str, pieces: list[str], after: str = "") -> list[str]:
    pieces = [before + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + after]


def _after(before: str, pieces: list[str], ems: float) -> list[str]:
    return _between(before, pieces) if not before or width(before + pieces[0]) <= ems else [before, *pieces]


class _LineBreaker:
    def __init__(self, printer: Printer) -> None:
        self._printer = printer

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
            return self._bracketed(r"\mathbf{1}", [holds], "", ems, _BRACES)
        if operator := self._printer.operator(expr):
            return self._operator(expr, *operator, ems)
        if isinstance(expr, sympy.Rel):
            sign = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq"}.get(expr.rel_op, expr.rel_op)
            return self._separated(expr.args, f"{sign} ", ems)
        if isinstance(expr, sympy.And | sympy.Or):
            return self._separated(expr.args, rf"\text{{ {type(expr).__name__.lower()} }} ", ems)
        if isinstance(expr, sympy.exp):
            return self._bracketed(r"\exp", expr.args, "", ems, _BRACES)
        arguments = printing.indices_and_arguments(expr)[1]
        return self._bracketed(self._function_name(expr), arguments, "", ems, ("(", ")")) if arguments else None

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
        inside: list[str] = []
        for part in parts:
            inside = _between("", inside, r",\;") if inside else inside
            inside += self.pieces(part, ems - _BRACKET_WIDTH - min(width(before + after), _NARROWEST / 2))
        opening, closing = pair or brackets_around("".join(inside))
        size = r"\bigg" if re.search(r"\\(frac|int|sum|begin|bigg)", "".join(inside)) else r"\big"
        return _after(before, _between(f"{size}l{opening} ", inside, f" {size}r{closing}{after}"), ems)

    def _operator(self, expr: sympy.Basic, before: str, body: sympy.Expr, after: str, ems: float) -> list[str]:
        if isinstance(expr, printing.ROOT_SUMS) and width(before) > ems:
            _, root, polynomial = root_sum_parts(expr)
            summed = self._bracketed(rf"\sum_{{{self._printer(root)}}}", [body], "", ems)
            return summed + self._bracketed(r"\text{ over the roots of }", [polynomial], "", ems)
        if isinstance(expr, sympy.InverseLaplaceTransform):
            return self._bracketed(before, [body], after, ems, ("[", "]"))
        if body.is_Add or isinstance(expr, sympy.Derivative) or self._printer(body).startswith("-"):
            return self._bracketed(before, [body], after, ems)
        return _after(f"{before} ", _between("", self.pieces(body, ems - min(width(after), 6)), after), ems)

    def _separated(self, parts: Iterable[sympy.Basic], sign: str, ems: float) -> list[str]:
        cut = []
        for part in parts:
            pieces = self.pieces(part, ems - width(sign))
            cut.append(_between("(", pieces, ")") if isinstance(part, sympy.And | sympy.Or) else pieces)
        return cut[0] + [piece for later in cut[1:] for piece in _between(sign, later)]

    def _digits(self, number: sympy.Rational, ems: float) -> list[str]:
        digits = printing.fraction(number)
        size = int(2 * ems) - 6
        chunks = [digits[start : start + size] for start in range(0, len(digits), size)]
        pieces = [piece for chunk in chunks[:-1] for piece in (chunk + r"\backslash", _NEW_LINE)] + chunks[-1:]
        return pieces if number.q == 1 else _between("(", pieces, ")")

    def _sum(self, total: sympy.Add, ems: float) -> list[str]:
        pieces: list[str] = []
        for sign, term, enclosed in self._printer.signed_terms(total):
            pieces += _between(sign, self._factor(term, ems - width(sign), enclosed=enclosed))
        return pieces

    def _factor(self, factor: sympy.Expr, ems: float, *, enclosed: bool) -> list[str]:
        if not factor.is_Add and not enclosed:
            return self.pieces(factor, ems)
        whole = bracketed(self._printer(factor))
        return [whole] if width(whole) <= ems else self._bracketed("", [factor], "", ems)

    def _product(self, product: sympy.Mul, ems: float) -> list[str]:
        parts = self._printer.ordering.factored(product)
        factors = [each for each in self._with_front(parts, ems) if each != 1]
        pieces: list[str] = []
        for factor in factors:
            cut = self._factor(
                factor, ems - width(_TIMES), enclosed=is_open_ended(factor) and factor is not factors[-1]
            )
            pieces += _between(_TIMES if pieces else "", cut)
        return _between("-" if parts.negative else "", pieces)

    def _with_front(self, parts: Factored, ems: float) -> list[sympy.Expr]:
        """The factors, after a fraction that takes as many of the divisors and the plain factors as fit on it."""
        plain = list(itertools.takewhile(lambda each: self._printer.ordering.rank(each) <= Rank.ALGEBRAIC, parts.above))
        divisors = [each**-1 for each in parts.below]
        for below in range(len(divisors), -1, -1):
            for above in range(len(plain) if below or parts.number.q > 1 else 0, -1, -1):
                front = sympy.Mul(parts.number, *plain[:above], *divisors[:below], evaluate=False)
                if width(self._printer(front)) <= (ems / 2 if above else ems - _BRACKET_WIDTH):
                    return [front, *parts.above[above:], *divisors[below:]]
        return [parts.number, *parts.above, *divisors]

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
