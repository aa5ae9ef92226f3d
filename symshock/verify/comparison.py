"""Compare a claimed expression with the truth at one point."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Literal, TypeAlias

import mpmath
import sympy
from flint import arb
from mpmath.libmp import NoConvergence

from symshock.core.bounded import substitute
from symshock.core.branches import BINDERS
from symshock.core.errors import AccuracyError, InputError, UndefinedError
from symshock.core.records import Value
from symshock.numeric import Point, approximate, evaluate_to_digits, working_precision
from symshock.numeric.balls import from_mpf, log2, raw_mpf, within
from symshock.numeric.evaluator import Scope, compiled
from symshock.numeric.precision import bits_for
from symshock.numeric.quadrature import Divergent
from symshock.symbolic import tidy
from symshock.verify.algebra import briefly
from symshock.verify.convergence import (
    Diverges,
    TooCostly,
    is_proper,
    is_series,
    outermost_binders,
    require_convergent,
    summed,
)

LEAST_DIGITS = 30
"""Agreement to fewer digits counts for nothing."""
RESIDUAL_DIGITS = 1200
_ESTIMATE_MARGIN = 1000

Kind: TypeAlias = Literal[
    "agrees",
    "tends",  # It is like 0/0, and its limit agrees.
    "differs",
    "fails",  # It surely has no real value, or just one of the two is infinite.
    "indeterminate",  # It is like 0/0, and may have a limit.
    "imprecise",  # It has a value, but fewer than LEAST_DIGITS of it were found.
    "unevaluated",  # It is not even known to have a value.
    "unknown",  # It has a value, but the true one was not found.
    "convention",  # A density jumps here.
    "outside",  # The model is invalid here, or the quantity undefined.
]


@dataclass(frozen=True)
class Outcome:
    """`digits` is how far the two agree. `cause` says what is wrong, as a clause."""

    kind: Kind
    cause: str = ""
    claimed: str = ""
    found: str = ""
    digits: int = 0


class NoValue(Exception):
    """The claim has no real value here, or none was found."""

    def __init__(self, kind: Kind, cause: str, shown: str = "no value") -> None:
        self.kind, self.cause, self.shown = kind, cause, shown


def enclosure(value: Value) -> arb:
    """The ball of a value, at the working precision."""
    if value.exact is not None and value.exact.is_infinite:
        return arb.pos_inf() if value.exact > 0 else arb.neg_inf()
    return from_mpf(value.value) + within(from_mpf(value.error))


def as_value(found: arb, digits: int) -> Value:
    """A ball as a value, for comparisons: its text need not be right to the last digit."""
    if not found.is_finite():
        return evaluate_to_digits(lambda: sympy.oo if found > 0 else -sympy.oo, digits, "formula")
    with working_precision(bits_for(digits) + 64):
        centre, error = (mpmath.mp.make_mpf(raw_mpf(each)) for each in (found.mid(), found.rad()))
        return Value(centre, error, "cross-checked", "formula", digits, found.mid().str(digits, radius=False), "")


def claimed_value(claimed: sympy.Expr, point: Point, digits: int) -> arb:
    """The ball of a claim without branches, which may be infinite. Raises `NoValue`."""
    try:
        with working_precision(bits_for(digits)) as ledger:
            own = _value(claimed, point, digits)
            return own + within(own.rad() * _ESTIMATE_MARGIN) if ledger.marks and own.is_finite() else own
    except TooCostly:
        raise NoValue("imprecise", "a series in the claim converges, but too slowly to be summed") from None
    except (AccuracyError, InputError, UndefinedError) as error:
        raise NoValue("unevaluated", f"the claim could not be evaluated: {getattr(error, 'cause', error)}") from None


def _value(claimed: sympy.Expr, point: Point, digits: int) -> arb:
    if claimed.has(sympy.nan, sympy.zoo):
        raise NoValue("indeterminate", "the claim has no value")
    binders = outermost_binders(claimed)
    try:
        sums = {each: summed(each, point, digits) for each in binders if is_series(each)}
        try:
            return approximate(claimed.xreplace(sums), point, digits)
        except Divergent:
            for each in binders:
                require_convergent(each, point)
            raise
    except Diverges as divergence:
        return _with_divergence(claimed, divergence, point, digits)
    except UndefinedError:
        if _is_complex(claimed, point):
            raise NoValue("fails", "the claim is not real", "no real value") from None
        ends = [end for each in binders for limits in getattr(each, "limits", ())[-1:] for end in limits[1:]]
        if substitute(sympy.Tuple(_masked(claimed), *ends), point, "at").has(sympy.nan, sympy.zoo):
            raise NoValue("indeterminate", "the claim has no value, like 0/0") from None
        raise


def _with_divergence(claimed: sympy.Expr, divergence: Diverges, point: Point, digits: int) -> arb:
    """An infinite part may be meant: as the whole value, or as in exp(-∞)."""
    cause = f"{'a series' if isinstance(divergence.part, sympy.Sum) else 'an integral'} in the claim diverges"
    if divergence.limit is None:
        raise NoValue("fails", cause, "a divergent series")
    others = {each: sympy.Dummy() for each in outermost_binders(claimed) if each != divergence.part}
    rest = substitute(claimed, others | {divergence.part: divergence.limit}, "at")
    rest = sympy.nan if rest.has(sympy.AccumBounds) else substitute(rest, point, "at")
    if rest not in (sympy.oo, -sympy.oo) and rest.has(sympy.oo, -sympy.oo, sympy.nan, sympy.zoo):
        raise NoValue("unevaluated", f"{cause}, which leaves it without a clear value")
    return _value(rest.xreplace({mask: each for each, mask in others.items()}), point, digits)


def _masked(expr: sympy.Expr) -> sympy.Expr:
    """With symbols for its integrals and sums, which SymPy would try to evaluate once they are numbers."""
    return expr.xreplace({each: sympy.Dummy() for each in outermost_binders(expr)})


def compared(claimed: sympy.Expr, truth: Value, point: Point) -> Outcome:
    """How a claim without branches stands to the true value."""
    try:
        own = claimed_value(claimed, point, truth.digits)
        outcome = _held_against(own, truth)
        # The error of an inverse transform or a nested integral is only estimated.
        if outcome.kind == "differs" and not all(is_proper(each, point) for each in outermost_binders(claimed)):
            again = claimed_value(claimed, point, truth.digits + 15)
            if not own.overlaps(again):
                return Outcome("unevaluated", "the claim's value changes with the precision")
    except NoValue as failure:
        return Outcome(failure.kind, failure.cause, failure.shown, shortened(truth))
    if outcome.kind == "fails" and claimed.has(*BINDERS) and not own.is_finite():
        return Outcome("fails", "the claim diverges", outcome.claimed, outcome.found)
    return outcome


def without_truth(claimed: sympy.Expr, point: Point) -> Outcome:
    """Whether the claim has a value, at a point where the true one could not be found."""
    try:
        claimed_value(claimed, point, 5)
    except NoValue as failure:
        if failure.kind != "imprecise":
            return Outcome("unevaluated", failure.cause)
    return Outcome("unknown")


def _held_against(own: arb, truth: Value) -> Outcome:
    digits = truth.digits
    with working_precision(bits_for(digits) + 64):
        found = enclosure(truth)
        if not (own.is_finite() and found.is_finite()):
            if own == found:
                return Outcome("agrees", digits=digits)
            cause = "the quantity is infinite" if own.is_finite() else "the claim is infinite"
            return Outcome("fails", cause, _text(own, 15), shortened(truth))
        gap = own - found
        size = 0 if found.contains(0) else log2(found)
        shared = digits if gap.is_zero() else max(0, min(digits, int((size - log2(gap)) * 0.30103)))
        if not gap.contains(0):
            shown = max(15, shared + 4)
            return Outcome("differs", f"the claim is off by {_text(gap, 3)}", _text(own, shown), _text(found, shown))
        if shared < LEAST_DIGITS:
            return Outcome("imprecise", f"the claim could be evaluated to fewer than {LEAST_DIGITS} digits")
        return Outcome("agrees", digits=shared)


def residual(claimed: sympy.Expr, formula: sympy.Expr, point: Point) -> arb:
    """The difference of two closed forms to `RESIDUAL_DIGITS`, after their like terms cancel; nan for other forms."""
    if (difference := _difference(claimed, formula)).has(*BINDERS, sympy.nan):
        return arb.nan()
    with working_precision(bits_for(RESIDUAL_DIGITS)):
        try:
            return compiled(difference)(Scope(point)).real
        except (AccuracyError, UndefinedError):
            return arb.nan()


@functools.lru_cache(64)
def _difference(claimed: sympy.Expr, formula: sympy.Expr) -> sympy.Expr:
    return tidy(claimed - formula)


def _is_complex(claimed: sympy.Expr, point: Point) -> bool:
    """Ball arithmetic refuses the logarithm of a negative number, although two of them may make a real one."""
    if claimed.has(*BINDERS):
        return False
    try:
        with briefly():
            value = claimed.evalf(30, subs=dict(point), strict=True)
    except (ArithmeticError, ValueError, TypeError, NoConvergence):
        return False
    if not (value.is_number and value.is_finite):
        return False
    imaginary = value.as_real_imag()[1]
    # A part that SymPy could not tell from 0 has no bits.
    return bool(imaginary.is_Float and imaginary._prec > 30 and abs(imaginary) > abs(value) / 10**25)


def _text(value: arb, digits: int) -> str:
    if not value.is_finite():
        return "inf" if value > 0 else "-inf"
    return "0" if value.is_zero() else str(value.str(digits, radius=False))


def shortened(value: Value) -> str:
    with working_precision(80):
        return value.text if value.text.endswith("inf") else _text(arb(value.text), 15)
