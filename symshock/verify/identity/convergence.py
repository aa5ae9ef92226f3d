"""Whether a claim's series and integrals converge at a point, and where that changes.

Summing until the terms are small would take an asymptotic series for a convergent one. So a hypergeometric series is
decided by the ratio of its terms, and the terms of any other are followed far beyond the point where they are small.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from flint import acb, arb

from symshock.core.ball_functions import NAN
from symshock.core.branches import BINDERS, outer_range
from symshock.core.errors import AccuracyError, UndefinedError, tried
from symshock.core.sign import Sign
from symshock.core.work import checkpoint
from symshock.numeric import Point, approximate, ball, sign, working_precision
from symshock.numeric.asymptotes import order_at_zero
from symshock.numeric.balls import log2
from symshock.numeric.evaluator import Scope, ball_sign, compiled
from symshock.numeric.precision import bits_for
from symshock.numeric.quadrature import Divergent
from symshock.verify.algebra import gamma_shape, linear_coefficients, substituted

_LONGEST_HEAD = 1000
_MOST_TERMS = 4000
_HIGHEST_MULTIPLE = 12
_SEARCHED_TERMS = 32
_OFFSETS = (*range(8), *(round(8 * 1.4**step) for step in range(19)), *(8**step for step in range(4, 15)))
_OFFSETS_IF_NESTED = tuple(each for each in _OFFSETS if each < 250)
_distance = sympy.Dummy("distance", positive=True)


class DivergentPart(Exception):
    """It is proved that `part` diverges: to the infinity `limit`, or by oscillating if that is None."""

    def __init__(self, part: sympy.Expr, limit: sympy.Expr | None) -> None:
        self.part, self.limit = part, limit


class SlowConvergence(Exception):
    """A series converges, but too slowly to be summed."""


def outermost_binders(expr: sympy.Basic) -> list[sympy.Expr]:
    if isinstance(expr, BINDERS):
        return [expr]
    return list(dict.fromkeys(each for part in expr.args for each in outermost_binders(part)))


def is_series(expr: sympy.Basic) -> bool:
    return isinstance(expr, sympy.Sum) and outer_range(expr)[3] is sympy.oo


@dataclass(frozen=True)
class _TermRatio:
    """Term n + 1 over term n is z·∏(n + above)/∏(n + below)."""

    z: sympy.Expr = sympy.S.One
    above: tuple[sympy.Expr, ...] = ()
    below: tuple[sympy.Expr, ...] = ()

    def __mul__(self, other: _TermRatio) -> _TermRatio:
        return _TermRatio(self.z * other.z, self.above + other.above, self.below + other.below)

    def __pow__(self, power: int) -> _TermRatio:
        above, below = (self.above, self.below) if power > 0 else (self.below, self.above)
        return _TermRatio(self.z**power, above * abs(power), below * abs(power))


@functools.lru_cache(512)
def _term_ratio(term: sympy.Expr, n: sympy.Symbol) -> _TermRatio | None:
    """None unless the term is hypergeometric in n."""
    if not term.has(n):
        return _TermRatio()
    if term.is_Mul:
        parts = [_term_ratio(factor, n) for factor in term.args]
        return None if None in parts else functools.reduce(_TermRatio.__mul__, filter(None, parts))
    if (line := linear_coefficients(term, n)) is not None:
        return _TermRatio(above=(line[1] / line[0] + 1,), below=(line[1] / line[0],))
    if term.is_Pow or isinstance(term, sympy.exp):
        base, power = term.base, term.exp
        if not base.has(n):
            return None if (line := linear_coefficients(power, n)) is None else _TermRatio(base ** line[0])
        inner = _term_ratio(base, n) if power.is_Integer and abs(power) <= _HIGHEST_MULTIPLE else None
        return None if inner is None else inner ** int(power)
    if isinstance(term, sympy.binomial):
        upper, lower = term.args
        if lower == n and not upper.has(n):
            return _TermRatio(sympy.S.NegativeOne, (-upper,), (sympy.S.One,))
        return _term_ratio(sympy.gamma(upper + 1) / sympy.gamma(lower + 1) / sympy.gamma(upper - lower + 1), n)
    if isinstance(term, sympy.gamma | sympy.factorial):
        line = linear_coefficients(gamma_shape(term), n)
        if line is not None and (step := line[0]).is_Integer and 0 < step <= _HIGHEST_MULTIPLE:
            return _TermRatio(step**step, tuple((line[1] + each) / step for each in range(step)))
    return None


def series_value(series: sympy.Sum, point: Point, digits: int) -> sympy.Expr:
    """An expression for the sum at `point`. Raises `DivergentPart`, `SlowConvergence` or `AccuracyError`."""
    term, n, lower, _ = outer_range(series)
    if not (first := substituted(lower, point)).is_Integer:
        raise AccuracyError(f"the series over {n} starts at {lower}, which is not a whole number")
    parts = [term] if _term_ratio(term, n) else sympy.Add.make_args(sympy.expand_mul(term))
    ratios = [_term_ratio(part, n) for part in parts]
    if None in ratios:
        return _by_sampled_terms(term, n, first, point, digits)
    sums, limits = [], []
    for part, ratio in zip(parts, filter(None, ratios), strict=True):
        try:
            sums.append(_hypergeometric(part, n, first, ratio, point, digits))
        except DivergentPart as divergence:
            limits.append(divergence.limit)
    if len(limits) == 1:
        raise DivergentPart(series, limits[0])
    # Two parts that diverge may cancel.
    return _by_sampled_terms(term, n, first, point, digits) if limits else sympy.Add(*sums)


def _hypergeometric(
    term: sympy.Expr, n: sympy.Symbol, first: sympy.Integer, ratio: _TermRatio, point: Point, digits: int
) -> sympy.Expr:
    z, above, below = substituted(sympy.Tuple(ratio.z, ratio.above, ratio.below), point)
    if sympy.Tuple(z, above, below).has(sympy.nan, sympy.zoo):
        return _by_sampled_terms(term, n, first, point, digits)
    # From `start` on, no factor of the ratio vanishes or changes sign.
    start = max([first, *(sympy.floor(-each) + 1 for each in (*above, *below))])
    if start - first > _LONGEST_HEAD:
        return _by_sampled_terms(term, n, first, point, digits)
    head = sympy.Add(*(substituted(term, {n: sympy.Integer(each)}) for each in range(first, start)))
    leading = substituted(term, {n: start})
    if (side := ball_sign(approximate(leading, point, 5))) is Sign.ZERO or sign(z) == 0:
        return head + leading
    if not _converges(z, len(above) - len(below), sympy.Add(*above) - sympy.Add(*below)):
        if side is Sign.UNKNOWN:
            raise AccuracyError("a series diverges, unless its terms are 0")
        raise DivergentPart(term, side.value * sympy.oo if sign(z) > 0 else None)
    if z == 1 and (rational := _rational_tail(substituted(term, point), n, start)) is not None:
        return head + rational
    tail = sympy.hyper([1, *(each + start for each in above)], [each + start for each in below], z)
    if not tail.bq and len(tail.ap) < 2:
        tail = sympy.Pow(1 - z, -tail.ap[0], evaluate=False) if tail.ap else sympy.exp(z)
    with contextlib.suppress(UndefinedError):
        if approximate(tail, {}, digits).rel_accuracy_bits() >= 3.32 * digits:
            return head + leading * tail
    raise SlowConvergence


def _rational_tail(term: sympy.Expr, n: sympy.Symbol, start: sympy.Integer) -> sympy.Expr | None:
    """A convergent series of a rational function, by partial fractions: its terms fall too slowly to be added."""
    scale, rest = term.as_independent(n, as_Add=False)
    if not rest.is_rational_function(n) or rest.atoms(sympy.Function, sympy.NumberSymbol):
        return None
    total = sympy.S.Zero
    for fraction in sympy.Add.make_args(sympy.apart(rest, n)):
        weight, power = fraction.as_independent(n, as_Add=False)
        base, order = power.as_base_exp()
        if (line := linear_coefficients(base, n)) is None:
            return None
        # Σ (n + a)⁻ᵏ = (-1)ᵏ·ψ⁽ᵏ⁻¹⁾(start + a)/(k - 1)!, and for k = 1 the infinite parts cancel.
        digamma = sympy.polygamma(-order - 1, start + line[1] / line[0], evaluate=False)
        total += weight * (-line[0]) ** order * digamma / sympy.factorial(-order - 1)
    return scale * total


def _converges(z: sympy.Expr, excess: int, power: sympy.Expr) -> bool:
    """By the ratio test, and on its boundary by Gauss's: the terms are like zⁿ·(n!)^excess·n^power."""
    if excess or (beyond := sign(abs(z) - 1)):
        return (excess or beyond) < 0
    return sign(power + 1 if sign(z) > 0 else power) < 0


