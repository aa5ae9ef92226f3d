"""Claims in plain text, as an author types them."""

import pytest

import symshock as ss

# Each shock is fatal with probability 1 − q, so fatal shocks come at the rate λ(1 − q).
THINNED = ss.ChaMi(intensity="lambda", nonfatal="q")


@pytest.mark.parametrize(
    "claim",
    [
        "exp{-λ(1-q)t}",
        "R(t) = exp[−λ(1 − q)t]",
        "F̄(t) = e^(-lambda (1 - q) t)",
        "P(τ > t) = exp(-λ t + λ q(t + 0))",
        "S(t; λ, q) := exp{-max{0, λ(1 - q)t}}",
        "reliability(t) = exp(-λ(1-q)t)",
    ],
)
def test_an_authors_spelling_is_read(claim):
    assert ss.check_claim(THINNED.reliability(), equals=claim)


def test_a_slip_behind_a_left_side_is_refuted():
    assert ss.check_claim(THINNED.reliability(), equals="R(t) = exp{-λ(1+q)t}").verdict == "refuted"
    assert ss.check_claim(THINNED.mean(), equals="E[T] = 1/(λ(1 - q))", where="q < 1")
    assert ss.check_claim("cosh(t) - sinh(t)", equals="g(t) = exp{-t}")


@pytest.mark.parametrize(
    "left", ["R(2t)", "1 - R(t)", "R'(t)", "R(0)", "log R(t)", "lnR(t)", "λR(t)", "R(q)", "R(t)^2", "t", "P(T < t)", ""]
)
def test_a_left_side_that_says_more_is_refused(left):
    with pytest.raises(ss.InputError, match="a left side may only name"):
        ss.check_claim(THINNED.reliability(), equals=f"{left} = exp(-λ(1-q)t)")


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ("F(t) = exp(-λ(1-q)t)", "usually stands for cdf"),
        ("exp(-λ(t)*(1-q))", "looks like a function"),
        ("exp(-t/λ(1-q))", "ambiguous"),
        ("e^-λ(1-q)t", "ambiguous"),
        ("exp(-μ(1-q)t)", "not a known function"),
        (r"e^{-\lambda t}", "latex = "),
    ],
)
def test_what_could_be_misread_is_refused(claim, cause):
    with pytest.raises(ss.InputError, match=cause):
        ss.check_claim(THINNED.reliability(), equals=claim)


def test_a_functions_name_stays_a_function():
    mean = ss.ChaMi(intensity="gamma", nonfatal=0).mean()
    assert ss.check_claim(mean, equals="gamma(gamma)/gamma(gamma + 1)")
    assert ss.check_claim(mean, equals="γ(γ + 1)/(γ^3 + γ^2)")


def test_in_a_models_field_a_name_before_a_round_bracket_is_a_function():
    with pytest.raises(ss.InputError, match="not a known function"):
        ss.ChaMi(intensity="lambda(1 + t)")
    assert ss.check_claim(ss.ChaMi(intensity="a{1 + exp{-t}}", nonfatal=0).hazard(), equals="a + a*exp(-t)")
