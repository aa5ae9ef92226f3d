"""The formulas of the transform, and of the measure Q that has the density L(t) on the history up to each t.

The paper treats a parallel system, where D = ∏exp(A) - ∏(exp(A) - 1). That is exp(ΣA) times the reliability at the
probabilities exp(-A), which defines D for any structure; α = 1 - ∂ln D/∂A then keeps ΣA* = ΣA - ln D.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.symbols import named, t
from symshock.models.lifetime.derivations import for_all_times
from symshock.models.structure import ComponentReliabilities, Structure
from symshock.models.system.compensator import notation
from symshock.models.system.derivations import integrals, steps
from symshock.models.system.derivations.components import at, components_of, raised, survivals
from symshock.models.system.derivations.importance import SURE_FAILURE, critical_failure
from symshock.models.system.notation import importance, of_component
from symshock.models.system.spec import SystemSpec
from symshock.records import Condition, Derivation, Notation, Step
from symshock.symbolic import derivative, tidy

_SOURCE = "Bueno (2013), Theorems 2.3 and 3.1"
_NO_FAILURE = "no component has failed by t"
_SUBSTITUTION = "Put in the compensators."
_MOST_EXPANDED = 6
_MOST_COMPONENTS = 12
_MOST_LOADED_COMPONENTS = 5
_PRODUCT = Notation(
    "D(t) * product over l with x_l <= t of alpha_l(x_l)", r"D(t) \prod_{l} \alpha_l(x_l)^{\mathbf{1}\{x_l \le t\}}"
)


def _denominator(structure: Structure, compensators: Sequence[sympy.Expr]) -> sympy.Expr:
    if not structure.is_parallel or structure.size == 1:
        return _times_growths(structure, compensators, None)
    growths = [sympy.exp(each) for each in compensators]
    if structure.size == 2:
        return sympy.Add(*growths) - 1
    return sympy.Mul(*growths) - sympy.Mul(*(each - 1 for each in growths))


def _numerator(structure: Structure, compensators: Sequence[sympy.Expr], index: int) -> sympy.Expr:
    """α·D."""
    if structure.is_parallel:
        return sympy.Mul(*(sympy.exp(each) - 1 for other, each in enumerate(compensators) if other != index))
    return _times_growths(structure, compensators, index)


def _times_growths(structure: Structure, compensators: Sequence[sympy.Expr], index: int | None) -> sympy.Expr:
    """The reliability or a component's Birnbaum importance, divided by the reliabilities that it depends on."""
    stand_ins = {each: sympy.Dummy(positive=True) for each in compensators}
    works = [1 / stand_ins[each] for each in compensators]
    probability = structure.formula(works) if index is None else structure.birnbaum_formula(index, works) * works[index]
    product = probability / sympy.Mul(*works)
    if structure.size <= _MOST_EXPANDED or structure.is_series:
        product = sympy.expand(product)
    return product.xreplace({dummy: sympy.exp(each) for each, dummy in stand_ins.items()})


def _hazards(spec: SystemSpec) -> list[sympy.Expr]:
    return [each.cumulative_hazard for each in components_of(spec)]


def _finite(spec: SystemSpec) -> tuple[Condition, ...]:
    """That no compensator is infinite."""
    return tuple({each.within_life: None for each in components_of(spec) if each.within_life is not sympy.true})


def _general_denominator(spec: SystemSpec) -> Derivation:
    earlier = steps.introduced(spec, "A", "cumulative hazard", lambda each: each.cumulative_hazard)
    if spec.structure.is_parallel:
        reason = "For components in parallel, 1 − ∏(1 − e^(−A)) is D·e^(−ΣA), where D = ∏e^A − ∏(e^A − 1)."
    else:
        reason = (
            f"{steps.described(spec)} Write the reliability of independent components that work with the probabilities "
            "e^(−A) as D·e^(−ΣA). This extends the paper's D, which is that of a parallel system."
        )
    reason = f"Until the first failure, the compensators are the cumulative hazards. {reason}"
    general = _denominator(spec.structure, steps.names(spec, "A"))
    return earlier.then(Step("definition", reason, notation.DENOMINATOR, general, _finite(spec), _SOURCE))


def _substituted(written: Notation, result: sympy.Expr) -> Step:
    return Step("substitution", _SUBSTITUTION, written, result, (_NO_FAILURE,))


def denominator(spec: SystemSpec) -> Derivation:
    result = _denominator(spec.structure, _hazards(spec))
    return _general_denominator(spec).then(_substituted(notation.DENOMINATOR, result))


def _general_weight(spec: SystemSpec, index: int) -> Step:
    reason = "The weight is 1 − ∂(ln D)/∂A for this component's A, so the transformed compensators sum to ΣA − ln D."
    general = _numerator(spec.structure, steps.names(spec, "A"), index) / named("D", t)
    return Step("weight", reason, notation.weight(index), general, source=_SOURCE)