def _by_sampled_terms(term: sympy.Expr, n: sympy.Symbol, first: sympy.Integer, point: Point, digits: int) -> sympy.Expr:
    """For a series that is not hypergeometric: its terms are sampled far out, and must be seen to vanish."""
    offsets = _OFFSETS_IF_NESTED if term.has(*BINDERS) else _OFFSETS
    with working_precision(bits_for(digits) + 64):
        function, scope, sizes = compiled(term), Scope(point), []
        for offset in offsets:
            checkpoint()
            sizes.append(log2(abs(function(scope.with_exact(n, first + offset)))))
    # A first term without a ball is left to algebra, unless that would take ∞/∞ for 0.
    if sizes[0] == math.inf and term.has(sympy.lowergamma, *BINDERS):
        raise AccuracyError(f"the term for {n} = {first} has no value")
    floor = max(sizes[1:]) - bits_for(digits)
    counting = [offset for offset, size in zip(offsets, sizes, strict=True) if size > floor or size == math.inf]
    if counting and counting[-1] >= offsets[-2]:
        trouble = math.inf in sizes[1:] and troubled_term(sympy.Sum(term, (n, first, sympy.oo)), point)
        raise AccuracyError(trouble or "the terms of a series were not seen to die away")
    if counting and counting[-1] > _MOST_TERMS:
        raise SlowConvergence
    # Summation stops at small terms, so those that come back later are added one by one.
    cut = first + (1 if counting == list(offsets[: len(counting)]) else counting[-1] + 1)
    head = substituted(term, {n: first}) + (sympy.Sum(term, (n, first + 1, cut - 1)) if cut > first + 1 else 0)
    return head + sympy.Sum(term, (n, cut, sympy.oo))


