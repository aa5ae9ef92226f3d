"""Decide whether a claimed expression is the truth: by algebra in each region between branches, or else by digits."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator, Sequence

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.sign import Sign
from symshock.core.work import within
from symshock.numeric import Point
from symshock.numeric.evaluator import ball_sign
from symshock.verify import draws
from symshock.verify.branches import has_unreached_case, holds_at, resolved_at, sign_at, switches
from symshock.verify.cells import Axis, Cells, Draw
from symshock.verify.comparison import RESIDUAL_DIGITS, Outcome, residual, shortened
from symshock.verify.evidence import Decision, Evidence, Region, shown
from symshock.verify.proof import proves_equal
from symshock.verify.regimes import Probe, Regime, probes, regimes
from symshock.verify.sensitivity import Sample, Visibility
from symshock.verify.truth import Comparer, Truth

_MOST_CELLS = 5000
_MOST_BASES = 8
_LONGEST_SEARCHED = 400
_FIRST_DRAWS = 3
_POINTS_FOR_ADVICE = 12
_RESIDUAL_SECONDS = 2.0
_VISIBILITY_SECONDS = 30.0
_PROOF_SECONDS = 30.0
_SECONDS = 90.0
_AMPLE_SECONDS = 10.0
_SECONDS_AFTER_PROOF = 1.0
_SECONDS_AFTER_FAULT = 10.0


def decide(claimed: sympy.Expr, truth: Truth, axes: Sequence[Axis], where: sympy.Basic = sympy.true) -> Decision:
    """Whether `claimed` is the truth for all values of the axes at which `where` holds."""
    try:
        return _Trial(claimed, truth, axes, where).decision()
    except _Settled as settled:
        return settled.decision
    except AccuracyError as error:
        return Decision("undecided", "digits", f"the claim could not be examined: {error}")


def _by_algebra(region: Region) -> bool:
    # SymPy would spend all of its time on a difference that is merely tiny.
    if ball_sign(residual(region.claimed, region.formula, region.example)).is_strict:
        return False
    negative = frozenset(name for name, value in region.example.items() if value.is_negative)
    return proves_equal(region.claimed, region.formula, region.zeros, negative, frozenset(region.signs.items()))


class _Settled(Exception):
    def __init__(self, decision: Decision) -> None:
        self.decision = decision


class _Trial:
    def __init__(self, claimed: sympy.Expr, truth: Truth, axes: Sequence[Axis], where: sympy.Basic) -> None:
        self._claimed, self._truth, self._axes, self._where = claimed, truth, axes, where
        known = [claimed, where, truth.conditions, *([] if truth.formula is None else [truth.formula])]
        self._switches = list(dict.fromkeys(switch for each in known for switch in switches(each)))
        self._cells = Cells(self._switches, axes)
        self._comparer = Comparer(claimed, truth, axes, where, self._proves)
        self._seen = Evidence(axes, singular=dict.fromkeys(self._switches))
        self._is_valid: dict[frozenset[tuple[sympy.Symbol, sympy.Expr]], bool] = {}
        self._sharp: list[Point] = []
        self._faint: Decision | None = None
        self._proof_seconds = _PROOF_SECONDS
        self._started = time.monotonic()
        self._deadline = self._started + _SECONDS + _PROOF_SECONDS

    def decision(self) -> Decision:
        usual = draws.usual(self._axes, self._truth.anchor)
        first = list(itertools.islice(self._cells.sweep(usual[0]), _MOST_CELLS + 1))
        if len(first) > _MOST_CELLS:
            raise AccuracyError(f"its branches make more than {_MOST_CELLS:,} regions")
        for point in first:
            self._region(point)
        waiting = iter(usual)
        for turn, draw in enumerate(waiting, 1):
            self._sweep(draw)
            if self._seen.agreed and (turn >= _FIRST_DRAWS or self._needs_no_digits()):
                break
        is_whole = self._try(self._at_regimes())
        if self._faint:
            return self._faint
        if not self._needs_no_digits():
            is_whole &= self._try(self._far_out())
            for draw in waiting:
                if time.monotonic() - self._started > _AMPLE_SECONDS and not self._seen.gap():
                    break
                self._sweep(draw)
        if self._seen.has_too_few() or any(each.is_outside and not each.proved for each in self._regions):
            for draw in (each for _, base in self._bases()[:1] for each in draws.nearby(self._axes, base)):
                self._try(Probe((point,)) for point in self._cells.sweep(draw))
        return self._faint or (self._seen.fault() if self._seen.faults else self._summary(is_whole))

    @property
    def _regions(self) -> list[Region]:
        return list(self._seen.regions.values())

    def _sweep(self, draw: Draw) -> None:
        """Try a point in each region, and again with smaller parameters while some make no valid model."""
        for factor in draws.SHRINKINGS:
            points = list(self._cells.sweep(draws.shrunk(draw, self._axes, factor)))
            self._try(Probe((point,)) for point in points)
            if all(self._is_valid.get(frozenset(point.items()), True) for point in points):
                break

    def _bases(self) -> list[tuple[Region, Point]]:
        """Points from which to search along lines: one in each region, unproved and wide ones first."""
        regions = [each for each in self._regions if each.valid and not (self._proves(each) and each.zeros)]
        regions = regions or [each for each in self._regions if each.valid]
        regions.sort(key=lambda each: (len(each.zeros), bool(each.proved)))
        found = [(each, [point for point, _ in each.agreed] or each.valid) for each in regions]
        # One base may happen to hide a change, so an unproved claim gets a second.
        second = [(each, points[1]) for each, points in found[:1] if len(points) > 1 and not each.proved]
        return [(each, points[0]) for each, points in found] + second

    def _at_regimes(self) -> Iterator[Probe]:
        bases = self._bases()
        searched: set[Regime] = set()
        for place, (region, base) in enumerate(bases):
            # With many regions, the later ones are searched only for changes that are new.
            found = [each for each in self._regimes(region) if place < _MOST_BASES or each not in searched]
            searched.update(found)
            self._seen.note(found)
            is_boundary = len(region.zeros) > len(bases[0][0].zeros)
            for probe in probes(found, self._axes, base):
                if not is_boundary or self._region(probe.points[0]) is region:
                    yield probe

    def _regimes(self, region: Region) -> list[Regime]:
        if self._is_the_formula(region) and self._is_covered():
            return []
        own, formula = regimes(region.claimed), region.formula
        if self._proves(region) and self._is_covered():
            # What is left to see is where the claim has no value although the formula has one.
            odd = {*own} ^ {*regimes(formula)}
            return [each for each in (*own, *regimes(formula) * self._truth.is_given) if each.singular and each in odd]
        theirs = [each for each in (formula, *self._truth.related) if each is not None]
        short = [each for each in theirs if sympy.count_ops(each) <= _LONGEST_SEARCHED]
        found = [*own, *(regime for each in short for regime in regimes(each, not self._truth.is_given))]
        return list(dict.fromkeys([*found, *([] if self._cells.complete else map(Regime, self._switches))]))

    def _far_out(self) -> Iterator[Probe]:
        for _, base in self._bases()[:1]:
            yield from (Probe((point,)) for point in draws.extreme(self._axes, base, self._claimed))

    def _try(self, planned: Iterator[Probe]) -> bool:
        """Whether there was time for all."""

        def run() -> bool:
            for probe in planned:
                any(self._examine(point, probe.singular) for point in probe.points)
                if time.monotonic() > self._deadline:
                    return False
            return True

        return (left := self._deadline - time.monotonic()) > 0 and bool(within(left, run))

    def _region(self, point: Point) -> Region | None:
        """The region of a point, or None if the claim says nothing there."""
        if not holds_at(self._where, point):
            return None
        signed = [*self._switches, *(axis.symbol for axis in self._axes)]
        key = tuple(sign_at(each, point) for each in signed)
        if key not in self._seen.regions:
            applies = self._truth.formula is not None and holds_at(self._truth.conditions, point)
            formula = resolved_at(self._truth.formula, point) if applies else None
            signs = dict(zip(signed, key, strict=True))
            self._seen.regions[key] = Region(point, resolved_at(self._claimed, point), formula, signs)
        return self._seen.regions[key]

    def _proves(self, region: Region) -> bool:
        if region.proved is None:
            started, seconds = time.monotonic(), self._proof_seconds
            is_possible = region.formula is not None and region.claimed is not sympy.nan
            region.proved = is_possible and bool(
                region.claimed == region.formula or (seconds > 0 and within(seconds, lambda: _by_algebra(region)))
            )
            self._proof_seconds -= time.monotonic() - started
        return region.proved

    def _is_the_formula(self, region: Region) -> bool:
        return bool(region.claimed == region.formula) and self._proves(region)

    def _is_covered(self) -> bool:
        """Whether no region can have been missed."""
        return self._cells.complete or (self._claimed == self._truth.formula and self._truth.conditions is sympy.true)

    def _needs_no_digits(self) -> bool:
        return not self._seen.faults and self._is_covered() and all(map(self._proves, self._regions))

    def _examine(self, point: Point, is_singular: bool) -> bool:
        """Compare at a point, unless that can add nothing. False means that the point is outside the domain."""
        if (key := frozenset(point.items())) not in self._is_valid:
            if (region := self._region(point)) is None:
                return False
            if not is_singular and self._is_needless(region):
                return True
            outcome = self._comparer.outcome(point, region)
            self._is_valid[key] = outcome.kind != "outside"
            self._record(point, region, outcome)
            if self._seen.has_refuted() and len(self._seen.agreed) >= _POINTS_FOR_ADVICE:
                raise _Settled(self._faint or self._seen.fault())
        return self._is_valid[key]

    def _is_needless(self, region: Region) -> bool:
        """A proof is still held against one value in each region, as time allows. None covers a symbol at 0."""
        if self._seen.faults or not self._seen.agreed or not self._proves(region):
            return False
        is_late = time.monotonic() - self._started > _SECONDS_AFTER_PROOF + _PROOF_SECONDS - self._proof_seconds
        return bool(region.agreed) or (is_late and bool(region.valid or not region.has_symbol_at_zero))

    def _record(self, point: Point, region: Region, outcome: Outcome) -> None:
        if outcome.kind == "convention":
            region.by_convention = True
            self._seen.set_aside("the value at a jump is a convention", point, region)
            return
        region.offered.append(point)
        region.valid += [point] * (outcome.kind != "outside")
        if outcome.kind in ("agrees", "tends"):
            if outcome.kind == "tends":
                region.by_limit.append(point)
                self._seen.set_aside("it has no value, but its limit agrees", point, region)
            elif not self._proves(region):
                self._look_closer(point, region)
            region.agreed.append((point, outcome.digits))
        elif outcome.kind in ("imprecise", "unknown"):
            region.obstacle = outcome.cause
            self._seen.uncompared += not self._proves(region)
        elif outcome.kind == "unevaluated" or (outcome.kind == "fails" and not self._is_the_formula(region)):
            self._hurry()
            self._seen.note(self._regimes(region))
            self._seen.faults.append((point, outcome))
        elif outcome.kind == "outside":
            return
        elif (region.proved or self._is_the_formula(region)) and not self._truth.is_given:
            evidence = f"it equals the derived formula, but at {shown(point)} that differs from the numeric value"
            raise _Settled(Decision("undecided", "digits", f"{evidence}; please report this"))
        else:
            raise _Settled(Decision("refuted", "digits", outcome.cause, point, outcome.claimed, outcome.found))

    def _hurry(self) -> None:
        """The claim will not be confirmed, so further points only make the verdict more useful."""
        self._deadline = min(self._deadline, time.monotonic() + _SECONDS_AFTER_FAULT)
        self._proof_seconds = 0

    def _look_closer(self, point: Point, region: Region) -> None:
        """Find a difference that is too small for the digits to show. A plainer witness may still turn up."""
        if self._faint or region.formula is None or region.has_symbol_at_zero:
            return
        gap = within(_RESIDUAL_SECONDS, lambda: residual(region.claimed, region.formula, point))
        if gap is not None and ball_sign(gap).is_strict:
            value, off = (self._truth.by_formula or self._truth.value)(point, 15), gap.str(3, radius=False)
            found = shortened(value) if value else ""
            claimed = f"{found} {'+' if gap > 0 else '-'} {off.removeprefix('-')}"
            self._faint = Decision("refuted", "digits", f"the claim is off by {off}", point, claimed, found)
            self._hurry()
        if gap is not None and gap.is_finite():
            self._sharp.append(point)

    def _summary(self, is_whole: bool) -> Decision:
        if not any(each.valid for each in self._regions) and is_whole:
            empty = "no point was found at which the claim applies and the quantity is defined"
            return Decision("undecided", "digits", empty, vacuous=True)
        for region in self._regions:
            self._proves(region)
        is_proved = self._is_covered() and self._seen.covers_all_by_proof()
        doubt = self._seen.gap() or ("" if is_whole else "time ran out before all the test points were compared")
        doubt = doubt or ("" if is_proved or self._seen.agreed else "no value could be compared")
        if doubt := doubt or self._unseen_branch() or self._unseen_part():
            return Decision("undecided", "digits", f"no proof was found, and {doubt}")
        return self._seen.proof() if is_proved else self._seen.agreement()

    def _unseen_branch(self) -> str:
        if self._is_covered():
            return ""
        examples = [each.example for each in self._regions]
        is_one_sided = any(
            not {Sign.ZERO if switch.is_nonnegative else Sign.NEGATIVE, Sign.POSITIVE}
            <= {sign_at(switch, point) for point in examples}
            for switch in switches(self._claimed)
        )
        if is_one_sided or has_unreached_case(self._claimed, examples):
            return "nothing could be compared on one of the claim's branches"
        return ""

    def _unseen_part(self) -> str:
        proved = {(each.claimed, each.formula) for each in self._regions if each.proved and not each.zeros}
        tested = {(each.claimed, each.formula) for each in self._regions if each.needs_digits} - proved
        samples: list[Sample] = [
            (expr, point, RESIDUAL_DIGITS // 2 if point in self._sharp else digits)
            for region in self._regions
            if (region.claimed, region.formula) in tested
            for point, digits in region.agreed
            if point not in region.by_limit
            for expr in (region.claimed, *[region.formula] * self._truth.is_given)
        ]
        visibility = Visibility(samples)
        within(_VISIBILITY_SECONDS, visibility.search)
        if not visibility.hidden:
            return ""
        part, whole = visibility.hidden[0]
        return f"no point compared can show the part {str(part)[:60]}" + (
            f" of {str(whole)[:80]}" if whole.has(part) else ""
        )