def _weight(structure: Structure, compensators: Sequence[sympy.Expr], index: int) -> sympy.Expr:
    return _numerator(structure, compensators, index) / _denominator(structure, compensators)


def weight(spec: SystemSpec, index: int) -> Derivation:
    result = _weight(spec.structure, _hazards(spec), index)
    return _general_denominator(spec).then(_general_weight(spec, index), _substituted(notation.weight(index), result))


def _general_sum(spec: SystemSpec) -> Derivation:
    reason = "Each A* is ∫α dA with α = 1 − ∂(ln D)/∂A, and D starts from 1, so the chain rule gives their sum."
    general = sympy.Add(*steps.names(spec, "A")) - sympy.log(named("D", t))
    step = Step("chain rule", reason, notation.transformed(None), general, source=_SOURCE)
    return _general_denominator(spec).then(step)


def transformed(spec: SystemSpec, index: int | None) -> Derivation:
    written, compensators = notation.transformed(index), _hazards(spec)
    if index is None or spec.is_symmetric:
        total = sympy.Add(*compensators) - sympy.log(_denominator(spec.structure, compensators))
        if index is None:
            return _general_sum(spec).then(_substituted(written, total))
        reason = "The components are identical and interchangeable, so each has an equal share."
        return _general_sum(spec).then(Step("symmetry", reason, written, total / len(compensators), (_NO_FAILURE,)))
    u = integrals.variable(spec)
    own = steps.names(spec, "A", u)[index]
    general = sympy.Integral(named(f"alpha_{index + 1}", u) * sympy.Derivative(own, u), (u, 0, t))
    integrand = _weight(spec.structure, compensators, index) * tidy(derivative(compensators[index], t))
    solved = integrals.from_zero(at(integrand, u), u, t)
    return _general_denominator(spec).then(
        _general_weight(spec, index),
        Step("definition", "The transformed compensator is ∫α dA.", written, general, source=_SOURCE),
        Step(solved.rule, f"{_SUBSTITUTION} {solved.reason}", written, solved.expr, (*solved.conditions, _NO_FAILURE)),
    )


def _stopped(spec: SystemSpec, index: int, time: sympy.Expr) -> sympy.Expr:
    """A component's compensator at `time`, on the history x1, …, xn."""
    failures, hazard = notation.failure_times(spec.structure.size), components_of(spec)[index].cumulative_hazard
    stop = sympy.Min(time, failures.pop(index))
    total = at(hazard, stop)
    for count, (before, after) in enumerate(itertools.pairwise(spec.load_factors), 1):
        if after != before:
            # The time of the count-th failure among the others.
            change = sympy.Min(stop, *(sympy.Max(*each) for each in itertools.combinations(failures, count)))
            total += (after - before) * (at(hazard, stop) - at(hazard, change))
    return total


def _by_factors(failures: list[sympy.Symbol], weights: list[sympy.Expr], denominator: sympy.Expr) -> sympy.Expr:
    factors = (sympy.Piecewise((each, x <= t), (1, True)) for each, x in zip(weights, failures, strict=True))
    return sympy.Mul(*factors) * denominator


def likelihood_ratio(spec: SystemSpec) -> Derivation:
    structure, failures = spec.structure, notation.failure_times(spec.structure.size)
    if structure.size > (most := _MOST_LOADED_COMPONENTS if spec.has_load_factors else _MOST_COMPONENTS):
        raise AccuracyError(f"L(t) is too long to write for more than {most} such components; its values are offered")
    earlier, compensators = [], [named(f"A_{index + 1}", t) for index in range(structure.size)]
    loaded = ", with each rise multiplied by the load factor of its time" * spec.has_load_factors
    for index, each in enumerate(components_of(spec)):
        reason = f"The compensator of component {index + 1} is its cumulative hazard up to its failure{loaded}."
        written = of_component("A", index)
        earlier.append(Step("compensator", reason, written, _stopped(spec, index, t), each.conditions))
    reason = "D·e^(−ΣA) is the structure's reliability at the probabilities e^(−A)."
    general = _denominator(structure, compensators)
    earlier.append(Step("definition", reason, notation.DENOMINATOR, general, _finite(spec), _SOURCE))
    for index in range(structure.size):
        general = _numerator(structure, compensators, index) / named("D", t)
        earlier.append(Step("weight", f"The weight of component {index + 1}.", notation.weight(index), general))
    reason = (
        "By Girsanov's theorem for point processes, turning each dA into α·dA takes the factor α at each failure so "
        "far, and exp(ΣA − ΣA*), which is D."
    )
    general = _by_factors(failures, [named(f"alpha_{i + 1}", x) for i, x in enumerate(failures)], named("D", t))
    earlier.append(Step("Girsanov", reason, notation.LIKELIHOOD, general, source=_SOURCE, _display=_PRODUCT))
    *at_failures, now = ([_stopped(spec, index, time) for index in range(structure.size)] for time in (*failures, t))
    weights = [_weight(structure, each, index) for index, each in enumerate(at_failures)]
    reason = "Put in the weights and the compensators."
    result = _by_factors(failures, weights, _denominator(structure, now))
    return Derivation((*earlier, Step("substitution", reason, notation.LIKELIHOOD, result)))


