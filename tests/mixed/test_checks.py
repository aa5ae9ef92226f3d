"""The simulators against values, and what a check can and cannot see."""

import numpy as np
import pytest
import sympy
from scipy import stats

import symshock as ss
from symshock.formula import query_of
from symshock.formula.checking import SimulationSettings, simulation_checks
from symshock.models.mixed.simulation.histories import lifetimes_and_causes
from symshock.models.mixed.spec import CAUSES
from symshock.models.model import formula_named, quantities_of, spec_of

ROW_3 = ss.load("examples/table2-dependent.toml")
WORN = ss.MixedShock(
    intensity="2t",
    nonfatal="exp(-t/4)",
    baseline="t/10",
    hazard_jump="V",
    damage_jump="2V + W",
    wear="GammaProcess(shape=2t, rate=2)",
    threshold=3,
    random={"V": "Exponential(rate=4)", "W": "Gamma(shape=2, rate=3)"},
)


def test_both_simulations_confirm_table_2():
    checks = ROW_3.check(t=1, samples=200_000)
    assert {check.verdict for check in checks} == {"confirmed"}
    labels = " ".join(check.label for check in checks)
    for word in ("Algorithm 12", "formula 9", "shock_convolution", "damage_transform", "soft_probability", "hazard"):
        assert word in labels
    assert "200,000 samples, seed 0" in checks[0].evidence


@pytest.mark.parametrize("quantity", sorted(set(quantities_of(ss.ChaMi)) - {"soft_probability"}))
def test_every_quantity_has_a_simulation(quantity):
    model = ss.ChaMi(intensity="lambda", hazard_jump="mu", nonfatal=0.8)
    assert formula_named(model, quantity).check(samples=200_000).verdict == "confirmed"


@pytest.mark.parametrize("factor", ["1.01", "0.99"])
@pytest.mark.parametrize("quantity", ["reliability", "shock_convolution", "damage_transform", "reliability_transform"])
def test_a_formula_spoiled_by_one_percent_is_refuted_by_simulation(quantity, factor):
    formula = formula_named(ROW_3, quantity)
    checks = simulation_checks(
        query_of(formula), {"t": sympy.S.One}, SimulationSettings(), formula.expr * sympy.Rational(factor)
    )
    assert {(check.verdict, check.basis) for check in checks} == {("refuted", "simulation")}
    assert checks[0].witness.at["t"] == "1"


def test_a_slip_too_small_to_simulate_is_refuted_by_the_numeric_route():
    formula = ROW_3.shock_convolution()
    (check,) = simulation_checks(
        query_of(formula), {"t": sympy.S.One}, SimulationSettings(10_000), formula.expr * sympy.Rational("1.0001")
    )
    assert (check.verdict, check.basis) == ("refuted", "digits")


@pytest.mark.parametrize("quantity", ["mean", "variance", "mean_residual_life"])
def test_integrals_of_an_alternating_series_are_read(quantity):
    assert formula_named(ss.load("examples/table2-complete.toml"), quantity).check(samples=100_000)


def test_a_rare_event_is_undecided():
    model = ss.ChaMi(intensity=1, hazard_jump=1)
    for check in (model.reliability().check(t=40, samples=20_000), model.cdf().check(t=1e-6, samples=20_000)):
        assert check.verdict == "undecided"
        assert not check


def test_a_check_is_seeded():
    first, again, other = (ROW_3.shock_convolution().check(t=1, samples=70_000, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


MODELS = {
    "gamma wear": WORN,
    "inverse Gaussian wear": ss.MixedShock(
        intensity=1,
        damage_jump=0.5,
        hazard_jump=0.2,
        nonfatal=0.9,
        wear="InverseGaussianProcess(mean=t^2, eta=2)",
        threshold=2,
    ),
    "burst, linear wear": ss.MixedShock(
        intensity="1/sqrt(t) + 500*exp(-10^6*(t - 0.7)^2)",
        damage_jump=0.3,
        nonfatal=0.9,
        baseline=0.2,
        wear="t",
        threshold=1.6,
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_sampled_lifetimes_follow_the_reliability(name):
    lifetimes = MODELS[name].sample(40_000, seed=3)
    for time in (0.35, 0.75, 1.15, 1.55):
        probability = float(MODELS[name].reliability().evaluate(t=time))
        assert stats.binomtest(int(np.sum(lifetimes > time)), lifetimes.size, probability).pvalue > 1e-5


@pytest.mark.parametrize("name", MODELS)
def test_simulated_causes_follow_their_probabilities(name):
    causes = lifetimes_and_causes(spec_of(MODELS[name]), np.random.default_rng(4), 40_000, 1.2)[1]
    for cause in ("fatal", "sudden", "soft"):
        probability = float(formula_named(MODELS[name], f"{cause}_probability").evaluate(t=1.2, digits=4))
        assert stats.binomtest(int(np.sum(causes == CAUSES.index(cause))), causes.size, probability).pvalue > 1e-5


def test_damage_that_lands_on_the_threshold_is_survived():
    model = ss.MixedShock(intensity=3, damage_jump=0.1, threshold=0.3)
    assert model.reliability().check(t=1, samples=50_000)
    assert stats.kstest(model.sample(20_000, seed=1), stats.gamma(4, scale=1 / 3).cdf).pvalue > 1e-4


def test_a_lifetime_that_never_ends_is_infinite():
    endless = np.isinf(ss.ChaMi(intensity="exp(-t)", hazard_jump=1).sample(20_000, seed=2))
    assert stats.binomtest(int(endless.sum()), endless.size, np.exp(-1)).pvalue > 1e-4
    assert np.isinf(ss.ChaMi(intensity=1).sample(5, seed=2)).all()


def test_a_short_life_is_checked_on_its_own_scale():
    assert ss.MixedShock(intensity=1000, damage_jump=1, threshold=1).mean().check(samples=50_000)


def test_a_formula_for_positive_times_is_not_read_at_zero():
    """The wear starts at the threshold, so the system works at t = 0 and at no later time."""
    model = ss.MixedShock(intensity=1, damage_jump=1, wear="2 + t", threshold=2)
    assert model.reliability().check(t=0, samples=2000).verdict != "refuted"
    assert ss.check_claim(model.reliability(), equals="Piecewise((1, t == 0), (0, True))")
    assert ss.check_claim(model.reliability(), equals="0").witness.at == {"t": "0"}


def test_the_formula_has_a_value_where_the_wear_meets_the_threshold():
    # Only a system without any shock works then.
    model = ss.MixedShock(intensity=1, damage_jump="Gamma(shape=7/10, rate=1500)", wear="t/100", threshold="3/1000")
    assert model.reliability().check(t="3/10", samples=20_000).details["route"] == "agrees"
