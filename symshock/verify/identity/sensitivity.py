"""Sensitivity analysis: whether each part of a claim affects the digits that were compared.

If a small perturbation of a part changes the claim's value at none of the points, that part was not tested.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import sympy
from sympy.functions.elementary.piecewise import ExprCondPair

from symshock.core.branches import CORNERS, JUMPS, STAIRCASES, branch_values
from symshock.core.errors import tried
from symshock.core.work import checkpoint, within_time
from symshock.numeric import Point, working_precision
from symshock.numeric.precision import bits_for
from symshock.verify.identity.evaluation import EvaluationFailure, claimed_value

_FACTOR = sympy.Rational(65, 64)
_QUICK_DIGITS = 8
_SECONDS = 30.0

Sample = tuple[sympy.Expr, Point, int]
"""The branch of an expression that holds at a point, and the digits to which it agrees there."""


def untested_parts(samples: Sequence[Sample]) -> list[sympy.Tuple]:
    """Each part, with its context, that was not seen to affect a value before time ran out."""
    parts = {expr: list(_perturbations(expr)) for expr in dict.fromkeys(expr for expr, _, _ in samples)}
    untested = list(dict.fromkeys(part for found in parts.values() for part, _ in found))

    def search() -> None:
        for quick, (expr, point, digits) in itertools.product((True, False), samples):
            for part, changed in parts[expr]:
                checkpoint()
                # Half of the digits must be left, to test the part's own value.
                if part in untested and _differ(expr, changed, point, _QUICK_DIGITS if quick else digits // 2):
                    untested.remove(part)

    within_time(_SECONDS, search)
    return untested


def _differ(expr: sympy.Expr, changed: sympy.Expr, point: Point, digits: int) -> bool:
    if (before := tried(lambda: claimed_value(expr, point, digits), EvaluationFailure, otherwise=None)) is None:
        return False
    try:
        after = claimed_value(changed, point, digits)
    except EvaluationFailure as failure:
        return failure.is_proved
    with working_precision(bits_for(digits) + 64):
        if not (before.is_finite() and after.is_finite()):
            return not before == after  # noqa: SIM201 (for balls, != means "surely different")
        return bool(abs(after - before) > abs(before) / 10**digits)


def _perturbations(node: sympy.Basic) -> Iterator[tuple[sympy.Tuple, sympy.Basic]]:
    """Each innermost term, argument or switch, with its context, and `node` with that one part changed."""
    # A polynomial in integers hides nothing, and may have to stay an integer. The test points cover a staircase.
    if isinstance(node, (sympy.RootSum, sympy.CRootOf, *STAIRCASES)) or _is_integer(node):
        return
    # Such a switch is inside an integral or a sum, and each of its outcomes must matter.
    if node.is_Relational or (isinstance(node, JUMPS) and not isinstance(node, sympy.Piecewise)):
        outcomes = [sympy.true, sympy.false] if node.is_Relational else branch_values(node)
        yield from ((sympy.Tuple(node, each), each) for each in (outcomes[0], outcomes[-1]))
        return
    if isinstance(node, sympy.Integral | sympy.Sum | sympy.Product):
        yield from _perturbed_limits(node)
    for place, part in enumerate(node.args):
        if place and isinstance(node, sympy.Integral | sympy.Sum | sympy.Product | sympy.InverseLaplaceTransform):
            break
        inner = list(_perturbations(part))
        if not inner and _is_part(node, place):
            inner = [(sympy.Tuple(part, node), part * _FACTOR)]
        for found, changed in inner:
            yield found, node.func(*node.args[:place], changed, *node.args[place + 1 :])


def _is_integer(node: sympy.Basic) -> bool:
    return isinstance(node, sympy.Expr) and bool(node.is_integer and node.is_polynomial()) and not node.is_number


def _is_part(node: sympy.Basic, place: int) -> bool:
    part = node.args[place]
    if not isinstance(part, sympy.Expr) or part == 0 or part.is_infinite or part is sympy.nan or _is_integer(part):
        return False
    if node.is_Pow:
        return place == 1 and not part.is_Rational
    return bool(node.is_Add or node.is_Function or isinstance(node, (*CORNERS, ExprCondPair)))


def _perturbed_limits(binder: sympy.Expr) -> Iterator[tuple[sympy.Tuple, sympy.Expr]]:
    """A range that is merely long must not pass for an infinite one."""
    for place, (variable, *ends) in enumerate(binder.limits):
        for side, end in enumerate(ends):
            if end == 0 or end.is_infinite or not (isinstance(binder, sympy.Integral) or (side and end.is_number)):
                continue
            moved = [
                *ends[:side],
                end * _FACTOR if isinstance(binder, sympy.Integral) else end - 1,
                *ends[side + 1 :],
            ]
            limits = [*binder.limits[:place], (variable, *moved), *binder.limits[place + 1 :]]
            yield sympy.Tuple(end, binder), binder.func(binder.function, *limits)
