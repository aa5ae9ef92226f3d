"""Recognise a copy of a formula, whose series and transforms need then not be evaluated."""

from __future__ import annotations

import sympy

from symshock.core.bounded import build
from symshock.core.branches import outer_range
from symshock.core.domains import bound_symbol
from symshock.core.first_term import first_term_apart
from symshock.core.roots import root_sum_parts
from symshock.core.symbols import symbol
from symshock.core.work import checkpoint


def is_copy(claimed: sympy.Expr, formula: sympy.Expr) -> bool:
    """Whether they differ only in their bound variables, and in how their products are multiplied out."""
    parts: tuple[set[sympy.Basic], set[sympy.Basic]] = set(), set()
    first, second = (_plain(_evaluated(each), found) for each, found in zip((claimed, formula), parts, strict=True))
    # A part that cancels in the claim might have no value.
    return bool(first == second) and parts[0] <= parts[1]


def _evaluated(expr: sympy.Basic, depth: int = 0) -> sympy.Basic:
    """As a reader would build it, with bound variables that are named alike."""
    checkpoint()
    # No name that a user can write holds a space.
    name = f"bound {depth}"
    if isinstance(expr, sympy.Sum | sympy.Integral) and all(len(each) == 3 for each in expr.limits):
        body, own, *ends = outer_range(expr)
        lower, upper = (_evaluated(end, depth) for end in ends)
        if isinstance(expr, sympy.Sum) and upper is sympy.oo and (apart := first_term_apart(body, own, lower)):
            return _evaluated(apart[0] + sympy.Sum(apart[1], (own, lower + 1, upper)), depth)
        bound = bound_symbol(name, lower, upper, whole=isinstance(expr, sympy.Sum))
        return expr.func(_evaluated(body.subs(own, bound), depth + 1), (bound, lower, upper))
    if isinstance(expr, sympy.InverseLaplaceTransform):
        body, own, level = expr.args[:3]
        transform = _evaluated(body.subs(own, symbol(name)), depth + 1)
        return sympy.Function("inverse transform")(transform, _evaluated(level, depth))
    if isinstance(expr, sympy.RootSum):
        term, own, polynomial = root_sum_parts(expr)
        inner = (_evaluated(each.subs(own, sympy.Symbol(name)), depth + 1) for each in (term, polynomial))
        return sympy.Function("sum over roots")(*inner)
    return build(expr.func, [_evaluated(part, depth) for part in expr.args]) if expr.args else expr


def _plain(expr: sympy.Basic, parts: set[sympy.Basic]) -> sympy.Basic:
    """Multiplied out, with a name for each part that is no sum, product or whole power. These are added to `parts`."""
    checkpoint()
    if expr.is_Symbol or expr.is_Number:
        return expr
    arguments = [_plain(part, parts) for part in expr.args]
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 0):
        return sympy.expand(expr.func(*arguments))
    if isinstance(expr, sympy.exp):
        return sympy.expand(sympy.exp(*arguments))
    content = sympy.S.One
    if expr.is_Pow and expr.exp.is_Integer:  # So that 1/(2a + 2b) is half of 1/(a + b).
        content, arguments[0] = arguments[0].as_content_primitive()
        content **= expr.exp
    part = sympy.Symbol(f"{type(expr).__name__}{arguments or sympy.srepr(expr)}")
    parts.add(part)
    return content * part
