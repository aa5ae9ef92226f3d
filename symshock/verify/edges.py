"""Single points at which a claim may lack the true value and still hold: where it is 0/0, and where a density jumps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

import sympy
from flint import arb

from symshock.core.records import Value
from symshock.numeric import Point, working_precision
from symshock.numeric.precision import bits_for
from symshock.verify.branches import holds_at, resolved_at
from symshock.verify.cells import Axis
from symshock.verify.comparison import LEAST_DIGITS, NoValue, Outcome, claimed_value, enclosure, shortened

Evaluate: TypeAlias = Callable[[Point, int], Value | None]
"""So many digits at a point, or None outside the domain."""

_NEAR, _NEARER = sympy.Rational(1, 10**45), sympy.Rational(1, 10**450)


def by_limit(claimed: sympy.Expr, truth: Value, point: Point, axes: Sequence[Axis], where: sympy.Basic) -> Outcome:
    """How the claim's limit stands to the truth, at a point where the claim itself has no value.

    One symbol moves if that will do, since a step of another may lie at the same point.
    """
    continuous = [axis for axis in axes if not axis.whole]
    for axis in continuous if len(continuous) > 1 else ():
        if (outcome := _along(claimed, truth, point, [axis], where)).kind == "tends":
            return outcome
    return _along(claimed, truth, point, continuous, where)


def _along(claimed: sympy.Expr, truth: Value, point: Point, axes: Sequence[Axis], where: sympy.Basic) -> Outcome:
    fails = Outcome("fails", "the claim has no value", "no value", shortened(truth))
    paths = [[_moved(point, axes, side * step) for step in (_NEAR, _NEARER)] for side in (1, -1)]
    if paths[0][0] == point:
        return fails
    for path in [each for each in paths if holds_at(where, each[1])] or paths:
        try:
            values = (claimed_value(resolved_at(claimed, each), each, truth.digits) for each in path)
            if _is_close(near := next(values), truth, arb(0)) or _is_close(nearer := next(values), truth, near):
                continue
        except NoValue as failure:
            return fails if failure.kind in ("fails", "indeterminate") else Outcome("unevaluated", failure.cause)
        with working_precision(bits_for(truth.digits)):
            recedes = 2 * abs(nearer - enclosure(truth)) > abs(near - enclosure(truth))
        return fails if recedes else Outcome("unevaluated", "the claim has no value, and its limit was not found")
    return Outcome("tends", digits=LEAST_DIGITS)


def _moved(point: Point, axes: Sequence[Axis], step: sympy.Expr) -> Point:
    """Each symbol moves at a pace of its own, so that no tie between them lasts."""
    moved = dict(point)
    for place, axis in enumerate(axes):
        value, pace = point[axis.symbol], step * (1 + sympy.Rational(place, 7))
        moved[axis.symbol] = value * (1 + pace) if value != 0 else pace if -1 in axis.sides else abs(pace)
    return moved


def _is_close(value: arb, truth: Value, further: arb) -> bool:
    """`further` is the value at a point further away, which gives the scale for a limit of 0 or infinity."""
    with working_precision(bits_for(truth.digits) + 64):
        if not (found := enclosure(truth)).is_finite():
            side = 1 if found > 0 else -1
            return bool(side * value > 2 * side * further > 0)
        scale = abs(further if found.contains(0) else found)
        return bool(
            abs(value.mid() - found.mid()) <= scale / 10**LEAST_DIGITS + found.rad() + value.rad() * found.contains(0)
        )


def is_convention(claimed: sympy.Expr, density: Evaluate, truth: Value, point: Point, time: sympy.Symbol) -> bool:
    """Whether a density jumps at `point`, and the claim gives it a value that an author might: one between its limits
    from the two sides, or 0, or none. Before the time 0 a density is 0.
    """
    now = point[time]
    beside = [density({**point, time: now * (1 + side * _NEAR)}, 25) for side in (-1, 1)] if now != 0 else [None, truth]
    with working_precision(bits_for(truth.digits)):
        before, after = (arb(0) if each is None else enclosure(each) for each in beside)
        if before.is_finite() and after.is_finite() and not abs(after - before) > (abs(after) + abs(before)) / 10**15:
            return False
        try:
            own = claimed_value(claimed, point, 25)
        except NoValue as failure:
            return failure.kind == "indeterminate"
        return bool(own.contains(0) or not (own < before.min(after) or own > before.max(after)))
