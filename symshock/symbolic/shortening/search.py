"""The walk that shortens a formula from its leaves to its root."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import sympy
from sympy.core.function import AppliedUndef
from sympy.integrals.transforms import IntegralTransform

from symshock.core.branches import BINDERS, JUMPS
from symshock.core.substitution import with_parts
from symshock.symbolic.shortening.identities import normal_call, variants
from symshock.symbolic.shortening.knowledge import Known
from symshock.symbolic.shortening.layout import Effort, Layout, shortest
from symshock.symbolic.shortening.measure import length
from symshock.symbolic.shortening.operators import operator_forms
from symshock.symbolic.shortening.regions import in_order_of_time, open_parts, plain_cases, replaced

_LONGEST = 1200
_LONGEST_ARRANGED = 400
_LONGEST_FOLDED_INSIDE = 40
_MOST_CASES = 24
_MOST_FOLDED = 4
_NO_NUMBERS = (sympy.oo, -sympy.oo, sympy.zoo, sympy.nan)
_OPERATORS = (sympy.Integral, sympy.Sum, sympy.InverseLaplaceTransform, sympy.RootSum)


@functools.lru_cache(maxsize=512)
def shortened(expr: sympy.Basic, known: Known) -> sympy.Basic:
    if not known.regions or length(expr) > _LONGEST:
        return expr
    search = _Search()
    if isinstance(expr, sympy.MatrixBase):
        return expr.applyfunc(lambda entry: search.whole(entry, known))
    return in_order_of_time(search.whole(expr, known))


class _Search:
    def __init__(self) -> None:
        self._effort = Effort()
        self._layout = functools.cache(lambda known: Layout(known, self._effort))
        self._part = functools.cache(self._shortened_part)
        self.whole = functools.cache(self._whole)

    def _whole(self, expr: sympy.Expr, known: Known) -> sympy.Expr:
        """A formula, a case or the body of an operator, whose inner cases may become its own."""
        if not known.regions:
            return expr
        best = self._part(expr, known)
        if best != expr and self._effort.spend(1):
            # A new arrangement has new parts, to which an identity may apply.
            best = shortest([best, self._part(best, known)])
        return shortest([*self._folded(best, known), best, expr])

    def _folded(self, expr: sympy.Expr, known: Known) -> Iterator[sympy.Expr]:
        found = [] if expr.is_Piecewise else open_parts(expr, sympy.Piecewise)
        if not 0 < len(found) <= _MOST_FOLDED or found[0].args[-1].cond is not sympy.true or _is_costly(expr):
            return
        cases = [(replaced(expr, {found[0]: value}), condition) for value, condition in found[0].args]
        is_defined = not any(value.has(*_NO_NUMBERS[2:]) for value, _ in cases)
        plain = plain_cases(cases, known, self.whole) if is_defined and self._effort.spend(10 * len(cases)) else None
        if plain is not None:
            yield plain

    def _shortened_part(self, expr: sympy.Expr, known: Known) -> sympy.Expr:
        if not isinstance(expr, sympy.Expr) or expr.is_Atom or expr.is_Matrix or isinstance(expr, AppliedUndef):
            return expr
        if isinstance(expr, sympy.Piecewise):
            plain = plain_cases(expr.args, known, self.whole) if len(expr.args) <= _MOST_CASES else None
            return expr if plain is None else shortest([plain, expr])
        if isinstance(expr, _OPERATORS):
            return shortest([*operator_forms(expr, known, self.whole), expr])
        built = self._with_short_parts(expr, known)
        if not built.is_commutative or _is_costly(built):
            return built
        if (normal := normal_call(built, known)) != built:
            return normal
        others = [each for each in variants(built, known) if each != built]
        forms = dict.fromkeys([built, *others, *(self._with_short_parts(each, known) for each in others)])
        best = shortest([self._arranged(each, known) for each in forms])
        return shortest([best, *self._folded(best, known)]) if length(best) <= _LONGEST_FOLDED_INSIDE else best

    def _with_short_parts(self, expr: sympy.Expr, known: Known) -> sympy.Expr:
        if isinstance(expr, sympy.hyper):
            return sympy.hyper(expr.ap, expr.bq, self._part(expr.argument, known))
        is_plain = expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sympy.Function | sympy.Min | sympy.Max)
        if not is_plain or isinstance(expr, (IntegralTransform, AppliedUndef, sympy.Piecewise)):
            return expr
        parts = tuple(self._part(part, known) for part in expr.args)
        if parts == expr.args:
            return expr
        built = with_parts(expr, parts)
        if expr.is_Add or expr.is_Mul or isinstance(expr, sympy.exp) or (expr.is_Pow and expr.exp.is_Integer):
            return built
        # SymPy evaluates as if t were not 0 and s not complex: sign(t·x) is 1 to it, and √(s·x) is √s·√x.
        is_delicate = isinstance(expr, JUMPS) or not known.is_real(expr)
        return expr if is_delicate and (built.func, built.args) != (expr.func, parts) else built

    def _arranged(self, expr: sympy.Expr, known: Known) -> sympy.Expr:
        is_algebraic = expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer)
        if not is_algebraic or length(expr) > _LONGEST_ARRANGED or _may_be_infinite(expr):
            return expr
        return self._layout(known).arranged(expr)


@functools.lru_cache(maxsize=8192)
def _is_costly(expr: sympy.Basic) -> bool:
    """Whether it holds an operator that is a number, which SymPy computes whenever it wonders about a sign."""
    return not expr.free_symbols if isinstance(expr, BINDERS) else any(map(_is_costly, expr.args))


@functools.lru_cache(maxsize=8192)
def _may_be_infinite(expr: sympy.Basic) -> bool:
    if isinstance(expr, BINDERS):
        return False
    return expr in _NO_NUMBERS or bool(expr.is_Float) or any(map(_may_be_infinite, expr.args))
