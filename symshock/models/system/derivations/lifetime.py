"""The formulas of a system's lifetime, its bounds, and the relay's two failures."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import sympy

from symshock.core.records import Derivation, Notation, Step
from symshock.core.symbols import t
from symshock.models.lifetime import derivations as generic, notation as lifetime
from symshock.models.lifetime.quantities import PDF, RELIABILITY
from symshock.models.system import notation
from symshock.models.system.components import raised
from symshock.models.system.derivations import parts
from symshock.models.system.exponential import ExponentialSum, State
from symshock.symbolic import tidy

if TYPE_CHECKING:
    from symshock.models.system.model import System

_MOST_STATES_SHOWN = 16
_SUBSTITUTION = "Put in the components' reliabilities."


def reliability(system: System) -> Derivation:
    if not system._shares_load:
        return _independent(system)
    system._require_solvable()
    return _loaded_pair(system) if system._rates is None else _loaded_exponentials(system)


def _independent(system: System) -> Derivation:
    structure = system._structure
    reason = f"{parts.described(system)} The components are independent{' until then' * system._has_factors}"
    reason += "." if structure.is_series or structure.is_parallel else ", so condition on one after another."
    result = parts.cleaned(system, structure.formula(parts.survivals(system)))
    return Derivation(tuple(parts.reliabilities(system))).then(
        Step("structure", reason, lifetime.RELIABILITY, structure.formula(parts.names(system, "R"))),
        Step("substitution", _SUBSTITUTION, lifetime.RELIABILITY, result),
    )


def _occupied(system: System, state: State) -> tuple[str, Notation]:
    """What it means to be in the state, and how its chance is written."""
    if not state.failed:
        return "no component has failed", Notation("P_0(t)", "P_{0}(t)")
    numbers = [str(each + 1) for each in sorted(state.failed)]
    written = Notation(f"P_{'_'.join(numbers)}(t)", f"P_{{{','.join(numbers)}}}(t)")
    merged = system._structure.needed is not None and len(set(system._rates or ())) < system._structure.size
    alike = ", or others of the same rates" * merged
    return f"the failed components are {parts.listing(sorted(state.failed))}{alike}", written


def _loaded_exponentials(system: System) -> Derivation:
    states, (chances, gaps) = system._chain.states, system._chain.occupation()
    steps = []
    for state, chance in zip(states, chances, strict=True) if len(states) <= _MOST_STATES_SHOWN else ():
        meaning, written = _occupied(system, state)
        how = (
            "the flow into this state, convolved with the exponential stay in it"
            if state.failed
            else "all last until t"
        )
        steps.append(Step("forward equation", f"The chance that {meaning}: {how}.", written, tidy(chance.expr)))
    reason = (
        f"{parts.described(system)} With constant rates, multiplied by the j-th load factor after j failures, the set "
        "of failed components is a Markov chain. Sum the chances of the states in which the system works."
    )
    total = sum(chances, ExponentialSum()).expr
    return Derivation((*steps, Step("sum", reason, lifetime.RELIABILITY, total, _distinct(gaps))))


def _distinct(gaps: list[sympy.Expr]) -> tuple[sympy.Basic, ...]:
    """That no difference of rates vanishes."""
    factors = {factor.as_base_exp()[0] for gap in gaps for factor in sympy.Mul.make_args(sympy.numer(gap))}
    sides = [
        sympy.sift(sympy.Add.make_args(each), lambda term: term.could_extract_minus_sign(), True) for each in factors
    ]
    relations = {sympy.Ne(*sympy.ordered([-sympy.Add(*minus), sympy.Add(*plus)])).canonical for minus, plus in sides}
    return tuple(sympy.ordered(relations - {sympy.true}))


def _alone(system: System, survivor: int) -> tuple[sympy.Expr, tuple[sympy.Basic, ...], str]:
    """The chance that only `survivor` of a loaded pair works, the conditions for that formula, and how it was found."""
    own, other, factor = system._components[survivor], system._components[1 - survivor], system._factors[1]
    (lasting, within), u = own.lasting, parts.earlier_time(system)
    solved = parts.integrated_within(parts.at(other.density * raised(lasting, 1 - factor), u), u, within)
    chance = sympy.Piecewise((raised(lasting, factor) * solved.expr, within), (0, True))
    return chance, solved.conditions, solved.reason


def _loaded_pair(system: System) -> Derivation:
    u, factor = parts.earlier_time(system), system._factors[1]
    works, then, densities = parts.names(system, "R"), parts.names(system, "R", u), parts.names(system, "f", u)
    general = works[0] * works[1] + sympy.Add(
        *(works[j] ** factor * sympy.Integral(densities[1 - j] * then[j] ** (1 - factor), (u, 0, t)) for j in (0, 1))
    )
    reason = (
        "Either both components work at t, or one failed at some time u. The other then lasts to t with the chance "
        "(R(t)/R(u))^c, where R is its own reliability and c is the load factor."
    )
    chances, conditions, reasons = zip(*(_alone(system, survivor) for survivor in (0, 1)), strict=True)
    result = parts.cleaned(system, sympy.Mul(*parts.survivals(system)) + sympy.Add(*chances))
    closing = f"Put in the components. {' '.join(dict.fromkeys(reasons))}"
    return Derivation((*parts.reliabilities(system), *parts.densities(system))).then(
        Step("first failure", reason, lifetime.RELIABILITY, general),
        Step("substitution", closing, lifetime.RELIABILITY, result, (*conditions[0], *conditions[1])),
    )


def pdf(system: System) -> Derivation:
    """From the components' own densities, since a model's reliability may not bear differentiation as it is written."""
    derived, components = system._derived(RELIABILITY), list(enumerate(system._components))
    if system._shares_load:
        reason = "The system fails at the loaded failure rate of a component that is left alone."
        terms = [system._factors[1] * each.density / each.lasting[0] * _alone(system, i)[0] for i, each in components]
    else:
        reason = "Sum over the components: each one's density, times the chance that the others leave the system to it."
        terms = [
            each.density * system._structure.birnbaum_formula(i, parts.survivals(system)) for i, each in components
        ]
    result = parts.cleaned(system, sympy.Add(*terms))
    return derived.then(Step("derivative", reason, lifetime.PDF, result, generic.off_atoms(system)))


def hazard(system: System) -> Derivation:
    density = system._derived(PDF)
    result = density.expr / system._derived(RELIABILITY).expr
    return density.then(Step("ratio", "The failure rate is f(t)/R(t).", lifetime.HAZARD, result, ("R(t) > 0",)))


def moment(system: System, order: sympy.Expr) -> Derivation:
    written, loaded = lifetime.moment(order), system._shares_load and system._rates is not None
    if loaded and order == 1:
        reason = (
            f"{parts.described(system)} The set of failed components is a Markov chain. Sum, over the states in which "
            "the system works, the chance of reaching the state times the mean stay in it."
        )
        stays = zip(system._chain.visits(), system._chain.states, strict=True)
        result = sympy.Add(*(chance / sympy.factor(state.rate) for chance, state in stays))
        return Derivation((Step("sojourns", reason, written, tidy(result)),))
    if loaded:
        closed = sum(system._chain.occupation()[0], ExponentialSum())
    elif system._exponential_sum is not None:
        closed = system._exponential_sum
    else:
        return (system._shares_load and _pair_moment(system, order)) or generic.moment(system, order)
    against = "" if order == 1 else " against k·t^(k−1), for the k-th moment"
    reason = f"Multiply R(t) out into exponentials, and integrate each from 0 to ∞{against}."
    return system._derived(RELIABILITY).then(Step("exponentials", reason, written, closed.moment(order)))


def _pair_moment(system: System, order: sympy.Expr) -> Derivation | None:
    """As one integral over the first failure, where the survivor's part has a closed form."""
    system._require_solvable()
    u, factor, survivals = parts.earlier_time(system), system._factors[1], parts.survivals(system)
    weight, steps = order * t ** (order - 1), []
    integrand = weight * survivals[0] * survivals[1]
    if generic._diverges(system, order) or any(each.lasting[1] is not sympy.true for each in system._components):
        return None
    for index, survival in enumerate(survivals):
        if (rest := system._components[index].tail(factor, order)) is None:
            return None
        reason = f"Integrate k·u^(k−1)·R(u)^c from t on, for component {index + 1} and the order k. {rest.reason}"
        steps.append(Step(rest.rule, reason, notation.of_component("K", index), rest.expr, rest.conditions))
        integrand += system._components[1 - index].density * raised(survival, 1 - factor) * rest.expr
    solved = parts.integrated(parts.at(integrand, u), u, sympy.oo)
    reason = (
        "Integrate R against k·t^(k−1), and exchange the integrals: a failure at u adds its density times the "
        f"survivor's R(u)^(1−c)·K(u). {solved.reason}"
    )
    last = Step(solved.rule, reason, lifetime.moment(order), solved.expr, solved.conditions)
    return generic.for_all_times(system._derived(RELIABILITY).then(*steps, last))


