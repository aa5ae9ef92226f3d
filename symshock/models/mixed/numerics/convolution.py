"""Integrals over the times at which shocks came: H, Λ, a(t) and their kin."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import sympy
from flint import acb, arb

from symshock.core.errors import UndefinedError
from symshock.core.symbols import symbol, t
from symshock.core.work import checkpoint
from symshock.laws import capabilities
from symshock.models.mixed.numerics.densities import Atoms, atoms
from symshock.models.mixed.spec import Jumps
from symshock.numeric import ball, bits, integral, memoized, working_precision
from symshock.numeric.balls import log2, magnitude, total, within
from symshock.numeric.evaluator import Scope, compiled, real_part
from symshock.numeric.quadrature import rule
from symshock.symbolic import integrate

# Only models with numbers for all their parameters come here, so these names are free.
W, U, _EXTRA = symbol("w"), symbol("u"), symbol("extra")
_INSISTENT_BITS = 400


class RunningIntegral:
    """∫₀ᵗ of a formula in w and t: by the rule table where that solves it, and otherwise by quadrature."""

    def __init__(self, integrand: sympy.Expr) -> None:
        self._integrand = integrand

    @functools.cached_property
    def closed_form(self) -> sympy.Expr | None:
        solved = integrate(self._integrand, W, sympy.S.Zero, t, fallback=False)
        return solved.expr if solved.closed and not solved.conditions else None

    @functools.cached_property
    def _separated(self) -> tuple[sympy.Expr, sympy.Expr]:
        """With t taken out of the integral where that is possible, since different times then share their work."""
        factors = [sympy.expand_power_exp(each, deep=False) for each in sympy.Mul.make_args(self._integrand)]
        outside, inside = sympy.Mul(*factors).as_independent(W, as_Add=False)
        return (sympy.S.One, self._integrand) if inside.has(t) else (outside, inside)

    @memoized(256)
    def __call__(self, time: sympy.Expr) -> arb:
        if time == 0 or self._integrand == 0:
            return arb(0)
        # At a late time, exp(t - w) needs the digits before the point as well as those after it.
        goal, late = bits() - 10, max(0, math.ceil(log2(ball(time))) - 8)
        for precision in (bits() + 8, 2 * bits(), 6 * bits()) if self.closed_form is not None else ():
            with working_precision(precision + late):
                try:
                    found = ball(self.closed_form, {t: time})
                except UndefinedError:
                    break
            # A value that cancels to almost nothing is not worth a quadrature, until a caller insists on its digits.
            if found.rel_accuracy_bits() >= goal or (goal < _INSISTENT_BITS and log2(found) < -5 * goal):
                return found
        with working_precision(bits() + late):
            outside, inside = self._separated
            return ball(outside, {t: time}) * integral(inside, W, sympy.S.Zero, time, {t: time})


@functools.lru_cache(512)
def running(integrand: sympy.Expr) -> RunningIntegral:
    return RunningIntegral(integrand)


@functools.lru_cache(256)
def accumulated(rate: sympy.Expr) -> RunningIntegral:
    """∫₀ᵗ of a formula in t."""
    return running(rate.xreplace({t: W}))


@dataclass(frozen=True)
class ShockRule:
    """The survived shocks, as finitely many ages u with weights.

    For a kernel k under the envelope, Σ weights·k(ages) is within `error` of ∫ q·λ(t - u)·μ̃₁(u)·k(u) du, and
    Σ slopes·k(ages) is within `slope_error()` of the same with -μ̃₁′ for μ̃₁.
    """

    ages: list[arb]
    weights: list[arb]
    slopes: list[arb]
    error: arb
    slope_error: Callable[[], arb]


class Convolution:
    """a(t) for the survived shocks' rate q·λ and the hazard side of `jumps`, and b(t) = q·λ(t) - a′(t).

    With a real `s`, each shock is also weighted by exp(-s·damage) for the parts that the two jumps share.
    """

    def __init__(self, rate: sympy.Expr, jumps: Jumps, s: sympy.Expr) -> None:
        hazardous = [part for part in jumps.parts if part.hazard != 0]
        plain = [
            each.law.transform(each.hazard * U + each.damage * s)
            for each in hazardous
            if capabilities(each.law).analytic_transform
        ]
        self._s = s
        self._rough = [part for part in hazardous if not capabilities(part.law).analytic_transform]
        self._rate, self._total = rate.xreplace({t: W}), accumulated(rate)
        self._kernel = sympy.Mul(sympy.exp(-jumps.hazard * U), *plain)
        self._kernel_slope = -self._kernel.diff(U)

    def value(self, time: sympy.Expr) -> arb:
        return self._either(time, False)

    def slope(self, time: sympy.Expr) -> arb:
        """b(t), the mean of the jumps so far among the survivors."""
        return self._either(time, True)

    @property
    def closed_form(self) -> sympy.Expr | None:
        return None if self._rough else self._integrals[0].closed_form

    @functools.cached_property
    def _integrals(self) -> list[RunningIntegral]:
        """For a and for b. One rough part enters as a further constant jump, to be averaged over."""
        kernel = self._kernel * sympy.exp(-_EXTRA * U) if self._rough else self._kernel
        return [running(self._rate * each.xreplace({U: t - W})) for each in (kernel, -kernel.diff(U))]

    @memoized(256)
    def _either(self, time: sympy.Expr, slope: bool) -> arb:
        if not self._rough:
            return self._integrals[slope](time)
        if self._total(time).is_zero():
            return arb(0)
        if len(self._rough) == 1 and (closed := self._integrals[slope].closed_form) is not None:
            averaged = self._averaged(closed, time, slope)
            if averaged.rel_accuracy_bits() > bits() // 2:
                return averaged
        found = self.rule(time, lambda age: arb(1))
        return (
            total(found.slopes) + within(found.slope_error()) if slope else total(found.weights) + within(found.error)
        )

    def _averaged(self, closed: sympy.Expr, time: sympy.Expr, slope: bool) -> arb:
        (stand_in,), scale, function = self._stand_ins(time), ball(self._rough[0].hazard), compiled(closed)
        sizes = [log2(value * scale) for value in stand_in.values]
        extreme = max(0.0, -min(sizes), max(sizes) / 2, abs(log2(ball(time))))
        with working_precision(2 * bits() + 4 * math.ceil(extreme)):
            scope, scale, found, doubt = Scope({t: time}), ball(self._rough[0].hazard), arb(0), stand_in.error
            for value, chance in zip(stand_in.values, stand_in.chances, strict=True):
                checkpoint()
                # A closed form magnifies the radius of a large jump, whose true effect is at most its relative size.
                jump = scale * value
                found += chance * real_part(function(scope.with_ball(_EXTRA, acb(jump.mid()))))
                doubt += 4 * abs(chance) * jump.rad() / jump
        return found + within(doubt * (self._slope_scale(time) if slope else self._total(time)))

    def _stand_ins(self, time: sympy.Expr) -> list[Atoms]:
        tilts = [(part.law, part.hazard * time, part.damage * self._s) for part in self._rough]
        return [atoms(law, most + fixed).tilted(ball(fixed)) for law, most, fixed in tilts]

    def _slope_scale(self, time: sympy.Expr) -> arb:
        """Turns a stand-in's error into one of b(t): v·∫ q·λ(w)·exp(-v·(t - w)) dw is below this for every v."""
        halves = [ball(time * (16 + step) / 32) for step in range(17)]
        recent = (compiled(self._rate)(Scope().with_ball(W, acb(a.union(b)))) for a, b in itertools.pairwise(halves))
        return max(map(magnitude, recent)) + 2 * self._total(time) / ball(time)

    def rule(self, time: sympy.Expr, envelope: Callable[[acb], arb]) -> ShockRule:
        """`envelope` bounds the kernels on a complex ball of ages; on real ages they must be at most 1."""
        now, scope = ball(time), Scope()
        kernel, kernel_slope = compiled(self._kernel), compiled(self._kernel_slope)
        rough = list(zip((ball(part.hazard) for part in self._rough), self._stand_ins(time), strict=True))

        def bound(w: acb) -> arb:
            at = scope.with_ball(U, now - w)
            size = magnitude(kernel(at)) + magnitude(kernel_slope(at))
            for scale, stand_in in rough:
                value, slope = stand_in.bounds(scale * (now - w))
                size *= value + scale * slope
            return magnitude(size * envelope(now - w))

        found = rule(self._rate, W, sympy.S.Zero, time, scope, bound)
        ages, weights, slopes = [now - node for node in found.nodes], [], []
        for age, weight in zip(ages, found.weights, strict=True):
            at = scope.with_ball(U, acb(age))
            value, slope = kernel(at).real, kernel_slope(at).real
            for scale, stand_in in rough:
                factor, factor_slope = stand_in.transform(scale * age)
                value, slope = value * factor, slope * factor + value * scale * factor_slope
            weights.append(weight.real * value)
            slopes.append(weight.real * slope)
        if not rough:
            return ShockRule(ages, weights, slopes, found.error, lambda: found.error)
        # Doubled since a stand-in's mass may pass 1 by its own error, and again for the slope of a caller's kernel.
        doubt = 4 * total(stand_in.error for _, stand_in in rough)
        error = found.error + doubt * self._total(time)
        return ShockRule(ages, weights, slopes, error, lambda: found.error + doubt * self._slope_scale(time))


@functools.lru_cache(256)
def convolution(rate: sympy.Expr, jumps: Jumps, s: sympy.Expr = sympy.S.Zero) -> Convolution:
    return Convolution(rate, jumps, s)
