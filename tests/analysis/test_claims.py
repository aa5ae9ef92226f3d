from pathlib import Path

import pytest
import sympy

import symshock as ss

EXAMPLES = Path(__file__).parents[2] / "examples"
RATE = "lambda*(1 - exp(-mu*t))"  # Cha and Mi's Corollary 1
HAZARD = ss.ChaMi(intensity="lambda", hazard_jump="mu").hazard()
EXP = ss.Exponential(rate=1)


def number(check, name):
    return sympy.Rational(check.witness.at[name])


@pytest.mark.parametrize(
    "claim",
    [
        RATE,
        "2*lambda*sinh(mu*t/2)*exp(-mu*t/2)",
        f"Piecewise(({RATE}, t < mu), (lambda - lambda*exp(-mu*t), True))",
        f"Piecewise((lambda*(1 - exp(-lambda*t)), Eq(mu, lambda)), ({RATE}, True))",
        f"max(0, {RATE})",
        "lambda*mu*Integral(exp(-mu*w), (w, 0, t))",
    ],
)
def test_a_rearranged_formula_is_confirmed(claim):
    assert ss.check_claim(HAZARD, equals=claim)


def test_the_evidence_tells_a_proof_from_digits():
    assert ss.check_claim(HAZARD, equals=RATE).basis == "identity"
    series = ss.check_claim("exp(t)", equals="Sum(t^n/factorial(n), (n, 0, oo))", where="t < 50")
    assert (series.verdict, series.basis) == ("confirmed", "digits")
    assert "digits at" in series.evidence


@pytest.mark.parametrize("slip", ["1e-25", "1e-300", "exp(-1e6*(t - 1000)^2)", "exp(t - 2000)", "floor(t/5000)"])
def test_a_tiny_or_distant_slip_is_refuted(slip):
    check = ss.check_claim(HAZARD, equals=f"{RATE} + {slip}")
    assert check.verdict == "refuted"
    assert check.witness.claimed != check.witness.found
    assert check.witness.at.keys() == {"t", "lambda", "mu"}


@pytest.mark.parametrize(
    ("region", "inside"),
    [
        ("t > 1000", lambda t, lam, mu: t > 1000),
        ("And(t > 7, t < 7 + 1e-40)", lambda t, lam, mu: 7 < t < 7 + sympy.Rational(1, 10**40)),
        ("t < 1e-30", lambda t, lam, mu: t < sympy.Rational(1, 10**30)),
        ("Eq(mu, lambda)", lambda t, lam, mu: mu == lam),
        ("mu > 1e6*lambda", lambda t, lam, mu: mu > 10**6 * lam),
        ("And(t > mu, t < 2*mu - 1000)", lambda t, lam, mu: mu < t < 2 * mu - 1000),
        ("exp(-mu*t) < 1e-500", lambda t, lam, mu: mu * t > 1151),
        ("Eq(t, 17/3)", lambda t, lam, mu: t == sympy.Rational(17, 3)),
    ],
)
def test_every_branch_is_visited(region, inside):
    check = ss.check_claim(HAZARD, equals=f"Piecewise((lambda/3, {region}), ({RATE}, True))")
    assert check.verdict == "refuted"
    assert inside(*(number(check, name) for name in ("t", "lambda", "mu")))


def test_a_branch_of_the_model_is_visited():
    model = ss.ChaMi(intensity=0, baseline="Piecewise((2, And(t > 5000, t < 5000.001)), (1, True))")
    assert 5000 <= number(ss.check_claim(model.hazard(), equals=1), "t") <= sympy.Rational("5000.001")


def test_a_density_at_a_jump_is_a_convention_but_a_reliability_is_not():
    stepped = ss.ChaMi(intensity=0, baseline="Piecewise((1, t < 1), (3, True))").hazard()
    assert ss.check_claim(stepped, equals="Piecewise((1, t <= 1), (3, True))")
    worn = ss.MixedShock(intensity=1, nonfatal=0, wear="t", threshold=2).reliability()
    assert ss.check_claim(worn, equals="Piecewise((exp(-t), t <= 2), (0, True))")
    assert ss.check_claim(worn, equals="Piecewise((exp(-t), t < 2), (0, True))").witness.at == {"t": "2"}


def test_a_removable_singularity_is_reported():
    hazard = ss.ChaMi(intensity="exp(-t)", hazard_jump="mu").hazard()
    claim = "mu*(exp(-t) - exp(-mu*t))/(mu - 1)"
    check = ss.check_claim(hazard, equals=claim)
    assert check
    assert "mu - 1 = 0" in check.evidence
    assert not ss.check_claim(hazard, equals=claim, at={"mu": 1})


