"""Proves that a series converges however large its parameters are, as one with Poisson weights does.

The growth of a term is a g for which it has a real value of at most Cⁿ·(n!)^g in size, with some C. The series
converges if g < 0. So a point at which it is too long to be summed is no reason for doubt.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import sympy

from symshock.core.branches import BINDERS, outer_range
from symshock.symbolic.polynomials import degree_bound
from symshock.verify.algebra import gamma_shape, linear_coefficients

_UNKNOWN = sympy.oo
_ZERO = sympy.S.Zero


@functools.lru_cache(256)
def always_converges(total: sympy.Expr) -> bool:
    """Whether it is a sum, of any depth, that has a real value wherever its symbols do. False means not known."""
    return isinstance(total, sympy.Sum) and _Growth().of(total) is not _UNKNOWN


@dataclass(frozen=True)
class _Growth:
    """`n` is the index of the series, if there is one. The indices in `large` are at most a multiple of it."""

    n: sympy.Symbol | None = None
    large: frozenset[sympy.Symbol] = frozenset()

    def of(self, expr: sympy.Expr) -> sympy.Expr:
        if expr.is_Atom:
            return _ZERO if expr.is_real else _UNKNOWN
        if isinstance(expr, sympy.Sum):
            return self._sum(expr)
        if expr.is_Mul:
            return sympy.Add(*map(self.of, expr.args))
        if expr.is_Add or isinstance(expr, sympy.Min | sympy.Max | sympy.Abs | sympy.floor | sympy.ceiling):
            bound = sympy.Max(*map(self.of, expr.args))
            return bound if expr.is_Add else sympy.Max(bound, 0)
        if expr.is_Pow or isinstance(expr, sympy.exp):
            return self._power(*((expr.base, expr.exp) if expr.is_Pow else (sympy.E, *expr.args)))
        return self._call(expr)

    def _call(self, call: sympy.Expr) -> sympy.Expr:
        if call.has(*BINDERS) or not all(isinstance(part, sympy.Expr) and self._is_linear(part) for part in call.args):
            return _UNKNOWN
        if isinstance(call, sympy.Heaviside):
            return _ZERO
        if isinstance(call, sympy.binomial) and all(each.is_integer for each in call.args):
            return _ZERO
        # γ(a, x) ≤ xᵃ/a.
        if isinstance(call, sympy.lowergamma) and call.args[0].is_positive and call.args[1].is_nonnegative:
            return _UNKNOWN if call.args[1].has(*self.large) else _ZERO
        if isinstance(call, sympy.factorial | sympy.gamma) and gamma_shape(call).is_positive:
            return self._slope(call.args[0])
        return _UNKNOWN

    def _sum(self, total: sympy.Sum) -> sympy.Expr:
        term, index, first, last = outer_range(total)
        ends = [first] if last is sympy.oo else [first, last]
        if not all(end.is_integer and self._is_linear(end) for end in ends):
            return _UNKNOWN
        # From 1 on, the index is positive, which SymPy needs to know of a shape.
        if first.is_positive:
            own = sympy.Dummy(integer=True, positive=True)
            term, index = term.xreplace({index: own}), own
        if last is not sympy.oo:
            large = self.large | {index} if any(end.has(*self.large) for end in ends) else self.large
            return replace(self, large=large).of(term)
        # Any tail of an absolutely convergent series is bounded.
        outer, inner = term.as_independent(index, as_Add=False)
        if inner.has(*self.large) or (first.has(*self.large) and not first.is_nonnegative):
            return _UNKNOWN
        return self.of(outer) if _Growth(index, frozenset({index})).of(inner).is_negative else _UNKNOWN

    def _power(self, base: sympy.Expr, power: sympy.Expr) -> sympy.Expr:
        if isinstance(base, sympy.factorial | sympy.gamma) and power.is_Integer and power < 0:
            if not self._is_linear(base.args[0]):
                return _UNKNOWN
            # 1/Γ is entire, and bounded at whole numbers and on the right of 0.
            if (slope := self._slope(base.args[0])) is not _UNKNOWN:
                return power * slope
            return _ZERO if base.args[0].is_integer else _UNKNOWN
        is_real = power.is_integer or base.is_nonnegative
        if not (is_real and (base.is_nonzero or power.is_nonnegative) and self._is_linear(power)):
            return _UNKNOWN
        if (growth := self.of(base)) is _UNKNOWN or not base.has(*self.large):
            return growth
        if power.is_Rational and power > 0:
            return growth * power
        if not self._is_linear(base) or not (power.is_nonnegative or base.is_integer):
            return _UNKNOWN
        return self._slope(power)

    def _is_linear(self, expr: sympy.Expr) -> bool:
        """Whether it has a value, of at most a multiple of n."""
        if isinstance(expr, sympy.Min | sympy.Max | sympy.floor | sympy.ceiling) or expr.is_Add:
            return all(map(self._is_linear, expr.args))
        moving = [each for each in self.large if expr.has(each)]
        if not moving:
            return self.of(expr) is not _UNKNOWN
        return len(moving) == 1 and degree_bound(expr, moving[0]) == 1 and self._is_linear(expr.diff(moving[0]))

    def _slope(self, expr: sympy.Expr) -> sympy.Expr:
        """How fast it rises with n, where nothing else that is large moves it."""
        if self.n is None or not expr.has(*self.large):
            return _ZERO
        line = None if expr.has(*self.large - {self.n}) else linear_coefficients(expr, self.n)
        return line[0] if line and line[0].is_positive else _UNKNOWN
