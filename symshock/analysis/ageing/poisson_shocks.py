"""Theorems on the ageing of Poisson shock models. Each gives its reason if its hypotheses are proved, or else ""."""

from __future__ import annotations

import sympy

from symshock.analysis.signs.limits import NO_LIMIT, limit_at_infinity
from symshock.analysis.signs.proofs import is_constant, is_nondecreasing, prove_slopes
from symshock.core.branches import branches_with
from symshock.core.symbols import fresh, t
from symshock.laws import capabilities, probability_of_zero, subordinator
from symshock.models.mixed.spec import JumpPart, Jumps, MixedShockSpec
from symshock.symbolic import Solved, derivative, integrate, proves_zero
from symshock.verify.continuity import is_continuous


def direct_rate(spec: MixedShockSpec) -> sympy.Expr:
    """h + (1 - q)·λ, the part of the failure rate that owes nothing to earlier shocks."""
    return spec.baseline + spec.intensity - spec.survived_rate


def cumulative(rate: sympy.Expr) -> Solved:
    """The integral from 0 to t."""
    w = fresh("w", rate)
    return integrate(rate.xreplace({t: w}), w, sympy.S.Zero, t, fallback=False)


def raises_the_rate(jumps: Jumps) -> bool:
    """Whether V¹ is proved to be positive with a positive probability."""
    raising = (part.hazard.is_positive and (1 - probability_of_zero(part.law)).is_positive for part in jumps.parts)
    return bool(jumps.hazard.is_positive) or any(raising)


def increasing_rate(spec: MixedShockSpec) -> str:
    """r = h + λ·(1 - q) + k * (q·λ), with a kernel k ≥ 0, so r rises if the rest does not fall."""
    jumps, survived = spec.jumps, spec.survived_rate
    if spec.can_wear_out or not raises_the_rate(jumps) or proves_zero(survived):
        return ""
    if not (is_nondecreasing(survived) and is_nondecreasing(direct_rate(spec))):
        return ""
    if spec.nonfatal == 1 and not jumps.parts:
        return "Cha–Mi's eq. (12) and Example 1, as neither r₀ nor λ ever falls"
    return "the argument of Cha–Mi's Example 1, as neither h + (1 − q)·λ nor q·λ ever falls"


def increasing_by_damage(spec: MixedShockSpec) -> str:
    """With constant wear, r = h + λ - a′·ρ(a), and ρ falls if P(k shocks are withstood) is log-concave in k."""
    jumps, survived = spec.jumps, spec.survived_rate
    if not spec.can_wear_out or wear_varies(spec) or jumps.shared:
        return ""
    if len(jumps.damaging) > 1 or not all(capabilities(part.law).ageing().log_concave_cdf for part in jumps.damaging):
        return ""
    least = jumps.damage + sum(part.damage * part.law.support[0] for part in jumps.damaging)
    if (
        not (spec.threshold - spec.operational_time - least).is_positive
        or not jumps.has_damage
        or proves_zero(survived)
    ):
        return ""
    steady = is_constant(survived) if jumps.has_hazard else is_nondecreasing(survived)
    if not (steady and is_nondecreasing(direct_rate(spec))):
        return ""
    trend = "is constant" if jumps.has_hazard else "never falls"
    return f"the damage has a log-concave cdf, the wear is constant, q·λ {trend} and h + (1 − q)·λ never falls"


def increasing_by_wear(spec: MixedShockSpec) -> str:
    """Without damage, wear fails the system independently of all else, so the two failure rates add."""
    if spec.process is None or not subordinator(spec.process).log_concave_cdf or spec.jumps.has_damage:
        return ""
    if not (spec.can_wear_out and spec.threshold.is_positive and _wear_is_nbu(spec)):
        return ""
    if (spec.jumps.has_hazard and not is_nondecreasing(spec.survived_rate)) or not is_nondecreasing(direct_rate(spec)):
        return ""
    return "gamma wear with a convex shape has an increasing failure rate, and what the rest adds never falls"


def one_peak_at_most(spec: MixedShockSpec) -> str:
    """With a fixed jump μ and the rest constant, exp(μt)·r′ starts at 0 or above, and rises and falls with q·λ."""
    if spec.can_wear_out or spec.jumps.without_damage().parts or not spec.jumps.hazard.is_positive:
        return ""
    if branches_with(spec.survived_rate, t):
        return ""
    slopes = prove_slopes(spec.survived_rate, sympy.oo)
    if not (slopes.complete and slopes.signs in ((-1,), (1, -1)) and is_constant(direct_rate(spec))):
        return ""
    return "by Cha–Mi's eq. (12), r(t) rises at first and never again after a fall, as q·λ never does"


