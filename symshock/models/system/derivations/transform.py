"""Bueno's compensator transform, while no component has failed.

The paper treats a parallel system, where D = ∏exp(A) - ∏(exp(A) - 1). That is exp(ΣA) times the reliability at the
chances exp(-A), which defines D for any structure; α = 1 - ∂ln D/∂A then keeps ΣA* = ΣA - ln D.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy

from symshock.core.records import Condition, Derivation, Step
from symshock.core.symbols import named, t
from symshock.models.structure import Structure
from symshock.models.system import notation
from symshock.models.system.derivations import parts
from symshock.symbolic import derivative, tidy

if TYPE_CHECKING:
    from symshock.models.system.model import System

SOURCE = "Bueno (2013), Theorems 2.3 and 3.1"
_NO_FAILURE = "no component has failed by t"
_SUBSTITUTION = "Put in the compensators."
_MOST_EXPANDED = 6
_hazard_of = operator.attrgetter("cumulative_hazard")


def denominator(structure: Structure, compensators: Sequence[sympy.Expr]) -> sympy.Expr:
    growths = [sympy.exp(each) for each in compensators]
    if structure.is_parallel and structure.size > 1:
        if structure.size == 2:
            return sympy.Add(*growths) - 1
        return sympy.Mul(*growths) - sympy.Mul(*(each - 1 for each in growths))
    return _times_growths(structure, compensators, None)


def numerator(structure: Structure, compensators: Sequence[sympy.Expr], index: int) -> sympy.Expr:
    """α·D."""
    if structure.is_parallel:
        return sympy.Mul(*(sympy.exp(each) - 1 for other, each in enumerate(compensators) if other != index))
    return _times_growths(structure, compensators, index)


def _times_growths(structure: Structure, compensators: Sequence[sympy.Expr], index: int | None) -> sympy.Expr:
    """The reliability or a component's Birnbaum importance, divided by the chances of working that it depends on."""
    stand_ins = {each: sympy.Dummy(positive=True) for each in compensators}
    works = [1 / stand_ins[each] for each in compensators]
    chance = structure.formula(works) if index is None else structure.birnbaum_formula(index, works) * works[index]
    product = chance / sympy.Mul(*works)
    if structure.size <= _MOST_EXPANDED or structure.is_series:
        product = sympy.expand(product)
    return product.xreplace({dummy: sympy.exp(each) for each, dummy in stand_ins.items()})


def hazards(system: System) -> list[sympy.Expr]:
    return [each.cumulative_hazard for each in system._components]


def finite(system: System) -> tuple[Condition, ...]:
    """That no compensator is infinite."""
    return tuple({each.lasting[1]: None for each in system._components if each.lasting[1] is not sympy.true})


def general_denominator(system: System) -> Derivation:
    steps = parts.introduced(system, "A", "cumulative hazard", _hazard_of)
    if system._structure.is_parallel:
        reason = "For components in parallel, 1 − ∏(1 − e^(−A)) is D·e^(−ΣA), where D = ∏e^A − ∏(e^A − 1)."
    else:
        reason = (
            f"{parts.described(system)} Write the reliability of independent components that work with the chances "
            "e^(−A) as D·e^(−ΣA). This extends the paper's D, which is that of a parallel system."
        )
    reason = f"Until the first failure, the compensators are the cumulative hazards. {reason}"
    general = denominator(system._structure, parts.names(system, "A"))
    return Derivation((*steps, Step("definition", reason, notation.DENOMINATOR, general, finite(system), SOURCE)))


def compensator_denominator(system: System) -> Derivation:
    result = denominator(system._structure, hazards(system))
    return general_denominator(system).then(
        Step("substitution", _SUBSTITUTION, notation.DENOMINATOR, result, (_NO_FAILURE,))
    )


def general_weight(system: System, index: int) -> Step:
    reason = (
        "The weight is 1 − ∂(ln D)/∂A, for this component's A, so that the transformed compensators sum to ΣA − ln D."
    )
    general = numerator(system._structure, parts.names(system, "A"), index) / named("D", t)
    return Step("weight", reason, notation.weight(index), general, source=SOURCE)


def weight(structure: Structure, compensators: Sequence[sympy.Expr], index: int) -> sympy.Expr:
    return numerator(structure, compensators, index) / denominator(structure, compensators)


def compensator_weight(system: System, index: int) -> Derivation:
    result = weight(system._structure, hazards(system), index)
    return general_denominator(system).then(
        general_weight(system, index),
        Step("substitution", _SUBSTITUTION, notation.weight(index), result, (_NO_FAILURE,)),
    )


def general_sum(system: System) -> Derivation:
    reason = "Each A* is ∫α dA with α = 1 − ∂(ln D)/∂A, and D starts from 1, so the chain rule gives their sum."
    general = sympy.Add(*parts.names(system, "A")) - sympy.log(named("D", t))
    return general_denominator(system).then(
        Step("chain rule", reason, notation.transformed(None), general, source=SOURCE)
    )


def transformed_compensator(system: System, index: int | None) -> Derivation:
    written, compensators = notation.transformed(index), hazards(system)
    if index is None or system._is_symmetric:
        total = sympy.Add(*compensators) - sympy.log(denominator(system._structure, compensators))
        if index is None:
            return general_sum(system).then(Step("substitution", _SUBSTITUTION, written, total, (_NO_FAILURE,)))
        reason = "The components are identical and interchangeable, so each has an equal share."
        return general_sum(system).then(Step("symmetry", reason, written, total / len(compensators), (_NO_FAILURE,)))
    u = parts.earlier_time(system)
    own = parts.names(system, "A", u)[index]
    general = sympy.Integral(named(f"alpha_{index + 1}", u) * sympy.Derivative(own, u), (u, 0, t))
    integrand = weight(system._structure, compensators, index) * tidy(derivative(compensators[index], t))
    solved = parts.integrated(parts.at(integrand, u), u, t)
    return general_denominator(system).then(
        general_weight(system, index),
        Step("definition", "The transformed compensator is ∫α dA.", written, general, source=SOURCE),
        Step(solved.rule, f"{_SUBSTITUTION} {solved.reason}", written, solved.expr, (*solved.conditions, _NO_FAILURE)),
    )
