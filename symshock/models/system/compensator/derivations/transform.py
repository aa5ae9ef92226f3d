"""Bueno's compensator transform, while no component has failed.

The paper treats a parallel system, where D = ∏exp(A) - ∏(exp(A) - 1). That is exp(ΣA) times the reliability at the
chances exp(-A), which defines D for any structure; α = 1 - ∂ln D/∂A then keeps ΣA* = ΣA - ln D.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence

import sympy

from symshock.core.records import Condition, Derivation, Step
from symshock.core.symbols import named, t
from symshock.models.structure import Structure
from symshock.models.system.compensator import notation
from symshock.models.system.derivations import integrals, steps
from symshock.models.system.derivations.components import at, components_of
from symshock.models.system.spec import SystemSpec
from symshock.symbolic import derivative, tidy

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


def hazards(spec: SystemSpec) -> list[sympy.Expr]:
    return [each.cumulative_hazard for each in components_of(spec)]


def finite(spec: SystemSpec) -> tuple[Condition, ...]:
    """That no compensator is infinite."""
    return tuple({each.within_life: None for each in components_of(spec) if each.within_life is not sympy.true})


def general_denominator(spec: SystemSpec) -> Derivation:
    earlier = steps.introduced(spec, "A", "cumulative hazard", _hazard_of)
    if spec.structure.is_parallel:
        reason = "For components in parallel, 1 − ∏(1 − e^(−A)) is D·e^(−ΣA), where D = ∏e^A − ∏(e^A − 1)."
    else:
        reason = (
            f"{steps.described(spec)} Write the reliability of independent components that work with the chances "
            "e^(−A) as D·e^(−ΣA). This extends the paper's D, which is that of a parallel system."
        )
    reason = f"Until the first failure, the compensators are the cumulative hazards. {reason}"
    general = denominator(spec.structure, steps.names(spec, "A"))
    return Derivation((*earlier, Step("definition", reason, notation.DENOMINATOR, general, finite(spec), SOURCE)))


def compensator_denominator(spec: SystemSpec) -> Derivation:
    result = denominator(spec.structure, hazards(spec))
    return general_denominator(spec).then(
        Step("substitution", _SUBSTITUTION, notation.DENOMINATOR, result, (_NO_FAILURE,))
    )


def general_weight(spec: SystemSpec, index: int) -> Step:
    reason = (
        "The weight is 1 − ∂(ln D)/∂A, for this component's A, so that the transformed compensators sum to ΣA − ln D."
    )
    general = numerator(spec.structure, steps.names(spec, "A"), index) / named("D", t)
    return Step("weight", reason, notation.weight(index), general, source=SOURCE)


def weight(structure: Structure, compensators: Sequence[sympy.Expr], index: int) -> sympy.Expr:
    return numerator(structure, compensators, index) / denominator(structure, compensators)


def compensator_weight(spec: SystemSpec, index: int) -> Derivation:
    result = weight(spec.structure, hazards(spec), index)
    return general_denominator(spec).then(
        general_weight(spec, index),
        Step("substitution", _SUBSTITUTION, notation.weight(index), result, (_NO_FAILURE,)),
    )


def general_sum(spec: SystemSpec) -> Derivation:
    reason = "Each A* is ∫α dA with α = 1 − ∂(ln D)/∂A, and D starts from 1, so the chain rule gives their sum."
    general = sympy.Add(*steps.names(spec, "A")) - sympy.log(named("D", t))
    return general_denominator(spec).then(
        Step("chain rule", reason, notation.transformed(None), general, source=SOURCE)
    )


def transformed_compensator(spec: SystemSpec, index: int | None) -> Derivation:
    written, compensators = notation.transformed(index), hazards(spec)
    if index is None or spec.is_symmetric:
        total = sympy.Add(*compensators) - sympy.log(denominator(spec.structure, compensators))
        if index is None:
            return general_sum(spec).then(Step("substitution", _SUBSTITUTION, written, total, (_NO_FAILURE,)))
        reason = "The components are identical and interchangeable, so each has an equal share."
        return general_sum(spec).then(Step("symmetry", reason, written, total / len(compensators), (_NO_FAILURE,)))
    u = integrals.variable(spec)
    own = steps.names(spec, "A", u)[index]
    general = sympy.Integral(named(f"alpha_{index + 1}", u) * sympy.Derivative(own, u), (u, 0, t))
    integrand = weight(spec.structure, compensators, index) * tidy(derivative(compensators[index], t))
    solved = integrals.from_zero(at(integrand, u), u, t)
    return general_denominator(spec).then(
        general_weight(spec, index),
        Step("definition", "The transformed compensator is ∫α dA.", written, general, source=SOURCE),
        Step(solved.rule, f"{_SUBSTITUTION} {solved.reason}", written, solved.expr, (*solved.conditions, _NO_FAILURE)),
    )
