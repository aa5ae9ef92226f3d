"""The formulas that follow from any model's reliability."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, Generic

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.symbols import fresh, symbol, t
from symshock.formula.specification import Spec, Specification, per_spec
from symshock.laws.arguments import is_concrete
from symshock.models.lifetime import notation
from symshock.models.lifetime.numerics.curves import best_curves
from symshock.models.lifetime.rewriting import by_branch, minus_log
from symshock.records import AFTER_ZERO, Condition, Derivation, Notation, Step
from symshock.symbolic import Solved, integrate, tidy

DIFFERENTIABLE = "R is differentiable at t"
UNEVALUATED = sympy.Integral, sympy.Sum, sympy.InverseLaplaceTransform


def derivations_of(spec: Spec) -> LifetimeDerivations[Spec]:
    return DERIVATIONS[type(spec)]


@per_spec
def reliability(spec: Specification) -> Derivation:
    """By the specification's own family."""
    return derivations_of(spec).reliability(spec)


@per_spec
def density(spec: Specification) -> Derivation:
    """By the specification's own family, which may leave it to `pdf`."""
    return derivations_of(spec).pdf(spec)


def for_all_times(derived: Derivation) -> Derivation:
    """The steps of a formula that is integrated over t, with conditions on the parameters for those on t."""
    return Derivation(
        tuple(dataclasses.replace(step, conditions=_without_time(step.conditions)) for step in derived.steps)
    )


def _without_time(conditions: tuple[Condition, ...]) -> tuple[Condition, ...]:
    kept = []
    for condition in conditions:
        lasting = condition if isinstance(condition, str) else _at_almost_all_times(condition)
        if lasting is sympy.false and condition is not sympy.false:
            raise AccuracyError(f"the formula in t holds only where {condition}, so it cannot be integrated over t")
        kept += [] if lasting in (sympy.true, AFTER_ZERO) else [lasting]
    return tuple(kept)


def _at_almost_all_times(condition: sympy.Basic) -> sympy.Basic:
    """A sufficient condition for that, without t."""
    if t not in condition.free_symbols:
        return condition
    if isinstance(condition, sympy.And | sympy.Or):
        return condition.func(*map(_at_almost_all_times, condition.args))
    polynomial = (condition.lhs - condition.rhs).as_poly(t) if condition.is_Relational else None
    if polynomial is None or isinstance(condition, sympy.Eq):
        return sympy.false
    if isinstance(condition, sympy.Ne):
        return sympy.Or(*(sympy.Ne(each, 0) for each in polynomial.coeffs()))
    coefficients = [each if isinstance(condition, sympy.Gt | sympy.Ge) else -each for each in polynomial.coeffs()]
    nonzero = sympy.Add(*coefficients) > 0 if isinstance(condition, sympy.Gt | sympy.Lt) else sympy.true
    return sympy.And(nonzero, *(each >= 0 for each in coefficients))


def cdf(spec: Specification) -> Derivation:
    derived = reliability(spec)
    result = by_branch(lambda branch: 1 - branch, derived.expr)
    return derived.then(Step("complement", "The cdf is 1 − R(t).", notation.CDF, result))


def off_atoms(spec: Specification) -> tuple[Condition, ...]:
    """The condition on a density or a failure rate, if the lifetime may have an atom."""
    return (DIFFERENTIABLE,) if spec.may_jump else ()


def pdf(spec: Specification) -> Derivation:
    derived = reliability(spec)
    result = by_branch(lambda branch: tidy(-branch.diff(t)), derived.expr)
    return derived.then(Step("derivative", "The density is −R′(t).", notation.PDF, result, off_atoms(spec)))


def hazard(spec: Specification) -> Derivation:
    derived = reliability(spec)
    branches = derived.expr.args if isinstance(derived.expr, sympy.Piecewise) else [(derived.expr, sympy.true)]
    alive = [(tidy(minus_log(value).diff(t)), condition) for value, condition in branches if value != 0]
    conditions = (*(("R(t) > 0",) if len(alive) < len(branches) else ()), *off_atoms(spec))
    result = sympy.Piecewise(*alive[:-1], (alive[-1][0], True)) if alive else sympy.nan
    return derived.then(Step("derivative", "The failure rate is −R′(t)/R(t).", notation.HAZARD, result, conditions))


def hazard_ratio(density: sympy.Expr, reliability: sympy.Expr, *conditions: Condition) -> Step:
    return Step("ratio", "The failure rate is f(t)/R(t).", notation.HAZARD, density / reliability, conditions)


def cumulative_hazard(spec: Specification) -> Derivation:
    derived = reliability(spec)
    result = by_branch(minus_log, derived.expr)
    return derived.then(Step("logarithm", "The cumulative hazard is −ln R(t).", notation.CUMULATIVE_HAZARD, result))


def kept_integral(integrand: sympy.Expr, *limits: sympy.Expr | int) -> Solved:
    return Solved(sympy.Integral(integrand, limits), "kept", "It has no closed form, so the integral is kept.")


