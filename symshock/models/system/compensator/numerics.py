"""The values of the transform's quantities. Components are counted from 0."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from flint import arb

from symshock.core.errors import UndefinedError
from symshock.core.symbols import t
from symshock.models.lifetime.numerics.curves import is_zero
from symshock.models.structure.reliabilities import ComponentReliabilities
from symshock.models.system.derivations.components import components_of
from symshock.models.system.numerics.components import component_curves, reliabilities_at, require_sure_failure
from symshock.models.system.numerics.independent import independent_curves
from symshock.models.system.numerics.integrals import integral_between, integral_over_life
from symshock.models.system.spec import SystemSpec
from symshock.numeric import Number, ball, sign
from symshock.numeric.balls import total

_ZERO = sympy.S.Zero


def before_failures(spec: SystemSpec, time: sympy.Expr) -> ComponentReliabilities:
    """exp(-A) for the compensators A on a history without failures, which must be finite."""
    now = reliabilities_at(spec, time)
    for number, works in enumerate(now.works, 1):
        if is_zero(works):
            raise UndefinedError(f"component {number} has surely failed by t = {time}, so its compensator is infinite")
    return now


def compensator_denominator(spec: SystemSpec, time: sympy.Expr) -> Number:
    now = before_failures(spec, time)
    return now.reliability / math.prod(now.works)


def compensator_weight(spec: SystemSpec, index: int, time: sympy.Expr) -> Number:
    now = before_failures(spec, time)
    return sympy.S.One if spec.structure.is_series else now.criticality(index)


def transformed_compensator(spec: SystemSpec, index: int | None, time: sympy.Expr) -> Number:
    before_failures(spec, time)
    if index is None or spec.is_symmetric:
        together = independent_curves(spec).cumulative_hazard(time)
        return together if index is None else together / len(spec.components)
    return integral_between(
        spec, lambda now, density, _: density(index) * now.birnbaum[index] / now.reliability, _ZERO, time, index
    )


def likelihood_ratio(spec: SystemSpec, time: sympy.Expr, *failures: sympy.Expr) -> Number:
    before_failures(spec, time)
    failed = [index for index, moment in enumerate(failures) if sign(time - moment) >= 0]
    end = _along(spec, failures, time)
    weights = (_along(spec, failures, failures[index]).criticality(index) for index in failed)
    return math.prod(weights) * end.reliability / math.prod(end.works)


def _along(spec: SystemSpec, failures: Sequence[sympy.Expr], time: sympy.Expr) -> ComponentReliabilities:
    """The snapshot of exp(-A), for the compensators A at `time` on a history. Each stops with its component."""
    earlier = sorted(moment for moment in failures if sign(time - moment) > 0)
    compensators = []
    for curves, own in zip(component_curves(spec), failures, strict=True):
        stop = own if sign(time - own) > 0 else time
        moments = [_ZERO, *(moment for moment in earlier if spec.has_load_factors and sign(stop - moment) > 0), stop]
        levels = [ball(curves.cumulative_hazard(moment)) for moment in moments]
        rises = zip(spec.load_factors, levels, levels[1:], strict=False)
        compensators.append(total(ball(factor) * (after - before) for factor, before, after in rises))
    return ComponentReliabilities(
        spec.structure, [(-a).exp() for a in compensators], [-(-a).expm1() for a in compensators]
    )


def likelihood_mean(spec: SystemSpec, time: sympy.Expr) -> Number:
    before_failures(spec, time)
    return sympy.S.One


def q_reliability(spec: SystemSpec, index: int | None, time: sympy.Expr) -> Number:
    end = before_failures(spec, time)
    if index is None or time == 0:
        return end.reliability
    other, factor = 1 - index, spec.load_factors[1]
    source = components_of(spec)[index]

    def integrand(
        now: ComponentReliabilities, density: Callable[[int], Any], number: Callable[[sympy.Expr], Any]
    ) -> Any:
        if isinstance(now.works[index], arb):
            before, final = now.works[index], ball(end.works[index])
        else:
            before, final = source.positive_survival, source.positive_survival.subs(t, time)
        later = now.replaced(index, before ** number(1 - factor) * final ** number(factor))
        return density(other) * now.birnbaum[other] * later.reliability / now.reliability

    return ball(end.reliability) + integral_between(spec, integrand, _ZERO, time, other)


def likelihood_limit(spec: SystemSpec) -> Number:
    require_sure_failure(spec)

    def first(index: int) -> arb:
        def integrand(now: ComponentReliabilities, density: Callable[[int], Any], _: object) -> Any:
            return density(index) * now.birnbaum[index] * now.criticality(1 - index)

        return integral_over_life(
            spec, index, lambda lower, upper: integral_between(spec, integrand, lower, upper, index)
        )

    return first(0) + first(1)
