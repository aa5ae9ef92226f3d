"""Esary, Marshall and Proschan's series R(t) = Σ P(N(t) = n)·P(X₁ + … + Xₙ ≤ K), as authors write it."""

import pytest
import sympy

import symshock as ss
from symshock.core.parser import to_expr
from symshock.numeric import approximate
from symshock.verify.identity.growth import always_converges

POISSON = "exp(-λt)*(λt)^n/n!"
NEAR = {"at": {"lambda": 2, "K": "3/2"}, "where": "t < 2"}
ONE_TIME = {"at": {"lambda": 2, "K": "3/2", "t": 1}}


def reliability(damage):
    return ss.MixedShock(intensity="lambda", damage_jump=damage, threshold="K").reliability()


EXPONENTIAL, UNIFORM = reliability("Exponential(rate=3)"), reliability("Uniform(low=0, high=1)")


@pytest.mark.parametrize(
    "cdf",
    [
        "lowergamma(n, 3K)/gamma(n)",
        "(1 - (gamma(n) - lowergamma(n, 3K))/(n - 1)!)",
        "Integral(3*(3x)^(n - 1)*exp(-3x)/(n - 1)!, (x, 0, K))",
    ],
)
def test_a_sum_of_no_shocks_is_below_the_threshold(cdf):
    check = ss.check_claim(EXPONENTIAL, equals=f"Sum({POISSON}*{cdf}, (n, 0, oo))", **NEAR)
    assert check
    assert "a sum of no shocks" in check.evidence


def test_the_convention_holds_for_any_shape_and_in_a_subject():
    series = f"Sum({POISSON}*lowergamma(3n/2, K)/gamma(3n/2), (n, 0, oo))"
    assert ss.check_claim(reliability("Gamma(shape=3/2, rate=1)"), equals=series, **ONE_TIME)
    check = ss.check_claim("Sum(lowergamma(n, t)/gamma(n), (n, 0, 1))", equals="2 - exp(-t)")
    assert check
    assert "a sum of no shocks" in check.evidence


@pytest.mark.parametrize(
    ("slip", "said"),
    [
        (f"exp(-λt) + Sum({POISSON}*lowergamma(n, 3K)/gamma(n), (n, 0, oo))", "a sum of no shocks"),
        (f"Sum({POISSON}*lowergamma(n, 3K)/gamma(n), (n, 1, oo))", "off by"),
        (f"Sum({POISSON}*lowergamma(n, 3K)/n!, (n, 0, oo))", "∞ in the term for n = 0"),
    ],
)
def test_a_series_that_is_wrong_under_the_convention_is_refuted(slip, said):
    check = ss.check_claim(EXPONENTIAL, equals=slip, **NEAR)
    assert check.verdict == "refuted"
    assert said in check.evidence


@pytest.mark.parametrize(
    ("inner", "verdict"),
    [
        ("Sum((-1)^k*(K - k)^n/(k!*(n - k)!), (k, 0, floor(K)))", "confirmed"),
        ("Sum((-1)^k*binomial(n, k)*max(K - k, 0)^n/n!, (k, 0, n))", "confirmed"),
        ("Sum((-1)^k*binomial(n, k)*(K - k)^n/n!, (k, 0, n))", "refuted"),
    ],
)
def test_the_double_series_of_uniform_damage(inner, verdict):
    check = ss.check_claim(UNIFORM, equals=f"Sum({POISSON}*{inner}, (n, 0, oo))", **ONE_TIME)
    assert check.verdict == verdict


def test_the_evidence_names_a_power_of_zero():
    check = ss.check_claim("exp(t)", equals="Sum(t^n/n!, (n, 0, oo))", where="t < 1")
    assert check
    assert "0⁰ = 1" in check.evidence


def test_a_double_series_is_confirmed_although_far_points_have_too_many_terms():
    inner = "Sum((-1)^k*binomial(n, k)*(K - k)^n/n!, (k, 0, floor(K)))"
    assert ss.check_claim(UNIFORM, equals=f"Sum({POISSON}*{inner}, (n, 0, oo))", at={"lambda": 2, "K": "1/2"})


def test_a_sum_that_ends_at_a_floor():
    constant = reliability("1/2")
    assert ss.check_claim(constant, equals=f"Sum({POISSON}, (n, 0, floor(2K)))", at={"lambda": 1, "t": 1})
    assert ss.check_claim(constant, equals=f"Sum({POISSON}, (n, 0, ceil(2K) - 1))").verdict == "refuted"
    unclear = ss.check_claim(constant, equals=f"Sum({POISSON}, (n, 0, 2K))", at={"lambda": 1, "t": 1})
    assert unclear.verdict == "undecided"
    assert "write floor(2*K)" in unclear.evidence


def test_both_readings_of_a_truncated_power():
    spline = ss.check_claim("Heaviside(t - 1, 1)*t", equals="Sum(max(t - 1, 0)^n, (n, 0, 1))")
    assert spline
    assert "max(x, 0)⁰ = 0 for x < 0" in spline.evidence
    assert ss.check_claim("max(t, 1)", equals="Sum(max(t - 1, 0)^n, (n, 0, 1))")
    assert ss.check_claim("t", equals="Sum(max(t - 1, 0)^n, (n, 0, 1))").verdict == "refuted"


@pytest.mark.parametrize(
    ("series", "term"),
    [
        ("Sum(1/(n - 2), (n, 0, 5))", "n = 2"),
        ("Sum(Integral((1 - x)^(n - 1), (x, 0, 1))/(n - 1)!, (n, 0, 2))", "n = 0"),
    ],
)
def test_a_term_without_a_value_is_named(series, term):
    check = ss.check_claim("1", equals=series)
    assert not check
    assert f"the term for {term}" in check.evidence


@pytest.mark.parametrize(
    ("term", "converges"),
    [
        ("t^n/n!*Sum((K - k)^n/(k!*(n - k)!), (k, 0, floor(K)))", True),
        ("t^n/n!*lowergamma(a*n + 1, K)", True),
        ("(n*t)^n/n!", False),
        ("t^n*gamma(n + 1)/n!", False),
        ("t^(n^2)/n!", False),
        ("t^n/(n!*(n - 5000))", False),
        ("sqrt(5000 - n)/n!", False),
        ("Sum(k!, (k, 0, n))/n!", False),
        ("Sum(t^k, (k, 0, n^2))/n!", False),
        ("Sum(t^k, (k, n, oo))/n!", False),
    ],
)
def test_growth_proves_only_series_that_have_a_value_for_all_parameters(term, converges):
    assert always_converges(to_expr(f"Sum({term}, (n, 0, oo))", "series")) is converges


def test_a_double_integral_on_a_contour_is_not_called_complex():
    transform = to_expr("Integral(Integral(exp(-x*(s + w + sqrt(x))), (x, 0, oo)), (w, 0, 1))", "transform")
    with pytest.raises(ss.AccuracyError, match="takes too long"):
        approximate(transform, {ss.symbol("s"): 1 + sympy.I}, 5)
