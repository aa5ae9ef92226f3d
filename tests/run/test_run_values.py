"""Values and formulas against mpmath's matrix exponential and against closed forms."""

import mpmath
import pytest
import sympy

import symshock as ss
from symshock.core.parser import to_expr
from symshock.numeric import approximate
from symshock.render import text

mp = mpmath.MPContext()
mp.dps = 80
GAP = "PhaseType(initial=[0.5, 0.5], generator=[[-2, 2], [0, -2]])"
PAPER = {"runs": [2, 1], "probabilities": [0.5, 0.3, 0.2], "gap": GAP}
MODELS = {
    "paper": PAPER,
    "repeated poles": {**PAPER, "runs": [3, 2], "probabilities": [0, 0.5, 0.5]},
    "magnitude": {"runs": [3, 1], "magnitude": "Weibull(shape=2, scale=1)", "levels": [0.5, 1], "gap": GAP},
    "repaired": {**PAPER, "gap_in_state": {"1,0": "Gamma(shape=3, rate=pi)"}, "start": {"0,0": 0.6, "1,0": 0.4}},
    "stiff": {**PAPER, "gap": "Exponential(rate=1e-3)", "gap_in_state": {"1,0": "Gamma(shape=2, rate=1e9)"}},
    "equal in disguise": {
        **PAPER,
        "probabilities": [0, 1, 0],
        "gap": "Exponential(rate=log(4))",
        "gap_in_state": {"1,0": "Exponential(rate=2*log(2))"},
    },
}


def assert_digits(value, expected):
    assert value.assurance in ("exact", "proved")
    assert abs(mp.mpf(value.text) / expected - 1) < mp.mpf(10) ** (1 - value.digits)


def matrices(model):
    return (mp.matrix(each.expr.evalf(90).tolist()) for each in (model.initial_vector(), model.generator()))


def curves(model, time):
    initial, generator = matrices(model)
    flow = initial * mp.expm(generator * mp.mpf(time))
    alive, density = mp.fsum(flow), -mp.fsum(flow * generator)
    return {
        "reliability": alive,
        "cdf": 1 - alive,
        "pdf": density,
        "hazard": density / alive,
        "cumulative_hazard": -mp.log(alive),
        "mean_residual_life": -mp.fsum(flow * generator**-1) / alive,
    }


@pytest.mark.parametrize("time", ["1e-8", "1.5", "1e4"])
@pytest.mark.parametrize("name", MODELS)
def test_curves(name, time):
    model = ss.RunShock(**MODELS[name])
    for quantity, expected in curves(model, time).items():
        assert_digits(getattr(model, quantity)().evaluate(t=time, digits=30), expected)


@pytest.mark.parametrize("name", ["paper", "repeated poles", "magnitude", "repaired"])
def test_formulas_and_uniformisation(name):
    model = ss.RunShock(**MODELS[name])
    for quantity, expected in curves(model, 2).items():
        formula = getattr(model, quantity)()
        assert formula.closed_form and not formula.expr.has(sympy.I)
        assert float(approximate(formula.expr, {ss.symbol("t"): sympy.S(2)}, 15)) == pytest.approx(
            float(expected), 1e-13
        )
        assert_digits(formula.evaluate(t=2, digits=30, method="uniformisation"), expected)


@pytest.mark.parametrize("name", MODELS)
def test_moments_and_transform(name):
    model = ss.RunShock(**MODELS[name])
    initial, generator = matrices(model)
    mean, second = -mp.fsum(initial * generator**-1), 2 * mp.fsum(initial * generator**-2)
    assert_digits(model.mean().evaluate(digits=40), mean)
    assert_digits(model.variance().evaluate(digits=40), second - mean**2)
    for written, s in (("1/3", mp.mpf(1) / 3), ("pi", +mp.pi)):
        transform = -mp.fsum(initial * (s * mp.eye(generator.rows) - generator) ** -1 * generator)
        assert_digits(model.laplace_transform().evaluate(s=written, digits=40), transform)


def test_an_erlang_lifetime():
    model = ss.RunShock(runs=[4], probabilities=[0, 1], gap="Gamma(shape=3, rate=2)")
    for time in (mp.mpf("1e-40"), mp.mpf("1e30")):
        assert_digits(model.reliability().evaluate(t=str(time), digits=40), mp.gammainc(12, 2 * time, regularized=True))
    assert_digits(model.cdf().evaluate(t="1e-40", digits=40), mp.gammainc(12, 0, "2e-40", regularized=True))
    assert_digits(model.moment(0.5).evaluate(digits=40), mp.gamma(12.5) / mp.gamma(12) / mp.sqrt(2))
    median = model.quantile().evaluate(p=0.5, digits=30)
    assert abs(mp.gammainc(12, 2 * mp.mpf(median.text), regularized=True) - 0.5) < 1e-28


