"""Integrals over time of the components' formulas."""

from __future__ import annotations

import dataclasses
from collections import defaultdict

import sympy

from symshock.core.substitution import expanded, nodes
from symshock.core.symbols import fresh, t
from symshock.models.lifetime.derivations import UNEVALUATED, kept_integral
from symshock.models.system.derivations.names import powers_merged
from symshock.models.system.theorems import at
from symshock.records import Step
from symshock.symbolic import Solved, integrate, steps


def by_table(integrand: sympy.Expr, variable: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr) -> Solved:
    integrand = powers_merged(integrand)
    divisors = [each.base for each in integrand.atoms(sympy.Pow) if each.exp.is_negative]
    if integrand.has(*UNEVALUATED) or any(each.has(sympy.uppergamma, sympy.erfc) for each in divisors):
        return kept_integral(integrand, variable, lower, upper)
    solved = integrate(integrand, variable, lower, upper, fallback=False)
    conditions = tuple(each for each in solved.conditions if not _holds_at_all_times(each))
    return dataclasses.replace(solved, expr=_roots_collected(solved.expr), conditions=conditions)


def _holds_at_all_times(condition: sympy.Basic) -> bool:
    """Whether it is a plain inequality in exp(t), such as partial fractions leave, that follows from exp(t) ≥ 1."""
    if not isinstance(condition, sympy.Lt | sympy.Gt) or condition.free_symbols != {t}:
        return False
    x = sympy.Dummy(nonnegative=True)
    margin = (condition.gts - condition.lts).xreplace({t: sympy.log(1 + x)})
    numerator, denominator = sympy.fraction(sympy.together(margin))
    polynomial = numerator.as_poly(x) if denominator.is_positive else None
    return polynomial is not None and polynomial.TC() != 0 and all(each.is_positive for each in polynomial.coeffs())


def over_reliability(general: Step, survival: Step, density: Step) -> Step:
    """An integral over the whole life of alike components that surely fail, by their reliability as its variable."""
    (integral,), p = nodes(general.result, sympy.Integral), fresh("p")
    works, slope = (at(steps.name_of(each), *integral.variables) for each in (survival, density))
    others = {steps.name_of(each): each.result for each in steps.uses_of(general) if each not in (survival, density)}
    integrand = (expanded(integral.function, others) / slope).xreplace({works: p})
    changed = sympy.Integral(integrand if integrand.is_polynomial(p) else sympy.cancel(integrand), (p, 0, 1))
    reason = "The components are alike, so integrate over their reliability instead of the time."
    in_p = steps.rewritten(general, lambda formula: formula.xreplace({integral: changed}), "change of variable", reason)
    return steps.integrated(in_p, _of_polynomial if integrand.is_polynomial(p) else by_table)


def _of_polynomial(integrand: sympy.Expr, p: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr) -> Solved:
    primitive = sympy.poly(integrand, p).integrate()
    return Solved(primitive.eval(upper) - primitive.eval(lower), "polynomial", "Integrate each power.")


def within_life(
    integrand: sympy.Expr, variable: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr, within: sympy.Basic
) -> Solved:
    """An integral up to any t that meets `within`, under no further condition on t."""
    solved = by_table(integrand, variable, lower, upper)
    relations = sympy.Tuple(solved.expr, *solved.conditions).atoms(sympy.Rel)
    known = {each: truth for each in relations if (truth := _given(each, within)) is not None}
    conditions = tuple(open_one for each in solved.conditions if (open_one := each.xreplace(known)) is not sympy.true)
    if any(t in each.free_symbols for each in conditions):
        return kept_integral(integrand, variable, lower, upper)
    # The integral is continuous, and the density needs the same side of a break point as the distributions take.
    later = {each: _from_the_right(each) for each in relations}
    return dataclasses.replace(solved, expr=solved.expr.xreplace(later | known), conditions=conditions)


def _from_the_right(relation: sympy.Rel) -> sympy.Rel:
    if isinstance(relation, sympy.Le | sympy.Ge) and relation.lts == t:
        return relation.strict
    return relation.weak if isinstance(relation, sympy.Lt | sympy.Gt) and relation.gts == t else relation


def _given(relation: sympy.Rel, within: sympy.Basic) -> sympy.Basic | None:
    """The truth of a comparison of t with a time that the life does not reach."""
    if not (isinstance(within, sympy.Lt | sympy.Gt) and within.lts == t):
        return None
    line = (relation.lhs - relation.rhs).as_poly(t)
    if line is None or line.degree() != 1 or not (-line.TC() / line.LC() - within.gts).is_nonnegative:
        return None
    truth = relation.func(-line.LC(), 0)
    return truth if truth in (sympy.true, sympy.false) else None


def _roots_collected(expr: sympy.Expr) -> sympy.Expr:
    """Partial fractions leave several multiples of one logarithm, with square roots in their denominators."""
    if not expr.has(sympy.log) or expr.has(sympy.Piecewise, *UNEVALUATED):
        return expr
    factors: dict[sympy.Expr, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    for term in sympy.Add.make_args(expr):
        factor, rest = term.as_independent(*expr.free_symbols, sympy.log, as_Add=False)
        factors[rest] += sympy.expand(sympy.radsimp(factor))
    return sympy.Add(*(factor * rest for rest, factor in factors.items()))
