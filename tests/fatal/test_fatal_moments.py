"""Expectations, ties and the system's lifetime, against known formulas and the defining integrals."""

import itertools
import math

import mpmath
import pytest
import sympy
from scipy import integrate, stats

import symshock as ss

a0, a1, a2, a3 = sympy.symbols("a0:4", positive=True)
MARSHALL_OLKIN = ss.FatalShock.marshall_olkin(common_rate="1/2", rates=[1, 2, 3])
SHIFTED = {
    "common": "Uniform(low=1, high=3)",
    "components": ["Exponential(rate=0.5)", "ParetoII(shape=1.5, scale=2, location=1)", "Uniform(low=0.5, high=9)"],
    "scale": [1, 2, 0.5],
    "shift": [1, 0, 2],
}
SHIFTED_LAWS = [stats.expon(scale=2), stats.lomax(1.5, loc=1, scale=2), stats.uniform(0.5, 8.5)]


def test_marshall_and_olkins_moments():
    model = ss.FatalShock.marshall_olkin(common_rate=a0, rates=[a1, a2, a3])
    assert sympy.cancel(model.covariance(1, 3).expr - a0 / ((a0 + a1) * (a0 + a3) * (a0 + a1 + a3))) == 0
    assert model.correlation(1, 3).expr == model.tie_probability(1, 3).expr == a0 / (a0 + a1 + a3)
    assert model.marginal_reliability(2).expr.expand() == sympy.exp(-(a0 + a2) * ss.symbol("t")).expand()


def test_the_pareto_covariance_says_when_it_exists():
    s1, s2 = sympy.symbols("s1 s2", positive=True)
    model = ss.FatalShock.pareto(common_shape=a0, shapes=[a1, a2], scales=[s1, s2], locations=["m1", "m2"])
    covariance = model.covariance(1, 2)
    assert sympy.cancel(covariance.expr - a0 * s1 * s2 / ((a0 + a1 - 1) * (a0 + a2 - 1) * (a0 + a1 + a2 - 2))) == 0
    assert set(covariance.conditions) == {a0 + a1 > 1, a0 + a2 > 1, a0 + a1 + a2 > 2}
    assert model.correlation(1, 2).expr.subs({a0: 1, a1: 3, a2: 3}) == sympy.Rational(1, 10)


def test_the_recursion_agrees_with_the_integral_over_the_pieces():
    written_otherwise = ss.FatalShock(
        common="Weibull(shape=1, scale=2)",
        components=["Gamma(shape=1, rate=1)", "Gamma(shape=1, rate=3)"],
        scale=[2, 1],
    )
    model = ss.FatalShock(
        common="Exponential(rate=0.5)", components=["Exponential(rate=1)", "Exponential(rate=3)"], scale=[2, 1]
    )
    first, second = (each.expectation("x1^2*x2") for each in (model, written_otherwise))
    assert first.steps[0].rule != second.steps[0].rule
    assert first.expr == second.expr


def test_uniform_moments_are_closed_for_symbols_in_any_order():
    product = ss.FatalShock.uniform(common_high=a0, highs=[a1, a2]).expectation("x1*x2")
    assert product.closed_form
    for ends in itertools.permutations((1, 2, 3)):

        def given_the_shock(z, ends=ends):
            return math.prod(min(z, end) - min(z, end) ** 2 / (2 * end) for end in ends[1:]) / ends[0]

        expected = integrate.quad(given_the_shock, 0, ends[0], points=(1, 2))[0]
        assert float(product.expr.subs(dict(zip((a0, a1, a2), ends, strict=True)))) == pytest.approx(expected)


def test_quadrature_gives_every_digit():
    model = ss.FatalShock(
        common="Weibull(shape=3, scale=1)", components=["Weibull(shape=2, scale=1)", "Exponential(rate=1)"]
    )
    mp = mpmath.MPContext()
    mp.dps = 35
    expected = mp.quad(
        lambda z: 3 * z**2 * mp.exp(-(z**3)) * mp.sqrt(mp.pi) / 2 * mp.erf(z) * (1 - mp.exp(-z)), [0, 1, 2, 3, 6]
    )
    assert abs(mp.mpf(model.expectation("x1*x2").evaluate(digits=25).text) / expected - 1) < 1e-24


@pytest.mark.parametrize(
    ("of", "expected"),
    [
        ("min(x1, x2)", "2/7"),
        ("max(x1, x2)", "2/3 + 2/5 - 2/7"),
        ("abs(x1 - x2)", "2/3 + 2/5 - 4/7"),
        ("Piecewise((1, x1 < x2), (0, True))", "2/7"),
        ("exp(x1)", "3"),
        ("exp(2*x1)", "oo"),
        ("1/x1", "oo"),
    ],
)
def test_functions_that_are_no_polynomials(of, expected):
    assert MARSHALL_OLKIN.expectation(of).evaluate().exact == sympy.S(expected)


def test_a_function_of_two_clocks_against_the_joint_survival_function():
    model = ss.FatalShock.pareto(common_shape=0.5, shapes=[1, 0.75], scales=[1, 2], locations=[1, 0])

    def both_alive(time):
        return (1 + max(time - 1, time / 2)) ** -0.5 / max(time, 1) * (1 + time / 2) ** -0.75

    least = sum(integrate.quad(both_alive, *ends)[0] for ends in ((0, 1), (1, 2), (2, math.inf)))
    assert float(model.expectation("max(x1, x2)").evaluate(digits=8)) == pytest.approx(3 + 8 - least)


