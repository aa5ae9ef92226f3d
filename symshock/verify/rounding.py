"""Decide whether a number rounds to a printed decimal."""

from __future__ import annotations

from decimal import Decimal

import sympy

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.records import Value
from symshock.core.work import within
from symshock.numeric import ball, working_precision
from symshock.numeric.precision import bits_for
from symshock.verify.comparison import enclosure
from symshock.verify.evidence import Decision
from symshock.verify.proof import proves_equal
from symshock.verify.truth import Truth

_EXTRA_DIGITS = (6, 30, 200)
_SECONDS = 120.0


def decide_rounding(printed: Decimal, truth: Truth) -> Decision:
    """Whether the truth is within half a unit of the last printed place, ends included."""
    _, figures, exponent = printed.as_tuple()
    centre, half = sympy.Rational(*printed.as_integer_ratio()), sympy.Integer(10) ** int(exponent) / 2
    ends, inside, found = (centre - half, centre + half), None, ""
    for extra in _EXTRA_DIGITS:
        digits = len(figures) + extra
        try:
            value = _value(truth, digits)
        except AccuracyError as error:
            return Decision("undecided", "digits", str(error))
        found = value.text
        if value.exact is not None:
            inside = bool(ends[0] <= value.exact <= ends[1])
            break
        with working_precision(bits_for(digits) + 64):
            low, high, number = ball(ends[0]), ball(ends[1]), enclosure(value)
            inside = True if low <= number <= high else False if number < low or number > high else None
        if inside is None and _is_an_end(truth, ends):
            inside = True
        if inside is not None:
            break
    if inside is None:
        return Decision(
            "undecided", "digits", f"the value is too close to a tie to tell whether it rounds to {printed}"
        )
    evidence = f"the value {found} is {'within' if inside else 'more than'} half a unit of the last place"
    if inside:
        return Decision("confirmed", "digits", f"{evidence} of {printed}")
    return Decision("refuted", "digits", f"{evidence} from {printed}", {}, str(printed), found)


def _value(truth: Truth, digits: int) -> Value:
    if (value := within(_SECONDS, lambda: truth.value({}, digits))) is None:
        raise AccuracyError(f"the quantity has no value there, or none within {_SECONDS:.0f} s")
    return value


def _is_an_end(truth: Truth, ends: tuple[sympy.Expr, sympy.Expr]) -> bool:
    """No number of digits settles a true tie."""
    try:
        return truth.formula is not None and any(proves_equal(truth.formula, end) for end in ends)
    except UndefinedError:
        return False