def _integrated(integrand: sympy.Expr, variable: sympy.Symbol, lower: sympy.Expr) -> Solved:
    limits = variable, lower, sympy.oo
    return kept_integral(integrand, *limits) if integrand.has(*UNEVALUATED) else integrate(integrand, *limits)


def diverges(spec: Specification, order: sympy.Expr) -> bool:
    if spec.symbols or not order.is_number or not is_concrete(reliability(spec).expr):
        return False
    try:
        return not best_curves(spec).decay().has_moment(order)
    except AccuracyError:
        return False


def _infinite(written: Notation) -> Step:
    return Step("divergence", "R(t) falls too slowly for the integral to converge.", written, sympy.oo)


def moment(spec: Specification, order: sympy.Expr) -> Derivation:
    derived, written = reliability(spec), notation.moment(order)
    if diverges(spec, order):
        return for_all_times(derived).then(_infinite(written))
    u = fresh("u", derived.expr, order)
    solved = _integrated(order * u ** (order - 1) * derived.expr.xreplace({t: u}), u, sympy.S.Zero)
    definition = (
        "The mean is the integral of R." if order == 1 else "The k-th moment is the integral of k·t^(k−1)·R(t)."
    )
    last = Step(solved.rule, f"{definition} {solved.reason}", written, solved.expr, solved.conditions)
    return for_all_times(derived).then(last)


def variance(spec: Specification) -> Derivation:
    first, second = (derivations_of(spec).moment(spec, sympy.Integer(order)) for order in (1, 2))
    result = sympy.oo if second.expr == sympy.oo else tidy(second.expr - first.expr**2)
    reason = "The variance is the second moment less the square of the mean."
    steps = (*first.steps, *(step for step in second.steps if step not in first.steps))
    return Derivation(steps).then(Step("variance", reason, notation.VARIANCE, result))


def mean_residual_life(spec: Specification) -> Derivation:
    derived = for_all_times(reliability(spec))
    if diverges(spec, sympy.S.One):
        return derived.then(_infinite(notation.MEAN_RESIDUAL_LIFE))
    u = fresh("u", derived.expr, t)
    solved = _integrated(derived.expr.xreplace({t: u}), u, t)
    tail, reason = f"Integrate R from t on. {solved.reason}", "The mean residual life is that integral over R(t)."
    return derived.then(
        Step(solved.rule, tail, notation.REMAINDER, solved.expr, solved.conditions),
        Step("ratio", reason, notation.MEAN_RESIDUAL_LIFE, tidy(solved.expr / derived.expr), ("R(t) > 0",)),
    )


def quantile(spec: Specification) -> Derivation:
    derived, p = for_all_times(reliability(spec)), symbol("p")
    solution = _solved_for_time(sympy.factor_terms(minus_log(derived.expr)), -sympy.log(1 - p))
    if solution is not None:
        reason = "Solve R(t) = 1 − p for t."
        if (atom := tidy(1 - derived.expr.xreplace({t: sympy.S.Zero}))) != 0:
            solution = sympy.Piecewise((0, p <= atom), (solution, True))
            reason += " The quantile is 0 for every p up to 1 − R(0)."
        return derived.then(Step("inversion", reason, notation.QUANTILE, solution, (p < 1,)))
    u = fresh("u", derived.expr, p)
    above = sympy.Heaviside(derived.expr.xreplace({t: u}) - (1 - p), 0, evaluate=False)
    reason = "R(t) = 1 − p has no explicit solution. The quantile is the length of time for which R stays above 1 − p."
    length = sympy.Integral(above, (u, 0, sympy.oo))
    return derived.then(Step("definition", reason, notation.QUANTILE, length, (p < 1,)))


def _solved_for_time(rising: sympy.Expr, level: sympy.Expr) -> sympy.Expr | None:
    """The t at which `rising` equals `level`, if it is built from t by steps that each rise without bound."""
    if rising == t:
        return level
    if rising.is_Add or rising.is_Mul:
        constant, rest = rising.as_independent(t)
        if rest != rising and (rising.is_Add or constant.is_positive):
            return _solved_for_time(rest, level - constant if rising.is_Add else level / constant)
    if rising.is_Pow and not rising.exp.has(t) and rising.exp.is_positive and rising.base.is_nonnegative:
        return _solved_for_time(rising.base, level ** (1 / rising.exp))
    if isinstance(rising, sympy.exp | sympy.log):
        return _solved_for_time(rising.args[0], sympy.log(level) if isinstance(rising, sympy.exp) else sympy.exp(level))
    return None


@dataclasses.dataclass(frozen=True)
class LifetimeDerivations(Generic[Spec]):
    """A family's own derivations, where it knows better than the definitions above."""

    reliability: Callable[[Spec], Derivation]
    pdf: Callable[[Spec], Derivation] = pdf
    hazard: Callable[[Spec], Derivation] = hazard
    mean_residual_life: Callable[[Spec], Derivation] = mean_residual_life
    moment: Callable[[Spec, sympy.Expr], Derivation] = moment
    variance: Callable[[Spec], Derivation] = variance
    quantile: Callable[[Spec], Derivation] = quantile


DERIVATIONS: dict[type[Specification], LifetimeDerivations[Any]] = {}
