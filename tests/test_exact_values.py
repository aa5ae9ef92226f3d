"""A rational value is exact. Each expected value is worked out by hand from the model's definition."""

from fractions import Fraction

import pytest

import symshock as ss

T = Fraction(13, 10)
FATAL = ss.ChaMi(intensity=2, nonfatal=0.3, baseline="t")
STEPPED = ss.ChaMi(intensity="Piecewise((1, t < 1), (3, True))", nonfatal=0.9)
ONE_SHOCK = ss.RunShock(runs=[1], probabilities=[0.7, 0.3], gap="Exponential(rate=2)")
PAIR = ["Exponential(rate=1)", "Weibull(shape=2, scale=3)"]
SERIES = ss.System(components=PAIR, structure="series")
STRUCK = ss.FatalShock(common="Weibull(shape=2, scale=1)", components=PAIR, scale=[5, 2], structure="series")
UNIFORM = ss.System(components=["Uniform(low=0, high=2)"] * 2, structure="parallel")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (FATAL.hazard(), T + Fraction(7, 5)),
        (FATAL.cumulative_hazard(), T**2 / 2 + Fraction(7, 5) * T),
        (FATAL.shock_convolution(), Fraction(3, 5) * T),
        (STEPPED.hazard(), Fraction(3, 10)),
        (STEPPED.shock_convolution(), Fraction(9, 10) * (1 + 3 * (T - 1))),
        (ss.ChaMi(intensity=2, hazard_jump="Exponential(rate=3)").hazard(), 2 * T / (3 + T)),
        (ONE_SHOCK.hazard(), Fraction(3, 5)),
        (ONE_SHOCK.mean_residual_life(), Fraction(5, 3)),
        (SERIES.hazard(), 1 + 2 * T / 9),
        (SERIES.cumulative_hazard(), T + T**2 / 9),
        (STRUCK.hazard(), 1 + 2 * T / 9 + T / 2),
        (UNIFORM.reliability(), 1 - (T / 2) ** 2),
    ],
)
def test_a_rational_value_is_exact(formula, expected):
    value = formula.evaluate(t=T)
    assert (value.assurance, value.exact) == ("exact", expected)


@pytest.mark.parametrize(
    ("model", "time"),
    [
        (ss.ChaMi(intensity=2, hazard_jump=1), T),
        (ss.MixedShock(intensity=2, nonfatal=0.5, damage_jump="Exponential(rate=1)", threshold=1), T),
        (ss.System(components=PAIR, structure="parallel"), T),
        (ss.RunShock(runs=[2], probabilities=[0.7, 0.3], gap="Exponential(rate=2)"), T),
        (FATAL, "log(2)"),
    ],
)
def test_an_irrational_hazard_is_not(model, time):
    assert model.hazard().evaluate(t=time).assurance == "proved"
