"""The stretches of time on which a function is positive, zero or negative."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import time as clock
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import sympy
from flint import fmpz_poly

from symshock.analysis.findings import written
from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.records import Value
from symshock.core.work import within
from symshock.numeric import Number, ball, evaluate_to_digits, taylor, value_of
from symshock.numeric.evaluator import Scope, compiled, real_part
from symshock.numeric.modes import Constant

_LOCATING_SECONDS = 10.0
_FEW_DIGITS = 4
_MOST_LOCATED = 8


@dataclass(frozen=True)
class Cut:
    """A time from `low` to `high`. Unless those are the same, `enclose` finds it to the working precision."""

    low: sympy.Expr
    high: sympy.Expr
    enclose: Callable[[], Number] | None = dataclasses.field(default=None, compare=False)

    def value(self, digits: int, seconds: float = _LOCATING_SECONDS) -> Value | None:
        if self.low == self.high:
            return exact_value(self.low, digits)
        for count in dict.fromkeys((digits, min(digits, _FEW_DIGITS))) if seconds > 0 else ():
            if value := within(seconds / 2, functools.partial(self._located, count)):
                return value
        return None

    @property
    def roughly(self) -> str:
        low, high = (ball(each).str(6, radius=False) for each in (self.low, self.high))
        return f"after t = {low}" if self.high.is_infinite else f"between t = {low} and {high}"

    def _located(self, digits: int) -> Value | None:
        try:
            return evaluate_to_digits(self.enclose, digits, "bracketing") if self.enclose else None
        except (AccuracyError, UndefinedError):
            return None


def exact_value(number: sympy.Expr, digits: int) -> Value:
    closed = {each: each.exact for each in number.atoms(Constant)}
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


def at(time: sympy.Expr) -> Cut:
    return Cut(time, time)


START = at(sympy.S.Zero)


@dataclass(frozen=True)
class Chart:
    """Each stretch is its start and its sign, which differs from the one before. A jump is a stretch of no length."""

    stretches: tuple[tuple[Cut, int], ...]

    @classmethod
    def of(cls, stretches: Iterable[tuple[Cut, int]]) -> Chart:
        return cls(tuple(next(group) for _, group in itertools.groupby(stretches, key=lambda each: each[1])))

    @property
    def runs(self) -> tuple[int, ...]:
        """The signs in order, without the zeros."""
        return tuple(side for side, _ in itertools.groupby(side for _, side in self.stretches if side))

    @property
    def turns(self) -> list[Cut]:
        """Where one sign gives way to the other: one time, or both ends of a stretch of zeros."""
        signed = [(place, side) for place, (_, side) in enumerate(self.stretches) if side]
        changes = [(a + 1, b) for (a, before), (b, after) in itertools.pairwise(signed) if before != after]
        return list(dict.fromkeys(self.stretches[place][0] for pair in changes for place in pair))

    def located(self, digits: int) -> tuple[tuple[Value, ...], str]:
        """The values of the first turns, and a phrase that lists them."""
        turns, deadline = self.turns, clock.monotonic() + _LOCATING_SECONDS * max(1, digits / 20)
        found = [(cut, cut.value(digits, deadline - clock.monotonic())) for cut in turns[:_MOST_LOCATED]]
        phrases = [f"at t = {written(value)}" if value else cut.roughly for cut, value in found]
        phrases += ["later"] * (len(turns) > len(found))
        listing = " and ".join(filter(None, (", ".join(phrases[:-1]), *phrases[-1:])))
        return tuple(value for _, value in found if value), listing
