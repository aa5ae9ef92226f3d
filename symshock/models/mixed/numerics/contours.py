"""The transform of one shock's damage at many points at once, with its delays kept apart."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy
from flint import acb, arb

from symshock.core.errors import AccuracyError
from symshock.core.symbols import s
from symshock.core.work import checkpoint
from symshock.laws import capabilities
from symshock.models.mixed.numerics.convolution import U
from symshock.models.mixed.numerics.damage_cdf import Setting
from symshock.models.mixed.numerics.densities import delayed_densities, transform_on_line
from symshock.models.mixed.spec import JumpPart, Jumps
from symshock.numeric import ball, bits, memoized
from symshock.numeric.balls import INFINITY
from symshock.numeric.evaluator import Scope, compiled
from symshock.numeric.inversion import Line


class Vector(list[acb]):
    """Values at the points of a contour, with arithmetic point by point."""

    def _combined(self, other: Any, operation: Callable[[Any, Any], acb]) -> Vector:
        return (
            Vector(map(operation, self, other))
            if isinstance(other, list)
            else Vector(operation(a, other) for a in self)
        )

    def __add__(self, other: Any) -> Vector:
        return self._combined(other, operator.add)

    def __mul__(self, other: Any) -> Vector:
        return self._combined(other, operator.mul)

    def __truediv__(self, other: Any) -> Vector:
        return self._combined(other, operator.truediv)

    def exp(self) -> Vector:
        return Vector(value.exp() for value in self)


Delayed: TypeAlias = dict[sympy.Expr, Vector]
"""Stands for the transform Σ exp(-s·d)·values[d]."""


@dataclass(frozen=True, eq=False)
class Spot:
    """One point anywhere in the plane."""

    point: acb


Contour: TypeAlias = Line | Spot


@memoized(64)
def points_of(contour: Contour) -> Vector:
    return Vector(map(contour.point, range(contour.count)) if isinstance(contour, Line) else [contour.point])


def has_closed_transform(part: JumpPart) -> bool:
    return capabilities(part.law).delayed_transforms(s) is not None


def _product(first: Delayed, second: Delayed) -> Delayed:
    product: Delayed = {}
    for delay, values in first.items():
        for further, factors in second.items():
            _accumulate(product, delay + further, values * factors)
    return product


def _accumulate(into: Delayed, delay: sympy.Expr, values: Vector) -> None:
    into[delay] = into[delay] + values if delay in into else values


def merged(delayed: Delayed, points: Vector) -> Delayed:
    """The same transform, with its delays multiplied in."""
    whole: Delayed = {}
    for delay, values in delayed.items():
        _accumulate(whole, sympy.S.Zero, values * (points * -ball(delay)).exp() if delay != 0 else values)
    return whole


@functools.lru_cache(64)
def _closed_terms(parts: tuple[JumpPart, ...]) -> dict[sympy.Expr, sympy.Expr]:
    """The parts' joint transform in the age u and in s, by delay."""
    joint = {sympy.S.Zero: sympy.S.One}
    for part in parts:
        terms = capabilities(part.law).delayed_transforms(part.hazard * U + part.damage * s) or []
        product: dict[sympy.Expr, sympy.Expr] = {}
        for delay, factor in joint.items():
            for further, term in terms:
                key = delay + part.damage * further
                product[key] = product.get(key, 0) + factor * term * sympy.exp(-part.hazard * further * U)
        joint = product
    return joint


