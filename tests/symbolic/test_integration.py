"""What `integrate` promises beyond the values of the table: divergence, conditions, kept integrals, the fall-back."""

import mpmath
import pytest
import sympy
from sympy import Eq, Integral, Piecewise, Rational, cos, exp, log, oo, sin, sqrt

from symshock.core.errors import TimeLimitError
from symshock.core.symbols import symbol, t
from symshock.core.work import time_limit
from symshock.symbolic import integrate, solvers

w, a, b, mu, eta = map(symbol, ["w", "a", "b", "mu", "eta"])


def table(integrand, lower, upper):
    return integrate(integrand, w, lower, upper, fallback=False)


@pytest.mark.parametrize(
    ("integrand", "lower", "upper", "expected"),
    [
        (exp(-w) / (1 + w), 0, oo, "0.5963"),
        (w * exp(-(w**2) - w), 0, oo, "0.2272"),
        (sqrt(1 + w) * exp(-w), 0, oo, "1.3789"),
        (w / (1 + w) * exp(-w), 0, oo, "0.4037"),
        (log(2 + w) * exp(-w), 0, oo, "1.0545"),
        (1 / (w**2 + b * w + 1), 0, t, "0.6046"),
        (log(1 + w) / (2 + w), 0, t, "0.1472"),
        (sqrt(1 - w) * log(1 - w), 0, 1, "-0.4444"),
    ],
)
def test_integrals_that_sympy_gets_wrong(integrand, lower, upper, expected):
    found = table(integrand, lower, upper)
    assert found.closed
    assert f"{float(found.expr.subs({b: 1, t: 1})):.4f}" == expected


def test_coinciding_rates_give_the_limit():
    found = table(exp(-eta * w - mu * (t - w)), 0, t).expr
    assert found == Piecewise((t * exp(-mu * t), Eq(eta, mu)), ((exp(-mu * t) - exp(-eta * t)) / (eta - mu), True))


def test_a_power_against_an_exponential_has_its_real_form():
    expected = a * t ** (b + 1) * sympy.hyper((1,), (b + 2,), -mu * t) / (b + 1)
    assert table(a * w**b * exp(-mu * (t - w)), 0, t).expr == expected


@pytest.mark.parametrize(
    ("integrand", "lower", "upper", "expected"),
    [
        (a, 0, oo, oo),
        (1 / w, 0, 1, oo),
        (-1 / w, 0, t, -oo),
        (1 / w, 1, 0, -oo),
        (1 / (1 + w), 0, oo, oo),
        (w / (1 + w) ** 2, 0, oo, oo),
        (w ** Rational(-3, 2) * exp(-w), 0, t, oo),
        (1 / sqrt(1 + w) + exp(-w), t, oo, oo),
        (exp(w) / (1 + w) ** 9, 0, oo, oo),
        (1 / (1 - w) ** 2, 0, 1, oo),
        (Piecewise((0, w < 5), (1 / w, True)), 0, oo, oo),
    ],
)
def test_plain_divergence_is_infinite(integrand, lower, upper, expected):
    assert table(integrand, lower, upper).expr == expected


@pytest.mark.parametrize(
    ("integrand", "lower", "upper"),
    [
        (1 / (w - 1), 0, 3),
        (1 / (w - 1) ** 2, 0, 3),
        (exp(w) / (w - 1), 0, 3),
        (1 / (w**2 - 2), 0, 3),
        (1 / (w**2 - 3 * w + 1), 0, oo),
        (sin(w), 0, oo),
        (w * cos(w), 0, oo),
        (cos(w) / w, 0, 1),
        (log(w) / w, 0, 1),
        (log(1 + w) / (2 + w), 0, oo),
        (w / (1 + w**2), 0, oo),
        ((1 - w) / w, 0, oo),
        (1 / (1 + w) - 2 / (2 + w), 0, oo),
        (1 / (1 + exp(-w)), 0, oo),
        (exp(1 - exp(-w)), 0, oo),
        (exp(1 / w), 0, 1),
        (sqrt(1 - w), 0, 2),
        (log(1 - w), 0, 2),
    ],
)
def test_an_integral_with_no_real_value_never_gets_one(integrand, lower, upper):
    found = table(integrand, lower, upper)
    assert not found.closed or found.expr.is_infinite