def troubled_term(binder: sympy.Expr, point: Point) -> str:
    """Which limit or term of a sum has no value at `point`, or "" if none was found."""
    if not isinstance(binder, sympy.Sum):
        return ""
    term, n, *ends = outer_range(binder)
    with working_precision(256):
        lower, upper = (ball(end, point) for end in ends)
        for end, value in zip(ends, (lower, upper), strict=True):
            if not end.is_infinite and not value.is_integer():
                return f"the sum over {n} has the limit {end}, which is not a whole number; write floor({end})"
        function, scope = compiled(term), Scope(point)
        for place in (*(lower + step for step in range(_SEARCHED_TERMS)), upper):
            checkpoint()
            if place.is_finite() and lower <= place <= upper:
                index = sympy.Integer(int(place.unique_fmpz()))
                value = tried(functools.partial(function, scope.with_exact(n, index)), Divergent, otherwise=NAN)
                if not (value.is_finite() and value.imag.contains(0)):
                    inner = (troubled_term(each, {**point, n: index}) for each in outermost_binders(term))
                    within = next(filter(None, inner), "")
                    return f"for {n} = {index}, {within}" if within else f"the term for {n} = {index} has no real value"
    return ""


def require_convergent(integral: sympy.Expr, point: Point) -> None:
    """Raise `DivergentPart` if that can be proved of a plain integral."""
    if isinstance(integral, sympy.Integral) and not outer_range(integral)[0].has(*BINDERS):
        try:
            approximate(integral, point, 3)
        except Divergent as divergence:
            _, _, lower, upper = outer_range(integral)
            forward = ball(upper, point) > ball(lower, point)
            raise DivergentPart(integral, sympy.oo if divergence.positive == forward else -sympy.oo) from None


