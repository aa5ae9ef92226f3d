"""SymPy's expanding and factoring, kept from running away."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext

import sympy

from symshock.core.bounded import TooSlow, impatient, substitute
from symshock.core.errors import AccuracyError, InputError
from symshock.symbolic.polynomials import factored

_SECONDS = 10.0
_HIGHEST_DEGREE = 200
_MOST_KERNELS = 5


@contextmanager
def briefly(seconds: float = _SECONDS) -> Iterator[None]:
    """Algebra inside ends with an `AccuracyError` if it takes too long."""
    try:
        with impatient(seconds):
            yield
    except TooSlow:
        raise AccuracyError("the algebra takes too long") from None


def substituted(expr: sympy.Basic, values: Mapping[sympy.Basic, sympy.Expr]) -> sympy.Expr:
    """With values that a search chose, so that a number past the limit is no fault of the input."""
    try:
        return substitute(expr, values, "")
    except InputError as error:
        raise AccuracyError(error.cause) from None


def minding_integrals(expr: sympy.Basic, fixed: Collection[str]) -> AbstractContextManager[None]:
    """For algebra in which the `fixed` symbols have values. SymPy evaluates an integral or a sum that is then a number,
    to learn its sign, and may never finish with one that diverges.
    """
    binders = expr.atoms(sympy.Integral, sympy.Sum)
    is_number = any(all(name.name in fixed for name in each.free_symbols) for each in binders)
    return briefly(_SECONDS / 3) if is_number else nullcontext()


def factors_in(expr: sympy.Expr, x: sympy.Symbol) -> tuple[sympy.Expr, ...]:
    """Factors whose product is `expr` times a positive function. Exponentials are powers of one, where they can be."""
    expr = sympy.powsimp(sympy.expand(expr, log=False), combine="exp")
    rates = {each: rate for each in expr.atoms(sympy.exp) if (rate := each.exp.diff(x)).is_Rational and rate}
    unit, u = functools.reduce(sympy.gcd, rates.values(), sympy.S.Zero), sympy.Dummy(positive=True)
    if rates and max(map(abs, rates.values())) <= _HIGHEST_DEGREE * unit:
        powers = {
            each: sympy.exp(sympy.expand(each.exp - rate * x)) * u ** (rate / unit) for each, rate in rates.items()
        }
        numerator, denominator = sympy.fraction(sympy.together(expr.xreplace(powers)))
        if denominator.is_positive and numerator.is_polynomial(u, x) and not numerator.atoms(sympy.Function):
            parts = sympy.Mul.make_args(sympy.factor(numerator))
            return tuple(part.xreplace({u: sympy.exp(unit * x)}) for part in parts)
    return tuple(sympy.Mul.make_args(factored(expr) if is_small(expr) else expr))


def is_small(expr: sympy.Expr) -> bool:
    """Whether factoring is quick: it takes each function for one more variable."""
    return len(expr.atoms(sympy.Function)) <= _MOST_KERNELS and bool(sympy.count_ops(expr) <= 80)