def likelihood_mean(spec: SystemSpec) -> Derivation:
    reason = (
        "L starts from 1, and dL = L·Σ(α − 1)·(dN − dA) with L taken just before t, so it is a local martingale. "
        "As α ≤ 1 and the compensators are bounded up to t, so is L, and its mean stays 1. This fails at t = ∞."
    )
    return Derivation((Step("martingale", reason, notation.LIKELIHOOD_MEAN, sympy.S.One, _finite(spec), _SOURCE),))


def likelihood_limit(spec: SystemSpec) -> Derivation:
    def integrand(works: list[sympy.Expr], densities: list[sympy.Expr]) -> sympy.Expr:
        now = ComponentReliabilities(spec.structure, works)
        return (densities[0] * works[1] + densities[1] * works[0]) * sympy.Mul(*now.birnbaum) / now.reliability

    u, written = integrals.variable(spec), notation.LIKELIHOOD_LIMIT
    reason = (
        "E L(∞) is the probability under Q that both components fail. The first failure comes at u with the density "
        "B·f, where B is Birnbaum's importance. The survivor's transformed compensator then rises by only "
        "−ln(1 − α(u)) in all, so it fails with the probability α(u)."
    )
    general = sympy.Integral(integrand(steps.names(spec, "R", u), steps.names(spec, "f", u)), (u, 0, sympy.oo))
    if spec.is_symmetric:
        closing = "The components are identical, so integrate over their reliability instead of the time."
        solved = integrals.from_zero(sympy.cancel(integrand([u, u], [sympy.S.One] * 2)), u, sympy.S.One)
    else:
        closing = "Put in the components."
        concrete = integrand(survivals(spec), [each.density for each in components_of(spec)])
        solved = integrals.from_zero(at(concrete, u), u, sympy.oo)
    return for_all_times(steps.reliabilities_and_densities(spec)).then(
        Step("first failure", reason, written, general, (SURE_FAILURE,)),
        Step(solved.rule, f"{closing} {solved.reason}", written, solved.expr, solved.conditions),
    )


def q_reliability(spec: SystemSpec, index: int | None) -> Derivation:
    if index is not None:
        return _q_marginal(spec, index)
    written = notation.q_reliability(None)
    if spec.shares_load:
        meaning = "These components share a load, so this is not the system's reliability under P."
    else:
        meaning = "The components are independent under P, so this is also the system's reliability there."
    reason = f"Under Q the first failure has the compensator ΣA*, which is not random until then. {meaning}"
    general = named("D", t) * sympy.exp(-sympy.Add(*steps.names(spec, "A")))
    result = steps.cleaned(spec, spec.structure.formula([each.positive_survival for each in components_of(spec)]))
    return _general_sum(spec).then(
        Step("first failure", reason, written, general, source="Bueno (2013), Corollary 2.4"),
        Step("substitution", _SUBSTITUTION, written, result),
    )


def _q_marginal(spec: SystemSpec, index: int) -> Derivation:
    u, other, factor = integrals.variable(spec), 1 - index, spec.load_factors[1]
    reliability, written = spec.structure.formula, notation.q_reliability(index)

    def integrand(works: list[sympy.Expr], density: sympy.Expr) -> sympy.Expr:
        before = ComponentReliabilities(spec.structure, [at(each, u) for each in works])
        final = raised(works[index], factor) * raised(before.works[index], 1 - factor)
        later = reliability(before.replaced(index, final).works)
        return at(density, u) * before.birnbaum[other] * later / reliability(before.works)

    reason = (
        f"Either no component has failed by t, or component {other + 1} failed at some u, with the density B·f under "
        "Q, where B is Birnbaum's importance. Its compensator stops there, and the survivor lasts to t with the "
        "probability that D·e^(−ΣA) keeps of its value at u."
    )
    names, works = steps.names(spec, "R"), [each.positive_survival for each in components_of(spec)]
    general = reliability(names) + sympy.Integral(integrand(names, steps.names(spec, "f")[other]), (u, 0, t))
    solved = integrals.from_zero(integrand(works, components_of(spec)[other].density), u, t)
    closing, result = f"Put in the components. {solved.reason}", reliability(works) + solved.expr
    return steps.reliabilities_and_densities(spec).then(
        Step("first failure", reason, written, general, _finite(spec)),
        Step(solved.rule, closing, written, result, solved.conditions),
    )


def q_importance(spec: SystemSpec, index: int) -> Derivation:
    reason = (
        f"Under Q, no component has failed by u with the probability exp(−ΣA*), and component {index + 1} then fails "
        "at the rate α·dA/du. That makes B·f, so this is the Barlow–Proschan importance of independent components."
    )
    return critical_failure(spec, index, importance("Q", index), reason)
