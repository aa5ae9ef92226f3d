"""Exact moments where the survivors' residual lives keep their distribution: the Marshall–Olkin and Pareto models.

In both, Yᵢ = locationᵢ + unitᵢ·Uᵢ, and all the Uᵢ of a set S outlive u at the rate Λ_S/(1 + c·u), with c = 0 or 1.
Conditioning on the first instant gives (Λ_S - c·Σkᵢ)·m(k) = Σ kᵢ·m(k - eᵢ) for m(k) = E ∏ Uᵢ^kᵢ, S = {i : kᵢ > 0}.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import sympy

from symshock.core.work import checkpoint
from symshock.laws import Law, capabilities
from symshock.models.fatal.derivations.terms import Powers
from symshock.models.fatal.spec import LatentTime
from symshock.symbolic import Solved

_MOST_MOMENTS = 20_000
_REASONS = (
    "By lack of memory, m(k) = Σ kᵢ·m(k − eᵢ)/Λ for the standardised moments, with Λ the total rate that acts on them.",
    "Survivors stay Pareto, so m(k) = Σ kᵢ·m(k − eᵢ)/(Λ − Σ kᵢ) for the standardised moments, with Λ the total shape.",
)


class _Standard(NamedTuple):
    location: sympy.Expr
    unit: sympy.Expr
    rate: sympy.Expr

    def coefficient(self, power: sympy.Expr, order: int) -> sympy.Expr:
        """That of Uᵢ^order in Yᵢ^power."""
        return math.comb(int(power), order) * self.location ** (power - order) * self.unit**order


def moment(shock: LatentTime, powers: Powers) -> Solved | None:
    """E ∏ Yᵢ^kᵢ under the conditions for it to be finite, or None if the model or the powers are of another kind."""
    standards = [each for component in powers if (each := _standard(shock.law, component)) is not None]
    if len(standards) < len(powers) or not all(power.is_Integer for power in powers.values()):
        return None
    if math.prod(power + 1 for power in powers.values()) > _MOST_MOMENTS:
        return None
    known = capabilities(shock.law)
    ageing = known.pareto is not None
    common: sympy.Expr = known.pareto.shape if known.pareto else known.memoryless_rate
    moments: dict[tuple[int, ...], sympy.Expr] = {}
    finite, addends = {}, []
    for orders in itertools.product(*(range(power + 1) for power in powers.values())):
        checkpoint()
        present = tuple(index for index, order in enumerate(orders) if order)
        rate = common + sum(standards[index].rate for index in present)
        lower = (orders[i] * moments[(*orders[:i], orders[i] - 1, *orders[i + 1 :])] for i in present)
        moments[orders] = sympy.Add(*lower) / (rate - int(ageing) * sum(orders)) if present else sympy.S.One
        addends.append(sympy.Mul(*map(_Standard.coefficient, standards, powers.values(), orders)) * moments[orders])
        # The highest powers of each set come last.
        finite[present] = rate > sum(orders) if ageing and present else sympy.true
    conditions = tuple(each for each in finite.values() if each is not sympy.true)
    return Solved(sympy.Add(*addends), "lack of memory", _REASONS[ageing], conditions)


def _standard(common: Law, component: LatentTime) -> _Standard | None:
    shock, own = capabilities(common), capabilities(component.law)
    if shock.memoryless_rate is not None and own.memoryless_rate is not None and component.shift == 0:
        return _Standard(sympy.S.Zero, component.scale, own.memoryless_rate * component.scale)
    if shock.pareto and (law := own.pareto):
        scale, location = component.scale * shock.pareto.scale, component.arrival(shock.pareto.location)
        if sympy.expand(law.scale - scale) == sympy.expand(law.location - location) == 0:
            return _Standard(law.location, law.scale, law.shape)
    return None
