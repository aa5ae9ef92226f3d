"""Components that are a user's own distributions, and fields that are read back."""

import pickle

import numpy as np
import pytest
import sympy

import symshock as ss


class Rayleigh(ss.Law):
    def __init__(self, *, sigma):
        self.sigma = sigma

    def survival_formula(self, x):
        return sympy.exp(-(x**2) / (2 * self.sigma**2))

    def draw(self, random, size):
        return random.rayleigh(float(self.sigma), size)


class Triangular(ss.Law):
    """The sum of two uniform variables. Its pieces come late first, and end with one that is never reached."""

    support = 0, 2

    def survival_formula(self, x):
        return sympy.Piecewise(((2 - x) ** 2 / 2, (x >= 1) & (x < 2)), (1 - x**2 / 2, x < 1), (0, True))

    def hazard_formula(self, x):
        return sympy.Piecewise((2 * x / (2 - x**2), x < 1), (2 / (2 - x), True))

    def cumulative_hazard_formula(self, x):
        return -sympy.log(sympy.Piecewise((1 - x**2 / 2, x < 1), ((2 - x) ** 2 / 2, True)))

    def draw(self, random, size):
        return random.random(size) + random.random(size)


class Stepped(ss.Law):
    """The failure rate is 2 until 1, and then 1. The last piece is never reached."""

    def survival_formula(self, x):
        return sympy.Piecewise((sympy.exp(-x - 1), x > 1), (sympy.exp(-2 * x), x**2 <= 1), (0, True))

    def hazard_formula(self, x):
        return sympy.Piecewise((2, x < 1), (1, True))

    def cumulative_hazard_formula(self, x):
        return x + sympy.Min(x, 1)

    def draw(self, random, size):
        hazards = random.standard_exponential(size)
        return np.where(hazards < 2, hazards / 2, hazards - 1)


@pytest.mark.parametrize(
    ("law", "survival"),
    [
        (Rayleigh(sigma=1), lambda mp, x: mp.exp(-x * x / 2)),
        (Triangular(), lambda mp, x: 1 - x * x / 2 if x < 1 else max(2 - x, 0) ** 2 / 2),
        (Stepped(), lambda mp, x: mp.exp(-x - min(x, 1))),
    ],
    ids=["smooth", "bounded", "piecewise"],
)
def test_two_copies_of_a_users_distribution_under_a_load(mp, law, survival):
    """On the scale of the cumulative hazard they are Freund's pair, with the reliability 3R² - 2R³."""

    def truth(x):
        return 3 * survival(mp, x) ** 2 - 2 * survival(mp, x) ** 3

    pair = ss.System(components=[law, law], structure="parallel", load_factors=[3])
    for time in (0.5, 1.5, 2.5):
        expected = pytest.approx(float(truth(mp.mpf(time))), rel=1e-9)
        assert float(pair.reliability().evaluate(t=time)) == expected
        assert float(pair.reliability().expr.subs(ss.symbol("t"), time)) == expected
    assert float(pair.mean().evaluate(digits=10)) == pytest.approx(float(mp.quad(truth, [0, 1, 2, mp.inf])), rel=1e-9)
    assert pair.reliability().check(samples=40_000)
    assert pair.q_reliability(1).check(t=1.25, samples=40_000, method="direct")
    assert pair.barlow_proschan(1).expr == sympy.S.Half


def test_a_life_is_bounded_only_if_its_support_is():
    assert ss.System(components=[Stepped()] * 2, structure="parallel").q_importance(1).expr == sympy.S.Half
    with pytest.raises(ss.InputError, match="component 2 has a bounded life"):
        ss.System(components=[Stepped(), Triangular()], structure="parallel").q_importance(1)


def test_a_users_distribution_is_sampled_under_a_load_too_heavy_for_an_estimate():
    pair = ss.System(components=[Rayleigh(sigma=1)] * 2, structure="parallel", load_factors=[0.1])
    assert np.mean(pair.sample(40_000, seed=1) ** 2 / 2) == pytest.approx(1 / 2 + 10, rel=0.03)


def test_fields_are_read_back_as_distributions_and_models():
    components = Rayleigh(sigma="a"), ss.ChaMi(intensity=1, hazard_jump=1), ss.Exponential(rate=1)
    system = ss.System(components=iter(components), cuts=[[2, 3], [1]], load_factors=[1], parameters={"a": 2})
    assert system.components == components
    assert (system.structure, system.cuts, system.paths, system.load_factors) == (None, ((1,), (2, 3)), None, None)
    assert (system.dual().paths, system.dual().parameters) == (system.cuts, {"a": 2})
    assert pickle.loads(pickle.dumps(system)) == system == system.dual().dual()