def is_proper(binder: sympy.Expr, point: Point) -> bool:
    """Whether it is a finite sum, or a plain integral over a finite range that is shown to converge."""
    if not isinstance(binder, sympy.Integral | sympy.Sum) or outer_range(binder)[0].has(*BINDERS):
        return False
    body, x, lower, upper = outer_range(binder)
    with working_precision(128):
        function, scope = compiled(body), Scope(point)
        a, b = ball(lower, point), ball(upper, point)
        if not (b - a).is_finite():
            return False
        if isinstance(binder, sympy.Sum):
            if not (a.is_integer() and b.is_integer()):
                return False
            # A term need have no value between the whole numbers, so only some of those are tried.
            places = [a, b, *((a + (b - a) * fraction / 8).mid().floor() for fraction in range(1, 8))]
            return all(function(scope.with_ball(x, acb(place))).is_finite() for place in places)
        near = [arb(0), *(arb((1, -halvings)) for halvings in range(64, 0, -1))]
        for end, reach in ((lower, b - a), (upper, a - b)):
            places = [ball(end, point) + reach * fraction for fraction in near]
            first, *rest = (function(scope.with_ball(x, acb(p.union(q)))) for p, q in itertools.pairwise(places))
            if not all(value.is_finite() and value.imag.is_zero() for value in rest):
                return False
            if not first.is_finite():
                beside = substituted(body, {x: end + (1 if reach > 0 else -1) * _distance})
                order = order_at_zero(substituted(beside, point), _distance, abs(reach * near[1]).upper())
                if order is None or not order.integral_bound(arb(1), 0).is_finite():
                    return False
        return True


def convergence_switches(binder: sympy.Expr) -> Iterator[sympy.Expr]:
    """Expressions at whose zeros a series or an integral may cease to converge."""
    body, x, lower, upper = outer_range(binder)
    unbounded = upper.is_infinite or lower.is_infinite
    if not unbounded and not isinstance(binder, sympy.Integral):
        return
    plain = body.rewrite([sympy.sinh, sympy.cosh], sympy.exp) if not body.has(*BINDERS) else body
    for term in dict.fromkeys((body, *sympy.Add.make_args(plain if body.has(*BINDERS) else sympy.expand_mul(plain)))):
        powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(term) if factor.has(x)]
        algebraic = [(base, power) for base, power in powers if not power.has(x) and base.is_polynomial(x)]
        if not isinstance(binder, sympy.Integral) and (ratio := _term_ratio(term, x)) is not None:
            yield from (ratio.z - 1, ratio.z + 1) if len(ratio.above) == len(ratio.below) else ()
            yield from [sympy.Add(*ratio.above) - sympy.Add(*ratio.below) + 1] if abs(ratio.z) == 1 else ()
        elif unbounded:
            bases = [(base, linear_coefficients(power, x)) for base, power in powers if not base.has(x)]
            rates = [(base, line[0]) for base, line in bases if line]
            if all(base is sympy.E for base, _ in rates):
                yield sympy.Add(*(rate for _, rate in rates))
            else:
                yield from (sympy.Mul(*(base**rate for base, rate in rates)) + side for side in (-1, 1))
            if not rates:
                yield 1 + sympy.Add(*(power * sympy.degree(base, x) for base, power in algebraic))
        for end in (lower, upper) if isinstance(binder, sympy.Integral) else ():
            yield 1 + sympy.Add(*(power for base, power in algebraic if base.xreplace({x: end}) == 0))
