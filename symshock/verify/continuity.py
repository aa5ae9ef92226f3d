"""The exact break points of a formula in t, and whether it jumps there."""

from __future__ import annotations

import itertools

import sympy

from symshock.core.branches import JUMPS, branches_with
from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.symbols import t
from symshock.laws.arguments import is_concrete
from symshock.numeric import sign, working_precision
from symshock.numeric.evaluator import Scope
from symshock.numeric.segments import Segment, segments_of
from symshock.symbolic.solvers import proved_sign
from symshock.verify.switches import switches
from symshock.verify.zeros import zero_between


def is_continuous(expr: sympy.Expr) -> bool:
    """Whether it is proved to be continuous for t > 0."""
    return not branches_with(expr, t, JUMPS) or (is_concrete(expr) and has_no_jump(expr, sympy.oo))


def has_no_jump(expr: sympy.Expr, end: sympy.Expr, start: sympy.Expr | None = None) -> bool:
    """Whether it is proved to have none before `end`, counting one from the value `start` at 0 if that is given."""
    try:
        found = [Segment(sympy.S.Zero, sympy.S.Zero, start)] * (start is not None) + exact_pieces(expr, end)
        return bool(found) and not any(itertools.starmap(jump_between, itertools.pairwise(found)))
    except (AccuracyError, UndefinedError):
        return False


def jump_between(before: Segment, after: Segment) -> int:
    """The sign of the jump from one piece to the next."""
    return sign(sympy.Add(after.expr, sympy.Mul(-1, before.expr)).xreplace({t: after.lower}), proved_sign)


def exact_pieces(expr: sympy.Expr, end: sympy.Expr) -> list[Segment]:
    """The analytic pieces before `end`. Raises `AccuracyError` unless each break point has a closed form."""
    with working_precision(128):
        found = segments_of(expr, t, sympy.S.Zero, end, Scope())
    exact: list[Segment] = []
    lower = sympy.S.Zero
    for piece in found:
        if piece.expr is not None:
            exact.append(Segment(lower, piece.upper, piece.expr))
            lower = piece.upper
            continue
        # A break point that was only bracketed may still have a closed form.
        zeros = (zero_between(switch, t, piece.lower, piece.upper) for switch in switches(expr))
        if not exact or (lower := next((zero for zero in zeros if zero is not None), None)) is None:
            raise AccuracyError("a break point is not known exactly")
        exact[-1] = Segment(exact[-1].lower, lower, exact[-1].expr)
    return exact
