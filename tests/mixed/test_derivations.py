"""The displayed formulas against a plain simulation of formula (9) of Mercier and Pham, written out here."""

import numpy as np
import pytest
import scipy.stats
import sympy
from sympy import Rational, exp

import symshock as ss
from symshock.core.symbols import s, symbol, t
from symshock.models.mixed.derivations.integrals import ShockIntegrals
from symshock.models.mixed.derivations.lifetime import sudden_density
from symshock.models.model import spec_of
from symshock.numeric import approximate, working_precision
from symshock.symbolic import proves_zero

EXP = "Exponential(rate=2)"
TWO_SIZES = "Discrete(values=[0, 0.5, 0.75], probabilities=[0.25, 0.25, 0.5])"
MANY_SIZES = f"Discrete(values={[n / 2 for n in range(8)]}, probabilities={[0.125] * 8})"
GAMMA_WEAR, IG_WEAR = "GammaProcess(shape=t, rate=2)", "InverseGaussianProcess(mean=t/2, eta=3)"
SHARED = {"hazard_jump": "V", "damage_jump": "2*V", "random": {"V": "Exponential(rate=3)"}}
COMMON = {"intensity": 2, "nonfatal": "0.9", "baseline": "t/5", "hazard_jump": "0.3", "threshold": 2}
MODELS = {
    "no damage": {},
    "random hazard jump": {"hazard_jump": "Gamma(shape=1.5, rate=2)", "nonfatal": "exp(-t/4)"},
    "uniform hazard jump": {"hazard_jump": "Uniform(low=0, high=1)"},
    "two regimes": {"intensity": "Piecewise((1, t < 1), (3, True))", "baseline": "min(t, 0.5)"},
    "wear alone": {"wear": "t"},
    "random wear alone": {"wear": GAMMA_WEAR},
    "corollary 4": {"damage_jump": EXP, "hazard_jump": EXP, "nonfatal": "exp(-t/4)"},
    "late shocks": {"damage_jump": EXP, "intensity": "Piecewise((0, t < 1), (3, True))"},
    "example 5": {"damage_jump": EXP, "wear": "t"},
    "wear that stops at the threshold": {"damage_jump": "Gamma(shape=0.5, rate=1)", "wear": "min(2*t, 2)"},
    "threshold of zero": {"damage_jump": "InverseGaussian(mean=1, shape=2)", "threshold": 0},
    "two gammas": {"damage_jump": "V + 2*W", "random": {"V": EXP, "W": "Gamma(shape=0.5, rate=4)"}},
    "shifted": {"damage_jump": "0.4 + V", "random": {"V": EXP}, "wear": "t/2"},
    "uniform": {"damage_jump": "Uniform(low=0.25, high=1)", "wear": "t/2"},
    "inverse gaussian": {"damage_jump": "InverseGaussian(mean=0.5, shape=2)", "wear": "t^2/2"},
    "gamma wear of the same rate": {"damage_jump": EXP, "wear": GAMMA_WEAR},
    "gamma wear of another rate": {"damage_jump": "Exponential(rate=3)", "wear": GAMMA_WEAR},
    "late gamma wear": {"damage_jump": EXP, "wear": "GammaProcess(shape=max(0, t - 1), rate=2)"},
    "inverse gaussian throughout": {"damage_jump": "InverseGaussian(mean=0.5, shape=0.75)", "wear": IG_WEAR},
    "example 8": SHARED,
    "example 8 with a whole power": {**SHARED, "nonfatal": "1/2", "wear": "t/2"},
    "example 8 with gamma wear": {**SHARED, "wear": "GammaProcess(shape=t, rate=1.5)"},
    "constant damage on the jump": {"damage_jump": "0.5"},
    "small constant damage": {"damage_jump": "0.25", "wear": "t/2", "intensity": 5},
    "constant damage with random wear": {"damage_jump": 1, "wear": IG_WEAR},
    "discrete": {"damage_jump": TWO_SIZES, "wear": "t/2"},
    "discrete and dependent": {**SHARED, "random": {"V": TWO_SIZES}, "wear": GAMMA_WEAR},
    "three sizes": {"damage_jump": "V + 0.5", "random": {"V": TWO_SIZES}},
    "many sizes": {"damage_jump": MANY_SIZES},
    "dependent": {**SHARED, "nonfatal": "exp(-t/4)", "wear": "t/2"},
    "dependent with random wear": {**SHARED, "intensity": "2*t", "wear": IG_WEAR},
    "dependent in two ways": {"hazard_jump": "V + W", "damage_jump": "V + 2*W", "random": {"V": EXP, "W": EXP}},
    "no closed sums": {"damage_jump": "V + W", "random": {"V": EXP, "W": "Exponential(rate=5)"}},
}
TIMES = (Rational(7, 10), Rational(13, 10))
SAMPLES = 200_000


