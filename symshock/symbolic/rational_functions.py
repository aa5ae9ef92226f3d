"""Exact rational functions of one variable x and of any parameters, on flint's polynomials.

Whatever is not built by + - * / from rational numbers, be it a parameter or a constant such as exp(-1), is an unknown
of its own. An identity between unknowns holds for their values too, wherever no denominator vanishes.
"""

from __future__ import annotations

import functools
import math
import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import sympy
from flint import arb, arb_poly, fmpq, fmpq_mpoly_ctx

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.numeric import Number, ball, memoized
from symshock.numeric.poles import Roots

Polynomial: TypeAlias = Any
"""An `fmpq_mpoly` whose first variable is x."""

_MOST_TERMS = 50_000
_MOST_FACTORED_TERMS = 3_000


class RationalFunction:
    """A quotient of polynomials in lowest terms."""

    __slots__ = ("denom", "numer")

    def __init__(self, numer: Polynomial, denom: Polynomial | None = None) -> None:
        if denom is None:
            denom = numer.context().constant(1)
        elif denom.is_zero():
            raise ZeroDivisionError
        elif not denom.is_one():
            common = numer.gcd(denom) * denom.leading_coefficient()
            numer, denom = numer / common, denom / common
        self.numer, self.denom = numer, denom

    def _alike(self, other: RationalFunction | int) -> RationalFunction:
        return other if isinstance(other, RationalFunction) else RationalFunction(self.numer.context().constant(other))

    def __bool__(self) -> bool:
        return not self.numer.is_zero()

    def __neg__(self) -> RationalFunction:
        return self * -1

    def __add__(self, other: RationalFunction | int) -> RationalFunction:
        other = self._alike(other)
        if self.denom == other.denom:
            return RationalFunction(self.numer + other.numer, self.denom)
        common = self.denom.gcd(other.denom)
        mine, theirs = self.denom / common, other.denom / common
        return RationalFunction(self.numer * theirs + other.numer * mine, self.denom * theirs)

    def __sub__(self, other: RationalFunction | int) -> RationalFunction:
        return self + -other

    def __rsub__(self, other: int) -> RationalFunction:
        return -self + other

    def __mul__(self, other: RationalFunction | int) -> RationalFunction:
        other = self._alike(other)
        return RationalFunction(self.numer * other.numer, self.denom * other.denom)

    def __truediv__(self, other: RationalFunction | int) -> RationalFunction:
        other = self._alike(other)
        return RationalFunction(self.numer * other.denom, self.denom * other.numer)

    def __pow__(self, exponent: int) -> RationalFunction:
        numer, denom = (self.numer, self.denom) if exponent >= 0 else (self.denom, self.numer)
        return RationalFunction(numer ** abs(exponent), denom ** abs(exponent))

    def after(self, inner: RationalFunction) -> RationalFunction:
        """The same function, of `inner` in place of x."""
        size = max(degree(self.numer), degree(self.denom))

        def cleared(polynomial: Polynomial) -> Polynomial:
            total, power = polynomial * 0, inner.denom ** (size - degree(polynomial))
            for coefficient in reversed(coefficients(polynomial)):
                checkpoint()
                total, power = total * inner.numer + coefficient * power, power * inner.denom
            return total

        return RationalFunction(cleared(self.numer), cleared(self.denom))


def degree(polynomial: Polynomial) -> int:
    """The degree in x; -1 for the polynomial 0."""
    return int(polynomial.degrees()[0])


def coefficients(polynomial: Polynomial) -> list[Polynomial]:
    """Those of the powers of x, lowest first."""
    grouped: dict[int, dict[tuple[int, ...], Any]] = defaultdict(dict)
    for (power, *others), coefficient in polynomial.terms():
        grouped[int(power)][0, *others] = coefficient
    return [polynomial.context().from_dict(grouped[power]) for power in range(degree(polynomial) + 1)]


def _unknowns(expr: sympy.Expr) -> Iterator[sympy.Expr]:
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        for part in expr.args:
            yield from _unknowns(part)
    elif not expr.is_Rational:
        yield expr


def _rational(number: Any) -> sympy.Rational:
    return sympy.Rational(int(number.p), int(number.q))


