"""Whether the formulas of a user's continuous distribution, with numbers for its parameters, are one distribution.

Only what is shown to be wrong is refused.
"""

from __future__ import annotations

import contextlib
import functools
import itertools

import sympy
from flint import arb

from symshock.core.errors import AccuracyError, InputError, UndefinedError
from symshock.core.symbols import t
from symshock.laws.hooks import ON_SUPPORT, Hooks, derived_decay
from symshock.numeric import approximate, ball, sign, working_precision
from symshock.numeric.decay import FAST_DECAY
from symshock.numeric.end_behaviour import limit_towards
from symshock.numeric.evaluator import Scope
from symshock.numeric.nonnegativity import require_nonnegative
from symshock.numeric.segments import Segment, segments_of
from symshock.symbolic import derivative

_PRECISION = 512
"""Far above that of a claim's witness, which would otherwise use weights that only nearly sum to 1."""
_DIGITS = 12
_FRACTIONS = sympy.Rational(2, 7), sympy.Rational(9, 11)
"""Test points, as fractions of a range. At round ones, wrong formulas are too often right."""


def defines(law: Hooks, name: str) -> bool:
    """Whether its class has a member of its own in place of the default."""
    return any(name in vars(each) for each in type(law).__mro__ if not each.__module__.startswith("symshock.laws."))


def refusal(law: Hooks, name: str, cause: str) -> InputError:
    return InputError(f"{type(law).__name__}.{name}", cause)


@functools.lru_cache(256)
def validate(law: Hooks) -> None:
    (low, high), survival = law.support, law.survival_formula(t)
    try:
        with working_precision(_PRECISION):
            smooth = [piece for piece in segments_of(survival, t, low, high, Scope()) if piece.expr is not None]
            _require_continuous_fall(law, smooth)
    except (AccuracyError, UndefinedError) as error:
        raise refusal(law, "survival_formula", f"must have finitely many pieces on its support, but {error}") from None
    slope = sympy.Piecewise((0, t < low), (-derivative(survival, t), True))
    require_nonnegative(f"{type(law).__name__}.survival_formula", slope, high, "rises")
    decay, index = derived_decay(law) if high.is_infinite else FAST_DECAY, law.tail_index
    if index is not None and (index < decay.lower_index or index > decay.upper_index):
        raise refusal(law, "tail_index", f"is {index}, which contradicts survival_formula")

    # Each default rests only on hooks that were compared before it.
    reach = 2 * law.typical_value
    points = [each.lower + sympy.Min(each.upper - each.lower, reach) * part for each in smooth for part in _FRACTIONS]
    orders = [k for k in (_FRACTIONS[0], sympy.Integer(2)) if k < (decay.lower_index if index is None else index)]
    arguments = dict.fromkeys(ON_SUPPORT[1:], points)
    arguments |= {"transform_formula": [4 * part / reach for part in _FRACTIONS], "moment_formula": orders}
    for name, values in arguments.items():
        for value in values if defines(law, name) else ():
            _require_equal(law, name, value, getattr(law, name)(value), getattr(Hooks, name)(law, value))
    for x in points if defines(law, "sum_cdf_formula") else ():
        other = sympy.Piecewise((law.cdf_formula(2 * x - t), 2 * x - t < high), (1, True))
        of_two = sympy.Integral(law.pdf_formula(t) * other, (t, low, sympy.Min(high, 2 * x - low)))
        for n, due in ((sympy.S.One, law.cdf_formula(x)), (sympy.Integer(2), of_two)):
            _require_equal(law, "sum_cdf_formula", (n, n * x), law.sum_cdf_formula(n, n * x), due)


def _require_continuous_fall(law: Hooks, smooth: list[Segment]) -> None:
    first, last = smooth[0], smooth[-1]
    if abs((found := _limit(first.expr, first.lower, 1)) - 1) > 0:
        cause = f"must be 1 at {first.lower}, where the support starts, but is {float(found):.6g}"
    elif abs(found := _limit(last.expr, last.upper, -1)) > 0:
        cause = f"must reach 0 at {last.upper}, where the support ends, but reaches {float(found):.6g}"
    elif not all(each.expr and each.expr.has(t) for each in (first, last)):
        cause = "is constant at an end of the support; give the support in which the variable lies"
    else:
        for before, after in itertools.pairwise(smooth):
            if abs(_limit(before.expr, before.upper, -1) - _limit(after.expr, after.lower, 1)) > 0:
                cause = f"jumps at {float(after.lower):.6g}; a distribution is continuous, or else given by its atoms"
                break
        else:
            return
    raise refusal(law, "survival_formula", cause)


def _limit(expr: sympy.Expr, end: sympy.Expr, direction: int) -> arb:
    """From one side; nan if it is not found."""
    with contextlib.suppress(AccuracyError, UndefinedError):
        if not end.is_infinite and (value := ball(expr, {t: end})).is_finite():
            return value
    with contextlib.suppress(AccuracyError, UndefinedError):
        found = limit_towards(expr, end, 1 if end.is_infinite else direction)
        return arb.pos_inf() * sign(sympy.sign(found)) if found.is_infinite else ball(found)
    return arb.nan()


def _require_equal(law: Hooks, name: str, at: object, given: sympy.Expr | None, due: sympy.Expr) -> None:
    with contextlib.suppress(AccuracyError):
        try:
            found, expected = (approximate(due if each is None else each, {}, _DIGITS) for each in (given, due))
        except UndefinedError:
            raise refusal(law, name, f"has no finite real value at {at}") from None
        if abs(found - expected) > abs(expected) / 10 ** (_DIGITS - 2):
            cause = f"is {float(found):.10g} at {at}, where survival_formula makes it {float(expected):.10g}"
            raise refusal(law, name, cause)