def highest_rate(spec: MixedShockSpec) -> sympy.Expr | None:
    """h + λ, as if every shock were fatal, if that is proved to bound r(t). `direct_rate` always bounds it from below.

    It needs constant wear, and either no hazard jumps or a q·λ that was never higher in the past.
    """
    bounded = not wear_varies(spec) and (not spec.jumps.has_hazard or is_nondecreasing(spec.survived_rate))
    return spec.baseline + spec.intensity if bounded else None


def wear_varies(spec: MixedShockSpec) -> bool:
    """Whether the wear may matter and is not a constant."""
    varies = spec.operational_time.has(t) or (spec.process is not None and spec.operational_time != 0)
    return spec.can_wear_out and varies


def nbu(spec: MixedShockSpec) -> str:
    if not is_nondecreasing(spec.baseline) or not _wear_is_nbu(spec):
        return ""
    both = "Mercier–Pham's Theorem 9, as both intrinsic lifetimes are NBU"
    if is_constant(spec.intensity) and is_nondecreasing(-spec.nonfatal):
        return f"{both}, λ is constant and q never rises"
    if is_constant(spec.nonfatal) and is_nondecreasing(spec.intensity):
        return f"{both}, q is constant and Λ is convex, so super-additive"
    harsher = (spec.intensity, -spec.nonfatal), (spec.survived_rate, spec.intensity - spec.survived_rate)
    if any(all(map(is_nondecreasing, rates)) for rates in harsher):
        return "the argument of Mercier–Pham's Theorem 9, as shocks come no less often and are no milder with age"
    return ""


def _wear_is_nbu(spec: MixedShockSpec) -> bool:
    """Their (27). It holds for any deterministic wear, and for a process with super-additive operational time."""
    tau = spec.operational_time
    if not spec.can_wear_out or spec.process is None:
        return True
    return tau.xreplace({t: sympy.S.Zero}) == 0 and is_continuous(tau) and is_nondecreasing(derivative(tau, t))


def limiting_rate(spec: MixedShockSpec) -> tuple[sympy.Expr, str] | None:
    """r(∞), with its reason."""
    jumps = spec.jumps
    if not jumps.has_hazard and not spec.can_wear_out:
        return None
    direct = limit_at_infinity(direct_rate(spec))
    if spec.can_wear_out and direct is sympy.oo:
        return sympy.oo, "r(t) is at least h + (1 − q)·λ, which grows without bound"
    if spec.can_wear_out and spec.process and is_continuous(spec.operational_time):
        speed = limit_at_infinity(derivative(spec.operational_time, t))
        if speed is not None and speed.is_extended_positive:
            return sympy.oo, "a survivor's wear tends to the threshold, and the rate of small wear jumps is unbounded"
    others = limit_at_infinity(spec.survived_rate)
    if direct is None or others is None or NO_LIMIT in (direct, others):
        return None
    harmless = _probability_of_none(jumps.hazard, (*jumps.hazard_only, *jumps.shared))
    if spec.can_wear_out:
        if others is sympy.oo and harmless == 0 and not jumps.shared:
            return others, "the hazard jumps alone make it grow without bound, and independent damage only adds to it"
        if others.is_infinite or spec.operational_time.has(t) or spec.process:
            return None
        if harmless != 0 and (jumps.shared or _probability_of_none(jumps.damage, jumps.damaging) != 0):
            return None
        reason = "Mercier–Pham's Theorem 7 leads to h(∞) + λ(∞), as the limits exist, the wear is constant"
        return direct + others, f"{reason} and every shock {'raises the rate' if harmless == 0 else 'damages'}"
    if harmless is None or harmless == 1:
        return None
    if spec.nonfatal == 1 and not jumps.parts:
        reason = "Cha–Mi's Theorem 2 gives r₀(∞) + λ(∞), as both limits exist"
    else:
        reason = "the argument of Cha–Mi's Theorem 2 gives h(∞) + λ(∞)·(1 − q(∞)·P(V¹ = 0)), as the limits exist"
    if others is sympy.oo:
        return (others, reason) if (1 - harmless).is_positive else None
    return direct + others * (1 - harmless), reason


def _probability_of_none(constant: sympy.Expr, parts: tuple[JumpPart, ...]) -> sympy.Expr | None:
    if constant != 0:
        return sympy.S.Zero if constant.is_positive else None
    return sympy.Mul(*(probability_of_zero(part.law) for part in parts))
