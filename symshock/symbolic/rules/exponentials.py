"""Exponentials and Gaussians, times polynomials or powers."""

from __future__ import annotations

import sympy
from sympy import exp, gamma, hyper, oo, pi, sqrt

from symshock.symbolic.facts import Unsolved
from symshock.symbolic.integrands import IntegrandTerm
from symshock.symbolic.intervals import LinearForm, SymbolicInterval
from symshock.symbolic.polynomials import HIGHEST_DEGREE, taylor
from symshock.symbolic.rules.powers import complete_beta, power, raised


def elementary_primitive(term: IntegrandTerm) -> sympy.Expr:
    """A primitive of polynomial · exp(linear) · sinusoid. On an infinite interval it must vanish at infinity."""
    interval, facts, x = term.interval, term.interval.facts, term.interval.x
    shift, rate = interval.coefficients(term.exponent, 1)
    phase, frequency = interval.coefficients(term.sinusoid.args[0] if term.sinusoid else sympy.S.Zero, 1)
    if interval.infinite:
        facts.require(-rate)
    if not (facts.positive(rate**2 + frequency**2)) and facts.vanishes(frequency) and facts.vanishes(rate):
        facts.use("power", "the power rule")
        constant = exp(shift) * (term.sinusoid.func(phase) if term.sinusoid else 1)
        coefficients = taylor(term.polynomial, x, sympy.S.Zero)
        return constant * sympy.Add(*(c * x ** (n + 1) / (n + 1) for n, c in enumerate(coefficients)))
    facts.use("exponential", "the rule for exponentials" + (" times sines" if term.sinusoid else ""))
    # By parts again and again: each primitive of exp·(a·sinusoid + b·sinusoid') has the same form.
    sinusoid, turned = (term.sinusoid, term.sinusoid.fdiff()) if term.sinusoid else (sympy.S.One, sympy.S.Zero)
    a, b, total, derivative = sympy.S.One, sympy.S.Zero, sympy.S.Zero, term.polynomial
    scale, norm = sympy.S.One, rate**2 + frequency**2
    for _ in taylor(term.polynomial, x, sympy.S.Zero):
        if term.sinusoid:
            a, b = sympy.expand_mul(rate * a + frequency * b), sympy.expand_mul(rate * b - frequency * a)
        scale /= norm if term.sinusoid else rate
        total += derivative * scale * (a * sinusoid + b * turned)
        derivative = -derivative.diff(x)
    return exp(term.exponent) * total


def reducible(p: sympy.Expr) -> bool:
    """Whether integration by parts leads from y^p to 1/y or to 1/√y in a few steps."""
    return bool(p.is_Rational and abs(p) <= HIGHEST_DEGREE and (p.q == 2 or (p.q == 1 and p < 0)))


def power_exponential(form: LinearForm, p: sympy.Expr, rate: sympy.Expr) -> sympy.Expr:
    """The integral of y^p·exp(rate·y)."""
    facts = form.facts
    if rate == 0:
        return power(form, p)
    form.require_integrable(p)
    if form.upper == oo:
        facts.require(-rate)
    decays = facts.positive(-rate)
    if reducible(p) and (p.is_Integer or decays or facts.positive(rate)):
        return power(form, p) if facts.vanishes(rate) else form.between(lambda y: _reduced(form, p, rate, y))
    # SymPy would write the incomplete gamma function of a large integer as a sum with as many terms.
    long = p.is_Rational and p.q <= 2 and abs(p) > HIGHEST_DEGREE
    if decays and (not long or form.upper == oo):
        facts.use("incomplete gamma", "the definition of the incomplete gamma function")
        scale = raised(-rate, -p - 1)
        if form.lower == 0 and form.upper == oo:
            return scale * gamma(p + 1) / form.slope
        if form.upper != oo and facts.positive(p + 1):
            return scale * form.between(lambda y: sympy.lowergamma(p + 1, -rate * y))
        return -scale * form.between(lambda y: sympy.uppergamma(p + 1, -rate * y))
    facts.require_off_poles(p + 1)
    facts.use("Kummer", "the integral form of Kummer's function")
    return form.between(
        lambda y: 0 if y == 0 else raised(y, p + 1) * exp(rate * y) * hyper((1,), (p + 2,), -rate * y)
    ) / (p + 1)


