"""Expansions and Taylor enclosures against mpmath, which evaluates the formulas as they are written."""

import mpmath
import pytest
import sympy
from flint import arb

from symshock.core.errors import AccuracyError
from symshock.core.parser import to_expr
from symshock.core.symbols import t
from symshock.numeric import taylor, working_precision
from symshock.numeric.end_behaviour import limit_towards, sign_towards
from symshock.numeric.expansions import Expander
from symshock.numeric.scales import LOG_LOG

mp = mpmath.MPContext()
mp.dps = 80
KUMMER = sympy.hyper((2,), (sympy.Rational(29, 10),), -t)
FORMULAS = [
    "(1 + t)^(-5/2)*log(2 + t^2)",
    "exp(-t + 1/(1 + t))/(1 + exp(-t/3))",
    "erfc(sqrt(t) - 1)",
    "erfc(log(t)*2)",
    "uppergamma(7/3, 2*t)",
    "lowergamma(9/2 + 1/7, t)",
    "Ei(1 + t)*exp(-t)",
    "expint(5/3, 1 + t)",
    "atan(t)*tanh(t)",
    "(t + 2*sin(t) + 3)^(1/3)/(2 + cos(3*t))",
    KUMMER,
]


def formula(text):
    return to_expr(text, "formula") if isinstance(text, str) else text


def truth(expr, time):
    return mp.mpf(expr.xreplace({t: time}).evalf(70, maxn=2000)._mpf_)


def size(scale, x):
    def term(key):
        p, q = (mp.mpf(each.numerator) / each.denominator for each in key)
        return mp.log(mp.log(x)) if key == LOG_LOG else x**p * mp.log(x) ** q

    return mp.exp(sum(truth(weight, 1) * term(key) for key, weight in scale.terms))


@pytest.mark.parametrize("end", [sympy.oo, sympy.S.Zero])
@pytest.mark.parametrize("text", FORMULAS, ids=str)
def test_the_rest_of_an_expansion_is_within_its_bound(text, end):
    with working_precision(256):
        found = Expander(end, 1, 3)(formula(text))
        bounds = {k: found.remainder[1](k) for k in (3, 5, 6)}
    assert bounds[6].is_finite()
    for k, bound in bounds.items():
        for x in (2**k, 2**k + 3, 3 * 2**k) if bound.is_finite() else ():
            time = sympy.Float(x, 90) ** (1 if end.is_infinite else -1)
            terms = sum(truth(weight, time) * size(scale, mp.mpf(x)) for scale, weight in found.terms)
            exact = truth(formula(text), time)
            assert (
                abs(exact - terms)
                <= mp.mpf(bound.str(30, radius=False)) * size(found.remainder[0], x) + abs(exact) / 1e60
            )


@pytest.mark.parametrize("text", FORMULAS, ids=str)
def test_taylor_coefficients_over_an_interval_hold_at_its_points(text):
    expr = formula(text)
    with working_precision(128):
        over = taylor.coefficients(expr, arb(2.25, 0.25), 3)
        for order, enclosure in enumerate(over):
            assert enclosure.is_finite()
            for time in (2.001, 2.3, 2.499):
                exact = truth(expr.diff(t, order), sympy.Float(time, 90)) / mp.factorial(order)
                assert enclosure.overlaps(arb(str(exact)))
                assert float(taylor.coefficients(expr, arb(time), 3)[order]) == pytest.approx(float(exact), rel=1e-12)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("t^(3/2)*exp(-t)/uppergamma(5/2, t)", 1),
        ("(2*exp(-2t) + 3*exp(-3t))/(exp(-2t) + exp(-3t))", 2),
        ("t*(sqrt(t^2 + 1) - t)", sympy.S.Half),
        ("(1 + 1/t)^t", sympy.E),
        ("1 + exp(t - 10^40)", sympy.oo),
        ("t^(1/1000)/log(t + 2)^5", sympy.oo),
        ("2 + sin(t)/log(2 + t)", 2),
        ("1 + sin(t/10^9)/10^30", sympy.nan),
    ],
)
def test_limits(text, limit):
    assert limit_towards(formula(text), sympy.oo) == limit


def test_an_unknown_sign_is_not_read_as_zero():
    hidden = sympy.atan(sympy.S.Half) + sympy.atan(sympy.Rational(1, 3)) - sympy.pi / 4
    with pytest.raises(AccuracyError):
        sign_towards(hidden * t - 1, sympy.oo)
    with pytest.raises(AccuracyError):
        sign_towards(1 + sympy.sin(t) - 1 / t, sympy.oo)
    assert sign_towards(sympy.sin(t) + 1 / t, sympy.oo).side is None
