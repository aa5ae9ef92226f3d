"""a(t) and the transforms in the threshold: Theorem 7 of Mercier and Pham."""

from __future__ import annotations

from dataclasses import replace

import sympy

from symshock.core.records import Derivation, Notation, Step
from symshock.core.symbols import named, t
from symshock.laws import WearProcess, capabilities, operational_time, subordinator
from symshock.models.lifetime.rewriting import by_branch
from symshock.models.mixed.derivations.integrals import ShockIntegrals
from symshock.models.mixed.derivations.steps import Derived, derivation, mercier_pham, stated, written
from symshock.models.mixed.spec import MixedShockSpec
from symshock.symbolic import folded, tidy

_THEOREM = mercier_pham("Theorem 7")


def exponential(exponent: sympy.Expr) -> sympy.Expr:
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
    if shocks.jumps.shared:
        exponent, source, joint = named("J_t", s), mercier_pham("eq. (19)"), shocks.joint_convolution
    elif shocks.jumps.has_damage:
        exponent, source, joint = (
            named("a", t) * named("mutilde_2", s),
            mercier_pham("eq. (24)"),
            shocks.joint_convolution,
        )
        reason += " The jumps are independent, so their transforms separate."
    else:
        exponent, source, joint = named("a", t), mercier_pham("eq. (24)"), shocks.convolution
        reason += " There is no damage, so it does not depend on s."
    theorem = Step("Laplace functional", reason, notation, sympy.exp(exponent - shocks.named_count), source=source)
    result = exponential(by_branch(tidy, folded(joint.expr - shocks.count.expr)))
    plain = all(capabilities(part.law).analytic_transform for part in shocks.jumps.damaging)
    substituted = Step(
        "substitution", "Substitute the results above.", notation, result, () if plain else (f"{s} > 0",)
    )
    return stated(substituted, shocks.count, joint, theorem)


def wear_transform(shocks: ShockIntegrals) -> Derived:
    """The transform of the cdf of the wear."""
    s, wear = shocks.s, shocks.spec.wear
    if isinstance(wear, WearProcess):
        result, reason = (
            subordinator(wear).transform(operational_time(wear), s),
            "The transform of the cdf of the wear is E exp(−s·G_t)/s.",
        )
    else:
        result = sympy.exp(-s * wear)
        reason = f"The cdf of the wear is a unit step at {'0' if wear == 0 else 'G_t, which is not random'}."
    return stated(Step("wear transform", reason, written("Ftilde_G", s.name, r"\tilde{F}_{G_t}"), result / s))


def reliability_transform(spec: MixedShockSpec) -> Derivation:
    shocks = ShockIntegrals(spec)
    s, damage, wear = shocks.s, damage_transform_of(shocks), wear_transform(shocks)
    notation = Notation("Rtilde_t(s)", r"e^{-H(t)}\,\tilde{\phi}_t(s)")
    product = sympy.exp(-shocks.named_baseline) * named("Ftilde_G", s) * named("nutilde_t", s)
    reason = "The wear and the damage are independent and add up, so their transforms in the threshold multiply."
    theorem = Step("convolution", reason, notation, product, source=_THEOREM)
    result = by_branch(lambda branch: tidy(branch * wear.expr * exponential(-shocks.baseline.expr)), damage.expr)
    substituted = replace(damage.steps[-1], notation=notation, result=result)
    return derivation(shocks.baseline, damage, wear, theorem, substituted)
