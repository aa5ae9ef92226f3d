"""The likelihood ratio, and chances under the measure Q that has the density L(t) on the history up to each t."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.records import Derivation, Notation, Step
from symshock.core.symbols import named, symbol, t
from symshock.models.lifetime.derivations import for_all_times
from symshock.models.system import notation
from symshock.models.system.components import raised
from symshock.models.system.derivations import parts, transform
from symshock.models.system.derivations.importance import SURE_FAILURE
from symshock.models.system.snapshots import Snapshot

if TYPE_CHECKING:
    from symshock.models.system.model import System

_MOST_COMPONENTS = 12
_MOST_LOADED_COMPONENTS = 5
_PRODUCT = Notation(
    "D(t) * product over l with x_l <= t of alpha_l(x_l)", r"D(t) \prod_{l} \alpha_l(x_l)^{\mathbf{1}\{x_l \le t\}}"
)


def _failure_times(system: System) -> list[sympy.Symbol]:
    return [symbol(f"x{index + 1}") for index in range(len(system._components))]


def _stopped(system: System, index: int, time: sympy.Expr) -> sympy.Expr:
    """A component's compensator at `time`, on the history x1, …, xn."""
    failures, hazard = _failure_times(system), system._components[index].cumulative_hazard
    stop = sympy.Min(time, failures.pop(index))
    total = parts.at(hazard, stop)
    for count, (before, after) in enumerate(itertools.pairwise(system._factors), 1):
        if after != before:
            # The time of the count-th failure among the others.
            moment = sympy.Min(stop, *(sympy.Max(*each) for each in itertools.combinations(failures, count)))
            total += (after - before) * (parts.at(hazard, stop) - parts.at(hazard, moment))
    return total


def _by_factors(failures: list[sympy.Symbol], weights: list[sympy.Expr], denominator: sympy.Expr) -> sympy.Expr:
    factors = (sympy.Piecewise((each, x <= t), (1, True)) for each, x in zip(weights, failures, strict=True))
    return sympy.Mul(*factors) * denominator


def _general_likelihood(system: System) -> Derivation:
    structure, failures = system._structure, _failure_times(system)
    if structure.size > (most := _MOST_LOADED_COMPONENTS if system._has_factors else _MOST_COMPONENTS):
        raise AccuracyError(f"L(t) is too long to write for more than {most} such components; its values are offered")
    steps, compensators = [], [named(f"A_{index + 1}", t) for index in range(structure.size)]
    loaded = ", with each rise multiplied by the load factor of its time" * system._has_factors
    for index, each in enumerate(system._components):
        reason = f"The compensator of component {index + 1} is its cumulative hazard up to its failure{loaded}."
        written = notation.of_component("A", index)
        steps.append(Step("compensator", reason, written, _stopped(system, index, t), each.conditions))
    reason = "D·e^(−ΣA) is the structure's reliability at the chances e^(−A)."
    general = transform.denominator(structure, compensators)
    steps.append(Step("definition", reason, notation.DENOMINATOR, general, transform.finite(system), transform.SOURCE))
    for index in range(structure.size):
        general = transform.numerator(structure, compensators, index) / named("D", t)
        steps.append(Step("weight", f"The weight of component {index + 1}.", notation.weight(index), general))
    reason = (
        "By Girsanov's theorem for point processes, turning each dA into α·dA takes the factor α at each failure so "
        "far, and exp(ΣA − ΣA*), which is D."
    )
    general = _by_factors(failures, [named(f"alpha_{i + 1}", x) for i, x in enumerate(failures)], named("D", t))
    return Derivation(
        (*steps, Step("Girsanov", reason, notation.LIKELIHOOD, general, source=transform.SOURCE, _display=_PRODUCT))
    )


def likelihood_ratio(system: System) -> Derivation:
    general, structure, failures = _general_likelihood(system), system._structure, _failure_times(system)

    def compensators(time: sympy.Expr) -> list[sympy.Expr]:
        return [_stopped(system, index, time) for index in range(structure.size)]

    weights = [transform.weight(structure, compensators(x), index) for index, x in enumerate(failures)]
    result = _by_factors(failures, weights, transform.denominator(structure, compensators(t)))
    return general.then(Step("substitution", "Put in the weights and the compensators.", notation.LIKELIHOOD, result))


