"""Where an expression changes its branch, and which branch holds at a point."""

from __future__ import annotations

import functools
import itertools

import sympy
from sympy.core.relational import Relational

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.numeric import Point, sign
from symshock.symbolic import evidently_positive
from symshock.symbolic.polynomials import factored
from symshock.verify.algebra import is_small

BINDERS = (sympy.Integral, sympy.Sum, sympy.Product, sympy.InverseLaplaceTransform, sympy.RootSum)
_CHOOSERS = (sympy.Piecewise, sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Min, sympy.Max, sympy.KroneckerDelta)
_HOLDS_FOR_SIGN = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "==": {0}, "!=": {-1, 1}}
_MOST_VARIANTS = 256
_SHORT = 12


def switches(expr: sympy.Basic) -> list[sympy.Expr]:
    """Expressions without branches whose signs settle every branch outside integrals and sums."""
    if isinstance(expr, BINDERS):
        return []
    own = [factor for gap in _gaps(expr) for variant in _variants(gap) for factor in factors(variant)]
    return list(dict.fromkeys([*own, *(each for part in expr.args for each in switches(part))]))


def hints(expr: sympy.Basic) -> list[sympy.Expr]:
    """Expressions at whose zeros `expr` may behave differently: steps, poles, and branches inside integrals."""
    found = [each for part in expr.args for each in (*switches(part), *hints(part))]
    if isinstance(expr, sympy.floor | sympy.ceiling):
        found += [factor for step in range(3) for factor in factors(expr.args[0] - step)]
    elif isinstance(expr, sympy.log) or (expr.is_Pow and not (expr.exp.is_Integer and expr.exp > 0)):
        found += factors(expr.args[0]) if sympy.count_ops(expr.args[0]) <= _SHORT else []
    elif isinstance(expr, sympy.Integral | sympy.Sum):
        for bound, *ends in expr.limits:
            places = [end for end in (*ends, *(ends and [ends[0] + 1])) if not end.is_infinite]
            found = [factor for each in found for end in places for factor in factors(each.xreplace({bound: end}))]
    return [each for each in dict.fromkeys(found) if not each.has(*BINDERS, *_CHOOSERS)]


@functools.lru_cache(4096)
def factors(gap: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """The factors of its numerator and denominator that may change sign."""
    if gap.has(sympy.oo, -sympy.oo, sympy.nan, sympy.zoo):
        return ()
    found = []
    for part in sympy.fraction(sympy.together(gap)):
        for factor in sympy.Mul.make_args(factored(sympy.expand_mul(part)) if is_small(part) else part):
            base = factor.base if factor.is_Pow and factor.exp.is_number else factor
            if base.free_symbols and not _has_one_sign(base):
                found.append(-base if base.could_extract_minus_sign() else base)
    return tuple(found)


def _has_one_sign(expr: sympy.Expr) -> bool:
    if sympy.count_ops(expr) > _SHORT:
        return bool(expr.is_positive or expr.is_negative)
    return evidently_positive(expr) or evidently_positive(-expr)


def _gaps(node: sympy.Basic) -> list[sympy.Expr]:
    if isinstance(node, Relational | sympy.Min | sympy.Max | sympy.KroneckerDelta):
        return [a - b for a, b in itertools.combinations(node.args, 2)]
    return [node.args[0]] if isinstance(node, sympy.Abs | sympy.sign | sympy.Heaviside) else []


def _variants(expr: sympy.Expr) -> list[sympy.Expr]:
    """`expr` with every choice of its branches."""
    if isinstance(expr, BINDERS) or not expr.has(*_CHOOSERS):
        return [expr]
    if isinstance(expr, _CHOOSERS):
        return [variant for option in _options(expr) for variant in _variants(option)]
    choices = list(itertools.islice(itertools.product(*map(_variants, expr.args)), _MOST_VARIANTS + 1))
    if len(choices) > _MOST_VARIANTS:
        raise AccuracyError("its branches are nested too deeply to be listed")
    return [expr.func(*parts) for parts in choices]


def _options(node: sympy.Expr) -> list[sympy.Expr]:
    if isinstance(node, sympy.Piecewise):
        return [value for value, _ in node.args]
    if isinstance(node, sympy.Min | sympy.Max):
        return list(node.args)
    if isinstance(node, sympy.Abs):
        return [node.args[0], -node.args[0]]
    if isinstance(node, sympy.sign):
        return [sympy.Integer(side) for side in (-1, 0, 1)]
    return [sympy.S.Zero, sympy.S.One, *(node.args[1:] if isinstance(node, sympy.Heaviside) else ())]


def side_at(expr: sympy.Expr, point: Point) -> int:
    """The sign at a point. A zero in disguise is told from a tiny number by thousands of digits."""
    value = resolved(expr, point).xreplace(point)
    if value.has(sympy.nan, sympy.zoo):
        raise UndefinedError(f"{expr} has no value")
    try:
        return sign(value)
    except AccuracyError:
        if value.has(*BINDERS):
            raise
        return 0


def holds(condition: sympy.Basic, point: Point) -> bool:
    if isinstance(condition, Relational):
        return side_at(condition.lhs - condition.rhs, point) in _HOLDS_FOR_SIGN[condition.rel_op]
    if isinstance(condition, sympy.And | sympy.Or):
        return (all if isinstance(condition, sympy.And) else any)(holds(part, point) for part in condition.args)
    if condition in (sympy.true, sympy.false):
        return bool(condition)
    return holds(sympy.to_nnf(condition, simplify=False), point)


def resolved(expr: sympy.Expr, point: Point, reached: set[sympy.Basic] | None = None) -> sympy.Expr:
    """`expr` with only the branches that hold at `point`, which are added to `reached`. It is nan where none holds."""
    if isinstance(expr, BINDERS) or not expr.has(*_CHOOSERS):
        return expr
    if isinstance(expr, sympy.Piecewise):
        branch = next((branch for branch in expr.args if holds(branch.cond, point)), None)
        if branch is not None and reached is not None:
            reached.add(branch)
        return sympy.nan if branch is None else resolved(branch.expr, point, reached)
    parts = [resolved(part, point, reached) for part in expr.args]
    if sympy.nan in parts:
        return sympy.nan
    if isinstance(expr, sympy.Min | sympy.Max):
        better = -1 if isinstance(expr, sympy.Min) else 1
        return functools.reduce(lambda best, each: each if side_at(each - best, point) == better else best, parts)
    if isinstance(expr, sympy.KroneckerDelta):
        return sympy.Integer(int(side_at(parts[0] - parts[1], point) == 0))
    if isinstance(expr, sympy.Abs | sympy.sign | sympy.Heaviside):
        side = side_at(parts[0], point)
        if isinstance(expr, sympy.Heaviside):
            return parts[1] if side == 0 else sympy.Integer(int(side > 0))
        return (side or 1) * parts[0] if isinstance(expr, sympy.Abs) else sympy.Integer(side)
    return expr.func(*parts)


def all_branches(expr: sympy.Basic) -> set[sympy.Basic]:
    """The pairs of value and condition that `resolved` can reach."""
    if isinstance(expr, BINDERS):
        return set()
    own = expr.args if isinstance(expr, sympy.Piecewise) else ()
    return set(own).union(*map(all_branches, expr.args))
