"""The steps of the Cha–Mi and Mercier–Pham models, replayed in numbers."""

import os

import pytest
import replay
from replay import Chain

import symshock as ss
from symshock.models.mixed import theorems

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
QUICK = {
    "no damage": "reliability pdf fatal_probability sudden_probability shock_convolution",
    "random hazard jump": "hazard",
    "uniform hazard jump": "hazard",
    "random wear alone": "hazard",
    "exponential": "reliability pdf hazard reliability_transform",
    "gamma": "hazard",
    "shifted": "hazard",
    "gamma wear": "reliability",
    "gamma wear of another rate": "reliability",
    "inverse gaussian wear": "reliability",
    "binomial": "hazard",
    "constant": "hazard",
    "discrete": "hazard",
    "dependent": "hazard damage_transform",
    "no closed sums": "reliability",
}
AT = {"t": "0.6", "s": "0.8"}


def chain(name, quantity):
    return Chain(lambda: getattr(ss.MixedShock(**{**COMMON, **MODELS[name]}), quantity)(), AT)


CHAINS = {f"{name}: {each}": chain(name, each) for name, quantities in QUICK.items() for each in quantities.split()}
CHAINS |= {f"{name}: sudden": chain(name, "sudden_probability") for name in ("few constant", "shifted", "binomial", "dependent")}
if os.environ.get("SYMSHOCK_STRESS_MODELS"):
    CHAINS |= {f"{name}: {each}": chain(name, each) for name in MODELS for each in ("reliability", "pdf", "hazard")}
# Those of the shock count are tested with it.
THEOREMS = [
    each
    for name, each in vars(theorems).items()
    if each in replay.theorems_in(theorems) and not name.startswith(("count_", "steady_"))
]


@pytest.mark.parametrize("name", CHAINS)
def test_each_step_follows_and_a_wrong_one_would_not(name):
    replay.require_sound(CHAINS[name])


@pytest.mark.parametrize("theorem", THEOREMS, ids=lambda each: each.name)
def test_a_false_theorem_gives_a_false_result(theorem):
    replay.require_needed(theorem, CHAINS.values())
