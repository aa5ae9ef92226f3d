"""Prove where a formula in t is positive, zero or negative, from t = 0 to infinity.

Each analytic piece is factored. An asymptotic expansion gives a factor's sign towards each end of the piece, and Taylor
enclosures over intervals isolate its zeros in between. Where any of this fails, the chart stops.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy
from flint import arb, fmpq, fmpq_poly

from symshock.analysis.charts import START, Chart, Cut, at
from symshock.core.bounded import TooSlow, impatient
from symshock.core.branches import BINDERS, BRANCHING
from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.symbols import t
from symshock.core.work import within
from symshock.laws.arguments import is_concrete
from symshock.numeric import ball, bits, working_precision
from symshock.numeric.balls import midpoint
from symshock.numeric.ends import End, sign_towards
from symshock.numeric.isolation import Isolation
from symshock.numeric.pieces import Piece
from symshock.numeric.scaled import SPECIAL, summed, terms_of
from symshock.numeric.scales import side_of
from symshock.numeric.taylor import OWN_FUNCTIONS
from symshock.symbolic import derivative, evidently_positive, proves_zero, tidy
from symshock.symbolic.polynomials import degree_bound
from symshock.verify.algebra import briefly, factors_in
from symshock.verify.continuity import branches_in_time, exact_pieces, jump_between
from symshock.verify.zeros import zero_between

_SECONDS = 12.0
_OPEN_SECONDS = 1.5
"""For a chart that cannot be completed, but may still show some changes."""
_QUICK_SECONDS = 2.0
_PRECISION = 256
_LONGEST = 4000
_LONGEST_TIDIED = 1500
_LONGEST_FACTORED = 120
_SHORT = 20
_MOST_FACTORED_TERMS = 24
_HIGHEST_DEGREE = 400
_MOST_WAVES = 4
_MOST_ENDLESS_ZEROS = 9
_MOST_OPEN_STEPS = 200
_FARTHEST = 44
"""Doublings of t, beyond which zeros are not looked for unless an expansion says where they end."""
_UNDECIDED = (AccuracyError, UndefinedError)
_UNCHARTED = Chart(())


@dataclass(frozen=True)
class Survey:
    """What was proved of the signs. `chart` holds from 0 to `reach`, which is the end if it is `complete`.

    `last` is the sign that it ends up with, if that is known.
    """

    chart: Chart = _UNCHARTED
    reach: sympy.Expr = sympy.S.Zero
    complete: bool = False
    last: End | None = None

    @property
    def first(self) -> int:
        """The sign that it starts with, or 0 if there is none or it is not known."""
        return self.chart.stretches[0][1] if self.chart.stretches else 0

    @property
    def endless(self) -> bool:
        """Whether the sign is proved to change again and again."""
        return self.last is not None and self.last.side is None


@functools.lru_cache(256)
def signs(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> Survey:
    """The signs of `expr` before `end`, but for isolated times. With parameters, only an evident sign is found."""
    if (side := _evident(expr)) is not None:
        return Survey(Chart.of([(START, side)]), end, complete=True)
    return _surveyed(expr, end, lambda piece: piece.expr, jumps=False)


@functools.lru_cache(256)
def slopes(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> Survey:
    """Where `expr` rises, stays and falls, jumps included."""
    if not branches_in_time(expr) and not expr.has(*BINDERS):
        return signs(derivative(expr, t), end)
    if side := _staircase(expr):
        return Survey(Chart.of([(START, side)]), end, complete=True)
    return _surveyed(expr, end, lambda piece: derivative(piece.expr, t), jumps=True)


def _staircase(expr: sympy.Expr) -> int | None:
    """The one way in which it moves, if it has endless steps that evidently all go with its slope."""
    steps = {each: sympy.Dummy(positive=True) for each in expr.atoms(sympy.floor, sympy.ceiling) if each.has(t)}
    masked = expr.xreplace(steps)
    speeds = [each.args[0] / t for each in steps]
    if not steps or masked.has(*BRANCHING) or not all(speed.is_positive and not speed.has(t) for speed in speeds):
        return None
    sides = {_evident(masked.diff(variable)) for variable in (t, *steps.values())} - {0}
    return sides.pop() if len(sides) == 1 else None


def sign_chart(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> Chart | None:
    return found.chart if (found := signs(expr, end)).complete else None


def slope_chart(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> Chart | None:
    return found.chart if (found := slopes(expr, end)).complete else None


def never_negative(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> bool:
    """Whether it is proved."""
    if is_explicit(expr) and any(value < 0 for value in _glimpses(expr, end)):
        return False
    chart = sign_chart(expr, end)
    return chart is not None and -1 not in chart.runs


def _glimpses(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> Iterator[arb]:
    """Rough values over many scales of time, which spare the attempt to prove what is plainly false."""
    for power in () if expr.has(*OWN_FUNCTIONS) else range(-7, 8):
        with contextlib.suppress(*_UNDECIDED):
            time = sympy.Rational(997, 1009) * sympy.Integer(10) ** power
            with working_precision(_PRECISION):
                value = ball(expr, {t: time}) if ball(end) > ball(time) else arb.nan()
            yield value


def never_falls(expr: sympy.Expr) -> bool:
    """Whether it is proved."""
    chart = slope_chart(expr)
    return chart is not None and -1 not in chart.runs


def is_constant(expr: sympy.Expr) -> bool:
    """Whether it is proved."""
    chart = slope_chart(expr)
    return chart is not None and not chart.runs


def is_explicit(expr: sympy.Expr) -> bool:
    """Whether it is a formula in t alone, with no integral or sum left in it, and not too long to work on."""
    return is_concrete(expr) and not expr.has(*BINDERS, sympy.Derivative) and sympy.count_ops(expr) <= _LONGEST


def _surveyed(expr: sympy.Expr, end: sympy.Expr, curve: Callable[[Piece], sympy.Expr], jumps: bool) -> Survey:
    if not is_explicit(expr):
        return Survey()
    scan = _Scan()

    def run() -> None:
        found = exact_pieces(expr, end)
        with contextlib.suppress(*_UNDECIDED):
            if end.is_infinite:
                scan.last = _Factors.of(curve(found[-1])).last
        within(_OPEN_SECONDS if end.is_infinite and scan.last is None else _SECONDS, lambda: through(found))

    def through(found: list[Piece]) -> None:
        for before, piece in zip([None, *found], found, strict=False):
            if jumps and before and (jump := jump_between(before, piece)):
                scan.stretches.append((at(piece.lower), jump))
            scan.through(_Factors.of(curve(piece)), piece.lower, piece.upper)

    with contextlib.suppress(*_UNDECIDED), working_precision(_PRECISION):
        within(_SECONDS, run)
    return Survey(Chart.of(scan.stretches), scan.reach, scan.reach == end, scan.last)


def _evident(expr: sympy.Expr) -> int | None:
    """The sign, if quick rules show it. The expression may touch 0."""
    if expr.has(*OWN_FUNCTIONS) or sympy.count_ops(expr) > (
        _LONGEST_FACTORED if is_concrete(expr) else _LONGEST_TIDIED
    ):
        return None
    if (expr := tidy(expr)) == 0:
        return 0
    if expr.has(*BINDERS):
        return None
    if cases := [each for each in expr.atoms(sympy.Piecewise) if not any(pair.cond.has(t) for pair in each.args)]:
        case = min(cases, key=sympy.default_sort_key)
        sides = {_evident(_where(expr.xreplace({case: value}), condition)) for value, condition in case.args}
        return sides.pop() if len(sides) == 1 else None
    if expr.has(*BRANCHING):
        return None
    waves = {wave: sympy.Dummy() for wave in expr.atoms(sympy.sin, sympy.cos) if wave.has(t)}
    masked, corners = expr.xreplace(waves), [expr]
    if len(waves) <= _MOST_WAVES and all(degree_bound(masked, each) <= 1 for each in waves.values()):
        # What is linear in each wave is least and greatest where each is -1 or 1.
        ends = itertools.product((sympy.S.NegativeOne, sympy.S.One), repeat=len(waves))
        corners = [masked.xreplace(dict(zip(waves.values(), each, strict=True))) for each in ends]
    for side in (1, -1):
        if all(each == 0 or _is_positive(side * each) for each in corners) and any(each != 0 for each in corners):
            return side
    return None


def _is_positive(expr: sympy.Expr) -> bool:
    """SymPy is asked about short expressions with parameters only, since it factors whatever it is shown."""
    if expr.is_number:
        with contextlib.suppress(*_UNDECIDED):
            return side_of(expr) > 0
        return False
    if not is_concrete(expr) and sympy.count_ops(expr) <= _SHORT:
        with contextlib.suppress(TooSlow), impatient(_QUICK_SECONDS):
            return evidently_positive(expr)
    if expr.is_Pow:
        return _is_positive(expr.base)
    if expr.is_Add or expr.is_Mul:
        sides = [1 if _is_positive(each) else -1 if expr.is_Mul and _is_negative(each) else 0 for each in expr.args]
        return math.prod(sides) > 0
    return expr == t or isinstance(expr, sympy.exp | sympy.erfc)


def _is_negative(factor: sympy.Expr) -> bool:
    return bool(factor.is_Add or factor.is_number) and _is_positive(-factor)


def _where(expr: sympy.Expr, condition: sympy.Basic) -> sympy.Expr:
    tied = isinstance(condition, sympy.Eq) and condition.lhs.is_Symbol
    return expr.xreplace({condition.lhs: condition.rhs}) if tied else expr


@dataclass(frozen=True)
class _Factors:
    """An analytic formula has the sign of `side` times the product of `odd`."""

    side: int
    odd: tuple[sympy.Expr, ...] = ()

    @staticmethod
    @functools.lru_cache(64)
    def of(expr: sympy.Expr) -> _Factors:
        if (side := _evident(expr)) is not None:
            return _Factors(side)
        top, bottom = _over_one_denominator(expr)
        vanishes = _is_short(top) and all(value.contains(0) for value in _glimpses(top)) and proves_zero(top)
        if vanishes or not terms_of(top):
            return _Factors(0)
        side, odd = 1, set[sympy.Expr]()
        for outer in (*sympy.Mul.make_args(top), *(base**power for base, power in bottom.items())):
            if outer.is_Pow and outer.exp.is_even:
                continue
            for factor in _factored(outer):
                base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, sympy.S.One)
                known = _evident(base) if base.has(t) else side_of(base)
                if known is None and power.is_odd:
                    odd ^= {base}
                elif known is not None:
                    side *= known ** abs(int(power))
        return _Factors(side, tuple(sorted(odd, key=sympy.default_sort_key)) if side else ())

    @property
    def last(self) -> End | None:
        sides = [sign_towards(factor, sympy.oo).side for factor in self.odd]
        if None in sides:
            # Two factors might change their signs together.
            return End(None) if sides.count(None) == 1 else None
        return End(self.side * (-1) ** sides.count(-1))


def _factored(expr: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """Factors whose product is `expr` times a positive function. A repeated zero can be isolated only in this way."""
    if expr.is_Pow and expr.exp.is_Integer:
        return tuple(factor**expr.exp for factor in _factored(expr.base))
    terms = terms_of(expr)
    powers = [factor.as_coeff_exponent(t) if exponent == 0 else (t, t) for exponent, factor in terms]
    if terms and all(rest == 1 and power.is_Integer and abs(power) <= _HIGHEST_DEGREE for rest, power in powers):
        weights = {int(power): weight for (_, power), weight in zip(powers, terms.values(), strict=True)}
        listed = [sympy.S(weights.get(power, 0)) for power in range(min(weights), max(weights) + 1)]
        content, parts = fmpq_poly([fmpq(each.p, each.q) for each in listed]).factor()
        polynomials = [
            sympy.Add(*(sympy.Rational(int(c.p), int(c.q)) * t**power for power, c in enumerate(part.coeffs())))
            ** count
            for part, count in parts
        ]
        return sympy.Integer(1 if content > 0 else -1), *polynomials
    rates = {exponent / t for exponent, _ in terms} - {0}
    # Exponentials become powers of one, and a high degree would make factoring endless.
    unit = functools.reduce(sympy.gcd, rates, sympy.S.Zero) if all(rate.is_Rational for rate in rates) else None
    low = unit is not None and all(abs(rate) <= _MOST_FACTORED_TERMS * unit for rate in rates)
    plain = all(factor.is_polynomial(t) and degree_bound(factor, t) <= _SHORT for _, factor in terms)
    if len(terms) > _MOST_FACTORED_TERMS or not (low and plain and _is_short(expr)):
        return (expr,)
    with briefly():
        return factors_in(summed(terms), t)


def _is_short(expr: sympy.Expr) -> bool:
    return not expr.has(*OWN_FUNCTIONS, *SPECIAL) and bool(sympy.count_ops(expr) <= _LONGEST_FACTORED)


@functools.lru_cache(1024)
def _over_one_denominator(expr: sympy.Expr) -> tuple[sympy.Expr, dict[sympy.Expr, int]]:
    """The numerator, and the factors of the denominator with their powers. Exponentials and powers of t stay above."""
    if expr.is_Pow and expr.exp.is_Integer and expr.base != t and expr.has(t):
        (top, bottom), power = _over_one_denominator(expr.base), int(expr.exp)
        if power > 0:
            return top**power, {base: count * power for base, count in bottom.items()}
        return sympy.Mul(*(base ** (-count * power) for base, count in bottom.items())), {top: -power}
    if not (expr.is_Add or expr.is_Mul):
        return expr, {}
    parts = [*map(_over_one_denominator, expr.args)]
    joined = sum if expr.is_Mul else max
    common = {base: joined(each.get(base, 0) for _, each in parts) for _, bottom in parts for base in bottom}
    if expr.is_Mul:
        return sympy.Mul(*(top for top, _ in parts)), common
    lacking = [sympy.Mul(*(base ** (n - bottom.get(base, 0)) for base, n in common.items())) for _, bottom in parts]
    return sympy.Add(*(top * factor for (top, _), factor in zip(parts, lacking, strict=True))), common


class _Scan:
    """Works forwards in time, so that what it has found holds as far as `reach` when it stops."""

    def __init__(self) -> None:
        self.stretches: list[tuple[Cut, int]] = []
        self.reach: sympy.Expr = sympy.S.Zero
        self.last: End | None = None

    def through(self, factors: _Factors, lower: sympy.Expr, upper: sympy.Expr) -> None:
        heads = [sign_towards(factor, lower) for factor in factors.odd]
        side = factors.side * (-1) ** sum(head.side == -1 for head in heads)
        if any(head.side is None for head in heads):
            raise AccuracyError("the sign beside an end could not be proved")
        self.stretches.append((at(lower), side))
        if any(head.doublings is None for head in heads):
            raise AccuracyError("the sign beside an end holds for too short a time")
        searches = {factor: Isolation(factor) for factor in factors.odd}
        starts = [(ball(lower) + arb((1, -(head.doublings or 0))) * 0.9713).lower() for head in heads]
        stops = [_clear_from(factor, upper) for factor in factors.odd]
        if not all(start > ball(lower) for start in starts):
            raise AccuracyError("the sign beside an end holds for too short a time")
        endless, zeros = None in stops, 0
        horizon = arb((1, _FARTHEST))
        spans = [(a, horizon if b is None else b) for a, b in zip(starts, stops, strict=True)]
        for a, b in _steps([span for span in spans if span[0] < span[1]], ball(lower).lower()):
            if endless and (b > horizon or sum(each.steps for each in searches.values()) > _MOST_OPEN_STEPS):
                break
            found = [
                _cuts(factor, search, a.max(start), b.min(stop))
                for (factor, search), (start, stop) in zip(searches.items(), spans, strict=True)
            ]
            for cut in found[0] if len(found) == 1 else _in_order(list(itertools.chain(*found))):
                side, zeros, self.reach = -side, zeros + 1, cut.high
                self.stretches.append((cut, side))
                if endless and zeros >= _MOST_ENDLESS_ZEROS:
                    raise AccuracyError("the zeros may have no end")
            self.reach = midpoint(b)
        if endless:
            raise AccuracyError("the sign towards the end could not be proved")
        self.reach = upper


def _clear_from(factor: sympy.Expr, upper: sympy.Expr) -> arb | None:
    """A time from which the factor has no zero before `upper`."""
    if not upper.is_infinite:
        doublings = sign_towards(factor, upper, -1).doublings
        stop = None if doublings is None else (ball(upper) - arb((1, -doublings)) * 0.9713).upper()
        if stop is None or not stop < ball(upper):
            raise AccuracyError("the sign beside an end could not be proved")
        return stop
    with contextlib.suppress(*_UNDECIDED):
        if (doublings := sign_towards(factor, upper).doublings) is not None:
            return (arb((1, doublings)) * 1.0291).upper()
    return None


def _steps(spans: list[tuple[arb, arb]], origin: arb) -> Iterator[tuple[arb, arb]]:
    """Intervals that cover the spans, in steps that grow with the distance from `origin`."""
    if spans:
        start, stop = min(a for a, _ in spans), max(b for _, b in spans)
        while start < stop:
            yield start, (start := (origin + (start - origin) * 2.7313).upper().min(stop).upper())


def _in_order(cuts: list[Cut]) -> list[Cut]:
    ordered = sorted(cuts, key=lambda cut: ball(cut.low).mid())
    if not all(ball(after.low - before.high) > 0 for before, after in itertools.pairwise(ordered)):
        raise AccuracyError("two zeros could not be told apart")
    return ordered


def _cuts(factor: sympy.Expr, search: Isolation, start: arb, stop: arb) -> Iterator[Cut]:
    for bracket in search.crossings(start.mid(), stop.mid()) if start < stop else ():
        a, b = search.narrowed(*bracket, bracket[1] * arb((1, -100)))

        def enclose(a: arb = a, b: arb = b) -> arb:
            low, high = search.narrowed(a, b, b * arb((1, -bits())))
            return low.union(high)

        low, high = midpoint(a), midpoint(b)
        exact = zero_between(factor, t, low, high) if _is_short(factor) and len(terms_of(factor)) < _SHORT else None
        yield Cut(low, high, enclose) if exact is None else at(exact)
