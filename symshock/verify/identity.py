"""Decide whether a claimed expression is the truth: by algebra in each region between branches, or else by digits."""

from __future__ import annotations

import itertools
import random
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import sympy

from symshock.core.bounded import digits_of
from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.records import Basis, Value, Verdict
from symshock.core.work import within
from symshock.numeric import Point
from symshock.verify import draws
from symshock.verify.branches import all_branches, hints, holds, resolved, side_at, switches
from symshock.verify.cells import Axis, Cells, Draw
from symshock.verify.comparison import LEAST_DIGITS, Outcome, compared, residual, term_sizes
from symshock.verify.proof import proves_equal

_DIGITS = 40
_MOST_DIGITS = 1000
_MOST_CELLS = 5000
_HINTED_POINTS = 40
_LEAST_POINTS = 8
_NO_SIDE = 2
_POINT_SECONDS = 30.0
_FAR_POINT_SECONDS = 2.0
_PROOF_SECONDS = 30.0
_SECONDS = 90.0
_SECONDS_AFTER_PROOF = 1.0


@dataclass(frozen=True)
class Truth:
    """What a claim is held against.

    `value` gives the digits at a point, or None outside the domain. `formula`, if there is one, holds under
    `conditions`. `related` are expressions whose break points matter too. `density_in` names a variable in which the
    truth is a density, so that its value at a jump is a convention.
    """

    value: Callable[[Point, int], Value | None]
    formula: sympy.Expr | None
    conditions: sympy.Basic = sympy.true
    related: tuple[sympy.Expr, ...] = ()
    density_in: sympy.Symbol | None = None
    anchor: Point = field(default_factory=dict)


@dataclass(frozen=True)
class Decision:
    """A verdict. A refuted one has a `point`, with the `claimed` and `found` values there."""

    verdict: Verdict
    basis: Basis
    evidence: str
    point: Point = field(default_factory=dict)
    claimed: str = ""
    found: str = ""


def decide(claimed: sympy.Expr, truth: Truth, axes: Sequence[Axis], where: sympy.Basic = sympy.true) -> Decision:
    """Whether `claimed` is the truth for all values of the axes at which `where` holds."""
    try:
        return _Trial(claimed, truth, axes, where).decision()
    except AccuracyError as error:
        return Decision("undecided", "digits", f"the claim could not be examined: {error}")


@dataclass
class _Region:
    """Points at which every switch has the same sign."""

    example: Point
    claimed: sympy.Expr
    formula: sympy.Expr | None
    zeros: tuple[sympy.Expr, ...]
    proved: bool = False
    agreed: int = 0
    outside: int = 0
    excused: bool = False
    obstacle: str = ""

    @property
    def is_open(self) -> bool:
        """Whether it belongs to the domain, as far as is known, and nothing speaks for the claim on it."""
        return not (self.proved or self.agreed or self.excused) and bool(self.obstacle or not self.outside)


