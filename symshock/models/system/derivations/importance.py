"""The signature, and the importance of a component."""

from __future__ import annotations

import sympy

from symshock.core.theorem import Theorem
from symshock.laws import Law, capabilities
from symshock.models.lifetime.derivations import for_all_times
from symshock.models.system import notation, theorems
from symshock.models.system.derivations import exponential_sums, integrals, names
from symshock.models.system.spec import SystemSpec
from symshock.records import Derivation, Notation, Step
from symshock.symbolic import steps, tidy

SURE_FAILURE = "every component fails sooner or later"


def signature(spec: SystemSpec, index: int) -> Derivation:
    size, counts = spec.structure.size, []
    for failed in (index, index + 1):
        reason = f"The number of states in which the system works with {failed} of its {size} components failed."
        count = sympy.Integer(spec.structure.working_sets[size - failed])
        counts.append(steps.given("count", reason, notation.working_states(failed), count))
    reason = f"The system works before failure number {index + 1}, and not after it."
    general = steps.applied(theorems.signature, reason, notation.signature(index), size, index + 1, *counts)
    return steps.derivation(steps.evaluated(general, lambda whole: whole.doit()))


def critical(spec: SystemSpec, index: int, *, with_structure: bool = True) -> Step:
    """Birnbaum's importance, in the names of the components' reliabilities."""
    reason = f"{names.described(spec)} " * with_structure + (
        f"The probability that component {index + 1} is critical is the derivative of the system's reliability by the "
        "component's."
    )
    operands = spec.structure, index, names.reliabilities(spec)
    general = steps.applied(theorems.birnbaum, reason, notation.of_component("B", index), *operands)
    return names.as_polynomial(spec, general)


def birnbaum(spec: SystemSpec, index: int) -> Derivation:
    return steps.derivation(names.substituted(spec, critical(spec, index)))


def barlow_proschan(spec: SystemSpec, index: int) -> Derivation:
    spec.require_solvable()
    reason, conditions = f"Component {index + 1} fails the system if it fails while it is critical.", []
    if spec.shares_load and spec.rates:
        reason += " The load multiplies all survivors' rates alike, so the order of failures is as without it."
    elif spec.shares_load:
        reason += " The load comes after the first failure, so it does not change which component is the last."
        conditions.append(SURE_FAILURE)
    written = notation.importance("P", index)
    return critical_failure(spec, index, theorems.barlow_proschan, reason, written, *conditions)


def critical_failure(
    spec: SystemSpec, index: int, stated: Theorem, reason: str, written: Notation, *conditions: str
) -> Derivation:
    """By a theorem that integrates a component's Birnbaum importance against its density."""
    # Only a distribution that is given by its failure rate, or a model, may never fail.
    surely_fails = isinstance(law := spec.components[0], Law) and capabilities(law).defining_hazard is None
    are_alike, density = surely_fails and len(names.kinds(spec)) == 1, names.densities(spec)[index]
    importance = critical(spec, index) if are_alike else birnbaum(spec, index).last
    general = steps.applied(stated, reason, written, importance, density, conditions=conditions)
    if are_alike:
        last = integrals.over_reliability(general, names.reliabilities(spec)[0], density)
    elif exponential_sums.can_be_multiplied_out(spec):
        last = steps.integrated(general, exponential_sums.over_all_times, tidy)
    else:
        last = steps.integrated(general, integrals.by_table)
    return for_all_times(steps.derivation(last))