def test_a_claim_without_a_value_is_refuted_unless_its_domain_says_so():
    assert ss.check_claim(HAZARD, equals=f"Piecewise(({RATE}, t < 1))").witness.claimed == "no value"
    assert ss.check_claim(HAZARD, equals=f"Piecewise(({RATE}, t < 1))", where="t < 1")
    assert ss.check_claim("t", equals="t + log(2 - t) - log(abs(2 - t))").verdict == "refuted"


def test_an_infinite_mean_refutes_the_finite_formula():
    mean = ss.System(components=[ss.ParetoII(shape="a", scale=1)], structure="series").mean()
    check = ss.check_claim(mean, equals="1/(a - 1)")
    assert (check.verdict, check.witness.found) == ("refuted", "inf")
    assert ss.check_claim(mean, equals="1/(a - 1)", where="a > 1")


def test_a_stored_value_narrows_only_a_claim_that_does_not_mention_it():
    hazard = ss.ChaMi(intensity="lambda", hazard_jump="mu", parameters={"lambda": 2, "mu": 1}).hazard()
    numeric = ss.check_claim(hazard, equals="2 - 2*exp(-t)")
    assert numeric
    assert "lambda = 2" in numeric.evidence
    assert ss.check_claim(hazard, equals="lambda*mu*(1 - exp(-t))").verdict == "refuted"
    assert ss.check_claim(hazard, equals="lambda*mu*(1 - exp(-t))", at={"mu": 1})


def test_a_series_is_held_against_the_numeric_route():
    """Mercier and Pham's Example 5, with q = 1 and no wear."""
    reliability = ss.MixedShock(intensity=1, damage_jump=EXP, threshold=2).reliability()
    series = "exp(-t - 2)*Sum(2^k/factorial(k)*uppergamma(k + 1, t)*exp(t)/factorial(k), (k, 0, oo))"
    assert ss.check_claim(reliability, equals=series, at={"t": 1})
    assert ss.check_claim(reliability, equals=f"{series} + 1e-25", at={"t": 1}).verdict == "refuted"
    assert not ss.check_claim(reliability, equals=f"{series} + exp(-5000)", at={"t": 1})


def test_a_count_is_tried_at_whole_numbers():
    pmf = ss.RunShock(runs=[2, 1], probabilities=["3/4", 0, "1/4"], gap=EXP).shock_count_pmf()
    assert ss.check_claim(pmf, equals="(3/4)^(n - 1)/4").witness.at == {"n": "0"}
    assert ss.check_claim(pmf, equals="(3/4)^(n - 1)/4", where="n >= 1")


@pytest.mark.parametrize(
    ("value", "printed", "verdict"),
    [
        ("1/8", "0.12", "confirmed"),
        ("1/8", "0.13", "confirmed"),
        ("1/8 + 1e-60", "0.12", "refuted"),
        ("1/8 + exp(-100)", "0.12", "refuted"),
        ("1/8 + exp(-100)", "0.13", "confirmed"),
        ("(sin(1)^2 + cos(1)^2)/8", "0.12", "confirmed"),
        ("1.8964", "1.896", "confirmed"),
        ("1.8964", "1.8960", "refuted"),
        ("exp(-200)", "1.38e-87", "confirmed"),
        ("exp(-200)", "1.39e-87", "refuted"),
        ("exp(-200)", "0.000", "confirmed"),
        ("-5/3", "\N{MINUS SIGN}1.667", "confirmed"),
        ("oo", "7", "refuted"),
    ],
)
def test_rounding(value, printed, verdict):
    assert ss.check_claim(value, rounds_to=printed).verdict == verdict


def test_matrices():
    assert ss.check_claim(sympy.Matrix([[1, "a"], ["b", "a*b + a"]]), equals="[[1, a], [b, a*(b + 1)]]")
    assert "(2, 1)" in ss.check_claim([[1, "a"], ["b", 2]], equals=[[1, "a"], ["a", 2]]).evidence
    assert ss.check_claim([[1, 2], [3, 4]], equals=[1, 2, 3, 4]).witness.found == "a 2×2 matrix"
    assert ss.check_claim(["1/3", "2/3"], rounds_to=["0.33", "0.667"])


def test_unspecified_functions():
    """Cha and Mi's eqs. (2) and (11)."""
    (t, x, mu), rate = sympy.symbols("t x mu", positive=True), sympy.Function("lambda")
    hazard = ss.ChaMi(intensity=rate(t), hazard_jump=mu).hazard()
    proved = ss.check_claim(hazard, equals=mu * sympy.Integral(sympy.exp(mu * (x - t)) * rate(x), (x, 0, t)))
    assert (proved.verdict, proved.basis) == ("confirmed", "identity")
    parts = rate(t) - sympy.Integral(sympy.exp(mu * (x - t)) * rate(x).diff(x), (x, 0, t))
    tested = ss.check_claim(hazard, equals=parts - rate(0) * sympy.exp(-mu * t))
    assert tested
    assert "instances" in tested.evidence
    assert ss.check_claim(hazard, equals=parts).verdict == "refuted"


