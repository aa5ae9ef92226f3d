"""How a lifetime ages: the limit and the shape of its failure rate, and whether new is better than used."""

from __future__ import annotations

import dataclasses
import functools
from typing import TYPE_CHECKING

from symshock.analysis import search, theorems
from symshock.analysis.charts import START, Chart
from symshock.analysis.far_limits import NO_LIMIT
from symshock.analysis.findings import Ageing, Finding, Ground, Known, undecided
from symshock.analysis.life import Life, lives_of, missing_values
from symshock.analysis.limits import limit_finding, limit_of, rate_ball, start_of
from symshock.analysis.nbu import nbu_finding
from symshock.analysis.proved_signs import Survey
from symshock.analysis.traits import Course, course_by_theorem, slopes_of
from symshock.core.errors import UndefinedError
from symshock.formula.points import Given
from symshock.formula.values import require_digits

if TYPE_CHECKING:
    from symshock.models.model import Model

_SHAPE = "shape of the failure rate"
_OTHER = "non-monotone"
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
    return Ageing(limit_finding(life, digits), shape, nbu_finding(life, shape, chart))


def _shape(life: Life, digits: int) -> tuple[Finding, Chart]:
    known = course_by_theorem(life)
    if known and (len(known.value) < 2 or life.unknowns):
        chart = Chart.of((START, side) for side in known.value)
        return Finding(_SHAPE, _NAMES[known.value], known.basis, known.reason), chart
    survey = slopes_of(life)
    if survey.complete:
        answer = (_NAMES | _WITH_FLAT if len(survey.chart.turns) == 2 else _NAMES).get(survey.chart.runs, _OTHER)
        return _described(answer, survey.chart, "formula", "the sign of r′(t) is proved for all t", digits)
    if len(survey.chart.runs) > 2:
        how = "r′(t) is proved to change its sign without end" if survey.endless else _as_far(survey)
        return _described(_OTHER, survey.chart, "formula", how, digits)
    if survey.endless:
        return Finding(_SHAPE, _OTHER, "formula", "r′(t) is proved to change its sign without end"), survey.chart
    if why := missing_values([life]):
        return undecided(_SHAPE, why), survey.chart
    return _searched(life, survey, known, digits)


def _as_far(survey: Survey) -> str:
    return f"the sign of r′(t) is proved up to t = {search.rough(survey.reach):.3g}"


def _searched(life: Life, survey: Survey, known: Known[Course] | None, digits: int) -> tuple[Finding, Chart]:
    """A search can show that the rate turns. That it turns no more needs a theorem."""
    curve, scope = functools.partial(life.ball, "hazard"), search.range_of([life], life.end)
    samples = search.sampled(curve, sorted({*scope.times, *search.beside_turns(survey)}))
    first, last = _slopes_at_the_ends(life, survey, samples)
    chart = search.searched_slopes(curve, samples, scope.breaks, first, last)
    how = f"r(t) was compared at {search.extent(samples)}" + ", and with what is proved of its ends" * bool(
        first or last
    )
    if len(chart.runs) > 2:
        return _described(_OTHER, chart, "search", how, digits)
    if (limit := limit_of(life)) and limit.value is NO_LIMIT:
        return Finding(_SHAPE, _OTHER, limit.basis, "r(t) keeps oscillating"), chart
    if known and chart.runs != known.value:
        return Finding(_SHAPE, _NAMES[known.value], known.basis, known.reason), chart
    if known:
        return _described(_NAMES[known.value], chart, known.basis, known.reason, digits)
    if chart.runs == (1, -1) and life.shocks and (reason := theorems.one_peak_at_most(life.shocks)):
        return _described(_NAMES[chart.runs], chart, "theorem", reason, digits)
    seen = f"it {_course(chart)}" if chart.runs else "no change was seen"
    if chart.turns:
        seen += f", changing {chart.turns[0].roughly}"
    proved = f"; {_as_far(survey)}" if survey.reach != 0 else ""
    return undecided(_SHAPE, f"{how}: {seen}, but a search cannot rule out other changes{proved}"), chart


def _slopes_at_the_ends(life: Life, survey: Survey, samples: search.Samples) -> tuple[int, int]:
    """A sign that the slope is proved to take before the first sample, and one after the last; 0 for none."""
    first, last = survey.first, (survey.last and survey.last.side) or 0
    limit, rates = limit_of(life), list(samples.values())
    if rates and not first and (start := rate_ball(start_of(life))) is not None:
        first = int(rates[0] > start) - int(rates[0] < start)
    if rates and not last and (final := rate_ball(limit.value if limit else None)) is not None:
        last = int(final > rates[-1]) - int(final < rates[-1])
    return first, last


def _described(answer: str, chart: Chart, basis: Ground, how: str, digits: int) -> tuple[Finding, Chart]:
    values, listing = chart.located(digits)
    if listing:
        how += f"; it {_course(chart)}, changing {listing}"
    return Finding(_SHAPE, answer, basis, how, values), chart


def _course(chart: Chart) -> str:
    ends = [*(cut for cut, _ in chart.stretches[1:]), None]
    words = [_VERBS[side, cut == end] for (cut, side), end in zip(chart.stretches, ends, strict=True)]
    return ", then ".join(words[:_MOST_VERBS]) + ", and so on" * (len(words) > _MOST_VERBS)
