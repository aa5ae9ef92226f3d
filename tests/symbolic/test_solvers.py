"""Limits, equations, proofs and tidying."""

import random

import mpmath
import pytest
import sympy
from sympy import Eq, Integral, Piecewise, Rational, cos, cosh, exp, log, oo, sin, sinh, sqrt

from symshock.core.symbols import symbol, t
from symshock.symbolic import derivative, fold_piecewise, limit, proves_zero, solve, tidy

w, a, b = map(symbol, "wab")


def test_limits():
    assert limit(a * (1 - exp(-b * t)), t, oo) == a
    assert limit(sin(a * t) / t, t, 0) == a
    assert limit(-log(t), t, oo) == -oo
    assert limit(sin(t), t, oo) is None


def test_limits_that_sympy_gets_wrong_are_not_passed_on():
    gamma_hazard = t ** (a - 1) * exp(-t) / sympy.uppergamma(a, t)
    mixture_hazard = (a * exp(-a * t) + b * exp(-b * t)) / (exp(-a * t) + exp(-b * t))
    assert limit(gamma_hazard, t, oo) in (1, None)
    assert limit(mixture_hazard, t, oo) in (sympy.Min(a, b), None)


def test_only_real_and_allowed_solutions_are_given():
    assert solve(Eq(exp(-a * t), b), t) == [-log(b) / a]
    assert solve(t**3 - 8, t) == [2]
    assert solve(t**2 - a, t) == [sqrt(a)]
    assert solve(cos(t) - t, t) is None


def test_identities_are_proved_and_near_misses_are_not():
    assert proves_zero((t + 2) * (cosh(t) - sinh(t)) - t * exp(-t) - 2 * exp(-t))
    assert proves_zero(sin(a * t) ** 2 + cos(a * t) ** 2 - 1)
    assert not proves_zero(sin(t) ** 2 + cos(t) ** 2 - 1 + Rational(1, 10**60))
    assert not proves_zero(sqrt((t - 1) ** 2) - (t - 1))
    assert not proves_zero(Piecewise((0, t < 10**6), (1, True)))


def test_tidy_leaves_bound_variables_bound():
    survival = exp(-Integral(Piecewise((1, w < 1), (exp(sin(w)), True)), (w, 0, t)))
    assert tidy(survival * (1 + a) - survival) == a * survival


@pytest.mark.parametrize(
    ("messy", "neat"),
    [
        (exp(-a * t) * (exp(a * t) - 1) / a, (1 - exp(-a * t)) / a),
        (t * t**a * t**b, t ** (a + b + 1)),
        (1 / (a - 1) - 1 / a, 1 / (a * (a - 1))),
        (log(t + a) - log(a), log(1 + t / a)),
        (-log(exp(-a * t) * exp(b)), a * t - b),
    ],
)
def test_tidy_gives_the_usual_form(messy, neat):
    assert tidy(messy) == neat


def test_tidy_never_changes_a_value():
    draw = random.Random(1)
    leaves = [a, b, t, a - b, 1 - t, Rational(-3, 2), exp(-a * t), sqrt(a - b), log(t), log(1 + a), (a - t) ** b, t**a]

    def formula(depth):
        if depth == 0:
            return draw.choice(leaves)
        left, right = formula(depth - 1), formula(depth - 1)
        return draw.choice([left + right, left - right, left * right, left * right, left / (7 + right**2)])

    point = {a: Rational(3, 7), b: Rational(11, 5), t: Rational(13, 9)}
    for _ in range(30):
        messy = formula(3)
        assert complex(tidy(messy).evalf(30, subs=point)) == pytest.approx(complex(messy.evalf(30, subs=point)))


def test_derivative_of_an_incomplete_gamma_function_in_its_order():
    found = derivative(sympy.lowergamma(2 * t, 3 - t), t).subs(t, Rational(3, 4)).evalf(20)
    assert float(found) == pytest.approx(mpmath.diff(lambda x: mpmath.gammainc(2 * x, 0, 3 - x), 0.75), rel=1e-9)


def test_derivative_past_the_end_of_a_truncated_power():
    assert derivative(sympy.Max(0, 1 - t) ** 3 + sympy.floor(t), t).subs(t, Rational(5, 2)) == 0
    assert derivative(sympy.Max(0, 1 - t) ** 3, t).subs(t, Rational(1, 2)) == Rational(-3, 4)


def test_folding_leaves_out_what_cannot_occur():
    both = Piecewise((a, t <= 1), (b, True)) + exp(Piecewise((0, t <= 2), (t, True)))
    assert fold_piecewise(both) == Piecewise((a + 1, t <= 1), (b + 1, t <= 2), (b + exp(t), True))
    inner = Integral(Piecewise((1, w < 1), (t, True)), (w, 0, t))
    assert fold_piecewise(exp(inner)) == exp(inner)
