"""Which of two lifetimes is the smaller, in the failure-rate order and in the usual stochastic order."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy
from flint import arb

from symshock.analysis import couplings, covering, search
from symshock.analysis.charts import Chart
from symshock.analysis.findings import Comparison, Finding, Ground, undecided
from symshock.analysis.life import Life, lives_of, missing_values
from symshock.analysis.limits import limit_of, rate_ball, start_of
from symshock.analysis.proved_signs import Survey, signs
from symshock.core.errors import UndefinedError
from symshock.formula.points import Given
from symshock.formula.values import require_digits
from symshock.numeric import sign, working_precision
from symshock.numeric.precision import bits_for

if TYPE_CHECKING:
    from symshock.models.model import Model

_RATE = "failure-rate order"
_USUAL = "usual stochastic order"
_ANSWERS = {(): "equal", (1,): "first smaller", (-1,): "second smaller"}
_CROSSING = "crossing"
_IMPLIED = "it follows from the failure-rate order"
_GAPS = {_RATE: "r₁(t) − r₂(t)", _USUAL: "R₁(t) − R₂(t)"}


def compare(
    first: Model, second: Model, at: Given | None = None, /, *, digits: int = 15, **named: object
) -> Comparison:
    """Which lifetime is the smaller in each order, or where the curves cross.

    Values of parameters go to both models. The smaller lifetime has the higher failure rate, or the lower reliability.

    >>> from symshock import ChaMi
    >>> one, other = (ChaMi(intensity="exp(-3t)", hazard_jump=mu, baseline=1) for mu in (1, 2))
    >>> rates = compare(one, other).failure_rate
    >>> rates.answer, rates.values[0].exact
    ('crossing', log(3))
    """
    one, other = lives_of({"first": first, "second": second}, at, named)
    pair = _Pair(one, other, require_digits(digits))
    if (settled := pair.trivially()) is not None:
        return Comparison(settled, dataclasses.replace(settled, question=_USUAL))
    rates = _first_of(lambda: pair.by_theorem(_RATE, couplings.greater_rate), lambda: pair.by_formula(_RATE))
    if rates is not None and rates.answer == "equal":
        return Comparison(rates, dataclasses.replace(rates, question=_USUAL, evidence=_IMPLIED))
    usual = _first_of(
        lambda: pair.by_theorem(_USUAL, couplings.shorter_life),
        lambda: _implied(rates),
        lambda: pair.by_formula(_USUAL),
    )
    usual = pair.searched(_USUAL) if usual is None else usual
    usual = pair.by_covering(usual) if usual.answer == "undecided" else usual
    if usual.answer == "equal":
        return Comparison(dataclasses.replace(usual, question=_RATE), usual)
    rates = pair.searched(_RATE) if rates is None else rates
    return Comparison(pair.by_reliabilities(rates, usual) if rates.answer == "undecided" else rates, usual)


def _first_of(*ways: Callable[[], Finding | None]) -> Finding | None:
    return next((found for way in ways if (found := way()) is not None), None)


def _implied(rates: Finding | None) -> Finding | None:
    if rates is None or rates.answer == _CROSSING:
        return None
    return Finding(_USUAL, rates.answer, rates.basis, _IMPLIED)


def _side(first: arb | None, second: arb | None) -> int:
    """The sign of the difference, if the balls show it."""
    return 0 if first is None or second is None else int(first > second) - int(first < second)


class _Pair:
    """A positive sign always says that the first lifetime is the smaller."""

    def __init__(self, first: Life, second: Life, digits: int) -> None:
        self._lives, self._digits = (first, second), digits
        self._ends_first = ends_first = 0 if first.end == second.end else sign(second.end - first.end)
        self._ends = dict(zip((_RATE, _USUAL), (first.end, second.end)[:: ends_first or 1], strict=True))
        self._ahead: tuple[int, ...] = ()
        """The signs that a search saw of H₁ − H₂."""
        self._seen: set[int] = set()
        """The signs that r₁ − r₂, or a drop in R₂/R₁, is known to take somewhere."""

    def trivially(self) -> Finding | None:
        first, second = self._lives
        if first.model == second.model:
            return Finding(_RATE, "equal", "formula", "the models are the same")
        if self._ends[_RATE] == 0:
            answer = "equal" if first.end == second.end else _ANSWERS[(1 if first.end == 0 else -1,)]
            return Finding(_RATE, answer, "formula", "a system that has surely failed at t = 0 is never the larger")
        return None

    def by_theorem(self, question: str, theorem: Callable[[Life, Life], str]) -> Finding | None:
        forward, backward = theorem(*self._lives), theorem(*self._lives[::-1])
        if forward and backward:
            return Finding(question, "equal", "theorem", f"each is at most the other: {forward}")
        if forward or backward:
            return Finding(question, _ANSWERS[(1 if forward else -1,)], "theorem", forward or backward)
        return None

    def by_formula(self, question: str) -> Finding | None:
        survey, gap = self._survey(question), _GAPS[question]
        runs = survey.chart.runs
        self._seen |= set(runs)
        if survey.endless and len(runs) < 2:
            return Finding(question, _CROSSING, "formula", f"{gap} is proved to change its sign without end")
        if not survey.complete:
            how = f"the sign of {gap} is proved up to t = {search.rough(survey.reach):.3g}"
            how = f"{gap} is proved to change its sign without end" if survey.endless else how
            return self._described(question, survey.chart, "formula", how) if len(runs) > 1 else None
        how = f"the sign of {gap} is proved for all t"
        # A drop in R(t), which no failure rate shows, can only make that lifetime smaller.
        sides = set(runs) if question == _USUAL else {*runs, *self._drops()}
        if len(runs) > 1 or sides == set(runs):
            return self._described(question, survey.chart, "formula", how)
        if len(sides) == 1:
            return Finding(
                question, _ANSWERS[tuple(sides)], "formula", "the rates are equal, and only its R(t) may drop"
            )
        return None

    def _drops(self) -> set[int]:
        """The signs that failures at single times, and the earlier end, may add to those of the rates."""
        if not any(life.may_jump for life in self._lives):
            return set()
        early = {
            side for side, life in zip((1, -1), self._lives, strict=True) if life.may_drop_before(self._ends[_RATE])
        }
        return (early | {self._ends_first}) - {0}

    def _survey(self, question: str) -> Survey:
        if question == _RATE:
            return self._signs("hazard", 1, self._ends[_RATE])
        levels = [life.formula("cumulative_hazard") for life in self._lives]
        if self._ends[_RATE].is_infinite and all(each is not None and not each.has(sympy.log) for each in levels):
            return self._signs("cumulative_hazard", 1, sympy.oo)
        survey = self._signs("reliability", -1, self._ends[_USUAL])
        if not survey.complete and self._ends[_RATE].is_infinite and not self._lives[0].blocks:
            return other if (other := self._signs("cumulative_hazard", 1, sympy.oo)).complete else survey
        return survey

    def _signs(self, quantity: str, side: int, end: sympy.Expr) -> Survey:
        one = self._lives[0].formula(quantity)
        other = None if one is None else self._lives[1].formula(quantity)
        return Survey() if one is None or other is None else signs(side * (one - other), end)

    def searched(self, question: str) -> Finding:
        """A search can show that the curves cross, and never that they do not."""
        if why := missing_values(self._lives):
            return undecided(question, why)
        survey, scope = self._survey(question), search.range_of(self._lives, self._ends[question])
        curve = functools.partial(self._gap, "hazard" if question == _RATE else "cumulative_hazard")
        samples = search.sampled(curve, sorted({*scope.times, *search.beside_turns(survey)}))
        first, last = self._sides_at_the_ends(question, survey)
        chart = search.searched_signs(curve, samples, scope.breaks, first, last)
        self._seen |= set(chart.runs)
        if question == _USUAL:
            self._ahead = chart.runs
            with working_precision(bits_for(2 * search.DIGITS)):
                self._seen |= {_side(b, a) for a, b in itertools.pairwise(samples[time] for time in sorted(samples))}
        how = f"{'r' if question == _RATE else 'R'}(t) was compared at {search.extent(samples)}"
        how += ", and with what is proved of its ends" * bool(first or last)
        if len(chart.runs) > 1:
            return self._described(question, chart, "search", how)
        seen = f"only the {'first' if chart.runs == (1,) else 'second'} was seen to be smaller"
        return undecided(question, f"{how}: {seen if chart.runs else 'no difference was seen'}, which proves no order")

    def _sides_at_the_ends(self, question: str, survey: Survey) -> tuple[int, int]:
        """The signs that the gap is proved to start and to end with; 0 for one that is not known."""
        first, last = survey.first, (survey.last and survey.last.side) or 0
        if question == _RATE or not any(life.may_jump for life in self._lives):
            first = first or _side(*(rate_ball(start_of(life)) for life in self._lives))
            last = last or _side(
                *(rate_ball(found.value if (found := limit_of(life)) else None) for life in self._lives)
            )
        return first, last

    def by_covering(self, usual: Finding) -> Finding:
        """Try to prove the order that a search suggested."""
        reason = covering.never_above(*self._lives[:: self._ahead[0]]) if self._ahead else ""
        return Finding(_USUAL, _ANSWERS[self._ahead], "formula", reason) if reason else usual

    def by_reliabilities(self, rates: Finding, usual: Finding) -> Finding:
        """The failure-rate order says that R₂/R₁ is monotone, which values of R can refute where rates do not."""
        if usual.answer == _CROSSING:
            why = "neither is smaller in the usual order, so neither is in this one"
            return Finding(_RATE, _CROSSING, usual.basis, why)
        if not missing_values(self._lives) and any(life.may_jump for life in self._lives) and not self._ahead:
            self.searched(_USUAL)
        if self._seen >= {1, -1}:
            return Finding(_RATE, _CROSSING, "search", "R₂(t)/R₁(t) both rises and falls, so neither is smaller")
        return rates

    def _gap(self, quantity: str, time: sympy.Expr, digits: int) -> arb:
        one, other = (life.ball(quantity, time, digits) for life in self._lives)
        if not (one.is_finite() or other.is_finite()):
            raise UndefinedError("both are infinite")
        with working_precision(bits_for(digits) + 64):
            return one - other

    def _described(self, question: str, chart: Chart, basis: Ground, how: str) -> Finding:
        values, listing = chart.located(self._digits)
        if listing:
            ahead = "higher failure rate" if question == _RATE else "lower reliability"
            how += (
                f"; the {'first' if chart.runs[0] > 0 else 'second'} starts with the {ahead}, and they cross {listing}"
            )
        return Finding(question, _ANSWERS.get(chart.runs, _CROSSING), basis, how, values)
