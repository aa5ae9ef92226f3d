"""The papers' theorems about Poisson shocks. Each gives its reason if its hypotheses are proved, and "" if not."""

from __future__ import annotations

import itertools

import sympy

from symshock.analysis.proved_signs import is_constant, never_falls, never_negative, slope_chart
from symshock.core.branches import branches_with
from symshock.core.symbols import fresh, t
from symshock.laws import WearProcess, capabilities, probability_of_zero, subordinator
from symshock.models.mixed.jumps import Jumps, Part
from symshock.models.mixed.model import PoissonShocks
from symshock.symbolic import derivative, integrate, proves_zero
from symshock.verify.continuity import is_continuous

_MOST_MATCHED_PARTS = 5


def raises_the_rate(jumps: Jumps) -> bool:
    """Whether V¹ is proved to be positive with a positive probability."""
    return bool(jumps.hazard.is_positive) or any(
        part.hazard.is_positive and (1 - probability_of_zero(part.law)).is_positive for part in jumps.parts
    )


def increasing_rate(model: PoissonShocks) -> str:
    """r = h + λ·(1 - q) + k * (q·λ), with a kernel k ≥ 0, so r rises if the rest does not fall."""
    survived = model._intensity * model._nonfatal
    jumps = model._jumps
    if model._can_wear_out or not raises_the_rate(jumps) or proves_zero(survived):
        return ""
    if not (never_falls(survived) and never_falls(model._baseline + model._intensity - survived)):
        return ""
    if model._nonfatal == 1 and not jumps.parts:
        return "Cha–Mi's eq. (12) and Example 1, as neither r₀ nor λ ever falls"
    return "the argument of Cha–Mi's Example 1, as neither h + (1 − q)·λ nor q·λ ever falls"


def increasing_by_damage(model: PoissonShocks) -> str:
    """With constant wear, r = h + λ - a′·ρ(a), and ρ falls if the chance of bearing k shocks is log-concave in k."""
    jumps, survived = model._jumps, model._intensity * model._nonfatal
    if not model._can_wear_out or wears_on(model) or jumps.shared:
        return ""
    if len(jumps.damaging) > 1 or not all(capabilities(part.law).ageing().log_concave_cdf for part in jumps.damaging):
        return ""
    least = jumps.damage + sum(part.damage * part.law.support[0] for part in jumps.damaging)
    if not (model._threshold - model._clock - least).is_positive or not jumps.has_damage or proves_zero(survived):
        return ""
    steady = is_constant(survived) if jumps.has_hazard else never_falls(survived)
    if not (steady and never_falls(model._baseline + model._intensity - survived)):
        return ""
    shocks = "is constant" if jumps.has_hazard else "never falls"
    return f"the damage has a log-concave cdf, the wear is constant, q·λ {shocks} and h + (1 − q)·λ never falls"


def increasing_by_wear(model: PoissonShocks) -> str:
    """Without damage, wear fails the system independently of all else, so the two failure rates add."""
    wear, survived = model._wear, model._intensity * model._nonfatal
    if not isinstance(wear, WearProcess) or not subordinator(wear).log_concave_cdf or model._jumps.has_damage:
        return ""
    if not (model._can_wear_out and model._threshold.is_positive and _wear_is_nbu(model)):
        return ""
    if model._jumps.has_hazard and not never_falls(survived):
        return ""
    if not never_falls(model._baseline + model._intensity - survived):
        return ""
    return "gamma wear with a convex shape has an increasing failure rate, and what the rest adds never falls"


def one_peak_at_most(model: PoissonShocks) -> str:
    """With a fixed jump μ and the rest constant, exp(μt)·r′ starts at 0 or above, and rises and falls with q·λ."""
    survived = model._intensity * model._nonfatal
    if model._can_wear_out or model._jumps.without_damage().parts or not model._jumps.hazard.is_positive:
        return ""
    if branches_with(survived, t):
        return ""
    chart = slope_chart(survived)
    if chart is None or chart.runs not in ((-1,), (1, -1)):
        return ""
    if not is_constant(model._baseline + model._intensity - survived):
        return ""
    return "by Cha–Mi's eq. (12), r(t) rises at first and never again after a fall, as q·λ never does"


