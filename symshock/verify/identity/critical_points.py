"""Critical points: where a function in an expression changes its behaviour. Test points at and beside each of them.

Two analytic functions that agree at a few points agree on all that is connected to them. So what digits can miss is a
place where a formula stops being analytic, or a feature too narrow or too far out to show.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import sympy
from flint import acb, arb

from symshock.core.branches import BINDERS, BRANCHING, STAIRCASES, outer_range, own_switches, stair_level
from symshock.core.errors import UNDECIDED, tried
from symshock.core.sign import Sign
from symshock.core.work import checkpoint
from symshock.numeric import Point, ball, working_precision
from symshock.numeric.balls import midpoint
from symshock.numeric.evaluator import Scope, ball_sign, compiled
from symshock.numeric.segments import exact_roots
from symshock.symbolic import derivative
from symshock.symbolic.polynomials import degree_bound
from symshock.verify.algebra import substituted
from symshock.verify.identity.cells import Bracket, SymbolAxis, rounded
from symshock.verify.identity.convergence import convergence_switches
from symshock.verify.switches import has_fixed_sign, switch_factors
from symshock.verify.zeros import zero_between

_R = sympy.Rational
_ENTIRE = (sympy.exp, sympy.sinh, sympy.cosh, sympy.tanh, sympy.erf, sympy.erfc, sympy.erfi, sympy.Si, sympy.Shi)
_PERIODIC = (sympy.sin, sympy.cos, sympy.tan, sympy.cot)
_USUAL_LEVELS = (0, 1, -1)
_QUARTER_PERIODS = tuple(quarter * sympy.pi / 2 for quarter in range(-4, 5))
_STAIR_LEVELS = (-1, 0, 1, 2, 3)
_SINGULAR_LEVELS: dict[type, tuple[sympy.Expr | int, ...]] = {
    **dict.fromkeys((sympy.asin, sympy.acos, sympy.atanh, sympy.acosh, sympy.erfinv), (1, -1)),
    **dict.fromkeys((sympy.polylog, sympy.hyper, sympy.zeta), (1,)),
    **dict.fromkeys((sympy.gamma, sympy.loggamma, sympy.polygamma, sympy.factorial), (0, -1, -2)),
    **dict.fromkeys((*_ENTIRE, sympy.sin, sympy.cos, sympy.atan, sympy.asinh, sympy.fresnels, sympy.fresnelc), ()),
    **dict.fromkeys((sympy.tan, sympy.cot), _QUARTER_PERIODS),
    sympy.erfcinv: (0, 2),
    sympy.LambertW: (-1 / sympy.E,),
}
"""Any other function may be singular at 0."""
_INVERSES = (sympy.asin, sympy.acos, sympy.atan, sympy.acosh, sympy.LambertW)
"""These undo a function only on one of its monotone intervals."""

_GRID = [2.0**step for step in (*range(-100, -20, 2), *(half / 2 for half in range(-40, 40)), *range(20, 101, 2))]
_COARSE_GRID = [4.0**step for step in range(-5, 11)]
_MOST_CROSSINGS = 4
_u = sympy.Dummy("u", positive=True)


@dataclass(frozen=True)
class CriticalLevels:
    """A critical point lies wherever `argument` passes one of `levels`, or has an extremum.

    A `singular` one may end the formula's validity, so that both of its sides must be tested.
    """

    argument: sympy.Expr
    levels: tuple[sympy.Expr | int, ...] = (0,)
    singular: bool = True

    def levels_near(self, base: Point) -> tuple[sympy.Expr | int, ...]:
        """A staircase has infinitely many steps, of which the first few may be out of reach."""
        if self.levels is not _STAIR_LEVELS:
            return self.levels
        with working_precision(64):
            here = compiled(self.argument)(Scope(base)).real.mid().floor()
        near = [int(midpoint(here)) + step for step in range(-1, 3)] if abs(here) < 2**50 else []
        return tuple(dict.fromkeys([*self.levels, *near]))

    @property
    def switches(self) -> list[sympy.Expr]:
        return [self.argument - level for level in self.levels]


@functools.lru_cache(256)
def critical_levels(expr: sympy.Basic, trusted: bool = False) -> tuple[CriticalLevels, ...]:
    """Those of every function in `expr`. In a `trusted` expression only a change of branch is singular."""
    return tuple(dict.fromkeys(each for each in _critical_levels(expr, trusted, False) if each.argument.free_symbols))


def _critical_levels(node: sympy.Basic, trusted: bool, inverted: bool) -> Iterator[CriticalLevels]:
    """`inverted` says that a root or an inverse function is taken of `node`, so that its extrema matter too."""
    checkpoint()
    if not node.free_symbols or isinstance(node, sympy.RootSum | sympy.InverseLaplaceTransform):
        return
    if isinstance(node, BINDERS):
        yield from _of_binder(node, trusted, inverted)
        return
    for switch in own_switches(node):
        yield from map(CriticalLevels, switch_factors(switch))
    if isinstance(node, STAIRCASES):
        yield CriticalLevels(stair_level(node), _STAIR_LEVELS)
    elif node.is_Pow or isinstance(node, sympy.log):
        base, is_whole_power = node.args[0], node.is_Pow and node.exp.is_integer
        has_no_zero = isinstance(base, sympy.gamma | sympy.factorial)
        if not is_whole_power or not (node.exp.is_nonnegative or has_no_zero or base.has(*BINDERS)):
            yield from (CriticalLevels(factor, singular=not trusted) for factor in switch_factors(base))
        if not node.is_Pow or node.exp.free_symbols or abs(node.exp) > 8:
            yield CriticalLevels(base, (1,), inverted)
        if node.is_Pow:
            yield CriticalLevels(node.exp, _USUAL_LEVELS, inverted)
        inverted |= not (trusted or is_whole_power or has_fixed_sign(base))
    elif node.is_Function and not isinstance(node, BRANCHING):
        arguments = [each for each in node.args if isinstance(each, sympy.Expr)]
        usual = _QUARTER_PERIODS if isinstance(node, _PERIODIC) else _USUAL_LEVELS
        for argument in arguments:
            if not argument.has(*BINDERS) or inverted:
                yield CriticalLevels(argument, usual, inverted)
            if (levels := _SINGULAR_LEVELS.get(node.func, (0,))) and not (levels == (0,) and has_fixed_sign(argument)):
                yield CriticalLevels(argument, levels, not trusted)
        yield from (CriticalLevels(a - b, singular=False) for a, b in itertools.combinations(arguments, 2))
        inverted |= not trusted and isinstance(node, _INVERSES)
    for part in node.args:
        yield from _critical_levels(part, trusted, inverted)


def _of_binder(binder: sympy.Expr, trusted: bool, inverted: bool) -> Iterator[CriticalLevels]:
    """A critical point of the body is met where it enters the range: at an end, or at the vertex of a parabola."""
    body, x, lower, upper = outer_range(binder)
    for switch in () if trusted else convergence_switches(binder):
        yield from map(CriticalLevels, switch_factors(switch))
    if not isinstance(binder, sympy.Integral) and not upper.is_infinite:
        yield CriticalLevels(upper - lower, (-1, 0))
    ends = [end for end in (lower, upper, lower + 1, (lower + upper) / 2) if end.is_finite]
    for inner in _critical_levels(body, trusted, inverted):
        argument = inner.argument
        vertices = []
        if degree_bound(argument, x) == 2 and (bend := argument.diff(x, 2)) != 0:
            vertices.append(-argument.diff(x).xreplace({x: sympy.S.Zero}) / bend)
        for place in (*ends, *vertices) if not argument.has(*BINDERS) else ():
            if not (moved := substituted(argument, {x: place})).has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I):
                yield CriticalLevels(moved, inner.levels, inner.singular)
    for end in (lower, upper):
        yield from _critical_levels(end, trusted, inverted)


@dataclass(frozen=True)
class Probe:
    """Points that stand in for one another: the next is tried only if the model is not valid at the one before."""

    points: tuple[Point, ...]
    singular: bool = False


def probes(found: Iterable[CriticalLevels], axes: Sequence[SymbolAxis], base: Point) -> Iterator[Probe]:
    """At each critical point and beside each singular one, on lines through `base`: along each axis, and along all."""
    known = [each for each in found if each.argument.free_symbols <= base.keys()]
    continuous = [axis.symbol for axis in axes if not axis.is_integer]
    lines = [{axis.symbol: side * _u} for axis in axes for side in axis.signs]
    lines += [{name: base[name] * _u for name in continuous}] if len(continuous) > 1 else []
    for line in lines:
        marks: dict[sympy.Expr, bool] = {}
        for critical in known:
            if critical.argument.has(*line):
                along = substituted(critical.argument, {**base, **line})
                for place in _critical_points(along, critical.levels_near(base), critical.singular):
                    marks[place] = critical.singular or marks.get(place, False)
        whole = any(name.is_integer for name in line)
        for places, singular in _integer_places(marks) if whole else _places(marks):
            moved = ({name: value.xreplace({_u: place}) for name, value in line.items()} for place in places)
            yield Probe(tuple({**base, **each} for each in moved), singular)


def _integer_places(marks: dict[sympy.Expr, bool]) -> Iterator[tuple[list[sympy.Expr], bool]]:
    for place, singular in marks.items():
        near = sympy.floor(rounded(place, 30))
        yield from (([each], singular) for each in (near - 1, near, near + 1) if each > 0)


def _places(marks: dict[sympy.Expr, bool]) -> Iterator[tuple[list[sympy.Expr], bool]]:
    by_value = {rounded(place, 60): place for place, singular in marks.items() if singular}
    ordered = sorted(by_value)
    for before, value, after in zip([0, *ordered], ordered, [*ordered[1:], sympy.oo], strict=False):
        for limit, far in ((max, _R(7, 10)), (min, _R(13, 10))):
            middle = (value + (before if far < 1 else after)) / 2
            factors = far, 1 + (far - 1) / 10**6
            yield [_rounded_beside(value, limit(middle, value * factor)) for factor in factors], True
        yield [by_value[value]], True
    yield from (([place], False) for place, singular in marks.items() if not singular)


def _rounded_beside(mark: sympy.Expr, place: sympy.Expr) -> sympy.Expr:
    """A short number near `place`, on the same side of `mark`."""
    return rounded(place, 3 + max(0, -math.floor(math.log10(abs(place / mark - 1)))))


@functools.lru_cache(4096)
def _critical_points(along: sympy.Expr, levels: tuple[sympy.Expr | int, ...], singular: bool) -> tuple[sympy.Expr, ...]:
    """The positive u at which `along` passes a level or has an extremum: exactly where that is easy or matters."""
    if not along.has(_u) or along.has(sympy.nan, sympy.zoo, sympy.I):
        return ()
    if along.has(*BINDERS):
        with working_precision(64):
            brackets = [each for level in levels for each in _scan(along, level, _COARSE_GRID, 12)]
        return tuple(rounded(low, 6) for low, _ in brackets)
    found: list[sympy.Expr] = []
    for curve, level in (*((along, each) for each in levels), (derivative(along, _u), 0)):
        switch = curve - level
        with working_precision(256):
            roots = exact_roots(sympy.numer(sympy.together(switch)), _u, Scope()) if _is_rational(switch) else None
            if roots is None:
                roots = [_root(switch, low, high, singular) for low, high in _scan(curve, level, _GRID, 110)]
            roots = [root for root in roots if ball(root) > 0]
        found += [root if singular or level == 0 else rounded(root, 6) for root in roots]
    return tuple(found)


def _is_rational(expr: sympy.Expr) -> bool:
    powers = (each.exp for each in expr.atoms(sympy.Pow) if each.has(_u))
    return bool(expr.is_rational_function(_u)) and all(abs(power) < 8 for power in powers)


def _root(switch: sympy.Expr, low: sympy.Expr, high: sympy.Expr, exactly: bool) -> sympy.Expr:
    exact = zero_between(switch, _u, low, high) if exactly else None
    return rounded(low, 30) if exact is None else exact


def _scan(curve: sympy.Expr, level: sympy.Expr | int, grid: list[float], bisections: int) -> list[Bracket]:
    """Brackets around the first few crossings that the grid shows."""
    value, height = _values(curve), ball(level)

    def side(place: arb) -> Sign:
        return ball_sign(value(place) - height)

    signed = [(arb(place), found) for place in grid if (found := ball_sign(value(place) - height)).is_strict]
    crossings = [(a, b, first) for (a, first), (b, last) in itertools.pairwise(signed) if first is not last]
    brackets = []
    for low, high, first in crossings[:_MOST_CROSSINGS]:
        for _ in range(bisections):
            middle = (low + (high - low) * 0.4375).mid()
            if not (here := side(middle)).is_strict:
                break
            low, high = (middle, high) if here is first else (low, middle)
        brackets.append((midpoint(low), midpoint(high)))
    return brackets


@functools.lru_cache(8)
def _values(curve: sympy.Expr) -> Callable[[arb | float], arb]:
    """The curve as a function that remembers its values on the grid, which all levels share."""
    function = compiled(curve)

    def at(place: arb | float) -> arb:
        checkpoint()
        found = tried(lambda: function(Scope().with_ball(_u, acb(place))), UNDECIDED, otherwise=acb(arb.nan()))
        return found.real if found.imag.contains(0) else arb.nan()

    on_grid = functools.cache(at)
    return lambda place: on_grid(place) if isinstance(place, float) else at(place)
