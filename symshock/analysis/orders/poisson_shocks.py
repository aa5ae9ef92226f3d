"""Theorems on orders between Poisson shock models. Each gives its reason if its hypotheses are proved, or else ""."""

from __future__ import annotations

import itertools

import sympy

from symshock.analysis.ageing.poisson_shocks import cumulative
from symshock.analysis.signs.proofs import is_nondecreasing, is_nonnegative
from symshock.core.symbols import t
from symshock.laws import subordinator
from symshock.models.mixed.spec import JumpPart, Jumps, MixedShockSpec
from symshock.symbolic import proves_zero

_MOST_MATCHED_PARTS = 5


def rate_order(first: MixedShockSpec, second: MixedShockSpec) -> str:
    """Why the first failure rate is nowhere below the second. The fields are changed one at a time."""
    if first.can_wear_out or second.can_wear_out or not proves_zero(first.nonfatal - second.nonfatal):
        return ""
    one, other = first.jumps.without_damage(), second.jumps.without_damage()
    if not (is_nonnegative(first.baseline - second.baseline) and is_nonnegative(first.intensity - second.intensity)):
        return ""
    plain = first.nonfatal == 1 and not one.parts and not other.parts
    theorem = "Cha–Mi's Theorem 3" if plain else "the argument of Cha–Mi's Theorem 3"
    reasons = ["its baseline is never lower"] * (first.baseline != second.baseline)
    reasons += [f"its intensity is never lower ({theorem} (I))"] * (first.intensity != second.intensity)
    if not _same_marginal(one, other):
        rising = any(is_nondecreasing(spec.survived_rate) for spec in (first, second))
        if not rising or not _larger_marginal(one, other):
            return ""
        reasons.append(f"its hazard jump is no smaller, and {'λ' if plain else 'q·λ'} never falls ({theorem} (II))")
    return "; ".join(reasons) or "the fields that matter are the same"


def usual_order(first: MixedShockSpec, second: MixedShockSpec) -> str:
    """Why the first reliability is nowhere above the second. The fields are changed one at a time."""
    reasons = []
    for step in (_by_baseline, _by_nonfatal, _by_intensity, _by_wear, _by_jumps):
        if (reason := step(first, second)) is None:
            return ""
        reasons.append(reason)
    return "; ".join(filter(None, reasons)) or "the fields that matter are the same"


def _has_nonnegative_integral(rate: sympy.Expr) -> bool:
    solved = cumulative(rate)
    return solved.closed and not solved.conditions and is_nonnegative(solved.expr)


def _by_baseline(first: MixedShockSpec, second: MixedShockSpec) -> str | None:
    if (difference := first.baseline - second.baseline) == 0:
        return ""
    larger = is_nonnegative(difference) or _has_nonnegative_integral(difference)
    return "its H is never lower (Mercier–Pham's Proposition 1)" if larger else None


def _by_nonfatal(first: MixedShockSpec, second: MixedShockSpec) -> str | None:
    if (difference := second.nonfatal - first.nonfatal) == 0:
        return ""
    return "its q is never higher (Mercier–Pham's section 5.1)" if is_nonnegative(difference) else None


def _by_intensity(first: MixedShockSpec, second: MixedShockSpec) -> str | None:
    if (difference := first.intensity - second.intensity) == 0:
        return ""
    pointwise = is_nonnegative(difference)
    milder = any(is_nondecreasing(spec.nonfatal) for spec in (first, second))
    if milder and (pointwise or _has_nonnegative_integral(difference)):
        return "its Λ is never lower, and q never falls (Mercier–Pham's Proposition 11)"
    return "its λ is never lower, and no added shock raises Mercier–Pham's (9)" if pointwise else None


def _by_wear(first: MixedShockSpec, second: MixedShockSpec) -> str | None:
    if (first.wear, first.threshold) == (second.wear, second.threshold):
        return ""
    if not second.can_wear_out:
        return "only it can wear out" if first.can_wear_out else ""
    if first.threshold.is_infinite or not is_nonnegative(second.threshold - first.threshold):
        return None
    one, other = (spec.process and subordinator(spec.process) for spec in (first, second))
    if one != other and second.operational_time != 0:
        return None
    worn = is_nonnegative(first.operational_time - second.operational_time)
    return "its wear is no less and its threshold no higher (Mercier–Pham's Proposition 1)" if worn else None


def _by_jumps(first: MixedShockSpec, second: MixedShockSpec) -> str | None:
    one, other = first.jumps, second.jumps
    if not second.can_wear_out:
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
    damaging = tuple(JumpPart(part.law, part.damage, sympy.S.Zero) for part in jumps.damaging)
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
