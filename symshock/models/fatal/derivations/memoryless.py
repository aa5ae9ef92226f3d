"""Exact moments where the survivors' residual lives keep their distribution: the Marshall–Olkin and Pareto models.

In both, Yᵢ = locationᵢ + unitᵢ·Uᵢ, and all the Uᵢ of a set S outlive u at the rate Λ_S/(1 + c·u), with c = 0 or 1.
Conditioning on the first instant gives each moment of the Uᵢ from those with one order lowered.
"""

from __future__ import annotations

import math
from typing import Any

import sympy

from symshock.core.symbols import symbol
from symshock.core.work import checkpoint
from symshock.laws import Law, capabilities
from symshock.models.fatal import notation
from symshock.models.fatal.derivations.terms import Powers
from symshock.models.fatal.spec import FatalShockSpec, LatentTime
from symshock.models.fatal.theorems import means as theorems
from symshock.models.fatal.theorems.means import Standard
from symshock.records import Condition, Step
from symshock.symbolic import steps, tidy

_MOST_MOMENTS = 20_000
_MOST_SHOWN = 9


class InfiniteMomentError(Exception):
    """The shapes are too small for the orders, whatever the parameters."""


def moment(spec: FatalShockSpec, constant: sympy.Expr, powers: Powers) -> Step | None:
    """c·E ∏ Yᵢ^kᵢ under the conditions for it to be finite, or None if the model or the powers are of another kind."""
    standards = {each: found for each in powers if (found := _standard(spec.common.law, each)) is not None}
    if len(standards) < len(powers) or not all(power.is_Integer for power in powers.values()):
        return None
    if math.prod(power + 1 for power in powers.values()) > _MOST_MOMENTS:
        return None
    orders = tuple(map(int, powers.values()))
    moments, conditions = _standard_moments(spec, standards, orders)
    top = moments[orders]
    if isinstance(top, Step) and constant == 1 and all(map(_is_plain, standards.values())):
        return top
    written = notation.mean(constant * sympy.Mul(*(each.x**power for each, power in powers.items())), spec)
    reason = "Write each lifetime as its location plus its scale times U_i, and multiply out."
    if not isinstance(top, Step):
        reason += " Each moment of the U_i follows from the lower ones, by conditioning on the first instant."
    operands = constant, tuple(standards.values()), orders, list(moments.values())
    return _evaluated(steps.applied(theorems.rescaled_moment, reason, written, *operands, conditions=conditions))


def _evaluated(step: Step) -> Step:
    return steps.evaluated(step, lambda value: tidy(value) if value.is_number else value)


def _is_plain(standard: Standard) -> bool:
    return bool(standard.location == 0 and standard.unit == 1)


def _standard_moments(
    spec: FatalShockSpec, standards: dict[LatentTime, Standard], powers: tuple[int, ...]
) -> tuple[dict[tuple[int, ...], Any], list[Condition]]:
    """Those of the Uᵢ up to `powers`: as steps if they are few, and otherwise as formulas, with their conditions."""
    pareto, lattice = capabilities(spec.common.law).pareto, theorems.lower_orders(powers)
    theorem = theorems.pareto_moment if pareto else theorems.exponential_moment
    common: sympy.Expr = pareto.shape if pareto else capabilities(spec.common.law).memoryless_rate
    variables = [each.x if _is_plain(own) else symbol(f"U{each.number}") for each, own in standards.items()]
    rates, plain = [each.rate for each in standards.values()], list(map(_is_plain, standards.values()))
    moments: dict[tuple[int, ...], Any] = {lattice[0]: sympy.S.One}
    finite: dict[tuple[int, ...], list[Condition]] = {}
    for orders in lattice[1:]:
        checkpoint()
        present = tuple(index for index, order in enumerate(orders) if order)[::-1]
        rate = common + sum(rates[index] for index in present)
        lower = [moments[(*orders[:i], orders[i] - 1, *orders[i + 1 :])] for i in present]
        operands = rate, tuple(orders[i] for i in present), lower
        # The highest powers of each set come last.
        finite[present] = [holds] if pareto and (holds := rate > sum(orders)) is not sympy.true else []
        if sympy.false in finite[present]:
            raise InfiniteMomentError
        if len(lattice) > _MOST_SHOWN:
            moments[orders] = theorem.statement(*operands)
            continue
        written = notation.mean(sympy.Mul(*map(sympy.Pow, variables, orders)), spec)
        reason = "Condition on the first instant."
        if not all(plain[i] for i in present):
            reason += " U_i is Y_i less its location, over its scale."
        moments[orders] = _evaluated(steps.applied(theorem, reason, written, *operands, conditions=finite[present]))
    return moments, [each for found in finite.values() for each in found] if len(lattice) > _MOST_SHOWN else []


def _standard(common: Law, component: LatentTime) -> Standard | None:
    shock, own = capabilities(common), capabilities(component.law)
    if shock.memoryless_rate is not None and own.memoryless_rate is not None and component.shift == 0:
        return Standard(sympy.S.Zero, component.scale, own.memoryless_rate * component.scale)
    if shock.pareto and (law := own.pareto):
        scale, location = component.scale * shock.pareto.scale, component.arrival(shock.pareto.location)
        if sympy.expand(law.scale - scale) == sympy.expand(law.location - location) == 0:
            return Standard(law.location, law.scale, law.shape)
    return None
