"""The signature, and the importance of a component."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import sympy

from symshock.core.records import Condition, Derivation, Notation, Step
from symshock.core.symbols import named
from symshock.laws import Law, capabilities
from symshock.models.lifetime.derivations import for_all_times
from symshock.models.system import exponential, notation
from symshock.models.system.derivations import parts
from symshock.symbolic import tidy

if TYPE_CHECKING:
    from symshock.models.system.components import Component
    from symshock.models.system.model import System

SURE_FAILURE = "every component fails sooner or later"


def signature(system: System, index: int) -> Derivation:
    structure, steps = system._structure, []
    for failed in (index, index + 1):
        count, among = structure.working_sets[structure.size - failed], math.comb(structure.size, failed)
        reason = f"The system works in {count} of the {among} states with {failed} of its components failed."
        written = Notation(f"Sbar_{failed}", rf"\bar{{S}}_{{{failed}}}")
        steps.append(Step("count", reason, written, sympy.Rational(count, among)))
    reason = f"With all orders equally likely, failure {index + 1} is the system's with the difference as its chance."
    return Derivation(
        (*steps, Step("difference", reason, notation.signature(index), steps[0].result - steps[1].result))
    )


def birnbaum(system: System, index: int) -> Derivation:
    structure, written = system._structure, notation.birnbaum(index)
    reason = (
        f"{parts.described(system)} Component {index + 1} is critical when the others leave the outcome to it. "
        "If they are independent, that chance is the derivative of the system's reliability by the component's."
    )
    result = parts.cleaned(system, structure.birnbaum_formula(index, parts.survivals(system)))
    return Derivation(tuple(parts.reliabilities(system))).then(
        Step("derivative", reason, written, structure.birnbaum_formula(index, parts.names(system, "R"))),
        Step("substitution", "Put in the components' reliabilities.", written, result),
    )


def barlow_proschan(system: System, index: int) -> Derivation:
    system._require_solvable()
    reason = (
        f"Component {index + 1} fails the system if it fails while it is critical. That chance is the mean rise of its "
        "compensator while it is critical, which in a parallel pair is E(A(T) − A(S))⁺ for its own lifetime T and "
        "compensator A, and the other's lifetime S."
    )
    conditions: tuple[Condition, ...] = ()
    if system._shares_load and system._rates:
        reason += " The load multiplies all survivors' rates alike, so the order of failures is as without it."
    elif system._shares_load:
        reason += " The load comes after the first failure, so it does not change which component is the last."
        conditions = (SURE_FAILURE,)
    return _critical_failure(system, index, notation.importance("P", index), reason, conditions)


def q_importance(system: System, index: int) -> Derivation:
    reason = (
        f"Under Q, no component has failed by u with the chance exp(−ΣA*), and then component {index + 1} fails at the "
        "rate α·dA/du. The product is B·f, so this is the Barlow–Proschan importance of independent components under P."
    )
    return _critical_failure(system, index, notation.importance("Q", index), reason, ())


def _critical_failure(
    system: System, index: int, written: Notation, reason: str, conditions: tuple[Condition, ...]
) -> Derivation:
    critical, density, u = birnbaum(system, index), system._components[index].density, parts.earlier_time(system)
    general = sympy.Integral(named(f"B_{index + 1}", u) * named(f"f_{index + 1}", u), (u, 0, sympy.oo))
    if system._rates and (closed := exponential.importance(system._structure, system._rates, index)) is not None:
        last = Step("exponentials", "Multiply out into exponentials, and integrate each.", written, tidy(closed))
    elif system._is_symmetric and _surely_fails(system._components[index]):
        share = sympy.Rational(1, len(system._components))
        last = Step("symmetry", "The components are identical and interchangeable.", written, share)
    else:
        solved = parts.integrated(parts.at(critical.expr * density, u), u, sympy.oo)
        last = Step(solved.rule, solved.reason, written, solved.expr, solved.conditions)
    return for_all_times(critical).then(
        Step("component", f"The density of component {index + 1}.", notation.of_component("f", index), density),
        Step(
            "compensator",
            reason,
            written,
            general,
            conditions,
            "Barlow and Proschan; Bueno (2013), after Corollary 2.4",
        ),
        last,
    )


def _surely_fails(component: Component) -> bool:
    """Only a law given by its hazard, or a model, may leave a chance of never failing."""
    return isinstance(component.source, Law) and capabilities(component.source).defining_hazard is None
