"""Breaks a long formula across lines.

A formula that is too wide is cut into pieces that fit, between terms first, then between factors, then inside brackets
of a fixed size, which unlike \\left and \\right may close on another line. The pieces are then filled into lines.
"""

from __future__ import annotations

from collections.abc import Iterable

import sympy
from sympy.core.function import AppliedUndef

from symshock.render import printing
from symshock.render.latex_printer import OPEN_ENDED, Printer, cases, indicated, is_divisor, name_latex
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
        if (holds := indicated(expr)) is not None:
            return self._bracketed(r"\mathbf{1}", [holds], "", ems)
        if operator := self._printer.operator(expr):
            return self._bracketed(operator[0], [operator[1]], operator[2], ems)
        if isinstance(expr, sympy.Rel):
            sign = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq"}.get(expr.rel_op, expr.rel_op)
            return self._separated(expr.args, f"{sign} ", ems)
        if isinstance(expr, sympy.And | sympy.Or):
            return _between("(", self._separated(expr.args, rf"\text{{ {type(expr).__name__.lower()} }} ", ems), ")")
        return self._bracketed(self._function_name(expr), expr.args, "", ems) if expr.args else None

    def _function_name(self, expr: sympy.Basic) -> str:
        name = type(expr).__name__
        if isinstance(expr, AppliedUndef):
            return name_latex(name)
        if isinstance(expr, sympy.hyper):
            return f"{{}}_{{{len(expr.ap)}}}F_{{{len(expr.bq)}}}"
        usual = {"log": "ln", "Min": "min", "Max": "max", "Abs": "abs"}.get(name, name)
        return "" if isinstance(expr, sympy.Tuple) else rf"\operatorname{{{usual}}}"

    def _bracketed(self, before: str, parts: Iterable[sympy.Basic], after: str, ems: float) -> list[str]:
        opening, closing = _BRACKETS[self._depth % len(_BRACKETS)]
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
        for term in self._printer.terms(total):
            negative = term.as_coeff_Mul()[0].is_negative
            sign = "- " if negative else "+ " if pieces else ""
            pieces += _between(sign, self._factor(-term if negative else term, ems - width(sign)))
        return pieces

    def _factor(self, factor: sympy.Expr, ems: float, *, last: bool = True) -> list[str]:
        open_ended = isinstance(factor, OPEN_ENDED) and not last
        if not factor.is_Add and not open_ended:
            return self.pieces(factor, ems)
        whole = rf"\left({self._printer(factor)}\right)"
        return [whole] if width(whole) <= ems else self._bracketed("", [factor], "", ems)

    def _product(self, product: sympy.Mul, ems: float) -> list[str]:
        coefficient, rest = product.as_coeff_Mul()
        factors = self._printer.factors(rest)
        below = list(filter(is_divisor, factors))
        front = sympy.Mul(abs(coefficient), *below)
        above = [factor for factor in factors if factor not in below]
        fits = width(self._printer(front)) <= ems - _BRACKET_WIDTH
        factors = [each for each in ([front, *above] if fits else [abs(coefficient), *above, *below]) if each != 1]
        pieces: list[str] = []
        for factor in factors:
            cut = self._factor(factor, ems - width(_TIMES), last=factor is factors[-1])
            pieces += _between(_TIMES if pieces else "", cut)
        return _between("- " if coefficient.is_negative else "", pieces)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr, ems: float) -> list[str]:
        raised = f"^{{{self._printer(exponent)}}}"
        if width(raised) < ems / 3:
            return self._bracketed("", [base], raised, ems)
        if base.is_positive:
            return self._bracketed(r"\exp", [exponent * sympy.log(base)], "", ems)
        return self._bracketed("", [base], r"\mathbin{\uparrow}", ems) + self._bracketed("", [exponent], "", ems)

    def _cases(self, piecewise: sympy.Piecewise, ems: float) -> list[str]:
        """Each condition goes below its value. Cases that would not fit on a page are set as plain lines."""
        rows: list[str] = []
        for value, holds in piecewise.args:
            first, *more = _filled(self.pieces(value, ems - 4), ems - 4)
            when = [r"\text{otherwise}"]
            if holds is not sympy.true:
                when = _filled(_between(r"\text{if } ", self.pieces(holds, ems - 7)), ems - 5)
            rows += [first, *(rf"\quad {line}" for line in more), *(rf"\qquad {line}" for line in when)]
        if len(rows) <= _TALLEST_CASES:
            return [cases(rows)]
        return _between(r"\biggl\{ ", [piece for row in rows for piece in (row, _NEW_LINE)][:-1], r" \biggr\}")
