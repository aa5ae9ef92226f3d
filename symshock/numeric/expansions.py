"""Asymptotic expansions of a formula in t, with exact terms and a rigorous bound on the rest.

The variable is x = t at infinity, and x = 1/|t - end| beside a finite end. A term is a scale of x times a number, or
at infinity times a bounded function of waves. Whatever cannot be expanded raises an `AccuracyError`.
"""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import sympy
from flint import arb

from symshock.core.errors import AccuracyError
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.numeric import taylor, waves
from symshock.numeric.balls import INFINITY, magnitude, total, within
from symshock.numeric.modes import Modes
from symshock.numeric.scaled import HYPERBOLIC, SPECIAL, ScaledErfc, ScaledGamma, regime, unfolded
from symshock.numeric.scales import ONE, Scale, X, enclosure, scale_of, side_of, upper_bound

Bound = Callable[[int], arb]
"""A number that serves for all x ≥ 2^k, by k. It is finite from some k on."""
Term = tuple[Scale, sympy.Expr]
Rest = tuple[Scale, Bound]
"""Something of which the size is at most the bound times the scale."""


class TooShort(AccuracyError):
    """Every term that was kept has cancelled."""


def size_of(coefficient: sympy.Expr) -> arb:
    return magnitude(waves.rough_range(coefficient) if coefficient.has(t) else enclosure(coefficient))


def _rest(term: Term) -> Rest:
    return term[0], lambda k: size_of(term[1])


def _relative(rests: Sequence[Rest], scale: Scale) -> Bound:
    """A bound on their sum, divided by a scale that none of them outgrows."""

    @functools.cache
    def bound(k: int) -> arb:
        return magnitude(total(size(k) * upper_bound(own / scale, k) for own, size in rests))

    return bound


def _times(first: Rest, second: Rest) -> Rest:
    return first[0] * second[0], lambda k: magnitude(first[1](k) * second[1](k))


@dataclass(frozen=True)
class Expansion:
    """At most `length` terms, largest first, and a rest that is smaller than them all."""

    terms: tuple[Term, ...]
    rest: Rest | None
    length: int

    def like(self, terms: Iterable[Term], rests: Iterable[Rest | None] = ()) -> Expansion:
        checkpoint()
        sums: dict[Scale, list[sympy.Expr]] = {}
        for scale, coefficient in terms:
            sums.setdefault(scale, []).append(coefficient)
        left = [rest for rest in rests if rest]
        floor = max((scale for scale, _ in left), default=None)
        kept: list[Term] = []
        for scale in sorted(sums, reverse=True):
            coefficient = sympy.Add(*sums[scale])
            if coefficient != 0 and len(kept) < self.length and (floor is None or floor < scale):
                kept.append((scale, coefficient))
            elif coefficient != 0:
                left.append(_rest((scale, coefficient)))
        top = max((scale for scale, _ in left), default=None)
        return Expansion(tuple(kept), None if top is None else (top, _relative(left, top)), self.length)

    def number(self, value: sympy.Expr, scale: Scale = ONE) -> Expansion:
        return self.like([(scale, value)])

    @property
    def parts(self) -> list[Rest]:
        return [*map(_rest, self.terms), *([self.rest] if self.rest else [])]

    @functools.cached_property
    def whole(self) -> Rest | None:
        """All of it as a rest; None if it is 0."""
        parts = self.parts
        return (parts[0][0], _relative(parts, parts[0][0])) if parts else None

    def __add__(self, other: Expansion) -> Expansion:
        return self.like((*self.terms, *other.terms), (self.rest, other.rest))

    def __mul__(self, other: Expansion) -> Expansion:
        rests = [_times(a, b) for a, b in ((self.rest, other.whole), (other.rest, self.whole)) if a and b]
        floor, terms = max((scale for scale, _ in rests), default=None), []
        for row, (scale, a) in enumerate(self.terms):
            for column, (other_scale, b) in enumerate(other.terms):
                product = scale * other_scale
                if row + column <= self.length and (floor is None or floor < product):
                    terms.append((product, _multiplied(a, b)))
                else:
                    rests.append(_times(_rest((scale, a)), _rest((other_scale, b))))
        return self.like(terms, rests)

    def split(self) -> tuple[Scale, sympy.Expr, Expansion]:
        """The leading scale and coefficient, and what follows them."""
        for place, (scale, coefficient) in enumerate(self.terms):
            if coefficient.has(t) or side_of(coefficient):
                return scale, coefficient, Expansion(self.terms[place + 1 :], self.rest, self.length)
        raise TooShort("the leading terms cancel")

    def by_trend(self) -> tuple[list[Term], sympy.Expr, Expansion]:
        """The terms that grow, the one that stays, and the part that dies away."""
        if self.rest and self.rest[0].trend >= 0:
            raise TooShort("the rest does not die away")
        growing = [term for term in self.terms if term[0].trend > 0 and (term[1].has(t) or side_of(term[1]))]
        steady = sympy.Add(*(coefficient for scale, coefficient in self.terms if not scale.trend))
        return growing, steady, Expansion(tuple(x for x in self.terms if x[0].trend < 0), self.rest, self.length)

    def reach(self, k: int) -> arb:
        """A bound on the size of an expansion that does not grow."""
        return _relative(self.parts, ONE)(k)

    def in_series(self, coefficients: Sequence[sympy.Expr], next_one: Bound) -> Expansion:
        """Σ coefficients[j]·self^j, plus at most `next_one` times the next power."""
        terms: list[Term] = []
        rests, power = [], self.number(sympy.S.One)
        for coefficient in coefficients:
            part = power * self.number(coefficient)
            terms += part.terms
            rests.append(part.rest)
            power *= self
        return self.like(terms, [*rests, power.whole and _times(power.whole, (ONE, next_one))])


