"""What Bueno's transform rests on. A is a compensator at t, and `works` holds the unloaded reliabilities at t.

The paper treats a parallel system, where D = ∏exp(A) - ∏(exp(A) - 1). That is exp(ΣA) times the reliability at the
probabilities exp(-A), which defines D for any structure; α = 1 - ∂ln D/∂A then keeps ΣA* = ΣA - ln D.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Add, Expr, Integral, Mul, exp, oo

from symshock.core.symbols import fresh, t
from symshock.core.theorem import theorem
from symshock.models.structure import ComponentReliabilities, Structure
from symshock.models.system.theorems import CONTINUOUS, at, barlow_proschan

_TRANSFORM = "Bueno (2013), before Theorem 3.1"
_MARTINGALE = "Bueno (2013), Theorems 2.3 and 3.1"
_REPAIRED = "Q has the density L(t) up to each finite t, which repairs the paper's dQ = L(∞) dP"
_MOST_EXPANDED = 6


@theorem("denominator", CONTINUOUS, source=_TRANSFORM)
def parallel_denominator(compensators: Sequence[Expr]) -> Expr:
    growths = [exp(each) for each in compensators]
    return Add(*growths) - 1 if len(growths) == 2 else Mul(*growths) - Mul(*(each - 1 for each in growths))


@theorem("extended denominator", CONTINUOUS, "the paper's D for a parallel system is extended to this structure")
def denominator(structure: Structure, compensators: Sequence[Expr]) -> Expr:
    return _times_growths(structure, compensators, None)


@theorem("weight", source=_TRANSFORM)
def parallel_weight(denominator: Expr, compensators: Sequence[Expr], index: int) -> Expr:
    return Mul(*(exp(each) - 1 for other, each in enumerate(compensators) if other != index)) / denominator


@theorem("extended weight")
def weight(structure: Structure, denominator: Expr, compensators: Sequence[Expr], index: int) -> Expr:
    return _times_growths(structure, compensators, index) / denominator


def _times_growths(structure: Structure, compensators: Sequence[Expr], index: int | None) -> Expr:
    """The reliability or a component's Birnbaum importance, divided by the reliabilities that it depends on."""
    stand_ins = {each: sympy.Dummy(positive=True) for each in compensators}
    works = [1 / stand_ins[each] for each in compensators]
    probability = structure.formula(works) if index is None else structure.birnbaum_formula(index, works) * works[index]
    product = probability / Mul(*works)
    if structure.size <= _MOST_EXPANDED or structure.is_series:
        product = sympy.expand(product)
    return product.xreplace({dummy: exp(each) for each, dummy in stand_ins.items()})


@theorem("transformed compensator", source=_TRANSFORM)
def transformed(weight: Expr, hazard: Expr) -> Expr:
    u = fresh("u")
    return Integral(at(weight * hazard, u), (u, 0, t))


@theorem("unit weights", "the components are in series")
def untransformed(compensator: Expr) -> Expr:
    return compensator


@theorem("sum of the transforms", source=_TRANSFORM)
def transformed_sum(compensators: Sequence[Expr], denominator: Expr) -> Expr:
    return Add(*compensators) - sympy.log(denominator)


@theorem("equal shares", "the components are identical and interchangeable")
def transformed_share(compensator: Expr, denominator: Expr, size: int) -> Expr:
    return compensator - sympy.log(denominator) / size


@theorem("Girsanov", "no two components fail at once", source=_MARTINGALE)
def likelihood_ratio(denominator: Expr, weights: Sequence[Expr], failures: Sequence[Expr]) -> Expr:
    factors = (at(each, x) ** sympy.Heaviside(t - x, 1) for each, x in zip(weights, failures, strict=True))
    return denominator * Mul(*factors)


@theorem("martingale", "t is finite, and so are the compensators up to t", source=_MARTINGALE)
def likelihood_mean() -> Expr:
    return sympy.S.One


@theorem("two failures under Q", _REPAIRED)
def likelihood_limit(structure: Structure, works: Sequence[Expr], densities: Sequence[Expr]) -> Expr:
    u, now = fresh("u"), ComponentReliabilities(structure, works)
    first = densities[0] * works[1] + densities[1] * works[0]
    return Integral(at(first * Mul(*now.birnbaum) / now.reliability, u), (u, 0, oo))


@theorem("no failure under Q", _REPAIRED, source="Bueno (2013), Corollary 2.4")
def q_reliability(structure: Structure, works: Sequence[Expr]) -> Expr:
    return structure.formula(works)


@theorem("first failure under Q", _REPAIRED)
def q_marginal(structure: Structure, index: int, works: Sequence[Expr], other_density: Expr, factor: Expr) -> Expr:
    u = fresh("u", factor)
    before = ComponentReliabilities(structure, [at(each, u) for each in works])
    later = before.replaced(index, works[index] ** factor * before.works[index] ** (1 - factor))
    lasting = structure.formula(later.works) / structure.formula(before.works)
    return structure.formula(works) + Integral(at(other_density, u) * before.birnbaum[1 - index] * lasting, (u, 0, t))


q_importance = theorem("importance under Q", _REPAIRED)(barlow_proschan.statement)
