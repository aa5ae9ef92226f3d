"""The formulas of a system's lifetime, its bounds, and the relay's two failures."""

from __future__ import annotations

import dataclasses

import sympy

from symshock.core.symbols import t
from symshock.laws import Law
from symshock.models.lifetime import derivations as generic, notation as lifetime
from symshock.models.system import notation
from symshock.models.system.derivations import exponential_sums, integrals, steps
from symshock.models.system.derivations.components import at, components_of, raised, survivals
from symshock.models.system.derivations.exponential_sums import ExponentialSum
from symshock.models.system.derivations.failure_chain import failure_chain
from symshock.models.system.spec import SystemSpec
from symshock.records import Derivation, Notation, Step
from symshock.symbolic import tidy
from symshock.symbolic.steps import last_of

_MOST_STATES_SHOWN = 16


def reliability(spec: SystemSpec) -> Derivation:
    if not spec.shares_load:
        return _independent(spec)
    spec.require_solvable()
    return _loaded_pair(spec) if spec.rates is None else _loaded_exponentials(spec)


def _independent(spec: SystemSpec) -> Derivation:
    structure = spec.structure
    reason = f"{steps.described(spec)} The components are independent{' until then' * spec.has_load_factors}"
    reason += "." if structure.is_series or structure.is_parallel else ", so condition on one after another."
    general = Step("structure", reason, lifetime.RELIABILITY, structure.formula(steps.names(spec, "R")))
    return steps.substituted(spec, general, steps.cleaned(spec, structure.formula(survivals(spec))))


def _state_step(spec: SystemSpec, failed: frozenset[int], probability: ExponentialSum) -> Step:
    numbers = [str(each + 1) for each in sorted(failed)] or ["0"]
    written = Notation(f"P_{'_'.join(numbers)}(t)", f"P_{{{','.join(numbers)}}}(t)")
    merged = spec.structure.needed is not None and len(set(spec.rates or ())) < spec.structure.size
    meaning = f"the failed components are {steps.listing(sorted(failed))}{', or others of the same rates' * merged}"
    how = f"{meaning}: the flow into this state, convolved with the exponential stay in it"
    reason = f"The probability that {how if failed else 'no component has failed: all last until t'}."
    return Step("forward equation", reason, written, tidy(probability.expr))


def _loaded_exponentials(spec: SystemSpec) -> Derivation:
    chain = failure_chain(spec)
    probabilities, differences = chain.state_probabilities
    shown = zip(chain.states, probabilities, strict=True) if len(chain) <= _MOST_STATES_SHOWN else ()
    reason = (
        f"{steps.described(spec)} With constant rates, multiplied by the j-th load factor after j failures, the set "
        "of failed components is a Markov chain. Sum the probabilities of the states in which the system works."
    )
    last = Step("sum", reason, lifetime.RELIABILITY, chain.reliability.expr, _distinct(differences))
    return Derivation((*(_state_step(spec, *each) for each in shown), last))


def _distinct(differences: list[sympy.Expr]) -> tuple[sympy.Basic, ...]:
    """That no difference of rates vanishes."""
    factors = {factor.as_base_exp()[0] for each in differences for factor in sympy.Mul.make_args(sympy.numer(each))}
    sides = [sympy.sift(sympy.Add.make_args(f), lambda term: term.could_extract_minus_sign(), True) for f in factors]
    relations = {sympy.Ne(*sympy.ordered([-sympy.Add(*minus), sympy.Add(*plus)])).canonical for minus, plus in sides}
    return tuple(sympy.ordered(relations - {sympy.true}))


def _alone(spec: SystemSpec, survivor: int) -> tuple[sympy.Expr, tuple[sympy.Basic, ...], str]:
    """The probability that only `survivor` of a loaded pair works, its conditions, and how it was found."""
    own, other, factor = components_of(spec)[survivor], components_of(spec)[1 - survivor], spec.load_factors[1]
    survival, within, u = own.positive_survival, own.within_life, integrals.variable(spec)
    solved = integrals.within_life(at(other.density * raised(survival, 1 - factor), u), u, within)
    probability = sympy.Piecewise((raised(survival, factor) * solved.expr, within), (0, True))
    return probability, solved.conditions, solved.reason


def _loaded_pair(spec: SystemSpec) -> Derivation:
    u, factor = integrals.variable(spec), spec.load_factors[1]
    works, then, densities = steps.names(spec, "R"), steps.names(spec, "R", u), steps.names(spec, "f", u)
    general = works[0] * works[1] + sympy.Add(
        *(works[j] ** factor * sympy.Integral(densities[1 - j] * then[j] ** (1 - factor), (u, 0, t)) for j in (0, 1))
    )
    reason = (
        "Either both components work at t, or one failed at some time u. The other then lasts to t with the "
        "probability (R(t)/R(u))^c, where R is its own reliability and c is the load factor."
    )
    probabilities, conditions, reasons = zip(*(_alone(spec, survivor) for survivor in (0, 1)), strict=True)
    result = steps.cleaned(spec, sympy.Mul(*survivals(spec)) + sympy.Add(*probabilities))
    closing = f"Put in the components. {' '.join(dict.fromkeys(reasons))}"
    return steps.reliabilities_and_densities(spec).then(
        Step("first failure", reason, lifetime.RELIABILITY, general),
        Step("substitution", closing, lifetime.RELIABILITY, result, (*conditions[0], *conditions[1])),
    )


