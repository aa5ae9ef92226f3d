"""The likelihood ratio, and chances under the measure Q that has the density L(t) on the history up to each t."""

from __future__ import annotations

import itertools

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.records import Derivation, Notation, Step
from symshock.core.symbols import named, t
from symshock.models.lifetime.derivations import for_all_times
from symshock.models.structure.reliabilities import ComponentReliabilities
from symshock.models.system.compensator import notation
from symshock.models.system.compensator.derivations import transform
from symshock.models.system.derivations import integrals, steps
from symshock.models.system.derivations.components import at, components_of, raised, survivals
from symshock.models.system.derivations.importance import SURE_FAILURE, critical_failure
from symshock.models.system.notation import importance, of_component
from symshock.models.system.spec import SystemSpec

_MOST_COMPONENTS = 12
_MOST_LOADED_COMPONENTS = 5
_PRODUCT = Notation(
    "D(t) * product over l with x_l <= t of alpha_l(x_l)", r"D(t) \prod_{l} \alpha_l(x_l)^{\mathbf{1}\{x_l \le t\}}"
)


def _stopped(spec: SystemSpec, index: int, time: sympy.Expr) -> sympy.Expr:
    """A component's compensator at `time`, on the history x1, …, xn."""
    failures, hazard = notation.failure_times(spec.structure.size), components_of(spec)[index].cumulative_hazard
    stop = sympy.Min(time, failures.pop(index))
    total = at(hazard, stop)
    for count, (before, after) in enumerate(itertools.pairwise(spec.load_factors), 1):
        if after != before:
            # The time of the count-th failure among the others.
            moment = sympy.Min(stop, *(sympy.Max(*each) for each in itertools.combinations(failures, count)))
            total += (after - before) * (at(hazard, stop) - at(hazard, moment))
    return total


def _by_factors(failures: list[sympy.Symbol], weights: list[sympy.Expr], denominator: sympy.Expr) -> sympy.Expr:
    factors = (sympy.Piecewise((each, x <= t), (1, True)) for each, x in zip(weights, failures, strict=True))
    return sympy.Mul(*factors) * denominator


def _general_likelihood(spec: SystemSpec) -> Derivation:
    structure, failures = spec.structure, notation.failure_times(spec.structure.size)
    if structure.size > (most := _MOST_LOADED_COMPONENTS if spec.has_load_factors else _MOST_COMPONENTS):
        raise AccuracyError(f"L(t) is too long to write for more than {most} such components; its values are offered")
    earlier, compensators = [], [named(f"A_{index + 1}", t) for index in range(structure.size)]
    loaded = ", with each rise multiplied by the load factor of its time" * spec.has_load_factors
    for index, each in enumerate(components_of(spec)):
        reason = f"The compensator of component {index + 1} is its cumulative hazard up to its failure{loaded}."
        written = of_component("A", index)
        earlier.append(Step("compensator", reason, written, _stopped(spec, index, t), each.conditions))
    reason = "D·e^(−ΣA) is the structure's reliability at the chances e^(−A)."
    general = transform.denominator(structure, compensators)
    earlier.append(Step("definition", reason, notation.DENOMINATOR, general, transform.finite(spec), transform.SOURCE))
    for index in range(structure.size):
        general = transform.numerator(structure, compensators, index) / named("D", t)
        earlier.append(Step("weight", f"The weight of component {index + 1}.", notation.weight(index), general))
    reason = (
        "By Girsanov's theorem for point processes, turning each dA into α·dA takes the factor α at each failure so "
        "far, and exp(ΣA − ΣA*), which is D."
    )
    general = _by_factors(failures, [named(f"alpha_{i + 1}", x) for i, x in enumerate(failures)], named("D", t))
    return Derivation(
        (*earlier, Step("Girsanov", reason, notation.LIKELIHOOD, general, source=transform.SOURCE, _display=_PRODUCT))
    )


