"""Densities at atoms, at ties with the threshold, and at t = 0."""

import pytest
import sympy
from oracle import assert_right, mp

import symshock as ss

INITIAL_WEAR = ss.MixedShock(intensity=1, nonfatal=0, wear="GammaProcess(shape=1, rate=1)", threshold=2)
LATE_SHOCKS = "Piecewise((0, t < 1), (3, True))"


def mixed(wear, damage=1, threshold=2, intensity=1):
    return ss.MixedShock(intensity=intensity, damage_jump=damage, wear=wear, threshold=threshold)


def system(structure, *components):
    return ss.System(components=list(components), structure=structure)


@pytest.mark.parametrize(
    ("model", "time"),
    [
        (system("series", 1000, "Weibull(shape=2, scale=800)"), 1000),
        (system("parallel", "Discrete(values=[1, 2], probabilities=[0.5, 0.5])", "Exponential(rate=1)"), 1),
        (system("parallel", 1, 1), 1),
        (system("series", "Discrete(values=[0, 2], probabilities=[0.5, 0.5])", "Exponential(rate=1)"), 0),
        (system("series", mixed("t"), "Exponential(rate=1)"), 1),
        (INITIAL_WEAR, 0),
        (mixed("t"), 1),
        (mixed("t^2", threshold=0), 0),
        (mixed(3), 0),
        (mixed("Piecewise((0, t < 1), (5, True))"), 1),
        (mixed("Piecewise((0, t <= 1), (1/2, True))", "Exponential(rate=1)"), 1),
        (mixed("max(0, t - 1)"), 1),
        (mixed("GammaProcess(shape=max(0, t - 1), rate=1)"), 1),
        (mixed("t", "Discrete(values=[0.001, 0.0017, 0.0023], probabilities=[0.5, 0.25, 0.25])", 100), 0.5),
        (mixed("t", "Discrete(values=[3, 5], probabilities=[0.5, 0.5])", 10), 2),
        (mixed("t", "Weibull(shape=2, scale=1)"), 2),
    ],
)
def test_there_is_no_density_at_an_atom(model, time):
    for formula in (model.pdf(), model.hazard()):
        with pytest.raises(ss.UndefinedError):
            formula.evaluate(t=time)
        with pytest.raises(ss.UndefinedError):
            formula.to_numpy()([time / 2, time])


@pytest.mark.parametrize(
    ("model", "time", "density"),
    [
        # The fixed life ends while the other component surely works, or has surely failed.
        (system("parallel", 1, "Uniform(low=1, high=3)"), 1, 0.5),
        (system("series", 2, "Uniform(low=0, high=1)"), 2, 0),
        # The wear leaps, but not past any damage: the third shock kills before and after.
        (mixed("Piecewise((0, t < 1), (1/4, True))", threshold=2.5), 1, mp.exp(-1) / 2),
        # No sum of threes and fives is 7. The next shock kills after 3, 5 or 6, unless it makes 3 + 3.
        (mixed("t", "Discrete(values=[3, 5], probabilities=[0.5, 0.5])", 8), 1, mp.exp(-1) * 7 / 8),
        # The wear has stopped where one damage just fits.
        (mixed("min(t, 1)"), 1, mp.exp(-1)),
        # A first shock whose damage ties with the threshold is fatal as soon as the wear grows, however slowly.
        (mixed("t/10", threshold=1), 0, 1),
        (mixed("t^3", threshold=1), 0, 1),
        (mixed("e^(-1/t)", threshold=1), 0, 1),
        (mixed("t", intensity=LATE_SHOCKS), 1, 3),
        (mixed("t", "Discrete(values=[1, 2, 3], probabilities=[0.25, 0.25, 0.5])"), 0, 0.75),
        (mixed("GammaProcess(shape=t, rate=1)", threshold=1), 0, 1 + mp.e1(1)),
        (mixed("max(0, t - 1)", threshold=1), 0, 0),
        (mixed("sqrt(t)", "Exponential(rate=1)"), 0, mp.exp(-2)),
    ],
)
def test_the_density_beside_a_tie(model, time, density):
    assert_right(model.pdf().evaluate(t=time), density)
    assert model.pdf().to_numpy()(time) == pytest.approx(float(density), rel=1e-15, abs=0)


