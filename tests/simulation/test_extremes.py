"""Extreme parameters, and ties with a threshold. The truths come from mpmath, or from counting shocks."""

import math

import numpy as np
import pytest
import sympy
from oracle import mp
from scipy import special, stats

import symshock as ss
from symshock.laws import capabilities, to_law
from symshock.models.lifetime.quantities import RELIABILITY
from symshock.models.lifetime.simulation import lifetimes
from symshock.models.model import spec_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SIZE, CLOSE = 20_000, 0.016


def inverse_gaussian(mean, shape, x):
    root = mp.sqrt(mp.mpf(shape) / x)
    return mp.ncdf(root * (1 - mp.mpf(x) / mean)) - mp.exp(2 * mp.mpf(shape) / mean) * mp.ncdf(
        -root * (1 + mp.mpf(x) / mean)
    )


SURVIVAL = {
    "Gamma(shape=1e-3, rate=1e-100)": lambda x: mp.gammainc(1e-3, mp.mpf(x) / 1e100, regularized=True),
    "Gamma(shape=2.5, rate=1e6)": lambda x: mp.gammainc(2.5, x * 1e6, regularized=True),
    "Weibull(shape=1/500, scale=1e-6)": lambda x: mp.exp(-((mp.mpf(x) * 1e6) ** 0.002)),
    "Weibull(shape=1e6, scale=1)": lambda x: mp.exp(-(mp.mpf(x) ** 1e6)),
    "ParetoII(shape=1/500, scale=1e-6)": lambda x: (1 + mp.mpf(x) * 1e6) ** -0.002,
    "LogNormal(mu=0, sigma=1000)": lambda x: mp.ncdf(-mp.log(x) / 1000),
    "InverseGaussian(mean=1e16, shape=1)": lambda x: inverse_gaussian(1e16, 1, x),
    "InverseGaussian(mean=1e-6, shape=1e6)": lambda x: inverse_gaussian(1e-6, 1e6, x),
    "InverseGaussian(mean=1, shape=1e-9)": lambda x: inverse_gaussian(1, 1e-9, x),
    "Uniform(low=1e-6, high=3e-6)": lambda x: (mp.mpf("3e-6") - x) / 2e-6,
    "PhaseType(initial=[1, 0], generator=[[-2, 2], [0, -2]])": lambda x: mp.exp(-2 * mp.mpf(x)) * (1 + 2 * x),
    "PhaseType(initial=[0, 1, 0], generator=[[-1000, 600, 399], [100, -300, 200], [50, 20, -70.5]])": lambda x: sum(
        mp.expm(mp.matrix([[-1000, 600, 399], [100, -300, 200], [50, 20, -70.5]]) * x)[1, :]
    ),
}


