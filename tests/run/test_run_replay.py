"""The run shock model's steps, replayed in numbers."""

import pytest
import replay
import sympy
from replay import Chain

import symshock as ss
from symshock.models.run import theorems

TWO_PHASES = "PhaseType(initial=[0.5, 0.5], generator=[[-2, 2], [0, -2]])"


def poisson(runs=(3,), probabilities=("q", "p")):
    return ss.RunShock(runs=runs, probabilities=probabilities, gap="Exponential(rate=a)")


def long_roots():
    return poisson([2, 1], ["1/(1 + p + q)", "p/(1 + p + q)", "q/(1 + p + q)"])


def kronecker(**fields):
    return ss.RunShock(runs=[2, 1], probabilities=[0.5, 0.3, 0.2], gap=TWO_PHASES, **fields)


def blocks():
    return kronecker(gap_in_state={"1,0": "Exponential(rate=a)"}, start={"0,0": 0.75, "1,0": 0.25})


def magnitudes():
    return ss.RunShock(runs=[3, 2], magnitude="Exponential(rate=1)", levels=[1, 2], gap="Exponential(rate=a)")


AT = {"t": "0.6", "p": "0.3", "q": "0.7", "a": "1.5", "s": "0.4", "z": "0.8", "n": 5}
CHAINS = {
    "reliability over roots": Chain(lambda: kronecker().reliability(), AT),
    "reliability with a double pole": Chain(lambda: poisson([2], [0, 1]).reliability(), AT),
    "hazard in named roots": Chain(lambda: long_roots().hazard(), AT),
    "mean residual life": Chain(lambda: poisson().mean_residual_life(), AT),
    "variance by blocks": Chain(lambda: blocks().variance(), AT),
    "fractional moment": Chain(lambda: poisson().moment(sympy.Rational(1, 2)), AT),
    "transform": Chain(lambda: blocks().laplace_transform(), AT),
    "pmf": Chain(lambda: poisson().shock_count_pmf(), AT),
    "pmf in named roots": Chain(lambda: long_roots().shock_count_pmf(), AT),
    "pgf": Chain(lambda: poisson().shock_count_pgf(), AT),
    "count variance": Chain(lambda: magnitudes().shock_count_variance(), AT),
    "generator": Chain(lambda: poisson().generator(), AT),
    "initial vector": Chain(lambda: blocks().initial_vector(), AT),
    "no failure": Chain(lambda: poisson([2], [1, 0]).reliability(), AT),
}


@pytest.mark.parametrize("name", CHAINS)
def test_each_step_follows_and_a_wrong_one_would_not(name):
    replay.require_sound(CHAINS[name])


@pytest.mark.parametrize("theorem", replay.theorems_in(theorems), ids=lambda each: each.name)
def test_a_false_theorem_gives_a_false_result(theorem):
    replay.require_needed(theorem, CHAINS.values())


def test_a_sum_over_roots_is_given_in_named_polynomials():
    *_, numerator, denominator, total, _ = kronecker().reliability().steps
    (r,) = denominator.result.free_symbols
    transform = (1 - kronecker().laplace_transform().expr.subs(ss.symbol("s"), r)) / r
    assert sympy.cancel(numerator.result / denominator.result - transform) == 0
    assert {str(each) for each in total.result.atoms(sympy.core.function.AppliedUndef)} == {"N(s)", "D(s)"}