def model_of(name):
    return ss.MixedShock(**{**COMMON, **MODELS[name]})


def at(expr, time, digits=8, **more):
    return approximate(expr, {t: time, **{symbol(name): value for name, value in more.items()}}, digits)


def histories(spec, time):
    """By history: the probability of no fatal or sudden failure, the failure rate, the damage and the wear."""
    random, end = np.random.default_rng(1), float(time)
    intensity, nonfatal = (np.vectorize(sympy.lambdify(t, each, "math")) for each in (spec.intensity, spec.nonfatal))
    owners = np.repeat(np.arange(SAMPLES), random.poisson(5 * end, SAMPLES))
    ticks = random.integers(0, 7000, owners.size)
    grid = (np.arange(7000) + 0.5) * end / 7000
    kept = random.random(owners.size) * 5 < intensity(grid)[ticks]
    owners, ticks = owners[kept], ticks[kept]
    hazard, damage = (np.full(owners.size, float(each)) for each in (spec.jumps.hazard, spec.jumps.damage))
    for seed, part in enumerate(spec.jumps.parts):
        drawn = part.law.sample(owners.size, seed=seed)
        hazard, damage = hazard + float(part.hazard) * drawn, damage + float(part.damage) * drawn

    def summed(values):
        return np.bincount(owners, values, SAMPLES)

    spent = float(sympy.Integral(spec.baseline, (t, 0, time)).doit())
    weight = np.exp(summed(np.log(nonfatal(grid))[ticks] - hazard * (end - grid[ticks])) - spent)
    tau = float(spec.operational_time.subs(t, time))
    if isinstance(spec.wear, ss.GammaProcess):
        wear = random.gamma(tau, 1 / float(spec.wear.rate), SAMPLES)
    elif isinstance(spec.wear, ss.InverseGaussianProcess):
        wear = random.wald(tau, float(spec.wear.eta) * tau**2, SAMPLES)
    else:
        wear = tau
    return weight, summed(hazard) + float(spec.baseline.subs(t, time)), summed(damage), wear


def assert_is_mean(found, sample):
    assert abs(float(found) - sample.mean()) <= 5 * sample.std() / SAMPLES**0.5 + 1e-7


@pytest.mark.parametrize("name", MODELS)
def test_formulas_are_the_means_that_they_claim_to_be(name):
    model, frequency = model_of(name), Rational(3, 4)
    spec = spec_of(model)
    for time in TIMES:
        weight, rate, damage, wear = histories(spec, time)
        working = weight * (damage + wear <= float(spec.threshold))
        assert_is_mean(at(model.reliability().expr, time, 3), working)
        transformed = weight * np.exp(-float(frequency) * (damage + wear)) / float(frequency)
        assert_is_mean(at(model.reliability_transform().expr, time, s=frequency), transformed)
        if spec.can_wear_out:
            assert_is_mean(at(sudden_density(ShockIntegrals(spec)).result, time, 3), working * rate)


# A numerical inverse of a step function has too few digits for a difference quotient.
@pytest.mark.parametrize("name", [name for name in MODELS if name != "many sizes"])
def test_density_and_failure_rate_are_the_derivatives(name):
    model, step = model_of(name), Rational(1, 10**4)
    for time in TIMES:
        before, now, after = (at(model.reliability().expr, time + shift, 11) for shift in (-step, 0, step))
        with working_precision(100):
            slope = float(before - after) / float(2 * step)
        assert float(at(model.pdf().expr, time)) == pytest.approx(slope, rel=1e-6)
        assert float(at(model.hazard().expr, time)) == pytest.approx(slope / float(now), rel=1e-6)


