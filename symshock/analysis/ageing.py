"""How a lifetime ages: the limit and the shape of its failure rate, and whether new is better than used."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy

from symshock.analysis import search, theorems
from symshock.analysis.charts import Chart
from symshock.analysis.findings import Ageing, Finding, Ground, undecided
from symshock.analysis.life import Life, lives_of, missing_values
from symshock.analysis.limits import limit_finding
from symshock.analysis.proved_signs import slope_chart
from symshock.core.errors import UndefinedError
from symshock.core.records import Witness
from symshock.formula import points
from symshock.formula.points import Given
from symshock.formula.values import require_digits
from symshock.numeric import working_precision
from symshock.numeric.balls import log2
from symshock.numeric.precision import bits_for
from symshock.verify.simulation import short

if TYPE_CHECKING:
    from symshock.models.model import Model

_SHAPE = "shape of the failure rate"
_NBU = "new better than used"
_NAMES = {
    (): "constant",
    (1,): "increasing",
    (-1,): "decreasing",
    (1, -1): "upside-down unimodal",
    (-1, 1): "right-side-up unimodal",
}
_WITH_FLAT = {(1, -1): "upside-down bathtub", (-1, 1): "bathtub"}
_VERBS = {(1, False): "rises", (0, False): "stays level", (-1, False): "falls", (1, True): "jumps", (-1, True): "drops"}
_MOST_VERBS = 5
_LATTICE = 12


def ageing(model: Model, at: Given | None = None, /, *, digits: int = 15, **named: object) -> Ageing:
    """The limit and the shape of the failure rate, and whether the lifetime is new better than used.

    Values of parameters are given as for `evaluate`. With one left out, the answers are those that hold for all its
    values, or "undecided".

    >>> from symshock import ChaMi
    >>> shape = ageing(ChaMi(intensity="exp(-3t)", hazard_jump=1, baseline=1)).shape
    >>> shape.answer, shape.values[0].exact
    ('upside-down unimodal', log(3)/2)
    """
    (life,), digits = lives_of({"model": model}, at, named), require_digits(digits)
    if life.end == 0:
        raise UndefinedError("the system has surely failed at t = 0, so it does not age")
    shape, chart = _shape(life, digits)
    if life.may_jump and shape.answer != "undecided":
        note = "; R(t) may also drop at single times, which a failure rate does not show"
        shape = dataclasses.replace(shape, evidence=shape.evidence + note)
    return Ageing(limit_finding(life, digits), shape, _nbu(life, shape, chart))


def _shape(life: Life, digits: int) -> tuple[Finding, Chart | None]:
    if life.shocks and (reason := theorems.increasing_rate(life.shocks)):
        return Finding(_SHAPE, "increasing", "theorem", reason), None
    hazard = life.formula("hazard")
    if hazard is not None and (chart := slope_chart(hazard, life.end)):
        return _described(chart, "formula", "the sign of r′(t) is proved for all t", digits), chart
    if why := missing_values([life]):
        return undecided(_SHAPE, why), None
    curve, scope = functools.partial(life.ball, "hazard"), search.range_of([life], life.end)
    samples = search.sampled(curve, scope.times)
    if len(samples) < search.LEAST_TIMES:
        return undecided(_SHAPE, f"the failure rate could be evaluated at only {len(samples)} times"), None
    chart = search.searched_slopes(curve, samples, scope.breaks)
    return _described(chart, "search", f"r(t) was compared at {search.extent(samples)}", digits), chart


def _described(chart: Chart, basis: Ground, how: str, digits: int) -> Finding:
    names = _NAMES | _WITH_FLAT if len(chart.turns) == 2 else _NAMES
    values, listing = chart.located(digits)
    if listing:
        how += f"; it {_course(chart)}, changing {listing}"
    return Finding(_SHAPE, names.get(chart.runs, "non-monotone"), basis, how, values)


def _course(chart: Chart) -> str:
    ends = [*(cut for cut, _ in chart.stretches[1:]), None]
    words = [_VERBS[side, cut == end] for (cut, side), end in zip(chart.stretches, ends, strict=True)]
    return ", then ".join(words[:_MOST_VERBS]) + ", and so on" * (len(words) > _MOST_VERBS)


def _nbu(life: Life, shape: Finding, chart: Chart | None) -> Finding:
    if life.shocks and (reason := theorems.nbu(life.shocks)):
        return Finding(_NBU, "yes", "theorem", reason)
    proved = shape.basis != "search" and not life.may_jump
    if proved and shape.answer in ("increasing", "constant"):
        return Finding(_NBU, "yes", shape.basis, "the failure rate never falls")
    why = missing_values([life])
    found = undecided(_NBU, why) if why else _searched(life, [cut.low for cut in chart.turns[:4]] if chart else [])
    if found.answer != "no" and proved and chart and chart.runs[0] < 0:
        return Finding(_NBU, "no", "formula", "the failure rate falls before it ever rises")
    return found


def _searched(life: Life, turns: Sequence[sympy.Expr]) -> Finding:
    """Look for R(s + t) > R(s)·R(t), with s and t on lattices of several sizes, which share their values."""
    scope = search.range_of([life], life.end)
    sizes = [float(scope.bulk) * factor for factor in (1, 1 / 8, 1 / 200)]
    sizes += [float(scope.times[-1]), *(2 * float(search.ball_of(each)) for each in (*turns, *scope.breaks[:3]))]
    steps = dict.fromkeys(short(size / _LATTICE, 1) for size in sizes)
    times = sorted({step * count for step in steps for count in range(1, _LATTICE + 1)})
    # A short time after a long one shows a failure rate that has sunk below its start.
    late = {step * count + times[0] for step in steps for count in (2, 5, 8, _LATTICE)}
    levels = search.sampled(functools.partial(life.ball, "cumulative_hazard"), sorted({*times, *late}))
    pairs = [(s, u) for s, u in itertools.combinations_with_replacement(levels, 2) if s + u in levels]
    if len(pairs) < search.LEAST_TIMES:
        return undecided(_NBU, f"the reliability could be evaluated at only {len(levels)} times")
    with working_precision(bits_for(2 * search.DIGITS)):
        alive = [(s, u) for s, u in pairs if levels[s + u].is_finite()]
        sides = {(s, u): ((-levels[s] - levels[u]).exp(), (-levels[s + u]).exp()) for s, u in alive}
        against = [(s, u) for s, u in alive if levels[s + u] < levels[s] + levels[u]]
        if not against:
            evidence = f"R(s + t) ≤ R(s)·R(t) at {len(pairs)} pairs among {search.extent(levels)}"
            return Finding(_NBU, "yes", "search", evidence)
        s, u = max(against, key=lambda pair: log2(sides[pair][1] - sides[pair][0]))
        fresh, used = sides[s, u]
        shown = max(6, int((log2(used) - log2(used - fresh)) * 0.302) + 3)
        witness = Witness(
            points.shown({"s": s, "t": u}),
            f"at most R(s)·R(t) = {fresh.str(shown, radius=False)}",
            f"R(s + t) = {used.str(shown, radius=False)}",
        )
    return Finding(_NBU, "no", "search", "a used system outlasts a new one, which settles it", witness=witness)
