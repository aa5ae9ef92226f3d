"""Integrals of a reliability that is known only by its values."""

from __future__ import annotations

import sympy
from flint import arb

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.models.lifetime.numerics.reliability import ReliabilityFunction
from symshock.numeric import ball, memoized, sign, working_precision
from symshock.numeric.balls import log2, plus_minus
from symshock.numeric.checked_quadrature import checked_integral, steep_points
from symshock.numeric.operators import between
from symshock.numeric.precision import bits

_TWO = sympy.Integer(2)
_FAR_DOUBLINGS = 300
"""How far past the point of truncation the tail is bounded by values. Beyond, it rests on the known decay."""
_MOST_DOUBLINGS = 20_000


def tail_integral(curves: ReliabilityFunction, start: sympy.Expr, order: sympy.Expr) -> arb:
    """∫ order·(u - start)^(order - 1)·R(u) du from `start` on, where that is known to be finite."""
    end = curves.end()
    if sign(end - start) <= 0:
        return arb(0)
    halving, size = _halving(curves, start, end)
    if size.is_zero():
        return size
    negligible = log2(size) + float(order) * halving - bits() - 4
    cut = _truncation(curves, start, float(order), halving, negligible, end)
    last = start + _TWO**cut if sign(end - start - _TWO**cut) > 0 else end
    steps = [start + _TWO**exponent for exponent in range(halving + 1, min(cut, halving + 12), 2)]
    points = between(start, [*steps, *curves.landmarks(start, last)], last)
    power = ball(order - 1)

    @memoized(4096)
    def alive(time: sympy.Expr) -> arb:
        return ball(curves.reliability(time))

    def integrand(time: sympy.Expr) -> arb:
        return alive(time) if order == 1 else ball(order) * ball(time - start) ** power * alive(time)

    if sign(order - 1) > 0:
        # The weight vanishes at the start, and would hide an early drop of R.
        points = between(start, points + steep_points(alive, points[:2]), last)
    return checked_integral(integrand, points) + plus_minus(arb(2) ** int(negligible + 4))


def _halving(curves: ReliabilityFunction, start: sympy.Expr, end: sympy.Expr) -> tuple[int, arb]:
    """The exponent of about the longest distance over which R keeps half its value, and that half."""
    half = ball(curves.reliability(start)) / 2
    if half.is_zero():
        return 0, half

    def keeps(exponent: int) -> bool:
        checkpoint()
        time = start + _TWO**exponent
        if sign(end - time) <= 0 or curves.upper_bound(time) < half:
            return False
        return bool(ball(curves.reliability(time)).mid() >= half.mid())

    # R may drop at `start` itself, where wear reaches the threshold.
    exponent = 0
    while not keeps(exponent) and exponent > -4 * bits():
        exponent -= 1 + abs(exponent) // 8
    if not keeps(exponent):
        exponent, half = 0, ball(curves.reliability(start + _TWO**exponent)) / 2
        while not keeps(exponent) and exponent > -_MOST_DOUBLINGS:
            exponent -= 1 + abs(exponent) // 8
    while keeps(exponent + 1 + abs(exponent) // 16):
        exponent += 1 + abs(exponent) // 16
        if exponent > _MOST_DOUBLINGS:
            raise AccuracyError("the reliability has not halved at any time that can be reached")
    return exponent, half


def _truncation(
    curves: ReliabilityFunction, start: sympy.Expr, order: float, exponent: int, negligible: float, end: sympy.Expr
) -> int:
    """The exponent of a distance past which the integral is below 2^negligible.

    R never rises, so a bound B at one distance covers the integral up to the distance D with B·D^order negligible.
    """
    cut, before = None, 0.0
    while cut is None or exponent < cut + _FAR_DOUBLINGS:
        checkpoint()
        if sign(end - start - _TWO**exponent) <= 0:
            break
        with working_precision(64):
            height = log2(curves.upper_bound(start + _TWO**exponent))
        covered = (negligible - 8 - height) / order
        if covered >= exponent + 1:
            cut = exponent if cut is None else cut
            if covered >= cut + _FAR_DOUBLINGS:
                break
            # A steep fall will soon cover everything, and R may be costly far out.
            exponent = exponent + 1 if before - height > 16 * order and exponent < cut + 8 else int(covered)
        else:
            cut, exponent = None, exponent + 1 + abs(exponent) // 16
        before = height
        if exponent > _MOST_DOUBLINGS:
            raise AccuracyError("the reliability falls too slowly for its integral to be cut off")
    return exponent if cut is None else cut
