"""Where LaTeX needs brackets, and of which kind."""

from __future__ import annotations

import re

import sympy

from symshock.render import printing

SUMS = (sympy.Sum, *printing.ROOT_SUMS)


def is_open_ended(factor: sympy.Basic) -> bool:
    """Whether a factor after it would seem to belong to it."""
    if isinstance(factor, sympy.Derivative):
        return printing.primed(factor) is None
    return isinstance(factor, (*printing.OPERATORS, sympy.Piecewise, sympy.Mod))


def ends_in_finite_sum(term: sympy.Expr) -> bool:
    sums = (each for each in sympy.Mul.make_args(term) if isinstance(each, SUMS))
    return any(not isinstance(each, sympy.Sum) or each.limits[-1][-1] is not sympy.oo for each in sums)


def brackets_around(inside: str) -> tuple[str, str]:
    """Round brackets, square ones around those, and braces around both."""
    has_round, has_square, has_brace = (
        re.search(rf"\\(left|bigg?l){sign}", inside) for sign in (r"\(", r"\[", r"\\\{")
    )
    if has_square and not has_brace:
        return r"\{", r"\}"
    return ("[", "]") if (has_round or has_brace) and not (has_square and has_brace) else ("(", ")")


def bracketed(inside: str) -> str:
    opening, closing = brackets_around(inside)
    return rf"\left{opening}{inside}\right{closing}"


def cases(rows: list[str]) -> str:
    row_break = r" \\[2ex] " if any(re.search(r"\\(frac|int|sum|bigg)", row) for row in rows) else r" \\ "
    body = row_break.join(rf"\displaystyle {row}" for row in rows)
    return rf"\begin{{cases}} {body} \end{{cases}}"
