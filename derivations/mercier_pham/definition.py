"""Means over the shocks, from (1) to (6) alone. Nothing here uses a formula of symshock's."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Integral, Sum, exp, log, oo

import symshock as ss

from .. import poisson
from .model import COUNT, accumulated, lam, n, q, t, w

V1, V2 = sympy.symbols("v1 v2", positive=True)
WEAR_CDF = sympy.Function("F_G")
JOINT = sympy.Function("mutilde")
"""The bivariate Laplace transform of the jumps."""


def factor(time: Any, jump: Any, spared: Any = q) -> Any:
    """By (2) and (5), the probability that a shock is not fatal, and that its added rate is survived up to t."""
    return spared(time) * exp(-poisson.added_hazard(jump, time))


def over_jumps(expr: Any, joint: Any = JOINT) -> Any:
    """The mean of a sum of multiples of exp(−u·V1 − s·V2), for jumps with the transform `joint`."""
    total = sympy.S.Zero
    for term in sympy.Add.make_args(sympy.expand_mul(expr)):
        constant, power = sympy.expand_power_exp(term).as_independent(V1, V2, as_Add=False)
        exponent = sympy.expand(log(power), force=True)
        slopes = [-exponent.coeff(each) for each in (V1, V2)]
        if sympy.expand(exponent + slopes[0] * V1 + slopes[1] * V2) != 0:
            raise ss.AccuracyError(f"{power} is no exponential of the jumps")
        total += constant * (joint(*slopes) if exponent != 0 else 1)
    return total


def mean_factor(weight: Any = 1, joint: Any = JOINT, intensity: Any = lam, spared: Any = q) -> Any:
    """The mean of `factor` times `weight` for one shock, whose time has the density λ/Λ(t)."""
    return Integral(over_jumps(factor(w, V1, spared) * weight, joint) * intensity(w), (w, 0, t)) / COUNT


def reliability_by_definition(
    joint: Any, within: Any = None, intensity: Any = lam, spared: Any = q, baseline: Any = None
) -> Any:
    """R(t) for independent jumps. `within` is the probability that the wear and n ≥ 1 damage jumps are at most L."""
    mean = mean_factor(1, joint, intensity, spared)
    if within is None:
        total = poisson.summed(COUNT, mean)
    else:
        count, a = sympy.Dummy(positive=True), sympy.Dummy(positive=True)
        term = sympy.expand_power_base(poisson.term(count, a / count)) * exp(count)
        total = exp(-COUNT) * (term.subs(n, 0) + Sum(term * within, (n, 1, oo))).xreplace({a: mean * COUNT})
    return (total * (exp(-accumulated(baseline)) if baseline else 1)).xreplace({COUNT: accumulated(intensity)})
