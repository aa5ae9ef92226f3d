"""Awkward rates are sampled correctly. Each is held against its integral, worked out by hand."""

import numpy as np
import pytest
import sympy
from oracle import mp
from scipy import special, stats

import symshock as ss
from symshock.core.parser import to_expr
from symshock.formula import query_of
from symshock.numeric.arrays import array_function, with_error
from symshock.numeric.cell_bounds import cell_bounds
from symshock.numeric.time_function import TimeFunction

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
t, pi = ss.symbol("t"), np.pi


def softplus(x):
    return np.logaddexp(0, x)


def burst(x):
    return np.sqrt(pi) / 2 * (1 + special.erf(x))


INTEGRALS = {
    "0.001*(1 + cos(2*pi*t))": lambda x: 0.001 * (x + np.sin(2 * pi * x) / (2 * pi)),
    "1e-6*(2 + cos(t) + sin(sqrt(2)*t))": lambda x: 2e-6 * x,
    "1e-6*(1 + sin(t))*exp(t)/(1 + exp(t))": lambda x: 1e-6 * x,
    "exp(-1e6*sin(pi*t)^2)/100": lambda x: x * special.i0e(5e5) / 100,
    "1e-5*(t - floor(t))*t/(t + 1)": lambda x: 5e-6 * x,
    "Piecewise((1e-4, t - floor(t) < 1/4), (0, True))": lambda x: 2.5e-5 * x,
    "1e-6*exp(t)/(1 + exp(t))": lambda x: 1e-6 * (softplus(x) - softplus(0)),
    "log(1 + exp(t))/1e8": lambda x: x * x / 2e8,
    "1e-4*besseli(1, t)/besseli(0, t)": lambda x: 1e-4 * (x + np.log(special.i0e(x))),
    "0.1 + 1e6*exp(-1e12*(t - 0.7)^2)": lambda x: 0.1 * x + burst(1e6 * (x - 0.7)),
    "0.01 + 5000*(tanh(1e6*(t - 13)) - tanh(1e6*(t - 13.0001)))": lambda x: x / 100 + np.clip(1e4 * (x - 13), 0, 1),
    "1e-9/(1e-18 + (t - 5.3)^2)": lambda x: np.arctan((x - 5.3) * 1e9) + pi / 2,
    "Piecewise((0.1, t < 3), (1e7, t < 3.0000001), (0, True))": lambda x: np.interp(x, [0, 3, 3 + 1e-7], [0, 0.3, 1.3]),
    "t^(-0.999)/1000": lambda x: x**0.001,
    "abs(t - 0.7)^(-0.8)/10": lambda x: (0.7**0.2 + np.sign(x - 0.7) * abs(x - 0.7) ** 0.2) / 2,
    "t^2*exp(-t)": lambda x: 2 * special.gammainc(3, x),
    "1e-5*Sum(cos(k*t)^2, (k, 1, 4))": lambda x: 2e-5 * x,
    "1e12*t": lambda x: 5e11 * x * x,
}


@pytest.mark.parametrize("rate", INTEGRALS)
def test_the_first_point_of_a_poisson_process(rate):
    from symshock.numeric.rate_table import rate_table

    drawn = np.sort(rate_table(to_expr(rate, "rate")).first(np.random.default_rng(1), 20_000))
    ranks = np.flatnonzero((drawn > 1e-290) & np.isfinite(drawn))
    assert ranks.size > 2000
    # Kolmogorov's bound, at a risk of 1e-5.
    assert np.abs(-np.expm1(-INTEGRALS[rate](drawn[ranks])) - ranks / drawn.size).max() < 2.5 / np.sqrt(drawn.size)
    if np.isinf(drawn[-1]):
        assert np.isinf(drawn).mean() == pytest.approx(np.exp(-INTEGRALS[rate](1e299)), abs=0.015)


def test_failures_keep_to_the_cycle_after_a_million_periods():
    model = ss.ChaMi(intensity="1e-6*(1 + cos(2*pi*t))", nonfatal="(1 + sin(2*pi*t))/2", hazard_jump=1e-30)
    phases = 2 * pi * model.sample(20_000, seed=1)
    # Their density is in proportion to (1 + cos)·(1 - sin).
    assert (np.cos(phases).mean(), np.sin(phases).mean()) == pytest.approx((0.5, -0.5), abs=0.02)


def test_a_cycle_is_not_aliased_where_every_float_is_a_whole_number():
    drawn = ss.FromHazard(rate="1e-18*(1 + cos(2*pi*t))*t/(t + 1)").sample(1000, seed=1)
    assert stats.kstest(drawn, stats.expon(scale=1e18).cdf).pvalue > 1e-4


