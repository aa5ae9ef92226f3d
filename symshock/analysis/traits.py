"""How a lifetime ages, as far as that follows from its laws and its structure. No value of it is computed."""

from __future__ import annotations

import functools
import itertools

from symshock.analysis import theorems
from symshock.analysis.far_limits import far_limit
from symshock.analysis.findings import Known
from symshock.analysis.life import Life, life_of
from symshock.analysis.proved_signs import Survey, never_negative, signs, slopes
from symshock.laws import capabilities
from symshock.models.fatal.model import FatalShock
from symshock.models.run.model import RunShock
from symshock.models.structure.structure import Structure
from symshock.models.system.model import System

Course = tuple[int, ...]
"""The signs of the failure rate's slope, in order."""


def slopes_of(life: Life) -> Survey:
    """What its formula proves of the failure rate's slope."""
    hazard = life.formula("hazard")
    return Survey() if hazard is None else slopes(hazard, life.end)


@functools.lru_cache(64)
def course_by_theorem(life: Life) -> Known[Course] | None:
    if life.law and (facts := capabilities(life.law).ageing()).slope_signs is not None:
        return Known(facts.slope_signs, f"it is that of {facts.name}")
    if life.shocks:
        ways = (theorems.increasing_rate, theorems.increasing_by_damage, theorems.increasing_by_wear)
        if found := next((Known[Course]((1,), reason) for way in ways if (reason := way(life.shocks))), None):
            return found
        if far_limit(life.shocks._intensity * life.shocks._nonfatal) != 0:
            return None
        reason = theorems.one_peak_at_most(life.shocks)
        return Known((1, -1), f"{reason}, and it returns to where it started") if reason else None
    return _of_system(*life.blocks) if life.blocks and not life.may_jump else None


def _course(life: Life) -> Course | None:
    if found := course_by_theorem(life):
        return found.value
    return survey.chart.runs if (survey := slopes_of(life)).complete else None


def _of_system(structure: Structure, parts: list[Life]) -> Known[Course] | None:
    if structure.is_series:
        sides: set[int] = set()
        for part in dict.fromkeys(parts):
            if (course := _course(part)) is None or len(sides := sides.union(course)) > 1:
                return None
        if sides == {-1} and not all(part.end.is_infinite for part in parts):
            return None
        verb = "changes" if not sides else "ever falls" if 1 in sides else "ever rises"
        return Known(tuple(sides), f"the failure rates of components in series add, and none of them {verb}")
    if structure.needed is None or len(set(parts)) > 1 or _course(parts[0]) not in ((), (1,)):
        return None
    if not can_fail(parts[0]):
        return None
    return Known((1,), "it is a k-out-of-n system of independent, like components whose failure rate never falls")


@functools.lru_cache(64)
def nbu_by_theorem(life: Life) -> Known[bool] | None:
    model = life.model
    if life.law and (facts := capabilities(life.law).ageing()).nbu is not None:
        return Known(facts.nbu, f"{facts.name} {'always' if facts.nbu else 'never'} is")
    if life.shocks:
        return Known(True, reason) if (reason := theorems.nbu(life.shocks)) else None
    if life.blocks and all(map(_is_nbu, life.blocks[1])):
        return Known(True, "a coherent system of independent NBU lifetimes is NBU")
    if isinstance(model, FatalShock) and all(_is_nbu(life_of(part.law)) for part in (model._shock, *model._parts)):
        return Known(True, "the shock and the components are NBU, which scales, shifts and a coherent system preserve")
    if isinstance(model, RunShock) and starts_afresh(model) and not model._gap_in_state:
        reason = "a new system has no run under way, and the inter-arrival times are NBU"
        return Known(True, reason) if _is_nbu(life_of(model._gap)) else None
    if isinstance(model, System) and model._shares_load and model._rates:
        factors = model._factors[: model._structure.most_failures + 1]
        if all(never_negative(after - before) for before, after in itertools.pairwise(factors)):
            return Known(True, "the components are exponential, and no failure lightens the load")
    return None


def can_fail(life: Life) -> bool:
    """Whether failure is proved to be possible."""
    if life.blocks:
        return all(map(can_fail, life.blocks[1]))
    if life.law and capabilities(life.law).ageing().name:
        return True
    rate = life.formula("hazard") if life.shocks is None else life.shocks._baseline + life.shocks._intensity
    if life.shocks and not theorems.raises_the_rate(life.shocks._jumps):
        rate = theorems.rate_bounds(life.shocks)[0]
    return rate is not None and 1 in signs(rate).chart.runs


def starts_afresh(model: RunShock) -> bool:
    return all(chance == 0 for state, chance in model._start.items() if any(state))


def _is_nbu(life: Life) -> bool:
    if found := nbu_by_theorem(life):
        return found.value
    return _course(life) in ((), (1,)) and not life.may_drop_before(life.end)
