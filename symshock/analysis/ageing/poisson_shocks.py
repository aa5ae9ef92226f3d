"""Theorems on the ageing of Poisson shock models. Each gives its reason if its hypotheses are proved, or else ""."""

from __future__ import annotations

import sympy

from symshock.analysis.signs.proofs import is_constant, is_nondecreasing, prove_slopes
from symshock.core.branches import branches_with
from symshock.core.symbols import t
from symshock.laws import WearProcess, capabilities, probability_of_zero, subordinator
from symshock.models.mixed.jumps import Jumps
from symshock.models.mixed.model import PoissonShocks
from symshock.symbolic import derivative, proves_zero
from symshock.verify.continuity import is_continuous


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
    if not (is_nondecreasing(survived) and is_nondecreasing(model._baseline + model._intensity - survived)):
        return ""
    if model._nonfatal == 1 and not jumps.parts:
        return "Cha–Mi's eq. (12) and Example 1, as neither r₀ nor λ ever falls"
    return "the argument of Cha–Mi's Example 1, as neither h + (1 − q)·λ nor q·λ ever falls"


def increasing_by_damage(model: PoissonShocks) -> str:
    """With constant wear, r = h + λ - a′·ρ(a), and ρ falls if P(k shocks are withstood) is log-concave in k."""
    jumps, survived = model._jumps, model._intensity * model._nonfatal
    if not model._can_wear_out or wear_varies(model) or jumps.shared:
        return ""
    if len(jumps.damaging) > 1 or not all(capabilities(part.law).ageing().log_concave_cdf for part in jumps.damaging):
        return ""
    least = jumps.damage + sum(part.damage * part.law.support[0] for part in jumps.damaging)
    if not (model._threshold - model._clock - least).is_positive or not jumps.has_damage or proves_zero(survived):
        return ""
    steady = is_constant(survived) if jumps.has_hazard else is_nondecreasing(survived)
    if not (steady and is_nondecreasing(model._baseline + model._intensity - survived)):
        return ""
    poisson = "is constant" if jumps.has_hazard else "never falls"
    return f"the damage has a log-concave cdf, the wear is constant, q·λ {poisson} and h + (1 − q)·λ never falls"


def increasing_by_wear(model: PoissonShocks) -> str:
    """Without damage, wear fails the system independently of all else, so the two failure rates add."""
    wear, survived = model._wear, model._intensity * model._nonfatal
    if not isinstance(wear, WearProcess) or not subordinator(wear).log_concave_cdf or model._jumps.has_damage:
        return ""
    if not (model._can_wear_out and model._threshold.is_positive and _wear_is_nbu(model)):
        return ""
    if model._jumps.has_hazard and not is_nondecreasing(survived):
        return ""
    if not is_nondecreasing(model._baseline + model._intensity - survived):
        return ""
    return "gamma wear with a convex shape has an increasing failure rate, and what the rest adds never falls"


def one_peak_at_most(model: PoissonShocks) -> str:
    """With a fixed jump μ and the rest constant, exp(μt)·r′ starts at 0 or above, and rises and falls with q·λ."""
    survived = model._intensity * model._nonfatal
    if model._can_wear_out or model._jumps.without_damage().parts or not model._jumps.hazard.is_positive:
        return ""
    if branches_with(survived, t):
        return ""
    slopes = prove_slopes(survived, sympy.oo)
    if not slopes.complete or slopes.signs not in ((-1,), (1, -1)):
        return ""
    if not is_constant(model._baseline + model._intensity - survived):
        return ""
    return "by Cha–Mi's eq. (12), r(t) rises at first and never again after a fall, as q·λ never does"


def rate_bounds(model: PoissonShocks) -> tuple[sympy.Expr, sympy.Expr | None]:
    """A lower bound on r(t), from h and the fatal shocks alone, and an upper bound, as if every shock were fatal.

    The upper one needs constant wear, and either no hazard jumps or a q·λ that was never higher in the past.
    """
    most, survived = model._baseline + model._intensity, model._intensity * model._nonfatal
    bounded = not wear_varies(model) and (not model._jumps.has_hazard or is_nondecreasing(survived))
    return most - survived, most if bounded else None


def wear_varies(model: PoissonShocks) -> bool:
    """Whether the wear may matter and is not a constant."""
    varies = model._clock.has(t) or (isinstance(model._wear, WearProcess) and model._clock != 0)
    return model._can_wear_out and varies


def nbu(model: PoissonShocks) -> str:
    if not is_nondecreasing(model._baseline) or not _wear_is_nbu(model):
        return ""
    both = "Mercier–Pham's Theorem 9, as both intrinsic lifetimes are NBU"
    if is_constant(model._intensity) and is_nondecreasing(-model._nonfatal):
        return f"{both}, λ is constant and q never rises"
    if is_constant(model._nonfatal) and is_nondecreasing(model._intensity):
        return f"{both}, q is constant and Λ is convex, so super-additive"
    survived = model._intensity * model._nonfatal
    if (is_nondecreasing(model._intensity) and is_nondecreasing(-model._nonfatal)) or (
        is_nondecreasing(survived) and is_nondecreasing(model._intensity - survived)
    ):
        return "the argument of Mercier–Pham's Theorem 9, as shocks come no less often and are no milder with age"
    return ""


def _wear_is_nbu(model: PoissonShocks) -> bool:
    """Their (27). It holds for any deterministic wear, and for a process whose clock is super-additive."""
    clock = model._clock
    if not model._can_wear_out or not isinstance(model._wear, WearProcess):
        return True
    return clock.xreplace({t: sympy.S.Zero}) == 0 and is_continuous(clock) and is_nondecreasing(derivative(clock, t))
