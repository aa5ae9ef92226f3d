"""The shape of the failure rate, and the function that joins it with the other findings on ageing."""

from __future__ import annotations

import dataclasses

from symshock.analysis.ageing import poisson_shocks
from symshock.analysis.ageing.lifetime import LifeDistribution, lives_of, missing_values
from symshock.analysis.ageing.nbu import nbu_finding
from symshock.analysis.ageing.preservation import SlopeSigns, shape_by_theorem, slopes_of
from symshock.analysis.ageing.rate_limits import initial_ball, limit_finding, limiting_ball, limiting_rate
from symshock.analysis.ageing.search import CurveSearch, ball_order
from symshock.analysis.findings import Ageing, Conclusion, Finding, FindingBasis, undecided
from symshock.analysis.signs.limits import NO_LIMIT
from symshock.analysis.signs.pattern import START, SignPattern
from symshock.analysis.signs.proofs import ProvedSigns
from symshock.core.aliases import Given, Scalar
from symshock.core.errors import UndefinedError
from symshock.formula.values import require_digits
from symshock.models.lifetime.quantities import HAZARD
from symshock.models.model import Model, spec_of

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
_VERBS = {(1, False): "rises", (0, False): "stays flat", (-1, False): "falls", (1, True): "jumps", (-1, True): "drops"}
_MOST_VERBS = 5
_Shape = tuple[Finding, SignPattern]
"""The finding, with what was proved or seen of the failure rate's slope."""


def ageing(model: Model, at: Given | None = None, /, *, digits: int = 15, **named: Scalar) -> Ageing:
    r"""Find the limit and the shape of the failure rate, and whether the lifetime is new better than used.

    The failure rate is :math:`r(t) = -R'(t)/R(t)`. Its limit is :math:`\lim_{t\to\infty} r(t)`, and its shape is named
    after the successive signs of :math:`r'(t)`. The lifetime is new better than used (NBU) if

    .. math:: R(s + t) \le R(s)\,R(t) \quad \text{for all } s, t \ge 0.

    Parameters
    ----------
    model : Model
        A model of any family.
    at : mapping, optional
        Values of parameters, by name or by symbol. They replace those that the model stores. A parameter without a
        value stays a symbol, and an answer is then given only if it holds for all its values.
    digits : int, default 15
        The significant digits of the limit and of the change points.
    **named : number or str
        Values of parameters, as in `at`.

    Returns
    -------
    Ageing
        The findings ``limit``, ``shape`` and ``nbu``.

    Raises
    ------
    InputError
        If a name or a value is refused, or the model is not valid at all times.
    UndefinedError
        If the system has surely failed at :math:`t = 0`.

    Notes
    -----
    An answer about all times is proved, by a theorem or on the derived formula, or else it is ``"undecided"``. Each
    proof has a time limit, so a slow machine may leave undecided what a fast one proves.

    References
    ----------
    Cha and Mi (2007), Theorem 2 and eq. (12). Mercier and Pham (2016), Theorems 7 and 9. :doc:`/ageing`
    lists every theorem that is used.

    Examples
    --------
    >>> shape = ss.ageing(ss.ChaMi(intensity="exp(-3t)", hazard_jump=1, baseline=1)).shape
    >>> shape.answer, shape.values[0].exact
    ('upside-down unimodal', log(3)/2)
    """
    (life,), digits = lives_of([spec_of(model)], at, named), require_digits(digits)
    if life.end == 0:
        raise UndefinedError("the system has surely failed at t = 0, so it does not age")
    shape, pattern = _shape(life, digits)
    if life.may_jump and shape.answer != "undecided":
        note = "; R(t) may also drop at single times, which a failure rate does not show"
        shape = dataclasses.replace(shape, evidence=shape.evidence + note)
    return Ageing(limit_finding(life, digits), shape, nbu_finding(life, shape, pattern))


def _shape(life: LifeDistribution, digits: int) -> _Shape:
    known = shape_by_theorem(life)
    if known and (len(known.value) < 2 or life.unknowns):
        pattern = SignPattern([(START, side) for side in known.value])
        return Finding(_SHAPE, _NAMES[known.value], known.basis, known.reason), pattern
    proved = slopes_of(life)
    if proved.complete or len(proved.signs) > 2:
        answer = (_NAMES | _WITH_FLAT if len(proved.turns) == 2 else _NAMES).get(proved.signs, _OTHER)
        return _described(answer, proved, "formula", proved.summary("r′(t)"), digits)
    if proved.oscillates:
        return Finding(_SHAPE, _OTHER, "formula", proved.summary("r′(t)")), proved
    if why := missing_values([life]):
        return undecided(_SHAPE, why), proved
    return _searched(life, proved, known, digits)


def _searched(life: LifeDistribution, proved: ProvedSigns, known: Conclusion[SlopeSigns] | None, digits: int) -> _Shape:
    """A search can show that the rate turns. That it turns no more needs a theorem."""
    found = CurveSearch(life.curve(HAZARD), [life], life.end, proved)
    if rates := list(found.samples.values()):
        # The rate must move from its initial value to the first sample, and from the last one to its limit.
        found.first = found.first or ball_order(rates[0], initial_ball(life))
        found.last = found.last or ball_order(limiting_ball(life), rates[-1])
    pattern = found.of_slope()
    how = found.summary("r(t)")
    if len(pattern.signs) > 2:
        return _described(_OTHER, pattern, "search", how, digits)
    if (limit := limiting_rate(life)) and limit.value is NO_LIMIT:
        return Finding(_SHAPE, _OTHER, limit.basis, "r(t) keeps oscillating"), pattern
    if known and pattern.signs != known.value:
        return Finding(_SHAPE, _NAMES[known.value], known.basis, known.reason), pattern
    if known:
        return _described(_NAMES[known.value], pattern, known.basis, known.reason, digits)
    if pattern.signs == (1, -1) and life.poisson and (reason := poisson_shocks.one_peak_at_most(life.poisson)):
        return _described(_NAMES[pattern.signs], pattern, "theorem", reason, digits)
    seen = f"it {_in_words(pattern)}" if pattern.signs else "no change was seen"
    if pattern.turns:
        seen += f", changing {pattern.turns[0].bracket_text}"
    partly = f"; {proved.summary('r′(t)')}" if proved.until != 0 else ""
    return undecided(_SHAPE, f"{how}: {seen}, but a search cannot rule out other changes{partly}"), pattern


def _described(answer: str, pattern: SignPattern, basis: FindingBasis, how: str, digits: int) -> _Shape:
    values, listing = pattern.located(digits)
    if listing:
        how += f"; it {_in_words(pattern)}, changing {listing}"
    return Finding(_SHAPE, answer, basis, how, values), pattern


def _in_words(pattern: SignPattern) -> str:
    ends = [*(change for change, _ in pattern.intervals[1:]), None]
    words = [_VERBS[side, change == end] for (change, side), end in zip(pattern.intervals, ends, strict=True)]
    return ", then ".join(words[:_MOST_VERBS]) + ", and so on" * (len(words) > _MOST_VERBS)