def likelihood_mean(system: System) -> Derivation:
    reason = (
        "L starts from 1, and dL = L·Σ(α − 1)·(dN − dA) with L taken just before t, so it is a local martingale. "
        "As α ≤ 1 and the compensators are bounded up to t, so is L, and its mean stays 1. This fails at t = ∞."
    )
    step = Step("martingale", reason, notation.LIKELIHOOD_MEAN, sympy.S.One, transform.finite(system), transform.SOURCE)
    return Derivation((step,))


def _snapshot(system: System, works: list[sympy.Expr]) -> Snapshot:
    return Snapshot(system._structure, works, [1 - each for each in works])


def likelihood_limit(system: System) -> Derivation:
    def integrand(works: list[sympy.Expr], densities: list[sympy.Expr]) -> sympy.Expr:
        now = _snapshot(system, works)
        return (densities[0] * works[1] + densities[1] * works[0]) * sympy.Mul(*now.birnbaum) / now.reliability

    u, written = parts.earlier_time(system), notation.LIKELIHOOD_LIMIT
    reason = (
        "E L(∞) is the chance under Q that both components fail. The first failure comes at u with the density B·f, "
        "where B is Birnbaum's importance. The survivor's transformed compensator then rises by only −ln(1 − α(u)) "
        "in all, so it fails with the chance α(u)."
    )
    general = sympy.Integral(integrand(parts.names(system, "R", u), parts.names(system, "f", u)), (u, 0, sympy.oo))
    if system._is_symmetric:
        closing = "The components are identical, so integrate over their reliability instead of the time."
        solved = parts.integrated(sympy.cancel(integrand([u, u], [sympy.S.One] * 2)), u, sympy.S.One)
    else:
        closing = "Put in the components."
        concrete = integrand(parts.survivals(system), [each.density for each in system._components])
        solved = parts.integrated(parts.at(concrete, u), u, sympy.oo)
    return for_all_times(Derivation((*parts.reliabilities(system), *parts.densities(system)))).then(
        Step("first failure", reason, written, general, (SURE_FAILURE,)),
        Step(solved.rule, f"{closing} {solved.reason}", written, solved.expr, solved.conditions),
    )


def q_reliability(system: System, index: int | None) -> Derivation:
    if index is not None:
        return _q_marginal(system, index)
    written = notation.q_reliability(None)
    if system._shares_load:
        meaning = "These components share a load, so this is not the system's reliability under P."
    else:
        meaning = "The components are independent under P, so this is also the system's reliability there."
    reason = f"Under Q the first failure has the compensator ΣA*, which is not random until then. {meaning}"
    general = named("D", t) * sympy.exp(-sympy.Add(*parts.names(system, "A")))
    result = parts.cleaned(system, system._structure.formula([each.lasting[0] for each in system._components]))
    return transform.general_sum(system).then(
        Step("first failure", reason, written, general, source="Bueno (2013), Corollary 2.4"),
        Step("substitution", "Put in the compensators.", written, result),
    )


def _q_marginal(system: System, index: int) -> Derivation:
    u, other, factor = parts.earlier_time(system), 1 - index, system._factors[1]
    reliability, written = system._structure.formula, notation.q_reliability(index)

    def integrand(works: list[sympy.Expr], density: sympy.Expr) -> sympy.Expr:
        before = _snapshot(system, [parts.at(each, u) for each in works])
        final = raised(works[index], factor) * raised(before.works[index], 1 - factor)
        later = reliability(before.replaced(index, final).works)
        return parts.at(density, u) * before.birnbaum[other] * later / reliability(before.works)

    reason = (
        f"Either no component has failed by t, or component {other + 1} failed at some u, with the density B·f under "
        "Q, where B is Birnbaum's importance. Its compensator stops there, and the survivor lasts to t with the chance "
        "that D·e^(−ΣA) keeps of its value at u."
    )
    names, works = parts.names(system, "R"), [each.lasting[0] for each in system._components]
    general = reliability(names) + sympy.Integral(integrand(names, parts.names(system, "f")[other]), (u, 0, t))
    solved = parts.integrated(integrand(works, system._components[other].density), u, t)
    closing, result = f"Put in the components. {solved.reason}", reliability(works) + solved.expr
    return Derivation((*parts.reliabilities(system), *parts.densities(system))).then(
        Step("first failure", reason, written, general, transform.finite(system)),
        Step(solved.rule, closing, written, result, solved.conditions),
    )
