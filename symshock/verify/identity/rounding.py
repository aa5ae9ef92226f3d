"""Decide whether a number rounds to a printed decimal."""

from __future__ import annotations

import functools
from decimal import Decimal

import sympy

from symshock.core.errors import AccuracyError, UndefinedError, tried
from symshock.core.work import within_time
from symshock.numeric import ball, working_precision
from symshock.numeric.precision import bits_for
from symshock.records import Value
from symshock.verify.identity.evaluation import Reference, enclosure
from symshock.verify.identity.evidence import Decision
from symshock.verify.identity.proof import proves_equal

_EXTRA_DIGITS = (6, 30, 200)
_SECONDS = 120.0


def decide_rounding(printed: Decimal, reference: Reference) -> Decision:
    """Whether the reference is within half a unit of the last printed place, ends included."""
    _, figures, exponent = printed.as_tuple()
    centre, half = sympy.Rational(*printed.as_integer_ratio()), sympy.Integer(10) ** int(exponent) / 2
    ends = centre - half, centre + half
    for digits in (len(figures) + extra for extra in _EXTRA_DIGITS):
        try:
            value = within_time(_SECONDS, functools.partial(reference.value, {}, digits))
        except AccuracyError as error:
            return Decision("undecided", "digits", str(error))
        if value is None:
            return Decision("undecided", "digits", f"the quantity has no value there, or none within {_SECONDS:.0f} s")
        if (inside := _is_between(value, ends, digits)) is False:
            evidence = f"the value {value.text} is more than half a unit of the last place from {printed}"
            return Decision("refuted", "digits", evidence, {}, str(printed), value.text)
        if inside or _is_an_end(reference, ends):
            evidence = f"the value {value.text} is within half a unit of the last place of {printed}"
            return Decision("confirmed", "digits", evidence)
    return Decision("undecided", "digits", f"the value is too close to a tie to tell whether it rounds to {printed}")


def _is_between(value: Value, ends: tuple[sympy.Expr, sympy.Expr], digits: int) -> bool | None:
    """None if the digits do not tell."""
    if value.exact is not None:
        return bool(ends[0] <= value.exact <= ends[1])
    with working_precision(bits_for(digits) + 64):
        low, high, number = ball(ends[0]), ball(ends[1]), enclosure(value)
        return True if low <= number <= high else False if number < low or number > high else None


def _is_an_end(reference: Reference, ends: tuple[sympy.Expr, sympy.Expr]) -> bool:
    """No number of digits settles a true tie."""
    proofs = (proves_equal(reference.formula, end) for end in ends)
    return reference.formula is not None and tried(lambda: any(proofs), UndefinedError, otherwise=False)
