"""Whether a lifetime is new better than used: R(s + t) ≤ R(s)·R(t) for all s and t."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from time import monotonic

import sympy

from symshock.analysis.ageing import search
from symshock.analysis.ageing.lifetime import LifeDistribution, missing_values
from symshock.analysis.ageing.preservation import can_fail, nbu_by_theorem, slopes_of
from symshock.analysis.ageing.rate_limits import initial_ball, limiting_ball, limiting_rate
from symshock.analysis.findings import Conclusion, Finding, undecided
from symshock.analysis.signs.pattern import SignPattern
from symshock.analysis.signs.proofs import prove_signs, to_float
from symshock.core.symbols import t
from symshock.formula import points
from symshock.models.lifetime.quantities import CUMULATIVE_HAZARD, HAZARD
from symshock.numeric import ball, working_precision
from symshock.numeric.balls import log2
from symshock.numeric.precision import bits_for
from symshock.records import Witness
from symshock.verify.simulation import short_decimal

_QUESTION = "new better than used"
_LATTICE = 12
_SECONDS = 10.0
_LEAPS = (1, 4, 20, 10**2, 10**4, 10**8, 10**16, 10**32)


def nbu_finding(life: LifeDistribution, shape: Finding, pattern: SignPattern) -> Finding:
    """`pattern` holds what was proved or seen of the failure rate's slope."""
    known = nbu_by_theorem(life) or _by_shape(life, shape) or _by_vanishing_rate(life)
    if known and known.value:
        return Finding(_QUESTION, "yes", known.basis, known.reason)
    if why := missing_values([life]):
        return Finding(_QUESTION, "no", known.basis, known.reason) if known else undecided(_QUESTION, why)
    levels: search.Samples = {}
    if witness := _witness(life, pattern, levels):
        return Finding(_QUESTION, "no", "search", "a used system outlasts a new one, which settles it", witness=witness)
    if known := known or _by_the_ends(life, levels) or _by_average(life, levels):
        return Finding(_QUESTION, "yes" if known.value else "no", known.basis, known.reason)
    seen = f"no s and t with R(s + t) > R(s)·R(t) were found among {search.extent(levels)}"
    return undecided(_QUESTION, f"{seen}, but a search cannot rule them out")


def _by_shape(life: LifeDistribution, shape: Finding) -> Conclusion[bool] | None:
    if shape.answer in ("increasing", "constant") and not life.may_drop_before(life.end):
        return Conclusion(True, "the failure rate never falls", shape.basis)
    if shape.answer == "decreasing" or slopes_of(life).signs[:1] == (-1,):
        basis = shape.basis if shape.answer == "decreasing" else "formula"
        return Conclusion(False, "the failure rate falls before it ever rises", basis)
    return None


def _by_vanishing_rate(life: LifeDistribution) -> Conclusion[bool] | None:
    limit = limiting_rate(life)
    if limit is None or limit.value != 0 or life.may_jump or not can_fail(life):
        return None
    reason = "the failure rate tends to 0, and an NBU reliability falls at least exponentially"
    return Conclusion(False, reason, limit.basis)


def _by_the_ends(life: LifeDistribution, levels: search.Samples) -> Conclusion[bool] | None:
    """If it is NBU, then r(t) ≥ r(0+) at all times, and H(t)/t tends to its supremum."""
    limit, start = limiting_rate(life), initial_ball(life)
    if start is not None and start > 0 and not start.is_finite():
        return Conclusion(False, "the failure rate is infinite at 0 and finite later", "formula")
    final = limiting_ball(life)
    if limit is None or final is None or life.may_jump:
        return None
    if start is not None and start > final:
        return Conclusion(False, "the failure rate tends to less than it starts with", limit.basis)
    with working_precision(bits_for(2 * search.DIGITS)):
        if any(level > final * ball(time) for time, level in levels.items()):
            return Conclusion(False, "the failure rate tends to less than its average over an early time", limit.basis)
    return None


def _by_average(life: LifeDistribution, levels: search.Samples) -> Conclusion[bool] | None:
    """An increasing failure rate average (IFRA) implies NBU."""
    with working_precision(bits_for(2 * search.DIGITS)):
        if any(levels[b] / ball(b) < levels[a] / ball(a) for a, b in itertools.pairwise(sorted(levels))):
            return None
    rate, level = life.formula(HAZARD), life.formula(CUMULATIVE_HAZARD)
    if rate is None or level is None or life.may_drop_before(life.end):
        return None
    is_ifra = prove_signs(t * rate - level, life.end).excludes(-1)
    return Conclusion(True, "the average failure rate H(t)/t is proved never to fall", "formula") if is_ifra else None


def _test_times(life: LifeDistribution, pattern: SignPattern) -> Iterator[tuple[set[sympy.Expr], int]]:
    """Sets of times that hold many sums of two of their own, each with the digits that it needs."""
    grid = search.grid_of([life], life.end)
    if not grid.times:
        return
    first, last = short_decimal(float(grid.times[0]), 1), short_decimal(float(grid.times[-1]), 1)
    marks = [to_float(each) for each in (*(change.low for change in pattern.turns[:4]), *grid.breaks[:3])]
    sizes = [grid.bulk, float(last), grid.bulk / 8, *(2 * each for each in (*marks, *grid.features[:4]) if each)]
    for step in dict.fromkeys(short_decimal(size / _LATTICE, 1) for size in (*sizes, grid.bulk / 200)):
        # A short time after a long one shows a failure rate that has sunk below its start.
        lattice, brief = [step * count for count in range(1, _LATTICE + 1)], min(first, step / 100)
        yield {*lattice, brief, *(each + brief for each in lattice[2::3])}, search.DIGITS
    troughs = [
        short_decimal(mark, 12) * side for mark in (*marks, *grid.features) for side in (1, sympy.Rational(1001, 1000))
    ]
    for leap in _LEAPS:
        brief, late = first / leap, last * leap
        ages = [each for each in (brief, *troughs, last) if each]
        yield {*ages, *(each + brief for each in ages)}, 2 * search.DIGITS + len(str(leap))
        if life.end.is_infinite:
            yield {late, 2 * late}, search.DIGITS + len(str(leap))


def _witness(life: LifeDistribution, pattern: SignPattern, levels: search.Samples) -> Witness | None:
    """Times with R(s + t) > R(s)·R(t). `levels` collects the cumulative hazards that were seen."""
    curve, deadline = life.curve(CUMULATIVE_HAZARD), None
    for times, digits in _test_times(life, pattern):
        deadline = deadline or monotonic() + _SECONDS
        levels |= (found := search.sampled(curve, sorted(times), digits, deadline - monotonic()))
        with working_precision(bits_for(2 * digits)):
            pairs = [(s, u) for s, u in itertools.combinations_with_replacement(found, 2) if s + u in found]
            against = [(s, u) for s, u in pairs if found[s + u].is_finite() and found[s + u] < found[s] + found[u]]
            sides = {(s, u): ((-found[s] - found[u]).exp(), (-found[s + u]).exp()) for s, u in against}
            if sides:
                s, u = max(sides, key=lambda pair: log2(sides[pair][1] - sides[pair][0]))
                fresh, used = sides[s, u]
                shown = max(6, int((log2(used) - log2(used - fresh)) * 0.302) + 3)
                return Witness(
                    points.shown({"s": s, "t": u}),
                    f"at most R(s)·R(t) = {fresh.str(shown, radius=False)}",
                    f"R(s + t) = {used.str(shown, radius=False)}",
                )
    return None
