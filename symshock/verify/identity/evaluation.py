"""The value of a claimed expression at one point, and how it compares with that of the reference."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import mpmath
import sympy
from flint import arb
from mpmath.libmp import NoConvergence

from symshock.core.bounded import substitute
from symshock.core.branches import BINDERS
from symshock.core.errors import UNDECIDED, AccuracyError, InputError, UndefinedError, tried
from symshock.numeric import Point, approximate, evaluate_to_digits, working_precision
from symshock.numeric.balls import from_mpf, log2, plus_minus, raw_mpf
from symshock.numeric.evaluator import Scope, compiled
from symshock.numeric.precision import bits_for
from symshock.numeric.quadrature import Divergent
from symshock.records import Value
from symshock.symbolic import tidy
from symshock.verify.algebra import timed_algebra
from symshock.verify.identity import convergence
from symshock.verify.identity.convergence import DivergentPart, is_proper, outermost_binders

LEAST_DIGITS = 30
"""Agreement to fewer digits counts for nothing."""
RESIDUAL_DIGITS = 1200
_ESTIMATE_MARGIN = 1000

Evaluate: TypeAlias = Callable[[Point, int], Value | None]
"""So many digits at a point, or None outside the domain."""
OutcomeKind: TypeAlias = Literal[
    "agrees",
    "limit agrees",  # It is like 0/0, and its limit agrees.
    "differs",
    "fails",  # It surely has no real value, or just one of the two is infinite.
    "indeterminate",  # It is like 0/0, and may have a limit.
    "imprecise",  # It has a value, but fewer than LEAST_DIGITS of it were found.
    "unevaluated",  # It is not even known to have a value.
    "no reference",  # It has a value, but that of the reference was not found.
    "convention",  # A density jumps here.
    "outside",  # The model is invalid here, or the quantity undefined.
]


@dataclass(frozen=True)
class Reference:
    """What a claim is compared with.

    `formula`, if there is one, holds under `conditions`, and `by_formula` is like `value` but evaluates it. A formula
    that `is_from_user` is examined as closely as the claim. The critical points of the `related` expressions are tested
    too. `density_in` names a variable in which the reference is a density, so that its value at a jump is a convention.
    `typical` is a valid point that sets the scale of each symbol. `conventions` are those that a user's formula needed.
    """

    value: Evaluate
    formula: sympy.Expr | None
    conditions: sympy.Basic = sympy.true
    related: tuple[sympy.Expr, ...] = ()
    density_in: sympy.Symbol | None = None
    typical: Point = field(default_factory=dict)
    by_formula: Evaluate | None = None
    is_from_user: bool = False
    conventions: tuple[str, ...] = ()


@dataclass(frozen=True)
class PointOutcome:
    """`digits` is how far the two agree. `cause` says what is wrong, as a clause."""

    kind: OutcomeKind
    cause: str = ""
    claimed: str = ""
    found: str = ""
    digits: int = 0


class EvaluationFailure(Exception):
    """The claim has no real value here, if that `is_proved`, or else none was found."""

    def __init__(self, kind: OutcomeKind, cause: str, shown: str = "no value") -> None:
        self.kind, self.cause, self.shown = kind, cause, shown
        self.is_proved = kind in ("fails", "indeterminate")


def enclosure(value: Value) -> arb:
    """The ball of a value, at the working precision."""
    if value.exact is not None and value.exact.is_infinite:
        return arb.pos_inf() if value.exact > 0 else arb.neg_inf()
    return from_mpf(value.value) + plus_minus(from_mpf(value.error))


def as_value(found: arb, digits: int) -> Value:
    """A ball as a value, for comparisons: its text need not be right to the last digit."""
    if not found.is_finite():
        return evaluate_to_digits(lambda: sympy.oo if found > 0 else -sympy.oo, digits, "formula")
    with working_precision(bits_for(digits) + 64):
        centre, error = (mpmath.mp.make_mpf(raw_mpf(each)) for each in (found.mid(), found.rad()))
        return Value(centre, error, "cross-checked", "formula", digits, found.mid().str(digits, radius=False), "")


def claimed_value(claimed: sympy.Expr, point: Point, digits: int) -> arb:
    """The ball of a claim without branches, which may be infinite. Raises `EvaluationFailure`."""
    try:
        with working_precision(bits_for(digits)) as audit:
            own = _value(claimed, point, digits)
            return own + plus_minus(own.rad() * _ESTIMATE_MARGIN) if audit.unproved and own.is_finite() else own
    except convergence.SlowConvergence:
        raise EvaluationFailure("imprecise", "a series in the claim converges, but too slowly to be summed") from None
    except (AccuracyError, InputError, UndefinedError) as error:
        cause = getattr(error, "cause", error)
        raise EvaluationFailure("unevaluated", f"the claim could not be evaluated: {cause}") from None


def _value(claimed: sympy.Expr, point: Point, digits: int) -> arb:
    if claimed.has(sympy.nan, sympy.zoo):
        raise EvaluationFailure("indeterminate", "the claim has no value")
    binders = outermost_binders(claimed)
    try:
        sums = {each: convergence.series_value(each, point, digits) for each in binders if convergence.is_series(each)}
        try:
            return approximate(claimed.xreplace(sums), point, digits)
        except Divergent:
            for each in binders:
                convergence.require_convergent(each, point)
            _name_the_trouble(binders, point)
            raise
    except DivergentPart as divergence:
        return _with_divergence(claimed, divergence, point, digits)
    except UndefinedError:
        if _is_complex(claimed, point):
            raise EvaluationFailure("fails", "the claim is not real", "no real value") from None
        ends = [end for each in binders for limits in getattr(each, "limits", ())[-1:] for end in limits[1:]]
        # SymPy would try to evaluate an integral or a sum once it is a number.
        masked = claimed.xreplace({each: sympy.Dummy() for each in binders})
        if substitute(sympy.Tuple(masked, *ends), point, "at").has(sympy.nan, sympy.zoo):
            raise EvaluationFailure("indeterminate", "the claim has no value, like 0/0") from None
        _name_the_trouble(binders, point)
        raise


def _name_the_trouble(binders: list[sympy.Expr], point: Point) -> None:
    for binder in binders:
        if trouble := convergence.troubled_term(binder, point):
            raise AccuracyError(trouble) from None


def _with_divergence(claimed: sympy.Expr, divergence: DivergentPart, point: Point, digits: int) -> arb:
    """An infinite part may be meant: as the whole value, or as in exp(-∞)."""
    cause = f"{'a series' if isinstance(divergence.part, sympy.Sum) else 'an integral'} in the claim diverges"
    if divergence.limit is None:
        raise EvaluationFailure("fails", cause, "a divergent series")
    others = {each: sympy.Dummy() for each in outermost_binders(claimed) if each != divergence.part}
    rest = substitute(claimed, others | {divergence.part: divergence.limit}, "at")
    rest = sympy.nan if rest.has(sympy.AccumBounds) else substitute(rest, point, "at")
    if rest not in (sympy.oo, -sympy.oo) and rest.has(sympy.oo, -sympy.oo, sympy.nan, sympy.zoo):
        raise EvaluationFailure("unevaluated", f"{cause}, which leaves it without a clear value")
    return _value(rest.xreplace({mask: each for each, mask in others.items()}), point, digits)


def compared(claimed: sympy.Expr, expected: Value, point: Point) -> PointOutcome:
    """Compare a claim without branches with the value of the reference."""
    try:
        own = claimed_value(claimed, point, expected.digits)
        outcome = _compare_balls(own, expected)
        # The error of an inverse transform or a nested integral is only estimated.
        if outcome.kind == "differs" and not all(is_proper(each, point) for each in outermost_binders(claimed)):
            again = claimed_value(claimed, point, expected.digits + 15)
            if not own.overlaps(again):
                return PointOutcome("unevaluated", "the claim's value changes with the precision")
    except EvaluationFailure as failure:
        return PointOutcome(failure.kind, failure.cause, failure.shown, shortened(expected))
    if outcome.kind == "fails" and claimed.has(*BINDERS) and not own.is_finite():
        return PointOutcome("fails", "the claim diverges", outcome.claimed, outcome.found)
    return outcome


def _compare_balls(own: arb, expected: Value) -> PointOutcome:
    digits = expected.digits
    with working_precision(bits_for(digits) + 64):
        found = enclosure(expected)
        if not (own.is_finite() and found.is_finite()):
            if own == found:
                return PointOutcome("agrees", digits=digits)
            cause = "the quantity is infinite" if own.is_finite() else "the claim is infinite"
            return PointOutcome("fails", cause, _text(own, 15), shortened(expected))
        difference = own - found
        size = 0 if found.contains(0) else log2(found)
        shared = digits if difference.is_zero() else max(0, min(digits, int((size - log2(difference)) * 0.30103)))
        if not difference.contains(0):
            cause, shown = f"the claim is off by {_text(difference, 3)}", max(15, shared + 4)
            return PointOutcome("differs", cause, _text(own, shown), _text(found, shown))
        if shared < LEAST_DIGITS:
            return PointOutcome("imprecise", f"the claim could be evaluated to fewer than {LEAST_DIGITS} digits")
        return PointOutcome("agrees", digits=shared)


def residual(claimed: sympy.Expr, formula: sympy.Expr, point: Point) -> arb:
    """The difference of two closed forms to `RESIDUAL_DIGITS`, after their like terms cancel; nan for other forms."""
    if (difference := _difference(claimed, formula)).has(*BINDERS, sympy.nan):
        return arb.nan()
    with working_precision(bits_for(RESIDUAL_DIGITS)):
        return tried(lambda: compiled(difference)(Scope(point)).real, UNDECIDED, otherwise=arb.nan())


@functools.lru_cache(64)
def _difference(claimed: sympy.Expr, formula: sympy.Expr) -> sympy.Expr:
    return tidy(claimed - formula)


def _is_complex(claimed: sympy.Expr, point: Point) -> bool:
    """Ball arithmetic refuses the logarithm of a negative number, although two of them may make a real one."""
    if claimed.has(*BINDERS):
        return False
    try:
        with timed_algebra():
            value = claimed.evalf(30, subs=dict(point), strict=True)
    except (ArithmeticError, ValueError, TypeError, NoConvergence):
        return False
    if not (value.is_number and value.is_finite):
        return False
    imaginary = value.as_real_imag()[1]
    # A part that SymPy could not tell from 0 has no bits.
    return bool(imaginary.is_Float and imaginary._prec > 30 and abs(imaginary) > abs(value) / 10**25)  # noqa: SLF001


def _text(value: arb, digits: int) -> str:
    if not value.is_finite():
        return "inf" if value > 0 else "-inf"
    return "0" if value.is_zero() else str(value.str(digits, radius=False))


def shortened(value: Value) -> str:
    with working_precision(80):
        return value.text if value.text.endswith("inf") else _text(arb(value.text), 15)