def rate_bounds(model: PoissonShocks) -> tuple[sympy.Expr, sympy.Expr | None]:
    """Fatal shocks and h act alone.

    Without growing wear or the jumps of a busier past, the worst is all shocks fatal.
    """
    most, survived = model._baseline + model._intensity, model._intensity * model._nonfatal
    bounded = not wears_on(model) and (not model._jumps.has_hazard or never_falls(survived))
    return most - survived, most if bounded else None


def wears_on(model: PoissonShocks) -> bool:
    """Whether the wear may matter and is not a constant."""
    varies = model._clock.has(t) or (isinstance(model._wear, WearProcess) and model._clock != 0)
    return model._can_wear_out and varies


def nbu(model: PoissonShocks) -> str:
    if not never_falls(model._baseline) or not _wear_is_nbu(model):
        return ""
    both = "Mercier–Pham's Theorem 9, as both intrinsic lifetimes are NBU"
    if is_constant(model._intensity) and never_falls(-model._nonfatal):
        return f"{both}, λ is constant and q never rises"
    if is_constant(model._nonfatal) and never_falls(model._intensity):
        return f"{both}, q is constant and Λ is convex, so super-additive"
    survived = model._intensity * model._nonfatal
    if (never_falls(model._intensity) and never_falls(-model._nonfatal)) or (
        never_falls(survived) and never_falls(model._intensity - survived)
    ):
        return "the argument of Mercier–Pham's Theorem 9, as shocks come no more seldom and are no milder with age"
    return ""


def _wear_is_nbu(model: PoissonShocks) -> bool:
    """Their (27). It holds for any deterministic wear, and for a process whose clock is super-additive."""
    clock = model._clock
    if not model._can_wear_out or not isinstance(model._wear, WearProcess):
        return True
    return clock.xreplace({t: sympy.S.Zero}) == 0 and is_continuous(clock) and never_falls(derivative(clock, t))


def greater_rate(first: PoissonShocks, second: PoissonShocks) -> str:
    """Why the first failure rate is nowhere below the second. The fields are changed one at a time."""
    if first._can_wear_out or second._can_wear_out or not proves_zero(first._nonfatal - second._nonfatal):
        return ""
    one, other = first._jumps.without_damage(), second._jumps.without_damage()
    if not never_negative(first._baseline - second._baseline):
        return ""
    if not never_negative(first._intensity - second._intensity):
        return ""
    plain = first._nonfatal == 1 and not one.parts and not other.parts
    theorem = "Cha–Mi's Theorem 3" if plain else "the argument of Cha–Mi's Theorem 3"
    reasons = ["its baseline is never lower"] * (first._baseline != second._baseline)
    reasons += [f"its intensity is never lower ({theorem} (I))"] * (first._intensity != second._intensity)
    if not _same_marginal(one, other, "hazard"):
        rising = any(never_falls(model._intensity * model._nonfatal) for model in (first, second))
        if not rising or not _larger_marginal(one, other, "hazard"):
            return ""
        reasons.append(f"its hazard jump is no smaller, and {'λ' if plain else 'q·λ'} never falls ({theorem} (II))")
    return "; ".join(reasons) or "the fields that matter are the same"


def shorter_life(first: PoissonShocks, second: PoissonShocks) -> str:
    """Why the first reliability is nowhere above the second. The fields are changed one at a time."""
    reasons = []
    for step in (_by_baseline, _by_nonfatal, _by_intensity, _by_wear, _by_jumps):
        if (reason := step(first, second)) is None:
            return ""
        reasons.append(reason)
    return "; ".join(filter(None, reasons)) or "the fields that matter are the same"


def _cumulative_never_negative(rate: sympy.Expr) -> bool:
    w = fresh("w", rate)
    solved = integrate(rate.xreplace({t: w}), w, sympy.S.Zero, t, fallback=False)
    return solved.closed and not solved.conditions and never_negative(solved.expr)


def _by_baseline(first: PoissonShocks, second: PoissonShocks) -> str | None:
    if (gap := first._baseline - second._baseline) == 0:
        return ""
    larger = never_negative(gap) or _cumulative_never_negative(gap)
    return "its H is never lower (Mercier–Pham's Proposition 1)" if larger else None


