"""The failure rate at the two ends of a life: its limit, and its value just after 0."""

from __future__ import annotations

import functools
import operator

import sympy
from flint import arb

from symshock.analysis.ageing import poisson_shocks, search
from symshock.analysis.ageing.lifetime import LifeDistribution, missing_values
from symshock.analysis.findings import Conclusion, Finding, undecided, value_text
from symshock.analysis.signs.limits import NO_LIMIT, limit_at_infinity, limit_at_zero
from symshock.analysis.signs.pattern import exact_value
from symshock.core.errors import AccuracyError
from symshock.core.symbols import t
from symshock.laws import capabilities
from symshock.models.lifetime.quantities import HAZARD, RELIABILITY
from symshock.models.structure import Structure
from symshock.numeric import taylor, working_precision
from symshock.numeric.scales import constant_sign
from symshock.numeric.spectral_sums import NamedConstant
from symshock.render import text

_QUESTION = "limit of the failure rate"


def limit_finding(life: LifeDistribution, digits: int) -> Finding:
    if not life.end.is_infinite:
        evidence = f"the system has surely failed after t = {value_text(exact_value(life.end, digits))}"
        return Finding(_QUESTION, "none", "formula", evidence)
    if _is_bounded(life, surely=True):
        return Finding(_QUESTION, "none", "theorem", "the system surely fails within a bounded time")
    if (found := limiting_rate(life)) is None:
        return undecided(_QUESTION, missing_values([life]) or _late_values(life))
    if found.value is NO_LIMIT:
        return Finding(_QUESTION, "none", found.basis, found.reason)
    if not _is_numeric(found.value):
        return Finding(_QUESTION, text.expression(found.value), found.basis, found.reason)
    value = exact_value(found.value, digits)
    return Finding(_QUESTION, value_text(value), found.basis, found.reason, (value,))


def _is_numeric(rate: sympy.Expr) -> bool:
    return bool(rate.xreplace(dict.fromkeys(rate.atoms(NamedConstant), sympy.pi)).is_number) and rate is not NO_LIMIT


def initial_ball(life: LifeDistribution) -> arb | None:
    return _rate_ball(initial_rate(life))


def limiting_ball(life: LifeDistribution) -> arb | None:
    return _rate_ball(found.value) if (found := limiting_rate(life)) else None


def _rate_ball(rate: sympy.Expr | None) -> arb | None:
    if rate is None or not _is_numeric(rate):
        return None
    with working_precision(256):
        return arb("inf") if rate is sympy.oo else taylor.value(rate)


@functools.lru_cache(64)
def limiting_rate(life: LifeDistribution) -> Conclusion[sympy.Expr] | None:
    """For a life that is not known to end. It is `NO_LIMIT` if the rate keeps oscillating."""
    if _is_bounded(life, surely=False):
        return None
    if life.law and (facts := capabilities(life.law).ageing()).limit is not None:
        return Conclusion(facts.limit, f"it is that of {facts.name}")
    if life.poisson and (found := poisson_shocks.limiting_rate(life.poisson)):
        return Conclusion(*found)
    if life.blocks and (rate := _of_system(*life.blocks)) is not None:
        return Conclusion(rate, "it is the least, over the minimal paths, of the sum of their components' limits")
    hazard = life.formula(HAZARD)
    if hazard is None or (rate := limit_at_infinity(hazard)) is None:
        return None
    if rate is NO_LIMIT:
        return Conclusion(rate, "r(t) keeps oscillating", "formula")
    reliability = None if rate.is_Atom or life.unknowns else life.formula(RELIABILITY)
    # The average rate has the same limit, and shows it as the exponent that it is, not as a ratio.
    average = None if reliability is None else limit_at_infinity(-sympy.log(reliability, evaluate=False) / t)
    forms = [each for each in (average, rate) if each is not None]
    return Conclusion(min(forms, key=sympy.count_ops), "it is the limit of the derived r(t)", "formula")


@functools.lru_cache(64)
def initial_rate(life: LifeDistribution) -> sympy.Expr | None:
    """r(0+), if it is proved."""
    if life.blocks and life.blocks[0].is_series:
        starts = [*map(initial_rate, life.blocks[1])]
        return None if None in starts else sympy.Add(*starts)
    hazard = None if life.unknowns else life.formula(HAZARD)
    return None if hazard is None else limit_at_zero(hazard)


def _is_bounded(life: LifeDistribution, surely: bool) -> bool:
    """Whether it has surely failed by some time: for all values of its parameters, or else perhaps for some."""
    if not life.unknowns:
        return not life.end.is_infinite
    if life.law:
        return not life.law.support[1].is_infinite
    if life.blocks:
        structure, parts = life.blocks
        bounded = [_is_bounded(part, surely) for part in parts]
        return structure.combine(bounded, operator.or_, operator.and_, True, False)
    if surely:
        return False
    if (spec := life.poisson) is None:
        return any(_is_bounded(part, surely) for part in life.parts)
    if not spec.can_wear_out or spec.operational_time == 0:
        return False
    if spec.process:
        return not spec.threshold.is_positive
    return spec.operational_time.has(t) or not (spec.threshold - spec.operational_time).is_nonnegative


def _of_system(structure: Structure, parts: list[LifeDistribution]) -> sympy.Expr | None:
    rates = {}
    for part in dict.fromkeys(parts):
        found = limiting_rate(part)
        if _is_bounded(part, surely=True):
            rates[part] = sympy.oo
        elif found is None or found.value is NO_LIMIT:
            return None
        elif found.value is sympy.oo and not (part.law or structure.is_series):
            # Ever higher spikes of its rate could affect the system's. A distribution with a proved limit has none.
            return None
        else:
            rates[part] = found.value
    try:
        return structure.combine([rates[part] for part in parts], sympy.Add, _lesser, sympy.oo, sympy.S.Zero)
    except AccuracyError:
        return None


def _lesser(first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
    if sympy.oo in (first, second):
        return second if first is sympy.oo else first
    if _is_numeric(first - second):
        return first if constant_sign(first - second) <= 0 else second
    if (first + second).has(NamedConstant) or sympy.count_ops(first + second) > 40:
        raise AccuracyError("the limits cannot be compared")
    return sympy.Min(first, second)


def _late_values(life: LifeDistribution) -> str:
    late = search.time_scales(life)
    times = [search.aperiodic(late[2] * factor) for factor in (0.37, 1, 2.3)] if late else []
    found = search.sampled(life.curve(HAZARD), times, 12, seconds=3)
    listing = ", ".join(f"r({float(time):.6g}) = {float(rate):.9g}" for time, rate in found.items())
    return "no limit was proved" + f"; a search saw {listing}" * bool(listing)
