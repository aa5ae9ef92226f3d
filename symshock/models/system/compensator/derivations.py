"""The formulas of the transform, and of the measure Q that has the density L(t) on the history up to each t."""

from __future__ import annotations

import itertools

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.substitution import expanded, nodes
from symshock.core.symbols import t
from symshock.models.lifetime.derivations import for_all_times
from symshock.models.system.compensator import notation, theorems
from symshock.models.system.derivations import integrals, names
from symshock.models.system.derivations.components import components_of
from symshock.models.system.derivations.importance import SURE_FAILURE, critical_failure
from symshock.models.system.notation import importance, of_component
from symshock.models.system.spec import SystemSpec
from symshock.models.system.theorems import at
from symshock.records import Condition, Derivation, Step
from symshock.symbolic import steps

_NO_FAILURE = "no component has failed by t"
_MOST_COMPONENTS = 12
_MOST_LOADED_COMPONENTS = 5


def _finite(spec: SystemSpec) -> tuple[Condition, ...]:
    """That no compensator is infinite."""
    return tuple({each.within_life: None for each in components_of(spec) if each.within_life is not sympy.true})


def _is_in_paper(spec: SystemSpec) -> bool:
    return spec.structure.is_parallel and spec.structure.size > 1


def _denominator(spec: SystemSpec, compensators: list[Step], *conditions: Condition) -> Step:
    reason = (
        f"{names.described(spec)} D is its reliability as if the components were independent with these "
        "compensators, divided by that of the same components in series."
    )
    stated, *structure = (
        (theorems.parallel_denominator,) if _is_in_paper(spec) else (theorems.denominator, spec.structure)
    )
    return steps.applied(
        stated, reason, notation.DENOMINATOR, *structure, compensators, conditions=(*_finite(spec), *conditions)
    )


def _weight(spec: SystemSpec, index: int, compensators: list[Step], common: Step) -> Step:
    reason = f"The weight of component {index + 1} is 1 less the derivative of ln D by its compensator."
    stated, *structure = (theorems.parallel_weight,) if _is_in_paper(spec) else (theorems.weight, spec.structure)
    return steps.applied(stated, reason, notation.weight(index), *structure, common, compensators, index)


def _before_failures(spec: SystemSpec) -> tuple[list[Step], Step]:
    """The compensators, and D."""
    reason = "Until the first failure, the compensator of {} is its cumulative hazard."
    compensators = names.introduced(spec, "A", reason, lambda each: each.cumulative_hazard)
    return compensators, _denominator(spec, compensators, _NO_FAILURE)


def denominator(spec: SystemSpec) -> Derivation:
    return steps.derivation(steps.evaluated(_before_failures(spec)[1]))


def weight(spec: SystemSpec, index: int) -> Derivation:
    return steps.derivation(steps.evaluated(_weight(spec, index, *_before_failures(spec))))


def transformed(spec: SystemSpec, index: int | None) -> Derivation:
    written, (compensators, common) = notation.transformed(index), _before_failures(spec)
    reason = "By the chain rule, the weights take ln D off the sum of the compensators."
    if index is None:
        general = steps.applied(theorems.transformed_sum, reason, written, compensators, common)
    elif spec.structure.is_series:
        reason, conditions = "Every weight is 1, so the transform changes nothing.", (*_finite(spec), _NO_FAILURE)
        general = steps.applied(theorems.untransformed, reason, written, compensators[index], conditions=conditions)
    elif spec.is_symmetric:
        reason += " Each component has an equal share."
        general = steps.applied(theorems.transformed_share, reason, written, compensators[0], common, len(compensators))
    else:
        hazard = names.introduced(spec, "r", "The failure rate of {}.", lambda each: each.hazard)[index]
        reason = "The transform multiplies each rise of the compensator by the weight."
        general = steps.applied(
            theorems.transformed, reason, written, _weight(spec, index, compensators, common), hazard
        )
        return steps.derivation(steps.integrated(general, integrals.by_table))
    return steps.derivation(steps.evaluated(general))


def _stopped(spec: SystemSpec, index: int) -> Step:
    """A component's compensator, on the history x1, …, xn."""
    failures, own = notation.failure_times(spec.structure.size), components_of(spec)[index]
    stop, hazard = sympy.Min(t, failures.pop(index)), own.cumulative_hazard
    total = at(hazard, stop)
    for count, (before, after) in enumerate(itertools.pairwise(spec.load_factors), 1):
        if after != before:
            # The time of the count-th failure among the others.
            change = sympy.Min(stop, *(sympy.Max(*each) for each in itertools.combinations(failures, count)))
            total += (after - before) * (at(hazard, stop) - at(hazard, change))
    loaded = ", with each rise multiplied by the load factor of its time" * spec.has_load_factors
    reason = f"The compensator of component {index + 1} is its cumulative hazard up to its failure{loaded}."
    return steps.given("compensator", reason, of_component("A", index), total, own.conditions)


