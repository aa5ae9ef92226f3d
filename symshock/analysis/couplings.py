"""Orders between two lifetimes that follow from their laws and structures. Each gives its reason, or "" if none."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence

import sympy

from symshock.analysis import theorems
from symshock.analysis.life import Life, life_of
from symshock.analysis.proved_signs import never_negative
from symshock.analysis.traits import starts_afresh
from symshock.laws import Law, capabilities
from symshock.models.fatal.model import FatalShock
from symshock.models.run.model import RunShock
from symshock.models.structure.structure import Structure
from symshock.models.system.model import System

_MOST_PATHS = 2000
_Blocks = tuple[Structure, list[Life]]


@functools.lru_cache(256)
def greater_rate(first: Life, second: Life) -> str:
    """Why the first is no larger in the failure-rate order."""
    if first.law and second.law:
        one, other = capabilities(first.law).ageing(), capabilities(second.law).ageing()
        alike = one.family is not None and one.family == other.family
        ordered = alike and _none_lower(one.order_keys, other.order_keys)
        return "within this family of laws, the order follows from the parameters" if ordered else ""
    if first.shocks and second.shocks and (reason := theorems.greater_rate(first.shocks, second.shocks)):
        return reason
    if (first.shocks or second.shocks) and _by_bounds(first, second):
        return "a lower bound on its failure rate never falls below an upper bound on the other's"
    if not (first.blocks or second.blocks):
        return ""
    (one_way, ones), (other_way, others) = _blocks(first), _blocks(second)
    if one_way.is_series and other_way.is_series and len(ones) >= len(others):
        matched = _matched(ones, others, _has_greater_rate)
        return "failure rates add in series, and each of the other's is matched by one that is never lower" * matched
    if one_way.needed is None or other_way.needed is None or len(set(ones)) > 1 or len(set(others)) > 1:
        return ""
    sooner = one_way.needed >= other_way.needed and one_way.most_failures <= other_way.most_failures
    if sooner and not (ones[0].may_jump or others[0].may_jump) and _has_greater_rate(ones[0], others[0]):
        return "among k-out-of-n systems of like components, it needs no fewer, spares no more, and has none better"
    return ""


@functools.lru_cache(256)
def shorter_life(first: Life, second: Life) -> str:
    """Why the first is no larger in the usual order."""
    one, other = first.model, second.model
    if first.shocks and second.shocks:
        return theorems.shorter_life(first.shocks, second.shocks)
    if isinstance(one, RunShock) and isinstance(other, RunShock):
        return _by_runs(one, other)
    if isinstance(one, FatalShock) and isinstance(other, FatalShock) and _by_common_shock(one, other):
        return "its shock comes no later, no component of it lasts longer, and it works only when the other would"
    if isinstance(one, System) and isinstance(other, System) and _by_load(one, other):
        return "its exponential components fail in the same order, under loads that are no lighter"
    if first.blocks or second.blocks:
        (one_way, ones), (other_way, others) = _blocks(first), _blocks(second)
        if _implies(one_way, other_way) and all(map(_is_shorter, ones, others)):
            return "no component of it lasts longer than the other's, and it works only when the other would"
    return ""


def _blocks(life: Life) -> _Blocks:
    return life.blocks or (Structure(1, 1), [life])


def _none_lower(ones: Sequence[sympy.Expr], others: Sequence[sympy.Expr]) -> bool:
    return all(never_negative(one - other) for one, other in zip(ones, others, strict=True))


def _matched(ones: list[Life], others: list[Life], serves: Callable[[Life, Life], bool]) -> bool:
    """Whether each of `others` has one of its own among `ones`: an equal one, or else the next in order."""
    spare, open_ones = list(ones), []
    for other in others:
        spare.remove(other) if other in spare else open_ones.append(other)
    return all(map(serves, spare, open_ones)) or all(map(serves, ones, others))


def _gap_is_never_negative(one: sympy.Expr | None, other: sympy.Expr | None, end: sympy.Expr = sympy.oo) -> bool:
    return one is not None and other is not None and never_negative(one - other, end)


def _by_bounds(first: Life, second: Life) -> bool:
    if second.may_jump or not second.end.is_infinite:
        return False
    most = theorems.rate_bounds(second.shocks)[1] if second.shocks else second.formula("hazard")
    if most is None:
        return False
    least = theorems.rate_bounds(first.shocks)[0] if first.shocks else first.formula("hazard")
    return _gap_is_never_negative(least, most, first.end)


def _has_greater_rate(first: Life, second: Life) -> bool:
    if first.model == second.model or greater_rate(first, second):
        return True
    if second.may_jump or not second.end.is_infinite:
        return False
    return _gap_is_never_negative(first.formula("hazard"), second.formula("hazard"), first.end)


def _is_shorter(first: Life, second: Life) -> bool:
    if first.model == second.model or greater_rate(first, second) or shorter_life(first, second):
        return True
    return _gap_is_never_negative(second.formula("reliability"), first.formula("reliability"))


def _is_shorter_law(first: Law, second: Law) -> bool:
    return _is_shorter(life_of(first), life_of(second))


def _implies(first: Structure, second: Structure) -> bool:
    """Whether the second works whenever the first does, if components of the same number are the same."""
    if first == second:
        return True
    if first.needed is not None and second.needed is not None:
        return first.needed - max(0, first.size - second.size) >= second.needed
    if first.needed is not None and math.comb(first.size, first.needed) > _MOST_PATHS:
        return False
    return all(second.works(frozenset(path)) for path in first.paths)


def _by_common_shock(first: FatalShock, second: FatalShock) -> bool:
    pairs = list(zip((first._shock, *first._parts), (second._shock, *second._parts), strict=False))
    return _implies(first._structure, second._structure) and all(
        _none_lower(other.clock, one.clock) and _is_shorter_law(one.law, other.law) for one, other in pairs
    )


def _by_load(first: System, second: System) -> bool:
    if not (first._shares_load or second._shares_load) or first.fields["components"] != second.fields["components"]:
        return False
    survived = first._structure.most_failures + 1
    heavier = _none_lower(first._factors[:survived], second._factors[:survived])
    return bool(first._rates) and heavier and _implies(first._structure, second._structure)


def _by_runs(first: RunShock, second: RunShock) -> str:
    """Both meet one sequence of shock sizes, and the first fails at a shock that is no later."""
    above = [list(itertools.accumulate(model._chain.chances[:0:-1]))[::-1] for model in (first, second)]
    shorter = len(first._runs) == len(second._runs) and all(map(int.__le__, first._runs, second._runs))
    same_start = first._start == second._start
    if shorter and same_start and above[0] == above[1] and first._counting == second._counting:
        states = [state for state in {*first._gap_in_state, *second._gap_in_state} if state in first._chain.states]
        gaps = [[model._gap_in_state.get(state, model._gap) for model in (first, second)] for state in states]
        gaps.append([first._gap, second._gap])
        if all(itertools.starmap(_is_shorter_law, gaps)):
            return "on every history of shocks it completes a run no later, and no inter-arrival time is longer"
    if first._gap_in_state or second._gap_in_state:
        return ""
    lenient = second._counting == "within-run" and len(second._runs) > 1
    if lenient and not (first._counting == "within-run" and never_negative(above[0][0] - above[1][0])):
        return ""
    covered = all(
        any(own <= run and never_negative(often - chance) for own, often in zip(first._runs, above[0], strict=True))
        for run, chance in zip(second._runs, above[1], strict=True)
    )
    sooner = (starts_afresh(second) and covered) or (shorter and same_start and _none_lower(*above))
    if sooner and _is_shorter_law(first._gap, second._gap):
        return "its fatal runs are no longer, of shocks that are no rarer, and no inter-arrival time is longer"
    return ""
