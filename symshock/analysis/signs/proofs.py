"""Prove where a formula in t is positive, zero or negative, from t = 0 to infinity.

Each analytic piece is factored. An asymptotic expansion gives a factor's sign towards each end of the piece, and Taylor
enclosures over intervals isolate its zeros in between. Where any of this fails, the proof stops.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy
from flint import arb

from symshock.analysis.signs.factors import SignFactors, closed_zero, evident_sign, spot_values
from symshock.analysis.signs.pattern import START, ChangePoint, SignPattern, exactly
from symshock.core.branches import BINDERS, BRANCHING, branches_with
from symshock.core.errors import UNDECIDED, AccuracyError
from symshock.core.sign import Sign
from symshock.core.symbols import t
from symshock.core.work import within_time
from symshock.laws.arguments import is_concrete
from symshock.numeric import approximate, ball, bits, working_precision
from symshock.numeric.balls import midpoint
from symshock.numeric.end_behaviour import EventualSign, sign_towards
from symshock.numeric.isolation import Isolation
from symshock.numeric.segments import Segment
from symshock.symbolic import derivative
from symshock.verify.continuity import exact_pieces, jump_between

_SECONDS = 12.0
_OPEN_SECONDS = 1.5
"""For a proof that cannot be completed, but may still show some changes."""
_PRECISION = 256
_LONGEST = 4000
_MOST_OPEN_ZEROS = 9
_MOST_OPEN_STEPS = 200
_FARTHEST = 44
"""Doublings of t, beyond which zeros are not looked for unless an expansion says where they end."""


@dataclass(frozen=True)
class ProvedSigns(SignPattern):
    """A pattern that is proved from 0 `until` some time, which is the end if it is `complete`.

    `last` is the sign that it ends up with, if that is known.
    """

    until: sympy.Expr = sympy.S.Zero
    complete: bool = False
    last: EventualSign | None = None

    @property
    def end_signs(self) -> tuple[int, int]:
        """The signs that it starts and ends with, each 0 if there is none or it is not known."""
        return self.intervals[0][1] if self.intervals else 0, (self.last and self.last.side) or 0

    @property
    def oscillates(self) -> bool:
        """Whether the sign is proved to change infinitely often."""
        return self.last is not None and self.last.side is None

    def excludes(self, *sides: int) -> bool:
        """Whether it is proved never to have one of these signs."""
        return self.complete and set(sides).isdisjoint(self.signs)

    def summary(self, name: str) -> str:
        """What was proved of the function that has this name."""
        if self.oscillates and not self.complete:
            return f"{name} is proved to change its sign infinitely often"
        extent = "for all t" if self.complete else f"up to t = {to_float(self.until):.3g}"
        return f"the sign of {name} is proved {extent}"


@functools.lru_cache(256)
def prove_signs(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> ProvedSigns:
    """The signs of `expr` before `end`, but for isolated times. With parameters, only an evident sign is found."""
    if (side := evident_sign(expr)) is not Sign.UNKNOWN:
        return ProvedSigns([(START, side.value)], end, complete=True)
    return _proved(expr, end, lambda piece: piece.expr, jumps=False)


@functools.lru_cache(256)
def prove_slopes(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> ProvedSigns:
    """Where `expr` increases, is constant and decreases, jumps included."""
    if not branches_with(expr, t) and not expr.has(*BINDERS):
        return prove_signs(derivative(expr, t), end)
    if side := _staircase(expr):
        return ProvedSigns([(START, side)], end, complete=True)
    return _proved(expr, end, lambda piece: derivative(piece.expr, t), jumps=True)


def _staircase(expr: sympy.Expr) -> int | None:
    """The one way in which it moves, if it has infinitely many steps that evidently all go with its slope."""
    steps = {each: sympy.Dummy(positive=True) for each in expr.atoms(sympy.floor, sympy.ceiling) if each.has(t)}
    masked = expr.xreplace(steps)
    speeds = [each.args[0] / t for each in steps]
    if not steps or masked.has(*BRANCHING) or not all(speed.is_positive and not speed.has(t) for speed in speeds):
        return None
    sides = {evident_sign(masked.diff(variable)) for variable in (t, *steps.values())} - {Sign.ZERO}
    return sides.pop().value if len(sides) == 1 else None


def is_nonnegative(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> bool:
    """Whether it is proved, as for the next two."""
    if is_explicit(expr) and any(value < 0 for value in spot_values(expr, end)):
        return False
    return prove_signs(expr, end).excludes(-1)


def is_nondecreasing(expr: sympy.Expr) -> bool:
    return prove_slopes(expr, sympy.oo).excludes(-1)


def is_constant(expr: sympy.Expr) -> bool:
    return prove_slopes(expr, sympy.oo).excludes(-1, 1)


def to_float(number: sympy.Expr) -> float:
    return float(approximate(number, {}, 17))


def is_explicit(expr: sympy.Expr) -> bool:
    """Whether it is a formula in t alone, with no integral or sum left in it, and not too long to work on."""
    return is_concrete(expr) and not expr.has(*BINDERS, sympy.Derivative) and sympy.count_ops(expr) <= _LONGEST


def _proved(expr: sympy.Expr, end: sympy.Expr, curve: Callable[[Segment], sympy.Expr], jumps: bool) -> ProvedSigns:
    if not is_explicit(expr):
        return ProvedSigns()
    scan = _SignScan()

    def run() -> None:
        found = exact_pieces(expr, end)
        with contextlib.suppress(*UNDECIDED):
            if end.is_infinite:
                scan.last = SignFactors.of(curve(found[-1])).last
        within_time(_OPEN_SECONDS if end.is_infinite and scan.last is None else _SECONDS, lambda: through(found))

    def through(found: list[Segment]) -> None:
        for before, piece in zip([None, *found], found, strict=False):
            if jumps and before and (jump := jump_between(before, piece)):
                scan.intervals.append((exactly(piece.lower), jump))
            scan.through(SignFactors.of(curve(piece)), piece.lower, piece.upper)

    with working_precision(_PRECISION):
        within_time(_SECONDS, run, UNDECIDED)
    return ProvedSigns(scan.intervals, scan.until, scan.until == end, scan.last)


class _SignScan:
    """Works forwards in time, so that what it has found holds `until` the time where it stops."""

    def __init__(self) -> None:
        self.intervals: list[tuple[ChangePoint, int]] = []
        self.until: sympy.Expr = sympy.S.Zero
        self.last: EventualSign | None = None

    def through(self, factors: SignFactors, lower: sympy.Expr, upper: sympy.Expr) -> None:
        initial = [sign_towards(factor, lower) for factor in factors.odd]
        side = factors.side * (-1) ** sum(each.side == -1 for each in initial)
        if any(each.side is None for each in initial):
            raise AccuracyError("the sign beside an end could not be proved")
        self.intervals.append((exactly(lower), side))
        if any(each.doublings is None for each in initial):
            raise AccuracyError("the sign beside an end holds for too short a time")
        searches = {factor: Isolation(factor) for factor in factors.odd}
        starts = [(ball(lower) + arb((1, -(each.doublings or 0))) * 0.9713).lower() for each in initial]
        stops = [_clear_from(factor, upper) for factor in factors.odd]
        if not all(start > ball(lower) for start in starts):
            raise AccuracyError("the sign beside an end holds for too short a time")
        is_open, zeros = None in stops, 0
        horizon = arb((1, _FARTHEST))
        ranges = [(a, horizon if b is None else b) for a, b in zip(starts, stops, strict=True)]
        factor_ranges = list(zip(searches.items(), ranges, strict=True))
        for a, b in _steps([ends for ends in ranges if ends[0] < ends[1]], ball(lower).lower()):
            if is_open and (b > horizon or sum(each.steps for each in searches.values()) > _MOST_OPEN_STEPS):
                break
            found = [_zeros(*each, a.max(start), b.min(stop)) for each, (start, stop) in factor_ranges]
            for change in found[0] if len(found) == 1 else _in_order(list(itertools.chain(*found))):
                side, zeros, self.until = -side, zeros + 1, change.high
                self.intervals.append((change, side))
                if is_open and zeros >= _MOST_OPEN_ZEROS:
                    raise AccuracyError("the zeros may have no end")
            self.until = midpoint(b)
        if is_open:
            raise AccuracyError("the sign towards the end could not be proved")
        self.until = upper


def _clear_from(factor: sympy.Expr, upper: sympy.Expr) -> arb | None:
    """A time from which the factor has no zero before `upper`."""
    if not upper.is_infinite:
        doublings = sign_towards(factor, upper, -1).doublings
        stop = None if doublings is None else (ball(upper) - arb((1, -doublings)) * 0.9713).upper()
        if stop is None or not stop < ball(upper):
            raise AccuracyError("the sign beside an end could not be proved")
        return stop
    with contextlib.suppress(*UNDECIDED):
        if (doublings := sign_towards(factor, upper).doublings) is not None:
            return (arb((1, doublings)) * 1.0291).upper()
    return None


def _steps(ranges: list[tuple[arb, arb]], origin: arb) -> Iterator[tuple[arb, arb]]:
    """Intervals that cover the spans, in steps that grow with the distance from `origin`."""
    if ranges:
        start, stop = min(a for a, _ in ranges), max(b for _, b in ranges)
        while start < stop:
            yield start, (start := (origin + (start - origin) * 2.7313).upper().min(stop).upper())


def _in_order(changes: list[ChangePoint]) -> list[ChangePoint]:
    ordered = sorted(changes, key=lambda change: ball(change.low).mid())
    if not all(ball(after.low - before.high) > 0 for before, after in itertools.pairwise(ordered)):
        raise AccuracyError("two zeros could not be told apart")
    return ordered


def _zeros(factor: sympy.Expr, search: Isolation, start: arb, stop: arb) -> Iterator[ChangePoint]:
    for bracket in search.crossings(start.mid(), stop.mid()) if start < stop else ():
        a, b = search.narrowed(*bracket, bracket[1] * arb((1, -100)))

        def enclose(a: arb = a, b: arb = b) -> arb:
            low, high = search.narrowed(a, b, b * arb((1, -bits())))
            return low.union(high)

        low, high = midpoint(a), midpoint(b)
        exact = closed_zero(factor, low, high)
        yield ChangePoint(low, high, enclose) if exact is None else exactly(exact)