@pytest.mark.parametrize("text", SURVIVAL)
def test_a_distribution_and_its_cumulative_hazard(text):
    law = to_law(text, "law")
    drawn = np.sort(law.sample(SIZE, seed=1))
    assert drawn[0] > 0
    assert np.isfinite(drawn[-1])
    held = drawn[(drawn > 1e-300) & (drawn < 1e300)]
    times = held[[held.size // 50, held.size // 2, -held.size // 50]]
    truth = np.array([float(SURVIVAL[text](time)) for time in times])
    assert np.mean(drawn > times[:, None], axis=1) == pytest.approx(truth, abs=CLOSE)
    with np.errstate(all="ignore"):
        assert capabilities(law).float_cumulative_hazard(times) == pytest.approx(-np.log(truth), rel=1e-6)


@pytest.mark.parametrize(
    ("text", "time"), [("Gamma(shape=2.5, rate=1e6)", 1e-2), ("InverseGaussian(mean=1, shape=1e-9)", 1e13)]
)
def test_a_cumulative_hazard_where_the_survival_function_underflows(text, time):
    with np.errstate(all="ignore"):
        assert capabilities(to_law(text, "law")).float_cumulative_hazard(np.array([time])) == pytest.approx(
            float(-mp.log(SURVIVAL[text](time)))
        )


def test_a_phase_that_is_visited_a_trillion_times():
    law = ss.PhaseType(initial=[1, 0], generator=[["-1e6", "1e6"], ["1e6", "-1e6 - 1e-6"]])
    assert stats.kstest(law.sample(SIZE, seed=1), stats.expon(scale=2e6).cdf).pvalue > 1e-4


def test_a_parameter_that_no_float_holds_is_refused():
    with pytest.raises(ss.AccuracyError, match="beyond the floating-point numbers"):
        ss.Exponential(rate="1e-400").sample(1)


def either(first, second):
    return f"Discrete(values=[{first}, {second}], probabilities=[0.5, 0.5])"


def at_most(count):
    return stats.poisson.cdf(count, 1)


@pytest.mark.parametrize(
    ("fields", "truth"),
    [
        ({"wear": "(t/100)^6"}, at_most(1)),
        ({"wear": "(t/100)^200"}, at_most(1)),
        ({"wear": "1 + (t/100)^20"}, at_most(0)),
        ({"wear": "1 - exp(-t/1e20)"}, at_most(1)),
        ({"wear": "exp(-1000/t)"}, at_most(1)),
        ({"wear": "Piecewise((0, t <= 1), (t - 1, True))"}, at_most(2)),
        ({"wear": "Min(t, 0.3)", "damage_jump": 0.1, "threshold": 0.5}, at_most(2)),
        ({"wear": "3*t/10", "damage_jump": 0.1, "threshold": 0.5}, at_most(2)),
        ({"wear": "GammaProcess(shape=1e-9*t, rate=1)"}, at_most(1)),
        ({"wear": "InverseGaussianProcess(mean=1e-200*t, eta=1)"}, at_most(1)),
        ({"threshold": "2 - 1e-15"}, at_most(1)),
        ({"threshold": "2 + 1e-15", "wear": "GammaProcess(shape=t, rate=1e20)"}, at_most(2)),
        ({"damage_jump": "sqrt(2)", "threshold": "3*sqrt(2)"}, at_most(3)),
        ({"damage_jump": "1 + V", "random": {"V": "Gamma(shape=1e-6, rate=1)"}}, at_most(1)),
        ({"damage_jump": either(0.1, 0.2), "threshold": 0.3}, (2 + 3 / 8 + 1 / 48) / math.e),
        ({"damage_jump": either(1e-30, 2)}, math.exp(-0.5) + 0.5 / math.e),
        ({"damage_jump": "Gamma(shape=1e-6, rate=1)", "threshold": 0}, at_most(0)),
    ],
    ids=str,
)
def test_ties_with_the_threshold(fields, truth):
    model = ss.MixedShock(**{"intensity": 1, "damage_jump": 1, "threshold": 2, **fields})
    assert np.mean(model.sample(SIZE, seed=1) > 1) == pytest.approx(truth, abs=CLOSE)
    for experiment in RELIABILITY.experiments(spec_of(model), sympy.S.One):
        assert experiment.draw(np.random.default_rng(1), SIZE).mean() == pytest.approx(truth, abs=CLOSE)


@pytest.mark.parametrize("time", ["1/3", "2/3", "1000.1", "7001/7"])
def test_a_wear_that_reaches_the_threshold_fits_and_one_that_jumps_past_it_does_not(time):
    for wear, threshold, works in (
        (f"Max(0, t - {time} + 1/10)", 0.1, True),
        (f"Max(0, t - {time})", 0, True),
        (f"Piecewise((0, t < {time}), (2, True))", 1, False),
        (f"Piecewise((0, t <= {time}), (2, True))", 1, True),
    ):
        model, at = ss.MixedShock(intensity=0, wear=wear, threshold=threshold), float(sympy.Rational(time))
        for horizon in (at, math.inf):
            assert (lifetimes(spec_of(model), np.random.default_rng(1), 1, horizon)[0] > at) == works, wear


@pytest.mark.parametrize(
    ("wear", "threshold", "survival"),
    [
        ("GammaProcess(shape=1e12*t, rate=1e12)", 1, lambda x: mp.ncdf((1 - x) * 1e6)),
        ("GammaProcess(shape=1e-6*t, rate=1)", "1e-20", lambda x: special.gammainc(1e-6 * x, 1e-20)),
        ("GammaProcess(shape=log(1 + exp(t))/1e4, rate=1)", 2, lambda x: special.gammainc(x / 1e4, 2)),
        ("InverseGaussianProcess(mean=t, eta=1e-12)", 1, lambda x: 1 - inverse_gaussian(x, 1e-12 * x * x, 1)),
        ("InverseGaussianProcess(mean=t, eta=1e12)", 1, lambda x: 1 - inverse_gaussian(x, 1e12 * x * x, 1)),
    ],
)
def test_the_passage_of_extreme_wear(wear, threshold, survival):
    drawn = ss.MixedShock(intensity=0, wear=wear, threshold=threshold).sample(5000, seed=1)
    found = [float(survival(time)) for time in np.quantile(drawn, [0.2, 0.5, 0.9])]
    assert found == pytest.approx([0.8, 0.5, 0.1], abs=2 * CLOSE)


TINY = "Gamma(shape=1e-3, rate=1)"


@pytest.mark.parametrize(
    ("model", "time", "truth"),
    [
        (ss.System(components=[TINY, "Exponential(rate=1)"], structure="series"), 0, 1),
        (ss.FatalShock(common=TINY, components=["Exponential(rate=1)"], shift=[1]), 1, math.exp(-1)),
        (ss.RunShock(runs=[1], magnitude=TINY, levels=[0], gap="Exponential(rate=1)"), 1, math.exp(-1)),
        (
            ss.System(components=[TINY, "Exponential(rate=1)"], structure="parallel", load_factors=[2]),
            0.5,
            math.exp(-1),
        ),
        (ss.ChaMi(intensity=1, hazard_jump="ParetoII(shape=1e-6, scale=1)"), 1, math.exp(-1)),
    ],
)
def test_draws_that_underflow_or_overflow_in_every_family(model, time, truth):
    assert np.mean(model.sample(SIZE, seed=1) > time) == pytest.approx(truth, abs=CLOSE)


def test_an_order_that_floats_cannot_tell_is_undecided():
    other = "Gamma(shape=2e-3, rate=1)"
    for formula in (
        ss.FatalShock(common=TINY, components=[other, other]).tie_probability(1, 2),
        ss.System(components=[TINY, other], structure="series").barlow_proschan(1),
    ):
        check = formula.check(samples=SIZE)
        assert check.verdict == "undecided"
        assert "cannot" in check.evidence


def test_a_component_that_may_never_fail():
    system = ss.System(components=["FromHazard(rate=exp(-t))", "Exponential(rate=1)"], structure="parallel")
    assert system.barlow_proschan(2).check(samples=60_000)


def test_histories_of_too_many_shocks_are_refused():
    with pytest.raises(ss.AccuracyError, match="too many to follow"):
        ss.MixedShock(intensity=1, damage_jump=1e-6, threshold=1e6).sample(10)
