"""Each formula is confirmed by simulation, and a slightly wrong one is refuted."""

import numpy as np
import pytest
import sympy

import symshock as ss
from symshock.formula import query_of
from symshock.formula.checking import SimulationSettings, simulation_checks

MODEL = ss.FatalShock(
    common="Weibull(shape=2, scale=1)",
    components=["Exponential(rate=0.25)", "Uniform(low=1, high=9)", "Exponential(rate=1)"],
    scale=[1, 2, 1],
    shift=[0, 1, 0],
)
SETTINGS = SimulationSettings(samples=300_000)


@pytest.mark.parametrize(
    ("formula", "at"),
    [
        (MODEL.joint_density(), {"x1": 0.8, "x2": 1.3, "x3": 0.2}),
        (MODEL.joint_density(), {"x1": 0.8, "x2": 2.6, "x3": 0.2}),
        (MODEL.joint_density(), {"x1": 0.8, "x2": 2.6, "x3": 0.8}),
        (MODEL.joint_reliability(), {}),
        (MODEL.marginal_reliability(2), {}),
        (MODEL.tie_probability(1, 2), {}),
        (MODEL.piece_mass([1, 2]), {}),
        (MODEL.piece_density([1, 2]), {}),
        (MODEL.piece_density([1]), {}),
        (MODEL.expectation("x1*x2"), {}),
        (MODEL.covariance(1, 2), {}),
        (MODEL.correlation(1, 2), {}),
        (MODEL.reliability(), {}),
    ],
    ids=lambda each: getattr(each, "quantity", ""),
)
def test_a_check_tells_right_from_wrong(formula, at):
    given = {name: sympy.Rational(str(value)) for name, value in at.items()}
    wrong = formula.expr * sympy.Rational(3, 4)
    assert [check.verdict for check in simulation_checks(query_of(formula), given, SETTINGS)] == ["confirmed"]
    (check,) = simulation_checks(query_of(formula), given, SETTINGS, wrong)
    assert (check.verdict, check.basis) == ("refuted", "simulation")


def test_a_piece_of_the_right_mass_but_the_wrong_shape_is_refuted():
    piece = ss.FatalShock.marshall_olkin(common_rate=1, rates=[1, 1]).piece_density([1, 2])
    wrong = 2 * sympy.exp(-6 * ss.symbol("z0"))
    assert simulation_checks(query_of(piece), {}, SimulationSettings(1_000_000), wrong)[0].verdict == "refuted"


def test_a_model_checks_the_mass_and_the_shape_of_every_piece():
    checks = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "b"]).check(samples=400_000)
    assert all(checks)
    for name in ("piece_mass", "piece_density"):
        assert sum(check.label.startswith(name) for check in checks) == 4
    assert any(check.label.endswith("(tie)") for check in checks)


def test_samples_tie_as_often_as_they_should():
    lifetimes = ss.FatalShock.marshall_olkin(common_rate=1, rates=[1, 2]).sample_components(40_000, seed=1)
    assert lifetimes.shape == (40_000, 2)
    assert np.mean(lifetimes[:, 0] == lifetimes[:, 1]) == pytest.approx(1 / 4, abs=0.01)