@pytest.mark.parametrize(
    "fields",
    [
        {"intensity": "Piecewise((1, t < 1), (exp(sin(t)), True))", "hazard_jump": 1},
        {"intensity": "Piecewise((1, t*exp(t) < 1), (exp(sin(t)), True))", "hazard_jump": 1},
        {"damage_jump": "Uniform(low=0, high=1)", "wear": "t/2"},
        {"hazard_jump": "V + W", "damage_jump": "V + 2*W", "random": {"V": EXP, "W": "Exponential(rate=5)"}},
    ],
)
def test_no_bound_variable_escapes_from_nested_integrals(fields):
    model = ss.MixedShock(**{**COMMON, **fields})
    for formula in (model.pdf(), model.fatal_probability(), model.sudden_probability(), model.soft_probability()):
        assert formula.expr.free_symbols <= {t}
    assert not model.mean().expr.free_symbols


def test_theorem_1_for_an_unspecified_intensity():
    intensity, baseline, mu, w = sympy.Function("lambda"), sympy.Function("r_0"), symbol("mu"), symbol("w")
    hazard = ss.ChaMi(intensity=intensity(t), baseline=baseline(t), hazard_jump=mu).hazard()
    assert hazard.expr == baseline(t) + mu * exp(-mu * t) * sympy.Integral(intensity(w) * exp(mu * w), (w, 0, t))
    assert hazard.steps[-2].source == "Cha and Mi (2007), Theorem 1"


def test_printed_failure_rates_of_cha_and_mi():
    rate, mu = symbol("lambda"), symbol("mu")
    assert ss.ChaMi(intensity=rate, hazard_jump=mu).hazard().expr == rate * (1 - exp(-mu * t))
    example_1 = ss.ChaMi(intensity="2 - exp(-t)", hazard_jump=1, baseline=1).hazard().expr
    assert proves_zero(example_1 - (3 - t * exp(-t) - 2 * exp(-t)))


def test_coinciding_rates_give_the_limit():
    hazard = ss.ChaMi(intensity="exp(-eta*t)", hazard_jump="mu").hazard().expr
    assert hazard.subs({symbol("eta"): 2, symbol("mu"): 2}) == 2 * t * exp(-2 * t)


def test_exponential_damage_has_a_bessel_density():
    rate, mu, level = map(symbol, ["lambda", "mu", "K"])
    density = ss.MixedShock(intensity=rate, damage_jump=ss.Exponential(rate=mu), threshold=level).pdf()
    assert density.expr == rate * exp(-rate * t - mu * level) * sympy.besseli(0, 2 * sympy.sqrt(rate * mu * level * t))


def test_the_bessel_density_starts_at_the_rate_of_shocks_that_pass_the_threshold():
    # a(0) is 0 only by cancellation, and stands under a root.
    model = ss.MixedShock(intensity="2/(1 + t)", hazard_jump="0.3", damage_jump=EXP, threshold=1, wear="t/2")
    assert float(at(model.hazard().expr, sympy.S.Zero)) == pytest.approx(2 * np.exp(-2))


def test_constant_damage_has_an_erlang_density():
    model = ss.MixedShock(intensity=2, damage_jump="d", threshold="K")
    assert not model.hazard().expr.has(sympy.Piecewise)
    for level, shape in ((Rational(1, 2), 1), (sympy.Integer(3), 4), (Rational(1001, 2), 501)):
        erlang, time = scipy.stats.erlang(shape, scale=0.5), Rational(shape, 2)
        assert float(at(model.pdf().expr, time, d=sympy.S.One, K=level)) == pytest.approx(erlang.pdf(shape / 2))


def test_a_damage_that_just_fits_at_the_start_does_not_once_the_wear_has_begun():
    hazard = ss.MixedShock(intensity=3, damage_jump="d", threshold="K", wear="t").hazard().expr
    assert float(at(hazard, sympy.S.Zero, d=sympy.S.One, K=sympy.S.One)) == 3


