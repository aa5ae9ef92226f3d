"""Switching functions, or switches: those whose signs choose an expression's branches, as t - 1 does for Abs(t - 1)."""

from __future__ import annotations

import functools
import itertools
from dataclasses import dataclass

import sympy

from symshock.core import branches
from symshock.core.branches import BINDERS, SignOracle, branch_values, has_branches, own_switches
from symshock.core.errors import AccuracyError, UndefinedError, tried
from symshock.core.sign import Sign
from symshock.core.symbols import symbol
from symshock.numeric import Point, working_precision
from symshock.numeric.evaluator import Scope, ball_sign, compiled
from symshock.symbolic import evidently_positive
from symshock.symbolic.polynomials import factored
from symshock.symbolic.solvers import proved_sign
from symshock.verify.algebra import is_easy_to_factor, substituted

_MOST_VARIANTS = 256
_SHORT = 12


def switches(expr: sympy.Basic) -> list[sympy.Expr]:
    """Expressions whose signs settle every branch outside integrals and sums, the steps of staircases aside."""
    if isinstance(expr, BINDERS):
        return []
    own = [factor for each in own_switches(expr) for variant in _variants(each) for factor in switch_factors(variant)]
    return list(dict.fromkeys([*own, *(each for part in expr.args for each in switches(part))]))


@functools.lru_cache(4096)
def switch_factors(switch: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """The factors of its numerator and denominator that may change sign, other than where a symbol does."""
    if switch.has(sympy.nan, sympy.zoo) or (switch.has(sympy.oo, -sympy.oo) and not switch.has(*BINDERS)):
        return ()
    if switch.has(*BINDERS):
        return (switch,) if switch.free_symbols else ()
    found: list[sympy.Expr] = []
    for part in sympy.fraction(sympy.together(switch)):
        for factor in sympy.Mul.make_args(factored(sympy.expand_mul(part)) if is_easy_to_factor(part) else part):
            base = factor.base if factor.is_Pow and factor.exp.is_number else factor
            if base.is_Symbol or not base.free_symbols:
                continue
            if has_fixed_sign(base):
                from_zero = [each for each in base.free_symbols if not each.is_positive]
                found += [
                    each for name in from_zero for each in switch_factors(substituted(base, {name: sympy.S.Zero}))
                ]
            else:
                found.append(-base if base.could_extract_minus_sign() else base)
    return tuple(dict.fromkeys(found))


@functools.lru_cache(4096)
def has_fixed_sign(expr: sympy.Expr) -> bool:
    """Whether it is evidently positive, or evidently negative, wherever no symbol is 0."""
    expr = expr.xreplace({each: symbol(each.name) for each in expr.free_symbols if each.is_nonnegative})
    if sympy.count_ops(expr) > _SHORT:
        return bool(expr.is_positive or expr.is_negative)
    return evidently_positive(expr) or evidently_positive(-expr)


def _variants(expr: sympy.Expr) -> list[sympy.Expr]:
    """`expr` with every choice of its branches."""
    if not has_branches(expr):
        return [expr]
    if own := branch_values(expr):
        return [variant for option in own for variant in _variants(option)]
    choices = list(itertools.islice(itertools.product(*map(_variants, expr.args)), _MOST_VARIANTS + 1))
    if len(choices) > _MOST_VARIANTS:
        raise AccuracyError("its branches are nested too deeply to be listed")
    return [expr.func(*parts) for parts in choices]


@dataclass
class _AtPoint(SignOracle):
    """A point. A sign that cannot be determined there is an `AccuracyError`, since no verdict may rest on it."""

    point: Point

    def sign(self, switch: sympy.Expr) -> Sign:
        with working_precision(128):
            value = compiled(switch)(Scope(self.point))
        found = ball_sign(value.real) if value.imag.is_zero() else Sign.UNKNOWN
        if found is Sign.UNKNOWN and (found := proved_sign(substituted(switch, self.point))) is Sign.UNKNOWN:
            raise AccuracyError(f"the sign of {str(switch)[:80]} could not be determined")
        return found


def sign_at(switch: sympy.Expr, point: Point) -> Sign:
    """The sign, which is unknown only where the switch has no real value, as it may in a branch that is not taken."""
    return tried(lambda: _AtPoint(point).sign(resolved_at(switch, point)), UndefinedError, otherwise=Sign.UNKNOWN)


def holds_at(condition: sympy.Basic, point: Point) -> bool:
    """A condition does not hold where it has no value."""
    return tried(lambda: bool(branches.holds(condition, _AtPoint(point))), UndefinedError, otherwise=False)


def resolved_at(expr: sympy.Expr, point: Point) -> sympy.Expr:
    """`expr` with only the branches that hold at `point`. It is nan where none does, or a switch has no value."""
    return tried(lambda: branches.resolved(expr, _AtPoint(point)), UndefinedError, otherwise=sympy.nan)


def has_unreached_case(expr: sympy.Basic, points: list[Point]) -> bool:
    """Whether some case of a Piecewise outside integrals and sums holds at none of the points."""
    if not has_branches(expr):
        return False
    if not isinstance(expr, sympy.Piecewise):
        return any(has_unreached_case(part, points) for part in expr.args)
    for value, condition in expr.args:
        later, here = sympy.sift(points, lambda point, case=condition: not holds_at(case, point), binary=True)
        if not here or has_unreached_case(value, here):
            return True
        points = later
    return False
