"""The signature, and the importance of a component."""

from __future__ import annotations

import math

import sympy

from symshock.core.symbols import named
from symshock.laws import Law, capabilities
from symshock.models.lifetime.derivations import for_all_times
from symshock.models.system import notation
from symshock.models.system.derivations import exponential_sums, integrals, steps
from symshock.models.system.derivations.components import at, components_of, survivals
from symshock.models.system.spec import SystemSpec
from symshock.records import Derivation, Notation, Step
from symshock.symbolic import tidy

SURE_FAILURE = "every component fails sooner or later"


def signature(spec: SystemSpec, index: int) -> Derivation:
    structure, earlier = spec.structure, []
    for failed in (index, index + 1):
        count, among = structure.working_sets[structure.size - failed], math.comb(structure.size, failed)
        reason = f"The system works in {count} of the {among} states with {failed} of its components failed."
        written = Notation(f"Sbar_{failed}", rf"\bar{{S}}_{{{failed}}}")
        earlier.append(Step("count", reason, written, sympy.Rational(count, among)))
    reason = f"In a random order of failures, the difference is the probability that number {index + 1} is fatal."
    difference = earlier[0].result - earlier[1].result
    return Derivation((*earlier, Step("difference", reason, notation.signature(index), difference)))


def birnbaum(spec: SystemSpec, index: int) -> Derivation:
    structure, written = spec.structure, notation.of_component("B", index)
    reason = (
        f"{steps.described(spec)} Component {index + 1} is critical when the others leave the outcome to it. "
        "If they are independent, that probability is the derivative of the system's reliability by the component's."
    )
    general = Step("derivative", reason, written, structure.birnbaum_formula(index, steps.names(spec, "R")))
    return steps.substituted(spec, general, steps.cleaned(spec, structure.birnbaum_formula(index, survivals(spec))))


def barlow_proschan(spec: SystemSpec, index: int) -> Derivation:
    spec.require_solvable()
    reason = (
        f"Component {index + 1} fails the system if it fails while it is critical. That probability is the mean rise "
        "of its compensator while it is critical, which in a parallel pair is E(A(T) − A(S))⁺ for its own lifetime T "
        "and compensator A, and the other's lifetime S."
    )
    written = notation.importance("P", index)
    if spec.shares_load and spec.rates:
        reason += " The load multiplies all survivors' rates alike, so the order of failures is as without it."
    elif spec.shares_load:
        reason += " The load comes after the first failure, so it does not change which component is the last."
        return critical_failure(spec, index, written, reason, SURE_FAILURE)
    return critical_failure(spec, index, written, reason)


def critical_failure(spec: SystemSpec, index: int, written: Notation, reason: str, *conditions: str) -> Derivation:
    critical, density, u = birnbaum(spec, index), components_of(spec)[index].density, integrals.variable(spec)
    general = sympy.Integral(named(f"B_{index + 1}", u) * named(f"f_{index + 1}", u), (u, 0, sympy.oo))
    if (closed := exponential_sums.importance(spec, index)) is not None:
        last = Step("exponentials", "Multiply out into exponentials, and integrate each.", written, tidy(closed))
    elif spec.is_symmetric and isinstance(law := spec.components[0], Law) and capabilities(law).defining_hazard is None:
        # Only a distribution that is given by its failure rate, or a model, may never fail.
        share = sympy.Rational(1, len(spec.components))
        last = Step("symmetry", "The components are identical and interchangeable.", written, share)
    else:
        solved = integrals.from_zero(at(critical.expr * density, u), u, sympy.oo)
        last = Step(solved.rule, solved.reason, written, solved.expr, solved.conditions)
    source = "Barlow and Proschan; Bueno (2013), after Corollary 2.4"
    first = Step("component", f"The density of component {index + 1}.", notation.of_component("f", index), density)
    return for_all_times(critical).then(first, Step("compensator", reason, written, general, conditions, source), last)
