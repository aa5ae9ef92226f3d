"""The formulas of the lifetime."""

from __future__ import annotations

import sympy

from symshock.core.symbols import fresh, t
from symshock.laws.phases import HIGHEST_SOLVED_MOMENT
from symshock.models.lifetime import derivations as general, notation as curves
from symshock.models.run import notation
from symshock.models.run.derivations import matrices, shock_count
from symshock.models.run.derivations.chain import chain_of
from symshock.models.run.derivations.matrices import lifetime_steps, paper
from symshock.models.run.derivations.phase_type import Curve, lifetime_of
from symshock.models.run.derivations.shock_count import failure_conditions, if_it_never_fails, never_fails, renamed
from symshock.models.run.spec import RunShockSpec
from symshock.records import Derivation, Notation, Step
from symshock.symbolic import steps


@if_it_never_fails(notation.LAPLACE_TRANSFORM, sympy.S.Zero)
def laplace_transform(spec: RunShockSpec) -> Derivation:
    lifetime, s = lifetime_of(spec), fresh("s", *spec.symbols)
    steps = [
        Step(
            "gap-transform",
            f"The transform of {words} is α·(s·I − A)⁻¹·A⁰.",
            renamed(matrices.indexed("g", "g", subscript, "(s)"), "s", s),
            lifetime.field.expr(lifetime.gap_transforms[phases], s),
        )
        for subscript, words, phases, _ in matrices.named_gaps(spec)
    ]
    if len(steps) > 1:
        how = "From state i, it is gᵢ(s) times its average after the next shock, with 1 for failure"
    else:
        steps.insert(0, shock_count.pgf_step(spec))
        how = "For a sum of N inter-arrival times, it is the generating function of N at z = g(s)"
    reason = f"The lifetime's transform is −β·(s·I − Q)⁻¹·Q·e. {how}."
    written = renamed(notation.LAPLACE_TRANSFORM, "s", s)
    return lifetime_steps(spec).then(*steps, Step("transform", reason, written, lifetime.field.expr(lifetime.pdf, s)))


def _inverted(spec: RunShockSpec, curve: Curve, written: Notation, reason: str, source: str = "") -> Step:
    poles = lifetime_of(spec).fractions(curve)
    return Step("partial-fractions", reason, written, poles.exponentials(t), poles.conditions, source)


@if_it_never_fails(curves.RELIABILITY, sympy.S.One)
def reliability(spec: RunShockSpec) -> Derivation:
    lifetime, s = lifetime_of(spec), fresh("s", *spec.symbols)
    transform = Step(
        "transform",
        "The transform of R is 1 minus that of the lifetime, divided by s.",
        renamed(notation.RELIABILITY_TRANSFORM, "s", s),
        lifetime.field.expr(lifetime.transform("reliability"), s),
    )
    reason = "R(t) = β·exp(Q·t)·e is the inverse of this transform: each pole, an eigenvalue of Q, gives its residue."
    return laplace_transform(spec).then(
        transform, _inverted(spec, "reliability", curves.RELIABILITY, reason, paper("eq. (3)"))
    )


def _density_step(spec: RunShockSpec) -> Step:
    reason = "The density is the inverse of the lifetime's transform: each pole, an eigenvalue of Q, gives its residue."
    return _inverted(spec, "pdf", curves.PDF, reason)


@if_it_never_fails(curves.PDF, sympy.S.Zero)
def pdf(spec: RunShockSpec) -> Derivation:
    return laplace_transform(spec).then(_density_step(spec))


@if_it_never_fails(curves.HAZARD, sympy.S.Zero)
def hazard(spec: RunShockSpec) -> Derivation:
    alive, density = reliability(spec), _density_step(spec)
    return general.hazard_ratio(density, steps.last_of(alive))


@if_it_never_fails(curves.MEAN_RESIDUAL_LIFE, sympy.oo)
def mean_residual_life(spec: RunShockSpec) -> Derivation:
    alive = reliability(spec)
    reason = "The integral of R from t on is −β·exp(Q·t)·Q⁻¹·e. Invert its transform (R̃(0) − R̃(s))/s in the same way."
    rest = _inverted(spec, "remainder", curves.REMAINDER, reason)
    reason, result = "The mean residual life is that integral over R(t).", rest.result / alive.expr
    return alive.then(
        rest, Step("ratio", reason, curves.MEAN_RESIDUAL_LIFE, result, failure_conditions(spec), paper("eq. (5)"))
    )


def _solved_moment(spec: RunShockSpec, order: int) -> Step:
    phases, written = lifetime_of(spec).phases, curves.moment(sympy.Integer(order))
    reason = "The mean is −β·Q⁻¹·e." if order == 1 else "The k-th moment is k!·β·(−Q)⁻ᵏ·e."
    source = paper("eq. (4)") if order == 1 else ""
    return Step(
        "linear-system", reason, written, phases.field.expr(phases.moment(order)), failure_conditions(spec), source
    )


def moment(spec: RunShockSpec, order: sympy.Expr) -> Derivation:
    if not chain_of(spec).can_fail:
        return never_fails(spec, curves.moment(order), sympy.oo)
    if order.is_Integer and order <= HIGHEST_SOLVED_MOMENT:
        return lifetime_steps(spec).then(_solved_moment(spec, int(order)))
    poles = lifetime_of(spec).fractions("pdf")
    if not poles.is_sound:
        return general.moment(spec, order)
    reason = "Integrate t^k·f(t) term by term: t^j·exp(r·t) gives Γ(k + j + 1)/(−r)^(k + j + 1)."
    return pdf(spec).then(
        Step("gamma", reason, curves.moment(order), poles.power_integral(order), failure_conditions(spec))
    )


@if_it_never_fails(curves.VARIANCE, sympy.oo)
def variance(spec: RunShockSpec) -> Derivation:
    lifetime, reason = lifetime_of(spec), "The variance is the second moment less the square of the mean."
    last = Step("variance", reason, curves.VARIANCE, lifetime.phases.field.expr(lifetime.variance))
    return lifetime_steps(spec).then(_solved_moment(spec, 1), _solved_moment(spec, 2), last)


quantile = if_it_never_fails(curves.QUANTILE, sympy.oo)(general.quantile)