@functools.lru_cache(2**14)
def _multiplied(first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*(a * b for a in sympy.Add.make_args(first) for b in sympy.Add.make_args(second)))


def steady_side(coefficient: sympy.Expr) -> int | None:
    """The sign of a coefficient, if it is proved to stay clear of 0."""
    if not coefficient.has(t):
        return side_of(coefficient) or None
    for found in (waves.rough_range, waves.fine_range):
        if found(coefficient) > 0 or found(coefficient) < 0:
            return 1 if found(coefficient) > 0 else -1
    return None


def _at(function: sympy.Expr, centre: sympy.Expr) -> sympy.Expr:
    value = function.xreplace({t: centre})
    return value.xreplace({call: sympy.S.One for call in value.atoms(sympy.hyper) if call.argument == 0})


@functools.lru_cache(1024)
def _taylor_terms(function: sympy.Expr, centre: sympy.Expr, count: int) -> tuple[sympy.Expr, ...]:
    found = []
    for order in range(count):
        checkpoint()
        found.append(sympy.expand_mul(_at(function, centre) / math.factorial(order)))
        function = function.diff(t)
    return tuple(found)


def _composed(function: sympy.Expr, centre: sympy.Expr, small: Expansion) -> Expansion:
    """A function of t, at `centre` plus something that dies away."""
    count, around = small.length, waves.rough_range(centre) if centre.has(t) else enclosure(centre)
    if not taylor.coefficients(function, around, count + 1)[count].is_finite():
        raise AccuracyError("the function is not analytic where its argument tends")
    if small.whole is None:
        return small.number(_at(function, centre))

    def next_one(k: int) -> arb:
        return magnitude(taylor.coefficients(function, around + within(small.reach(k)), count + 1)[count])

    return small.in_series(_taylor_terms(function, centre, count), next_one)