def failure_to_close(system: System) -> Derivation:
    reason = "The circuit closes while the structure works, where a relay works as long as it closes on command."
    *steps, last = generic.cdf(system).steps
    return Derivation((*steps, Step("complement", reason, notation.FAILURE_TO_CLOSE, last.result)))


def failure_to_open(system: System) -> Derivation:
    reason = (
        "The circuit opens while every relay of some minimal cut opens on command. That is the dual structure, "
        "where a relay works as long as it opens."
    )
    dual = Notation("R_dual(t)", r"R_{\mathrm{dual}}(t)")
    *steps, last = (
        dataclasses.replace(step, notation=dual, reason=step.reason.replace("The system", "The dual system"))
        if step.notation == lifetime.RELIABILITY
        else step
        for step in generic.cdf(system._dual).steps
    )
    return Derivation((*steps, Step("dual", reason, notation.FAILURE_TO_OPEN, last.result)))


def _bound(system: System, *, lower: bool) -> Derivation:
    def formula(works: list[sympy.Expr]) -> sympy.Expr:
        if lower:
            return sympy.Mul(*(1 - sympy.Mul(*(1 - works[i] for i in cut)) for cut in system._structure.cuts))
        return 1 - sympy.Mul(*(1 - sympy.Mul(*(works[i] for i in path)) for path in system._structure.paths))

    kind, side, written = ("cuts", "lower", notation.LOWER_BOUND) if lower else ("paths", "upper", notation.UPPER_BOUND)
    reason = (
        f"Take the minimal {kind} to be independent. They are associated, so this gives only {'a' if lower else 'an'} "
        f"{side} bound on R(t), which is attained where no two of them share a component."
    )
    source = "Esary and Proschan"
    return Derivation(tuple(parts.reliabilities(system))).then(
        Step("bound", reason, written, formula(parts.names(system, "R")), source=source),
        Step("substitution", _SUBSTITUTION, written, formula(parts.survivals(system))),
    )


def esary_proschan_lower(system: System) -> Derivation:
    return _bound(system, lower=True)


def esary_proschan_upper(system: System) -> Derivation:
    return _bound(system, lower=False)
