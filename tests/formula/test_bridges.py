"""`to_numpy` and `to_scipy` give what `evaluate` gives, and refuse what it refuses."""

import math

import numpy as np
import pytest
from oracle import mp
from scipy import stats

import symshock as ss

BOUNDED = ss.System(components=["Uniform(low=1, high=3)", "Exponential(rate=1)"], structure="series")
RUNS = ss.RunShock(runs=[2], probabilities=[0.5, 0.5], gap="Exponential(rate=1)")
PLAIN = ss.ChaMi(intensity=2, hazard_jump=1)


@pytest.mark.parametrize(
    ("formula", "name", "good", "bad"),
    [
        (BOUNDED.hazard(), "t", 2, 4),
        (BOUNDED.mean_residual_life(), "t", 2, 4),
        (BOUNDED.compensator_weight(1), "t", 2, 4),
        (ss.MixedShock(intensity=1, nonfatal=0, wear="t", threshold=2).hazard(), "t", 1, 3),
        (RUNS.shock_count_pmf(), "n", 3, 2.5),
        (RUNS.shock_count_pgf(), "z", 1.1, 2),
        (RUNS.shock_count_pgf(), "z", -0.5, -2),
        (ss.ChaMi(intensity=1, nonfatal=0).quantile(), "p", 0.5, 1),
        (ss.ChaMi(intensity=1, nonfatal="q").mean(), "q", 0.5, 1.5),
        (PLAIN.reliability(), "t", 1, math.inf),
        (PLAIN.reliability(), "t", 1, 1 + 1j),
    ],
)
def test_one_refused_point_among_good_ones(formula, name, good, bad):
    function = formula.to_numpy()
    assert function(good) == pytest.approx(float(formula.evaluate({name: good}, digits=17)), rel=1e-13)
    with pytest.raises((ss.InputError, ss.UndefinedError)) as refusal:
        formula.evaluate({name: bad})
    with pytest.raises(refusal.type):
        function([good, bad, good + 1 if name == "n" else good])


def test_a_fixed_variable_keeps_its_refusal():
    hazard = ss.System(components=["Uniform(low=0, high=a)", 2], structure="series").hazard()
    assert hazard.to_numpy(t=1)(3) == pytest.approx(0.5)
    for time, high in ((2, 3), (1, 0.5)):
        with pytest.raises(ss.UndefinedError):
            hazard.to_numpy(t=time)(high)


def test_a_quantile_without_a_closed_form():
    quantile = ss.ChaMi(intensity="Piecewise((1, t < 1), (3, True))", nonfatal=0).quantile().to_numpy()
    assert quantile(0.9) == pytest.approx(1 + (math.log(10) - 1) / 3, rel=1e-15)


def test_a_short_float_means_the_decimal_that_it_prints_as():
    reliability = ss.ChaMi(intensity=1, nonfatal=0).reliability().to_numpy()
    assert reliability(np.float32([0.1])) == pytest.approx([math.exp(-0.1)], rel=1e-15)


@pytest.mark.parametrize(
    ("model", "support"),
    [
        (ss.System(components=[1, "ParetoII(shape=3, scale=1, location=2)"], structure="parallel"), (2, math.inf)),
        (ss.System(components=["FromHazard(rate=max(0, t - 1))", 4], structure="series"), (1, 4)),
        (
            ss.FatalShock(common="Uniform(low=1, high=2)", components=["Uniform(low=4, high=9)"] * 2, scale=[2, 3]),
            (3, 6),
        ),
        (ss.MixedShock(intensity="Piecewise((0, t < 2), (1, True))", damage_jump=1, wear="t", threshold=5), (2, 5)),
        (ss.MixedShock(intensity=1, wear="t", threshold=5), (5, 5)),
        (ss.ChaMi(intensity=1, nonfatal="min(1, 3/t)"), (3, math.inf)),
        (ss.ChaMi(intensity="max(0, -sin(pi*t))", hazard_jump=1), (1, math.inf)),
        (RUNS, (0, math.inf)),
    ],
)
def test_the_support(model, support):
    assert model.to_scipy().support() == support


def test_atoms_at_the_ends_of_the_support():
    life = ss.System(components=["Discrete(values=[0, 2], probabilities=[0.25, 0.75])"], structure="series").to_scipy()
    assert list(life.cdf([-1, 0, 1, 2, 3])) == [0, 0.25, 0.25, 1, 1]
    with pytest.raises(ss.UndefinedError):
        life.pdf(2)


def test_logarithms_beyond_the_range_of_floats():
    life = PLAIN.to_scipy()
    # R = exp(-2·(t - 1 + exp(-t))), which is 1 - t² at first.
    expected = [math.log(2) - 1998, -1998, 400 * -math.log(10), -float(mp.exp(-2 * (99 + mp.exp(-100))))]
    found = [life.logpdf(1000), life.logsf(1000), life.logcdf(1e-200), life.logcdf(100)]
    np.testing.assert_allclose(found, expected, rtol=1e-13)
    narrow = ss.FatalShock(common="LogNormal(mu=0, sigma=0.1)", components=["Uniform(low=1, high=2)"] * 2)
    assert narrow.to_scipy().logcdf(1e-300) == pytest.approx(stats.lognorm(0.1).logcdf(1e-300), rel=1e-13)
    assert BOUNDED.to_scipy().logpdf(3) == -math.inf


@pytest.mark.skipif(not hasattr(stats, "make_distribution"), reason="SciPy is older than 1.15")
def test_scipy_makes_a_new_style_distribution_of_it():
    ours = stats.make_distribution(ss.MixedShock(intensity=2, damage_jump=1, threshold=2).to_scipy().dist)()
    peer, x, q = stats.gamma(3, scale=0.5), np.array([-1, 0.5, 30, np.nan]), np.array([0, 0.3, 1, 2])
    for found, expected in [
        (ours.cdf(x), peer.cdf(x)),
        (ours.logpdf(x), peer.logpdf(x)),
        (ours.logccdf(x), peer.logsf(x)),
        (ours.icdf(q), peer.ppf(q)),
        (ours.iccdf(q), peer.isf(q)),
        (ours.mean(), 1.5),
    ]:
        np.testing.assert_allclose(found, expected, rtol=1e-12)
    assert stats.kstest(ours.sample(5000, rng=np.random.default_rng(1)), peer.cdf).pvalue > 1e-4
