"""Points in every region on which some switches keep their signs, however narrow or far out the region is.

This is a cylindrical decomposition. Symbols are eliminated one by one from switches that are linear in them; values
are then chosen in the opposite order, at and between the zeros that the earlier choices leave.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal

import sympy

from symshock.core.errors import UNDECIDED
from symshock.core.work import checkpoint
from symshock.numeric import Point, approximate, sign, working_precision
from symshock.numeric.balls import midpoint
from symshock.numeric.evaluator import Scope
from symshock.numeric.segments import sign_changes
from symshock.symbolic.polynomials import degree_bound
from symshock.symbolic.solvers import proved_sign
from symshock.verify.algebra import linear_coefficients, substituted
from symshock.verify.switches import switch_factors
from symshock.verify.zeros import zero_between

Bracket = tuple[sympy.Expr, sympy.Expr]
"""The ends of an interval around a zero."""

_MOST_SWITCHES = 120
_BOUNDED_SEARCH = sympy.Integer(30)
_x = sympy.Dummy("x", positive=True)


@dataclass(frozen=True)
class SymbolAxis:
    """A symbol, which ranges over all that its assumptions allow. A variable ranges wider than a parameter."""

    symbol: sympy.Symbol
    is_variable: bool = False

    @property
    def is_integer(self) -> bool:
        return bool(self.symbol.is_integer)

    @property
    def signs(self) -> tuple[int, ...]:
        return (1,) if self.symbol.is_nonnegative else (1, -1)


@dataclass(frozen=True)
class SampleTarget:
    """The value that each symbol should take. In an interval without it, `fraction` says how far along to go."""

    preferred: Mapping[sympy.Symbol, sympy.Expr]
    fraction: sympy.Expr

    def size(self, axis: SymbolAxis) -> sympy.Expr:
        return abs(self.preferred[axis.symbol]) or sympy.S.One


class CellDecomposition:
    """`complete` says that `sample_points` is sure to meet every region."""

    def __init__(self, switches: Sequence[sympy.Expr], axes: Sequence[SymbolAxis]) -> None:
        self.complete = True
        self._levels: list[tuple[SymbolAxis, list[sympy.Expr]]] = []
        waiting, left = sorted(axes, key=lambda axis: (axis.is_integer, not axis.is_variable)), list(switches)
        while waiting:
            axis = next((axis for axis in waiting if _can_eliminate(axis, left)), waiting[0])
            waiting.remove(axis)
            self.complete &= _can_eliminate(axis, left)
            own = [each for each in left if each.has(axis.symbol)]
            self._levels.insert(0, (axis, own))
            left = list(dict.fromkeys([*(each for each in left if each not in own), *_projected(own, axis.symbol)]))
            self.complete &= len(left) <= _MOST_SWITCHES
            del left[_MOST_SWITCHES:]

    def sample_points(self, target: SampleTarget) -> Iterator[Point]:
        """A point in each region, the preferred one first."""
        return self._lifted({}, target)

    def _lifted(self, point: Point, target: SampleTarget) -> Iterator[Point]:
        checkpoint()
        if len(point) == len(self._levels):
            yield point
            return
        axis, switches = self._levels[len(point)]
        x, values = axis.symbol, []
        for side in axis.signs:
            along = {**point, x: side * _x}
            brackets = [each for switch in switches for each in self._zeros(substituted(switch, along))]
            values += [side * value for value in _values(axis, brackets, target)]
        for value in (*values, *[sympy.S.Zero] * (not x.is_positive)):
            yield from self._lifted({**point, x: value}, target)

    def _zeros(self, switch: sympy.Expr) -> tuple[Bracket, ...]:
        brackets, all_found = _brackets(switch, _x)
        self.complete &= all_found and all(low == high for low, high in brackets)
        return brackets


def _can_eliminate(axis: SymbolAxis, switches: Sequence[sympy.Expr]) -> bool:
    own = [each for each in switches if each.has(axis.symbol)]
    alone = all(each.free_symbols == {axis.symbol} for each in own)
    return alone or (not axis.is_integer and all(degree_bound(each, axis.symbol) == 1 for each in own))


def _projected(switches: Sequence[sympy.Expr], x: sympy.Symbol) -> list[sympy.Expr]:
    """Expressions that vanish where the zero of a linear switch leaves the range, or meets another."""
    lines = [line for each in switches if (line := linear_coefficients(each, x))]
    meetings = [a * d - b * c for (a, b), (c, d) in itertools.combinations(lines, 2)]
    return [factor for each in (*itertools.chain(*lines), *meetings) for factor in switch_factors(each)]


@functools.lru_cache(4096)
def _brackets(switch: sympy.Expr, x: sympy.Symbol) -> tuple[tuple[Bracket, ...], bool]:
    """Brackets around the positive zeros, of no width where possible, and whether those are all."""
    for upper in (sympy.oo, _BOUNDED_SEARCH):
        with contextlib.suppress(*UNDECIDED):
            with working_precision(128):
                found = sign_changes(switch, x, sympy.S.Zero, upper, Scope())
            exact = [None if low == high else zero_between(switch, x, low, high) for low, high in found]
            brackets = [each if zero is None else (zero, zero) for each, zero in zip(found, exact, strict=True)]
            return tuple(each for each in brackets if sign(each[0]) > 0), upper.is_infinite
    return (), False


def _values(axis: SymbolAxis, brackets: list[Bracket], target: SampleTarget) -> list[sympy.Expr]:
    """Positive values, at the zeros and between them."""
    lower = sympy.S.Zero
    inside: list[sympy.Expr] = []
    zeros: list[sympy.Expr] = []
    position = functools.cmp_to_key(_order)
    in_order = sorted(set(brackets), key=lambda bracket: position(bracket[0]))
    for low, high in (*in_order, (sympy.oo, sympy.oo)):
        if _order(low, lower) > 0:
            inside += _inside(lower, low, axis, target)
            zeros += [low] if low == high and (low.is_Integer or not (axis.is_integer or low.is_infinite)) else []
            lower = high
    return sorted([*inside, *zeros], key=lambda value: value != target.size(axis))


def _order(a: sympy.Expr, b: sympy.Expr) -> int:
    if a.is_infinite or b.is_infinite:
        return bool(a.is_infinite) - bool(b.is_infinite)
    return sign(a - b, proved_sign)


def _inside(low: sympy.Expr, high: sympy.Expr, axis: SymbolAxis, target: SampleTarget) -> list[sympy.Expr]:
    """One short number strictly between the ends, unless it must be an integer and there is none."""
    preferred, fraction = target.size(axis), target.fraction
    if _order(preferred, low) > 0 and _order(high, preferred) > 0:
        return [preferred]
    if axis.is_integer:
        first = sympy.floor(low) + 1
        count = sympy.ceiling(high) - first
        return [first + (preferred - 1) % sympy.Min(count, preferred)] if count > 0 else []
    if not high.is_infinite:
        place = low + (high - low) * fraction
    else:
        place = low * (1 + fraction) + (preferred if fraction > sympy.Rational(1, 100) else 0)
    for digits in (3, 8, 30):
        if _order(short := rounded(place, digits), low) > 0 and _order(high, short) > 0:
            return [short]
    return [place]


def rounded(number: sympy.Expr, digits: int) -> sympy.Rational:
    """The nearest decimal of so many digits."""
    near = number if number.is_Rational else midpoint(approximate(number, {}, digits + 10))
    return sympy.Rational(*Context(prec=digits).divide(Decimal(near.p), Decimal(near.q)).as_integer_ratio())