def likelihood_ratio(spec: SystemSpec) -> Derivation:
    general, structure, failures = (
        _general_likelihood(spec),
        spec.structure,
        notation.failure_times(spec.structure.size),
    )

    def compensators(time: sympy.Expr) -> list[sympy.Expr]:
        return [_stopped(spec, index, time) for index in range(structure.size)]

    weights = [transform.weight(structure, compensators(x), index) for index, x in enumerate(failures)]
    result = _by_factors(failures, weights, transform.denominator(structure, compensators(t)))
    return general.then(Step("substitution", "Put in the weights and the compensators.", notation.LIKELIHOOD, result))


def likelihood_mean(spec: SystemSpec) -> Derivation:
    reason = (
        "L starts from 1, and dL = L·Σ(α − 1)·(dN − dA) with L taken just before t, so it is a local martingale. "
        "As α ≤ 1 and the compensators are bounded up to t, so is L, and its mean stays 1. This fails at t = ∞."
    )
    step = Step("martingale", reason, notation.LIKELIHOOD_MEAN, sympy.S.One, transform.finite(spec), transform.SOURCE)
    return Derivation((step,))


def likelihood_limit(spec: SystemSpec) -> Derivation:
    def integrand(works: list[sympy.Expr], densities: list[sympy.Expr]) -> sympy.Expr:
        now = ComponentReliabilities(spec.structure, works)
        return (densities[0] * works[1] + densities[1] * works[0]) * sympy.Mul(*now.birnbaum) / now.reliability

    u, written = integrals.variable(spec), notation.LIKELIHOOD_LIMIT
    reason = (
        "E L(∞) is the chance under Q that both components fail. The first failure comes at u with the density B·f, "
        "where B is Birnbaum's importance. The survivor's transformed compensator then rises by only −ln(1 − α(u)) "
        "in all, so it fails with the chance α(u)."
    )
    general = sympy.Integral(integrand(steps.names(spec, "R", u), steps.names(spec, "f", u)), (u, 0, sympy.oo))
    if spec.is_symmetric:
        closing = "The components are identical, so integrate over their reliability instead of the time."
        solved = integrals.from_zero(sympy.cancel(integrand([u, u], [sympy.S.One] * 2)), u, sympy.S.One)
    else:
        closing = "Put in the components."
        concrete = integrand(survivals(spec), [each.density for each in components_of(spec)])
        solved = integrals.from_zero(at(concrete, u), u, sympy.oo)
    return for_all_times(Derivation((*steps.reliabilities(spec), *steps.densities(spec)))).then(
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
    return transform.general_sum(spec).then(
        Step("first failure", reason, written, general, source="Bueno (2013), Corollary 2.4"),
        Step("substitution", "Put in the compensators.", written, result),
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
        "Q, where B is Birnbaum's importance. Its compensator stops there, and the survivor lasts to t with the chance "
        "that D·e^(−ΣA) keeps of its value at u."
    )
    names, works = steps.names(spec, "R"), [each.positive_survival for each in components_of(spec)]
    general = reliability(names) + sympy.Integral(integrand(names, steps.names(spec, "f")[other]), (u, 0, t))
    solved = integrals.from_zero(integrand(works, components_of(spec)[other].density), u, t)
    closing, result = f"Put in the components. {solved.reason}", reliability(works) + solved.expr
    return Derivation((*steps.reliabilities(spec), *steps.densities(spec))).then(
        Step("first failure", reason, written, general, transform.finite(spec)),
        Step(solved.rule, closing, written, result, solved.conditions),
    )


def q_importance(spec: SystemSpec, index: int) -> Derivation:
    reason = (
        f"Under Q, no component has failed by u with the chance exp(−ΣA*), and then component {index + 1} fails at the "
        "rate α·dA/du. The product is B·f, so this is the Barlow–Proschan importance of independent components under P."
    )
    return critical_failure(spec, index, importance("Q", index), reason, ())
