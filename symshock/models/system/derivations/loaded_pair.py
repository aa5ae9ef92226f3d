"""The lifetime of a parallel pair that shares a load, by the time of the first failure."""

from __future__ import annotations

import functools

import sympy

from symshock.formula.specification import per_spec
from symshock.models.lifetime import derivations as generic, notation as lifetime
from symshock.models.system import notation, theorems
from symshock.models.system.derivations import integrals, names
from symshock.models.system.derivations.components import components_of
from symshock.models.system.spec import SystemSpec
from symshock.records import Derivation, Step
from symshock.symbolic import Solved, integrate, steps


@per_spec
def _alone(spec: SystemSpec) -> list[Step]:
    """For each component, the probability that it works and the other has failed."""
    works, densities = names.positive_reliabilities(spec), names.densities(spec)

    def step(group: list[int]) -> Step:
        own, within = group[0], components_of(spec)[group[0]].within_life
        reason = (
            f"The probability that only component {own + 1} works. The other failed at some time, and from then on "
            "the load raises the probability of lasting to a power."
        )
        operands = works[own], densities[1 - own], spec.load_factors[1], within
        general = steps.applied(theorems.left_alone, reason, notation.state([1 - own]), *operands)
        return steps.integrated(general, functools.partial(integrals.within_life, within=within), names.powers_merged)

    return names.by_kind(spec, step)


def reliability(spec: SystemSpec) -> Step:
    reason = "Either both components work, or one of them does."
    operands = names.reliabilities(spec), _alone(spec)
    return names.substituted(spec, steps.applied(theorems.pair_reliability, reason, lifetime.RELIABILITY, *operands))


def density(spec: SystemSpec) -> Step:
    reason = "The system fails at the loaded failure rate of a component that is left alone."
    operands = names.positive_reliabilities(spec), names.densities(spec), _alone(spec), spec.load_factors[1]
    return names.substituted(spec, steps.applied(theorems.pair_density, reason, lifetime.PDF, *operands))


def moment(spec: SystemSpec, order: sympy.Expr) -> Derivation | None:
    """As one integral over the first failure, where the survivor's part has a closed form."""
    spec.require_solvable()
    if generic.diverges(spec, order) or not all(
        e.is_plain and e.within_life is sympy.true for e in components_of(spec)
    ):
        return None
    works, factor = names.positive_reliabilities(spec), spec.load_factors[1]

    def solver(integrand: sympy.Expr, u: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr) -> Solved:
        return integrate(names.powers_merged(integrand), u, lower, upper, fallback=False)

    def tail(group: list[int]) -> Step:
        reason = f"The moment's integral from t on, for component {group[0] + 1} under the load."
        written = notation.of_component("K", group[0])
        return steps.integrated(
            steps.applied(theorems.loaded_tail, reason, written, works[group[0]], factor, order), solver
        )

    tails = names.by_kind(spec, tail)
    if any(each.result.has(sympy.Integral, sympy.oo) for each in tails):
        return None
    reason = "Either both components work, or one has failed. In the second case, integrate over t first."
    operands = works, names.densities(spec), tails, factor, order
    general = steps.applied(theorems.pair_moment, reason, lifetime.moment(order), *operands)
    return generic.for_all_times(steps.derivation(steps.integrated(general, integrals.by_table)))
