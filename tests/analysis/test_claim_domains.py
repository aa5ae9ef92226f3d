"""A claim is confirmed only if it holds on the whole domain. Each truth here is a textbook formula."""

import pytest
import sympy
from oracle import mp

import symshock as ss


def alone(law):
    return ss.System(components=[law], structure="series")


def two_jumps(probabilities="p, q", **fields):
    return ss.ChaMi(
        intensity=1, hazard_jump=f"Discrete(values=[1, 2], probabilities=[{probabilities}])", **fields
    ).hazard()


RATE = "lambda*(1 - exp(-mu*t))"
HAZARD = ss.ChaMi(intensity="lambda", hazard_jump="mu").hazard()
LOMAX = ss.ChaMi(intensity=1, hazard_jump="Exponential(rate=50)").hazard()  # t/(t + 50)
MEAN = ss.System(components=["Exponential(rate=mu)", "Exponential(rate=eta)"], structure="series").mean()
UNIT = alone("Exponential(rate=1)")
UNIFORM = alone("Uniform(low=0, high=1)")
GEOMETRIC = ss.RunShock(runs=[1], probabilities=[0.7, 0.3], gap="Exponential(rate=1)").shock_count_pmf()
PAIRS = ss.RunShock(runs=[2], probabilities=[0.5, 0.5], gap="Exponential(rate=1)").shock_count_pgf()


@pytest.mark.parametrize(
    ("subject", "claim", "where"),
    [
        (LOMAX, "Sum((-1)^n*(t/50)^(n + 1), (n, 0, oo))", "t < 50"),
        (MEAN, "(mu - eta)/(mu + eta)*Integral(exp(-(mu - eta)*w), (w, 0, oo))", "eta < mu"),
        (MEAN, "(1e4 - eta)/(mu + eta)*Integral(exp((eta - 1e4)*w), (w, 0, oo))", "eta < 10000"),
        (MEAN, "Sum((-eta/mu)^n, (n, 0, oo))/mu", "eta < mu"),
        ("log(1 + t)", "Sum((-1)^(n + 1)*t^n/n, (n, 1, oo))", "t <= 1"),
        (alone("ParetoII(shape=a, scale=1)").mean(), "1/(a - 1)", "a > 1"),
    ],
)
def test_divergence_refutes_and_the_advised_domain_confirms(subject, claim, where):
    check = ss.check_claim(subject, equals=claim)
    assert check.verdict == "refuted"
    assert f'where = "{where}"' in check.evidence
    assert not sympy.sympify(where).subs({name: sympy.S(value) for name, value in check.witness.at.items()})
    assert ss.check_claim(subject, equals=claim, where=where)


@pytest.mark.parametrize(
    "factor",
    [
        "1 + Sum((-1)^n*n!*(t/10^60)^n, (n, 1, oo))",
        "1 + Sum((-1)^n*sqrt(n!)*exp(-100*n), (n, 1, oo))",
        "1 + (t - 1)*Sum((t/50)^n, (n, 0, oo)) - t*Sum((t/50)^n, (n, 0, oo)) + Sum((t/50)^n, (n, 0, oo))",
        "Sum(Piecewise((1, n == 0), (1, n > 300), (0, True))/n!, (n, 0, oo))",
    ],
)
def test_small_or_cancelling_terms_do_not_hide_a_series(factor):
    assert not ss.check_claim(UNIT.reliability(), equals=f"exp(-t)*({factor})")


@pytest.mark.parametrize(
    "claim",
    [
        "Sum((-t)^n/n!, (n, 0, oo))",
        "1/Sum(t^n/n!, (n, 0, oo))",
        "Integral(exp(-t), (t, t, oo))",
        "exp(-floor(t) - Mod(t, 1))",
        "Piecewise((exp(-t), t > 0), (1, True))",
        "exp(-t)*(t^2 - 49)/((t - 7)*(t + 7))",
    ],
)
def test_a_true_form_with_edges_is_confirmed(claim):
    assert ss.check_claim(UNIT.reliability(), equals=claim)


