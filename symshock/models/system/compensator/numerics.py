"""The values of the transform's quantities. Components are counted from 0."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import sympy
from flint import arb

from symshock.core.errors import UndefinedError
from symshock.models.lifetime.numerics.curves import is_zero
from symshock.models.structure import ComponentReliabilities
from symshock.models.system.numerics.components import component_curves, reliabilities_at, require_sure_failure
from symshock.models.system.numerics.independent import independent_curves
from symshock.models.system.numerics.integrals import Instant, integral_between, integral_over_life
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


def denominator(spec: SystemSpec, time: sympy.Expr) -> Number:
    now = before_failures(spec, time)
    return now.reliability / math.prod(now.works)


def weight(spec: SystemSpec, index: int, time: sympy.Expr) -> Number:
    now = before_failures(spec, time)
    return sympy.S.One if spec.structure.is_series else now.criticality(index)


def transformed(spec: SystemSpec, index: int | None, time: sympy.Expr) -> Number:
    before_failures(spec, time)
    if index is None or spec.is_symmetric:
        together = independent_curves(spec).cumulative_hazard(time)
        return together if index is None else together / len(spec.components)

    def integrand(now: Instant) -> Any:
        return now.density(index) * now.birnbaum[index] / now.reliability

    return integral_between(spec, integrand, [index], _ZERO, time)


def likelihood_ratio(spec: SystemSpec, time: sympy.Expr, *failures: sympy.Expr) -> Number:
    before_failures(spec, time)
    failed = [index for index, each in enumerate(failures) if sign(time - each) >= 0]
    end = _along(spec, failures, time)
    weights = (_along(spec, failures, failures[index]).criticality(index) for index in failed)
    return math.prod(weights) * end.reliability / math.prod(end.works)


def _along(spec: SystemSpec, failures: Sequence[sympy.Expr], time: sympy.Expr) -> ComponentReliabilities:
    """exp(-A), for the compensators A at `time` on a history. Each stops with its component."""
    earlier = sorted(each for each in failures if sign(time - each) > 0)
    compensators = []
    for curves, own in zip(component_curves(spec), failures, strict=True):
        stop = own if sign(time - own) > 0 else time
        changes = [_ZERO, *(each for each in earlier if spec.has_load_factors and sign(stop - each) > 0), stop]
        hazards = [ball(curves.cumulative_hazard(each)) for each in changes]
        rises = zip(spec.load_factors, hazards, hazards[1:], strict=False)
        compensators.append(total(ball(factor) * (after - before) for factor, before, after in rises))
    works, fails = [(-each).exp() for each in compensators], [-(-each).expm1() for each in compensators]
    return ComponentReliabilities(spec.structure, works, fails)


def likelihood_mean(spec: SystemSpec, time: sympy.Expr) -> Number:
    before_failures(spec, time)
    return sympy.S.One


def q_reliability(spec: SystemSpec, index: int | None, time: sympy.Expr) -> Number:
    end = before_failures(spec, time)
    if index is None or time == 0:
        return end.reliability
    other, factor = 1 - index, spec.load_factors[1]

    def integrand(now: Instant) -> Any:
        later = now.replaced(index, now.raised(index, 1 - factor) * now.raised(index, factor, time))
        return now.density(other) * now.birnbaum[other] * later.reliability / now.reliability

    return ball(end.reliability) + integral_between(spec, integrand, [other], _ZERO, time)


def likelihood_limit(spec: SystemSpec) -> Number:
    require_sure_failure(spec)

    def first(index: int) -> arb:
        def integrand(now: Instant) -> Any:
            return now.density(index) * now.birnbaum[index] * now.criticality(1 - index)

        return integral_over_life(spec, index, functools.partial(integral_between, spec, integrand, [index]))

    return first(0) + first(1)
