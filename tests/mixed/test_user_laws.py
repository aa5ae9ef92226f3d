"""A user's own distribution as a jump, against the built-in ones and against integrals written out by hand."""

import pytest
import sympy
from oracle import assert_right, mp
from scipy import stats

import symshock as ss

UNIFORM = "Uniform(low=0, high=1)"
ROLES = {"hazard": ("hazard_jump",), "damage": ("damage_jump",), "shared": ("hazard_jump", "damage_jump")}


class Triangular(ss.Law):
    """The sum of two uniform variables. It says nothing of its transform."""

    support = sympy.S.Zero, sympy.Integer(2)

    def survival_formula(self, x):
        return sympy.Piecewise((1 - x**2 / 2, x < 1), ((2 - x) ** 2 / 2, True))

    def draw(self, random, size):
        return random.random(size) + random.random(size)


class PoleBeyondSupport(ss.Law):
    support = sympy.S.Zero, sympy.S.One

    def survival_formula(self, x):
        return 2 - 2 / (2 - x)


def model_with(role, jump, **random):
    return ss.MixedShock(intensity=2, threshold=1.7, random=random, **dict.fromkeys(ROLES[role], jump))


@pytest.mark.parametrize("role", ROLES)
def test_a_bounded_piecewise_density_gives_the_values_of_its_built_in_equal(role):
    own, built_in = model_with(role, "V", V=Triangular()), model_with(role, "V + W", V=UNIFORM, W=UNIFORM)
    for quantity in (ss.MixedShock.reliability, ss.MixedShock.pdf):
        truth = quantity(built_in).evaluate(t=1, digits=10).text
        assert_right(quantity(own).evaluate(t=1, digits=6), truth, known_digits=9)


def test_its_draws_follow_those_values():
    model = model_with("shared", "V", V=Triangular())
    working = int((model.sample(20_000, seed=1) > 1).sum())
    assert stats.binomtest(working, 20_000, float(model.reliability().evaluate(t=1, digits=6))).pvalue > 1e-4


def test_a_density_is_not_continued_into_a_pole():
    """Each damage is at least 1/4, so at most two fit."""
    model = ss.MixedShock(intensity=2, damage_jump="V + 1/4", threshold=0.7, random={"V": PoleBeyondSupport()})

    def cdf(x):
        return 2 / (2 - x) - 1

    level = mp.mpf("0.2")
    two = mp.quad(lambda x: 2 / (2 - x) ** 2 * cdf(level - x), [0, level])
    truth = mp.exp(-2) * (1 + 2 * cdf(mp.mpf("0.45")) + 2 * two)
    assert_right(model.reliability().evaluate(t=1, digits=6), truth)
