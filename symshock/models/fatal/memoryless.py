"""Exact moments where the survivors' remaining lives keep their law: Marshall and Olkin's model, and the Pareto one.

In both, Yᵢ = locationᵢ + unitᵢ·Uᵢ, and all the Uᵢ of a set S outlive u at the rate Λ_S/(1 + c·u), with c = 0 or 1.
Conditioning on the first instant gives (Λ_S - c·Σkᵢ)·m(k) = Σ kᵢ·m(k - eᵢ) for m(k) = E ∏ Uᵢ^kᵢ, S = {i : kᵢ > 0}.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from symshock.core.work import checkpoint
from symshock.laws import Law, capabilities
from symshock.models.fatal.parts import Part
from symshock.models.fatal.terms import Powers
from symshock.symbolic import Solved

_MOST_MOMENTS = 20_000
_REASONS = (
    "By lack of memory, m(k) = Σ kᵢ·m(k − eᵢ)/Λ for the standardised moments, with Λ the total rate that acts on them.",
    "Survivors stay Pareto, so m(k) = Σ kᵢ·m(k − eᵢ)/(Λ − Σ kᵢ) for the standardised moments, with Λ the total shape.",
)


@dataclass(frozen=True)
class _Standard:
    location: sympy.Expr
    unit: sympy.Expr
    rate: sympy.Expr


def moment(shock: Part, powers: Powers) -> Solved | None:
    """E ∏ Yᵢ^kᵢ under the conditions for it to be finite, or None if the model or the powers are of another kind."""
    standards = [each for part in powers if (each := _standard(shock.law, part)) is not None]
    if len(standards) < len(powers) or not all(power.is_Integer for power in powers.values()):
        return None
    if math.prod(power + 1 for power in powers.values()) > _MOST_MOMENTS:
        return None
    known = capabilities(shock.law)
    ageing = known.pareto is not None
    common: sympy.Expr = known.pareto.shape if known.pareto else known.memoryless_rate
    moments: dict[tuple[int, ...], sympy.Expr] = {}
    margins, addends = {}, []
    for orders in itertools.product(*(range(power + 1) for power in powers.values())):
        checkpoint()
        present = tuple(index for index, order in enumerate(orders) if order)
        rate = common + sum(standards[index].rate for index in present)
        lower = (orders[i] * moments[(*orders[:i], orders[i] - 1, *orders[i + 1 :])] for i in present)
        moments[orders] = sympy.Add(*lower) / (rate - int(ageing) * sum(orders)) if present else sympy.S.One
        addends.append(_weight(standards, list(powers.values()), orders) * moments[orders])
        # The highest powers of each set come last.
        margins[present] = rate > sum(orders) if ageing and present else sympy.true
    conditions = tuple(each for each in margins.values() if each is not sympy.true)
    return Solved(sympy.Add(*addends), "lack of memory", _REASONS[ageing], conditions)


def _standard(common: Law, part: Part) -> _Standard | None:
    shock, own = capabilities(common), capabilities(part.law)
    if shock.memoryless_rate is not None and own.memoryless_rate is not None and part.shift == 0:
        return _Standard(sympy.S.Zero, part.scale, own.memoryless_rate * part.scale)
    if shock.pareto and (law := own.pareto):
        gaps = law.scale - part.scale * shock.pareto.scale, law.location - part.arrival(shock.pareto.location)
        if all(sympy.expand(gap) == 0 for gap in gaps):
            return _Standard(law.location, law.scale, law.shape)
    return None


def _weight(standards: Sequence[_Standard], powers: Sequence[sympy.Expr], orders: Sequence[int]) -> sympy.Expr:
    """The coefficient of ∏ Uᵢ^orderᵢ in ∏ Yᵢ^powerᵢ."""
    return sympy.Mul(
        *(
            math.comb(int(power), order) * each.location ** (power - order) * each.unit**order
            for each, power, order in zip(standards, powers, orders, strict=True)
        )
    )