class _Trial:
    def __init__(self, claimed: sympy.Expr, truth: Truth, axes: Sequence[Axis], where: sympy.Basic) -> None:
        self._claimed, self._truth, self._axes, self._where = claimed, truth, axes, where
        known = [claimed, where, truth.conditions, *([] if truth.formula is None else [truth.formula])]
        symbols = {axis.symbol for axis in axes}
        self._switches = _distinct(switches(each) for each in known)
        extra = _distinct((*switches(each), *hints(each)) for each in (*known, *truth.related))
        self._cells = Cells(self._switches, axes)
        self._hinted = Cells([each for each in extra if each.free_symbols <= symbols][:12], axes)
        self._jumps = _distinct(switches(each) for each in (*known[3:], *truth.related))
        longest = max(map(digits_of, claimed.atoms(sympy.Rational)), default=0)
        self._digits = min(max(_DIGITS, int(longest) + 25), _MOST_DIGITS)
        self._regions: dict[tuple[int, ...], _Region] = {}
        self._seen: dict[tuple[tuple[sympy.Symbol, sympy.Expr], ...], bool] = {}
        self._agreed: list[tuple[Point, int]] = []
        self._reached: set[sympy.Basic] = set()
        self._shows: dict[sympy.Expr, bool] = {}
        self._refutation: Decision | None = None
        self._slowest = 0.0

    def decision(self) -> Decision:
        usual = draws.usual(self._axes, self._truth.anchor)
        first = list(itertools.islice(self._cells.sweep(usual[0]), _MOST_CELLS + 1))
        if len(first) > _MOST_CELLS:
            raise AccuracyError(f"its branches make more than {_MOST_CELLS:,} regions")
        for point in first:
            self._region(point)
        within(_PROOF_SECONDS, self._prove)
        started = time.monotonic()
        for point, seconds in self._points(usual):
            spent = time.monotonic() - started
            if spent > _SECONDS or (spent > _SECONDS_AFTER_PROOF and self._agreed and self._is_proved()):
                break
            if (region := self._region(point)) and not (
                region.proved and spent > _SECONDS_AFTER_PROOF and self._agreed
            ):
                self._probe(point, region, seconds)
            if self._refutation:
                return self._refutation
        return self._summary()

    def _points(self, usual: list[Draw]) -> Iterator[tuple[Point, float]]:
        """Each point, with the time that it may take."""
        for turn, draw in enumerate(usual):
            for factor in draws.SHRINKINGS:
                points = list(self._cells.sweep(draws.shrunk(draw, self._axes, factor)))
                yield from ((point, self._patience(point)) for point in points)
                if all(self._seen.get(tuple(point.items()), True) for point in points):
                    break
            if turn == 0:
                yield from ((point, self._patience(point)) for point in self._hinted_points(draw))
        for draw in draws.extreme(self._axes, usual[0], self._claimed):
            yield next(self._cells.sweep(draw)), max(_FAR_POINT_SECONDS, 2 * self._slowest)

    def _hinted_points(self, draw: Draw) -> list[Point]:
        points, chooser = list(itertools.islice(self._hinted.sweep(draw), _HINTED_POINTS + 1)), random.Random(0)
        return points if len(points) <= _HINTED_POINTS else [next(self._hinted.sweep(draw, chooser)) for _ in points]

    def _patience(self, point: Point) -> float:
        region = self._region(point)
        return _POINT_SECONDS if region and region.is_open else max(_FAR_POINT_SECONDS, 4 * self._slowest)

    def _region(self, point: Point) -> _Region | None:
        """The region of a point, or None if the claim says nothing there."""
        try:
            if not holds(self._where, point):
                return None
            sides = tuple(_side(switch, point) for switch in self._switches)
            zeros = tuple(switch for switch, side in zip(self._switches, sides, strict=True) if side == 0)
            zeros += tuple(name for name, value in point.items() if value == 0)
            key = (*sides, *(int(point[axis.symbol] == 0) for axis in self._axes))
            if key not in self._regions:
                applies = self._truth.formula is not None and holds(self._truth.conditions, point)
                formula = resolved(self._truth.formula, point) if applies else None
                self._regions[key] = _Region(point, resolved(self._claimed, point, self._reached), formula, zeros)
        except UndefinedError:
            return None
        return self._regions[key]

    def _prove(self) -> None:
        everywhere = self._claimed == self._truth.formula
        for region in self._regions.values():
            if region.formula is not None and region.claimed is not sympy.nan:
                region.proved = everywhere or proves_equal(region.claimed, region.formula, region.zeros)

    def _is_proved(self) -> bool:
        """Whether algebra settled every region. One that is a single point, or t = 0, may rest on digits."""
        whole = self._cells.complete or (self._claimed == self._truth.formula and self._truth.conditions is sympy.true)
        regions = self._regions.values()
        left = [each for each in regions if not each.proved and (each.agreed or each.is_open)]
        edges = all(each.agreed and 0 in each.example.values() for each in left)
        return whole and edges and any(each.proved for each in regions)

    def _probe(self, point: Point, region: _Region, seconds: float) -> None:
        if (key := tuple(point.items())) in self._seen:
            return
        self._seen[key], started = True, time.monotonic()
        try:
            outcome = within(seconds, lambda: self._outcome(point, region))
        except AccuracyError as error:
            region.obstacle = str(error)
            return
        if outcome is None:
            region.obstacle = f"one value takes more than {seconds:.0f} s"
        elif outcome.kind == "outside":
            self._seen[key] = False
            region.outside += 1
        else:
            self._slowest = max(self._slowest, time.monotonic() - started)
            self._record(point, region, outcome)

    def _outcome(self, point: Point, region: _Region) -> Outcome:
        value = self._truth.value(point, self._digits)
        return Outcome("outside") if value is None else compared(region.claimed, value, point)

    def _record(self, point: Point, region: _Region, outcome: Outcome) -> None:
        on_edge = any(zero.has(axis.symbol) for zero in region.zeros for axis in self._axes if not axis.whole)
        if outcome.kind == "unclear":
            region.obstacle = f"the claim could be evaluated to fewer than {LEAST_DIGITS} digits"
        elif outcome.kind == "agrees":
            region.agreed += 1
            self._agreed.append((point, outcome.digits))
            if not region.proved:
                self._look_closer(point, region, outcome)
        elif self._is_at_jump(point) or (outcome.kind == "undefined" and on_edge):
            region.excused |= on_edge
        elif outcome.kind == "undefined" and region.claimed is not sympy.nan and not all(a.whole for a in self._axes):
            region.obstacle = "the claim has no value there, like 0/0 or the root of a negative number"
        elif region.proved and outcome.gap:
            evidence = f"it equals the derived formula, but at {_shown(point)} that differs from the numeric value"
            self._refutation = Decision("undecided", "digits", f"{evidence}; please report this")
        else:
            evidence = f"the claim is off by {outcome.gap}" if outcome.gap else f"the claim gives {outcome.claimed}"
            self._refutation = Decision("refuted", "digits", evidence, point, outcome.claimed, outcome.found)

    def _look_closer(self, point: Point, region: _Region, outcome: Outcome) -> None:
        """Find a difference that is too small for the digits to show."""
        if region.formula is not None and (gap := residual(region.claimed, region.formula, point)) is not None:
            value, off = self._truth.value(point, 15), gap.str(3, radius=False)
            found = value.text if value else ""
            claimed = f"{found} {'+' if gap > 0 else '-'} {off.removeprefix('-')}"
            self._refutation = Decision("refuted", "digits", f"the claim is off by {off}", point, claimed, found)
        elif not region.zeros:
            for term, shows in term_sizes(region.claimed, point, outcome.digits - 3).items():
                self._shows[term] = shows or self._shows.get(term, False)

    def _is_at_jump(self, point: Point) -> bool:
        variable = self._truth.density_in
        jumps = [each for each in self._jumps if variable in point and each.has(variable)]
        return any(each.free_symbols <= point.keys() and _side(each, point) == 0 for each in jumps)

    def _summary(self) -> Decision:
        if reason := self._doubt():
            return Decision("undecided", "digits", reason)
        excused = [set(each.zeros) for each in self._regions.values() if each.excused]
        widest = (sorted(map(str, each)) for each in excused if not any(other < each for other in excused))
        edges = list(dict.fromkeys(" = ".join([*zeros, "0"]) for zeros in widest))[:3]
        aside = f"; not compared where {' or '.join(edges)}, as one side has no single value there" if edges else ""
        if self._is_proved():
            return Decision("confirmed", "identity", f"an identity, proved symbolically{aside}")
        digits, count = min(digits for _, digits in self._agreed), len(self._agreed)
        places = f" at {count} points" * (count > 1) + " on every branch" * bool(self._switches)
        return Decision("confirmed", "digits", f"agreement to {digits} digits{places}{self._ranges()}{aside}")

    def _doubt(self) -> str:
        """Why the evidence falls short, if it does."""
        regions = self._regions.values()
        for region in regions:
            if region.is_open:
                place = f" near {_shown(region.example)}" if region.example else ""
                return f"no proof was found, and nothing was compared{place}: {region.obstacle or 'time ran out'}"
        if not any(region.agreed or (region.proved and (region.obstacle or not region.outside)) for region in regions):
            return "no point was found at which the claim applies and the quantity is defined"
        if self._is_proved():
            return ""
        obstacle = next((region.obstacle for region in regions if region.obstacle), "")
        if len(self._agreed) < min(_LEAST_POINTS, sum(self._seen.values()) - sum(each.excused for each in regions)):
            return f"no proof was found, and only {len(self._agreed)} points could be compared: {obstacle}"
        if self._is_one_sided() or (not self._cells.complete and self._is_partly_unseen()):
            return "no proof was found, and nothing could be compared on one of the claim's branches"
        for term, shows in self._shows.items():
            if not shows:
                return f"no proof was found, and the term {str(term)[:80]} is too small to show at any point compared"
        return ""

    def _is_one_sided(self) -> bool:
        """Whether one side of a step, a pole or a branch inside an integral was met, but never compared."""
        met = [dict(key) for key, is_inside in self._seen.items() if is_inside]
        agreed = [point for point, _ in self._agreed]
        return any(
            {_side(hint, point) for point in met} - {_side(hint, point) for point in agreed} - {0, _NO_SIDE}
            for hint in hints(self._claimed)
            if met and hint.free_symbols <= met[0].keys()
        )

    def _is_partly_unseen(self) -> bool:
        sides = {switch: {key[place] for key in self._regions} for place, switch in enumerate(self._switches)}
        one_sided = any(not {-1, 1} <= sides[switch] for switch in switches(self._claimed))
        return one_sided or not all_branches(self._claimed) <= self._reached

    def _ranges(self) -> str:
        spans = []
        for axis in self._axes if len(self._agreed) > 1 else ():
            values = sorted((point[axis.symbol] for point, _ in self._agreed), key=float)
            spans.append(f"{axis.symbol} from {float(values[0]):.3g} to {float(values[-1]):.3g}")
        return f", with {', '.join(spans)}" if spans else ""


def _side(switch: sympy.Expr, point: Point) -> int:
    """The sign, if there is one: the switch may belong to a branch that is not taken."""
    try:
        return side_at(switch, point)
    except UndefinedError:
        return _NO_SIDE


def _distinct(groups: Iterable[Iterable[sympy.Expr]]) -> list[sympy.Expr]:
    return list(dict.fromkeys(itertools.chain.from_iterable(groups)))


def _shown(point: Point) -> str:
    return ", ".join(f"{name} = {float(value):.6g}" for name, value in point.items()) or "this point"