def test_nested_quadrature_against_the_pieces():
    def along(weight):
        return integrate.dblquad(lambda y, x: weight(x, y) / (1 + x + y), 0, 40, 0, lambda x: x)[0]

    expected = along(lambda x, y: 3 * math.exp(-1.5 * x - 2 * y) + 2.5 * math.exp(-2.5 * x - y))
    expected += integrate.quad(lambda z: math.exp(-3.5 * z) / (2 + 4 * z), 0, 40)[0]
    assert float(MARSHALL_OLKIN.expectation("1/(1 + x1 + x2)").evaluate(digits=8)) == pytest.approx(expected)


def test_another_name_in_the_function_is_a_variable():
    assert MARSHALL_OLKIN.expectation("exp(-s*x1)").evaluate(s=2).exact == sympy.Rational(3, 7)


def test_a_shock_that_may_never_come():
    model = ss.FatalShock(common="FromHazard(rate=exp(-t))", components=["Exponential(rate=1)"] * 2)
    assert float(model.expectation("x1").evaluate()) == pytest.approx(1 - math.exp(-1))
    assert sum(float(piece.mass.evaluate()) for piece in model.pieces()) == pytest.approx(1)
    endless = ss.FatalShock(common="FromHazard(rate=exp(-t))", components=["FromHazard(rate=exp(-t))"])
    assert endless.expectation("x1").evaluate().exact == sympy.oo
    with pytest.raises(ss.AccuracyError, match="may never fail"):
        endless.expectation("tanh(x1)").evaluate()


@pytest.mark.parametrize("matched", [True, False])
def test_a_moment_that_does_not_exist_is_reported(matched):
    laws = [f"ParetoII(shape={shape}, scale={1 if matched else 2})" for shape in (0.75, 0.75, 0.5)]
    model = ss.FatalShock(common="ParetoII(shape=0.5, scale=1)", components=laws)
    assert model.expectation("x3").evaluate().exact == sympy.oo
    assert model.expectation("1 - x1*x2").evaluate().exact == -sympy.oo
    with pytest.raises(ss.UndefinedError, match="mean of Y3 is infinite"):
        model.covariance(1, 3).evaluate()
    with pytest.raises(ss.UndefinedError, match="variance of Y1 is infinite"):
        model.correlation(1, 2).evaluate()
    with pytest.raises(ss.UndefinedError, match="no finite value"):
        model.expectation("x1^2 - x2^2").evaluate()


def test_an_integrand_that_comes_back_far_out_gives_no_value():
    model = ss.FatalShock(common="LogNormal(mu=0, sigma=1)", components=["LogNormal(mu=0, sigma=1)"])
    with pytest.raises((ss.AccuracyError, ss.UndefinedError)):
        model.expectation("exp(x1/10^9)").evaluate(digits=5)


@pytest.mark.parametrize("needed", [1, 2, 3])
def test_the_system_against_enumeration(needed):
    model = ss.FatalShock(**SHIFTED, structure=f"{needed}-out-of-3")

    def given_the_shock(z, time):
        clocks = zip(SHIFTED_LAWS, SHIFTED["scale"], SHIFTED["shift"], strict=True)
        chances = [law.sf(time) * (scale * z + shift > time) for law, scale, shift in clocks]
        states = (state for state in itertools.product((0, 1), repeat=3) if sum(state) >= needed)
        return sum(math.prod(p if up else 1 - p for p, up in zip(chances, state, strict=True)) for state in states)

    def reliability(time):
        cuts = sorted({1, 3, *(min(3, max(1, u)) for u in (time - 1, time / 2, 2 * time - 4))})
        return sum((b - a) / 2 * given_the_shock((a + b) / 2, time) for a, b in itertools.pairwise(cuts))

    for time in (0.25, 0.75, 2, 2.25, 2.75, 3, 3.25, 3.75, 5, 7):
        exact = {ss.symbol("t"): sympy.Rational(time)}
        assert float(model.reliability().evaluate(t=time)) == pytest.approx(reliability(time), abs=1e-14)
        assert float(model.reliability().expr.subs(exact)) == pytest.approx(reliability(time), abs=1e-14)
        slope = (reliability(time) - reliability(time + 1e-7)) / 1e-7
        assert float(model.pdf().evaluate(t=time)) == pytest.approx(slope, abs=1e-5)


@pytest.mark.parametrize("structure", ["series", "parallel", "2-out-of-3"])
def test_symbolic_clocks_hold_in_every_order(structure):
    model = ss.FatalShock.pareto(
        common_shape=1, shapes=[1, 2, 1], scales=[a1, a2, a3], locations=[1, 0, 1], structure=structure
    )
    for scales in itertools.product((1, 2), repeat=3):
        point = dict(zip((a1, a2, a3, ss.symbol("t")), map(sympy.Integer, (*scales, 2)), strict=True))
        assert model.reliability().expr.xreplace(point) == model.reliability().evaluate(point).exact


def test_a_large_system_has_its_mean():
    model = ss.FatalShock.marshall_olkin(common_rate=1, rates=[1] * 30, structure="10-out-of-30")
    # The system outlives the shock's exponential time unless 21 components fail first.
    expected = 1 - math.prod(alive / (alive + 1) for alive in range(10, 31))
    assert float(model.mean().evaluate()) == pytest.approx(expected, rel=1e-13)