class FunctionField:
    """The rational functions of x and of the unknowns in `entries`."""

    def __init__(self, entries: Iterable[sympy.Expr]) -> None:
        self.unknowns = sorted({part for entry in set(entries) for part in _unknowns(entry)}, key=str)
        self._context = fmpq_mpoly_ctx.get(("x", len(self.unknowns) + 1), "lex")
        self.x, *generators = map(RationalFunction, self._context.gens())
        self._known: dict[sympy.Expr, RationalFunction] = dict(zip(self.unknowns, generators, strict=True))
        self.zero, self.one = self.of(sympy.S.Zero), self.of(sympy.S.One)

    def of(self, expr: sympy.Expr) -> RationalFunction:
        if expr not in self._known:
            if expr.is_Rational:
                found = RationalFunction(self._context.constant(fmpq(expr.p, expr.q)))
            elif expr.is_Pow:
                found = self.of(expr.base) ** int(expr.exp)
            else:
                found = functools.reduce(operator.add if expr.is_Add else operator.mul, map(self.of, expr.args))
            self._known[expr] = found
        return self._known[expr]

    def primitive(self, polynomial: Polynomial) -> tuple[Any, Polynomial]:
        """A number, and the polynomial with coprime whole coefficients that it multiplies, in its more natural sign."""
        numbers = polynomial.coeffs()
        size = fmpq(math.gcd(*[int(each.p) for each in numbers]), math.lcm(*[int(each.q) for each in numbers]))
        if any(polynomial.monomial(len(numbers) - 1)) or any(each.is_number for each in self.unknowns):
            majority = sum(1 if each > 0 else -1 for each in numbers) or numbers[0]
        else:
            majority = numbers[-1]
        size = size if majority > 0 else -size
        return size, polynomial / size

    def expanded(self, polynomial: Polynomial, x: sympy.Expr = sympy.S.NaN) -> sympy.Expr:
        """A sum of powers of x, with their coefficients in factors; without x, a sum of monomials."""
        if len(polynomial) > _MOST_TERMS:
            raise AccuracyError(
                f"the formula has a polynomial of {len(polynomial):,} terms, and the limit is {_MOST_TERMS:,}; "
                "values can still be computed"
            )
        if self.unknowns and degree(polynomial) > 0 and 1 < len(polynomial) <= _MOST_FACTORED_TERMS:
            return sympy.Add(
                *[
                    self.expr(RationalFunction(each * self.x.numer**k), x)
                    for k, each in enumerate(coefficients(polynomial))
                ]
            )
        bases, terms = [x, *self.unknowns], []
        for powers, coefficient in polynomial.terms():
            checkpoint()
            factors = [base ** int(power) for base, power in zip(bases, powers, strict=True) if power]
            terms.append(sympy.Mul(_rational(coefficient), *factors))
        return sympy.Add(*terms)

    def expr(self, ratio: RationalFunction, x: sympy.Expr = sympy.S.NaN) -> sympy.Expr:
        """`ratio` in factors. `x` may be left out if it does not occur."""
        if not ratio:
            return sympy.S.Zero
        scale, factors = fmpq(1), []
        for polynomial, side in ((ratio.numer, 1), (ratio.denom, -1)):
            content, parts = polynomial.factor() if len(polynomial) <= _MOST_FACTORED_TERMS else (1, [(polynomial, 1)])
            scale *= fmpq(content) ** side
            for part, count in parts:
                size, plain = self.primitive(part)
                scale *= size ** (side * count)
                factors.append(self.expanded(plain, x) ** (side * int(count)))
        return sympy.Mul(_rational(scale), *factors)

    @memoized(32)
    def _powers(self, count: int) -> list[list[arb]]:
        return [[base**power for power in range(count)] for base in map(ball, self.unknowns)]

    def balls(self, polynomial: Polynomial) -> arb_poly:
        """A polynomial in x, when all unknowns are numbers."""
        powers = self._powers(1 + int(max(polynomial.degrees()[1:], default=0)))
        found = [arb(0)] * (degree(polynomial) + 1)
        for (power, *others), coefficient in polynomial.terms():
            found[power] += math.prod((row[k] for row, k in zip(powers, others, strict=True)), start=arb(coefficient))
        return arb_poly(found)

    def roots(self, polynomial: Polynomial) -> list[tuple[Roots, int]]:
        """The roots in x by their multiplicities, when all unknowns are numbers."""
        parts = polynomial.factor_squarefree()[1]
        return [(Roots(functools.partial(self.balls, part)), int(count)) for part, count in parts if degree(part)]

    def value(self, ratio: RationalFunction, x: sympy.Expr | None = None) -> Number:
        """The value when all unknowns are numbers: exact if none of them is left."""
        if x is not None and x.is_Rational:
            ratio, x = ratio.after(self.of(x)), None
        if ratio.numer.is_constant() and ratio.denom.is_constant():
            return _rational(ratio.numer.leading_coefficient()) if ratio else sympy.S.Zero
        argument = arb(0) if x is None else ball(x)
        return self.balls(ratio.numer)(argument) / self.balls(ratio.denom)(argument)


def fixed_point(
    rows: Sequence[Mapping[int, RationalFunction]], constants: Sequence[RationalFunction], count: int
) -> list[RationalFunction]:
    """The first `count` entries of the solution of v = rows·v + constants.

    The unknowns are eliminated from the last to the first, so this is fast when most entries point forwards.
    """
    solved: dict[int, dict[int, RationalFunction]] = {}
    # Solved rows can be huge, so each is dropped after the last row that leads to it.
    last_use, spent = list(range(len(rows))), defaultdict(list)
    for index, given in enumerate(rows):
        for column in given:
            last_use[column] = min(last_use[column], index)
    for index in reversed(range(len(rows))):
        checkpoint()
        row = {-1: constants[index], **rows[index]}
        while (last := max(row)) > index:
            weight = row.pop(last)
            for column, entry in solved[last].items():
                row[column] = row[column] + weight * entry if column in row else weight * entry
        if index in row:
            leaving = 1 - row.pop(index)
            row = {column: entry / leaving for column, entry in row.items()}
        solved[index] = row
        for column in row.keys() - {-1}:
            last_use[column] = min(last_use[column], last_use[index])
        if index >= count:
            spent[last_use[index]].append(index)
        for done in spent.pop(index, ()):
            del solved[done]
    found: list[RationalFunction] = []
    for index in range(count):
        checkpoint()
        row = solved[index]
        found.append(sum((entry * found[column] for column, entry in row.items() if column >= 0), row[-1]))
    return found
