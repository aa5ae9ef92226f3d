"""The number of shocks until failure, and the moments and the transform that follow from it."""

import functools
import itertools
from fractions import Fraction

import mpmath
import pytest
import replay
import sympy
from replay import Chain

import symshock as ss
from symshock.models.mixed import theorems

LEVEL = 2.5


def gamma_sums(shape, rate, shift=0):
    return lambda n: mpmath.gammainc(n * shape, 0, rate * max(LEVEL - n * shift, 0), regularized=True)


def uniform_sums(low, width):
    def cdf(n):
        x = mpmath.mpf(LEVEL - n * low) / width
        return sum((-1) ** j * mpmath.binomial(n, j) * (x - j) ** n for j in range(n + 1) if j < x) / mpmath.fac(n)

    return cdf


def discrete_sums(n):
    ways = ((ones, twos) for ones, twos in itertools.product(range(3), repeat=2) if ones + 2 * twos <= LEVEL)
    return sum(mpmath.binomial(n, a) * mpmath.binomial(n - a, b) * 0.5**a * 0.25 ** (n - a) for a, b in ways if a <= n)


# Each damage with P(n jumps ≤ LEVEL), from the known distribution of the sum.
DAMAGES = {
    "Exponential(rate=2)": gamma_sums(1, 2),
    "Gamma(shape=2, rate=3)": gamma_sums(2, 3),
    "Gamma(shape=3, rate=2)": gamma_sums(3, 2),
    "Uniform(low=0, high=1)": uniform_sums(0, 1),
    "Uniform(low=0.5, high=1.5)": uniform_sums(0.5, 1),
    "Discrete(values=[0, 1, 2], probabilities=[0.25, 0.5, 0.25])": discrete_sums,
    "1.25": lambda n: int(n <= 2),
    "0.7": lambda n: int(n <= 3),
}


def model(damage, **fields):
    return ss.MixedShock(**{"intensity": 2, "damage_jump": damage, "threshold": LEVEL, **fields})


@functools.cache
def masses(damage, q):
    tails = [1, *(mpmath.mpf(q) ** n * DAMAGES[damage](n) for n in range(1, 60))]
    return {n: tails[n - 1] - tails[n] for n in range(1, 60)}


def expectation(damage, q, function):
    return float(sum(mass * function(n) for n, mass in masses(damage, q).items()))


@pytest.mark.parametrize("q", [1, 0.75, 0])
@pytest.mark.parametrize("damage", DAMAGES)
def test_the_count_has_the_distribution_of_its_definition(damage, q):
    shocks, mean = model(damage, nonfatal=q, intensity="1 + t"), functools.partial(expectation, damage, q)
    found = [shocks.shock_count_pmf().evaluate(n=n) for n in range(4)]
    found += [shocks.shock_count_pgf().evaluate(z=z) for z in (-0.5, 0, 1, 1.25)]
    expected = [0, *(mean(lambda count, n=n: count == n) for n in (1, 2, 3))]
    expected += [mean(lambda count, z=z: z**count) for z in (-0.5, 0, 1, 1.25)]
    assert list(map(float, found)) == pytest.approx(expected, rel=1e-11, abs=1e-14)


@pytest.mark.parametrize("q", [1, 0.75])
@pytest.mark.parametrize("damage", DAMAGES)
def test_displayed_formulas_are_those_of_a_sum_of_n_exponential_times(damage, q):
    shocks, mean = model(damage, nonfatal="q", intensity="lambda"), functools.partial(expectation, damage, q)
    expected = {
        shocks.shock_count_variance(): mean(lambda n: n * n) - mean(lambda n: n) ** 2,
        shocks.mean(): mean(lambda n: n / 2),
        shocks.moment(3): mean(lambda n: n * (n + 1) * (n + 2) / 8),
        shocks.laplace_transform(): mean(lambda n: 0.8**n),
    }
    for formula, truth in expected.items():
        chain = Chain(lambda formula=formula: formula, {"q": q, "lambda": 2, "s": 0.5})
        assert formula.closed_form
        assert float(*chain.value(chain.derived().last)) == pytest.approx(truth, rel=1e-6), formula


