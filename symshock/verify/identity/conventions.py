"""The conventions by which authors read a sum whose first term, taken literally, has no value."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from symshock.core.branches import BINDERS, outer_range
from symshock.verify.algebra import gamma_shape, linear_coefficients, substituted

ZERO_POWER = "0⁰ = 1"
TRUNCATED_POWER = "max(x, 0)⁰ = 0 for x < 0"
_GAMMAS = (sympy.gamma, sympy.factorial, sympy.lowergamma)
_LONGEST_TERM = 200


class _NoConvention(Exception):
    """The first term has a pole in a place that no convention covers."""


def by_convention(expr: sympy.Expr) -> tuple[sympy.Expr, tuple[str, ...]]:
    """`expr` with each such first term written apart, and the conventions on which its value rests."""
    used: dict[str, None] = {}

    def rewritten(total: sympy.Sum) -> sympy.Expr:
        term, n, first, last = outer_range(total)
        if not first.is_Integer or not (last - first).is_extended_nonnegative or sympy.count_ops(term) > _LONGEST_TERM:
            return total
        start = _FirstTerm(n, first)
        term = term.replace(lambda part: isinstance(part, sympy.Integral), start.closed)
        if any(not each.base.is_nonzero and start.at(each.exp) == 0 for each in start.powers(term)):
            used[ZERO_POWER] = None
        if not start.is_singular(term):
            return total if term == outer_range(total)[0] else sympy.Sum(term, (n, first, last))
        try:
            value = start.value(term)
        except _NoConvention:
            return total
        used.update(start.used)
        return value + sympy.Sum(term, (n, first + 1, last))

    return expr.replace(lambda part: isinstance(part, sympy.Sum), rewritten), tuple(used)


def with_truncated_powers(expr: sympy.Expr) -> sympy.Expr:
    """`expr` with max(x, 0)ⁿ read as in a spline: 0 for x < 0, even at n = 0."""

    def is_truncated(part: sympy.Basic) -> bool:
        is_clipped = part.is_Pow and isinstance(part.base, sympy.Max) and part.base.args[0] == 0
        return bool(is_clipped and len(part.base.args) == 2 and part.exp.is_integer and not part.exp.is_nonzero)

    return expr.replace(is_truncated, lambda power: power * sympy.Heaviside(power.base.args[1], 1))


class _FirstTerm:
    """The limit of a term as its index n falls to `first`. For a gamma cdf that is the cdf of a sum of no shocks."""

    def __init__(self, n: sympy.Symbol, first: sympy.Integer) -> None:
        self._n, self._first = n, first
        self.used: dict[str, None] = {}

    def at(self, expr: sympy.Expr) -> sympy.Expr:
        return substituted(expr, {self._n: self._first})

    def powers(self, term: sympy.Expr) -> Iterator[sympy.Pow]:
        return (each for each in term.atoms(sympy.Pow) if each.exp.has(self._n))

    def is_singular(self, term: sympy.Expr) -> bool:
        """Whether it has a pole, or a power such as tⁿ⁻¹ that has one at t = 0."""
        inverse = (each for each in self.powers(term) if each.base.is_nonnegative and not each.base.is_nonzero)
        return self._has_pole(term) or any(self.at(each.exp).is_negative for each in inverse)

    def closed(self, integral: sympy.Integral) -> sympy.Expr:
        """The integral of a gamma density from 0, as the incomplete gamma function. Any other stays."""
        body, x, lower, upper = outer_range(integral)
        constant, rest = sympy.expand_power_base(sympy.factor_terms(body)).as_independent(x, as_Add=False)
        shape, rate = sympy.S.One, sympy.S.Zero
        for factor in sympy.Mul.make_args(rest):
            base, power = factor.as_base_exp()
            if base == x and not power.has(x):
                shape += power
            elif base is sympy.E and (line := linear_coefficients(power, x)):
                rate, constant = rate - line[0], constant * sympy.exp(line[1])
            else:
                return integral
        rises = (line := linear_coefficients(shape, self._n)) and line[0].is_positive and self.at(shape).is_nonnegative
        if not (rises and rate.is_positive and lower == 0 and upper.is_nonnegative):
            return integral
        return constant * rate**-shape * sympy.lowergamma(shape, rate * upper)

    def value(self, expr: sympy.Expr) -> sympy.Expr:
        if not self._has_pole(expr):
            return self.at(expr)
        parts = [self._product(each) for each in sympy.Add.make_args(sympy.expand_mul(expr))]
        # Two infinite parts may cancel.
        if parts.count(sympy.nan) > 1:
            raise _NoConvention
        return sympy.Add(*parts)

    def _product(self, term: sympy.Expr) -> sympy.Expr:
        poles, rest, is_cdf = sympy.S.Zero, list[sympy.Expr](), False
        for factor in sympy.Mul.make_args(term):
            base, power = factor.as_base_exp()
            if (slope := self._slope_at_pole(base)) is not None and power.is_Integer:
                poles, is_cdf = poles + power, is_cdf or isinstance(base, sympy.lowergamma)
                rest.append(slope**-power)
            elif base.is_Add and power.is_Integer and power > 0:
                rest.append(self.value(base) ** power)
            elif self._has_pole(factor):
                raise _NoConvention
            else:
                rest.append(self.at(factor))
        n, first, product = self._n, self._first, sympy.Mul(*rest)
        # A factor that is 0 may cancel a pole, and an integral that diverges may be one.
        if product.has(sympy.nan, sympy.zoo) or (poles > 0 and not is_cdf) or (poles > 0 and product == 0):
            raise _NoConvention
        if poles < 0 and product.has(*BINDERS):
            raise _NoConvention
        if poles > 0:
            self.used[f"lowergamma(0, x) = ∞ in the term for {n} = {first}"] = None
            return sympy.nan
        if poles < 0:
            self.used[f"1/Γ(0) = 1/(−1)! = 0 in the term for {n} = {first}"] = None
            return sympy.S.Zero
        if is_cdf:
            self.used[f"a gamma cdf of shape 0 as 1, for a sum of no shocks, in the term for {n} = {first}"] = None
        return product

    def _has_pole(self, expr: sympy.Expr) -> bool:
        return any(self._slope_at_pole(each) is not None for each in expr.atoms(*_GAMMAS))

    def _slope_at_pole(self, call: sympy.Expr) -> sympy.Expr | None:
        """The c for which the call is like 1/(c·(n - first)), if it is."""
        if not isinstance(call, _GAMMAS):
            return None
        shape = gamma_shape(call)
        line = linear_coefficients(shape, self._n)
        return line[0] if line and line[0].is_positive and self.at(shape) == 0 else None
