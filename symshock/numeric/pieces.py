"""Cut an interval where an expression changes its branch, so that each piece is analytic inside."""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass

import sympy
from flint import acb, arb
from sympy.core.relational import Relational

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.work import checkpoint
from symshock.numeric.asymptotes import order_at_infinity
from symshock.numeric.balls import midpoint
from symshock.numeric.evaluator import Scope, ball, by_value, compare, compiled, compiled_test, sign
from symshock.numeric.precision import bits, working_precision
from symshock.numeric.roots import narrow_crossing

BRANCHING = (sympy.Piecewise, sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Min, sympy.Max, sympy.floor, sympy.ceiling)
_MOST_SPLITS = 50_000


@dataclass(frozen=True)
class Piece:
    """`expr` is the branch that holds from `lower` to `upper`.

    Where an end is not known exactly, `expr` is None on a sliver around it, far narrower than the working precision.
    """

    lower: sympy.Expr
    upper: sympy.Expr
    expr: sympy.Expr | None


def pieces(expr: sympy.Expr, variable: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr, scope: Scope) -> list[Piece]:
    """The analytic pieces of `expr` between exact limits, of which `upper` may be infinite."""
    node = _innermost_branching(expr, variable)
    if node is None:
        cuts = [root for base in _vanishing_bases(expr, variable) for root in _exact_roots(base, variable, scope) or ()]
        return [Piece(a, b, expr) for a, b in itertools.pairwise(_ordered(cuts, lower, upper))]
    crossings = [
        crossing for switch in _switches(node) for crossing in sign_changes(switch, variable, lower, upper, scope)
    ]
    found: list[Piece] = []
    slivers = dict(sorted((low, high) for low, high in crossings if low != high))
    unknown_until = sympy.Max(lower, *[high for low, high in slivers.items() if compare(lower, low) >= 0])
    for a, b in itertools.pairwise(_ordered([end for crossing in crossings for end in crossing], lower, upper)):
        if a in slivers and compare(slivers[a], unknown_until) > 0:
            unknown_until = slivers[a]
        if compare(unknown_until, a) > 0:
            found.append(Piece(a, b, None))
        else:
            branch = _branch_between(node, variable, a, b, scope)
            found += pieces(_replaced(expr, node, branch), variable, a, b, scope)
    return found


def last_piece(expr: sympy.Expr, variable: sympy.Symbol) -> Piece:
    """The piece of `expr` that reaches infinity."""
    return pieces(expr, variable, sympy.S.Zero, sympy.oo, Scope())[-1]


def branch_at(expr: sympy.Expr, scope: Scope) -> sympy.Expr:
    """`expr` with each outer `Piecewise` replaced by the branch that holds in `scope`."""
    if isinstance(expr, sympy.Piecewise):
        chosen = _branch(expr, scope)
        return expr if chosen is None else branch_at(chosen, scope)
    if not expr.has(sympy.Piecewise) or not (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.func is sympy.exp):
        return expr
    return expr.func(*[branch_at(part, scope) for part in expr.args])


def _ordered(cuts: list[sympy.Expr], lower: sympy.Expr, upper: sympy.Expr) -> list[sympy.Expr]:
    inside = [cut for cut in set(cuts) if compare(cut, lower) > 0 and compare(upper, cut) > 0]
    inside.sort(key=by_value)
    distinct = [cut for before, cut in zip([lower, *inside], inside, strict=False) if compare(cut, before)]
    return [lower, *distinct, upper]