@pytest.mark.parametrize(
    ("fields", "time", "truth"),
    [
        ({"intensity": "0.001*(1 + cos(2*pi*t))", "nonfatal": 0}, 1024, np.exp(-1.024)),
        ({"intensity": 0, "baseline": "0.001*(1 + cos(2*pi*t))"}, 1024, np.exp(-1.024)),
        ({"intensity": "0.001*exp(t)/(1 + exp(t))", "nonfatal": 0}, 2000, np.exp(-2 + np.log(2) / 1000)),
        ({"intensity": 0.001, "nonfatal": "0.5*exp(t)/(1 + exp(t))"}, 3000, np.exp(-1.5 - np.log(2) / 2000)),
    ],
)
def test_both_simulations_and_the_sample(fields, time, truth):
    model = ss.MixedShock(**fields)
    assert np.mean(model.sample(40_000, seed=1) > time) == pytest.approx(truth, abs=0.012)
    assert model.reliability().check(t=time, samples=40_000)


def test_a_hazard_over_hundreds_of_periods_is_not_refuted_and_a_wrong_one_is():
    from symshock.formula.checking import SimulationSettings, simulation_checks

    hazard = ss.ChaMi(intensity="0.001*(1 + cos(2*pi*t))", nonfatal=0).hazard()
    given, settings = {"t": sympy.Integer(700)}, SimulationSettings(100_000)
    assert simulation_checks(query_of(hazard), given, settings)[0]
    (wrong,) = simulation_checks(query_of(hazard), given, settings, hazard.expr * 2)
    assert (wrong.verdict, wrong.basis) == ("refuted", "simulation")


def test_a_spike_in_the_window_does_not_refute_a_density():
    model = ss.System(components=["FromHazard(rate=1/10 + 1e5/(1 + 1e14*(t - 3)^2))"], structure="series")
    assert model.pdf().check(t=5, samples=200_000).verdict != "refuted"


@pytest.mark.parametrize(
    "text", ["uppergamma(-1/3, t + 1)", "cosh(t)/sinh(t + 1)", "exp(t^2)*erfc(t)", "1 - exp(-t)", "log(1 + exp(t))"]
)
def test_values_where_floats_overflow_or_cancel(text):
    expr, times = to_expr(text, "rate"), [1e-20, 1.5, 600, 1e4]
    truth = [float(expr.evalf(20, subs={t: sympy.Float(time, 60)}, maxn=1000)) for time in times]
    assert TimeFunction(expr)(np.array(times)) == pytest.approx(truth, rel=1e-9, abs=1e-320)


def test_a_value_that_cannot_be_found_is_an_error():
    with pytest.raises(ss.AccuracyError, match="cannot be evaluated at t = 1,"):
        TimeFunction(to_expr("sqrt(t - 2)", "rate"))(np.array([3.0, 1.0]))


def test_incomplete_gamma_functions_on_arrays():
    order = sympy.Symbol("a")
    found = array_function(sympy.uppergamma(order, t), order, t)([-1 / 3, 0, 2.5, 180], [1, 2, 3, 2000])
    truth = [mp.gammainc(a, x) for a, x in ((-1 / 3, 1), (0, 2), (2.5, 3), (180, 2000))]
    assert found == pytest.approx(list(map(float, truth)), rel=1e-11, abs=0)


def test_a_product_whose_first_factors_underflow_is_not_trusted():
    a, b, c = sympy.symbols("a b c")
    value, error = with_error(a * b * c, {a: np.array(1e-160), b: np.array(1e-160), c: np.array(1e300)})
    assert 0 < abs(value - 1e-20) <= error


@pytest.mark.parametrize(
    "text",
    [
        "exp(-t)/(exp(-t) + exp(-2*t))",
        "Max(0, sin(3*t))/(1 + t)^2 + abs(cos(t) - 1/2)",
        "Piecewise((t, (t < 1) | (sin(t) > 1/2)), (2 - 1/t, True))",
        "ceiling(t) - t + Mod(3*t, 2)",
        "t^t/(1 + t^t) - log(exp(-t) + exp(-2*t))",
        "(t - 2)^3*Heaviside(t - 2) + gamma(1 + 1/(1 + t))",
    ],
)
@pytest.mark.parametrize("sampled", [False, True])
def test_the_bounds_of_a_cell_hold(text, sampled):
    random, expr = np.random.default_rng(1), to_expr(text, "rate")
    starts = 10 ** random.uniform(-2, 3.5, 150)
    ends = starts * (1 + 10 ** random.uniform(-4, 0.5, starts.size))
    lower, upper = cell_bounds(expr, starts, ends, sampled=sampled)
    function = sympy.lambdify(t, expr, "mpmath")
    values = np.array([float(function(mp.mpf(each))) for each in random.uniform(starts, ends)])
    assert ((lower <= values) & (values <= upper)).all()
    assert np.isfinite(upper).mean() > 0.5
