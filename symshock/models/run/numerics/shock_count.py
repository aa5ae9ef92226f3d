"""The values of the quantities of the number N of shocks until failure."""

from __future__ import annotations

from typing import Any

import sympy
from flint import arb, arb_poly, fmpq, fmpq_poly

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.work import checkpoint
from symshock.formula import Route
from symshock.models.run.derivations.chain import RunChain, chain_of
from symshock.models.run.numerics.curves import MOST_UPDATES, poles_are_quicker, ratio_value
from symshock.models.run.spec import RunShockSpec
from symshock.numeric import Number, ball, sign
from symshock.numeric.poles import geometric_sum, principal_parts
from symshock.numeric.rational_inverse import series_term, to_full_precision
from symshock.symbolic.rational_functions import RationalFunction, coefficients

_MOST_EXACT_BITS = 300_000


def mean(spec: RunShockSpec) -> Number:
    chain = chain_of(spec)
    return ratio_value(chain.poissonised.field, chain.mean) if chain.can_fail else sympy.oo


def variance(spec: RunShockSpec) -> Number:
    chain = chain_of(spec)
    return ratio_value(chain.poissonised.field, chain.variance) if chain.can_fail else sympy.oo


def pgf(spec: RunShockSpec, z: sympy.Expr) -> Number:
    chain, field = chain_of(spec), chain_of(spec).field
    if z.is_Rational and abs(z) <= 1 and chain.can_fail:
        return ratio_value(field, chain.mean_product(field, [field.of(z)] * len(chain.states)))
    function = chain.generating_function
    if sign(abs(z) - 1) > 0:
        # The denominator divides 1 less a series of positive terms, so it has one positive zero: the radius.
        denom = RationalFunction(function.denom)
        if not ball(ratio_value(field, denom / denom.after(field.zero), abs(z))) > 0:
            raise UndefinedError(f"the series of E[z^N] diverges at z = {z}")
    return ratio_value(field, function, z)


def pmf_routes(spec: RunShockSpec, count: sympy.Expr) -> list[Route]:
    chain, n = chain_of(spec), int(count)
    routes = [Route("iteration", lambda: _iterated_mass(chain, n)), Route("residues", lambda: _residue_mass(chain, n))]
    # Only iteration knows that a probability is exactly 0, which can happen within the first two runs.
    return routes if n <= 2 * chain.runs[0] else routes[::-1]


def _stays_exact(chain: RunChain, n: int) -> bool:
    return (
        not chain.field.unknowns
        and n * max(each.q.bit_length() - 1 for each in chain.probabilities) <= _MOST_EXACT_BITS
    )


def _number(found: Any) -> Number:
    return found if isinstance(found, arb) else sympy.Rational(int(found.p), int(found.q))


def _iterated_mass(chain: RunChain, n: int) -> Number:
    if n < max(1, chain.runs[-1] - max(chain.states[index][0] for index in chain.initial)):
        return sympy.S.Zero
    if n * sum(map(len, chain.rows)) > MOST_UPDATES:
        raise AccuracyError(f"iteration would take {n:,} steps, which is too many")
    exact = _stays_exact(chain, n)
    numbers = {each: fmpq(each.p, each.q) if exact else ball(each) for each in chain.entries}
    probabilities = {index: numbers[probability] for index, probability in chain.initial.items()}
    for _ in range(n - 1):
        checkpoint()
        before, probabilities = probabilities, {}
        for index, probability in before.items():
            for column, step in chain.rows[index].items():
                probabilities[column] = probabilities.get(column, 0) + probability * numbers[step]
    exits = chain.poissonised.exits
    ending = {each: fmpq(each.p, each.q) if exact else ball(each) for each in set(exits)}
    return _number(sum((probability * ending[exits[index]] for index, probability in probabilities.items()), fmpq(0)))


def _residue_mass(chain: RunChain, n: int) -> Number:
    if n == 0:
        return sympy.S.Zero
    parts = chain.mass_series.numer, chain.mass_series.denom
    if _stays_exact(chain, n):
        numer, denom = (fmpq_poly([each.leading_coefficient() for each in coefficients(part)]) for part in parts)
        return _number(series_term(numer, denom, n))

    def polynomials() -> tuple[arb_poly, arb_poly]:
        return chain.field.balls(parts[0]), chain.field.balls(parts[1])

    if poles_are_quicker(n.bit_length(), chain.runs[0]) and all(roots.are_distinct for roots, _ in chain.poles):
        return to_full_precision(lambda: geometric_sum(principal_parts(*polynomials(), chain.poles), n))
    return to_full_precision(lambda: series_term(*polynomials(), n))