@pytest.mark.parametrize(
    ("subject", "claim", "witness"),
    [
        (UNIT.reliability(), "Piecewise((7, t == 0), (exp(-t), True))", {"t": "0"}),
        (UNIT.reliability(), "exp(-t)*Heaviside(t)", {"t": "0"}),
        (UNIT.pdf(), "Piecewise((7, t == 0), (exp(-t), True))", {"t": "0"}),
        (UNIT.reliability(), "exp(-t)*erf(100*(t - 7)^2)", {"t": "7"}),
        (UNIT.reliability(), "exp(-t)/(1 + 1/cosh(1e6*(t - 123.456)))", {"t": "123.456"}),
        (UNIT.reliability(), "exp(-t)*(1 - exp(-1e12*(t - 1000*pi)^2 - 3))", {"t": "1000*pi"}),
        (alone("FromHazard(rate=1 + exp(-1e6*(t - 700)^2))").hazard(), "1", {"t": "700"}),
        (GEOMETRIC, "0.3*0.7^(n - 1)", {"n": "0"}),
        ("Heaviside(t)", "1", {"t": "0"}),
    ],
)
def test_a_single_wrong_place_is_the_witness(subject, claim, witness):
    assert ss.check_claim(subject, equals=claim).witness.at == witness


@pytest.mark.parametrize(
    ("claim", "name", "beyond"),
    [
        ("lambda*(1 - exp(-t*500*asin(sin(mu/500))))", "mu", 250 * mp.pi),
        ("lambda*(1 - exp(-mu*1e9*atan(tan(t/1e9))))", "t", 5e8 * mp.pi),
        ("lambda*(1 - exp(mu*(sqrt(t^2 - 2000*t + 10^6) - 1000)))", "t", 1000),
        (f"{RATE}*Piecewise((2, tanh(mu/1000)*tanh(t/1000) > 1/2), (1, True))", "t", 500),
    ],
)
def test_a_function_is_followed_past_its_change_of_regime(claim, name, beyond):
    assert float(sympy.S(ss.check_claim(HAZARD, equals=claim).witness.at[name])) > beyond


@pytest.mark.parametrize(("factor", "part"), [("(1 + exp(-150))", "exp(-150)"), ("erf(40)", "erf(40)")])
def test_a_part_that_never_shows_leaves_the_claim_undecided(factor, part):
    check = ss.check_claim(HAZARD, equals=f"lambda*Integral(mu*exp(-mu*w)*{factor}, (w, 0, t))")
    assert check.verdict == "undecided"
    assert part in check.evidence


@pytest.mark.parametrize("where", ["n > 0", "n != 0", ss.symbol("n") > 0])
def test_a_condition_that_excludes_zero_is_kept(where):
    assert ss.check_claim(GEOMETRIC, equals="0.3*0.7^(n - 1)", where=where)


def test_an_integral_may_diverge_where_infinity_is_meant():
    assert ss.check_claim("0", equals="exp(-Integral(1/(a + w), (w, 0, oo)))").verdict != "refuted"


def test_a_generating_function_is_tried_on_both_signs():
    assert ss.check_claim(PAIRS, equals="z^2/(4 - 2*z - z^2)").basis == "identity"
    assert ss.check_claim(PAIRS, equals="z^2/(4 - 2*abs(z) - z^2)").witness.at["z"].startswith("-")
    assert ss.check_claim(PAIRS, equals="z^2/(4 - 2*abs(z) - z^2)", where="z >= 0")


def test_a_declared_domain_is_honoured():
    x = sympy.Symbol("x", real=True)
    assert ss.check_claim(abs(x), equals=x).verdict == "refuted"
    assert ss.check_claim("abs(x)", equals="x")