def test_values_at_time_zero_are_exact():
    model = ss.RunShock(**PAPER)
    found = [
        formula.evaluate(t=0).exact for formula in (model.reliability(), model.hazard(), model.mean_residual_life())
    ]
    assert found == [1, sympy.Rational(1, 5), sympy.Rational(39, 14)]


def test_a_far_shock_count_and_a_diverging_generating_function():
    geometric = ss.RunShock(runs=[1], probabilities=[0.5, 0.5], gap=GAP)
    assert_digits(geometric.shock_count_pmf().evaluate(n=10**12, digits=30), mp.mpf(2) ** -(10**12))
    assert geometric.shock_count_pgf().evaluate(z=1.5).exact == 3
    for z in (2, 3, -3):
        with pytest.raises(ss.UndefinedError, match="diverges"):
            geometric.shock_count_pgf().evaluate(z=z)


@pytest.mark.parametrize("count", [40, 10**6])
def test_shock_count_with_irrational_chances(count):
    model = ss.RunShock(**MODELS["magnitude"])
    steps = mp.matrix(model.transition_matrix().expr.evalf(90).tolist())
    expected = mp.fsum((steps ** (count - 1) * (mp.eye(3) - steps))[0, :])
    assert_digits(model.shock_count_pmf().evaluate(n=count, digits=30), expected)


def test_a_large_chain():
    """With no medium shocks, [50, 20] waits for a run of 20, whose mean is classical."""
    model = ss.RunShock(runs=[50, 20], probabilities=[0.8, 0, 0.2], gap=GAP)
    assert model.mean().evaluate().exact == sympy.Rational(3, 4) * sympy.Rational(5, 4) * (5**20 - 1)
    ours, stepped = (model.cdf().evaluate(t=3, digits=30, method=each) for each in ("algebraic", "uniformisation"))
    assert ours.text == stepped.text


def test_a_system_that_never_fails():
    model = ss.RunShock(runs=[2, 1], magnitude="Uniform(low=0, high=1)", levels=[1, 2], gap=GAP)
    assert model.reliability().expr == model.reliability().evaluate(t=100).exact == 1
    for formula in (model.mean(), model.shock_count_mean()):
        assert formula.expr == formula.evaluate().exact == sympy.oo
    assert model.quantile().evaluate(p=0.5).exact == sympy.oo
    assert model.laplace_transform().evaluate(s=0).exact == model.shock_count_pgf().evaluate(z=1).exact == 0
    assert (model.sample(5, seed=1) == float("inf")).all()


def test_a_symbolic_formula_in_plain_sympy_and_pasted_back():
    rate = sympy.Symbol("rate")
    model = ss.RunShock(runs=[3, 2], probabilities=["1/2", "q", "1/2 - q"], gap=ss.Exponential(rate=rate))
    expected = curves(ss.RunShock(runs=[3, 2], probabilities=[0.5, 0.3, 0.2], gap="Exponential(rate=2)"), 1)
    expr, values = model.reliability().expr, {"rate": 2, "q": sympy.Rational(3, 10), "t": 1}
    assert rate in expr.free_symbols and expr.has(sympy.RootSum)
    for form in (expr, sympy.sympify(text.srepr(expr)), to_expr(text.expression(expr), "claim")):
        found = form.subs({each: values[each.name] for each in form.free_symbols}).evalf(20)
        assert complex(found) == pytest.approx(float(expected["reliability"]), 1e-14)


def test_a_formula_says_where_its_poles_meet():
    fields = {"gap": "Exponential(rate=a)", "gap_in_state": {"1": "Exponential(rate=b)"}}
    reliability = ss.RunShock(runs=[2], probabilities=[0, 1], **fields).reliability()
    assert reliability.conditions == (sympy.Ne(ss.symbol("a"), ss.symbol("b")),)
    assert_digits(reliability.evaluate(t=1, a=1, b=1), 2 / mp.e)


def test_two_sums_over_roots_of_one_degree():
    fields = {
        "runs": [3, 1],
        "probabilities": [0.2, 0.6, 0.2],
        "counting": "within-run",
        "start": {"0,0": 0.75, "1,0": 0.25},
    }
    expr = ss.RunShock(**fields, gap="Gamma(shape=3, rate=a)").reliability().expr
    expected = curves(ss.RunShock(**fields, gap="Gamma(shape=3, rate=2)"), 4)["reliability"]
    assert float(approximate(expr, {ss.symbol("a"): sympy.S(2), ss.symbol("t"): sympy.S(4)}, 12)) == pytest.approx(
        float(expected)
    )