def test_divergences_that_cancel_leave_a_finite_value():
    assert table(1 / (1 + w) - 1 / (2 + w), 0, oo).expr == log(2)
    assert table((exp(-a * w) - exp(-3 * a * w)) / w, 0, oo).expr == log(3)


def test_convergence_that_depends_on_a_parameter_is_a_condition():
    found = table(w * (1 + w) ** -a, 0, oo)
    assert found.conditions == (a > 2,)
    assert found.expr.subs(a, 5) == Rational(1, 12)
    assert table(w ** (-a), 0, t).conditions == (a < 1,)
    assert table(1 / (a - w), 0, t).conditions == (sympy.Gt(a, t).canonical,)
    assert table(exp((a - b) * w), 0, oo).conditions == (sympy.Lt(a, b).canonical,)


def test_what_has_no_closed_form_is_kept_beside_what_has():
    found = table(2 * w + 3 * exp(sin(w)), 0, t)
    assert found.expr == t**2 + 3 * Integral(exp(sin(w)), (w, 0, t))
    assert not found.closed
    assert "no closed form" in found.reason


def test_the_variable_may_be_a_limit_too():
    intensity = sympy.Function("lambda")
    assert integrate(2 * t, t, 0, t).expr == t**2
    assert integrate(intensity(t), t, 0, t).expr == Integral(intensity(w), (w, 0, t))


def test_an_inner_integral_keeps_its_own_variable():
    inner = Integral(exp(sin(w)), (w, 0, 1))
    assert table(inner * w, 0, 2).expr == 2 * inner


def test_a_sum_over_roots_is_kept_whole():
    r = sympy.Dummy("r")
    survival = sympy.RootSum(r**3 + 6 * r**2 + 12 * r + 4, sympy.Lambda(r, exp(r * w)))
    assert table(survival, 0, t).expr == Integral(survival, (w, 0, t))


def test_the_whole_line():
    x = sympy.Symbol("x", real=True)
    assert integrate(x**2 * exp(-((x - a) ** 2)), x, -oo, oo).expr.subs(a, 2).evalf() == pytest.approx(
        4.5 * mpmath.sqrt(mpmath.pi)
    )


@pytest.mark.parametrize("huge", [(1 + w) ** 10**9 * exp(w), exp(-(w**10**9)), (1 - exp(-1000 * w)) ** 10**6])
def test_huge_exponents_are_never_multiplied_out(huge):
    with time_limit(20):
        assert len(str(table(huge, 0, t).expr)) < 200


def test_the_time_limit_stops_the_table():
    with pytest.raises(TimeLimitError), time_limit(1e-9):
        table(w**7 * exp(-a * b * w), 0, t)


def test_the_fallback_solves_what_the_table_cannot():
    integrand = a * cos(w) * exp(sin(w))
    assert not table(integrand, 0, t).closed
    found = integrate(integrand, w, 0, t)
    assert sympy.expand(found.expr) == a * exp(sin(t)) - a
    assert "quadrature" in found.reason


@pytest.mark.parametrize(
    "answer",
    [
        lambda right: 0 * right,
        lambda right: right * Rational(10**12 + 1, 10**12),
        lambda right: right + Piecewise((1, a > b), (0, True)),
        lambda right: right + sympy.I * log(-a) + sympy.pi - sympy.I * log(a),
        lambda right: right * (a**2 - b**2) / ((a - b) * (a + b)) / sympy.sign(a - b) ** 2,
    ],
    ids=["zero", "slightly off", "wrong in one order", "not real", "nan where they coincide"],
)
def test_a_bad_answer_from_sympy_is_rejected(monkeypatch, answer):
    integral = Integral((a * cos(w) + b) * exp(a * sin(w) + b * w), (w, 0, 1))
    right = exp(a * sin(1) + b) - 1
    for given, accepted in ((right, True), (answer(right), False)):
        monkeypatch.setattr(solvers, "guarded", lambda *_, given=given, **__: given)
        assert (solvers.tested_integral.__wrapped__(integral) is not None) == accepted