def test_a_bound_variable_ranges_between_its_limits():
    x, t = ss.symbol("x"), ss.symbol("t")
    assert ss.check_claim(UNIFORM.cdf(), equals="Integral(Piecewise((1, x > 0), (0, True)), (x, t - 1, t))")
    assert ss.check_claim("Sum(abs(k), (k, 1 - 3, 2))", rounds_to="6.0")
    assert ss.check_claim("Integral(abs(x), (x, 0, y), (y, 0 - 1, 0))", rounds_to="-0.1666667")
    assert ss.check_claim(sympy.Integral(sympy.sqrt((x - t) ** 2), (x, -t, t)), equals="2*t^2")
    # The rate is min(t, 1).
    window = alone("FromHazard(rate=Integral(Heaviside(x), (x, t - 1, t)))").reliability()
    assert window.evaluate(t="1/2", digits=20).text == mp.nstr(mp.exp(mp.mpf(-1) / 8), 20)


def test_a_density_may_take_any_usual_value_at_a_jump():
    for claim in ("Piecewise((1, 0 < t < 1), (0, True))", "Heaviside(1 - t)", "Piecewise((1, t < 1), (0, t > 1))"):
        assert ss.check_claim(UNIFORM.pdf(), equals=claim)


def test_a_sign_that_cannot_be_told_is_not_read_as_zero():
    assert not ss.check_claim("1", equals="Piecewise((1, cos(exp(-10^5)) == 1), (2, True))", where="t > 0")
    assert not ss.check_claim("t", equals="Piecewise((t, cos(t*exp(-10^5)) >= 1), (0, True))")


@pytest.mark.parametrize(
    ("subject", "claim", "scope"),
    [
        ("1 - exp(-t)", "Integral(exp(-w) + 1/w, (w, 0, t)) - Integral(1/w, (w, 0, t))", {}),
        ("Integral((1 - exp(-w))/w, (w, 0, t))", "Integral(1/w, (w, 0, t)) - Integral(exp(-w)/w, (w, 0, t))", {}),
        ("Integral(exp(-(a - 1)*w), (w, 0, oo))", "1/(a - 1)", {}),
        ("Sum((-t)^n, (n, 0, oo))", "1/(1 + t)", {}),
        ("log(1 - t)", "log(abs(1 - t))", {}),
        ("Piecewise((1, t < 1))", "1", {}),
        ("abs(a)", "a", {"at": {"a": -1}}),
        ("ceiling(sqrt(t + 20))", "floor(sqrt(t + 20)) + 1", {}),
        ("Min(1, t)", "Piecewise((2, log(t) < 0), (1, True))", {"at": {"t": 0}}),
    ],
)
def test_neither_side_of_an_identity_may_fail(subject, claim, scope):
    assert not ss.check_claim(subject, equals=claim, **scope)


@pytest.mark.parametrize(
    ("subject", "claim", "scope"),
    [
        ("pi^2/6", "Sum(1/n^2, (n, 1, oo))", {}),
        ("1/a", "Sum(1/((n + a)*(n + a + 1)), (n, 0, oo))", {}),
        ("Sum(t^n, (n, 0, oo))", "1/(1 - t)", {"where": "t < 1"}),
        ("(t^2 - 1)/(t - 1)", "t + 1", {}),
        ("floor(b)*t", "floor(b)*t*(a - 2)/(sqrt(a) - sqrt(2))/(sqrt(a) + sqrt(2))", {"where": "b == 2"}),
        ("exp(exp(1))", "Sum(Sum(1/k!, (k, 0, oo))^k/k!, (k, 0, oo))", {}),
        ("Mod(1, t)", "1 - t*floor(1/t)", {}),
        ("Heaviside(t)", "1", {"where": ss.symbol("t") > 0}),
        ("exp(-t)", "Sum((-t)^n/n!, (n, 0, oo))", {"at": {"t": 0}}),
        (abs(sympy.Symbol("y", negative=True) - 1), "1 - y", {}),
        (alone("ParetoII(shape=a, scale=1)").mean(), "Integral((1 + w)^(-a), (w, 0, oo))", {"where": "a > 1"}),
        (alone("LogNormal(mu=0, sigma=1)").cdf(), "Integral(exp(-w^2/2), (w, -oo, log(t)))/sqrt(2*pi)", {}),
        (alone("Gamma(shape=a, rate=b)").cdf(), "Integral(b^a*w^(a - 1)*exp(-b*w), (w, 0, t))/gamma(a)", {}),
    ],
)
def test_an_ordinary_true_claim_is_confirmed(subject, claim, scope):
    check = ss.check_claim(subject, equals=claim, **scope)
    assert check, check.evidence