def likelihood_ratio(spec: SystemSpec) -> Derivation:
    size = spec.structure.size
    if size > (most := _MOST_LOADED_COMPONENTS if spec.has_load_factors else _MOST_COMPONENTS):
        raise AccuracyError(f"L(t) is too long to write for more than {most} such components; its values are offered")
    compensators = [_stopped(spec, index) for index in range(size)]
    common = _denominator(spec, compensators)
    weights = [_weight(spec, index, compensators, common) for index in range(size)]
    reason = (
        "Weighting the compensators of a point process takes the weight at each failure so far, and the exponential "
        "of what the compensators lose, which is D."
    )
    operands = common, weights, notation.failure_times(size)
    general = steps.applied(theorems.likelihood_ratio, reason, notation.LIKELIHOOD, *operands)

    def put_in(formula: sympy.Expr) -> sympy.Expr:
        # A weight may be 0, or have no value, at a failure that is still to come.
        powers = [each for each in nodes(formula, sympy.Pow) if isinstance(each.exp, sympy.Heaviside)]
        cases = {each: sympy.Piecewise((each.base, t - each.exp.args[0] <= t), (1, True)) for each in powers}
        formula = formula.xreplace(cases)
        # The compensators go in last, so that each of their slow minima is built once.
        for layer in (weights, [common], compensators):
            formula = expanded(formula, {steps.name_of(each): each.result for each in layer})
        return formula

    return steps.derivation(steps.rewritten(general, put_in, "substitution", steps.SUBSTITUTE))


def likelihood_mean(spec: SystemSpec) -> Derivation:
    reason = (
        "L is a local martingale that starts from 1. No weight exceeds 1, so L is bounded up to t, and its mean "
        "stays 1. This fails at t = ∞."
    )
    return steps.derivation(
        steps.applied(theorems.likelihood_mean, reason, notation.LIKELIHOOD_MEAN, conditions=_finite(spec))
    )


def likelihood_limit(spec: SystemSpec) -> Derivation:
    reason = (
        "This is the probability under Q that both components fail. Integrate over the time of the first failure: "
        "the survivor then fails with a probability equal to its weight at that time."
    )
    works, densities, written = names.reliabilities(spec), names.densities(spec), notation.LIKELIHOOD_LIMIT
    general = steps.applied(
        theorems.likelihood_limit, reason, written, spec.structure, works, densities, conditions=[SURE_FAILURE]
    )
    if spec.is_symmetric:
        return for_all_times(steps.derivation(integrals.over_reliability(general, works[0], densities[0])))
    return for_all_times(steps.derivation(steps.integrated(general, integrals.by_table)))


def q_reliability(spec: SystemSpec, index: int | None) -> Derivation:
    if index is not None:
        return _q_marginal(spec, index)
    if spec.shares_load:
        meaning = "These components share a load, so this is not the system's reliability under P."
    else:
        meaning = "The components are independent under P, so this is also the system's reliability there."
    reason = (
        f"{names.described(spec)} Under Q the first failure has the sum of the transformed compensators, which until "
        f"then is the cumulative hazard of that structure with independent components. {meaning}"
    )
    operands = spec.structure, names.positive_reliabilities(spec)
    general = steps.applied(
        theorems.q_reliability, reason, notation.q_reliability(None), *operands, conditions=_finite(spec)
    )
    return steps.derivation(names.substituted(spec, general))


def _q_marginal(spec: SystemSpec, index: int) -> Derivation:
    reason = (
        f"Either no component has failed by t, or component {2 - index} failed first. Its compensator stops there, "
        "and the survivor's transformed compensator goes on."
    )
    operands = index, names.positive_reliabilities(spec), names.densities(spec)[1 - index], spec.load_factors[1]
    general = steps.applied(
        theorems.q_marginal, reason, notation.q_reliability(index), spec.structure, *operands, conditions=_finite(spec)
    )
    return steps.derivation(steps.integrated(general, integrals.by_table))


def q_importance(spec: SystemSpec, index: int) -> Derivation:
    reason = (
        f"Under Q, component {index + 1} fails first at its weighted failure rate, times the probability that none has "
        "failed yet. That gives the Barlow–Proschan importance of independent components."
    )
    return critical_failure(spec, index, theorems.q_importance, reason, importance("Q", index))
