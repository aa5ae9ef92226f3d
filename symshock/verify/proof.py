"""Prove by algebra that two expressions without branches are equal."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import sympy

from symshock.symbolic import derivative, integrate, proves_zero, tidy
from symshock.symbolic.polynomials import degree_bound

_LONGEST = 4000


@functools.lru_cache(1024)
def proves_equal(first: sympy.Expr, second: sympy.Expr, zeros: tuple[sympy.Expr, ...] = ()) -> bool:
    """Whether they are equal wherever all of `zeros` vanish. False means only that no proof was found."""
    first, second = _on_ties((first, second), zeros)
    if first.has(sympy.nan, sympy.zoo) or second.has(sympy.nan, sympy.zoo):
        return False
    if first == second or (first.has(sympy.Sum, sympy.Integral) and first.as_dummy() == second.as_dummy()):
        return True
    if sympy.count_ops(first) + sympy.count_ops(second) > _LONGEST or (first - second).has(sympy.nan):
        return False
    return proves_zero(_canonical(first) - _canonical(second))


def _on_ties(sides: Sequence[sympy.Expr], zeros: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """The sides, with a symbol eliminated for each zero that is linear in one."""
    known = [*sides, *zeros]
    for place in range(len(sides), len(known)):
        zero = known[place]
        for name in sympy.ordered(zero.free_symbols):
            if degree_bound(zero, name) == 1 and zero.diff(name).is_nonzero:
                root = sympy.expand_mul(-zero.xreplace({name: sympy.S.Zero}) / zero.diff(name))
                known = [each.subs(name, root) for each in known]
                break
    return known[: len(sides)]


def _canonical(expr: sympy.Expr, depth: int = 0) -> sympy.Expr:
    """Derivatives are taken and integrals split into plain ones, with bound variables that are named alike."""
    if not expr.has(sympy.Integral, sympy.Sum, sympy.Derivative):
        return expr
    if isinstance(expr, sympy.Derivative):
        inner = expr.expr
        for variable in expr.variables:
            inner = derivative(inner, variable)
        return inner if isinstance(inner, sympy.Derivative) else _canonical(inner, depth)
    if isinstance(expr, sympy.Integral | sympy.Sum):
        return _linear(expr, depth) if len(expr.limits) == 1 and len(expr.limits[0]) == 3 else expr
    if expr.is_Add or expr.is_Mul or expr.is_Pow or (expr.is_Function and not isinstance(expr, sympy.Piecewise)):
        return expr.func(*[_canonical(part, depth) for part in expr.args])
    return expr


def _terms(expr: sympy.Expr) -> list[sympy.Expr]:
    """Denominators stay factored, so that their constant factors can leave an integral."""
    found = []
    for part in sympy.Add.make_args(expr):
        below = sympy.Mul(*(each for each in sympy.Mul.make_args(part) if each.is_Pow and each.exp.is_negative))
        above = sympy.expand(part / below, log=False, multinomial=False)
        found += [term * below for term in sympy.Add.make_args(above)]
    return found


def _linear(total: sympy.Expr, depth: int) -> sympy.Expr:
    ((own, lower, upper),) = total.limits
    if total.function.has(sympy.Piecewise) and total.function.has(sympy.Integral, sympy.Sum):
        return total  # SymPy would lift the inner condition out, and its bound variable with it.
    is_sum = isinstance(total, sympy.Sum)
    # No name that a user can write holds a space.
    bound = sympy.Symbol(
        f"bound {depth}", **{"integer" if is_sum else "positive" if lower.is_nonnegative else "real": True}
    )
    body = _canonical(total.function.subs(own, bound), depth + 1)
    # An endless sum or integral may converge although its terms do not.
    endless = upper.is_infinite or lower.is_infinite
    terms = [body] if endless else _terms(body)
    result = sympy.S.Zero
    for term in terms:
        constant, rest = sympy.factor_terms(term).as_independent(bound, as_Add=False)
        solved = None if is_sum else integrate(rest, bound, lower, upper, fallback=False)
        if solved and solved.closed and not solved.conditions and not solved.expr.has(sympy.Piecewise, sympy.oo):
            result += constant * solved.expr
        else:
            result += constant * total.func(tidy(rest), (bound, lower, upper))
    return result
