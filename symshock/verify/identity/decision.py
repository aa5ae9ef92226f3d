"""Decide whether a claim equals its reference: by algebra in each region between branches, or else by digits."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.sign import Sign
from symshock.core.work import within_time
from symshock.numeric import Point
from symshock.numeric.evaluator import ball_sign
from symshock.verify.identity import conventions, sampling
from symshock.verify.identity.cells import CellDecomposition, SampleTarget, SymbolAxis
from symshock.verify.identity.comparer import PointComparer
from symshock.verify.identity.critical_points import CriticalLevels, Probe, critical_levels, probes
from symshock.verify.identity.evaluation import RESIDUAL_DIGITS, PointOutcome, Reference, residual, shortened
from symshock.verify.identity.evidence import Decision, Evidence, Region, shown
from symshock.verify.identity.proof import proves_equal
from symshock.verify.identity.sensitivity import Sample, untested_parts
from symshock.verify.switches import has_unreached_case, holds_at, resolved_at, sign_at, switches

_MOST_CELLS = 5000
_MOST_BASES = 8
_LONGEST_SEARCHED = 400
_FIRST_DRAWS = 3
_POINTS_FOR_ADVICE = 12
_RESIDUAL_SECONDS = 2.0
_PROOF_SECONDS = 30.0
_SECONDS = 90.0
_AMPLE_SECONDS = 10.0
_SECONDS_AFTER_PROOF = 1.0
_SECONDS_AFTER_FAILURE = 10.0


def decide(claimed: sympy.Expr, reference: Reference, axes: Sequence[SymbolAxis], where: sympy.Basic) -> Decision:
    """Whether `claimed` equals the reference for all values of the axes at which `where` holds."""
    literal = _decision(claimed, reference, axes, where)
    if literal.verdict != "refuted" or (truncated := conventions.with_truncated_powers(claimed)) == claimed:
        return literal
    # Authors use both readings of max(x, 0)⁰, so a refutation must hold under both.
    other = _decision(truncated, reference, axes, where)
    if other.verdict == "refuted":
        return replace(literal, evidence=f"{literal.evidence}; it also fails with {conventions.TRUNCATED_POWER}")
    return other.prefixed(f"with {conventions.TRUNCATED_POWER}")


def _decision(claimed: sympy.Expr, reference: Reference, axes: Sequence[SymbolAxis], where: sympy.Basic) -> Decision:
    try:
        claimed, used = conventions.by_convention(claimed)
        if reference.formula is not None and claimed.has(sympy.Sum):
            # In the same form, a copy of the formula is still proved.
            reference = replace(reference, formula=conventions.by_convention(reference.formula)[0])
        decision = _IdentityTest(claimed, reference, axes, where).decision()
    except _Decided as decided:
        decision = decided.decision
    except AccuracyError as error:
        return Decision("undecided", "digits", f"the claim could not be examined: {error}")
    taken = " and ".join(dict.fromkeys((*used, *reference.conventions)))
    return replace(decision, evidence=f"{decision.evidence}; this takes {taken}") if taken else decision


def _by_algebra(region: Region) -> bool:
    # SymPy would spend all of its time on a difference that is merely tiny.
    if ball_sign(residual(region.claimed, region.formula, region.example)).is_strict:
        return False
    negative = frozenset(name for name, value in region.example.items() if value.is_negative)
    return proves_equal(region.claimed, region.formula, region.zeros, negative, frozenset(region.signs.items()))


class _Decided(Exception):
    """Ends a test early."""

    def __init__(self, decision: Decision) -> None:
        self.decision = decision


class _IdentityTest:
    """Compares at the usual points of each region, then at critical points, then at extreme ones."""

    def __init__(self, claimed: sympy.Expr, reference: Reference, axes: Sequence[SymbolAxis], where: sympy.Basic):
        self._claimed, self._reference, self._axes, self._where = claimed, reference, axes, where
        known = [claimed, where, reference.conditions, *([] if reference.formula is None else [reference.formula])]
        self._switches = list(dict.fromkeys(switch for each in known for switch in switches(each)))
        self._cells = CellDecomposition(self._switches, axes)
        self._comparer = PointComparer(claimed, reference, axes, where, self._proves)
        self._is_verbatim = claimed == reference.formula and reference.conditions is sympy.true
        self._evidence = Evidence(axes, singular=dict.fromkeys(self._switches))
        self._is_valid: dict[frozenset[tuple[sympy.Symbol, sympy.Expr]], bool] = {}
        self._residual_points: list[Point] = []
        self._tiny_difference: Decision | None = None
        self._proof_seconds = _PROOF_SECONDS
        self._started = time.monotonic()
        self._deadline = self._started + _SECONDS + _PROOF_SECONDS

    def decision(self) -> Decision:
        usual = sampling.usual(self._axes, self._reference.typical)
        first = list(itertools.islice(self._cells.sample_points(usual[0]), _MOST_CELLS + 1))
        if len(first) > _MOST_CELLS:
            raise AccuracyError(f"its branches make more than {_MOST_CELLS:,} regions")
        for point in first:
            self._region(point)
        waiting = iter(usual)
        for turn, target in enumerate(waiting, 1):
            self._sample(target)
            if self._evidence.agreed and (turn >= _FIRST_DRAWS or self._needs_no_digits()):
                break
        finished = self._try(self._critical_probes())
        if self._tiny_difference:
            return self._tiny_difference
        if not self._needs_no_digits():
            finished &= self._try(self._extreme_probes())
            for target in waiting:
                if time.monotonic() - self._started > _AMPLE_SECONDS and not self._evidence.shortfall():
                    break
                self._sample(target)
        if self._evidence.has_too_few() or any(each.is_outside and not each.proved for each in self._regions):
            for target in (each for _, base in self._bases()[:1] for each in sampling.nearby(self._axes, base)):
                self._try(Probe((point,)) for point in self._cells.sample_points(target))
        failure = self._tiny_difference or (self._evidence.failure() if self._evidence.failures else None)
        return failure or self._summary(finished)

    @property
    def _regions(self) -> list[Region]:
        return list(self._evidence.regions.values())

    def _sample(self, target: SampleTarget) -> None:
        """Try a point in each region, and again with smaller parameters while some make no valid model."""
        for factor in sampling.RESCALINGS:
            points = list(self._cells.sample_points(sampling.rescaled(target, self._axes, factor)))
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

    def _critical_probes(self) -> Iterator[Probe]:
        bases = self._bases()
        searched: set[CriticalLevels] = set()
        for place, (region, base) in enumerate(bases):
            # With many regions, the later ones are searched only for critical levels that are new.
            found = [each for each in self._critical_levels(region) if place < _MOST_BASES or each not in searched]
            searched.update(found)
            self._evidence.note(found)
            is_boundary = len(region.zeros) > len(bases[0][0].zeros)
            for probe in probes(found, self._axes, base):
                if not is_boundary or self._region(probe.points[0]) is region:
                    yield probe

    def _critical_levels(self, region: Region) -> list[CriticalLevels]:
        if self._is_the_formula(region) and self._is_covered():
            return []
        own, formula, is_from_user = critical_levels(region.claimed), region.formula, self._reference.is_from_user
        if self._proves(region) and self._is_covered():
            # What is left to see is where the claim has no value although the formula has one.
            odd = {*own} ^ {*critical_levels(formula)}
            return [each for each in (*own, *critical_levels(formula) * is_from_user) if each.singular and each in odd]
        theirs = [each for each in (formula, *self._reference.related) if each is not None]
        short = [each for each in theirs if sympy.count_ops(each) <= _LONGEST_SEARCHED]
        found = [*own, *(critical for each in short for critical in critical_levels(each, not is_from_user))]
        return list(dict.fromkeys([*found, *([] if self._cells.complete else map(CriticalLevels, self._switches))]))

    def _extreme_probes(self) -> Iterator[Probe]:
        for _, base in self._bases()[:1]:
            yield from (Probe((point,)) for point in sampling.extreme(self._axes, base, self._claimed))

    def _try(self, planned: Iterator[Probe]) -> bool:
        """Whether there was time for all."""

        def run() -> bool:
            for probe in planned:
                any(self._examine(point, probe.singular) for point in probe.points)
                if time.monotonic() > self._deadline:
                    return False
            return True

        return (left := self._deadline - time.monotonic()) > 0 and bool(within_time(left, run))

    def _region(self, point: Point) -> Region | None:
        """The region of a point, or None if the claim says nothing there."""
        if not holds_at(self._where, point):
            return None
        signed = [*self._switches, *(axis.symbol for axis in self._axes)]
        key = tuple(sign_at(each, point) for each in signed)
        if key not in self._evidence.regions:
            applies = self._reference.formula is not None and holds_at(self._reference.conditions, point)
            formula = resolved_at(self._reference.formula, point) if applies else None
            signs = dict(zip(signed, key, strict=True))
            self._evidence.regions[key] = Region(point, resolved_at(self._claimed, point), formula, signs)
        return self._evidence.regions[key]

    def _proves(self, region: Region) -> bool:
        if region.proved is None:
            started, seconds = time.monotonic(), self._proof_seconds
            is_possible = region.formula is not None and region.claimed is not sympy.nan
            region.proved = is_possible and bool(
                region.claimed == region.formula or (seconds > 0 and within_time(seconds, lambda: _by_algebra(region)))
            )
            self._proof_seconds -= time.monotonic() - started
        return region.proved

    def _is_the_formula(self, region: Region) -> bool:
        return bool(region.claimed == region.formula) and self._proves(region)

    def _is_covered(self) -> bool:
        """Whether no region can have been missed."""
        return self._cells.complete or self._is_verbatim

    def _needs_no_digits(self) -> bool:
        return not self._evidence.failures and self._is_covered() and all(map(self._proves, self._regions))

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
            if self._evidence.has_refuted() and len(self._evidence.agreed) >= _POINTS_FOR_ADVICE:
                raise _Decided(self._tiny_difference or self._evidence.failure())
        return self._is_valid[key]

    def _is_needless(self, region: Region) -> bool:
        """A proof is still checked at one point of each region, as time allows. No proof covers a symbol at 0."""
        if self._evidence.failures or not self._evidence.agreed or not self._proves(region):
            return False
        is_late = time.monotonic() - self._started > _SECONDS_AFTER_PROOF + _PROOF_SECONDS - self._proof_seconds
        return bool(region.agreed) or (is_late and bool(region.valid or not region.has_symbol_at_zero))

    def _record(self, point: Point, region: Region, outcome: PointOutcome) -> None:
        if outcome.kind == "convention":
            region.by_convention = True
            self._evidence.add_remark("the value at a jump is a convention", point, region)
            return
        region.tried.append(point)
        region.valid += [point] * (outcome.kind != "outside")
        if outcome.kind in ("agrees", "limit agrees"):
            if outcome.kind == "limit agrees":
                region.by_limit.append(point)
                self._evidence.add_remark("it has no value, but its limit agrees", point, region)
            elif not self._proves(region):
                self._test_residual(point, region)
            region.agreed.append((point, outcome.digits))
        elif outcome.kind in ("imprecise", "no reference"):
            region.obstacle = outcome.cause
            self._evidence.uncompared += not self._proves(region)
        elif outcome.kind == "unevaluated" or (outcome.kind == "fails" and not self._is_the_formula(region)):
            self._shorten_deadline()
            self._evidence.note(self._critical_levels(region))
            self._evidence.failures.append((point, outcome))
        elif outcome.kind == "outside":
            return
        elif (region.proved or self._is_the_formula(region)) and not self._reference.is_from_user:
            evidence = f"it equals the derived formula, but at {shown(point)} that differs from the numeric value"
            raise _Decided(Decision("undecided", "digits", f"{evidence}; please report this"))
        else:
            raise _Decided(Decision("refuted", "digits", outcome.cause, point, outcome.claimed, outcome.found))

    def _shorten_deadline(self) -> None:
        """The claim will not be confirmed, so further points only make the verdict more useful."""
        self._deadline = min(self._deadline, time.monotonic() + _SECONDS_AFTER_FAILURE)
        self._proof_seconds = 0

    def _test_residual(self, point: Point, region: Region) -> None:
        """Find a difference that is too small for the digits to show. A plainer witness may still turn up."""
        if self._tiny_difference or region.formula is None or region.has_symbol_at_zero:
            return
        difference = within_time(_RESIDUAL_SECONDS, lambda: residual(region.claimed, region.formula, point))
        if difference is not None and ball_sign(difference).is_strict:
            value = (self._reference.by_formula or self._reference.value)(point, 15)
            found, off = shortened(value) if value else "", difference.str(3, radius=False)
            claimed = f"{found} {'+' if difference > 0 else '-'} {off.removeprefix('-')}"
            self._tiny_difference = Decision("refuted", "digits", f"the claim is off by {off}", point, claimed, found)
            self._shorten_deadline()
        if difference is not None and difference.is_finite():
            self._residual_points.append(point)

    def _summary(self, finished: bool) -> Decision:
        if not any(each.valid for each in self._regions) and finished:
            empty = "no point was found at which the claim applies and the quantity is defined"
            return Decision("undecided", "digits", empty, vacuous=True)
        for region in self._regions:
            self._proves(region)
        is_proved = self._is_covered() and self._evidence.covers_all_by_proof()
        late = "" if finished else "time ran out before all the test points were compared"
        doubt = self._evidence.shortfall() or late
        doubt = doubt or ("" if is_proved or self._evidence.agreed else "no value could be compared")
        if doubt := doubt or self._untested_branch() or self._untested_part():
            return Decision("undecided", "digits", f"no proof was found, and {doubt}")
        return self._evidence.proof() if is_proved else self._evidence.agreement()

    def _untested_branch(self) -> str:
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

    def _untested_part(self) -> str:
        proved = {(each.claimed, each.formula) for each in self._regions if each.proved and not each.zeros}
        tested = {(each.claimed, each.formula) for each in self._regions if each.needs_digits} - proved
        samples: list[Sample] = [
            (expr, point, RESIDUAL_DIGITS // 2 if point in self._residual_points else digits)
            for region in self._regions
            if (region.claimed, region.formula) in tested
            for point, digits in region.agreed
            if point not in region.by_limit
            for expr in (region.claimed, *[region.formula] * self._reference.is_from_user)
        ]
        for part, context in untested_parts(samples):
            inside = f" of {str(context)[:80]}" if context.has(part) else ""
            return f"no point compared can show the part {str(part)[:60]}{inside}"
        return ""
