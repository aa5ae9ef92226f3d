"""Put the distributions into an integral over the latest failure, support by support, and do its inner integrals."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping

import sympy
from sympy.core.function import AppliedUndef

from symshock.core.substitution import expanded, nodes
from symshock.models.fatal.derivations.distributions import Definitions
from symshock.models.fatal.derivations.piecewise import PiecewiseSum, by_support, constant, product, solved_for, total
from symshock.models.fatal.spec import LatentTime
from symshock.symbolic import integrate

_CANCELLING = (sympy.Ei, sympy.expint)
"""Far out, differences of these cancel so badly that the integral is better kept."""
_REACH = sympy.Dummy("reach", positive=True)
_OUTSIDE = {"density": (0, 0), "cdf": (0, 1), "survival function": (1, 0)}
"""The values before and after the support."""


class Integrand:
    """That of the outer integral of `formula`, as a `function` of its variable `x`, under the `conditions`.

    The formula has the names of `laws`, each at a time that is linear in x, and those of `others`. An inner integral
    runs against one density, from 0 to such a time.
    """

    def __init__(
        self, formula: sympy.Expr, laws: Definitions, others: Mapping[sympy.Basic, sympy.Basic] | None = None
    ) -> None:
        self._functions, self._others = laws.functions, others or {}
        integrals = [each for each in nodes(formula, sympy.Integral) if self._has_names(each)]
        self._integral, (self.x,) = integrals[0], integrals[0].variables
        # Within a support, the variables of the inner integrals are positive.
        self._positive = {w: sympy.Symbol(w.name, positive=True) for each in integrals[1:] for w in each.variables}
        self._inner = functools.cache(self._solved)
        self.conditions: list[sympy.Basic] = []
        self.function = self._pieces(self._integral.function, constant(sympy.S.One))

    def placed(self, formula: sympy.Expr, value: sympy.Expr) -> sympy.Expr:
        """The formula with this value for the integral."""
        return formula.xreplace({self._integral: value})

    def _has_names(self, expr: sympy.Basic) -> bool:
        return any(each.func in self._functions for each in nodes(expr, AppliedUndef))

    def _pieces(self, expr: sympy.Expr, where: PiecewiseSum) -> PiecewiseSum:
        """It need be right only on the intervals of `where`."""
        if not self._has_names(expr):
            return constant((expanded(expr, self._others) if self._others else expr).xreplace(self._positive))
        if expr.is_Add:
            return total(self._pieces(each, where) for each in expr.args)
        if expr.is_Mul:
            plain = product(*(self._pieces(each, where) for each in expr.args if not each.has(sympy.Integral)))
            if not (nested := [each for each in expr.args if each.has(sympy.Integral)]):
                return plain
            within = product(where, dict.fromkeys(plain, sympy.S.One))
            return product(plain, *(self._pieces(each, within) for each in nested))
        if isinstance(expr, sympy.Integral):
            return self._partial_integral(expr, where)
        function, (time,) = self._functions[expr.func], expr.args
        before, after = _OUTSIDE[function.kind]
        return by_support(function.latent, time, self.x, before, function.on_support(time), after)

    def _partial_integral(self, integral: sympy.Integral, where: PiecewiseSum) -> PiecewiseSum:
        ((variable, _, time),) = integral.limits
        factors, w = sympy.Mul.make_args(integral.function), self._positive[variable]
        density = next(each for each in factors if each.func in self._functions and each.args == (variable,))
        body, component = (
            sympy.Mul(*(each for each in factors if each != density)),
            self._functions[density.func].latent,
        )
        solvers: dict[tuple[int, int], Callable[[sympy.Expr], sympy.Expr]] = {
            (1, 0): lambda expr: self._until(expr, w, component, time),
            (0, 1): lambda expr: self._inner(expr, w, component, component.high, True),
        }
        found = []
        for values, solver in solvers.items():
            stretch = by_support(component, time, self.x, 0, *values)
            if within := product(where, stretch):
                pieces = product(stretch, self._pieces(body, within))
                found.append({key: solver(expr) for key, expr in pieces.items() if product(within, {key: sympy.S.One})})
        return total(found)

    def _until(self, function: sympy.Expr, w: sympy.Symbol, component: LatentTime, time: sympy.Expr) -> sympy.Expr:
        """The integral against the component's density, up to a time within its support."""
        upper = component.low + _REACH
        in_reach = function.xreplace({self.x: solved_for(time, self.x, upper)})
        found = self._inner(in_reach, w, component, upper, True)
        if function.has(self.x) and found.has(*_CANCELLING) and not function.has(sympy.Piecewise):
            found = self._inner(in_reach, w, component, upper, False)
        return found.xreplace({_REACH: time - component.low})

    def _solved(
        self, function: sympy.Expr, w: sympy.Symbol, component: LatentTime, upper: sympy.Expr, solve: bool
    ) -> sympy.Expr:
        integrand = function * component.law.pdf_formula(w)
        if solve:
            solved = integrate(integrand, w, component.low, upper, fallback=False)
            # Only a condition on the parameters can be passed on.
            moving = {self.x, _REACH, *self._positive.values()}
            finite = not solved.expr.has(sympy.oo, -sympy.oo, sympy.nan)
            if finite and not any(each.has(*moving) for each in solved.conditions):
                self.conditions += solved.conditions
                return solved.expr
        return sympy.Integral(integrand, (w, component.low, upper))
