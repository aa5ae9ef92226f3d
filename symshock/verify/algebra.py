"""SymPy's algebra, with limits on its time and on the size of its input."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext

import sympy

from symshock.core.bounded import TooSlow, cpu_time_limit, substitute
from symshock.core.errors import AccuracyError, InputError
from symshock.symbolic.polynomials import degree_bound

_SECONDS = 10.0
_MOST_KERNELS = 5


@contextmanager
def timed_algebra(seconds: float = _SECONDS) -> Iterator[None]:
    """Algebra inside ends with an `AccuracyError` if it takes too long."""
    try:
        with cpu_time_limit(seconds):
            yield
    except TooSlow:
        raise AccuracyError("the algebra takes too long") from None


def substituted(expr: sympy.Basic, values: Mapping[sympy.Basic, sympy.Expr]) -> sympy.Expr:
    """With values that a search chose, so that a number past the limit is no fault of the input."""
    try:
        return substitute(expr, values, "")
    except InputError as error:
        raise AccuracyError(error.cause) from None


def guard_integrals(expr: sympy.Basic, fixed: Collection[str]) -> AbstractContextManager[None]:
    """For algebra in which the `fixed` symbols have values. SymPy evaluates an integral or a sum that is then a number,
    to learn its sign, and may never finish with one that diverges.
    """
    binders = expr.atoms(sympy.Integral, sympy.Sum)
    is_number = any(all(name.name in fixed for name in each.free_symbols) for each in binders)
    return timed_algebra(_SECONDS / 3) if is_number else nullcontext()


def linear_coefficients(expr: sympy.Expr, x: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr] | None:
    """The slope and the intercept, if `expr` is linear in x."""
    return (expr.diff(x), expr.xreplace({x: sympy.S.Zero})) if degree_bound(expr, x) == 1 else None


def gamma_shape(call: sympy.Expr) -> sympy.Expr:
    """The a of Γ(a), γ(a, x) or (a - 1)!."""
    return call.args[0] + int(isinstance(call, sympy.factorial))


def is_easy_to_factor(expr: sympy.Expr) -> bool:
    """Factoring takes each function for one more variable."""
    return len(expr.atoms(sympy.Function)) <= _MOST_KERNELS and bool(sympy.count_ops(expr) <= 80)
