"""What follows from the definition of Poisson shocks, in SymPy alone.

Given their number up to t, the shocks come at independent times with the density λ/Λ(t). So the mean of a product over
the shocks is a power of the mean of one factor.
"""

from __future__ import annotations

from typing import Any

import sympy

t = sympy.Symbol("t", positive=True)
n = sympy.Symbol("n", integer=True, nonnegative=True)


def added_hazard(jump: Any, time: Any, *, in_time: bool = True) -> Any:
    """The integral over [0, t] of a rate that steps from 0 to `jump` at `time`, which is before t or else after it."""
    u, first, lapse = (sympy.Dummy(positive=True) for _ in range(3))
    step, end = (first, first + lapse) if in_time else (first + lapse, first)
    area = sympy.integrate(sympy.Piecewise((1, u >= step), (0, True)), (u, 0, end))
    return jump * area.subs(sympy.solve([step - time, end - t], [first, lapse]) if area else {})


def term(mean: Any, factor: Any) -> Any:
    """The probability of n shocks, times the mean of the product of their factors."""
    return sympy.exp(-mean) * mean**n / sympy.factorial(n) * factor**n


def series(mean: Any, factor: Any) -> Any:
    return sympy.Sum(term(mean, factor), (n, 0, sympy.oo))


def summed(mean: Any, factor: Any) -> Any:
    """The value of `series`."""
    first, second = sympy.Dummy(positive=True), sympy.Dummy(positive=True)
    return sympy.powsimp(series(first, second).doit()).xreplace({first: mean, second: factor})