def _densities(part: JumpPart, threshold: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
    # A corner shortly past the threshold would still slow the series, so it is taken out too.
    return delayed_densities(part.law, 6 * threshold / part.damage)


def delays(jumps: Jumps, threshold: sympy.Expr) -> frozenset[sympy.Expr]:
    """The points at which the law of one shock's damage is not smooth."""
    found = {jumps.damage}
    for part in jumps.damaging:
        own = capabilities(part.law).delayed_transforms(s) or _densities(part, threshold)
        found = {delay + part.damage * further for delay in found for further, _ in own}
    return frozenset(found)


def _evaluated(formula: sympy.Expr, points: Vector, age: arb | int = 0) -> Vector:
    checkpoint()
    function, scope = compiled(formula), Scope().with_ball(U, acb(age))
    return Vector(function(scope.with_ball(s, point)) for point in points)


@memoized(128)
def untilted(parts: tuple[JumpPart, ...], constant: sympy.Expr, threshold: sympy.Expr, contour: Contour) -> Delayed:
    """The transform of the constant plus the parts' damage."""
    points = points_of(contour)
    closed = _closed_terms(tuple(filter(has_closed_transform, parts)))
    found = {constant + delay: _evaluated(term, points) for delay, term in closed.items()}
    for part in parts:
        if not has_closed_transform(part):
            found = _product(found, _by_quadrature(part, threshold, contour, None))
    return found


def _by_quadrature(
    part: JumpPart, threshold: sympy.Expr, contour: Contour, tilts: list[tuple[arb, arb, arb]] | None
) -> Delayed:
    if not isinstance(contour, Line):
        raise AccuracyError(f"the transform of {part.law} is known on vertical lines only")
    return {
        part.damage * delay: Vector(transform_on_line(part.law, delay, density, part.damage, contour, tilts))
        for delay, density in _densities(part, threshold)
    }


class Shocks:
    """The survived shocks at one time, in exact numbers: a model that is within a relative `error` of the true one.

    The inversion would magnify the radii of balls, although its result hardly feels a small change of model.
    """

    def __init__(self, setting: Setting, time: sympy.Expr, rates: bool, narrow: bool) -> None:
        self._setting, jumps = setting, setting.jumps
        mean, slope = setting.shocks.value(time), setting.shocks.slope(time) if rates else arb(0)
        self.mean, self._slope, self.error = mean.mid(), slope.mid(), mean.rad() + slope.rad()
        self._nodes: list[tuple[arb, arb, arb]] = []
        if not jumps.shared or mean.is_zero():
            return
        # Below the threshold, a negative age of `room` weights a shock by at most 2^(bits/8).
        room = min((ball(part.damage / part.hazard / setting.threshold) * bits() / 12).lower() for part in jumps.shared)

        def envelope(age: acb) -> arb:
            # Talbot's contour passes close to the poles that the real ages give.
            inside = age.real > -room and (not narrow or abs(age.imag) < room)
            return 1 + len(jumps.shared) / room if inside else INFINITY

        rule = setting.convolution_with(Jumps(jumps.hazard, sympy.S.Zero, jumps.hazard_only)).rule(time, envelope)
        self._nodes = [
            (u.mid(), a.mid(), b.mid()) for u, a, b in zip(rule.ages, rule.weights, rule.slopes, strict=True)
        ]
        self.error += (rule.error + (rule.slope_error() if rates else 0)) * arb(2) ** (bits() // 8 + 1)

    def transform(self, contour: Contour, by_hazard: bool = False) -> Delayed:
        """The transform of their damage, of mass a(t); or, weighted `by_hazard` jump, of mass b(t)."""
        jumps, threshold = self._setting.jumps, self._setting.threshold
        if self._nodes:
            own = untilted(jumps.damage_only, jumps.damage, threshold, contour)
            return _product(own, self._tilted(contour, by_hazard))
        whole = untilted(jumps.damaging, jumps.damage, threshold, contour)
        return {delay: values * (self._slope if by_hazard else self.mean) for delay, values in whole.items()}

    def _tilted(self, contour: Contour, by_hazard: bool) -> Delayed:
        shared, points = self._setting.jumps.shared, points_of(contour)
        # One quadrature for all ages is far quicker than a special function at each age and point.
        costly = not capabilities(shared[0].law).analytic_transform and shared[0].law.support[1].is_infinite
        if len(shared) == 1 and costly and isinstance(contour, Line):
            scale = ball(shared[0].hazard)
            tilts = [(scale * u, b, scale * a) if by_hazard else (scale * u, a, arb(0)) for u, a, b in self._nodes]
            return _by_quadrature(shared[0], self._setting.threshold, contour, tilts)
        found: Delayed = {}
        for delay, term in _closed_terms(shared).items():
            slope_term = -term.diff(U) if by_hazard else None
            for age, weight, slope in self._nodes:
                _accumulate(found, delay, _evaluated(term, points, age) * (slope if by_hazard else weight))
                if slope_term is not None:
                    _accumulate(found, delay, _evaluated(slope_term, points, age) * weight)
        return found
