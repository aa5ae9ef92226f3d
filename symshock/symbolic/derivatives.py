"""Derivatives of the formulas that models give, where SymPy's own are unusable."""

from __future__ import annotations

import sympy
from sympy import Piecewise

from symshock.core.branches import CORNERS, JUMPS
from symshock.symbolic.tidying import tidy


def derivative(expr: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """The derivative at all but the break points. Sums are differentiated term by term.

    Unlike SymPy's, it holds no Dirac or Meijer function, and no 0/0 where a power's base vanishes.
    """
    if variable not in expr.free_symbols or (isinstance(expr, JUMPS) and not isinstance(expr, Piecewise | sympy.Mod)):
        return sympy.S.Zero
    if isinstance(expr, sympy.Mod):
        return derivative(expr.rewrite(sympy.floor), variable)
    if expr.is_Add:
        return sympy.Add(*(derivative(term, variable) for term in expr.args))
    if expr.is_Mul:
        factors = expr.args
        return sympy.Add(
            *(derivative(each, variable) * sympy.Mul(*factors[:n], *factors[n + 1 :]) for n, each in enumerate(factors))
        )
    if isinstance(expr, Piecewise):
        return Piecewise(*((derivative(branch, variable), condition) for branch, condition in expr.args))
    if isinstance(expr, CORNERS):
        return derivative(expr.rewrite(Piecewise), variable)
    if isinstance(expr, sympy.Sum):
        term = tidy(derivative(expr.function, variable))
        return term if term == 0 else sympy.Sum(term, *expr.limits)
    if isinstance(expr, sympy.Integral) and len(expr.limits) == 1:
        return _of_integral(expr, variable)
    if expr.is_Pow and not expr.exp.has(variable):
        return _of_power(expr.base, expr.exp, variable)
    if isinstance(expr, sympy.lowergamma):
        order, z = expr.args
        by_order = expr * sympy.log(z) - z**order * sympy.hyper((order, order), (order + 1, order + 1), -z) / order**2
        return by_order * derivative(order, variable) + z ** (order - 1) * sympy.exp(-z) * derivative(z, variable)
    if expr.is_Pow:
        return expr * derivative(expr.exp * sympy.log(expr.base), variable)
    if expr.is_Function and len(expr.args) == 1 and not isinstance(expr, sympy.core.function.AppliedUndef):
        return expr.fdiff() * derivative(expr.args[0], variable)
    return expr.diff(variable)


def _of_power(base: sympy.Expr, power: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    if isinstance(base, sympy.Max) and len(base.args) == 2 and 0 in base.args:
        inside = sympy.Add(*base.args)
        if power.is_integer and power.is_positive:
            # SymPy would lift a Piecewise out of a sum within a sum, and its index with it.
            return power * base ** (power - 1) * sympy.Heaviside(inside, 1) * derivative(inside, variable)
        return Piecewise((_of_power(inside, power, variable), inside > 0), (0, True))
    return power * base ** (power - 1) * derivative(base, variable)


def _of_integral(integral: sympy.Integral, variable: sympy.Symbol) -> sympy.Expr:
    """Leibniz's rule, for an integrand that is continuous in the variable."""
    ((bound, lower, upper),) = integral.limits
    inside = sympy.S.Zero if bound == variable else derivative(integral.function, variable)
    total = inside if inside == 0 else sympy.Integral(inside, *integral.limits)
    for sign, end in ((1, upper), (-1, lower)):
        if (speed := derivative(end, variable)) != 0:
            total += sign * speed * integral.function.subs(bound, end)
    return total
