"""Split an integrand into products, and each product into the kinds of factor that the rules know."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field

import sympy

from symshock.symbolic.facts import Unsolved
from symshock.symbolic.intervals import LinearForm, SymbolicInterval
from symshock.symbolic.polynomials import HIGHEST_DEGREE, degree_bound, factored

_HIGHEST_POWER = 2000
_MOST_SUMMANDS = 500
_SINUSOIDS = (sympy.sin, sympy.cos)


def summands(expr: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr]:
    """Products that sum to `expr`, each with at most one sine or cosine. Polynomials stay whole."""
    if degree_bound(expr, x) <= HIGHEST_DEGREE:
        return [expr]
    if expr.is_Add:
        polynomial, rest = sympy.sift(expr.args, lambda part: degree_bound(part, x) <= HIGHEST_DEGREE, binary=True)
        parts = [sympy.Add(*polynomial)] if polynomial else []
        return parts + [summand for part in rest for summand in summands(part, x)]
    if isinstance(expr, sympy.sinh | sympy.cosh):
        return list(sympy.Add.make_args(expr.rewrite(sympy.exp)))
    if isinstance(expr, sympy.tanh):
        return [sympy.S.One, -2 / (1 + sympy.exp(2 * expr.args[0]))]
    if expr.is_Mul:
        factors = [summands(factor, x) for factor in expr.args]
    elif expr.is_Pow and expr.exp.is_Integer and 1 < expr.exp <= HIGHEST_DEGREE:
        factors = [summands(expr.base, x)] * int(expr.exp)
    else:
        return [expr]
    products = [sympy.S.One]
    for factor in factors:
        if len(products) * len(factor) > _MOST_SUMMANDS:
            raise Unsolved
        like_terms: dict[sympy.Expr, sympy.Expr] = {}
        for pair in itertools.product(products, factor):
            for product in _times(*pair, x):
                constant, rest = product.as_independent(x, as_Add=False)
                like_terms[rest] = like_terms.get(rest, 0) + constant
        products = [constant * rest for rest, constant in like_terms.items() if constant != 0]
    return products


def _times(first: sympy.Expr, second: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr]:
    """The product, with two sinusoids turned into a sum of single ones."""
    one, other = (
        next((factor for factor in sympy.Mul.make_args(part) if isinstance(factor, _SINUSOIDS) and factor.has(x)), None)
        for part in (first, second)
    )
    if one is None or other is None:
        return [first * second]
    rest = (first / one) * (second / other) / 2
    if isinstance(one, sympy.cos):
        one, other = other, one
    plus, minus = (sympy.expand_mul(one.args[0] + sign * other.args[0]) for sign in (1, -1))
    if isinstance(other, sympy.sin):
        return [rest * sympy.cos(minus), -rest * sympy.cos(plus)]
    return [rest * one.func(plus), rest * one.func(minus)]


@dataclass
class IntegrandTerm:
    """polynomial · Π form^power · Π quadratic^(-order) · exp(exponent) · sinusoid · Π others, on an interval."""

    interval: SymbolicInterval
    polynomial: sympy.Expr = sympy.S.One
    forms: list[tuple[LinearForm, sympy.Expr]] = field(default_factory=list)
    quadratics: dict[sympy.Expr, int] = field(default_factory=dict)
    exponent: sympy.Expr = sympy.S.Zero
    sinusoid: sympy.Expr | None = None
    others: list[sympy.Expr] = field(default_factory=list)

    @classmethod
    def of(cls, product: sympy.Expr, interval: SymbolicInterval) -> IntegrandTerm:
        term = cls(interval)
        for factor in sympy.Mul.make_args(product):
            term._absorb(factor)
        for form, power in list(term.forms):
            if power.is_Integer and 0 <= power <= HIGHEST_DEGREE:
                term.forms.remove((form, power))
                term.polynomial *= form.expr**power
        return term

    def _absorb(self, factor: sympy.Expr) -> None:
        x = self.interval.x
        base, power = factor.as_base_exp()
        if degree_bound(factor, x) <= HIGHEST_DEGREE:
            self.polynomial *= factor
        elif not base.has(x):
            self.interval.facts.require(base)
            self.exponent += power * sympy.log(base)
        elif isinstance(factor, _SINUSOIDS) and self.sinusoid is None:
            self.sinusoid = factor
        elif base.is_Function:
            self.others.append(factor)
        elif power.has(x) or (power.is_number and abs(power) > _HIGHEST_POWER):
            raise Unsolved
        else:
            self._absorb_power(base, power)

    def _absorb_power(self, base: sympy.Expr, power: sympy.Expr) -> None:
        """Take in base^power. A fractional power is shared out only among factors that are positive."""
        constant = sympy.S.One
        for factor, count in self._factors(base):
            if not factor.has(self.interval.x):
                constant *= factor**count
            elif isinstance(factor, sympy.exp):
                self.exponent += factor.exp * count * power
            elif self.interval.is_linear(factor):
                sign, form = self.interval.form(factor)
                constant *= sympy.Integer(sign) ** count
                self._absorb_form(form, count * power)
            elif degree_bound(factor, self.interval.x) == 2 and (count * power).is_Integer:
                self._absorb_quadratic(factor, int(count * power))
            else:
                raise Unsolved
        if not power.is_integer:
            self.interval.facts.require(constant)
        self.polynomial *= constant**power

    def _factors(self, base: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
        """Factors with their integer multiplicities."""
        x = self.interval.x
        if not base.has(x) or isinstance(base, sympy.exp) or degree_bound(base, x) == 1:
            return [(base, sympy.S.One)]
        if base.is_Mul:
            return [pair for factor in base.args for pair in self._factors(factor)]
        if base.is_Pow and base.exp.is_Integer:
            return [(factor, count * base.exp) for factor, count in self._factors(base.base)]
        if any(degree_bound(part, x) > HIGHEST_DEGREE for part in base.as_numer_denom()):
            raise Unsolved
        factors = sympy.Mul.make_args(factored(base))
        return [factor.as_base_exp() if factor.has(x) else (factor, sympy.S.One) for factor in factors]

    def _absorb_form(self, form: LinearForm, power: sympy.Expr) -> None:
        for index, (known, known_power) in enumerate(self.forms):
            if self.interval.facts.vanishes(known.root - form.root):
                self.polynomial *= (form.slope / known.slope) ** power
                self.forms[index] = known, sympy.expand_mul(known_power + power)
                return
        self.forms.append((form, sympy.expand_mul(power)))

    def _absorb_quadratic(self, quadratic: sympy.Expr, power: int) -> None:
        c, b, a = self.interval.coefficients(quadratic, 2)
        discriminant = b**2 - 4 * a * c
        if abs(power) > HIGHEST_DEGREE:
            raise Unsolved
        if power > 0:
            self.polynomial *= quadratic**power
        elif discriminant.is_number and discriminant.is_positive and a.is_nonzero:
            self.polynomial *= a**power
            for sign in (1, -1):
                shift = (b + sign * sympy.sqrt(discriminant)) / (2 * a)
                self._absorb_power(self.interval.x + shift, sympy.Integer(power))
        else:
            self.quadratics[quadratic] = self.quadratics.get(quadratic, 0) - power
