"""Which of two lifetimes is the smaller, in the failure-rate order and in the usual stochastic order."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import sympy
from flint import arb

from symshock.analysis.ageing.lifetime import LifeDistribution, lives_of, missing_values
from symshock.analysis.ageing.rate_limits import initial_ball, limiting_ball
from symshock.analysis.ageing.search import CurveSearch, ball_order
from symshock.analysis.findings import Comparison, Finding, FindingBasis, undecided
from symshock.analysis.orders import bounds, conditions
from symshock.analysis.signs.pattern import SignPattern
from symshock.analysis.signs.proofs import ProvedSigns, prove_signs
from symshock.core.aliases import Given, Scalar
from symshock.core.errors import UndefinedError
from symshock.formula import Quantity
from symshock.formula.values import require_digits
from symshock.models.lifetime.quantities import CUMULATIVE_HAZARD, HAZARD, RELIABILITY
from symshock.models.model import Model, spec_of
from symshock.numeric import sign, working_precision
from symshock.numeric.precision import bits_for

_RATE = "failure-rate order"
_USUAL = "usual stochastic order"
_ANSWERS = {(): "equal", (1,): "first smaller", (-1,): "second smaller"}
_CROSSING = "crossing"
_IMPLIED = "it follows from the failure-rate order"
_DIFFERENCES = {_RATE: "r₁(t) − r₂(t)", _USUAL: "R₁(t) − R₂(t)"}


def compare(
    first: Model, second: Model, at: Given | None = None, /, *, digits: int = 15, **named: Scalar
) -> Comparison:
    r"""Find which of two lifetimes is the smaller in each order, or where their curves cross.

    The first is the smaller in the usual stochastic order if :math:`R_1(t) \le R_2(t)` for all :math:`t`. It is the
    smaller in the failure-rate order if :math:`R_2(t)/R_1(t)` never decreases, which for lifetimes with densities means
    :math:`r_1(t) \ge r_2(t)` for all :math:`t`. The failure-rate order implies the usual one.

    Parameters
    ----------
    first, second : Model
        Models of any families.
    at : mapping, optional
        Values of parameters, by name or by symbol, for both models. They replace those that the models store. A
        parameter without a value stays a symbol, and an answer is then given only if it holds for all its values.
    digits : int, default 15
        The significant digits of the times at which the curves cross.
    **named : number or str
        Values of parameters, as in `at`.

    Returns
    -------
    Comparison
        The findings ``failure_rate`` and ``stochastic``.

    Raises
    ------
    InputError
        If a name or a value is refused, or a model is not valid at all times.

    Notes
    -----
    An order is proved for all times, or else the answer is ``"undecided"``. A crossing counts even where the
    reliabilities are too small to matter in practice.

    References
    ----------
    Cha and Mi (2007), Theorem 3. Mercier and Pham (2016), Propositions 1, 10 and 11. :doc:`/ageing`
    lists every theorem that is used.

    Examples
    --------
    >>> one, other = (ss.ChaMi(intensity="exp(-3t)", hazard_jump=mu, baseline=1) for mu in (1, 2))
    >>> rates = ss.compare(one, other).failure_rate
    >>> rates.answer, rates.values[0].exact
    ('crossing', log(3))
    """
    one, other = lives_of([spec_of(first, "first"), spec_of(second, "second")], at, named)
    pair = _Pair(one, other, require_digits(digits))
    if (settled := pair.trivially()) is not None:
        return Comparison(settled, dataclasses.replace(settled, question=_USUAL))
    rates = pair.by_theorem(_RATE, conditions.rate_order)
    rates = pair.by_formula(_RATE) if rates is None else rates
    if rates is not None and rates.answer == "equal":
        return Comparison(rates, dataclasses.replace(rates, question=_USUAL, evidence=_IMPLIED))
    usual = pair.by_theorem(_USUAL, conditions.usual_order)
    if usual is None and rates is not None and rates.answer != _CROSSING:
        usual = Finding(_USUAL, rates.answer, rates.basis, _IMPLIED)
    usual = pair.by_formula(_USUAL) if usual is None else usual
    usual = pair.searched(_USUAL) if usual is None else usual
    usual = pair.by_bounds(usual) if usual.answer == "undecided" else usual
    if usual.answer == "equal":
        return Comparison(dataclasses.replace(usual, question=_RATE), usual)
    rates = pair.searched(_RATE) if rates is None else rates
    return Comparison(pair.by_reliabilities(rates, usual) if rates.answer == "undecided" else rates, usual)


class _Pair:
    """A positive sign always says that the first lifetime is the smaller."""

    def __init__(self, first: LifeDistribution, second: LifeDistribution, digits: int) -> None:
        self._lives, self._digits = (first, second), digits
        self._ends_first = ends_first = 0 if first.end == second.end else sign(second.end - first.end)
        self._ends = dict(zip((_RATE, _USUAL), (first.end, second.end)[:: ends_first or 1], strict=True))
        self._usual_signs: tuple[int, ...] = ()
        """The signs that a search saw of H₁ − H₂."""
        self._rate_signs: set[int] = set()
        """The signs that r₁ − r₂, or a drop in R₂/R₁, is known to take somewhere."""

    @property
    def _may_jump(self) -> bool:
        return any(life.may_jump for life in self._lives)

    def trivially(self) -> Finding | None:
        first, second = self._lives
        if first.spec == second.spec:
            return Finding(_RATE, "equal", "formula", "the models are the same")
        if self._ends[_RATE] == 0:
            answer = "equal" if first.end == second.end else _ANSWERS[(1 if first.end == 0 else -1,)]
            return Finding(_RATE, answer, "formula", "a system that has surely failed at t = 0 is never the larger")
        return None

    def by_theorem(self, question: str, theorem: Callable[[LifeDistribution, LifeDistribution], str]) -> Finding | None:
        forward, backward = theorem(*self._lives), theorem(*self._lives[::-1])
        if forward and backward:
            return Finding(question, "equal", "theorem", f"each is at most the other: {forward}")
        if forward or backward:
            return Finding(question, _ANSWERS[(1 if forward else -1,)], "theorem", forward or backward)
        return None

    def by_formula(self, question: str) -> Finding | None:
        proved = self._proved(question)
        signs, how = proved.signs, proved.summary(_DIFFERENCES[question])
        self._rate_signs |= set(signs)
        if proved.oscillates and len(signs) < 2:
            return Finding(question, _CROSSING, "formula", how)
        if not proved.complete:
            return self._described(question, proved, "formula", how) if len(signs) > 1 else None
        # A drop in R(t), which no failure rate shows, can only make that lifetime smaller.
        sides = set(signs) if question == _USUAL else {*signs, *self._drops()}
        if len(signs) > 1 or sides == set(signs):
            return self._described(question, proved, "formula", how)
        if len(sides) == 1:
            how = "the rates are equal, and only its R(t) may drop"
            return Finding(question, _ANSWERS[tuple(sides)], "formula", how)
        return None

    def _drops(self) -> set[int]:
        """The signs that failures at single times, and the earlier end, may add to those of the rates."""
        if not self._may_jump:
            return set()
        first, second = (life.may_drop_before(self._ends[_RATE]) for life in self._lives)
        return {int(first), -int(second), self._ends_first} - {0}

    def _proved(self, question: str) -> ProvedSigns:
        if question == _RATE:
            return self._signs(HAZARD, 1, self._ends[_RATE])
        levels = [life.formula(CUMULATIVE_HAZARD) for life in self._lives]
        if self._ends[_RATE].is_infinite and all(each is not None and not each.has(sympy.log) for each in levels):
            return self._signs(CUMULATIVE_HAZARD, 1, sympy.oo)
        proved = self._signs(RELIABILITY, -1, self._ends[_USUAL])
        if not proved.complete and self._ends[_RATE].is_infinite and not self._lives[0].blocks:
            return other if (other := self._signs(CUMULATIVE_HAZARD, 1, sympy.oo)).complete else proved
        return proved

    def _signs(self, quantity: Quantity[Any], side: int, end: sympy.Expr) -> ProvedSigns:
        one = self._lives[0].formula(quantity)
        other = None if one is None else self._lives[1].formula(quantity)
        return ProvedSigns() if one is None or other is None else prove_signs(side * (one - other), end)

    def searched(self, question: str) -> Finding:
        """A search can show that the curves cross, and never that they do not."""
        if why := missing_values(self._lives):
            return undecided(question, why)
        curve = functools.partial(self._difference, HAZARD if question == _RATE else CUMULATIVE_HAZARD)
        found = CurveSearch(curve, self._lives, self._ends[question], self._proved(question))
        if question == _RATE or not self._may_jump:
            found.first = found.first or ball_order(*map(initial_ball, self._lives))
            found.last = found.last or ball_order(*map(limiting_ball, self._lives))
        pattern = found.of_values()
        self._rate_signs |= set(pattern.signs)
        if question == _USUAL:
            self._usual_signs = pattern.signs
            self._rate_signs |= {side for _, _, side in found.slope_steps()}
        how = found.summary("r(t)" if question == _RATE else "R(t)")
        if len(pattern.signs) > 1:
            return self._described(question, pattern, "search", how)
        seen = f"only the {'first' if pattern.signs == (1,) else 'second'} was seen to be smaller"
        seen = seen if pattern.signs else "no difference was seen"
        return undecided(question, f"{how}: {seen}, which proves no order")

    def by_bounds(self, usual: Finding) -> Finding:
        """Try to prove the order that a search suggested."""
        reason = bounds.usual_order_by_bounds(*self._lives[:: self._usual_signs[0]]) if self._usual_signs else ""
        return Finding(_USUAL, _ANSWERS[self._usual_signs], "formula", reason) if reason else usual

    def by_reliabilities(self, rates: Finding, usual: Finding) -> Finding:
        """The failure-rate order says that R₂/R₁ is monotone, which values of R can refute where rates do not."""
        if usual.answer == _CROSSING:
            why = "neither is smaller in the usual order, so neither is in this one"
            return Finding(_RATE, _CROSSING, usual.basis, why)
        if not missing_values(self._lives) and self._may_jump and not self._usual_signs:
            self.searched(_USUAL)
        if self._rate_signs >= {1, -1}:
            return Finding(_RATE, _CROSSING, "search", "R₂(t)/R₁(t) both rises and falls, so neither is smaller")
        return rates

    def _difference(self, quantity: Quantity[Any], time: sympy.Expr, digits: int) -> arb:
        one, other = (life.curve(quantity)(time, digits) for life in self._lives)
        if not (one.is_finite() or other.is_finite()):
            raise UndefinedError("both are infinite")
        with working_precision(bits_for(digits) + 64):
            return one - other

    def _described(self, question: str, pattern: SignPattern, basis: FindingBasis, how: str) -> Finding:
        values, listing = pattern.located(self._digits)
        if listing:
            ahead = "higher failure rate" if question == _RATE else "lower reliability"
            which = "first" if pattern.signs[0] > 0 else "second"
            how += f"; the {which} starts with the {ahead}, and they cross {listing}"
        return Finding(question, _ANSWERS.get(pattern.signs, _CROSSING), basis, how, values)
