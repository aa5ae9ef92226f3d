"""Prove by algebra that two expressions without branches are equal."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy.core.function import AppliedUndef

from symshock.core.branches import BRANCHING, SignOracle, holds, resolved
from symshock.core.domains import bound_symbol, symbol_in
from symshock.core.errors import AccuracyError
from symshock.core.sign import Sign
from symshock.symbolic import derivative, integrate, proves_zero, tidy
from symshock.verify.algebra import guard_integrals, linear_coefficients, substituted
from symshock.verify.identity.critical_points import critical_levels

_LONGEST = 4000
_BOUNDED_NEAR_ZERO = (sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.erf, sympy.erfc, *BRANCHING)


@functools.lru_cache(1024)
def proves_equal(
    claimed: sympy.Expr,
    formula: sympy.Expr,
    zeros: tuple[sympy.Expr, ...] = (),
    negative: frozenset[sympy.Symbol] = frozenset(),
    signs: frozenset[tuple[sympy.Expr, Sign]] = frozenset(),
) -> bool:
    """Whether they are equal wherever all of `zeros` vanish. False means only that no proof was found.

    The other symbols are positive, or else `negative`, and the conditions of an integral must follow from `signs`.
    Algebra may cancel a series that diverges, so each series and improper integral of the claim must be solved, or be
    one of the formula's.
    """
    fixed = {name.name for each in zeros for name in each.free_symbols}
    with contextlib.suppress(AccuracyError), guard_integrals(sympy.Tuple(claimed, formula), fixed):
        return _proves_equal(_eliminated((claimed, formula), zeros), negative, _AssumedSigns(dict(signs)))
    return False


@dataclass
class _AssumedSigns(SignOracle):
    """Wherever some switches have these signs."""

    signs: dict[sympy.Expr, Sign]

    def sign(self, switch: sympy.Expr) -> Sign:
        for known, side in self.signs.items():
            if side.is_strict and known.free_symbols == switch.free_symbols:
                ratio = sympy.cancel(switch / known)
                if ratio.is_positive or ratio.is_negative:
                    return Sign(side.value * (1 if ratio.is_positive else -1))
        return Sign.UNKNOWN


def _proves_equal(sides: Sequence[sympy.Expr], negative: frozenset[sympy.Symbol], place: SignOracle) -> bool:
    names = {name for side in sides for name in side.free_symbols if not name.is_positive}
    sizes = {name: symbol_in(name.name, "positive count" if name.is_integer else "positive") for name in names}
    signed = {name: -size if name in negative else size for name, size in sizes.items()}
    first, second = (side.xreplace(signed) for side in sides)
    if first.has(sympy.nan, sympy.zoo) or second.has(sympy.nan, sympy.zoo):
        return False
    if first == second or (first.has(sympy.Sum, sympy.Integral) and first.as_dummy() == second.as_dummy()):
        return True
    if sympy.count_ops(first) + sympy.count_ops(second) > _LONGEST or (first - second).has(sympy.nan):
        return False
    kept: tuple[set[sympy.Expr], set[sympy.Expr]] = set(), set()
    difference = _canonical(first, kept[0], place) - _canonical(second, kept[1], place)
    if any(map(_may_diverge, kept[0] - kept[1])) or tidy(difference).has(*(kept[0] ^ kept[1])):
        return False
    return proves_zero(difference.replace(_has_complement, _as_complement))


def _has_complement(part: sympy.Basic) -> bool:
    return isinstance(part, sympy.erfc) or (isinstance(part, sympy.uppergamma) and bool(part.args[0].is_positive))


def _as_complement(part: sympy.Expr) -> sympy.Expr:
    """So that a cdf and a survival function are written with the same function."""
    if isinstance(part, sympy.erfc):
        return 1 - sympy.erf(*part.args)
    return sympy.gamma(part.args[0]) - sympy.lowergamma(*part.args)


def _may_diverge(total: sympy.Expr) -> bool:
    """An unspecified function is taken to be integrable."""
    if total.has(AppliedUndef):
        return False
    if any(end.is_infinite for limits in total.limits for end in limits[1:]):
        return True
    # With variables that may be 0, since the ends of a range count here.
    closed = {each: sympy.Dummy(nonnegative=each.is_nonnegative, real=True) for each in total.variables}
    body = total.function.xreplace(closed)
    poles = [power.base for power in body.atoms(sympy.Pow) if not (power.exp.is_nonnegative or power.base.is_nonzero)]
    singular = [*poles, *(each.argument for each in critical_levels(total.function) if each.singular)]
    singular += [each for each in body.atoms(sympy.Function) if not isinstance(each, _BOUNDED_NEAR_ZERO)]
    return isinstance(total, sympy.Integral) and any(each.has(*total.variables, *closed.values()) for each in singular)


def _eliminated(sides: Sequence[sympy.Expr], zeros: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """The sides, with a symbol eliminated for each zero that is linear in one."""
    known = [*sides, *zeros]
    for place in range(len(sides), len(known)):
        zero = known[place]
        for name in sympy.ordered(zero.free_symbols):
            if (line := linear_coefficients(zero, name)) and line[0].is_nonzero:
                root = {name: sympy.expand_mul(-line[1] / line[0])}
                known = [each.subs(root) if each.has(sympy.Derivative) else substituted(each, root) for each in known]
                break
    return known[: len(sides)]


def _canonical(expr: sympy.Expr, kept: set[sympy.Expr], place: SignOracle, depth: int = 0) -> sympy.Expr:
    """Derivatives are taken and integrals split into plain ones, with bound variables that are named alike.

    The integrals and sums that remain are added to `kept`.
    """
    if not expr.has(sympy.Integral, sympy.Sum, sympy.Derivative):
        return expr
    if isinstance(expr, sympy.Derivative):
        inner = expr.expr
        for variable in expr.variables:
            inner = derivative(inner, variable)
        return inner if isinstance(inner, sympy.Derivative) else _canonical(inner, kept, place, depth)
    if isinstance(expr, sympy.Integral | sympy.Sum):
        # SymPy would lift an inner condition out, and its bound variable with it.
        is_fragile = expr.function.has(sympy.Piecewise) and expr.function.has(sympy.Integral, sympy.Sum)
        if len(expr.limits) == 1 and len(expr.limits[0]) == 3 and not is_fragile:
            return _linear(expr, kept, place, depth)
        kept.add(expr)
        return expr
    if expr.is_Add or expr.is_Mul or expr.is_Pow or (expr.is_Function and not isinstance(expr, sympy.Piecewise)):
        return expr.func(*[_canonical(part, kept, place, depth) for part in expr.args])
    return expr


def _terms(expr: sympy.Expr) -> list[sympy.Expr]:
    """Denominators stay factored, so that their constant factors can leave an integral."""
    found = []
    for part in sympy.Add.make_args(expr):
        denominator = sympy.Mul(*(each for each in sympy.Mul.make_args(part) if each.is_Pow and each.exp.is_negative))
        numerator = sympy.expand(part / denominator, log=False, multinomial=False)
        found += [term * denominator for term in sympy.Add.make_args(numerator)]
    return found


def _linear(total: sympy.Expr, kept: set[sympy.Expr], place: SignOracle, depth: int) -> sympy.Expr:
    ((own, lower, upper),) = total.limits
    is_sum = isinstance(total, sympy.Sum)
    # No name that a user can write holds a space.
    bound = bound_symbol(f"bound {depth}", lower, upper, whole=is_sum)
    body = _canonical(total.function.subs(own, bound), kept, place, depth + 1)

    def by_terms(terms: list[sympy.Expr]) -> tuple[sympy.Expr, set[sympy.Expr]]:
        result, left = sympy.S.Zero, set()
        for term in terms:
            constant, rest = sympy.factor_terms(term).as_independent(bound, as_Add=False)
            value = None if is_sum else _solved(rest, bound, lower, upper, place)
            if value is None:
                left.add(value := total.func(tidy(rest), (bound, lower, upper)))
            result += constant * value
        return result, left

    # A sum or an integral may converge although its terms do not.
    terms = [body] if upper.is_infinite or lower.is_infinite else _terms(body)
    result, left = by_terms(terms)
    if len(terms) > 1 and any(map(_may_diverge, left)):
        result, left = by_terms([body])
    kept |= left
    return result


def _solved(
    body: sympy.Expr, x: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr, place: SignOracle
) -> sympy.Expr | None:
    solved = integrate(body, x, lower, upper, fallback=False)
    if not (solved.closed and all(holds(each, place) for each in solved.conditions)):
        return None
    value = resolved(solved.expr, place)
    return None if value.has(sympy.Piecewise, sympy.oo, -sympy.oo, sympy.nan) else value
