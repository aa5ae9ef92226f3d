"""What a claim is held against, and the outcome of holding it against that at one point, within a time limit."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import sympy

from symshock.core.bounded import digits_of
from symshock.core.branches import BINDERS
from symshock.core.errors import AccuracyError
from symshock.core.records import Value
from symshock.core.work import within
from symshock.numeric import Point
from symshock.verify.cells import Axis
from symshock.verify.comparison import NoValue, Outcome, as_value, claimed_value, compared, without_truth
from symshock.verify.convergence import is_proper, outermost_binders
from symshock.verify.edges import Evaluate, by_limit, is_convention
from symshock.verify.evidence import Region

_DIGITS = 40
_MOST_DIGITS = 1000
_FIRST_SECONDS = 30.0
_LATER_SECONDS = 2.0
_CLAIM_SECONDS = 6.0
_SLOW_SECONDS = 0.05
_MATCHES_TO_STAND_IN = 3


@dataclass(frozen=True)
class Truth:
    """`value` gives the digits at a point, or None outside the domain.

    `formula`, if there is one, holds under `conditions`, and `by_formula` is like `value` but evaluates it. One that
    `is_given` by the user is examined as closely as the claim. `related` are expressions whose features matter too.
    `density_in` names a variable in which the truth is a density, so that its value at a jump is a convention.
    """

    value: Evaluate
    formula: sympy.Expr | None
    conditions: sympy.Basic = sympy.true
    related: tuple[sympy.Expr, ...] = ()
    density_in: sympy.Symbol | None = None
    anchor: Point = field(default_factory=dict)
    by_formula: Evaluate | None = None
    is_given: bool = False


class Comparer:
    """`proves` says whether algebra settles a region."""

    def __init__(
        self,
        claimed: sympy.Expr,
        truth: Truth,
        axes: Sequence[Axis],
        where: sympy.Basic,
        proves: Callable[[Region], bool],
    ) -> None:
        self._claimed, self._truth, self._axes, self._where, self._proves = claimed, truth, axes, where, proves
        numbers = [number for each in (claimed, *truth.related) for number in each.atoms(sympy.Rational)]
        self._digits = min(max(_DIGITS, int(max(map(digits_of, numbers), default=0)) + 25), _MOST_DIGITS)
        self._slowest = 0.0

    def outcome(self, point: Point, region: Region) -> Outcome:
        seconds = max(_LATER_SECONDS, 4 * self._slowest) if region.valid else _FIRST_SECONDS
        closed = region.formula is not None and not region.formula.has(*BINDERS) and not region.has_symbol_at_zero
        by_formula = self._truth.by_formula if closed else None
        # A closed form that has matched the numeric route stands in for it, but cannot refute while that has a value.
        if by_formula and self._slowest > _SLOW_SECONDS and len(region.agreed) >= _MATCHES_TO_STAND_IN:
            truth = self._true_value(by_formula, point, seconds)
            if isinstance(truth, Value) and (quick := self._compared(point, region, truth, seconds)).kind == "agrees":
                return quick
        started = time.monotonic()
        truth = self._true_value(self._truth.value, point, seconds)
        if isinstance(truth, Value):
            self._slowest = max(self._slowest, time.monotonic() - started)
        elif truth.kind == "unknown" and by_formula:
            truth = self._true_value(by_formula, point, seconds)
        if isinstance(truth, Value):
            return self._compared(point, region, truth, seconds)
        if truth.kind == "outside" and self._truth.is_given:
            return self._in_time(lambda: self._mirrored(point, region), point, region, seconds)
        if truth.kind == "unknown" and not self._proves(region):
            own = self._in_time(lambda: without_truth(region.claimed, point), point, region, seconds)
            return own if own.kind == "unevaluated" else truth
        return truth

    def _mirrored(self, point: Point, region: Region) -> Outcome:
        """Of two given expressions, neither may have a value where the other has none."""
        try:
            own = as_value(claimed_value(region.claimed, point, self._digits), self._digits)
        except NoValue:
            return Outcome("outside")
        outcome = compared(region.formula, own, point)
        if outcome.kind == "indeterminate":
            outcome = by_limit(self._truth.formula, own, point, self._axes, self._where)
        cause = outcome.cause.replace("the claim", "the subject")
        return Outcome(outcome.kind, cause, outcome.found, outcome.claimed, outcome.digits)

    def _true_value(self, evaluate: Evaluate, point: Point, seconds: float) -> Value | Outcome:
        try:
            found = within(seconds, lambda: evaluate(point, self._digits) or Outcome("outside"))
        except AccuracyError as error:
            return Outcome("unknown", str(error))
        return found or Outcome("unknown", f"one value takes more than {seconds:.0f} s")

    def _compared(self, point: Point, region: Region, truth: Value, seconds: float) -> Outcome:
        outcome = self._in_time(lambda: compared(region.claimed, truth, point), point, region, seconds)
        if outcome.kind == "indeterminate":
            outcome = self._in_time(
                lambda: by_limit(self._claimed, truth, point, self._axes, self._where), point, region, seconds
            )
        if outcome.kind not in ("differs", "fails") or (variable := self._truth.density_in) not in point:
            return outcome
        try:
            jumps = within(
                4 * seconds, lambda: is_convention(region.claimed, self._truth.value, truth, point, variable)
            )
        except AccuracyError:
            jumps = None
        if jumps is None:
            return Outcome("unevaluated", "the claim differs, but perhaps only at a jump")
        return Outcome("convention") if jumps else outcome

    def _in_time(self, compare: Callable[[], Outcome], point: Point, region: Region, seconds: float) -> Outcome:
        binders = outermost_binders(region.claimed)
        # A proof shows them to be the formula's own, or to converge.
        is_sound = bool(binders) and self._proves(region)
        seconds = _LATER_SECONDS if is_sound else max(seconds, _CLAIM_SECONDS)
        started = time.monotonic()
        outcome = within(seconds, compare) or Outcome("unevaluated", f"the claim takes more than {seconds:.0f} s")
        if outcome.kind == "agrees" and binders:
            self._slowest = max(self._slowest, time.monotonic() - started)
        if outcome.kind == "unevaluated" and binders and (is_sound or all(is_proper(each, point) for each in binders)):
            return Outcome("imprecise", outcome.cause)
        return outcome
