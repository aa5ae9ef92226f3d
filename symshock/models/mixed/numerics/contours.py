"""The transform of one shock's damage at many points at once, with its delays kept apart."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy
from flint import acb, arb

from symshock.core.errors import AccuracyError
from symshock.core.symbols import s
from symshock.core.work import checkpoint
from symshock.laws import capabilities
from symshock.models.mixed.numerics.convolution import U, convolution
from symshock.models.mixed.numerics.damage_cdf import DamageRoute
from symshock.models.mixed.numerics.densities import delayed_densities, transform_on_line
from symshock.models.mixed.spec import JumpPart, Jumps
from symshock.numeric import ball, bits, memoized
from symshock.numeric.balls import INFINITY
from symshock.numeric.evaluator import Scope, compiled
from symshock.numeric.laplace_inversion import BromwichLine


class Ordinates(list[acb]):
    """Values at the points of a contour, with arithmetic point by point."""

    def _combined(self, other: Any, operation: Callable[[Any, Any], acb]) -> Ordinates:
        return Ordinates(map(operation, self, other if isinstance(other, list) else itertools.repeat(other)))

    def __add__(self, other: Any) -> Ordinates:
        return self._combined(other, operator.add)

    def __mul__(self, other: Any) -> Ordinates:
        return self._combined(other, operator.mul)

    def __truediv__(self, other: Any) -> Ordinates:
        return self._combined(other, operator.truediv)

    def exp(self) -> Ordinates:
        return Ordinates(value.exp() for value in self)


Delayed: TypeAlias = dict[sympy.Expr, Ordinates]
"""Stands for the transform Σ exp(-s·d)·values[d]."""


@dataclass(frozen=True, eq=False)
class ContourPoint:
    """One point anywhere in the plane."""

    point: acb


Contour: TypeAlias = BromwichLine | ContourPoint


@memoized(64)
def points_of(contour: Contour) -> Ordinates:
    return Ordinates(map(contour.point, range(contour.count)) if isinstance(contour, BromwichLine) else [contour.point])


def has_closed_transform(part: JumpPart) -> bool:
    return capabilities(part.law).delayed_transforms(s) is not None


def _by_delay(terms: Iterable[tuple[sympy.Expr, Any]]) -> dict[sympy.Expr, Any]:
    """The sums of the terms that have the same delay."""
    found: dict[sympy.Expr, Any] = {}
    for delay, term in terms:
        found[delay] = found[delay] + term if delay in found else term
    return found


def _product(first: dict[sympy.Expr, Any], second: dict[sympy.Expr, Any]) -> dict[sympy.Expr, Any]:
    return _by_delay((delay + further, a * b) for delay, a in first.items() for further, b in second.items())


def merged(delayed: Delayed, points: Ordinates) -> Delayed:
    """The same transform, with its delays multiplied in."""
    terms = (values * (points * -ball(delay)).exp() if delay != 0 else values for delay, values in delayed.items())
    return _by_delay((sympy.S.Zero, term) for term in terms)


@functools.lru_cache(64)
def _closed_terms(parts: tuple[JumpPart, ...]) -> dict[sympy.Expr, sympy.Expr]:
    """The parts' joint transform in the age u and in s, by delay. Each must have a closed transform."""
    joint = {sympy.S.Zero: sympy.S.One}
    for part in parts:
        terms = capabilities(part.law).delayed_transforms(part.hazard * U + part.damage * s)
        assert terms is not None
        own = ((part.damage * delay, term * sympy.exp(-part.hazard * delay * U)) for delay, term in terms)
        joint = _product(joint, _by_delay(own))
    return joint


