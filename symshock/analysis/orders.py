"""Which of two lifetimes is the smaller, in the failure-rate order and in the usual stochastic order."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy
from flint import arb

from symshock.analysis import search, theorems
from symshock.analysis.charts import Chart, at
from symshock.analysis.findings import Comparison, Finding, Ground, undecided
from symshock.analysis.life import Life, lives_of, missing_values
from symshock.analysis.proved_signs import sign_chart
from symshock.formula.points import Given
from symshock.formula.values import require_digits
from symshock.numeric import sign, working_precision
from symshock.numeric.precision import bits_for

if TYPE_CHECKING:
    from symshock.models.mixed.model import PoissonShocks
    from symshock.models.model import Model

_RATE = "failure-rate order"
_USUAL = "usual stochastic order"
_ANSWERS = {(): "equal", (1,): "first smaller", (-1,): "second smaller"}
_CROSSING = "crossing"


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
    rates = _first_of(lambda: pair.by_theorem(_RATE, theorems.greater_rate), pair.rates_by_formula)
    usual = _first_of(
        lambda: pair.by_theorem(_USUAL, theorems.shorter_life), lambda: _implied(rates), pair.lives_by_formula
    )
    if usual is None:
        usual = pair.searched(_USUAL, "cumulative_hazard", "R(t)", pair.last_end)
    if rates is None:
        rates = pair.searched(_RATE, "hazard", "r(t)", pair.first_end)
    return Comparison(_reconciled(rates, usual, pair), usual)


def _first_of(*ways: Callable[[], Finding | None]) -> Finding | None:
    return next((found for way in ways if (found := way()) is not None), None)


def _implied(rates: Finding | None) -> Finding | None:
    if rates is None or rates.answer == _CROSSING:
        return None
    return Finding(_USUAL, rates.answer, rates.basis, "it follows from the failure-rate order")


def _reconciled(rates: Finding, usual: Finding, pair: _Pair) -> Finding:
    """The failure-rate order implies the usual one, and failure rates alone do not show it where R(t) jumps."""
    if rates.basis != "search" or rates.answer in (_CROSSING, "undecided"):
        return rates
    if usual.answer == _CROSSING:
        return Finding(
            _RATE, _CROSSING, usual.basis, "neither is smaller in the usual order, so neither is in this one"
        )
    if usual.answer == "equal":
        return dataclasses.replace(usual, question=_RATE)
    if pair.may_jump:
        return undecided(_RATE, f"R(t) may drop at single times, which failure rates do not show; {rates.evidence}")
    if usual.answer not in (rates.answer, "undecided"):
        return undecided(_RATE, f"the usual order shows a difference that this search missed; {rates.evidence}")
    return rates


class _Pair:
    """A positive sign always says that the first lifetime is the smaller."""

    def __init__(self, first: Life, second: Life, digits: int) -> None:
        self._lives, self._digits = (first, second), digits
        self.may_jump = first.may_jump or second.may_jump
        self._ends_first = 0 if first.end == second.end else sign(second.end - first.end)
        self.first_end, self.last_end = (first.end, second.end)[:: self._ends_first or 1]

    def by_theorem(self, question: str, theorem: Callable[[PoissonShocks, PoissonShocks], str]) -> Finding | None:
        first, second = self._lives
        if first.model == second.model:
            return Finding(question, "equal", "formula", "the models are the same")
        if not first.shocks or not second.shocks:
            return None
        forward, backward = theorem(first.shocks, second.shocks), theorem(second.shocks, first.shocks)
        if forward and backward:
            return Finding(question, "equal", "theorem", f"each is at most the other: {forward}")
        if forward or backward:
            return Finding(question, _ANSWERS[(1 if forward else -1,)], "theorem", forward or backward)
        return None

    def rates_by_formula(self) -> Finding | None:
        chart = self._chart("hazard", 1, self.first_end)
        if chart is None or (self.may_jump and len(chart.runs) < 2):
            return None
        return self._described(_RATE, chart, "formula", "the sign of r₁(t) − r₂(t) is proved for all t")

    def lives_by_formula(self) -> Finding | None:
        exponents = [life.formula("cumulative_hazard") for life in self._lives]
        plain = self.first_end.is_infinite and all(each is not None and not each.has(sympy.log) for each in exponents)
        ways = [("cumulative_hazard", 1)] * self.first_end.is_infinite + [("reliability", -1)]
        for quantity, side in ways if plain else reversed(ways):
            if chart := self._chart(quantity, side, self.last_end):
                return self._described(_USUAL, chart, "formula", "the sign of R₁(t) − R₂(t) is proved for all t")
        return None

    def _chart(self, quantity: str, side: int, end: sympy.Expr) -> Chart | None:
        one, other = (life.formula(quantity) for life in self._lives)
        return None if one is None or other is None or end == 0 else sign_chart(side * (one - other), end)

    def searched(self, question: str, quantity: str, symbol: str, end: sympy.Expr) -> Finding:
        if why := missing_values(self._lives):
            return undecided(question, why)
        if self.first_end == 0:
            return undecided(question, "one of the systems has surely failed at t = 0")
        curve, scope = functools.partial(self._gap, quantity), search.range_of(self._lives, self.first_end)
        samples = search.sampled(curve, scope.times)
        if len(samples) < search.LEAST_TIMES:
            return undecided(question, f"{symbol} could be evaluated at only {len(samples)} times")
        chart = search.searched_signs(curve, samples, scope.breaks)
        if end != self.first_end:
            chart = Chart.of([*chart.stretches, (at(self.first_end), self._ends_first)])
        return self._described(question, chart, "search", f"{symbol} was compared at {search.extent(samples)}")

    def _gap(self, quantity: str, time: sympy.Expr, digits: int) -> arb:
        one, other = (life.ball(quantity, time, digits) for life in self._lives)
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
