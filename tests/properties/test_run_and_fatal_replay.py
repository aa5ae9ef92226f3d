"""The derivations of fatal shock models that are slow to replay, and those of drawn run and fatal shock models."""

import os

import drawn
import fatal_chains
import pytest
import replay


@pytest.mark.skipif("SYMSHOCK_STRESS_MODELS" not in os.environ, reason="run by `make stress`")
@pytest.mark.parametrize("name", fatal_chains.SLOW)
def test_each_step_follows_and_a_wrong_one_would_not(name):
    fatal_chains.require_sound(name)


@pytest.mark.parametrize("family", ["run", "fatal"])
@pytest.mark.parametrize("seed", drawn.seeds(1, 0.02))
def test_each_step_of_a_drawn_reliability_follows(family, seed):
    case = drawn.model(seed, family, symbolic=seed % 2 == 1)
    chain = replay.Chain(case.model.reliability, {"t": case.ordinary[1]})
    replay.require_linked(chain.derived())
    assert list(replay.faults(chain, chain.derived())) == [], case