def _by_nonfatal(first: PoissonShocks, second: PoissonShocks) -> str | None:
    if (gap := second._nonfatal - first._nonfatal) == 0:
        return ""
    return "its q is never higher (Mercier–Pham's section 5.1)" if never_negative(gap) else None


def _by_intensity(first: PoissonShocks, second: PoissonShocks) -> str | None:
    if (gap := first._intensity - second._intensity) == 0:
        return ""
    pointwise = never_negative(gap)
    if any(never_falls(model._nonfatal) for model in (first, second)) and (
        pointwise or _cumulative_never_negative(gap)
    ):
        return "its Λ is never lower, and q never falls (Mercier–Pham's Proposition 11)"
    return "its λ is never lower, and no added shock raises Mercier–Pham's (9)" if pointwise else None


def _by_wear(first: PoissonShocks, second: PoissonShocks) -> str | None:
    if (first._wear, first._threshold) == (second._wear, second._threshold):
        return ""
    if not second._can_wear_out:
        return "only it can wear out" if first._can_wear_out else ""
    if first._threshold.is_infinite or not never_negative(second._threshold - first._threshold):
        return None
    one, other = first._wear, second._wear
    if isinstance(one, WearProcess) or isinstance(other, WearProcess):
        alike = (
            isinstance(one, WearProcess) and isinstance(other, WearProcess) and subordinator(one) == subordinator(other)
        )
        if not alike and second._clock != 0:
            return None
    worn = never_negative(first._clock - second._clock)
    return "its wear is no less and its threshold no higher (Mercier–Pham's Proposition 1)" if worn else None


def _by_jumps(first: PoissonShocks, second: PoissonShocks) -> str | None:
    one, other = first._jumps, second._jumps
    if not second._can_wear_out:
        one, other = one.without_damage(), other.without_damage()
    if one == other:
        return ""
    order = "its jumps are smaller in the lower orthant order (Mercier–Pham's Proposition 10)"
    if _larger_weights(one, other):
        return f"{order}, being no smaller multiples of the same variables"
    if not all(_larger_marginal(one, other, side) for side in ("hazard", "damage")):
        return None
    # Rising functions of independent variables are associated, and those of one variable reach Fréchet's bound.
    if not one.shared:
        return f"{order}, being independent and each stochastically no smaller"
    if len(other.parts) <= 1:
        return f"{order}, being each stochastically no smaller than the other's, which are completely dependent"
    return None


def _larger_weights(one: Jumps, other: Jumps) -> bool:
    """Whether the two can be built from the same variables so that the first pair is never the smaller."""
    if len(one.parts) > _MOST_MATCHED_PARTS:
        return False
    for chosen in itertools.permutations(one.parts, len(other.parts)):
        pairs = list(zip(chosen, other.parts, strict=True))
        gaps = [one.hazard - other.hazard, one.damage - other.damage]
        gaps += [gap for a, b in pairs for gap in (a.hazard - b.hazard, a.damage - b.damage)]
        if all(a.law == b.law for a, b in pairs) and all(map(never_negative, gaps)):
            return True
    return False


def _marginal(jumps: Jumps, side: str) -> Jumps:
    """One jump alone, in the place of the hazard jump."""
    parts = tuple(Part(part.law, getattr(part, side), sympy.S.Zero) for part in jumps.parts if getattr(part, side) != 0)
    return Jumps(getattr(jumps, side), sympy.S.Zero, parts)


def _same_marginal(one: Jumps, other: Jumps, side: str) -> bool:
    one, other = _marginal(one, side), _marginal(other, side)
    return one == other or proves_zero(one.transform(t, sympy.S.Zero) - other.transform(t, sympy.S.Zero))


def _larger_marginal(one: Jumps, other: Jumps, side: str) -> bool:
    """Whether the first jump is stochastically no smaller."""
    a, b = _marginal(one, side), _marginal(other, side)
    if _larger_weights(a, b) or _same_marginal(one, other, side):
        return True
    return len(a.parts) <= 1 and len(b.parts) <= 1 and never_negative(_survival(a) - _survival(b))


def _survival(jump: Jumps) -> sympy.Expr:
    """P(V > t), for a jump with one variable at most."""
    after = jump.parts[0].law.survival((t - jump.hazard) / jump.parts[0].hazard) if jump.parts else sympy.S.Zero
    return sympy.Piecewise((1, t < jump.hazard), (after, True))
