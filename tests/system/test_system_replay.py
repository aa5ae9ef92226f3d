"""A system's derivations, replayed in numbers."""

import functools

import pytest
import replay
import sympy
from system_chains import BRIDGE, CHAINS, FASTER, FORK, PAIR, SHOCKED, SLOW, THREE, UNIT, WEARING, system

import symshock as ss
from symshock.models.system import theorems
from symshock.models.system.compensator import theorems as bueno

THEOREMS = dict.fromkeys([*replay.theorems_in(theorems), *replay.theorems_in(bueno)])


@functools.cache
def rules_of(name):
    return {step.rule for step in CHAINS[name].derived().steps}


@pytest.mark.parametrize("name", [name for name in CHAINS if name not in SLOW])
def test_each_step_follows_and_a_wrong_one_would_not(name):
    replay.require_sound(CHAINS[name])


@pytest.mark.parametrize("theorem", THEOREMS, ids=lambda each: each.name)
def test_a_false_theorem_gives_a_false_result(theorem):
    replay.require_needed(theorem, (CHAINS[name] for name in CHAINS if theorem.name in rules_of(name)))


def test_alike_components_have_one_name():
    works = sympy.Function("R_1")(ss.symbol("t"))
    bridge = system([WEARING] * 5, cuts=BRIDGE).reliability()
    # Barlow and Proschan's polynomial of the bridge.
    assert bridge.steps[-2].result == 2 * works**2 + 2 * works**3 - 5 * works**4 + 2 * works**5
    large = system([WEARING] * 100, "50-out-of-100").reliability()
    assert len(large.steps) == 3 and large.steps[1].result.limits[0][1:] == (50, 100)


def test_a_models_names_get_the_components_number():
    unit = system([FASTER, WEARING], "series")
    written = [step.notation.text for step in system([UNIT, SHOCKED, unit]).reliability().steps]
    assert {"m_2(t)", "R_2(t)", "R_1^(3)(t)", "R_2^(3)(t)", "R_3(t)"} <= set(written)


def test_a_caveat_on_the_paper_is_a_hypothesis_where_it_applies():
    def caveats(formula):
        return [clause for step in formula.steps for clause in step.hypotheses if "paper" in clause]

    assert caveats(system(THREE).compensator_weight(1)) == []
    assert len(caveats(system(THREE, **FORK).compensator_weight(1))) == 1
    assert len(caveats(system(PAIR).q_reliability(1))) == 1