@functools.lru_cache(4096)
def _innermost_branching(expr: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr | None:
    """A branching node of which the switches, if not the branches, are free of other such nodes."""
    if variable not in expr.free_symbols or isinstance(
        expr, sympy.Integral | sympy.Sum | sympy.InverseLaplaceTransform
    ):
        return None
    branching = isinstance(expr, BRANCHING)
    for part in _switches(expr) if branching else expr.args:
        if (inner := _innermost_branching(part, variable)) is not None and expr.has(inner):
            return inner
    return expr if branching else None


@functools.lru_cache(4096)
def _replaced(expr: sympy.Expr, node: sympy.Expr, branch: sympy.Expr) -> sympy.Expr:
    return expr.xreplace({node: branch})


@functools.lru_cache(4096)
def _switches(node: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """Expressions that change sign wherever `node` changes its branch."""
    if isinstance(node, sympy.Piecewise):
        return tuple(each.lhs - each.rhs for _, condition in node.args for each in condition.atoms(Relational))
    if isinstance(node, sympy.Min | sympy.Max):
        return tuple(a - b for a, b in itertools.combinations(node.args, 2))
    if isinstance(node, sympy.floor | sympy.ceiling):
        return (sympy.sin(sympy.pi * node.args[0], evaluate=False),)
    return (node.args[0],)


@functools.lru_cache(4096)
def _vanishing_bases(expr: sympy.Expr, variable: sympy.Symbol) -> tuple[sympy.Expr, ...]:
    """Expressions at whose zeros `expr` may be singular."""
    bases = {power.base for power in expr.atoms(sympy.Pow) if not (power.exp.is_Integer and power.exp > 0)}
    bases |= {logarithm.args[0] for logarithm in expr.atoms(sympy.log)}
    bound = expr.atoms(sympy.Symbol) - expr.free_symbols
    return tuple(base for base in bases if base.has(variable) and not base.has(*bound) and not base.is_positive)


def _branch_between(node: sympy.Expr, variable: sympy.Symbol, a: sympy.Expr, b: sympy.Expr, scope: Scope) -> sympy.Expr:
    # A switch may touch 0 without changing sign, so more than one place is tried.
    with working_precision(4 * bits() + 64):
        for share in (0.4384, 0.7071, 0.1732, 2**-8, 1 - 2**-8, 2**-24):
            place = ball(a) + (abs(ball(a)) + 1 if b.is_infinite else ball(b - a)) * share
            if (branch := _branch(node, scope.with_ball(variable, acb(place.mid())))) is not None:
                return branch
        where = f"{variable} = {place.str(6, radius=False)}"
        if not compiled(node)(scope.with_ball(variable, acb(place.mid()))).is_finite():
            raise UndefinedError(f"no branch of {node} has a real value at {where}")
    raise AccuracyError(f"the branches of {node} are too close to tell which holds at {where}")


def _branch(node: sympy.Expr, scope: Scope) -> sympy.Expr | None:
    if isinstance(node, sympy.Piecewise):
        for value, condition in node.args:
            if (holds := compiled_test(condition)(scope)) is not False:
                return value if holds else None
        return None
    if isinstance(node, sympy.Min | sympy.Max):
        side = -1 if isinstance(node, sympy.Min) else 1
        leads = (a for a in node.args if all(side * compiled(a - b)(scope).real > 0 for b in node.args if b != a))
        return next(leads, None)
    if isinstance(node, sympy.Abs):
        inside = compiled(node.args[0])(scope).real
        return node.args[0] if inside > 0 else -node.args[0] if inside < 0 else None
    step = compiled(node)(scope).real
    return midpoint(step) if step.is_exact() else None


@functools.lru_cache(4096)
def _low_degree(switch: sympy.Expr, variable: sympy.Symbol) -> sympy.Tuple | None:
    polynomial = switch.as_poly(variable) if switch.is_polynomial(variable) else None
    return sympy.Tuple(*polynomial.all_coeffs()) if polynomial is not None and polynomial.degree() <= 2 else None


def _exact_roots(switch: sympy.Expr, variable: sympy.Symbol, scope: Scope) -> list[sympy.Expr] | None:
    """The real roots of a polynomial of degree 2 at most; None for anything else."""
    coefficients = _low_degree(switch, variable)
    if coefficients is None or (exact := scope.exactly(coefficients)) is None:
        return None
    a, b, c = (sympy.S.Zero, sympy.S.Zero, *exact)[-3:]
    if any(each.is_infinite for each in exact):
        return []
    if sign(a) == 0:
        return [-c / b] if sign(b) else []
    discriminant = b * b - 4 * a * c
    return [(-b + side * sympy.sqrt(discriminant)) / (2 * a) for side in (-1, 1)] if sign(discriminant) >= 0 else []


def _wave_roots(
    switch: sympy.Expr, variable: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr, scope: Scope
) -> list[sympy.Expr] | None:
    """The roots, between the limits and just outside, of a multiple of the sine or cosine of a linear function."""
    wave = _wave(switch, variable)
    if wave is None or (exact := scope.exactly(wave)) is None:
        return None
    with working_precision(64):
        first, last = sorted(float((ball(end) / ball(exact[1]) + ball(exact[0])).mid()) for end in (lower, upper))
    if not max(last - first, abs(first) / 2**30) < _MOST_SPLITS:
        raise AccuracyError(f"{switch} changes sign too often for its pieces to be listed")
    return [(turn - exact[0]) * exact[1] for turn in range(math.floor(first), math.ceil(last) + 1)]


@functools.lru_cache(256)
def _wave(switch: sympy.Expr, variable: sympy.Symbol) -> sympy.Tuple | None:
    """The start and the step for which `switch` is a multiple of sin(π·(start + variable/step))."""
    wave = switch.as_independent(variable, as_Add=False)[1]
    phase = _low_degree(wave.args[0], variable) if isinstance(wave, sympy.sin | sympy.cos) else None
    if phase is None or len(phase) != 2:
        return None
    return sympy.Tuple(phase[1] / sympy.pi + (sympy.S.Half if isinstance(wave, sympy.cos) else 0), sympy.pi / phase[0])


def sign_changes(
    switch: sympy.Expr, variable: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr, scope: Scope
) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """Brackets, of no width where possible, outside which the analytic `switch` keeps its sign between the limits."""
    if variable not in switch.free_symbols:
        return []
    if (roots := _exact_roots(switch, variable, scope)) is not None:
        return [(root, root) for root in roots]
    if not upper.is_infinite and (roots := _wave_roots(switch, variable, lower, upper, scope)) is not None:
        return [(root, root) for root in roots]
    with working_precision(2 * bits() + 64):
        if upper.is_infinite:
            upper = _last_change(switch, variable, lower, scope)
        start, end = ball(lower).lower(), ball(upper).upper()
        return [(midpoint(a), midpoint(b)) for a, b in _isolate(switch, variable, start, end, scope)]


def _last_change(switch: sympy.Expr, variable: sympy.Symbol, lower: sympy.Expr, scope: Scope) -> sympy.Expr:
    exact = scope.exactly(switch, but=variable)
    for doubling in (0, 2, 4, 8, 16, 32, 64, 256):
        beyond = (abs(lower) + 1) * 2**doubling
        order = None if exact is None else order_at_infinity(exact, variable, ball(beyond))
        if order is not None and (order.lower > 0 or order.upper < 0):
            return beyond
    raise AccuracyError(f"{switch} may change sign without end, so its pieces cannot be listed")


def _isolate(switch: sympy.Expr, variable: sympy.Symbol, start: arb, end: arb, scope: Scope) -> list[tuple[arb, arb]]:
    function, slope = compiled(switch), compiled(_derivative(switch, variable))

    def at(place: arb) -> arb:
        return function(scope.with_ball(variable, acb(place))).real

    finest = (end - start).min(arb(1)) * arb((1, 16 - bits() // 2 - 40))
    brackets: list[tuple[arb, arb]] = []
    pending = [(start, end)]
    for _ in range(_MOST_SPLITS):
        if not pending:
            return brackets
        checkpoint()
        a, b = pending.pop()
        span = a.union(b)
        steepness = slope(scope.with_ball(variable, acb(span))).real
        enclosures = (at(span), at(span.mid()) + steepness * (span - span.mid()))
        if any(value > 0 or value < 0 or value.is_zero() for value in enclosures):
            continue
        if steepness > 0 or steepness < 0:
            rising = 1 if steepness > 0 else -1
            first, last = rising * at(a), rising * at(b)
            if first >= 0 or last <= 0:
                # An exact zero at an end is a crossing too, which the neighbour would also pass over.
                brackets += [(place, place) for place, value in ((a, first), (b, last)) if value.is_zero()]
                continue
            if first < 0 and last > 0:
                brackets.append(narrow_crossing(lambda x, by=rising: by * at(x), a, b, finest))  # type: ignore[misc]
                continue
        if b - a < finest:
            brackets.append((a, b))
        else:
            middle = span.mid()
            pending += [(middle, b), (a, middle)]
    raise AccuracyError(f"the sign changes of {switch} are too many, or too close, to be listed")


@functools.lru_cache(1024)
def _derivative(expr: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    return expr.diff(variable)