def test_damage_with_no_closed_sums_is_a_series_before_it_is_one_transform():
    reliability = ss.MixedShock(intensity=2, damage_jump="Weibull(shape=2, scale=1)", threshold=3).reliability()
    assert reliability.steps[-2].result.has(sympy.Sum)
    assert not reliability.expr.has(sympy.Sum)
    assert reliability.conditions == ()


def test_transform_of_example_8():
    q, rate, theta = map(symbol, ["q", "lambda", "theta"])
    random = {"V": ss.Exponential(rate=theta)}
    model = ss.MixedShock(intensity=rate, nonfatal=q, hazard_jump="V", damage_jump="V", random=random, threshold="L")
    printed = exp(-rate * t) * ((s + theta + t) / (s + theta)) ** (q * rate * theta)
    assert model.damage_transform().expr == printed
    assert (q <= 1) in model.reliability().conditions


@pytest.mark.parametrize(
    ("fields", "printed"),
    [
        ({"nonfatal": "exp(-t)", "hazard_jump": "V", "damage_jump": "W"}, 0.519771959133),
        ({"nonfatal": "1/2", "hazard_jump": "V", "damage_jump": "V"}, 0.505418770640),
        ({"nonfatal": "exp(-t)", "hazard_jump": "V", "damage_jump": "V + W"}, 0.480253031436),
    ],
)
def test_table_2(fields, printed):
    random = {name: "Exponential(rate=1)" for name in "VW" if name in fields["hazard_jump"] + fields["damage_jump"]}
    model = ss.MixedShock(intensity=1, threshold=2, random=random, **fields)
    assert float(at(model.reliability().expr, sympy.S.One, 13)) == pytest.approx(printed, abs=1e-12)


def test_an_undamaged_system_works_when_the_wear_reaches_the_threshold():
    for damage in (EXP, "InverseGaussian(mean=1, shape=1)", "Weibull(shape=2, scale=1)", 1):
        reliability = ss.MixedShock(intensity=1, damage_jump=damage, wear="t", threshold=2).reliability().expr
        assert float(at(reliability, sympy.Integer(2))) == pytest.approx(np.exp(-2))
        assert at(reliability, Rational(201, 100)) == 0


def test_causes_where_they_are_competing_exponentials():
    # Shocks come at the rate 2: half are fatal, and any other passes the threshold. The baseline is 3.
    model = ss.MixedShock(intensity=2, nonfatal="1/2", baseline=3, damage_jump=5, threshold=1)
    for formula, rate in (
        (model.fatal_probability(), 1),
        (model.sudden_probability(), 3),
        (model.soft_probability(), 1),
    ):
        assert proves_zero(formula.expr - Rational(rate, 5) * (1 - exp(-5 * t)))


def test_a_jump_of_the_reliability_counts_as_soft_failure():
    model = ss.MixedShock(intensity=0, baseline=1, wear="t", threshold=1)
    assert model.fatal_probability().expr == 0
    assert model.soft_probability().expr.subs(t, Rational(1, 2)) == 0
    assert model.soft_probability().expr.subs(t, 2) == exp(-1)


def test_parameters_may_have_the_names_of_the_bound_variables():
    fields = {"intensity": "w*t^u", "hazard_jump": "V", "damage_jump": "n*V", "threshold": "x", "nonfatal": "exp(-v*t)"}
    model = ss.MixedShock(**fields, random={"V": "Exponential(rate=s)"})
    plain = ss.MixedShock(
        intensity="2*t", hazard_jump="V", damage_jump="3*V", threshold=4, nonfatal="exp(-t)", random={"V": EXP}
    )
    values = {name: sympy.Integer(value) for name, value in {"w": 2, "u": 1, "n": 3, "x": 4, "v": 1, "s": 2}.items()}
    found = at(model.reliability().expr, sympy.S.One, 5, **values)
    assert float(found) == pytest.approx(float(at(plain.reliability().expr, sympy.S.One)), rel=1e-5)
