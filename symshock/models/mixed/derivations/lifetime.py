"""The reliability, the density and the failure rate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from sympy import Eq, Piecewise

from symshock.core.branches import JUMPS
from symshock.core.errors import UndefinedError
from symshock.core.symbols import named, t
from symshock.models.lifetime import notation
from symshock.models.lifetime.derivations import DIFFERENTIABLE
from symshock.models.lifetime.rewriting import by_branch
from symshock.models.mixed.derivations.discrete import DiscreteSum, lattice_step, streams
from symshock.models.mixed.derivations.integrals import ShockIntegrals
from symshock.models.mixed.derivations.inverse import InverseTransform
from symshock.models.mixed.derivations.series import BinomialSeries, IndependentSeries, damage_sums
from symshock.models.mixed.derivations.steps import Derived, derivation, derived, stated, substitution
from symshock.models.mixed.derivations.threshold import CdfForm, L, ResidualThreshold
from symshock.models.mixed.derivations.transforms import exp_with_powers
from symshock.models.mixed.notation import cha_mi, mercier_pham
from symshock.models.mixed.spec import MixedShockSpec
from symshock.records import AFTER_ZERO, Condition, Derivation, Step
from symshock.symbolic import evidently_positive, fold_piecewise, tidy

_MOST_NESTED_SUMS = 6
_ZERO = sympy.S.Zero


@dataclass(frozen=True)
class WearCase:
    """The formula that applies `when` that holds and no earlier case does. After the last, the system has failed."""

    when: sympy.Basic
    form: CdfForm


def _wear_cases(shocks: ShockIntegrals) -> list[WearCase]:
    threshold, process, tau = shocks.spec.threshold, shocks.spec.subordinator, shocks.spec.operational_time
    if process is None:
        return _without_process(shocks, tau, sympy.true)
    found = [] if evidently_positive(tau) else _without_process(shocks, _ZERO, Eq(tau, 0))
    if threshold != 0:
        found.append(WearCase(sympy.true, _form(shocks, ResidualThreshold(threshold, process, tau))))
    return found


def _without_process(shocks: ShockIntegrals, wear: sympy.Expr, when: sympy.Basic) -> list[WearCase]:
    threshold = shocks.spec.threshold
    form = _form(shocks, ResidualThreshold(threshold - wear))
    if isinstance(form, DiscreteSum | InverseTransform) and form.reaches_level:
        found = [WearCase(when & (wear <= threshold), form)]
    else:
        # With the whole threshold used up, only a system that no shock has damaged still works.
        undamaged = DiscreteSum(shocks, ResidualThreshold(_ZERO), [])
        found = [WearCase(when & (wear < threshold), form), WearCase(when & Eq(wear, threshold), undamaged)]
    return [case for case in found if case.when != sympy.false]


def _form(shocks: ShockIntegrals, residual: ResidualThreshold) -> CdfForm:
    if (found := streams(shocks)) is not None:
        lattice = lattice_step(found)
        many = len(found) > _MOST_NESTED_SUMS and (lattice is not None or residual.process)
        return InverseTransform(shocks, residual, lattice) if many else DiscreteSum(shocks, residual, found)
    if (sums := damage_sums(shocks, residual)) is not None:
        if not shocks.jumps.shared:
            return IndependentSeries(shocks, residual, sums)
        if BinomialSeries.fits(shocks):
            return BinomialSeries(shocks, residual, sums)
    return InverseTransform(shocks, residual)


def _exponent(shocks: ShockIntegrals, harmless: sympy.Expr) -> sympy.Expr:
    return by_branch(tidy, fold_piecewise(harmless - shocks.count.expr - shocks.baseline.expr))


def _joined(found: list[WearCase], formula: Callable[[CdfForm], Derived]) -> Derived:
    """One Piecewise for all cases. The steps are those of the main one; the others are its special cases."""
    results = [formula(case.form) for case in found]
    expr = Piecewise(*((result.expr, case.when) for result, case in zip(results, found, strict=True)), (0, True))
    main = [result for result, case in zip(results, found, strict=True) if not case.when.has(Eq)]
    return derived(expr, *(main or results))


def _weighted(shocks: ShockIntegrals, inner: Callable[[CdfForm], Derived], *, fold: bool = False) -> Derived:
    """exp(harmless - H - Λ) times a sum like Φ, in every case."""

    def formula(form: CdfForm) -> Derived:
        harmless, sum_ = form.harmless(), inner(form)
        product = _times(exp_with_powers(_exponent(shocks, harmless.expr)), sum_.expr)
        return derived(fold_piecewise(product) if fold else product, harmless, sum_)

    return _joined(_wear_cases(shocks), formula)


def _times(front: sympy.Expr, rest: sympy.Expr) -> sympy.Expr:
    """The product, with its exponentials merged."""
    return front if rest == 1 else sympy.powsimp(front * rest, combine="exp", deep=False)


def reliability_of(shocks: ShockIntegrals) -> Derived:
    if not shocks.spec.can_wear_out:
        return _without_soft_failure(shocks)
    found = _weighted(shocks, lambda form: form.value(), fold=True)
    reason = (
        "Given the shocks, the three causes of failure act independently. φ_t(L) is the probability that no shock "
        "has been fatal, that the added failure rate has been survived, and that wear and damage are at most L."
    )
    product = sympy.exp(-shocks.named_baseline) * named("phi_t", L)
    if not shocks.jumps.has_damage:
        reason = "Shocks add no damage, so the wear, whose cdf is F_G, is independent of the other causes of failure."
        product = sympy.exp(named("a", t) - shocks.named_baseline - shocks.named_count) * named("F_G", L)
    theorem = Step("independence", reason, notation.RELIABILITY, product, source=mercier_pham("Proposition 1"))
    result = _merged_at_level(found.expr, _wear_cases(shocks))
    conditions = (AFTER_ZERO,) * _starts_at_threshold(shocks.spec)
    return stated(substitution(notation.RELIABILITY, result, conditions), shocks.count, shocks.baseline, theorem, found)


def _starts_at_threshold(spec: MixedShockSpec) -> bool:
    """Such a system works at t = 0, which a formula for positive times does not show."""
    initial = spec.operational_time.xreplace({t: _ZERO})
    unworn = initial == 0 or spec.process is None
    return bool(spec.operational_time.has(t) and unworn and initial == spec.threshold)


def _merged_at_level(expr: sympy.Expr, found: list[WearCase]) -> sympy.Expr:
    """Drop the branch for a wear that equals the threshold, where the series gives the same value."""
    if len(found) != 2 or not found[0].form.reaches_level or not isinstance(expr, sympy.Piecewise):
        return expr
    (inside, when), *_ = expr.args
    whole = isinstance(when, sympy.Lt | sympy.Gt) and when.canonical == found[0].when.canonical
    return Piecewise((inside, when.weak), (0, True)) if whole else expr


def _without_soft_failure(shocks: ShockIntegrals) -> Derived:
    source = cha_mi("eq. (9)") if shocks.is_cha_mi_2007 else mercier_pham("Corollary 4, with Q_n = 1")
    reason = (
        "Given their number, the shocks come at independent times, and each is survived up to t with the probability "
        "a(t) over their mean number. Summing over the Poisson distribution of that number gives an exponential."
    )
    general = sympy.exp(named("a", t) - shocks.named_count - shocks.named_baseline)
    theorem = Step("Poisson sum", reason, notation.RELIABILITY, general, source=source)
    last = substitution(notation.RELIABILITY, exp_with_powers(_exponent(shocks, shocks.convolution.expr)))
    return stated(last, shocks.count, shocks.baseline, shocks.convolution, theorem)


def reliability(spec: MixedShockSpec) -> Derivation:
    return derivation(reliability_of(ShockIntegrals(spec)))


def _compound_rate(shocks: ShockIntegrals) -> Derived:
    """The failure rate of a system that cannot wear out."""
    spec, added = shocks.spec, shocks.shock_rate
    direct = spec.baseline + spec.fatal_rate
    terms = [shocks.baseline_name + "(t)"] * (spec.baseline != 0) + ["(1 − q(t))·λ(t)"] * (spec.nonfatal != 1)
    terms += ["b(t)"] * (added.expr != 0)
    slope = "q(t)·λ(t)" if added.expr == 0 else "q(t)·λ(t) − b(t)"
    reason = f"Differentiate −ln R(t). Since a′(t) = {slope}, the failure rate is {' + '.join(terms) or '0'}."
    rate = direct + added.expr if direct.has(Piecewise) else by_branch(lambda branch: direct + branch, added.expr)
    source = cha_mi("Theorem 1" if spec.intensity.has(t) else "Corollary 1") if shocks.is_cha_mi_2007 else ""
    return stated(Step("derivative", reason, notation.HAZARD, tidy(rate), source=source), added)


def _plain_rate(form: CdfForm) -> Derived:
    """Minus the derivative of the exponent that stands before Φ."""
    spec, (intensity, added) = form.shocks.spec, form.harmless_rates()
    return derived(tidy(spec.baseline + spec.intensity - intensity + added.expr), added)


def _smooth_times(shocks: ShockIntegrals) -> tuple[Condition, ...]:
    """R jumps where a wear that is not random plus an atom of the damage reaches L, and where the wear jumps."""
    spec = shocks.spec
    jumps = spec.operational_time.has(*JUMPS)
    moving = spec.operational_time.has(t) and spec.process is None
    return (DIFFERENTIABLE,) if jumps or moving else ()


def pdf(spec: MixedShockSpec) -> Derivation:
    shocks = ShockIntegrals(spec)
    survival = reliability_of(shocks)
    if not spec.can_wear_out:
        rate = _compound_rate(shocks)
        both = rate.expr * survival.expr
        result = both if spec.intensity.has(Piecewise) and spec.nonfatal != 1 else fold_piecewise(both)
        return derivation(survival, rate, Step("product", "The density is r(t)·R(t).", notation.PDF, result))

    def density(form: CdfForm) -> Derived:
        rate, slope = _plain_rate(form), form.slope()
        return derived(rate.expr * form.value().expr - slope.expr, rate, slope)

    found = _weighted(shocks, density)
    reason = "The density is −R′(t). Differentiate under the sum or the transform."
    return derivation(survival, found, Step("derivative", reason, notation.PDF, found.expr, _smooth_times(shocks)))


def hazard(spec: MixedShockSpec) -> Derivation:
    shocks = ShockIntegrals(spec)
    survival = reliability_of(shocks)
    if not spec.can_wear_out:
        return derivation(survival, _compound_rate(shocks))
    if not (alive := _wear_cases(shocks)):
        raise UndefinedError("the system has surely failed at every t > 0, so it has no failure rate")

    def ratio(form: CdfForm) -> Derived:
        rate, slope = _plain_rate(form), form.slope()
        return derived(rate.expr + tidy(-slope.expr / form.value().expr), rate, slope)

    found = _joined([*alive[:-1], WearCase(sympy.true, alive[-1].form)], ratio)
    working = sympy.Or(*(case.when for case in alive))
    conditions = (*(() if working == sympy.true else ("R(t) > 0",)), *_smooth_times(shocks))
    reason = "The failure rate is −R′(t)/R(t). Differentiate under the sum or the transform."
    return derivation(survival, found, Step("derivative", reason, notation.HAZARD, found.expr, conditions))


def sudden_density(shocks: ShockIntegrals) -> Derived:
    """The density of failing at t through the failure rate, in a system that can wear out."""

    def failing(form: CdfForm) -> Derived:
        (_, harmless), added = form.harmless_rates(), form.added_hazard()
        return derived((shocks.spec.baseline + harmless.expr) * form.value().expr + added.expr, harmless, added)

    return _weighted(shocks, failing)