def test_the_textbook_means():
    rate, mu, level, d = map(ss.symbol, ("lambda", "mu", "K", "d"))
    exponential, constant = (model(each, intensity=rate, threshold=level) for each in ("Exponential(rate=mu)", d))
    assert exponential.mean().expr == (1 + mu * level) / rate
    assert constant.mean().expr == (sympy.floor(level / d) + 1) / rate
    assert model(0.7).mean().evaluate().exact == Fraction(4, 2)


def test_a_damage_with_no_closed_convolution_agrees_with_simulation():
    shocks = model("Weibull(shape=2, scale=1)")
    assert not shocks.mean().expr.has(sympy.Integral)
    assert shocks.shock_count_pmf().check(samples=20_000)


def test_the_count_of_weibull_damages_is_that_of_their_convolution():
    def cdf(x):
        return -mpmath.expm1(-x * x)

    two = mpmath.quad(lambda x: 2 * x * mpmath.exp(-x * x) * cdf(LEVEL - x), [0, LEVEL])
    found = model("Weibull(shape=2, scale=1)", nonfatal=0.75).shock_count_pmf().table(n=[1, 2], digits=12)
    expected = 1 - 0.75 * cdf(LEVEL), 0.75 * cdf(LEVEL) - 0.75**2 * two
    assert list(map(float, found)) == pytest.approx(list(map(float, expected)), rel=1e-11)


@pytest.mark.parametrize("name", ["pmf", "mean", "variance", "pgf"])
def test_the_count_is_simulated(name):
    assert getattr(model("Gamma(shape=2, rate=3)", nonfatal=0.9), f"shock_count_{name}")().check()


def test_the_transform_of_any_model_is_its_defining_integral():
    shocks = ss.ChaMi(intensity=2, hazard_jump=1)
    density = lambda t: 2 * (1 - mpmath.exp(-t)) * mpmath.exp(2 * (1 - mpmath.exp(-t) - t))  # noqa: E731
    truth = mpmath.quad(lambda t: mpmath.exp(-t / 2) * density(t), [0, 5, mpmath.inf])
    assert float(shocks.laplace_transform().evaluate(s=0.5)) == pytest.approx(float(truth), rel=1e-12)
    assert shocks.laplace_transform().evaluate(s=0).exact == 1
    assert shocks.laplace_transform().check(samples=20_000)
    assert ss.ChaMi(intensity=2).laplace_transform().evaluate(s=1).exact == 0


def test_a_baseline_counts_as_fatal_shocks():
    truth = mpmath.quad(lambda t: mpmath.exp(-2.5 * t) * (1 + 2 * t + 2 * t * t), [0, mpmath.inf])
    assert float(model(1.25, baseline=0.5).mean().expr) == pytest.approx(float(truth))


def test_without_damage_the_count_is_geometric():
    shocks = ss.MixedShock(intensity="t", nonfatal=0.75)
    assert (shocks.shock_count_mean().evaluate().exact, shocks.shock_count_variance().evaluate().exact) == (4, 12)
    with pytest.raises(ss.UndefinedError, match="diverges"):
        shocks.shock_count_pgf().evaluate(z=-1.5)
    assert ss.MixedShock(intensity=1).shock_count_mean().evaluate().exact == sympy.oo


@pytest.mark.parametrize(
    "fields", [{"baseline": 1}, {"hazard_jump": 1}, {"wear": "t"}, {"nonfatal": "exp(-t)"}, {"intensity": "exp(-t)"}]
)
def test_a_count_that_is_not_derived_is_refused_with_the_field(fields):
    with pytest.raises(ss.SymshockError, match=next(iter(fields))):
        model(1, **fields).shock_count_mean().evaluate()