def _densities(part: JumpPart, threshold: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
    # A corner shortly past the threshold would still slow the series, so it is taken out too.
    return delayed_densities(part.law, 6 * threshold / part.damage)


def delays(jumps: Jumps, threshold: sympy.Expr) -> frozenset[sympy.Expr]:
    """The points at which the distribution of one shock's damage is not smooth."""
    found = {jumps.damage}
    for part in jumps.damaging:
        own = capabilities(part.law).delayed_transforms(s) or _densities(part, threshold)
        found = {delay + part.damage * further for delay in found for further, _ in own}
    return frozenset(found)


def evaluated(formula: sympy.Expr, contour: Contour, age: arb | int = 0) -> Ordinates:
    checkpoint()
    function, scope = compiled(formula), Scope().with_ball(U, acb(age))
    return Ordinates(function(scope.with_ball(s, point)) for point in points_of(contour))


@memoized(128)
def untilted(parts: tuple[JumpPart, ...], constant: sympy.Expr, threshold: sympy.Expr, contour: Contour) -> Delayed:
    """The transform of the constant plus the parts' damage."""
    closed, others = sympy.sift(parts, has_closed_transform, binary=True)
    found = {constant + delay: evaluated(term, contour) for delay, term in _closed_terms(tuple(closed)).items()}
    return functools.reduce(_product, (_by_quadrature(part, threshold, contour) for part in others), found)


def _by_quadrature(
    part: JumpPart, threshold: sympy.Expr, contour: Contour, tilts: Sequence[tuple[arb, arb, arb]] = ()
) -> Delayed:
    if not isinstance(contour, BromwichLine):
        raise AccuracyError(f"the transform of {part.law} is known on vertical lines only")
    return {
        part.damage * delay: Ordinates(transform_on_line(part.law, delay, density, part.damage, contour, tilts))
        for delay, density in _densities(part, threshold)
    }


class RoundedShocks:
    """The survived shocks at one time, in exact numbers: a model that is within a relative `error` of the true one.

    The inversion would magnify the radii of balls, although its result hardly feels a small change of model.
    """

    def __init__(self, route: DamageRoute, time: sympy.Expr, rates: bool, narrow: bool) -> None:
        self._spec, jumps, limit = route.spec, route.jumps, route.spec.threshold
        mean, slope = route.shocks.value(time), route.shocks.slope(time) if rates else arb(0)
        self.mean, self._slope, self.error = mean.mid(), slope.mid(), mean.rad() + slope.rad()
        self._nodes: list[tuple[arb, arb, arb]] = []
        if not jumps.shared or mean.is_zero():
            return
        # Below the threshold, a negative age of `margin` weights a shock by at most 2^(bits/8).
        margin = min((ball(part.damage / part.hazard / limit) * bits() / 12).lower() for part in jumps.shared)

        def envelope(age: acb) -> arb:
            # Talbot's contour passes close to the poles that the real ages give.
            inside = age.real > -margin and (not narrow or abs(age.imag) < margin)
            return 1 + len(jumps.shared) / margin if inside else INFINITY

        rule = convolution(route.spec.survived_rate, jumps.unshared_hazard()).rule(time, envelope)
        self._nodes = list(zip(*(map(arb.mid, each) for each in (rule.ages, rule.weights, rule.slopes)), strict=True))
        self.error += (rule.error + (rule.slope_error() if rates else 0)) * arb(2) ** (bits() // 8 + 1)

    def transform(self, contour: Contour, by_hazard: bool = False) -> Delayed:
        """The transform of their damage, of mass a(t); or, weighted `by_hazard` jump, of mass b(t)."""
        jumps, threshold = self._spec.jumps, self._spec.threshold
        if self._nodes:
            own = untilted(jumps.damage_only, jumps.damage, threshold, contour)
            return _product(own, self._tilted(contour, by_hazard))
        whole = untilted(jumps.damaging, jumps.damage, threshold, contour)
        return {delay: values * (self._slope if by_hazard else self.mean) for delay, values in whole.items()}

    def _tilted(self, contour: Contour, by_hazard: bool) -> Delayed:
        first, *others = self._spec.jumps.shared
        # One quadrature for all ages is far quicker than a special function at each age and point.
        costly = not capabilities(first.law).analytic_transform and first.law.support[1].is_infinite
        if not others and (not has_closed_transform(first) or (costly and isinstance(contour, BromwichLine))):
            scale = ball(first.hazard)
            tilts = [(scale * u, b, scale * a) if by_hazard else (scale * u, a, arb(0)) for u, a, b in self._nodes]
            return _by_quadrature(first, self._spec.threshold, contour, tilts)
        return _by_delay(self._closed_at_ages(contour, by_hazard))

    def _closed_at_ages(self, contour: Contour, by_hazard: bool) -> Iterator[tuple[sympy.Expr, Ordinates]]:
        for delay, term in _closed_terms(self._spec.jumps.shared).items():
            slope_term = -term.diff(U) if by_hazard else None
            for age, weight, slope in self._nodes:
                yield delay, evaluated(term, contour, age) * (slope if by_hazard else weight)
                if slope_term is not None:
                    yield delay, evaluated(slope_term, contour, age) * weight