def test_the_displayed_hazard_counts_a_tie_as_a_failure():
    assert mixed("t/10", threshold=1).hazard().expr.subs(ss.symbol("t"), 0) == 1


ROOT, CUBE_ROOT = "Weibull(shape=1/2, scale=4)", "Gamma(shape=1/3, rate=8)"


@pytest.mark.parametrize(
    ("model", "density"),
    [
        (system("parallel", ROOT, "FromHazard(rate=3/sqrt(t))"), 3),
        (system("parallel", *[CUBE_ROOT] * 3), 8 / mp.gamma(mp.mpf(4) / 3) ** 3),
        (system("parallel", CUBE_ROOT, "LogNormal(mu=0, sigma=1)", "FromHazard(rate=1 + cos(t))"), 0),
        (system("parallel", system("series", ROOT, "Exponential(rate=1)"), ROOT), 0.25),
        (system("parallel", "Discrete(values=[0, 2], probabilities=[0.25, 0.75])", "Exponential(rate=2)"), 0.5),
        (ss.System(components=[ROOT, ROOT], structure="parallel", load_factors=[3]), 0.75),
        (ss.FatalShock(common="LogNormal(mu=0, sigma=1)", components=[ROOT, ROOT]), 0.25),
        (
            ss.FatalShock(
                common="Exponential(rate=0.1)",
                components=["Exponential(rate=1)"] * 3,
                shift=[0, 1, 1],
                structure="2-out-of-3",
            ),
            0,
        ),
        # The shock fails one component, and the other fails by itself, since the shock reaches it late.
        (ss.FatalShock(common=ROOT, components=["Exponential(rate=1)", ROOT], scale=[4, 1], shift=[0, 1]), 0.125),
    ],
)
def test_the_density_at_0_where_a_component_has_a_pole(model, density):
    assert_right(model.pdf().evaluate(t=0), density)


def test_a_pole_that_the_system_shares():
    assert system("parallel", ROOT, CUBE_ROOT).pdf().evaluate(t=0).exact == sympy.oo
    worn = ss.MixedShock(intensity=1, baseline="1/sqrt(t)", damage_jump="Exponential(rate=1)", threshold=2)
    assert worn.pdf().evaluate(t=0).exact == sympy.oo
    late = ss.FatalShock(common=ROOT, components=["Exponential(rate=1)"] * 2, shift=[1, 1])
    assert late.pdf().evaluate(t=1).exact == sympy.oo


def test_a_quantile_within_an_atom_at_0():
    quantile, p = INITIAL_WEAR.quantile(), ss.symbol("p")
    assert quantile.expr.subs(p, sympy.Rational(2, 100)) == 0
    later = float(mp.log(2 * (1 - mp.exp(-2))))
    assert float(quantile.expr.subs(p, sympy.S.Half)) == pytest.approx(later)
    assert quantile.to_numpy()([0.02, 0.5]) == pytest.approx([0, later], rel=1e-14, abs=0)


def test_a_cause_that_comes_too_late_has_the_probability_0():
    every_shock_kills = ss.MixedShock(intensity=1, hazard_jump=1, damage_jump=1, wear="t/2", threshold=1)
    assert every_shock_kills.sudden_probability().evaluate(t=1).exact == 0
    late = ss.MixedShock(intensity=1, nonfatal="Piecewise((1, t < 3), (0, True))", damage_jump=1, wear="t", threshold=2)
    assert late.fatal_probability().evaluate(t=5).exact == 0


def test_the_displayed_density_takes_one_side_of_a_break_point():
    t, half = ss.symbol("t"), sympy.S.Half
    pair = ss.System(
        components=["Uniform(low=0, high=1)", "Exponential(rate=1)"], structure="parallel", load_factors=[2]
    )
    # At t = 1 the exponential one works alone with the probability exp(-2)·∫₀¹ exp(u) du, and fails at the rate 2.
    assert sympy.simplify(pair.pdf().expr.subs(t, 1) - 2 * (sympy.E - 1) / sympy.E**2) == 0
    fatal = ss.FatalShock(common="Exponential(rate=1)", components=["Exponential(rate=1)"] * 2, scale=["a", 2])
    # At first the system fails only when the shock reaches the later of the two.
    assert fatal.pdf().expr.subs({t: 0, ss.symbol("a"): half}) == half
