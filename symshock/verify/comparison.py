"""Compare a claimed expression with the truth at one point."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import sympy
from flint import arb

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.records import Value
from symshock.numeric import Point, approximate, value_of, working_precision
from symshock.numeric.balls import from_mpf, log2, within
from symshock.numeric.evaluator import Scope, compiled
from symshock.numeric.precision import bits_for
from symshock.symbolic import tidy
from symshock.verify.algebra import briefly
from symshock.verify.branches import BINDERS

LEAST_DIGITS = 30
"""Agreement to fewer digits counts for nothing."""
_RESIDUAL_BITS = 4000
_ESTIMATE_MARGIN = 1000


@dataclass(frozen=True)
class Outcome:
    """`digits` is how far the two agree, and `gap` their difference where they do not."""

    kind: Literal["agrees", "differs", "undefined", "unclear", "outside"]
    claimed: str = ""
    found: str = ""
    digits: int = 0
    gap: str = ""


def enclosure(value: Value) -> arb:
    """The ball of a value, at the working precision."""
    return from_mpf(value.value) + within(from_mpf(value.error))


def compared(claimed: sympy.Expr, truth: Value, point: Point) -> Outcome:
    """How a claim without branches stands to the true value."""
    digits = truth.digits
    with working_precision(bits_for(digits) + 64):
        if claimed is sympy.nan:
            return Outcome("undefined", "no value", _short(truth.text))
        if truth.exact is not None and truth.exact.is_infinite and claimed == truth.exact:
            return Outcome("agrees", digits=digits)
        if claimed.is_infinite:
            return Outcome("differs", "inf" if claimed > 0 else "-inf", _short(truth.text))
        try:
            with working_precision(bits_for(digits)) as ledger:
                own = approximate(claimed, point, digits)
        except UndefinedError:
            return _without_value(claimed, truth, point)
        if truth.exact is not None and truth.exact.is_infinite:
            return Outcome("differs", _text(own, 15), truth.text)
        if ledger.marks:
            own += within(own.rad() * _ESTIMATE_MARGIN)
        found = enclosure(truth)
        gap = own - found
        size = 0 if found.contains(0) else log2(found)
        shared = digits if gap.is_zero() else max(0, min(digits, int((size - log2(gap)) * 0.30103)))
        if gap.contains(0):
            return Outcome("agrees" if shared >= LEAST_DIGITS else "unclear", digits=shared)
        shown = max(15, shared + 4)
        return Outcome("differs", _text(own, shown), _text(found, shown), shared, _text(gap, 3))


def residual(claimed: sympy.Expr, formula: sympy.Expr, point: Point) -> arb | None:
    """The difference of two closed forms, if it is surely not 0. It can be far below what their digits show."""
    difference = tidy(claimed - formula)
    if difference.has(*BINDERS, sympy.nan):
        return None
    with working_precision(_RESIDUAL_BITS):
        try:
            gap = compiled(difference)(Scope(point)).real
        except (AccuracyError, UndefinedError):
            return None
        return gap if gap > 0 or gap < 0 else None


def term_sizes(expr: sympy.Expr, point: Point, digits: int) -> dict[sympy.Expr, bool]:
    """For each term of each sum in `expr`, whether leaving it out would show in so many digits."""
    if isinstance(expr, BINDERS) or not isinstance(expr, sympy.Expr):
        return {}
    found = {term: shows for part in expr.args for term, shows in term_sizes(part, point, digits).items()}
    if expr.is_Add:
        with working_precision(bits_for(digits)):
            scope = Scope(point)
            sizes = {term: log2(abs(compiled(term)(scope))) for term in expr.args if not term.has(*BINDERS)}
        largest = max([*sizes.values(), *([0.0] if len(sizes) < len(expr.args) else [])])
        found |= {term: size > largest - 3.32 * digits for term, size in sizes.items() if size > float("-inf")}
    return found


def _without_value(claimed: sympy.Expr, truth: Value, point: Point) -> Outcome:
    if _is_complex(claimed, point):
        return Outcome("differs", "no real value", _short(truth.text))
    try:
        exact = value_of(claimed, point)
    except UndefinedError:
        return Outcome("undefined", "no value", _short(truth.text))
    if isinstance(exact, arb) or not exact.is_infinite:
        return Outcome("unclear")
    return compared(exact, truth, point)


def _is_complex(claimed: sympy.Expr, point: Point) -> bool:
    """Ball arithmetic refuses the logarithm of a negative number, although two of them may make a real one."""
    if claimed.has(*BINDERS):
        return False
    try:
        with briefly():
            value = claimed.evalf(30, subs=dict(point), strict=True)
    except ArithmeticError:
        return False
    return bool(value.is_number and value.is_finite and abs(sympy.im(value)) > abs(value) / 10**10)


def _text(value: arb, digits: int) -> str:
    return "0" if value.is_zero() else str(value.str(digits, radius=False))


def _short(text: str) -> str:
    return text if text.endswith("inf") else _text(arb(text), 15)
