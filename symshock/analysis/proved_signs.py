"""Prove where a formula in t is positive, zero or negative, from t = 0 to infinity.

Each analytic piece is factored. An asymptotic expansion gives a factor's sign towards each end of the piece, and Taylor
enclosures over intervals isolate its zeros in between. Where any of this fails, the chart stops.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy
from flint import arb

from symshock.analysis.charts import START, Chart, Cut, at
from symshock.analysis.sign_factors import Factors, closed_zero, evident_sign, glimpses
from symshock.core.branches import BINDERS, BRANCHING, branches_with
from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.sign import Sign
from symshock.core.symbols import t
from symshock.core.work import within
from symshock.laws.arguments import is_concrete
from symshock.numeric import ball, bits, working_precision
from symshock.numeric.balls import midpoint
from symshock.numeric.ends import End, sign_towards
from symshock.numeric.isolation import Isolation
from symshock.numeric.pieces import Piece
from symshock.symbolic import derivative
from symshock.verify.continuity import exact_pieces, jump_between

_SECONDS = 12.0
_OPEN_SECONDS = 1.5
"""For a chart that cannot be completed, but may still show some changes."""
_PRECISION = 256
_LONGEST = 4000
_MOST_ENDLESS_ZEROS = 9
_MOST_OPEN_STEPS = 200
_FARTHEST = 44
"""Doublings of t, beyond which zeros are not looked for unless an expansion says where they end."""
_UNDECIDED = (AccuracyError, UndefinedError)
_UNCHARTED = Chart(())


@dataclass(frozen=True)
class Survey:
    """What was proved of the signs. `chart` holds from 0 to `reach`, which is the end if it is `complete`.

    `last` is the sign that it ends up with, if that is known.
    """

    chart: Chart = _UNCHARTED
    reach: sympy.Expr = sympy.S.Zero
    complete: bool = False
    last: End | None = None

    @property
    def first(self) -> int:
        """The sign that it starts with, or 0 if there is none or it is not known."""
        return self.chart.stretches[0][1] if self.chart.stretches else 0

    @property
    def endless(self) -> bool:
        """Whether the sign is proved to change again and again."""
        return self.last is not None and self.last.side is None


@functools.lru_cache(256)
def signs(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> Survey:
    """The signs of `expr` before `end`, but for isolated times. With parameters, only an evident sign is found."""
    if (side := evident_sign(expr)) is not Sign.UNKNOWN:
        return Survey(Chart.of([(START, side.value)]), end, complete=True)
    return _surveyed(expr, end, lambda piece: piece.expr, jumps=False)


@functools.lru_cache(256)
def slopes(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> Survey:
    """Where `expr` rises, stays and falls, jumps included."""
    if not branches_with(expr, t) and not expr.has(*BINDERS):
        return signs(derivative(expr, t), end)
    if side := _staircase(expr):
        return Survey(Chart.of([(START, side)]), end, complete=True)
    return _surveyed(expr, end, lambda piece: derivative(piece.expr, t), jumps=True)


def _staircase(expr: sympy.Expr) -> int | None:
    """The one way in which it moves, if it has endless steps that evidently all go with its slope."""
    steps = {each: sympy.Dummy(positive=True) for each in expr.atoms(sympy.floor, sympy.ceiling) if each.has(t)}
    masked = expr.xreplace(steps)
    speeds = [each.args[0] / t for each in steps]
    if not steps or masked.has(*BRANCHING) or not all(speed.is_positive and not speed.has(t) for speed in speeds):
        return None
    sides = {evident_sign(masked.diff(variable)) for variable in (t, *steps.values())} - {Sign.ZERO}
    return sides.pop().value if len(sides) == 1 else None


def sign_chart(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> Chart | None:
    return found.chart if (found := signs(expr, end)).complete else None


def slope_chart(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> Chart | None:
    return found.chart if (found := slopes(expr, end)).complete else None


def never_negative(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> bool:
    """Whether it is proved."""
    if is_explicit(expr) and any(value < 0 for value in glimpses(expr, end)):
        return False
    chart = sign_chart(expr, end)
    return chart is not None and -1 not in chart.runs


def never_falls(expr: sympy.Expr) -> bool:
    """Whether it is proved."""
    chart = slope_chart(expr)
    return chart is not None and -1 not in chart.runs


def is_constant(expr: sympy.Expr) -> bool:
    """Whether it is proved."""
    chart = slope_chart(expr)
    return chart is not None and not chart.runs


def is_explicit(expr: sympy.Expr) -> bool:
    """Whether it is a formula in t alone, with no integral or sum left in it, and not too long to work on."""
    return is_concrete(expr) and not expr.has(*BINDERS, sympy.Derivative) and sympy.count_ops(expr) <= _LONGEST


def _surveyed(expr: sympy.Expr, end: sympy.Expr, curve: Callable[[Piece], sympy.Expr], jumps: bool) -> Survey:
    if not is_explicit(expr):
        return Survey()
    scan = _Scan()

    def run() -> None:
        found = exact_pieces(expr, end)
        with contextlib.suppress(*_UNDECIDED):
            if end.is_infinite:
                scan.last = Factors.of(curve(found[-1])).last
        within(_OPEN_SECONDS if end.is_infinite and scan.last is None else _SECONDS, lambda: through(found))

    def through(found: list[Piece]) -> None:
        for before, piece in zip([None, *found], found, strict=False):
            if jumps and before and (jump := jump_between(before, piece)):
                scan.stretches.append((at(piece.lower), jump))
            scan.through(Factors.of(curve(piece)), piece.lower, piece.upper)

    with contextlib.suppress(*_UNDECIDED), working_precision(_PRECISION):
        within(_SECONDS, run)
    return Survey(Chart.of(scan.stretches), scan.reach, scan.reach == end, scan.last)


class _Scan:
    """Works forwards in time, so that what it has found holds as far as `reach` when it stops."""

    def __init__(self) -> None:
        self.stretches: list[tuple[Cut, int]] = []
        self.reach: sympy.Expr = sympy.S.Zero
        self.last: End | None = None

    def through(self, factors: Factors, lower: sympy.Expr, upper: sympy.Expr) -> None:
        heads = [sign_towards(factor, lower) for factor in factors.odd]
        side = factors.side * (-1) ** sum(head.side == -1 for head in heads)
        if any(head.side is None for head in heads):
            raise AccuracyError("the sign beside an end could not be proved")
        self.stretches.append((at(lower), side))
        if any(head.doublings is None for head in heads):
            raise AccuracyError("the sign beside an end holds for too short a time")
        searches = {factor: Isolation(factor) for factor in factors.odd}
        starts = [(ball(lower) + arb((1, -(head.doublings or 0))) * 0.9713).lower() for head in heads]
        stops = [_clear_from(factor, upper) for factor in factors.odd]
        if not all(start > ball(lower) for start in starts):
            raise AccuracyError("the sign beside an end holds for too short a time")
        endless, zeros = None in stops, 0
        horizon = arb((1, _FARTHEST))
        spans = [(a, horizon if b is None else b) for a, b in zip(starts, stops, strict=True)]
        for a, b in _steps([span for span in spans if span[0] < span[1]], ball(lower).lower()):
            if endless and (b > horizon or sum(each.steps for each in searches.values()) > _MOST_OPEN_STEPS):
                break
            found = [
                _cuts(factor, search, a.max(start), b.min(stop))
                for (factor, search), (start, stop) in zip(searches.items(), spans, strict=True)
            ]
            for cut in found[0] if len(found) == 1 else _in_order(list(itertools.chain(*found))):
                side, zeros, self.reach = -side, zeros + 1, cut.high
                self.stretches.append((cut, side))
                if endless and zeros >= _MOST_ENDLESS_ZEROS:
                    raise AccuracyError("the zeros may have no end")
            self.reach = midpoint(b)
        if endless:
            raise AccuracyError("the sign towards the end could not be proved")
        self.reach = upper


def _clear_from(factor: sympy.Expr, upper: sympy.Expr) -> arb | None:
    """A time from which the factor has no zero before `upper`."""
    if not upper.is_infinite:
        doublings = sign_towards(factor, upper, -1).doublings
        stop = None if doublings is None else (ball(upper) - arb((1, -doublings)) * 0.9713).upper()
        if stop is None or not stop < ball(upper):
            raise AccuracyError("the sign beside an end could not be proved")
        return stop
    with contextlib.suppress(*_UNDECIDED):
        if (doublings := sign_towards(factor, upper).doublings) is not None:
            return (arb((1, doublings)) * 1.0291).upper()
    return None


def _steps(spans: list[tuple[arb, arb]], origin: arb) -> Iterator[tuple[arb, arb]]:
    """Intervals that cover the spans, in steps that grow with the distance from `origin`."""
    if spans:
        start, stop = min(a for a, _ in spans), max(b for _, b in spans)
        while start < stop:
            yield start, (start := (origin + (start - origin) * 2.7313).upper().min(stop).upper())


def _in_order(cuts: list[Cut]) -> list[Cut]:
    ordered = sorted(cuts, key=lambda cut: ball(cut.low).mid())
    if not all(ball(after.low - before.high) > 0 for before, after in itertools.pairwise(ordered)):
        raise AccuracyError("two zeros could not be told apart")
    return ordered


def _cuts(factor: sympy.Expr, search: Isolation, start: arb, stop: arb) -> Iterator[Cut]:
    for bracket in search.crossings(start.mid(), stop.mid()) if start < stop else ():
        a, b = search.narrowed(*bracket, bracket[1] * arb((1, -100)))

        def enclose(a: arb = a, b: arb = b) -> arb:
            low, high = search.narrowed(a, b, b * arb((1, -bits())))
            return low.union(high)

        low, high = midpoint(a), midpoint(b)
        exact = closed_zero(factor, low, high)
        yield Cut(low, high, enclose) if exact is None else at(exact)