def _factored(inner: Expansion, positive: bool) -> tuple[Scale, sympy.Expr, Expansion]:
    """The scale, c and u for which it is c·scale·(1 + u)."""
    scale, coefficient, following = inner.split()
    if steady_side(coefficient) not in ((1,) if positive else (1, -1)) or not size_of(1 / coefficient).is_finite():
        raise AccuracyError("the leading term does not keep the sign that is needed")
    return scale, coefficient, following * inner.number(1 / coefficient, ONE / scale)


def _power(base: Expansion, exponent: sympy.Expr) -> Expansion:
    if exponent.is_Integer and 0 < exponent <= 8:
        return functools.reduce(operator.mul, [base] * int(exponent))
    scale, coefficient, small = _factored(base, positive=not exponent.is_Integer)
    return _composed(t**exponent, sympy.S.One, small) * base.number(coefficient**exponent, scale**exponent)


def _exp(inner: Expansion) -> Expansion:
    growing, steady, small = inner.by_trend()
    if any(coefficient.has(t) for _, coefficient in growing):
        raise AccuracyError("the exponent swings ever more widely")
    scale = Scale.of((own.as_key, coefficient) for own, coefficient in growing)
    return _composed(sympy.exp(t), sympy.S.Zero, small) * inner.number(sympy.exp(steady), scale)


def _log(inner: Expansion) -> Expansion:
    scale, coefficient, small = _factored(inner, positive=True)
    terms = [(scale_of(key), weight) for key, weight in scale.terms]
    return inner.like([*terms, (ONE, sympy.log(coefficient))]) + _composed(sympy.log(t), sympy.S.One, small)