AT = {"n": 3, "z": "0.6", "s": "0.4", "q": "0.8"}
CHAINS = {
    f"{name} of {damage}": Chain(lambda name=name, damage=damage: getattr(model(damage, nonfatal="q"), name)(), AT)
    for name in ("shock_count_pmf", "shock_count_variance", "shock_count_pgf", "variance", "laplace_transform")
    for damage in ("Exponential(rate=2)", "0.7")
}
THEOREMS = (
    theorems.count_pmf,
    theorems.count_moment,
    theorems.count_pgf,
    theorems.steady_moment,
    theorems.steady_transform,
)


@pytest.mark.parametrize("name", CHAINS)
def test_each_step_follows_and_a_wrong_one_would_not(name):
    replay.require_sound(CHAINS[name])


@pytest.mark.parametrize("theorem", THEOREMS, ids=lambda each: each.name)
def test_a_false_theorem_gives_a_false_result(theorem):
    replay.require_needed(theorem, CHAINS.values())


def test_a_formula_says_where_its_closed_form_divides_by_zero():
    erlang = ss.MixedShock(intensity=1, damage_jump="Gamma(shape=3, rate=2)", threshold=2)
    assert "s > 0" in erlang.laplace_transform().conditions
    assert erlang.laplace_transform().check(s=0, samples=2000)
    assert sympy.Ne(ss.symbol("z"), 1) in erlang.shock_count_pgf().conditions
    fixed = {"intensity": "a", "damage_jump": "d", "threshold": "K"}
    assert "q*z ≠ 1" in str(ss.MixedShock(**fixed, nonfatal="q").shock_count_pgf())
    assert not ss.MixedShock(**fixed).laplace_transform().conditions


def test_millions_of_shocks_are_not_written_out():
    mp = mpmath.MPContext()
    mp.dps = 30
    model = ss.MixedShock(intensity=3, damage_jump="0.125", threshold="1e6", nonfatal="0.9999999")
    count, q = 8_000_001, mp.mpf("0.9999999")
    assert len(str(model.mean())) < 200
    assert mp.almosteq(mp.mpf(model.mean().evaluate().text), (1 - q**count) / (1 - q) / 3, 1e-14)
    ratio = q * 3 / (3 + mp.mpf("1e-7"))
    transform = 1 - (1 - ratio / q) * (1 - ratio**count) / (1 - ratio)
    assert mp.almosteq(mp.mpf(model.laplace_transform().evaluate(s="1e-7").text), transform, 1e-14)


def test_a_few_sums_of_numbers_are_added_up():
    # One shock always fits, two do half of the time, and three never.
    model = ss.MixedShock(intensity=1, damage_jump="Uniform(low=1, high=2)", threshold=3)
    assert model.mean().expr == sympy.Rational(5, 2)


def test_a_probability_in_cases_of_a_parameter():
    model = ss.MixedShock(intensity=1, damage_jump=1, threshold=2, nonfatal="Piecewise((1/2, a < 1), (1/3, True))")
    for a, q in ((sympy.S.Half, sympy.S.Half), (2, sympy.Rational(1, 3))):
        found = model.moment(2).expr.subs(ss.symbol("a"), a).doit()
        assert found == 2 * (1 + 2 * q + 3 * q**2)


@pytest.mark.parametrize(
    ("damage", "threshold"), [(1, 0), (5, 3), ("K + 1", "K"), ("Discrete(values=[4, 5], probabilities=[1/2, 1/2])", 3)]
)
def test_the_first_shock_is_the_last_if_no_damage_fits(damage, threshold):
    pmf = ss.MixedShock(intensity=1, damage_jump=damage, threshold=threshold, nonfatal="1/2").shock_count_pmf()
    at = {"K": 2} if threshold == "K" else {}
    for n, probability in ((1, 1), (2, 0)):
        assert pmf.evaluate(at, n=n).exact == probability
        assert pmf.expr.subs({ss.symbol("n"): n, ss.symbol("K"): 2}).doit() == probability