def test_an_unspecified_function_does_not_hide_a_branch():
    f, x, t = sympy.Function("f"), sympy.Symbol("x", real=True), sympy.Symbol("t")
    assert ss.check_claim(f(x) * abs(x), equals=f(x) * x).verdict == "refuted"
    assert ss.check_claim(f(t), equals=sympy.Piecewise((7, sympy.Eq(t, 0)), (f(t), True))).witness.at == {"t": "0"}


@pytest.mark.parametrize("level", ["0", "1/2"])
def test_a_condition_on_a_random_jump_is_not_dropped(level):
    with pytest.raises(ss.InputError, match="damage_jump: must be a linear combination"):
        ss.MixedShock(
            intensity=1,
            damage_jump=f"V + Piecewise((1, V > {level}), (0, True))",
            random={"V": "Discrete(values=[0, 1], probabilities=[0.5, 0.5])"},
            threshold=1.5,
        )


HALVES = {"parameters": {"p": 0.5, "q": 0.5}}


@pytest.mark.parametrize(
    ("subject", "claim", "verdict"),
    [
        (two_jumps(), "1 - p*exp(-t) - q*exp(-2*t)", "confirmed"),
        (two_jumps(), "1 - p*exp(-t) - (1 - p)*exp(-2*t)", "confirmed"),
        (two_jumps("p^2, q^2"), "1 - p^2*exp(-t) - q^2*exp(-2*t)", "confirmed"),
        (two_jumps(), "Piecewise((0, p > 0.9999), (1 - p*exp(-t) - q*exp(-2*t), True))", "refuted"),
        (two_jumps(**HALVES), "1 - q*exp(-t) - p*exp(-2*t)", "refuted"),
        (two_jumps(**HALVES), "1 - p*exp(-t) - p*exp(-2*t)", "refuted"),
        (two_jumps(**HALVES), "1 - exp(-t)/2 - exp(-2*t)/2", "confirmed"),
        (alone("PhaseType(initial=[p, q], generator=[[-1, 0], [0, -2]])").mean(), "p + q/2", "confirmed"),
        (alone("PhaseType(initial=[p, q], generator=[[-1, 0], [0, -2]])").mean(), "q + p/2", "refuted"),
        (ss.ChaMi(intensity=1, nonfatal="p").hazard(), "Piecewise((0, p > 0.99), (1 - p, True))", "refuted"),
        (ss.ChaMi(intensity=1, nonfatal="p - 999", parameters={"p": 999.5}).hazard(), "p - 999", "refuted"),
    ],
)
def test_parameters_vary_wherever_the_model_is_valid(subject, claim, verdict):
    assert ss.check_claim(subject, equals=claim).verdict == verdict


def test_a_tied_parameter_follows_from_the_others():
    witness = ss.check_claim(two_jumps(), equals="1 - q*exp(-t) - p*exp(-2*t)").witness
    assert sympy.Rational(witness.at["p"]) + sympy.Rational(witness.at["q"]) == 1
    assert ss.check_claim(two_jumps(**HALVES), equals="1 - 0.3*exp(-t) - 0.7*exp(-2*t)", at={"p": 0.3})
    assert two_jumps().check(samples=20_000)


def test_a_power_with_a_long_exponent_is_not_worked_out():
    """R(t) = exp(-7t)·(1 + t/b)^(7ab), whose mean SymPy's own powers would never finish."""
    model = ss.ChaMi(intensity=7, nonfatal="0.999999", hazard_jump="Exponential(rate=0.0700001)")
    a, b = mp.mpf("0.999999"), mp.mpf("0.0700001")
    mean = mp.quad(lambda t: mp.exp(-7 * t) * (1 + t / b) ** (7 * a * b), [0, 1, 10, mp.inf])
    assert abs(model.mean().evaluate(digits=10).value / mean - 1) < 1e-8
    assert not ss.check_claim("1", equals="(-a)^(-b)", at={"a": "999999/1000000", "b": "1.000000999999"})
