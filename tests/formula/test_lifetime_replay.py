"""The steps that every lifetime shares, replayed in numbers."""

import pytest
import replay
from replay import Chain

import symshock as ss
from symshock.models.lifetime import theorems


def pair():
    return ss.System(components=["Exponential(rate=a)", "Exponential(rate=2)"], structure="parallel")


def weibull():
    return ss.System(components=["Weibull(shape=2, scale=u)"], structure="series")


def run():
    return ss.RunShock(runs=[2], probabilities=[0.5, 0.5], gap="Exponential(rate=a)")


AT = {"t": "0.6", "p": "0.3", "a": "1.5", "u": "1.2"}
CHAINS = {
    "cdf": Chain(lambda: pair().cdf(), AT),
    "pdf": Chain(lambda: pair().pdf(), AT),
    "hazard": Chain(lambda: weibull().hazard(), AT),
    "hazard as a ratio": Chain(lambda: run().hazard(), AT),
    "cumulative hazard": Chain(lambda: weibull().cumulative_hazard(), AT),
    "variance": Chain(lambda: weibull().variance(), AT),
    "mean residual life": Chain(lambda: weibull().mean_residual_life(), AT),
    "transform": Chain(lambda: ss.ChaMi(intensity="t", nonfatal=0).laplace_transform(), {"s": "0.4"}),
    "quantile": Chain(lambda: weibull().quantile(), AT),
}


@pytest.mark.parametrize("name", CHAINS)
def test_each_step_follows_and_a_wrong_one_would_not(name):
    replay.require_sound(CHAINS[name])


@pytest.mark.parametrize("theorem", replay.theorems_in(theorems), ids=lambda each: each.name)
def test_a_false_theorem_gives_a_false_result(theorem):
    replay.require_needed(theorem, CHAINS.values())
