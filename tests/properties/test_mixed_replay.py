"""The steps of the Cha–Mi and Mercier–Pham models, replayed in numbers."""

import os

import pytest
import replay
from replay import Chain

import symshock as ss
from symshock.models.mixed import theorems
from symshock.symbolic import steps

EXP = "Exponential(rate=2)"
COMMON = {"intensity": 2, "nonfatal": "0.9", "baseline": "t/5", "hazard_jump": "0.3", "threshold": 2}
SHARED = {"hazard_jump": "V", "damage_jump": "2*V", "random": {"V": "Exponential(rate=3)"}}
DEPENDENT = {"hazard_jump": "V", "damage_jump": "V + W", "random": {"V": EXP, "W": EXP}}
TWO_RATES = {"damage_jump": "V + W", "random": {"V": EXP, "W": "Exponential(rate=5)"}}
TWO_SIZES = "Discrete(values=[0, 0.5, 0.75], probabilities=[0.25, 0.25, 0.5])"
GAMMA_WEAR, IG_WEAR = "GammaProcess(shape=t, rate=2)", "InverseGaussianProcess(mean=t/2, eta=3)"
MODELS = {
    "no damage": {},
    "random hazard jump": {"hazard_jump": EXP},
    "uniform hazard jump": {"hazard_jump": "Uniform(low=0, high=1)"},
    "competing": {"baseline": 1, "hazard_jump": 0, "damage_jump": 1},
    "wear alone": {"wear": "t"},
    "random wear alone": {"wear": GAMMA_WEAR},
    "exponential": {"damage_jump": EXP, "wear": "t"},
    "gamma": {"damage_jump": "Gamma(shape=1.5, rate=2)", "wear": "t/2"},
    "shifted": {"damage_jump": "0.4 + V", "random": {"V": EXP}, "wear": "t/2"},
    "wear that stops": {"damage_jump": "InverseGaussian(mean=1, shape=2)", "wear": "min(2*t, 2)"},
    "gamma wear": {"damage_jump": EXP, "wear": GAMMA_WEAR},
    "late gamma wear": {"damage_jump": EXP, "wear": "GammaProcess(shape=max(0, t - 1/4), rate=2)"},
    "gamma wear of another rate": {"damage_jump": "Exponential(rate=3)", "wear": GAMMA_WEAR},
    "inverse gaussian wear": {"damage_jump": "0.9 + V", "random": {"V": EXP}, "wear": IG_WEAR},
    "binomial": {**SHARED, "wear": "t/2"},
    "binomial with gamma wear": {**SHARED, "wear": "GammaProcess(shape=t, rate=1.5)"},
    "constant": {"damage_jump": "0.25", "intensity": 8},
    "small constant": {"damage_jump": "0.25", "wear": GAMMA_WEAR},
    "few constant": {"damage_jump": 1, "wear": "t"},
    "constant with random wear": {"damage_jump": 1, "wear": IG_WEAR},
    "discrete": {"damage_jump": TWO_SIZES, "wear": "t/2"},
    "discrete and dependent": {**SHARED, "random": {"V": TWO_SIZES}, "wear": GAMMA_WEAR},
    "dependent": {**DEPENDENT, "wear": "t/2"},
    "dependent with random wear": {**DEPENDENT, "wear": GAMMA_WEAR},
    "no closed sums": TWO_RATES,
    "no closed sums with wear": {**TWO_RATES, "wear": "t/2"},
    "no closed sums with random wear": {**TWO_RATES, "wear": GAMMA_WEAR},
}
# Between them these apply every theorem. Each is listed with those that are spoiled in it.
QUICK = {
    ("no damage", "pdf"): "accumulated convolution poisson_sum compound_rate density_product",
    ("competing", "soft_probability"): "remaining_cause sudden_density",
    ("random hazard jump", "hazard"): "slope",
    ("uniform hazard jump", "hazard"): "added_rate",
    ("exponential", "reliability"): "reliability poisson_series",
    ("exponential", "pdf"): "density bessel_argument bessel_passage",
    ("exponential", "reliability_transform"): "damage_transform reliability_transform",
    ("exponential", "sudden_probability"): "poisson_weighted",
    ("gamma", "hazard"): "hazard first_passage",
    ("gamma wear", "hazard"): "advanced_wear poisson_slope",
    ("gamma wear of another rate", "reliability"): "gamma_mixture",
    ("inverse gaussian wear", "reliability"): "gamma_convolution",
    ("binomial", "hazard"): "binomial_series binomial_slope",
    ("binomial", "sudden_probability"): "binomial_weighted",
    ("constant", "hazard"): "poisson_cdf erlang_passage",
    ("discrete", "hazard"): "marked_series marked_slope",
    ("small constant", "sudden_probability"): "marked_weighted",
    ("dependent", "hazard"): "inversion joint_slope inversion_slope",
    ("dependent", "sudden_probability"): "inversion_weighted",
    ("no closed sums", "reliability"): "convolution_power",
}
AT = {"t": "0.6", "s": "0.8"}


def chain(name, quantity):
    return Chain(lambda: getattr(ss.MixedShock(**{**COMMON, **MODELS[name]}), quantity)(), AT)


CHAINS = {key: chain(*key) for key in QUICK}
SPOILED_IN = {name: CHAINS[key] for key, names in QUICK.items() for name in names.split()}
if not os.environ.get("SYMSHOCK_STRESS_MODELS"):
    # Their nested integrals and series take long, once for each step.
    CHAINS = {key: each for key, each in CHAINS.items() if key[1] != "sudden_probability" and "wear" not in key[0]}
else:
    CHAINS |= {(name, each): chain(name, each) for name in MODELS for each in ("reliability", "pdf", "hazard")}
    CHAINS |= {("no damage", each): chain("no damage", each) for each in ("fatal_probability", "shock_convolution")}
# Those of the shock count are tested with it.
THEOREMS = [
    name
    for name, each in vars(theorems).items()
    if each in replay.theorems_in(theorems) and not name.startswith(("count_", "steady_"))
]


@pytest.mark.parametrize(("model", "quantity"), CHAINS)
def test_each_step_follows_and_a_wrong_one_would_not(model, quantity):
    replay.require_sound(CHAINS[model, quantity])


@pytest.mark.parametrize("name", THEOREMS)
def test_a_false_theorem_gives_a_false_result(name):
    replay.require_needed(getattr(theorems, name), [SPOILED_IN[name]])


@pytest.mark.parametrize(
    ("model", "quantity", "time"),
    [("exponential", "pdf", 3), ("late gamma wear", "reliability", "0.1")],
)
def test_the_steps_hold_outside_the_main_case_of_the_wear(model, quantity, time):
    outside = Chain(chain(model, quantity).formula, {"t": time})
    step = outside.derived().last
    while step:
        assert replay.agree(outside.value(step), outside.truth), step
        step = steps.premise_of(step)