def _reduced(form: LinearForm, p: sympy.Expr, rate: sympy.Expr, y: sympy.Expr) -> sympy.Expr:
    """A primitive of y^p·exp(rate·y), for a reducible p."""
    if p == -1:
        form.facts.use("exponential integral", "the definition of Ei")
        if y == 0:
            return sympy.EulerGamma + sympy.log(sympy.Abs(rate)) + form.log(y)
        return sympy.S.Zero if y == oo else sympy.Ei(rate * y)
    if p == -sympy.S.Half:
        form.facts.use("error function", "the definition of the error function")
        if form.facts.positive(rate):
            return sqrt(pi / rate) * sympy.erfi(sqrt(rate * y))
        if form.upper == oo:
            return sympy.S.Zero if y == oo else -sqrt(-pi / rate) * sympy.erfc(sqrt(-rate * y))
        return sqrt(-pi / rate) * sympy.erf(sqrt(-rate * y))
    if p < 0:
        edge = 0 if y == oo else y ** (p + 1) * exp(rate * y)
        return (edge - rate * _reduced(form, p + 1, rate, y)) / (p + 1)
    edge = 0 if y == oo else y**p * exp(rate * y)
    return (edge - p * _reduced(form, p - 1, rate, y)) / rate


def two_powers_exponential(
    first: tuple[LinearForm, sympy.Expr], second: tuple[LinearForm, sympy.Expr], shift: sympy.Expr, rate: sympy.Expr
) -> sympy.Expr:
    """The integral of y^p·z^q·exp(shift + rate·x), from the root of one linear form to the root of the other."""
    (y, p), (z, q) = first, second
    if 0 not in y.ends or 0 not in z.ends:
        raise Unsolved
    y.facts.require(p + 1)
    y.facts.require(q + 1)
    y.facts.use("Kummer", "the integral form of Kummer's function")
    shift, rate = y.rebase(shift, rate)
    return complete_beta(y, p, z, q) * exp(shift) * hyper((p + 1,), (p + q + 2,), rate * sum(y.ends))


def gaussian(polynomial: sympy.Expr, exponent: sympy.Expr, interval: SymbolicInterval) -> sympy.Expr:
    """The integral of polynomial·exp(quadratic)."""
    facts, x = interval.facts, interval.x
    c, b, a = interval.coefficients(exponent, 2)
    if interval.infinite:
        facts.require(-a)
    if not (direction := facts.sign(a)):
        return interval.between(elementary_primitive(IntegrandTerm(interval, polynomial, exponent=c + b * x)))
    facts.use("Gaussian", "completing the square")
    # Write the integrand as (multiplier·exp)' + constant·exp.
    left = [sympy.S.Zero, *taylor(polynomial, x, sympy.S.Zero)]
    multiplier = sympy.S.Zero
    for n in range(len(left) - 2, 0, -1):
        leading = sympy.expand_mul(left[n + 1] / (2 * a))
        multiplier += leading * x ** (n - 1)
        left[n] -= leading * b
        left[n - 1] -= leading * (n - 1)
    width = sqrt(direction * a)
    area = left[1] * sqrt(pi) / (2 * width) * exp(c - b**2 / (4 * a))
    argument = width * x + direction * b / (2 * width)
    edge = multiplier * exp(exponent)
    if interval.infinite:
        return area * sympy.erfc(interval.at(argument, interval.lower)) - interval.at(edge, interval.lower)
    return interval.between(edge + area * (sympy.erfi if direction > 0 else sympy.erf)(argument))


def bessel(form: LinearForm, p: sympy.Expr, exponent: sympy.Expr, interval: SymbolicInterval) -> sympy.Expr:
    """The integral of x^p·exp(c - a·x - b/x) over all positive x."""
    if form.ends != (0, oo) or interval.lower != 0:
        raise Unsolved
    minus_b, c, minus_a = interval.coefficients(sympy.expand(exponent * interval.x), 2)
    a, b = -minus_a, -minus_b
    interval.facts.require(a)
    interval.facts.require(b)
    interval.facts.use("Bessel", "the integral form of the Bessel function K")
    return 2 * exp(c) * form.slope**p * (b / a) ** ((p + 1) / 2) * sympy.besselk(p + 1, 2 * sqrt(a * b))
