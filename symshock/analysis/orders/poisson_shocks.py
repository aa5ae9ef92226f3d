"""Theorems on orders between Poisson shock models. Each gives its reason if its hypotheses are proved, or else ""."""

from __future__ import annotations

import itertools

import sympy

from symshock.analysis.signs.proofs import is_nondecreasing, is_nonnegative
from symshock.core.symbols import fresh, t
from symshock.laws import WearProcess, subordinator
from symshock.models.mixed.jumps import Jumps, Part
from symshock.models.mixed.model import PoissonShocks
from symshock.symbolic import integrate, proves_zero

_MOST_MATCHED_PARTS = 5


def rate_order(first: PoissonShocks, second: PoissonShocks) -> str:
    """Why the first failure rate is nowhere below the second. The fields are changed one at a time."""
    if first._can_wear_out or second._can_wear_out or not proves_zero(first._nonfatal - second._nonfatal):
        return ""
    one, other = first._jumps.without_damage(), second._jumps.without_damage()
    if not is_nonnegative(first._baseline - second._baseline):
        return ""
    if not is_nonnegative(first._intensity - second._intensity):
        return ""
    plain = first._nonfatal == 1 and not one.parts and not other.parts
    theorem = "Cha–Mi's Theorem 3" if plain else "the argument of Cha–Mi's Theorem 3"
    reasons = ["its baseline is never lower"] * (first._baseline != second._baseline)
    reasons += [f"its intensity is never lower ({theorem} (I))"] * (first._intensity != second._intensity)
    if not _same_marginal(one, other):
        rising = any(is_nondecreasing(model._intensity * model._nonfatal) for model in (first, second))
        if not rising or not _larger_marginal(one, other):
            return ""
        reasons.append(f"its hazard jump is no smaller, and {'λ' if plain else 'q·λ'} never falls ({theorem} (II))")
    return "; ".join(reasons) or "the fields that matter are the same"


def usual_order(first: PoissonShocks, second: PoissonShocks) -> str:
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
    return solved.closed and not solved.conditions and is_nonnegative(solved.expr)


def _by_baseline(first: PoissonShocks, second: PoissonShocks) -> str | None:
    if (difference := first._baseline - second._baseline) == 0:
        return ""
    larger = is_nonnegative(difference) or _cumulative_never_negative(difference)
    return "its H is never lower (Mercier–Pham's Proposition 1)" if larger else None


def _by_nonfatal(first: PoissonShocks, second: PoissonShocks) -> str | None:
    if (difference := second._nonfatal - first._nonfatal) == 0:
        return ""
    return "its q is never higher (Mercier–Pham's section 5.1)" if is_nonnegative(difference) else None


def _by_intensity(first: PoissonShocks, second: PoissonShocks) -> str | None:
    if (difference := first._intensity - second._intensity) == 0:
        return ""
    pointwise = is_nonnegative(difference)
    milder = any(is_nondecreasing(model._nonfatal) for model in (first, second))
    if milder and (pointwise or _cumulative_never_negative(difference)):
        return "its Λ is never lower, and q never falls (Mercier–Pham's Proposition 11)"
    return "its λ is never lower, and no added shock raises Mercier–Pham's (9)" if pointwise else None


def _by_wear(first: PoissonShocks, second: PoissonShocks) -> str | None:
    if (first._wear, first._threshold) == (second._wear, second._threshold):
        return ""
    if not second._can_wear_out:
        return "only it can wear out" if first._can_wear_out else ""
    if first._threshold.is_infinite or not is_nonnegative(second._threshold - first._threshold):
        return None
    one, other = first._wear, second._wear
    if isinstance(one, WearProcess) or isinstance(other, WearProcess):
        alike = (
            isinstance(one, WearProcess) and isinstance(other, WearProcess) and subordinator(one) == subordinator(other)
        )
        if not alike and second._clock != 0:
            return None
    worn = is_nonnegative(first._clock - second._clock)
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
    if not all(map(_larger_marginal, _marginals(one), _marginals(other))):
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
        differences = [one.hazard - other.hazard, one.damage - other.damage]
        differences += [difference for a, b in pairs for difference in (a.hazard - b.hazard, a.damage - b.damage)]
        if all(a.law == b.law for a, b in pairs) and all(map(is_nonnegative, differences)):
            return True
    return False


def _marginals(jumps: Jumps) -> tuple[Jumps, Jumps]:
    """Each jump alone, in the place of the hazard jump."""
    damaging = tuple(Part(part.law, part.damage, sympy.S.Zero) for part in jumps.damaging)
    return jumps.without_damage(), Jumps(jumps.damage, sympy.S.Zero, damaging)


def _same_marginal(a: Jumps, b: Jumps) -> bool:
    return a == b or proves_zero(a.transform(t, sympy.S.Zero) - b.transform(t, sympy.S.Zero))


def _larger_marginal(a: Jumps, b: Jumps) -> bool:
    """Whether the first marginal is stochastically no smaller."""
    if _larger_weights(a, b) or _same_marginal(a, b):
        return True
    return len(a.parts) <= 1 and len(b.parts) <= 1 and is_nonnegative(_survival(a) - _survival(b))


def _survival(jump: Jumps) -> sympy.Expr:
    """P(V > t), for a jump with one variable at most."""
    after = jump.parts[0].law.survival((t - jump.hazard) / jump.parts[0].hazard) if jump.parts else sympy.S.Zero
    return sympy.Piecewise((1, t < jump.hazard), (after, True))
