"""The steps that introduce the components, and ways to put their formulas together."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import sympy

from symshock.core.records import Step
from symshock.core.symbols import fresh, named, t
from symshock.models.model import Model
from symshock.models.system import notation
from symshock.symbolic import Solved, folded, integrate, tidy

if TYPE_CHECKING:
    from symshock.models.system.components import Component
    from symshock.models.system.model import System

_MOST_TIDIED = 8
_KEPT = sympy.Integral, sympy.Sum, sympy.InverseLaplaceTransform


def _firsts(system: System) -> list[int]:
    """For each component, the one that stands for it in the steps: itself, unless all are alike."""
    size = len(system._components)
    return [0] * size if len(set(system._components)) == 1 else list(range(size))


def names(system: System, letter: str, time: sympy.Expr = t) -> list[sympy.Expr]:
    return [named(f"{letter}_{index + 1}", time) for index in _firsts(system)]


def introduced(system: System, letter: str, meaning: str, formula: Callable[[Component], sympy.Expr]) -> list[Step]:
    """One step for each of `names`."""
    steps, firsts = [], dict.fromkeys(_firsts(system))
    for index in firsts:
        each = system._components[index]
        whose = (
            f"component {index + 1}" if len(firsts) == len(system._components) else "each of the identical components"
        )
        origin = f", a {each.source.kind} model" if isinstance(each.source, Model) else ""
        written = notation.of_component(letter, index)
        steps.append(Step("component", f"The {meaning} of {whose}{origin}.", written, formula(each), each.conditions))
    return steps


def reliabilities(system: System) -> list[Step]:
    return introduced(system, "R", f"{'unloaded ' * system._has_factors}reliability", lambda each: each.survival)


def densities(system: System) -> list[Step]:
    return introduced(system, "f", f"{'unloaded ' * system._has_factors}density", lambda each: each.density)


def survivals(system: System) -> list[sympy.Expr]:
    return [each.survival for each in system._components]


def cleaned(system: System, expr: sympy.Expr) -> sympy.Expr:
    """Multiplied out where that is shorter. A large system is better read in its factors."""
    if len(system._components) > _MOST_TIDIED and not system._is_symmetric:
        return expr
    return tidy(folded(expr) if expr.has(sympy.Piecewise) and not expr.has(*_KEPT) else expr)


def at(expr: sympy.Expr, time: sympy.Expr) -> sympy.Expr:
    return expr.xreplace({t: time})


def earlier_time(system: System) -> sympy.Symbol:
    """A variable of integration."""
    return fresh("u", t, *system.symbols, *survivals(system))


def integrated(integrand: sympy.Expr, variable: sympy.Symbol, upper: sympy.Expr) -> Solved:
    """The integral from 0, by the table of rules."""
    divisors = [each.base for each in integrand.atoms(sympy.Pow) if each.exp.is_negative]
    if integrand.has(*_KEPT) or any(each.has(sympy.uppergamma, sympy.erfc) for each in divisors):
        return _kept(integrand, variable, upper)
    solved = integrate(integrand, variable, sympy.S.Zero, upper, fallback=False)
    return dataclasses.replace(solved, expr=_roots_collected(solved.expr))


def integrated_within(integrand: sympy.Expr, variable: sympy.Symbol, within: sympy.Basic) -> Solved:
    """The integral from 0 to any t that meets `within`, under no further condition on t."""
    solved = integrated(integrand, variable, t)
    relations = sympy.Tuple(solved.expr, *solved.conditions).atoms(sympy.Rel)
    known = {each: truth for each in relations if (truth := _given(each, within)) is not None}
    conditions = tuple(open_one for each in solved.conditions if (open_one := each.xreplace(known)) is not sympy.true)
    if any(t in each.free_symbols for each in conditions):
        return _kept(integrand, variable, t)
    # The integral is continuous, and the density needs the same side of a break point as the laws take.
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
    gap = (relation.lhs - relation.rhs).as_poly(t)
    if gap is None or gap.degree() != 1 or not (-gap.TC() / gap.LC() - within.gts).is_nonnegative:
        return None
    truth = relation.func(-gap.LC(), 0)
    return truth if truth in (sympy.true, sympy.false) else None


def _kept(integrand: sympy.Expr, variable: sympy.Symbol, upper: sympy.Expr) -> Solved:
    kept = sympy.Integral(integrand, (variable, 0, upper))
    return Solved(kept, "kept", "It has no closed form, so the integral is kept.", ())


def _roots_collected(expr: sympy.Expr) -> sympy.Expr:
    """Partial fractions leave several multiples of one logarithm, with square roots in their denominators."""
    if not expr.has(sympy.log) or expr.has(sympy.Piecewise, *_KEPT):
        return expr
    factors: dict[sympy.Expr, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    for term in sympy.Add.make_args(expr):
        factor, rest = term.as_independent(*expr.free_symbols, sympy.log, as_Add=False)
        factors[rest] += sympy.expand(sympy.radsimp(factor))
    return sympy.Add(*(factor * rest for rest, factor in factors.items()))


def listing(indices: Sequence[int]) -> str:
    return "{" + ", ".join(str(index + 1) for index in indices) + "}"


def described(system: System) -> str:
    """A sentence that says when the system works."""
    structure = system._structure
    if structure.is_series:
        return "The system works while all of its components do."
    if structure.is_parallel:
        return "The system works until all of its components have failed."
    if structure.needed is not None:
        return f"The system works while {structure.needed} of its {structure.size} components do."
    sets = ", ".join(map(listing, structure.sets)) if len(structure.sets) <= 12 else f"({len(structure.sets)} in all)"
    if structure.by_cuts:
        return f"The system works until one of its minimal cuts {sets} has failed entirely."
    return f"The system works while one of its minimal paths {sets} works entirely."
