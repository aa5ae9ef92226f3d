"""Builds expressions without letting SymPy start on an exact number too large to finish.

SymPy evaluates as it builds, and arithmetic on whole numbers cannot be interrupted, so each size is estimated first.
"""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from inspect import CO_GENERATOR
from types import FrameType
from typing import Any

import sympy

from symshock.core import limits, sympy_repairs  # noqa: F401
from symshock.core.errors import InputError

# SymPy writes these out as finite sums when an argument is whole, with about as many terms as that argument.
_UNROLLED = (sympy.lowergamma, sympy.uppergamma, sympy.expint, sympy.polygamma, sympy.loggamma, sympy.polylog)
# Of a negative number, these come out with its power to their order.
_REFLECTED = (sympy.besselj, sympy.besseli)
_MAX_UNROLLED_TERMS = 100
_GROWING = (sympy.sinh, sympy.cosh, sympy.Ei, sympy.Shi, sympy.Chi, sympy.besseli, sympy.gamma, sympy.factorial)
_MAX_COMPARED = 20
# These have long loops that call nothing.
_TRACED_BY_LINE = ("mpmath", "sympy.polys.densebasic")


class TooLarge(Exception):
    """A number would pass a limit."""

    def __init__(self, what: str = "an exact number", digits: int = limits.EXACT_DIGITS) -> None:
        super().__init__(f"{what} would have more than {digits:,} digits, which is the limit")


class TooSlow(BaseException):
    """SymPy took too long. This is no `Exception`, so that SymPy cannot catch it and carry on."""


@contextmanager
def cpu_time_limit(seconds: float) -> Iterator[None]:
    """Raise `TooSlow` once this thread has computed for `seconds`.

    To learn the sign of a special function or an integral, SymPy evaluates it, which may take any time.
    A trace hook can stop it in any thread and on any platform, but slows it, so this is for rare formulas.
    """
    earliest, end = time.monotonic() + seconds, time.thread_time() + seconds

    def hook(frame: FrameType, *_: object) -> Any:
        # What is raised in a generator that is being discarded is lost, and the hook with it.
        if time.monotonic() > earliest and time.thread_time() > end and not frame.f_code.co_flags & CO_GENERATOR:
            raise TooSlow
        if frame.f_code.co_name == "_eval_power" and _is_huge_power(**frame.f_locals):
            raise TooSlow
        return hook if frame.f_globals.get("__name__", "").startswith(_TRACED_BY_LINE) else None

    # A debugger or a coverage tool keeps its hook. The profile hook hears of calls only.
    if sys.gettrace() and sys.getprofile():
        yield
        return
    install: Callable[[Any], None] = sys.setprofile if sys.gettrace() else sys.settrace
    install(hook)
    try:
        yield
    finally:
        install(None)


