"""The compensator transform against Bueno's formulas, and every formula against simulation."""

import math

import numpy as np
import pytest
import sympy

import symshock as ss
from symshock.formula import query_of
from symshock.formula.checking import SimulationSettings, combined, simulation_checks

t = ss.symbol("t")
UNITS = ["Exponential(rate=1)"] * 2
PAIR = ss.System(components=["Exponential(rate=1)", "Exponential(rate=2)"], structure="parallel")
ALIKE = ss.System(components=UNITS, structure="parallel")
LOADED = ss.System(components=UNITS, structure="parallel", load_factors=[3])
MIXED = ss.System(
    components=["Weibull(shape=2, scale=1)", "Exponential(rate=1)", "Exponential(rate=1/2)"], cuts=[[1, 2], [1, 3]]
)
WEARING = ss.System(components=["Weibull(shape=2, scale=1)", UNITS[0]], structure="parallel", load_factors=[2])


def test_the_transform_of_unspecified_hazards():
    rates = [sympy.Function(name)(t) for name in "abh"]
    system = ss.System(components=[ss.FromHazard(rate=rate) for rate in rates], structure="parallel")
    x, y, z = (sympy.exp(step.result) for step in system.compensator_denominator().steps[:3])
    denominator = x * y + x * z + y * z - x - y - z + 1
    assert sympy.expand(system.compensator_denominator().expr - denominator) == 0
    assert sympy.cancel(system.compensator_weight(1).expr - (y - 1) * (z - 1) / denominator) == 0
    parts = sum(system.transformed_compensator(i).expr for i in (1, 2, 3))
    assert sympy.cancel((parts - system.transformed_compensator().expr).diff(t)) == 0


def test_identical_components():
    system = ss.System(components=["Weibull(shape=2, scale=1)"] * 4, structure="parallel")
    working = sympy.exp(-(t**2))
    assert system.compensator_weight(3).expr == working * (1 - working) ** 3 / (1 - (1 - working) ** 4)


def test_a_transformed_compensator_against_its_integral(mp):
    truth = mp.quad(lambda u: mp.expm1(2 * u) / (mp.exp(u) + mp.exp(2 * u) - 1), [0, 1])
    assert abs(truth - PAIR.transformed_compensator(1).evaluate(t=1, digits=30).value) < 1e-30
    assert abs(truth - PAIR.transformed_compensator(1).expr.subs(t, 1).evalf(30)) < 1e-25


def test_the_likelihood_ratio_along_a_history():
    e = math.exp
    first = (e(0.5) - 1) / (2 * e(0.5) - 1)
    for system, survivor in ((ALIKE, 2), (LOADED, 0.5 + 3 * 1.5)):
        for point, truth in (
            ({"t": 0.25, "x1": 2, "x2": 0.5}, 2 * e(0.25) - 1),
            ({"t": 3, "x1": 2, "x2": 0.5}, first * (e(0.5) - 1)),
            ({"t": 2, "x1": 9, "x2": 0.5}, first * (e(0.5) + e(survivor) - 1)),
        ):
            formula = system.likelihood_ratio()
            assert float(formula.evaluate(point)) == pytest.approx(truth, rel=1e-13)
            assert float(formula.expr.subs({ss.symbol(k): v for k, v in point.items()})) == pytest.approx(truth)


def test_what_holds_under_q_and_what_does_not():
    assert ALIKE.q_reliability().evaluate(t=1, digits=6).text == "0.600424"
    assert LOADED.q_reliability().evaluate(t=1, digits=6).text == "0.600424"
    assert LOADED.reliability().evaluate(t=1, digits=6).text == "0.306432"
    assert "not the system's reliability" in LOADED.q_reliability().steps[-2].reason
    assert round(float(ALIKE.q_reliability(1).evaluate(t=1)) ** 2, 6) == 0.614919
    assert PAIR.q_importance(2).expr == PAIR.barlow_proschan(2).expr == sympy.Rational(1, 3)
    assert ALIKE.likelihood_limit().expr == 2 * sympy.log(2) - 1
    assert float(ALIKE.likelihood_limit().evaluate()) == pytest.approx(2 * math.log(2) - 1, rel=1e-14)


def test_the_transform_ends_with_a_bounded_life():
    system = ss.System(components=["Uniform(low=0, high=1)", UNITS[0]], structure="parallel")
    with pytest.raises(ss.UndefinedError, match="component 1 has surely failed"):
        system.likelihood_mean().evaluate(t=2)


def test_histories_under_both_measures():
    times, weights = LOADED.histories(100_000, until=1, seed=1)
    direct, _ = LOADED.histories(100_000, until=1, measure="Q", seed=1)
    assert np.isinf(times).any(axis=1).mean() == pytest.approx(0.306432, abs=0.01)
    assert weights.mean() == pytest.approx(1, abs=0.03)
    assert (weights * np.isinf(times).all(axis=1)).mean() == pytest.approx(0.600424, abs=0.03)
    assert np.isinf(direct).all(axis=1).mean() == pytest.approx(0.600424, abs=0.01)
    assert np.isfinite(ALIKE.histories(20_000, measure="Q", seed=2)[0]).all(axis=1).mean() == pytest.approx(
        0.386, abs=0.02
    )


OWN = ["failure_to_close", "failure_to_open", "compensator_denominator", "transformed_compensator", "likelihood_ratio"]
OWN += ["likelihood_mean", "q_reliability"]
INDEXED = ["signature", "barlow_proschan", "compensator_weight", "transformed_compensator", "q_importance"]
FORMULAS = [
    *(getattr(system, name)() for system in (MIXED, LOADED) for name in OWN),
    *(getattr(system, name)(2) for system in (MIXED, LOADED) for name in INDEXED),
    *(MIXED.esary_proschan_lower(), MIXED.esary_proschan_upper(), MIXED.birnbaum(1), MIXED.reliability()),
    *(LOADED.reliability(), LOADED.mean(), LOADED.variance(), LOADED.q_reliability(1), ALIKE.likelihood_limit()),
    *(WEARING.reliability(), WEARING.barlow_proschan(1), WEARING.q_reliability(2)),
]


@pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula.quantity)
def test_simulation_confirms_each_formula_and_refutes_a_wrong_one(formula):
    settings = SimulationSettings(samples=60_000)
    assert {check.verdict for check in simulation_checks(query_of(formula), {}, settings)} == {"confirmed"}
    wrong = combined(simulation_checks(query_of(formula), {}, settings, formula.expr * 0.6))
    assert (wrong.verdict, wrong.basis) == ("refuted", "simulation")


def test_a_models_check_covers_the_change_of_measure():
    checks = PAIR.check(samples=60_000)
    assert all(checks)
    for words in ("likelihood_mean", "(weighted)", "(direct)", "(compensator)", "signature", "birnbaum"):
        assert any(words in check.label for check in checks)