def _far_function(call: sympy.Expr, inner: Expansion) -> Expansion:
    """A function of an argument that tends to infinity in size, in powers of w = 1/|argument|."""
    side, n = steady_side(inner.split()[1]) or 0, inner.length
    w = _power(inner * inner.number(sympy.Integer(side)), sympy.S.NegativeOne)
    orders, zero = range(n), sympy.S.Zero

    def series(coefficients: Sequence[sympy.Expr], next_one: Bound) -> Expansion:
        # The bound on w is finite only where the argument has its final sign.
        return w.in_series([zero, *coefficients], lambda k: next_one(k) if w.reach(k).is_finite() else INFINITY)

    if isinstance(call, ScaledErfc) and side > 0:
        weights = [sympy.rf(sympy.S.Half, j // 2) * (-1) ** (j // 2) * (1 - j % 2) for j in range(2 * n + 1)]
        return series([each / sympy.sqrt(sympy.pi) for each in weights[:-1]], lambda k: size_of(weights[-1]))
    if isinstance(call, ScaledGamma) and side > 0:
        # The rest is (a - 1)…(a - n)·w^n times the same function of a - n, which is at most w/(1 - (a - n - 1)⁺·w).
        a = call.args[0]

        def rest(k: int) -> arb:
            margin = 1 - enclosure(a - n - 1).max(arb(0)) * w.reach(k)
            return size_of(sympy.ff(a - 1, n)) / margin if margin > 0 else INFINITY

        return series([sympy.ff(a - 1, j) for j in orders], rest)
    if isinstance(call, sympy.Ei) and side > 0:
        # DLMF 6.12.2 bounds the rest by 1 + χ(n + 1) times the next term.
        return _exp(inner) * series([sympy.factorial(j) for j in orders], lambda k: arb(math.factorial(n) * (n + 4)))
    if taylor.is_kummer(call) and call.ap[0].is_Integer and side < 0:
        a, power = int(call.ap[0]), call.bq[0] - call.ap[0] - 1
        scale = sympy.rf(power + 1, a) / math.factorial(a - 1)
        weights = [scale * (-1) ** j * sympy.ff(power, j) * math.perm(a + j - 1, a - 1) for j in orders]
        return series([*[zero] * (a - 1), *weights], lambda k: size_of(scale) * _kummer_rest(a, power, n))
    if isinstance(call, sympy.atan) and side:
        return (inner.number(-sympy.pi / 2) + _composed(sympy.atan(t), zero, w)) * inner.number(sympy.Integer(-side))
    raise AccuracyError(f"{call.func.__name__} has no expansion at infinity here")


def _kummer_rest(a: int, power: sympy.Expr, n: int) -> arb:
    """Of ∫₀¹ exp(-z·u)·u^(a - 1)·(1 - u)^power du, expanded below u = 1/2 and bounded crudely above."""
    beta, binomials = enclosure(power), [size_of(sympy.ff(power, j) / math.factorial(j)) for j in range(n + 1)]
    below = binomials[n] * (arb(2) ** (n - beta)).max(arb(1))
    beyond = total(binomials[j] * 2 ** (n - j) for j in range(n))
    return magnitude(math.factorial(a + n - 1) * (below + beyond) + arb(a + n) ** (a + n) / (beta + 1))


class Expander:
    """Expands formulas at infinity, or from the side `direction` of a finite end."""

    def __init__(self, end: sympy.Expr, direction: int, length: int) -> None:
        self._far, self._zero = bool(end.is_infinite), Expansion((), None, length)
        time = [(X, sympy.S.One)] if self._far else [(ONE, end), (ONE / X, sympy.Integer(direction))]
        self._known = {t: self._zero.like(time)}

    def __call__(self, expr: sympy.Expr) -> Expansion:
        if expr not in self._known:
            self._known[expr] = self._expanded(expr)
        return self._known[expr]

    def regime(self, call: sympy.Expr) -> int:
        """The form of a special function that suits where its argument tends."""
        growing, steady, _ = self(call.args[-1]).by_trend()
        if growing:
            return regime(call, math.inf * (steady_side(growing[0][1]) or math.nan))
        return regime(call, 0.0 if steady.has(t) else float(enclosure(steady)))

    def _expanded(self, expr: sympy.Expr) -> Expansion:
        if not expr.has(t):
            return self._zero.number(expr)
        if expr.is_Add:
            parts = [*map(self, expr.args)]
            return self._zero.like([term for part in parts for term in part.terms], [part.rest for part in parts])
        if expr.is_Mul:
            return functools.reduce(operator.mul, map(self, expr.args))
        if expr.is_Pow:
            varies = expr.exp.has(t)
            return _exp(self(expr.exp) * _log(self(expr.base))) if varies else _power(self(expr.base), expr.exp)
        if not isinstance(expr, sympy.Function) or any(each.has(t) for each in expr.args[:-1]):
            raise AccuracyError(f"{expr.func.__name__} has no expansion here")
        return self._function(expr)

    def _function(self, call: sympy.Expr) -> Expansion:
        if self._far and isinstance(call, sympy.sin | sympy.cos) and call in waves.waves_in(call):
            return self._zero.number(call)
        if isinstance(call, HYPERBOLIC):
            return self(call.rewrite(sympy.exp))
        if self._far and isinstance(call, Modes):
            return self(call.written_out)
        inner = self(call.args[-1])
        if isinstance(call, sympy.exp | sympy.log):
            return _exp(inner) if isinstance(call, sympy.exp) else _log(inner)
        if isinstance(call, sympy.floor | sympy.ceiling):
            return inner + self._zero.like([], [(ONE, lambda k: arb(1))])
        growing, steady, small = inner.by_trend()
        if isinstance(call, SPECIAL) and (growing or steady == 0) and (side := self.regime(call)):
            return self(unfolded(call, side))
        if not growing:
            return _composed(call.func(*call.args[:-1], t), steady, small)
        if isinstance(call, sympy.sin | sympy.cos):
            return self._zero.like([], [(ONE, lambda k: arb(1) if _is_real(inner, k) else INFINITY)])
        return _far_function(call, inner)


def _is_real(inner: Expansion, k: int) -> bool:
    return inner.rest is None or inner.rest[1](k).is_finite()
