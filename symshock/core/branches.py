"""The nodes at which an expression changes its branch, and the walk that chooses among the branches.

A switch is an expression whose sign decides a branch. An oracle tells those signs: at a point, on an interval of
numbers, or on one with symbolic ends.
"""

from __future__ import annotations

import functools
import itertools
from abc import ABC, abstractmethod

import sympy
from sympy.core.relational import Relational

from symshock.core.errors import AccuracyError
from symshock.core.sign import Sign

CORNERS = (sympy.Abs, sympy.Min, sympy.Max)
"""These stay continuous."""
STAIRCASES = (sympy.floor, sympy.ceiling, sympy.Mod)
"""These have a branch for each whole number."""
JUMPS = (sympy.Piecewise, sympy.sign, sympy.Heaviside, sympy.KroneckerDelta, *STAIRCASES)
BRANCHING = (*CORNERS, *JUMPS)
BINDERS = (sympy.Integral, sympy.Sum, sympy.Product, sympy.InverseLaplaceTransform, sympy.RootSum)
"""These have a variable of their own, on which a branch inside may depend."""


class SignOracle(ABC):
    """Tells the signs of expressions on some set. Its methods may raise, to have that set divided."""

    enters_binders = False

    @abstractmethod
    def sign(self, switch: sympy.Expr) -> Sign:
        """The sign that `switch` has throughout."""

    def satisfies(self, switch: sympy.Expr, relation: str) -> bool | None:
        return self.sign(switch).satisfies(relation)

    def floor(self, level: sympy.Expr) -> sympy.Expr | None:
        """The whole part that `level` has throughout, or None to leave a staircase as it is."""
        return None

    def concerns(self, expr: sympy.Basic) -> bool:
        """Whether to look for branches in `expr`."""
        return True

    def decides(self, node: sympy.Expr) -> bool:
        """Whether to choose a branch of this node."""
        return True


def resolved(expr: sympy.Expr, oracle: SignOracle) -> sympy.Expr:
    """`expr` with the branches that `oracle` chooses, and nan if none does. A node with an unknown sign stays."""
    if not has_branches(expr, oracle.enters_binders) or not oracle.concerns(expr):
        return expr
    if isinstance(expr, sympy.Piecewise):
        return _chosen_case(expr, oracle) if oracle.decides(expr) else expr
    parts = [resolved(part, oracle) for part in expr.args]
    if any(part is sympy.nan for part in parts):
        return sympy.nan
    if isinstance(expr, BRANCHING) and oracle.decides(expr) and (branch := _chosen(expr, parts, oracle)) is not None:
        return branch
    return expr if tuple(parts) == expr.args else expr.func(*parts)


def holds(condition: sympy.Basic, oracle: SignOracle) -> bool | None:
    """Whether a condition holds by the signs of `oracle`, or None if an unknown sign leaves that open."""
    if isinstance(condition, Relational):
        switch = resolved(_difference(condition.lhs, condition.rhs), oracle)
        return oracle.satisfies(switch, condition.rel_op)
    if condition is sympy.true or condition is sympy.false:
        return bool(condition)
    if isinstance(condition, sympy.And | sympy.Or):
        decisive, is_open = isinstance(condition, sympy.Or), False
        for part in condition.args:
            if (outcome := holds(part, oracle)) is decisive:
                return decisive
            is_open |= outcome is None
        return None if is_open else not decisive
    if (plain := sympy.to_nnf(condition, simplify=False)) == condition:
        raise AccuracyError(f"the condition {condition} cannot be evaluated")
    return holds(plain, oracle)


@functools.lru_cache(16384)
def has_branches(expr: sympy.Basic, in_binders: bool = False) -> bool:
    if isinstance(expr, BINDERS) and not in_binders:
        return False
    return isinstance(expr, BRANCHING) or any(has_branches(part, in_binders) for part in expr.args)


def branches_with(expr: sympy.Basic, variable: sympy.Symbol, kinds: tuple[type, ...] = BRANCHING) -> bool:
    """Whether `variable` has a say in which branch of such a node holds, inside integrals and sums too."""
    return any(
        (case.cond if isinstance(node, sympy.Piecewise) else case).has(variable)
        for node in expr.atoms(*kinds)
        for case in node.args
    )


def own_switches(node: sympy.Basic) -> list[sympy.Expr]:
    """The expressions whose signs decide a relation, or choose among a node's finitely many branches."""
    if isinstance(node, Relational | sympy.Min | sympy.Max | sympy.KroneckerDelta):
        return list(itertools.starmap(_difference, itertools.combinations(node.args, 2)))
    return [node.args[0]] if isinstance(node, sympy.Abs | sympy.sign | sympy.Heaviside) else []


def branch_values(node: sympy.Basic) -> list[sympy.Expr]:
    """The branches of a node that has finitely many."""
    if isinstance(node, sympy.Piecewise):
        return [value for value, _ in node.args]
    if isinstance(node, sympy.Min | sympy.Max):
        return list(node.args)
    return list(dict.fromkeys(_by_sign(node, node.args).values()))


def outer_range(binder: sympy.Expr) -> tuple[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr]:
    """The body, the variable and the limits of the outermost of its ranges."""
    *inner, last = binder.limits
    if len(last) != 3:
        raise AccuracyError("an integral without limits has no value")
    return (binder.func(binder.function, *inner) if inner else binder.function, *last)


def stair_level(node: sympy.Expr) -> sympy.Expr:
    """The expression at whose whole values a staircase steps."""
    return node.args[0] / node.args[1] if isinstance(node, sympy.Mod) else node.args[0]


@functools.lru_cache(8192)
def _difference(first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
    return first - second


def _chosen_case(cases: sympy.Piecewise, oracle: SignOracle) -> sympy.Expr:
    for value, condition in cases.args:
        if (outcome := holds(condition, oracle)) is not False:
            return resolved(value, oracle) if outcome else cases
    return sympy.nan


def _chosen(node: sympy.Expr, parts: list[sympy.Expr], oracle: SignOracle) -> sympy.Expr | None:
    first = parts[0]
    if isinstance(node, sympy.Min | sympy.Max):
        better = Sign.POSITIVE if isinstance(node, sympy.Max) else Sign.NEGATIVE
        for rival in parts[1:]:
            if (side := oracle.sign(_difference(rival, first))) is Sign.UNKNOWN:
                return None
            first = rival if side is better else first
        return first
    if isinstance(node, sympy.floor):
        return oracle.floor(first)
    if isinstance(node, sympy.ceiling):
        return None if (whole := oracle.floor(-first)) is None else -whole
    if isinstance(node, sympy.Mod):
        return None if (whole := oracle.floor(first / parts[1])) is None else first - whole * parts[1]
    switch = _difference(first, parts[1]) if isinstance(node, sympy.KroneckerDelta) else first
    return _by_sign(node, parts).get(oracle.sign(switch))


def _by_sign(node: sympy.Basic, parts: list[sympy.Expr]) -> dict[Sign, sympy.Expr]:
    zero, one = sympy.S.Zero, sympy.S.One
    if isinstance(node, sympy.Abs):
        values = -parts[0], parts[0], parts[0]
    elif isinstance(node, sympy.sign):
        values = -one, zero, one
    elif isinstance(node, sympy.Heaviside):
        values = zero, parts[1], one
    elif isinstance(node, sympy.KroneckerDelta):
        values = zero, one, zero
    else:
        return {}
    return dict(zip((Sign.NEGATIVE, Sign.ZERO, Sign.POSITIVE), values, strict=True))
