"""The reliability, the density and the failure rate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from sympy import Eq, Piecewise

from symshock.core.branches import JUMPS
from symshock.core.errors import UndefinedError
from symshock.core.records import AFTER_ZERO, Condition, Derivation, Step
from symshock.core.symbols import named, t
from symshock.laws import WearProcess, operational_time
from symshock.models.lifetime import notation
from symshock.models.lifetime.derivations import DIFFERENTIABLE
from symshock.models.lifetime.rewriting import by_branch
from symshock.models.mixed.derivations.discrete import DiscreteSum, lattice_step, streams
from symshock.models.mixed.derivations.integrals import ShockIntegrals
from symshock.models.mixed.derivations.inverse import InverseTransform
from symshock.models.mixed.derivations.series import BinomialSeries, IndependentSeries, damage_sums
from symshock.models.mixed.derivations.steps import Derived, cha_mi, derivation, derived, mercier_pham, stated
from symshock.models.mixed.derivations.threshold import DamageCdf, ResidualThreshold
from symshock.models.mixed.derivations.transforms import exponential
from symshock.models.mixed.spec import MixedShockSpec
from symshock.symbolic import evidently_positive, folded, tidy

_MOST_NESTED_SUMS = 6
_ZERO = sympy.S.Zero


@dataclass(frozen=True)
class WearCase:
    """The formula that applies `when` that holds and no earlier regime does. After the last, the system has failed."""

    when: sympy.Basic
    filling: DamageCdf


def regimes(shocks: ShockIntegrals) -> list[WearCase]:
    wear, threshold = shocks.spec.wear, shocks.spec.threshold
    if not isinstance(wear, WearProcess):
        return _without_process(shocks, wear, sympy.true)
    found = (
        []
        if evidently_positive(operational_time(wear))
        else _without_process(shocks, _ZERO, Eq(operational_time(wear), 0))
    )
    return found + (
        [] if threshold == 0 else [WearCase(sympy.true, _filling(shocks, ResidualThreshold(threshold, wear)))]
    )


def _without_process(shocks: ShockIntegrals, wear: sympy.Expr, when: sympy.Basic) -> list[WearCase]:
    threshold = shocks.spec.threshold
    filling = _filling(shocks, ResidualThreshold(threshold - wear))
    if isinstance(filling, DiscreteSum | InverseTransform) and filling.reaches_level:
        found = [WearCase(when & (wear <= threshold), filling)]
    else:
        # With no room left, only a system that no shock has damaged still works.
        undamaged = DiscreteSum(shocks, ResidualThreshold(_ZERO), [])
        found = [WearCase(when & (wear < threshold), filling), WearCase(when & Eq(wear, threshold), undamaged)]
    return [regime for regime in found if regime.when != sympy.false]


def _filling(shocks: ShockIntegrals, room: ResidualThreshold) -> DamageCdf:
    if (found := streams(shocks)) is not None:
        lattice = lattice_step(found)
        many = len(found) > _MOST_NESTED_SUMS and (lattice is not None or room.process)
        return InverseTransform(shocks, room, lattice) if many else DiscreteSum(shocks, room, found)
    if (sums := damage_sums(shocks, room)) is not None:
        if not shocks.jumps.shared:
            return IndependentSeries(shocks, room, sums)
        if BinomialSeries.fits(shocks):
            return BinomialSeries(shocks, room, sums)
    return InverseTransform(shocks, room)


def _exponent(shocks: ShockIntegrals, harmless: sympy.Expr) -> sympy.Expr:
    return by_branch(tidy, folded(harmless - shocks.count.expr - shocks.baseline.expr))


def _joined(found: list[WearCase], formula: Callable[[DamageCdf], Derived]) -> Derived:
    """One Piecewise for all regimes. The steps are those of the main one; the others are its special cases."""
    results = [formula(regime.filling) for regime in found]
    expr = Piecewise(*((result.expr, regime.when) for result, regime in zip(results, found, strict=True)), (0, True))
    main = [result for result, regime in zip(results, found, strict=True) if not regime.when.has(Eq)]
    return derived(expr, *(main or results))


def weighted(shocks: ShockIntegrals, inner: Callable[[DamageCdf], Derived], *, fold: bool = False) -> Derived:
    """exp(harmless - H - Λ) times a sum like Φ, in every regime."""

    def formula(filling: DamageCdf) -> Derived:
        harmless, sum_ = filling.harmless(), inner(filling)
        product = _times(exponential(_exponent(shocks, harmless.expr)), sum_.expr)
        return derived(folded(product) if fold else product, harmless, sum_)

    return _joined(regimes(shocks), formula)


def _times(front: sympy.Expr, rest: sympy.Expr) -> sympy.Expr:
    """The product, with its exponentials merged."""
    return (
        by_branch(lambda branch: branch * rest, front)
        if rest == 1
        else sympy.powsimp(front * rest, combine="exp", deep=False)
    )


def reliability_of(shocks: ShockIntegrals) -> Derived:
    if not shocks.spec.can_wear_out:
        return _without_soft_failure(shocks)
    found = weighted(shocks, lambda filling: filling.value(), fold=True)
    reason = (
        "Given the shocks, the three causes of failure act independently. φ_t(L) is the chance that no shock has been "
        "fatal, that the added failure rate has been survived, and that wear and damage are at most L."
    )
    front = sympy.exp(-shocks.named_baseline)
    product = front * named("phi_t", sympy.Symbol("L"))
    if not shocks.jumps.has_damage:
        reason = "Shocks add no damage, so the wear, whose cdf is F_G, is independent of the other causes of failure."
        product = sympy.exp(named("a", t) - shocks.named_baseline - shocks.named_count) * named(
            "F_G", sympy.Symbol("L")
        )
    theorem = Step("independence", reason, notation.RELIABILITY, product, source=mercier_pham("Proposition 1"))
    result = _merged_at_level(found.expr, regimes(shocks))
    conditions = (AFTER_ZERO,) * _starts_at_threshold(shocks.spec)
    substituted = Step("substitution", "Substitute the results above.", notation.RELIABILITY, result, conditions)
    return stated(substituted, shocks.count, shocks.baseline, theorem, found)


def _starts_at_threshold(spec: MixedShockSpec) -> bool:
    """Such a system works at t = 0, which a formula for positive times does not show."""
    initial = spec.operational_time.xreplace({t: _ZERO})
    unworn = initial == 0 or not isinstance(spec.wear, WearProcess)
    return bool(spec.operational_time.has(t) and unworn and initial == spec.threshold)


def _merged_at_level(expr: sympy.Expr, found: list[WearCase]) -> sympy.Expr:
    """Drop the branch for a wear that equals the threshold, where the series gives the same value."""
    if len(found) != 2 or not found[0].filling.reaches_level or not isinstance(expr, sympy.Piecewise):
        return expr
    (inside, when), *_ = expr.args
    whole = isinstance(when, sympy.Lt | sympy.Gt) and when.canonical == found[0].when.canonical
    return Piecewise((inside, when.weak), (0, True)) if whole else expr


def _without_soft_failure(shocks: ShockIntegrals) -> Derived:
    source = cha_mi("eq. (9)") if shocks.is_cha_mi_2007 else mercier_pham("Corollary 4, with Q_n = 1")
    reason = (
        "Given their number, the shocks come at independent times, and each is survived up to t with the chance "
        "a(t) over their mean number. Summing over the Poisson law of that number gives an exponential."
    )
    general = sympy.exp(named("a", t) - shocks.named_count - shocks.named_baseline)
    theorem = Step("Poisson sum", reason, notation.RELIABILITY, general, source=source)
    result = exponential(_exponent(shocks, shocks.convolution.expr))
    substituted = Step("substitution", "Substitute the results above.", notation.RELIABILITY, result)
    return stated(substituted, shocks.count, shocks.baseline, shocks.convolution, theorem)


def reliability(spec: MixedShockSpec) -> Derivation:
    return derivation(reliability_of(ShockIntegrals(spec)))


def _compound_rate(shocks: ShockIntegrals) -> Derived:
    """The failure rate of a system that cannot wear out."""
    spec, added = shocks.spec, shocks.shock_rate
    direct = spec.baseline + (1 - spec.nonfatal) * spec.intensity
    terms = [shocks.baseline_name + "(t)"] * (spec.baseline != 0) + ["(1 − q(t))·λ(t)"] * (spec.nonfatal != 1)
    terms += ["b(t)"] * (added.expr != 0)
    slope = "q(t)·λ(t)" if added.expr == 0 else "q(t)·λ(t) − b(t)"
    reason = f"Differentiate −ln R(t). Since a′(t) = {slope}, the failure rate is {' + '.join(terms) or '0'}."
    result = tidy(
        direct + added.expr if direct.has(Piecewise) else by_branch(lambda branch: direct + branch, added.expr)
    )
    source = cha_mi("Theorem 1" if spec.intensity.has(t) else "Corollary 1") if shocks.is_cha_mi_2007 else ""
    return stated(Step("derivative", reason, notation.HAZARD, result, source=source), added)


def _plain_rate(filling: DamageCdf) -> Derived:
    """Minus the derivative of the exponent that stands before Φ."""
    spec, (intensity, added) = filling.shocks.spec, filling.harmless_rates()
    return derived(tidy(spec.baseline + spec.intensity - intensity + added.expr), added)


def _smooth_times(shocks: ShockIntegrals) -> tuple[Condition, ...]:
    """R jumps where a wear that is not random takes the room of an atom of the damage, and where the wear jumps."""
    spec = shocks.spec
    jumps = spec.operational_time.has(*JUMPS)
    moving = spec.operational_time.has(t) and not isinstance(spec.wear, WearProcess)
    return (DIFFERENTIABLE,) if jumps or moving else ()


def pdf(spec: MixedShockSpec) -> Derivation:
    shocks = ShockIntegrals(spec)
    survival = reliability_of(shocks)
    if not spec.can_wear_out:
        rate = _compound_rate(shocks)
        both = rate.expr * survival.expr
        result = both if spec.intensity.has(Piecewise) and spec.nonfatal != 1 else folded(both)
        return derivation(survival, rate, Step("product", "The density is r(t)·R(t).", notation.PDF, result))

    def falling(filling: DamageCdf) -> Derived:
        rate, growth = _plain_rate(filling), filling.growth()
        return derived(rate.expr * filling.value().expr - growth.expr, rate, growth)

    found = weighted(shocks, falling)
    reason = "The density is −R′(t). Differentiate under the sum or the transform."
    return derivation(survival, found, Step("derivative", reason, notation.PDF, found.expr, _smooth_times(shocks)))


def hazard(spec: MixedShockSpec) -> Derivation:
    shocks = ShockIntegrals(spec)
    survival = reliability_of(shocks)
    if not spec.can_wear_out:
        return derivation(survival, _compound_rate(shocks))
    if not (alive := regimes(shocks)):
        raise UndefinedError("the system has surely failed at every t > 0, so it has no failure rate")

    def ratio(filling: DamageCdf) -> Derived:
        rate, growth = _plain_rate(filling), filling.growth()
        return derived(rate.expr + tidy(-growth.expr / filling.value().expr), rate, growth)

    found = _joined([*alive[:-1], WearCase(sympy.true, alive[-1].filling)], ratio)
    working = sympy.Or(*(regime.when for regime in alive))
    conditions = (*(() if working == sympy.true else ("R(t) > 0",)), *_smooth_times(shocks))
    reason = "The failure rate is −R′(t)/R(t). Differentiate under the sum or the transform."
    return derivation(survival, found, Step("derivative", reason, notation.HAZARD, found.expr, conditions))


def sudden_density(shocks: ShockIntegrals) -> Derived:
    """The density of failing at t through the failure rate, in a system that can wear out."""

    def failing(filling: DamageCdf) -> Derived:
        (_, harmless), added = filling.harmless_rates(), filling.added_hazard()
        return derived((shocks.spec.baseline + harmless.expr) * filling.value().expr + added.expr, harmless, added)

    return weighted(shocks, failing)
