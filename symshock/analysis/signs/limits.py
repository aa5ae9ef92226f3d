"""Proved limits of formulas in t. SymPy's `limit` is not used, since it is silently wrong on some failure rates."""

from __future__ import annotations

import contextlib
import functools

import sympy

from symshock.analysis.signs.proofs import is_explicit
from symshock.core.errors import UNDECIDED, AccuracyError
from symshock.core.symbols import t
from symshock.core.work import within_time
from symshock.laws.arguments import is_concrete
from symshock.numeric import working_precision
from symshock.numeric.end_behaviour import limit_towards
from symshock.numeric.evaluator import Scope
from symshock.numeric.segments import segments_of
from symshock.symbolic import tidy
from symshock.verify.algebra import timed_algebra

NO_LIMIT = sympy.nan
"""Of a formula that is proved to keep oscillating."""
_SECONDS = 6.0
_CONTINUOUS = (sympy.exp, sympy.erf, sympy.erfc, sympy.atan, sympy.tanh, sympy.Min, sympy.Max, sympy.Abs)


@functools.lru_cache(256)
def limit_at_infinity(expr: sympy.Expr) -> sympy.Expr | None:
    """The limit as t grows, if it is proved, for all values of the parameters."""
    found = _expanded(expr, sympy.oo) if is_concrete(expr) else None
    if found is None:
        with contextlib.suppress(AccuracyError), timed_algebra():
            return _by_rules(tidy(expr))
    return found


@functools.lru_cache(256)
def limit_at_zero(expr: sympy.Expr) -> sympy.Expr | None:
    """The limit as t falls to 0, if it is proved."""
    return _expanded(expr, sympy.S.Zero)


def _expanded(expr: sympy.Expr, end: sympy.Expr) -> sympy.Expr | None:
    def expand() -> sympy.Expr | None:
        if end.is_infinite and expr.has(sympy.floor, sympy.ceiling) and is_explicit(expr):
            with contextlib.suppress(AccuracyError):
                return limit_towards(expr, end)
        found = segments_of(expr, t, sympy.S.Zero, sympy.oo if end.is_infinite else sympy.S.One, Scope())
        piece = found[-1 if end.is_infinite else 0].expr
        return limit_towards(piece, end) if piece is not None and is_explicit(piece) else None

    with working_precision(128):
        return within_time(_SECONDS, expand, UNDECIDED)


def _by_rules(expr: sympy.Expr) -> sympy.Expr | None:
    if not expr.has(t):
        return expr
    if expr.is_rational_function(t):
        return _of_ratio(expr)
    if isinstance(expr, sympy.Piecewise):
        return _of_branches(expr)
    if expr.is_Mul and _is_damped(expr):
        return sympy.S.Zero
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, (sympy.log, *_CONTINUOUS))):
        return None
    parts = [*map(_by_rules, expr.args)]
    found = None if None in parts else _joined(expr, parts)
    if found is None and expr.is_Mul and (spread := sympy.powsimp(sympy.expand_mul(expr, deep=False))).is_Add:
        return _by_rules(spread)
    return found


def _joined(expr: sympy.Expr, limits: list[sympy.Expr]) -> sympy.Expr | None:
    """The limit of an expression from those of its parts, unless that is an indeterminate form."""
    infinite = [each for each in limits if each.is_infinite]
    if expr.is_Pow:
        base, power = limits
        if base is sympy.oo or base == 0:
            side = 1 if power.is_extended_positive else -1 if power.is_extended_negative else 0
            return {1: base, -1: sympy.S.Zero if base is sympy.oo else None, 0: None}[side]
        return base**power if not infinite and (base.is_positive or (power.is_Integer and power > 0)) else None
    if isinstance(expr, sympy.log) and not limits[0].is_extended_positive:
        return None
    if expr.is_Add and infinite:
        return infinite[0] if len(set(infinite)) == 1 else None
    found = expr.func(*limits)
    return None if found.has(sympy.nan, sympy.zoo) or (found.has(sympy.oo, -sympy.oo) and not found.is_Atom) else found


def _of_ratio(expr: sympy.Expr) -> sympy.Expr | None:
    numerator, denominator = (sympy.Poly(each, t) for each in expr.as_numer_denom())
    if not denominator.LC().is_nonzero:
        return None
    if numerator.degree() <= denominator.degree():
        return tidy(numerator.nth(denominator.degree()) / denominator.LC())
    ratio = numerator.LC() / denominator.LC()
    return sympy.oo if ratio.is_positive else -sympy.oo if ratio.is_negative else None


def _of_branches(expr: sympy.Piecewise) -> sympy.Expr | None:
    """The limit that all the branches that may last have in common."""
    found = set()
    for value, condition in expr.args:
        margin = _by_rules(condition.gts - condition.lts) if hasattr(condition, "gts") and condition.has(t) else None
        if margin is not None and margin.is_extended_negative:
            continue
        found.add(_by_rules(value))
        if condition is sympy.true or (margin is not None and margin.is_extended_positive):
            return found.pop() if len(found) == 1 else None
    return None


def _is_damped(product: sympy.Expr) -> bool:
    """Whether one factor is the exponential of a negative multiple of a power, and the rest grow as powers at most."""

    def damps(factor: sympy.Expr) -> bool:
        weight, power = factor.exp.as_coeff_exponent(t) if isinstance(factor, sympy.exp) else (t, t)
        return bool(not weight.has(t) and weight.is_negative and power.is_positive)

    def mild(part: sympy.Expr) -> bool:
        if not part.has(t) or part == t or damps(part) or isinstance(part, sympy.sin | sympy.cos):
            return True
        if part.is_Pow and not part.exp.has(t):
            below = _by_rules(part.base)
            return mild(part.base) and bool(part.exp.is_positive or (below is not None and below.is_extended_positive))
        return bool(part.is_Add or part.is_Mul) and all(map(mild, part.args))

    return any(map(damps, product.args)) and mild(product)
