"""The formulas of the shock count and of the lifetime."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symshock.core.records import Condition, Derivation, Notation, Step
from symshock.core.symbols import fresh, symbol, t
from symshock.laws.phases import HIGHEST_SOLVED_MOMENT
from symshock.models.lifetime import derivations as general, notation as curves
from symshock.models.run import matrices, notation
from symshock.models.run.matrices import paper
from symshock.symbolic import evidently_positive
from symshock.symbolic.fractions import degree
from symshock.symbolic.residues import PartialFractions

if TYPE_CHECKING:
    from symshock.models.run.model import RunShock


def transition_matrix(model: RunShock) -> Derivation:
    return Derivation((*matrices.class_steps(model), matrices.transition_step(model)))


def generator(model: RunShock) -> Derivation:
    return transition_matrix(model).then(*matrices.gap_steps(model), matrices.generator_step(model))


def initial_vector(model: RunShock) -> Derivation:
    return Derivation((matrices.start_step(model), *matrices.gap_steps(model), matrices.initial_step(model)))


def _counted(model: RunShock) -> Derivation:
    return Derivation(tuple(matrices.chain_steps(model)))


def _timed(model: RunShock) -> Derivation:
    return Derivation(tuple(matrices.lifetime_steps(model)))


def _never(model: RunShock, written: Notation, result: sympy.Expr) -> Derivation:
    reason = "No shock exceeds the lowest level, so the system never fails."
    return _counted(model).then(Step("never", reason, written, result))


def _can_fail(model: RunShock) -> tuple[Condition, ...]:
    above = sympy.Add(*model._chain.chances[1:])
    return () if above.is_number or evidently_positive(above) else (above > 0,)


def _variable(model: RunShock, name: str) -> sympy.Symbol:
    """The variable of a step on the way, which gives way to a parameter of its name."""
    return fresh(name, *model.symbols)


def _renamed(written: Notation, name: str, variable: sympy.Symbol) -> Notation:
    if variable.name == name:
        return written
    plain, typeset = variable.name, sympy.latex(variable)
    return Notation(written.text.replace(name, plain), written.latex.replace(name, f"{{{typeset}}}"))


def _pgf_step(model: RunShock, conditions: tuple[Condition, ...] = ()) -> Step:
    chain, z = model._chain, _variable(model, "z")
    reason = (
        "Condition on the first shock: the generating function is z·p·(I − z·P)⁻¹·(I − P)·e, with e a column of ones."
    )
    result = chain.field.expr(chain.generating_function, z)
    return Step("generating-function", reason, _renamed(notation.SHOCK_COUNT_PGF, "z", z), result, conditions)


def shock_count_pgf(model: RunShock) -> Derivation:
    if not model._chain.can_fail:
        return _never(model, notation.SHOCK_COUNT_PGF, sympy.S.Zero)
    endless = degree(model._chain.generating_function.bottom) > 0
    inside = "|z| is below the positive zero of the denominator, which exceeds 1"
    return _counted(model).then(_pgf_step(model, (inside,) * endless))


def shock_count_pmf(model: RunShock) -> Derivation:
    chain, n = model._chain, symbol("n")
    if not chain.can_fail:
        return _never(model, notation.SHOCK_COUNT_PMF, sympy.S.Zero)
    series = chain.mass_series
    poles = PartialFractions(chain.field, series)
    geometric, added = poles.sequence(n)
    first = degree(series.bottom) - degree(series.top)
    early = [(sympy.expand(geometric.subs(n, j) + extra), sympy.Eq(n, j)) for j, extra in enumerate(added, 1)]
    result = sympy.Piecewise((0, n < first), *early[first - 1 :], (geometric, True))
    reason = (
        "P(N = n) = p·Pⁿ⁻¹·(I − P)·e is the coefficient of zⁿ. Partial fractions give it in powers of the eigenvalues "
        "of P."
    )
    step = Step("partial-fractions", reason, notation.SHOCK_COUNT_PMF, result, poles.conditions, paper("Section 2"))
    return _counted(model).then(_pgf_step(model), step)


def shock_count_mean(model: RunShock) -> Derivation:
    chain = model._chain
    if not chain.can_fail:
        return _never(model, notation.SHOCK_COUNT_MEAN, sympy.oo)
    reason = "The mean is p·(I − P)⁻¹·e, with e a column of ones."
    result = chain.clocked.field.expr(chain.mean)
    return _counted(model).then(Step("linear-system", reason, notation.SHOCK_COUNT_MEAN, result, _can_fail(model)))


def shock_count_variance(model: RunShock) -> Derivation:
    chain = model._chain
    if not chain.can_fail:
        return _never(model, notation.SHOCK_COUNT_VARIANCE, sympy.oo)
    reason = "The mean of N(N + 1) is 2·p·(I − P)⁻²·e. Take from it the mean of N and its square."
    result = chain.clocked.field.expr(chain.variance)
    return shock_count_mean(model).then(Step("linear-system", reason, notation.SHOCK_COUNT_VARIANCE, result))


def laplace_transform(model: RunShock) -> Derivation:
    if not model._chain.can_fail:
        return _never(model, notation.LAPLACE_TRANSFORM, sympy.S.Zero)
    lifetime, s = model._lifetime, _variable(model, "s")
    steps = [
        Step(
            "gap-transform",
            f"The transform of {words} is α·(s·I − A)⁻¹·A⁰.",
            _renamed(matrices.indexed("g", "g", subscript, "(s)"), "s", s),
            lifetime.field.expr(lifetime.gap_transforms[phases], s),
        )
        for subscript, words, phases, _ in matrices.named_gaps(model)
    ]
    if len(steps) > 1:
        how = "From state i, it is gᵢ(s) times its average after the next shock, with 1 for failure"
    else:
        steps.insert(0, _pgf_step(model))
        how = "For a sum of N gaps, it is the generating function of N at z = g(s)"
    reason = f"The lifetime's transform is −β·(s·I − Q)⁻¹·Q·e. {how}."
    written = _renamed(notation.LAPLACE_TRANSFORM, "s", s)
    return _timed(model).then(*steps, Step("transform", reason, written, lifetime.field.expr(lifetime.pdf, s)))


def _inverted(model: RunShock, curve: str, written: Notation, reason: str, source: str = "") -> Step:
    poles = model._lifetime.fractions(curve)
    return Step("partial-fractions", reason, written, poles.exponentials(t), poles.conditions, source)


def reliability(model: RunShock) -> Derivation:
    if not model._chain.can_fail:
        return _never(model, curves.RELIABILITY, sympy.S.One)
    lifetime, s = model._lifetime, _variable(model, "s")
    transform = Step(
        "transform",
        "The transform of R is 1 minus that of the lifetime, divided by s.",
        _renamed(notation.RELIABILITY_TRANSFORM, "s", s),
        lifetime.field.expr(lifetime.reliability, s),
    )
    reason = "R(t) = β·exp(Q·t)·e is the inverse of this transform: each pole, an eigenvalue of Q, gives its residue."
    return laplace_transform(model).then(
        transform, _inverted(model, "reliability", curves.RELIABILITY, reason, paper("eq. (3)"))
    )


def _density_step(model: RunShock) -> Step:
    reason = "The density is the inverse of the lifetime's transform: each pole, an eigenvalue of Q, gives its residue."
    return _inverted(model, "pdf", curves.PDF, reason)


def pdf(model: RunShock) -> Derivation:
    if not model._chain.can_fail:
        return _never(model, curves.PDF, sympy.S.Zero)
    return laplace_transform(model).then(_density_step(model))


def hazard(model: RunShock) -> Derivation:
    if not model._chain.can_fail:
        return _never(model, curves.HAZARD, sympy.S.Zero)
    alive, density = reliability(model), _density_step(model)
    return alive.then(
        density, Step("ratio", "The failure rate is f(t)/R(t).", curves.HAZARD, density.result / alive.expr)
    )


def mean_residual_life(model: RunShock) -> Derivation:
    if not model._chain.can_fail:
        return _never(model, curves.MEAN_RESIDUAL_LIFE, sympy.oo)
    alive = reliability(model)
    reason = "The integral of R from t on is −β·exp(Q·t)·Q⁻¹·e. Invert its transform (R̃(0) − R̃(s))/s in the same way."
    rest = _inverted(model, "remainder", notation.REMAINDER, reason)
    reason, result = "The mean residual life is that integral over R(t).", rest.result / alive.expr
    return alive.then(
        rest, Step("ratio", reason, curves.MEAN_RESIDUAL_LIFE, result, _can_fail(model), paper("eq. (5)"))
    )


def _solved_moment(model: RunShock, order: int) -> Step:
    phases, written = model._lifetime.phases, curves.moment(sympy.Integer(order))
    reason = "The mean is −β·Q⁻¹·e." if order == 1 else "The k-th moment is k!·β·(−Q)⁻ᵏ·e."
    source = paper("eq. (4)") if order == 1 else ""
    return Step("linear-system", reason, written, phases.field.expr(phases.moment(order)), _can_fail(model), source)


def moment(model: RunShock, order: sympy.Expr) -> Derivation:
    if not model._chain.can_fail:
        return _never(model, curves.moment(order), sympy.oo)
    if order.is_Integer and order <= HIGHEST_SOLVED_MOMENT:
        return _timed(model).then(_solved_moment(model, int(order)))
    poles = model._lifetime.fractions("pdf")
    if not poles.is_sound:
        return general.moment(model, order)
    reason = "Integrate t^k·f(t) term by term: t^j·exp(r·t) gives Γ(k + j + 1)/(−r)^(k + j + 1)."
    return pdf(model).then(Step("gamma", reason, curves.moment(order), poles.power_integral(order), _can_fail(model)))


def variance(model: RunShock) -> Derivation:
    if not model._chain.can_fail:
        return _never(model, curves.VARIANCE, sympy.oo)
    lifetime, reason = model._lifetime, "The variance is the second moment less the square of the mean."
    last = Step("variance", reason, curves.VARIANCE, lifetime.phases.field.expr(lifetime.variance))
    return _timed(model).then(_solved_moment(model, 1), _solved_moment(model, 2), last)


def quantile(model: RunShock) -> Derivation:
    return general.quantile(model) if model._chain.can_fail else _never(model, curves.QUANTILE, sympy.oo)
