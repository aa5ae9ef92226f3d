"""a(t) and the transforms in the threshold: Theorem 7 of Mercier and Pham."""

from __future__ import annotations

from dataclasses import replace

import sympy

from symshock.core.symbols import named
from symshock.laws import capabilities
from symshock.models.lifetime.rewriting import by_branch
from symshock.models.mixed.derivations.integrals import ShockIntegrals
from symshock.models.mixed.derivations.steps import Derived, derivation, stated, substitution
from symshock.models.mixed.notation import RELIABILITY_TRANSFORM, mercier_pham, written
from symshock.models.mixed.spec import MixedShockSpec
from symshock.records import Derivation, Step
from symshock.symbolic import fold_piecewise, tidy


def exp_with_powers(exponent: sympy.Expr) -> sympy.Expr:
    """exp(exponent), with each multiple of a logarithm written as a power."""

    def of_branch(branch: sympy.Expr) -> sympy.Expr:
        multiples, rest = _logarithms(branch)
        return sympy.Mul(*(log.args[0] ** tidy(multiple) for log, multiple in multiples), sympy.exp(tidy(rest)))

    return by_branch(of_branch, exponent)


def _logarithms(expr: sympy.Expr) -> tuple[list[tuple[sympy.log, sympy.Expr]], sympy.Expr]:
    """The logarithms in which `expr` is linear, with their multiples, and the rest."""
    if isinstance(expr, sympy.log):
        return [(expr, sympy.S.One)], sympy.S.Zero
    parts = [_logarithms(part) for part in expr.args] if expr.is_Add or expr.is_Mul else []
    if expr.is_Add:
        return [pair for multiples, _ in parts for pair in multiples], sympy.Add(*(rest for _, rest in parts))
    holders = [n for n, (multiples, _) in enumerate(parts) if multiples]
    if len(holders) != 1:
        return [], expr
    (multiples, rest), factor = parts[holders[0]], sympy.Mul(*(a for n, a in enumerate(expr.args) if n != holders[0]))
    return [(log, factor * multiple) for log, multiple in multiples], factor * rest


def shock_convolution(spec: MixedShockSpec) -> Derivation:
    return derivation(ShockIntegrals(spec).convolution)


def damage_transform(spec: MixedShockSpec) -> Derivation:
    return derivation(damage_transform_of(ShockIntegrals(spec)))


def damage_transform_of(shocks: ShockIntegrals) -> Derived:
    s, notation = shocks.s, written("nutilde_t", shocks.s.name, r"\tilde{\nu}_t")
    reason = "The shocks, marked with their jumps, form a Poisson random measure; this is its Laplace functional."
    if not shocks.jumps.has_damage:
        reason += " There is no damage, so it does not depend on s."
    elif not shocks.jumps.shared:
        reason += " The jumps are independent, so their transforms separate."
    joint = shocks.joint_convolution if shocks.jumps.has_damage else shocks.convolution
    source = mercier_pham("eq. (19)" if shocks.jumps.shared else "eq. (24)")
    general = sympy.exp(shocks.named_joint - shocks.named_count)
    theorem = Step("Laplace functional", reason, notation, general, source=source)
    result = exp_with_powers(by_branch(tidy, fold_piecewise(joint.expr - shocks.count.expr)))
    plain = all(capabilities(part.law).analytic_transform for part in shocks.jumps.damaging)
    return stated(substitution(notation, result, () if plain else (f"{s} > 0",)), shocks.count, joint, theorem)


def wear_transform(shocks: ShockIntegrals) -> Derived:
    """The transform of the cdf of the wear."""
    s, process, tau = shocks.s, shocks.spec.subordinator, shocks.spec.operational_time
    if process:
        result, reason = process.transform(tau, s), "The transform of the cdf of the wear is E exp(−s·G_t)/s."
    else:
        result = sympy.exp(-s * tau)
        reason = f"The cdf of the wear is a unit step at {'0' if tau == 0 else 'G_t, which is not random'}."
    return stated(Step("wear transform", reason, written("Ftilde_G", s.name, r"\tilde{F}_{G_t}"), result / s))


def reliability_transform(spec: MixedShockSpec) -> Derivation:
    shocks = ShockIntegrals(spec)
    s, damage, wear = shocks.s, damage_transform_of(shocks), wear_transform(shocks)
    product = sympy.exp(-shocks.named_baseline) * named("Ftilde_G", s) * named("nutilde_t", s)
    reason = "The wear and the damage are independent and add up, so their transforms in the threshold multiply."
    theorem = Step("convolution", reason, RELIABILITY_TRANSFORM, product, source=mercier_pham("Theorem 7"))
    result = by_branch(lambda branch: tidy(branch * wear.expr * exp_with_powers(-shocks.baseline.expr)), damage.expr)
    substituted = replace(damage.steps[-1], notation=RELIABILITY_TRANSFORM, result=result)
    return derivation(shocks.baseline, damage, wear, theorem, substituted)
