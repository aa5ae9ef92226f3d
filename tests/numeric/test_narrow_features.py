"""Integrals that are known only by their values must not step over a narrow feature."""

import pytest
import sympy
from oracle import assert_right, mp

import symshock as ss
from symshock.core.parser import to_expr
from symshock.core.symbols import t
from symshock.numeric import working_precision
from symshock.numeric.operators import subdivision_points

rough = mp.clone()
rough.dps = 25


@pytest.mark.parametrize(
    ("formula", "upper", "places", "width"),
    [
        ("1/(1 + exp(-10*(t - 700))) - 1/(1 + exp(-10*(t - 710)))", 2000, [700, 710], 0.2),
        ("atan(1e9*(t - 3)) - atan(1e9*(t - 3.01))", sympy.oo, [3, 3.01], 2e-9),
        ("tanh(1000*(t^2 - 2))", 9, [2**0.5], 1e-3),
        ("1 + exp(-10^4*(t - 1)^2)", 2**300, [1], 0.02),
        ("1/cosh(1000*(t - 7))", 50, [7], 2e-3),
        ("t^1000*exp(-t)", 10**6, [1000], 60),
        ("1 + t^2*exp(-10^6*t)", 1, [2e-6], 2e-6),
        ("exp(-1e8*(t^3 - 6*t^2 + 11*t - 6)^2)", 20, [1, 2, 3], 2e-4),
        ("sin(t)^1000", 10, [1.5708, 4.7124, 7.854], 0.06),
        ("cos(2*atan(1000*(t - 1)))", 7, [1], 2e-3),
        ("Piecewise((1, t < 1), (1 + exp(-1e6*(t - 3)^2), True))", 9, [1, 3], 2e-3),
    ],
)
def test_each_feature_holds_a_break_point(formula, upper, places, width):
    with working_precision(64):
        found = subdivision_points(to_expr(formula, "formula"), t, sympy.S.Zero, sympy.S(upper))
    assert len(found) <= 3 * len(places)
    assert all(min(abs(float(each) - place) for each in found) < width for place in places)


def test_a_gentle_wave_has_no_landmarks():
    with working_precision(64) as audit:
        assert subdivision_points(to_expr("exp(sin(t))", "formula"), t, sympy.S.Zero, sympy.S(10**9)) == []
    assert not audit.unproved


@pytest.mark.parametrize(
    ("written", "step"),
    [
        ("1/(1 + exp(-10*({})))", lambda x: 1 / (1 + rough.exp(-10 * x))),
        ("erfc(-10*({}))/2", lambda x: rough.ncdf(x * 200**0.5)),
    ],
)
def test_a_window_in_which_shocks_are_fatal(written, step):
    # Every shock ends the life, so the window changes only the cause, and leaves no trace in the cdf.
    window = f"{written.format('t - 700')} - {written.format('t - 710')}"
    model = ss.MixedShock(intensity="0.001", nonfatal=f"0.99 - 0.9*({window})", damage_jump=2, threshold=1)

    def density(u):
        return (1 + 90 * (step(u - 700) - step(u - 710))) * rough.exp(-u / 1000) / 10**5

    truth = rough.quad(density, [0, 690, 699, 700, 701, 705, 709, 710, 711, 720, 2000])
    assert_right(model.fatal_probability().evaluate(t=2000, digits=10), truth, 14)


def test_a_burst_at_the_very_start_counts_for_its_cause():
    # The shocks all come within microseconds, and each one's jump kills within microseconds.
    model = ss.MixedShock(intensity="1e6*exp(-1e6*t)", hazard_jump="1e6", baseline=1, wear="t", threshold=1)
    sudden = model.sudden_probability().evaluate(t=2, digits=10)
    # Whoever takes no shock and outlasts the baseline until t = 1 fails softly; all others fail suddenly.
    assert_right(sudden, 1 - mp.exp(-2))


def test_an_early_drop_counts_for_the_second_moment():
    # A life that is the earlier of a unit exponential one and a short one, which ends only with the probability 1/3.
    short = ss.MixedShock(intensity="1e4*exp(-1e4*t)*log(3/2)", damage_jump=2, threshold=1)
    model = ss.System(components=[short, "Exponential(rate=1)"], structure="series")
    terms = (mp.log(1.5) ** n / mp.factorial(n) * 2 / (1 + n * 10**4) ** 2 for n in range(40))
    assert_right(model.moment(2).evaluate(digits=14), mp.fsum(terms) * 2 / 3)


def test_a_component_that_is_critical_only_for_an_instant():
    # In 2-out-of-3, the slow component decides only while exactly one of the two quick ones works.
    quick = ss.RunShock(runs=[1], probabilities=[0, 1], gap="Exponential(rate=1e6)")
    model = ss.System(components=[quick, quick, "Exponential(rate=1)"], paths=[[1, 2], [1, 3], [2, 3]])
    truth = 2 * (1 / mp.mpf(10**6 + 1) - 1 / mp.mpf(2 * 10**6 + 1))
    assert_right(model.barlow_proschan(3).evaluate(digits=10), truth)