def test_a_constant_leaves_an_integral():
    (t, w, a), f = sympy.symbols("t w a", positive=True), sympy.Function("f")
    inside = sympy.Integral(f(w) / ((a + t - w) * (a + 1)), (w, 0, t))
    assert ss.check_claim(inside, equals=sympy.Integral(f(w) / (a + t - w), (w, 0, t)) / (a + 1)).basis == "identity"


def test_a_zero_in_disguise():
    """The change point of Cha and Mi's Example 4."""
    change = "log(xi/(lambda*mu))/(xi - mu)"
    slope = f"lambda*mu*exp(-mu*{change}) - xi*exp(-xi*{change})"
    assert ss.check_claim(slope, equals=0, where=["xi > mu", "xi > lambda*mu"])


def test_an_integer_symbol_is_whole():
    n, k = sympy.Symbol("n", integer=True), sympy.Symbol("k", integer=True)
    assert ss.check_claim(sympy.Sum(k, (k, 1, n)), equals=n * (n + 1) / 2, where=n < 100)
    assert ss.check_claim(sympy.Sum(k, (k, 1, n)), equals=n * n).verdict == "refuted"


def test_a_branch_inside_an_integral_is_visited():
    cut_short = "Integral(Piecewise((1/(1 + w), w < 5000), (0, True)), (w, 0, t))"
    assert number(ss.check_claim("log(1 + t)", equals=cut_short), "t") > 5000


def test_an_empty_domain_is_no_pass():
    assert ss.check_claim("t", equals="t", where=["t < a", "2*a < t"]).verdict == "undecided"


@pytest.mark.parametrize(
    ("claim", "named"),
    [
        ({}, "equals"),
        ({"equals": "1", "rounds_to": "1"}, "only one"),
        ({"equals": "lamda*t"}, "did you mean lambda"),
        ({"rounds_to": "1.5", "at": {"lambda": 1, "mu": 1}}, "t: has no value"),
        ({"rounds_to": "1/3"}, "decimal"),
        ({"equals": "1", "at": {"t": -1}}, "negative"),
        ({"equals": "1", "at": {"t": [1, 2]}}, "one value"),
        ({"equals": "1", "where": "t + 1"}, "condition"),
        ({"equals": "__import__('os')"}, "equals"),
    ],
)
def test_a_malformed_claim_is_refused(claim, named):
    with pytest.raises(ss.InputError, match=named):
        ss.check_claim(HAZARD, **claim)


def test_a_file():
    verdicts = {check.label: check.verdict for check in ss.check_claims(EXAMPLES / "claims.toml")}
    assert verdicts == {"closed form": "confirmed", "table entry": "confirmed", "first draft": "refuted"}


def claims_in(tmp_path, model, *claims, **at):
    path = tmp_path / "model.toml"
    path.write_text(model + "".join(f"\n[[claims]]\n{claim}" for claim in claims))
    return ss.check_claims(path, at)


def test_the_callers_values_never_narrow_a_formula(tmp_path):
    model = 'model = "cha-mi"\nintensity = "a"\nhazard_jump = 1\n[parameters]\na = 5'
    only_at_one = 'quantity = "hazard"\nequals = "a*(1 - exp(-1))"'
    decimal = 'quantity = "hazard"\nrounds_to = 1.2640'
    checks = claims_in(tmp_path, model, only_at_one, decimal, decimal.replace("40", "4"), t=1, a=2)
    assert [check.verdict for check in checks] == ["refuted", "refuted", "confirmed"]


def test_indices_and_of(tmp_path):
    model = 'model = "fatal-shock"\ncommon = "Exponential(rate=c)"\n'
    model += 'components = ["Exponential(rate=a)", "Exponential(rate=b)"]'
    checks = claims_in(
        tmp_path,
        model,
        'quantity = "tie_probability"\nat = { i = 1, j = 2 }\nequals = "c/(a + b + c)"',
        'quantity = "expectation"\nof = "x2"\nequals = "1/(b + c)"',
        'quantity = "joint_reliability"\nequals = "exp(-a*x1 - b*x2 - c*max(x1, x2))"',
        'quantity = "joint_reliability"\nequals = "exp(-a*x1 - b*x2 - c*x1)"',
    )
    assert [check.verdict for check in checks] == ["confirmed"] * 3 + ["refuted"]
    assert number(checks[3], "x1") < number(checks[3], "x2")


def test_an_error_names_its_claim(tmp_path):
    with pytest.raises(ss.InputError, match=r"claim 1 \(seven\), equal: .*did you mean equals"):
        claims_in(tmp_path, 'model = "cha-mi"\nintensity = 1', 'label = "seven"\nquantity = "hazard"\nequal = "1"')
