"""The intervals of time on which a function is positive, zero or negative."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import monotonic

import sympy
from flint import fmpz_poly

from symshock.analysis.findings import value_text
from symshock.core.errors import UNDECIDED
from symshock.core.work import within_time
from symshock.numeric import Number, ball, evaluate_to_digits, taylor, value_of
from symshock.numeric.evaluator import Scope, compiled, real_part
from symshock.numeric.spectral_sums import NamedConstant
from symshock.records import Value

_LOCATING_SECONDS = 10.0
_FEW_DIGITS = 4
_MOST_LOCATED = 8


@dataclass(frozen=True)
class ChangePoint:
    """A time from `low` to `high`. Unless those are the same, `enclose` finds it to the working precision."""

    low: sympy.Expr
    high: sympy.Expr
    enclose: Callable[[], Number] | None = dataclasses.field(default=None, compare=False)

    def value(self, digits: int, seconds: float = _LOCATING_SECONDS) -> Value | None:
        if self.low == self.high:
            return exact_value(self.low, digits)
        if self.enclose is None or seconds <= 0:
            return None
        for count in dict.fromkeys((digits, min(digits, _FEW_DIGITS))):
            locate = functools.partial(evaluate_to_digits, self.enclose, count, "bracketing")
            if value := within_time(seconds / 2, locate, UNDECIDED):
                return value
        return None

    @property
    def bracket_text(self) -> str:
        low, high = (ball(each).str(6, radius=False) for each in (self.low, self.high))
        return f"after t = {low}" if self.high.is_infinite else f"between t = {low} and {high}"


def exact_value(number: sympy.Expr, digits: int) -> Value:
    closed = {each: each.exact for each in number.atoms(NamedConstant)}
    if None in closed.values() or number.has(*taylor.OWN_FUNCTIONS):
        return evaluate_to_digits(lambda: taylor.value(number), digits, "closed form")
    number = number.xreplace(closed)
    return dataclasses.replace(evaluate_to_digits(lambda: _number(number), digits, "closed form"), exact=number)


def _number(exact: sympy.Expr) -> Number:
    roots = {root: sympy.Dummy() for root in exact.atoms(sympy.CRootOf)}
    if not roots:
        return value_of(exact)
    scope = Scope()
    for root, name in roots.items():
        # Both libraries list the real roots first, in rising order.
        polynomial = fmpz_poly([int(each) for each in reversed(root.poly.all_coeffs())])
        scope = scope.with_ball(name, polynomial.complex_roots()[root.index][0])
    return real_part(compiled(exact.xreplace(roots))(scope))


def exactly(time: sympy.Expr) -> ChangePoint:
    return ChangePoint(time, time)


START = exactly(sympy.S.Zero)


@dataclass(frozen=True)
class SignPattern:
    """Each interval is its start and its sign, which differs from the one before. A jump is an interval of length 0."""

    intervals: Sequence[tuple[ChangePoint, int]] = ()

    def __post_init__(self) -> None:
        groups = itertools.groupby(self.intervals, key=lambda each: each[1])
        object.__setattr__(self, "intervals", tuple(next(group) for _, group in groups))

    @property
    def signs(self) -> tuple[int, ...]:
        """The signs in order, without the zeros."""
        return tuple(side for side, _ in itertools.groupby(side for _, side in self.intervals if side))

    @property
    def turns(self) -> list[ChangePoint]:
        """Where one sign gives way to the other: one time, or both ends of an interval of zeros."""
        signed = [(place, side) for place, (_, side) in enumerate(self.intervals) if side]
        changes = [(a + 1, b) for (a, before), (b, after) in itertools.pairwise(signed) if before != after]
        return list(dict.fromkeys(self.intervals[place][0] for pair in changes for place in pair))

    def located(self, digits: int) -> tuple[tuple[Value, ...], str]:
        """The values of the first turns, and a phrase that lists them."""
        turns, deadline = self.turns, monotonic() + _LOCATING_SECONDS * max(1, digits / 20)
        found = [(change, change.value(digits, deadline - monotonic())) for change in turns[:_MOST_LOCATED]]
        phrases = [f"at t = {value_text(value)}" if value else change.bracket_text for change, value in found]
        phrases += ["later"] * (len(turns) > len(found))
        listing = " and ".join(filter(None, (", ".join(phrases[:-1]), *phrases[-1:])))
        return tuple(value for _, value in found if value), listing