def _has_only_laws(spec: SystemSpec) -> bool:
    return all(isinstance(each, Law) for each in spec.components)


def pdf(spec: SystemSpec) -> Derivation:
    """From the components' own densities, since a model's reliability may not bear differentiation as it is written."""
    if _has_only_laws(spec):
        return generic.pdf(spec)
    derived, components, factor = generic.reliability(spec), enumerate(components_of(spec)), spec.load_factors[-1]
    if spec.shares_load:
        reason = "The system fails at the loaded failure rate of a component that is left alone."
        terms = [factor * each.density / each.positive_survival * _alone(spec, i)[0] for i, each in components]
    else:
        reason = (
            "Sum over the components: each one's density, times the probability that the others leave the system to it."
        )
        terms = [each.density * spec.structure.birnbaum_formula(i, survivals(spec)) for i, each in components]
    result = steps.cleaned(spec, sympy.Add(*terms))
    return derived.then(Step("derivative", reason, lifetime.PDF, result, generic.off_atoms(spec)))


def hazard(spec: SystemSpec) -> Derivation:
    if _has_only_laws(spec):
        return generic.hazard(spec)
    density = generic.density(spec)
    return generic.hazard_ratio(last_of(density), last_of(generic.reliability(spec)), "R(t) > 0")


def moment(spec: SystemSpec, order: sympy.Expr) -> Derivation:
    written, loaded = lifetime.moment(order), spec.shares_load and spec.rates is not None
    if loaded and order == 1:
        reason = (
            f"{steps.described(spec)} The set of failed components is a Markov chain. Sum, over the states in which "
            "the system works, the probability of reaching the state times the mean stay in it."
        )
        return Derivation((Step("sojourns", reason, written, failure_chain(spec).mean()),))
    if (closed := failure_chain(spec).reliability if loaded else exponential_sums.reliability(spec)) is None:
        return (spec.shares_load and _pair_moment(spec, order)) or generic.moment(spec, order)
    against = "" if order == 1 else " against k·t^(k−1), for the k-th moment"
    reason = f"Multiply R(t) out into exponentials, and integrate each from 0 to ∞{against}."
    return generic.reliability(spec).then(Step("exponentials", reason, written, closed.moment(order)))


def _pair_moment(spec: SystemSpec, order: sympy.Expr) -> Derivation | None:
    """As one integral over the first failure, where the survivor's part has a closed form."""
    spec.require_solvable()
    u, factor, components = integrals.variable(spec), spec.load_factors[1], components_of(spec)
    works, earlier = [each.positive_survival for each in components], []
    integrand = order * t ** (order - 1) * works[0] * works[1]
    if generic.diverges(spec, order) or any(each.within_life is not sympy.true for each in components):
        return None
    for index, survival in enumerate(works):
        if (rest := components[index].tail(factor, order)) is None:
            return None
        reason = f"Integrate k·u^(k−1)·R(u)^c from t on, for component {index + 1} and the order k. {rest.reason}"
        earlier.append(Step(rest.rule, reason, notation.of_component("K", index), rest.expr, rest.conditions))
        integrand += components[1 - index].density * raised(survival, 1 - factor) * rest.expr
    solved = integrals.from_zero(at(integrand, u), u, sympy.oo)
    reason = (
        "Integrate R against k·t^(k−1), and exchange the integrals: a failure at u adds its density times the "
        f"survivor's R(u)^(1−c)·K(u). {solved.reason}"
    )
    last = Step(solved.rule, reason, lifetime.moment(order), solved.expr, solved.conditions)
    return generic.for_all_times(generic.reliability(spec).then(*earlier, last))


def failure_to_close(spec: SystemSpec) -> Derivation:
    reason = "The circuit closes while the structure works, where a relay works as long as it closes on command."
    *earlier, last = generic.cdf(spec).steps
    return Derivation((*earlier, Step("complement", reason, notation.FAILURE_TO_CLOSE, last.result)))


def failure_to_open(spec: SystemSpec) -> Derivation:
    reason = (
        "The circuit opens while every relay of some minimal cut opens on command. That is the dual structure, "
        "where a relay works as long as it opens."
    )
    dual = Notation("R_dual(t)", r"R_{\mathrm{dual}}(t)")
    *earlier, last = (
        dataclasses.replace(step, notation=dual, reason=step.reason.replace("The system", "The dual system"))
        if step.notation == lifetime.RELIABILITY
        else step
        for step in generic.cdf(spec.dual).steps
    )
    return Derivation((*earlier, Step("dual", reason, notation.FAILURE_TO_OPEN, last.result)))


def esary_proschan(spec: SystemSpec, lower: bool) -> Derivation:
    def formula(works: list[sympy.Expr]) -> sympy.Expr:
        if lower:
            return sympy.Mul(*(1 - sympy.Mul(*(1 - works[i] for i in cut)) for cut in spec.structure.cuts))
        return 1 - sympy.Mul(*(1 - sympy.Mul(*(works[i] for i in path)) for path in spec.structure.paths))

    kind, side, written = ("cuts", "lower", notation.LOWER_BOUND) if lower else ("paths", "upper", notation.UPPER_BOUND)
    reason = (
        f"Take the minimal {kind} to be independent. They are associated, so this gives only {'a' if lower else 'an'} "
        f"{side} bound on R(t), which is attained where no two of them share a component."
    )
    general = Step("bound", reason, written, formula(steps.names(spec, "R")), source="Esary and Proschan")
    return steps.substituted(spec, general, formula(survivals(spec)))
