"""A user's own distribution as the shock or a component, against SciPy's quadrature."""

import math

import numpy as np
import pytest
import sympy
from scipy.integrate import quad

import symshock as ss

EXPONENTIAL = "Exponential(rate=1)"


class TwoRates(ss.Law):
    """The failure rate is 1 until `change`, and `late` after it."""

    def __init__(self, *, late, change=1):
        self.late, self.change = late, change

    def survival_formula(self, x):
        after = sympy.exp(-self.change - self.late * (x - self.change))
        return sympy.Piecewise((sympy.exp(-x), x < self.change), (after, True))

    def draw(self, random, size):
        hazards, change = random.exponential(size=size), float(self.change)
        return np.where(hazards < change, hazards, change + (hazards - change) / float(self.late))


class DelayedFrechet(ss.Law):
    """Its tail is heavy, and its formulas have only a limit where its support begins."""

    def __init__(self, *, shape):
        self.shape = shape

    @property
    def support(self):
        return sympy.S.One, sympy.oo

    def survival_formula(self, x):
        return 1 - sympy.exp(-((x - 1) ** -self.shape))


def two_rates(x):
    return math.exp(-x if x < 1 else -1 - 3 * (x - 1))


def delayed_frechet(x):
    return 1.0 if x <= 1 else -math.expm1(-((x - 1) ** -3))


@pytest.mark.parametrize(
    ("law", "survival"), [(TwoRates(late=3), two_rates), (DelayedFrechet(shape=3), delayed_frechet)]
)
def test_values(law, survival):
    model = ss.FatalShock(common=law, components=[law, EXPONENTIAL])

    def reliability(t):
        return survival(t) * (1 - (1 - survival(t)) * (1 - math.exp(-t)))

    def integral(function):
        return quad(function, 0, 1)[0] + quad(function, 1, np.inf)[0]

    assert float(model.mean().evaluate(digits=8)) == pytest.approx(integral(reliability))
    assert float(model.expectation("x1").evaluate(digits=8)) == pytest.approx(integral(lambda t: survival(t) ** 2))
    for time in (1, 1.5):
        slope = (reliability(time) - reliability(time + 1e-7)) / 1e-7
        assert float(model.pdf().evaluate(t=time)) == pytest.approx(slope, rel=1e-5)


def test_a_heavy_tail_is_found():
    model = ss.FatalShock(common=DelayedFrechet(shape=1), components=[DelayedFrechet(shape=1), EXPONENTIAL])
    assert model.expectation("x1^2").expr == sympy.oo


def test_the_joint_density_is_written_and_confirmed():
    density = ss.FatalShock(common=EXPONENTIAL, components=[TwoRates(late=3), TwoRates(late=2)]).joint_density()
    assert r"\bar{F}_{2}" in density.latex()
    assert density.check(samples=100_000, x1=1.2, x2=0.5).verdict == "confirmed"


def test_a_rate_is_fitted_but_not_the_place_of_a_break():
    model = ss.FatalShock(common=EXPONENTIAL, components=[TwoRates(late="a", change="b"), EXPONENTIAL])
    data = model.sample_components(5000, a=3, b=1, seed=1)
    low, high = ss.fit(model, data, b=1).estimates["a"].interval(0.999)
    assert low < 3 < high
    with pytest.raises(ss.InputError, match="b: moves a break in a failure rate"):
        ss.fit(model, data)
