"""Asymptotic expansions of a formula in t, with exact terms and a rigorous bound on the remainder.

The variable is x = t at infinity, and x = 1/|t - end| beside a finite end. A term is a scale of x times a number, or
at infinity times a bounded function of sinusoids. Whatever cannot be expanded raises an `AccuracyError`.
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
from symshock.numeric import taylor
from symshock.numeric.almost_periodic import fine_range, rough_range, sinusoids_in
from symshock.numeric.balls import INFINITY, magnitude, plus_minus, total
from symshock.numeric.scaled import HYPERBOLIC, SPECIAL, ScaledErfc, ScaledGamma, regime, with_exponential_factor
from symshock.numeric.scales import ONE, Scale, X, constant_sign, enclosure, scale_of, upper_bound
from symshock.numeric.spectral_sums import SpectralSum

Majorant = Callable[[int], arb]
"""A number that serves for all x ≥ 2^k, by k. It is finite from some k on."""
Monomial = tuple[Scale, sympy.Expr]
Remainder = tuple[Scale, Majorant]
"""Something of which the size is at most the bound times the scale."""


class TooShort(AccuracyError):
    """Every term that was kept has cancelled."""


def size_of(coefficient: sympy.Expr) -> arb:
    return magnitude(rough_range(coefficient) if coefficient.has(t) else enclosure(coefficient))


def _as_remainder(term: Monomial) -> Remainder:
    return term[0], lambda k: size_of(term[1])


def _relative(remainders: Sequence[Remainder], scale: Scale) -> Majorant:
    """A bound on their sum, divided by a scale that none of them outgrows."""

    @functools.cache
    def bound(k: int) -> arb:
        return magnitude(total(size(k) * upper_bound(own / scale, k) for own, size in remainders))

    return bound


def _times(first: Remainder, second: Remainder) -> Remainder:
    return first[0] * second[0], lambda k: magnitude(first[1](k) * second[1](k))


@dataclass(frozen=True)
class Expansion:
    """At most `length` terms, largest first, and a remainder that is smaller than them all."""

    terms: tuple[Monomial, ...]
    remainder: Remainder | None
    length: int

    def collected(self, terms: Iterable[Monomial], remainders: Iterable[Remainder | None] = ()) -> Expansion:
        checkpoint()
        sums: dict[Scale, list[sympy.Expr]] = {}
        for scale, coefficient in terms:
            sums.setdefault(scale, []).append(coefficient)
        left = [remainder for remainder in remainders if remainder]
        cutoff = max((scale for scale, _ in left), default=None)
        kept: list[Monomial] = []
        for scale in sorted(sums, reverse=True):
            coefficient = sympy.Add(*sums[scale])
            if coefficient != 0 and len(kept) < self.length and (cutoff is None or cutoff < scale):
                kept.append((scale, coefficient))
            elif coefficient != 0:
                left.append(_as_remainder((scale, coefficient)))
        largest = max((scale for scale, _ in left), default=None)
        return Expansion(tuple(kept), None if largest is None else (largest, _relative(left, largest)), self.length)

    def constant(self, value: sympy.Expr, scale: Scale = ONE) -> Expansion:
        return self.collected([(scale, value)])

    @property
    def parts(self) -> list[Remainder]:
        return [*map(_as_remainder, self.terms), *([self.remainder] if self.remainder else [])]

    @functools.cached_property
    def as_remainder(self) -> Remainder | None:
        """All of it as a remainder; None if it is 0."""
        parts = self.parts
        return (parts[0][0], _relative(parts, parts[0][0])) if parts else None

    def __add__(self, other: Expansion) -> Expansion:
        return self.collected((*self.terms, *other.terms), (self.remainder, other.remainder))

    def __mul__(self, other: Expansion) -> Expansion:
        pairs = (self.remainder, other.as_remainder), (other.remainder, self.as_remainder)
        remainders = [_times(a, b) for a, b in pairs if a and b]
        cutoff, terms = max((scale for scale, _ in remainders), default=None), []
        for row, (scale, a) in enumerate(self.terms):
            for column, (other_scale, b) in enumerate(other.terms):
                product = scale * other_scale
                if row + column <= self.length and (cutoff is None or cutoff < product):
                    terms.append((product, _multiplied(a, b)))
                else:
                    remainders.append(_times(_as_remainder((scale, a)), _as_remainder((other_scale, b))))
        return self.collected(terms, remainders)

    def split(self) -> tuple[Scale, sympy.Expr, Expansion]:
        """The leading scale and coefficient, and what follows them."""
        for index, (scale, coefficient) in enumerate(self.terms):
            if coefficient.has(t) or constant_sign(coefficient):
                return scale, coefficient, Expansion(self.terms[index + 1 :], self.remainder, self.length)
        raise TooShort("the leading terms cancel")

    def by_growth(self) -> tuple[list[Monomial], sympy.Expr, Expansion]:
        """The terms that grow, the constant one, and the part that tends to 0."""
        if self.remainder and self.remainder[0].trend >= 0:
            raise TooShort("the remainder does not tend to 0")
        growing = [term for term in self.terms if term[0].trend > 0 and (term[1].has(t) or constant_sign(term[1]))]
        constant_term = sympy.Add(*(coefficient for scale, coefficient in self.terms if not scale.trend))
        vanishing = tuple(term for term in self.terms if term[0].trend < 0)
        return growing, constant_term, Expansion(vanishing, self.remainder, self.length)

    def size_bound(self, k: int) -> arb:
        """A bound on the size of an expansion that does not grow."""
        return _relative(self.parts, ONE)(k)

    def in_series(self, coefficients: Sequence[sympy.Expr], next_bound: Majorant) -> Expansion:
        """Σ coefficients[j]·self^j, plus at most `next_bound` times the next power."""
        terms: list[Monomial] = []
        remainders, power = [], self.constant(sympy.S.One)
        for coefficient in coefficients:
            part = power * self.constant(coefficient)
            terms += part.terms
            remainders.append(part.remainder)
            power *= self
        last = power.as_remainder
        return self.collected(terms, [*remainders, last and _times(last, (ONE, next_bound))])


@functools.lru_cache(2**14)
def _multiplied(first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*(a * b for a in sympy.Add.make_args(first) for b in sympy.Add.make_args(second)))


def definite_sign(coefficient: sympy.Expr) -> int | None:
    """The sign of a coefficient, if it is proved to stay clear of 0."""
    if not coefficient.has(t):
        return constant_sign(coefficient) or None
    for found in (rough_range, fine_range):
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
    """A function of t, at `centre` plus something that tends to 0."""
    count, around = small.length, rough_range(centre) if centre.has(t) else enclosure(centre)
    if not taylor.coefficients(function, around, count + 1)[count].is_finite():
        raise AccuracyError("the function is not analytic where its argument tends")
    if small.as_remainder is None:
        return small.constant(_at(function, centre))

    def next_bound(k: int) -> arb:
        return magnitude(taylor.coefficients(function, around + plus_minus(small.size_bound(k)), count + 1)[count])

    return small.in_series(_taylor_terms(function, centre, count), next_bound)


def _factored(inner: Expansion, positive: bool) -> tuple[Scale, sympy.Expr, Expansion]:
    """The scale, c and u for which it is c·scale·(1 + u)."""
    scale, coefficient, following = inner.split()
    if definite_sign(coefficient) not in ((1,) if positive else (1, -1)) or not size_of(1 / coefficient).is_finite():
        raise AccuracyError("the leading term does not keep the sign that is needed")
    return scale, coefficient, following * inner.constant(1 / coefficient, ONE / scale)


def _power(base: Expansion, exponent: sympy.Expr) -> Expansion:
    if exponent.is_Integer and 0 < exponent <= 8:
        return functools.reduce(operator.mul, [base] * int(exponent))
    scale, coefficient, small = _factored(base, positive=not exponent.is_Integer)
    return _composed(t**exponent, sympy.S.One, small) * base.constant(coefficient**exponent, scale**exponent)


def _exp(inner: Expansion) -> Expansion:
    growing, constant_term, small = inner.by_growth()
    if any(coefficient.has(t) for _, coefficient in growing):
        raise AccuracyError("the exponent oscillates ever more widely")
    scale = Scale.of((own.as_key, coefficient) for own, coefficient in growing)
    return _composed(sympy.exp(t), sympy.S.Zero, small) * inner.constant(sympy.exp(constant_term), scale)


def _log(inner: Expansion) -> Expansion:
    scale, coefficient, small = _factored(inner, positive=True)
    terms = [(scale_of(key), weight) for key, weight in scale.terms]
    return inner.collected([*terms, (ONE, sympy.log(coefficient))]) + _composed(sympy.log(t), sympy.S.One, small)


def _at_infinity(call: sympy.Expr, inner: Expansion) -> Expansion:
    """A function of an argument that tends to infinity in size, in powers of w = 1/|argument|."""
    sign, n = definite_sign(inner.split()[1]) or 0, inner.length
    w = _power(inner * inner.constant(sympy.Integer(sign)), sympy.S.NegativeOne)
    orders, zero = range(n), sympy.S.Zero

    def series(coefficients: Sequence[sympy.Expr], next_bound: Majorant) -> Expansion:
        # The bound on w is finite only where the argument has its final sign.
        return w.in_series([zero, *coefficients], lambda k: next_bound(k) if w.size_bound(k).is_finite() else INFINITY)

    if isinstance(call, ScaledErfc) and sign > 0:
        weights = [sympy.rf(sympy.S.Half, j // 2) * (-1) ** (j // 2) * (1 - j % 2) for j in range(2 * n + 1)]
        return series([each / sympy.sqrt(sympy.pi) for each in weights[:-1]], lambda k: size_of(weights[-1]))
    if isinstance(call, ScaledGamma) and sign > 0:
        # The remainder is (a - 1)…(a - n)·w^n times this function of a - n, at most w/(1 - (a - n - 1)⁺·w).
        a = call.args[0]

        def remainder(k: int) -> arb:
            margin = 1 - enclosure(a - n - 1).max(arb(0)) * w.size_bound(k)
            return size_of(sympy.ff(a - 1, n)) / margin if margin > 0 else INFINITY

        return series([sympy.ff(a - 1, j) for j in orders], remainder)
    if isinstance(call, sympy.Ei) and sign > 0:
        # DLMF 6.12.2 bounds the remainder by 1 + χ(n + 1) times the next term.
        return _exp(inner) * series([sympy.factorial(j) for j in orders], lambda k: arb(math.factorial(n) * (n + 4)))
    if taylor.is_kummer(call) and call.ap[0].is_Integer and sign < 0:
        a, power = int(call.ap[0]), call.bq[0] - call.ap[0] - 1
        scale = sympy.rf(power + 1, a) / math.factorial(a - 1)
        weights = [scale * (-1) ** j * sympy.ff(power, j) * math.perm(a + j - 1, a - 1) for j in orders]
        return series([*[zero] * (a - 1), *weights], lambda k: size_of(scale) * _kummer_remainder(a, power, n))
    if isinstance(call, sympy.atan) and sign:
        return (inner.constant(-sympy.pi / 2) + _composed(sympy.atan(t), zero, w)) * inner.constant(sympy.S(-sign))
    raise AccuracyError(f"{call.func.__name__} has no expansion at infinity here")


def _kummer_remainder(a: int, power: sympy.Expr, n: int) -> arb:
    """Of ∫₀¹ exp(-z·u)·u^(a - 1)·(1 - u)^power du, expanded below u = 1/2 and bounded crudely above."""
    beta, binomials = enclosure(power), [size_of(sympy.ff(power, j) / math.factorial(j)) for j in range(n + 1)]
    below = binomials[n] * (arb(2) ** (n - beta)).max(arb(1))
    beyond = total(binomials[j] * 2 ** (n - j) for j in range(n))
    return magnitude(math.factorial(a + n - 1) * (below + beyond) + arb(a + n) ** (a + n) / (beta + 1))


class Expander:
    """Expands formulas at infinity, or from the side `direction` of a finite end."""

    def __init__(self, end: sympy.Expr, direction: int, length: int) -> None:
        self._is_infinite, self._zero = bool(end.is_infinite), Expansion((), None, length)
        time = [(X, sympy.S.One)] if self._is_infinite else [(ONE, end), (ONE / X, sympy.Integer(direction))]
        self._known = {t: self._zero.collected(time)}

    def __call__(self, expr: sympy.Expr) -> Expansion:
        if expr not in self._known:
            self._known[expr] = self._expanded(expr)
        return self._known[expr]

    def regime(self, call: sympy.Expr) -> int:
        """The form of a special function that suits where its argument tends."""
        growing, constant_term, _ = self(call.args[-1]).by_growth()
        if growing:
            return regime(call, math.inf * (definite_sign(growing[0][1]) or math.nan))
        return regime(call, 0.0 if constant_term.has(t) else float(enclosure(constant_term)))

    def _expanded(self, expr: sympy.Expr) -> Expansion:
        if not expr.has(t):
            return self._zero.constant(expr)
        if expr.is_Add:
            parts = [*map(self, expr.args)]
            terms = [term for part in parts for term in part.terms]
            return self._zero.collected(terms, [part.remainder for part in parts])
        if expr.is_Mul:
            return functools.reduce(operator.mul, map(self, expr.args))
        if expr.is_Pow:
            varies = expr.exp.has(t)
            return _exp(self(expr.exp) * _log(self(expr.base))) if varies else _power(self(expr.base), expr.exp)
        if not isinstance(expr, sympy.Function) or any(each.has(t) for each in expr.args[:-1]):
            raise AccuracyError(f"{expr.func.__name__} has no expansion here")
        return self._function(expr)

    def _function(self, call: sympy.Expr) -> Expansion:
        if self._is_infinite and isinstance(call, sympy.sin | sympy.cos) and call in sinusoids_in(call):
            return self._zero.constant(call)
        if isinstance(call, HYPERBOLIC):
            return self(call.rewrite(sympy.exp))
        if self._is_infinite and isinstance(call, SpectralSum):
            return self(call.written_out)
        inner = self(call.args[-1])
        if isinstance(call, sympy.exp | sympy.log):
            return _exp(inner) if isinstance(call, sympy.exp) else _log(inner)
        if isinstance(call, sympy.floor | sympy.ceiling):
            return inner + self._zero.collected([], [(ONE, lambda k: arb(1))])
        growing, constant_term, small = inner.by_growth()
        if isinstance(call, SPECIAL) and (growing or constant_term == 0) and (sign := self.regime(call)):
            return self(with_exponential_factor(call, sign))
        if not growing:
            return _composed(call.func(*call.args[:-1], t), constant_term, small)
        if isinstance(call, sympy.sin | sympy.cos):
            return self._zero.collected([], [(ONE, lambda k: arb(1) if _is_real(inner, k) else INFINITY)])
        return _at_infinity(call, inner)


def _is_real(inner: Expansion, k: int) -> bool:
    return inner.remainder is None or inner.remainder[1](k).is_finite()
