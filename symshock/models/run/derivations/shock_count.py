"""The formulas of the number N of shocks until failure."""

from __future__ import annotations

from collections.abc import Callable

import sympy

from symshock.core.symbols import fresh, symbol
from symshock.models.run import notation
from symshock.models.run.derivations.chain import chain_of
from symshock.models.run.derivations.matrices import chain_steps, paper
from symshock.models.run.spec import RunShockSpec
from symshock.records import Condition, Derivation, Notation, Step
from symshock.symbolic import evidently_positive
from symshock.symbolic.rational_functions import degree
from symshock.symbolic.residues import PartialFractions

_Derive = Callable[[RunShockSpec], Derivation]


def never_fails(spec: RunShockSpec, written: Notation, result: sympy.Expr) -> Derivation:
    reason = "No shock exceeds the lowest level, so the system never fails."
    return chain_steps(spec).then(Step("never", reason, written, result))


def if_it_never_fails(written: Notation, result: sympy.Expr) -> Callable[[_Derive], _Derive]:
    """Give `result` for a system that cannot fail, so that the derivation may assume that it can."""
    return lambda derive: lambda spec: derive(spec) if chain_of(spec).can_fail else never_fails(spec, written, result)


def failure_conditions(spec: RunShockSpec) -> tuple[Condition, ...]:
    above = sympy.Add(*chain_of(spec).probabilities[1:])
    return () if above.is_number or evidently_positive(above) else (above > 0,)


def renamed(written: Notation, name: str, variable: sympy.Symbol) -> Notation:
    if variable.name == name:
        return written
    plain, typeset = variable.name, sympy.latex(variable)
    return Notation(written.text.replace(name, plain), written.latex.replace(name, f"{{{typeset}}}"))


def pgf_step(spec: RunShockSpec, conditions: tuple[Condition, ...] = ()) -> Step:
    chain, z = chain_of(spec), fresh("z", *spec.symbols)
    reason = (
        "Condition on the first shock: the generating function is z·p·(I − z·P)⁻¹·(I − P)·e, with e a column of ones."
    )
    result = chain.field.expr(chain.generating_function, z)
    return Step("generating-function", reason, renamed(notation.SHOCK_COUNT_PGF, "z", z), result, conditions)


@if_it_never_fails(notation.SHOCK_COUNT_PGF, sympy.S.Zero)
def shock_count_pgf(spec: RunShockSpec) -> Derivation:
    endless = degree(chain_of(spec).generating_function.denom) > 0
    inside = "|z| is below the positive zero of the denominator, which exceeds 1"
    return chain_steps(spec).then(pgf_step(spec, (inside,) * endless))


@if_it_never_fails(notation.SHOCK_COUNT_PMF, sympy.S.Zero)
def shock_count_pmf(spec: RunShockSpec) -> Derivation:
    chain, n = chain_of(spec), symbol("n")
    series = chain.mass_series
    poles = PartialFractions(chain.field, series)
    geometric, added = poles.sequence(n)
    first = degree(series.denom) - degree(series.numer)
    early = [(sympy.expand(geometric.subs(n, j) + extra), sympy.Eq(n, j)) for j, extra in enumerate(added, 1)]
    result = sympy.Piecewise((0, n < first), *early[first - 1 :], (geometric, True))
    reason = (
        "P(N = n) = p·Pⁿ⁻¹·(I − P)·e is the coefficient of zⁿ. Partial fractions give it in powers of the eigenvalues "
        "of P."
    )
    step = Step("partial-fractions", reason, notation.SHOCK_COUNT_PMF, result, poles.conditions, paper("Section 2"))
    return chain_steps(spec).then(pgf_step(spec), step)


@if_it_never_fails(notation.SHOCK_COUNT_MEAN, sympy.oo)
def shock_count_mean(spec: RunShockSpec) -> Derivation:
    chain = chain_of(spec)
    reason = "The mean is p·(I − P)⁻¹·e, with e a column of ones."
    result = chain.poissonised.field.expr(chain.mean)
    step = Step("linear-system", reason, notation.SHOCK_COUNT_MEAN, result, failure_conditions(spec))
    return chain_steps(spec).then(step)


@if_it_never_fails(notation.SHOCK_COUNT_VARIANCE, sympy.oo)
def shock_count_variance(spec: RunShockSpec) -> Derivation:
    chain = chain_of(spec)
    reason = "The mean of N(N + 1) is 2·p·(I − P)⁻²·e. Take from it the mean of N and its square."
    result = chain.poissonised.field.expr(chain.variance)
    return shock_count_mean(spec).then(Step("linear-system", reason, notation.SHOCK_COUNT_VARIANCE, result))
