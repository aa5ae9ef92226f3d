"""The probabilities of having failed by t from each cause. Together they make up the cdf."""

from __future__ import annotations

import sympy

from symshock.core.symbols import t
from symshock.models.lifetime.rewriting import by_branch
from symshock.models.mixed.derivations.integrals import ShockIntegrals, solved_step
from symshock.models.mixed.derivations.lifetime import reliability_of, sudden_density
from symshock.models.mixed.derivations.steps import Derived, derivation, stated
from symshock.models.mixed.notation import cause_probability
from symshock.models.mixed.spec import MixedShockSpec
from symshock.records import Derivation, Notation, Step
from symshock.symbolic import Solved, integrate

_IMPOSSIBLE = {
    "fatal": "No shock is fatal.",
    "sudden": "There is no baseline failure rate, and shocks add none.",
    "soft": "Wear and damage never pass the threshold.",
}


def _probability(shocks: ShockIntegrals, cause: str) -> Derived:
    spec, notation = shocks.spec, cause_probability(cause)
    possible = spec.causes
    if cause not in possible:
        return stated(Step("impossible", _IMPOSSIBLE[cause], notation, sympy.S.Zero))
    survival = reliability_of(shocks)
    if cause == possible[-1]:
        # Taken as the rest, soft failure includes the jumps of R, which no density shows.
        others = [_probability(shocks, other) for other in possible[:-1]]
        rest = by_branch(lambda branch: 1 - branch, survival.expr) - sympy.Add(*(other.expr for other in others))
        reason = "No other cause is possible, so this is 1 − R(t)."
        if others:
            reason = "This is what the other causes leave of 1 − R(t)."
        return stated(Step("complement", reason, notation, rest), survival, *others)
    if cause == "fatal":
        reason = "Fatal shocks strike a working system at the rate (1 − q)·λ, so integrate that rate times R."
        fatal = by_branch(lambda branch: spec.fatal_rate * branch, survival.expr)
        return stated(_accumulated(shocks, fatal, reason, notation), survival)
    density = sudden_density(shocks)
    reason = (
        "Weight each history in which the system still works by its failure rate, the baseline plus the hazard jumps "
        "so far. This gives the density of sudden failure."
    )
    step = Step("weighting", reason, Notation("f_sudden(t)", r"f_{\mathrm{sudden}}(t)"), density.expr)
    return stated(_accumulated(shocks, density.expr, "Integrate that density.", notation), survival, density, step)


def _accumulated(shocks: ShockIntegrals, density: sympy.Expr, reason: str, notation: Notation) -> Step:
    v = shocks.fresh("v", density)
    integrand = density.xreplace({t: v})
    if integrand.has(sympy.Integral, sympy.Sum, sympy.InverseLaplaceTransform):
        kept = sympy.Integral(integrand, (v, 0, t))
        return solved_step(Solved(kept, "kept", "No closed form was found, so the integral is kept."), reason, notation)
    return solved_step(integrate(integrand, v, 0, t), reason, notation)


def probability(spec: MixedShockSpec, cause: str) -> Derivation:
    return derivation(_probability(ShockIntegrals(spec), cause))