def _is_huge_power(self: object = None, expt: object = None, **_: object) -> bool:
    """SymPy starts exact powers of its own, as when it rounds a huge constant, and no hook could stop one later."""
    if not (isinstance(self, sympy.Rational) and isinstance(expt, sympy.Rational)):
        return False
    return bool(digits_of(self) * min(abs(expt.p) // expt.q, 10**18) > 10 * limits.EXACT_DIGITS)


def digits_of(number: sympy.Rational) -> float:
    return math.log10(max(abs(int(number.p)), int(number.q)))


def build(head: Any, arguments: Sequence[Any]) -> Any:
    """`head(*arguments)`, or `TooLarge`."""
    if head is sympy.Add:
        terms = (term for argument in arguments for term in sympy.Add.make_args(argument))
        require_within_limit(sum(math.log10(q) for q in {int(_coefficient(term).q) for term in terms}))
    elif head is sympy.Mul:
        coefficients = [_coefficient(factor) for factor in arguments]
        require_within_limit(sum(math.log10(abs(int(c.p)) or 1) for c in coefficients))
        require_within_limit(sum(math.log10(int(c.q)) for c in coefficients))
    elif head is sympy.Pow:
        return _power(*arguments)
    elif head is sympy.exp:
        return _power(sympy.E, *arguments)
    elif head in (sympy.Min, sympy.Max) and len(arguments) > _MAX_COMPARED:
        return head(*arguments, evaluate=all(argument.is_Number for argument in arguments))
    elif head is sympy.Abs:
        built = _function(head, arguments)
        # SymPy writes these for what may be complex, and atan2 hides a jump.
        return head(*arguments, evaluate=False) if built.has(sympy.re, sympy.im, sympy.atan2) else built
    elif isinstance(head, sympy.FunctionClass) and head is not sympy.log:
        return _function(head, arguments)
    return head(*arguments)


def substitute(expr: sympy.Basic, values: Mapping[sympy.Basic, Any], field: str) -> Any:
    """`expr.xreplace(values)`, refused at once if an exact number in it would pass the limit.

    A remainder by 0 is nan, as is a Piecewise with a condition that has no value. Such a condition alone is false.
    """
    done = {old: sympy.sympify(new, strict=True) for old, new in values.items()}

    def replaced(node: Any) -> Any:
        if node in done:
            return done[node]
        if not node.args:
            return node
        arguments = branches(node) if isinstance(node, sympy.Piecewise) else [replaced(part) for part in node.args]
        if _has_no_value(node, arguments):
            if node.is_Relational:
                raise _NoTruthValue
            return sympy.nan
        same = len(arguments) == len(node.args) and all(a is b for a, b in zip(arguments, node.args, strict=True))
        done[node] = node if same else build(node.func, arguments)
        return done[node]

    def branches(piecewise: sympy.Piecewise) -> list[Any]:
        """Only those that can be reached, since the others may be undefined or enormous at these values."""
        reached = []
        for branch in piecewise.args:
            try:
                condition = replaced(branch.cond)
            except _NoTruthValue:
                reached.append((sympy.nan, True))
                break
            if condition is not sympy.false:
                reached.append((replaced(branch.expr), condition))
            if condition is sympy.true:
                break
        return reached or [(sympy.nan, True)]

    try:
        return replaced(expr)
    except _NoTruthValue:
        return sympy.false
    except TooLarge as error:
        raise InputError(field, f"at these values {error}") from None
    except RecursionError:  # As in SymPy's logarithm of a zero in disguise.
        raise InputError(field, "at these values the formula cannot be evaluated exactly") from None


class _NoTruthValue(Exception):
    """A side of a relation has no real value."""


def _has_no_value(node: sympy.Basic, arguments: Sequence[Any]) -> bool:
    """SymPy raises an error at these, where elsewhere it gives nan."""
    if isinstance(node, sympy.Mod) and arguments[1] == 0:
        return True
    compares = node.is_Relational or isinstance(node, sympy.Min | sympy.Max | sympy.Heaviside)
    return bool(compares) and any(each is sympy.nan or each.is_extended_real is False for each in arguments)


def require_within_limit(digits: float) -> None:
    if digits > limits.EXACT_DIGITS:
        raise TooLarge


def _coefficient(term: Any) -> sympy.Rational:
    first = term.args[0] if term.is_Mul else term
    return first if first.is_Rational else sympy.S.One


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    require_within_limit(_magnitude(exponent))
    require_within_limit(_power_digits(base, exponent))
    coefficient = abs(_coefficient(base))
    if exponent.is_Rational and exponent.q > _MAX_UNROLLED_TERMS and coefficient not in (0, 1):
        # For 54^0.765432101 SymPy would raise 2 and 3 to powers near 10⁹. One prime at a time, it has no need to.
        primes = sympy.factorrat(coefficient, limit=2**15)
        return sympy.Mul(*(sympy.Pow(p, k * exponent) for p, k in primes.items())) * (base / coefficient) ** exponent
    return sympy.exp(exponent) if base is sympy.E else sympy.Pow(base, exponent)


def _power_digits(base: sympy.Expr, exponent: sympy.Expr) -> float:
    """How many digits SymPy may compute when it builds base^exponent."""
    if base.is_Mul:
        return sum(_power_digits(factor, exponent) for factor in base.args)
    if base.is_Pow or isinstance(base, sympy.exp):
        return _power_digits(base.base, base.exp * exponent)
    if base.is_Rational and exponent.is_Rational:
        size = digits_of(base)
        if not exponent.is_Integer and size > limits.ROOT_DIGITS:
            raise TooLarge("a number under a root", limits.ROOT_DIGITS)
        return size * float(min(abs(exponent), 10**18))
    # exp(n·log 2) becomes 2ⁿ.
    return sum(
        _power_digits(factor.args[0], _coefficient(term))
        for term in sympy.Add.make_args(exponent)
        for factor in sympy.Mul.make_args(term)
        if isinstance(factor, sympy.log)
    )


def _function(head: Any, arguments: Sequence[Any]) -> Any:
    numbers = [argument for argument in arguments if isinstance(argument, sympy.Expr)]
    for number in numbers:
        require_within_limit(_magnitude(number))
    sizes = [float(min(abs(number), 10**18)) if number.is_Rational else 0.0 for number in numbers]
    if head in (sympy.gamma, sympy.factorial, sympy.polygamma) and sizes[0] > 1 and numbers[0].q <= 2:
        require_within_limit(math.lgamma(sizes[0]) / math.log(10))
    if head is sympy.binomial:
        rest = numbers[0] - numbers[1]
        factors = min(sizes[1], float(min(abs(rest), 10**18))) if rest.is_Rational else 0.0
        require_within_limit(factors * digits_of(_coefficient(numbers[0])))
        whole = all(number.is_Integer for number in numbers)
        if not whole and max(sizes) > _MAX_UNROLLED_TERMS:
            return head(*arguments, evaluate=False)
    if head in _UNROLLED or head in _REFLECTED:
        terms = max(sizes) if head is sympy.polygamma else sizes[0]
        if terms > _MAX_UNROLLED_TERMS or terms * max(_magnitude(number) for number in numbers) > limits.ROOT_DIGITS:
            return head(*arguments, evaluate=False)
    return head(*arguments)


def _magnitude(expr: sympy.Expr) -> float:
    """A rough upper bound on log10 |expr|, taking symbols as 1. It tells 10^10^10 from numbers that can be handled."""
    if expr.is_Rational:
        return max(0.0, math.log10(abs(int(expr.p)) or 1) - math.log10(int(expr.q)))
    if expr.is_Mul:
        return sum(map(_magnitude, expr.args))
    if expr.is_Add:
        return max(map(_magnitude, expr.args))
    if expr.is_Pow or isinstance(expr, sympy.exp):
        base, exponent = expr.base, expr.exp
        if not exponent.is_number:
            return 0.0
        if base is sympy.E and exponent.could_extract_minus_sign():
            return 0.0
        size = digits_of(base) if base.is_Rational else max(_magnitude(base), 0.4)
        return float(size * 10 ** min(_magnitude(exponent), 18))
    if isinstance(expr, _GROWING):
        return float(0.4 * 10 ** min(_magnitude(expr.args[-1]), 18))
    if isinstance(expr, sympy.erfi):
        return float(0.4 * 100 ** min(_magnitude(expr.args[0]), 18))
    if isinstance(expr, sympy.Abs | sympy.Min | sympy.Max):
        return max(map(_magnitude, expr.args))
    return 0.0
