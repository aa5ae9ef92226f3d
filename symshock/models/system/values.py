"""The values of a system's own quantities. Components are counted from 0."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import sympy
from flint import arb

from symshock.core.errors import AccuracyError
from symshock.core.symbols import t
from symshock.models.system import exponential
from symshock.models.system.snapshots import Snapshot, over_life, over_time, require_finite_compensators, snapshot
from symshock.numeric import Number, ball, sign, value_of
from symshock.numeric.balls import total

if TYPE_CHECKING:
    from symshock.models.system.model import System

_ZERO = sympy.S.Zero


def signature(system: System, index: int) -> Number:
    return system._structure.signature[index]


def birnbaum(system: System, index: int, time: sympy.Expr) -> Number:
    return snapshot(system, time).birnbaum[index]


def esary_proschan_lower(system: System, time: sympy.Expr) -> Number:
    fails = snapshot(system, time).fails
    return math.prod(1 - math.prod(fails[i] for i in cut) for cut in system._structure.cuts)


def esary_proschan_upper(system: System, time: sympy.Expr) -> Number:
    works, bound = snapshot(system, time).works, 0
    for path in system._structure.paths:
        bound += (1 - bound) * math.prod(works[i] for i in path)
    return bound


def q_importance(system: System, index: int) -> Number:
    """This is also Barlow and Proschan's importance for independent components."""
    if system._rates and (closed := exponential.importance(system._structure, system._rates, index)) is not None:
        return value_of(closed)
    if system._is_symmetric and system._components[0].curves.decay().least > 0:
        return sympy.Rational(1, len(system._components))

    def part(lower: sympy.Expr, upper: sympy.Expr) -> arb:
        return over_time(system, lambda now, density, _: now.birnbaum[index] * density(index), lower, upper, index)

    return over_life(system, index, part)


def importance_by_compensator(system: System, index: int) -> Number:
    """E[A(Z) - A(Y)], where the component is critical from Y to Z. That is E[exp(-H(Y)) - exp(-H(Z))]."""
    others = [each for each in range(len(system._components)) if each != index]

    def integrand(now: Snapshot, density: Callable[[int], Any], number: Callable[[sympy.Expr], Any]) -> Any:
        begins, ends = (now.replaced(index, number(state)).birnbaum for state in (_ZERO, sympy.S.One))
        return now.works[index] * sum((begins[each] - ends[each]) * density(each) for each in others)

    def critical(time: sympy.Expr) -> arb:
        now = snapshot(system, time, exact=False)
        return now.works[index] * now.birnbaum[index]

    def part(lower: sympy.Expr, upper: sympy.Expr) -> arb:
        return critical(lower) - critical(upper) + over_time(system, integrand, lower, upper, *others)

    return over_life(system, index, part)


def require_sure_failure(system: System) -> None:
    for number, each in enumerate(system._components, 1):
        if not each.curves.decay().least > 0:
            raise AccuracyError(f"this needs components that surely fail, which is not known of component {number}")


def _before_failures(system: System, time: sympy.Expr) -> Snapshot:
    now = snapshot(system, time)
    require_finite_compensators(now.works, time)
    return now


def compensator_denominator(system: System, time: sympy.Expr) -> Number:
    now = _before_failures(system, time)
    return now.reliability / math.prod(now.works)


def compensator_weight(system: System, index: int, time: sympy.Expr) -> Number:
    now = _before_failures(system, time)
    return sympy.S.One if system._structure.is_series else now.weight(index)


def transformed_compensator(system: System, index: int | None, time: sympy.Expr) -> Number:
    _before_failures(system, time)
    if index is None or system._is_symmetric:
        together = system._unloaded.cumulative_hazard(time)
        return together if index is None else together / len(system._components)
    return over_time(
        system, lambda now, density, _: density(index) * now.birnbaum[index] / now.reliability, _ZERO, time, index
    )


def likelihood_ratio(system: System, time: sympy.Expr, *failures: sympy.Expr) -> Number:
    require_finite_compensators(snapshot(system, time).works, time)
    failed = [index for index, moment in enumerate(failures) if sign(time - moment) >= 0]
    end = _along(system, failures, time)
    weights = (_along(system, failures, failures[index]).weight(index) for index in failed)
    return math.prod(weights) * end.reliability / math.prod(end.works)


def _along(system: System, failures: Sequence[sympy.Expr], time: sympy.Expr) -> Snapshot:
    """The snapshot of exp(-A), for the compensators A at `time` on a history. Each stops with its component."""
    earlier = sorted(moment for moment in failures if sign(time - moment) > 0)
    compensators = []
    for component, own in zip(system._components, failures, strict=True):
        stop = own if sign(time - own) > 0 else time
        moments = [_ZERO, *(moment for moment in earlier if system._has_factors and sign(stop - moment) > 0), stop]
        levels = [ball(component.curves.cumulative_hazard(moment)) for moment in moments]
        rises = zip(system._factors, levels, levels[1:], strict=False)
        compensators.append(total(ball(factor) * (after - before) for factor, before, after in rises))
    return Snapshot(system._structure, [(-a).exp() for a in compensators], [-(-a).expm1() for a in compensators])


def likelihood_mean(system: System, time: sympy.Expr) -> Number:
    _before_failures(system, time)
    return sympy.S.One


def q_reliability(system: System, index: int | None, time: sympy.Expr) -> Number:
    end = _before_failures(system, time)
    if index is None or time == 0:
        return end.reliability
    other, factor = 1 - index, system._factors[1]
    source = system._components[index]

    def integrand(now: Snapshot, density: Callable[[int], Any], number: Callable[[sympy.Expr], Any]) -> Any:
        if isinstance(now.works[index], arb):
            before, final = now.works[index], ball(end.works[index])
        else:
            before, final = source.lasting[0], source.lasting[0].subs(t, time)
        later = now.replaced(index, before ** number(1 - factor) * final ** number(factor))
        return density(other) * now.birnbaum[other] * later.reliability / now.reliability

    return ball(end.reliability) + over_time(system, integrand, _ZERO, time, other)


def likelihood_limit(system: System) -> Number:
    require_sure_failure(system)

    def first(index: int) -> arb:
        def integrand(now: Snapshot, density: Callable[[int], Any], _: object) -> Any:
            return density(index) * now.birnbaum[index] * now.weight(1 - index)

        return over_life(system, index, lambda lower, upper: over_time(system, integrand, lower, upper, index))

    return first(0) + first(1)
