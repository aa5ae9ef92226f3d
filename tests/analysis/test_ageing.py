import json
import random
from pathlib import Path

import mpmath
import pytest
import sympy
from sympy import log

import symshock as ss
from symshock.analysis.signs.proofs import is_nondecreasing, is_nonnegative, prove_signs
from symshock.cli import main
from symshock.core.parser import to_expr

EXAMPLES = Path(__file__).parents[2] / "examples"
EXP = ss.Exponential(rate=1)
BATHTUB = """Piecewise((exp(-t) + 1, t <= 4*log(2)), (17/16 - (1 - exp(-(t - 4*log(2))/2))/8, t <= 6*log(2)),
    (0.1*(t - 6*log(2))^2 + 1, True))""".replace("\n", "")
mp = mpmath.MPContext()
mp.dps = 60


def cha_mi(intensity, jump=1, baseline=0):
    return ss.ChaMi(intensity=intensity, hazard_jump=jump, baseline=baseline)


def mixed(**fields):
    return ss.MixedShock(**{"intensity": 1, "hazard_jump": EXP, "damage_jump": EXP, "threshold": 2, **fields})


def said(finding):
    return finding.answer, finding.basis


def exact(finding):
    return [value.exact for value in finding.values]


def is_right(value, truth):
    return abs(mp.mpf(value.text) - truth) <= mp.mpf(value.error_text) < abs(truth) * mp.mpf(10) ** (1 - value.digits)


@pytest.mark.parametrize(
    ("model", "limit", "shape", "changes", "nbu"),
    [
        (cha_mi("2 - exp(-t)", 1, 1), 3, "increasing", [], "yes"),
        (cha_mi("exp(-3t)", 1, 1), 1, "upside-down unimodal", [log(3) / 2], "no"),
        (cha_mi(1, 1, "2*exp(-t)"), 1, "decreasing", [], "no"),
        (cha_mi(1, 0.5, "exp(-3t)"), 1, "right-side-up unimodal", [2 * log(6) / 5], "no"),
        (cha_mi(0.5, 0.5, BATHTUB), sympy.oo, "bathtub", [4 * log(2), 6 * log(2)], "no"),
        (cha_mi("1 - (1 - 1/mu)*exp(-t)", "mu", "exp(-t)"), 1, "constant", [], "yes"),
    ],
    ids=range(1, 7),
)
def test_cha_mi_examples(model, limit, shape, changes, nbu):
    found = ss.ageing(model)
    assert (exact(found.limit), found.limit.basis) == ([limit], "theorem")
    assert (found.shape.answer, exact(found.shape), found.nbu.answer) == (shape, changes, nbu)
    assert found.shape.basis != "search"


def test_cha_mi_example_7():
    found = ss.compare(cha_mi("exp(-3t)", 1, 1), cha_mi("exp(-3t)", 2, 1))
    assert (said(found.failure_rate), exact(found.failure_rate)) == (("crossing", "formula"), [log(3)])
    assert said(found.stochastic) == ("second smaller", "theorem")


def test_cha_mi_theorem_3():
    assert said(ss.compare(cha_mi("1 + t^2"), cha_mi("2t")).failure_rate) == ("first smaller", "theorem")
    assert said(ss.compare(cha_mi("a*t", "mu"), cha_mi("a*t", "2*mu")).failure_rate) == ("second smaller", "theorem")


def test_a_change_point_without_a_closed_form_has_right_digits():
    proved = ss.ageing(cha_mi("t*exp(-2t)"), digits=40).shape  # r = e^-t - (1 + t)·e^-2t
    assert proved.basis == "formula"
    assert is_right(proved.values[0], mp.findroot(lambda t: 1 + 2 * t - mp.exp(t), 1.2))
    special = ss.ageing(cha_mi("1/(1 + t)"), digits=25).shape  # r' = λ - r
    root = mp.findroot(lambda t: mp.quad(lambda w: mp.exp(w - t) / (1 + w), [0, t]) - 1 / (1 + t), 1.3)
    assert special.answer == "upside-down unimodal"
    assert is_right(special.values[0], root)


def test_a_distant_or_narrow_dip_is_not_missed():
    far = ss.ageing(cha_mi(0, 0, "Piecewise((1 + t, t < 1e6), (1, True))"))
    assert (far.shape.answer, exact(far.shape)) == ("upside-down unimodal", [10**6])
    assert ss.ageing(cha_mi(0, 0, "(t - 5)^3 - 1e-30*t + 200")).shape.answer == "non-monotone"
    assert said(ss.ageing(cha_mi(0, 0, "(t - 5)^3 + 200")).shape) == ("increasing", "formula")


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        ("exp(t) - 1 - t - t^2/2", True),
        ("exp(t) - 1 - t - 0.5000001*t^2", False),
        ("(exp(-t) - 1/2)^2", True),
        ("exp(-2t) - exp(-t) + 1/4 - 1e-40", False),
        ("1 + sin(t)", True),
        ("0.999 + sin(t)", False),
        ("1 - 1e-9*log(1 + t)", False),
        ("exp(-t) - 1e-200", False),
        ("a - b", False),
        ("log(t)", False),
        ("tanh(1000*t) - t/(1 + t)", True),
        ("log(t + 1e-30)", False),
        ("t - 1 - log(t) + 1e-9", True),
    ],
)
def test_a_hypothesis_is_proved_and_not_sampled(formula, holds):
    assert is_nonnegative(to_expr(formula, "formula")) is holds


@pytest.mark.parametrize("seed", range(5))
def test_a_sign_pattern_finds_planted_zeros(seed):
    rng = random.Random(seed)
    levels = sorted({sympy.Rational(rng.randrange(1, 1000), 1000) for _ in range(3)}, reverse=True)
    late, t = 10 ** rng.randrange(1, 4), ss.symbol("t")
    planted = sympy.expand((late - t) * sympy.Mul(*(sympy.exp(-t) - level for level in levels)))
    pattern = prove_signs(planted)
    assert pattern.complete
    assert pattern.signs[0] == 1
    assert [float(cut.value(15)) for cut in pattern.turns] == pytest.approx([*(-mp.log(x) for x in levels), late])


def test_a_drop_is_a_fall():
    assert is_nondecreasing(to_expr("Piecewise((t, t < 2), (t + 1, True))", "formula"))
    assert not is_nondecreasing(to_expr("Piecewise((t, t < 2), (t - 1e-30, True))", "formula"))
    assert not is_nondecreasing(to_expr("t - floor(t)", "formula"))


def test_the_limit():
    assert ss.ageing(cha_mi("lambda", "mu", "h")).limit.answer == "h + lambda"
    assert ss.ageing(cha_mi("1 + sin(t)")).limit.answer == "none"
    # Half of the shocks do nothing.
    assert ss.ageing(cha_mi(4, ss.Discrete(values=[0, 1], probabilities=[0.5, 0.5]))).limit.answer == "2"
    assert ss.ageing(ss.MixedShock(intensity=1, wear="t", threshold=2)).limit.answer == "none"


def test_mercier_pham_example_13():
    falling = ss.ageing(mixed(nonfatal="exp(-t)"))
    assert said(falling.nbu) == ("yes", "theorem")
    assert "Theorem 9" in falling.nbu.evidence
    model = mixed(nonfatal="1 - exp(-3t)", threshold=4)
    rising = ss.ageing(model, digits=5).nbu
    s, t = (sympy.Rational(rising.witness.at[name]) for name in "st")
    first, second, both = (float(value) for value in model.reliability().table(t=[s, t, s + t]))
    assert rising.answer == "no"
    assert both > first * second


def test_theorem_9_is_not_used_beyond_its_hypotheses():
    wear = ss.GammaProcess(shape="sqrt(t)", rate=1)
    assert said(ss.ageing(ss.MixedShock(intensity=0, wear=wear, threshold=1), digits=4).nbu) == ("no", "search")


def test_mercier_pham_example_14():
    dependent = mixed(hazard_jump="V", damage_jump="V", random={"V": EXP})
    found = ss.compare(mixed(), dependent).stochastic
    assert said(found) == ("first smaller", "theorem")
    assert "Proposition 10" in found.evidence


def test_mercier_pham_example_15():
    """The first Λ is the larger, although the intensities cross."""
    models = (mixed(intensity=rate, nonfatal="1 - exp(-t)", hazard_jump=1) for rate in ("2*exp(-2t)", "exp(-t)"))
    found = ss.compare(*models, digits=5)
    assert said(found.stochastic) == ("first smaller", "theorem")
    assert "Proposition 11" in found.stochastic.evidence
    assert found.failure_rate.answer == "crossing"


def test_mercier_pham_section_5_1():
    found = ss.compare(mixed(nonfatal="exp(-t)", threshold="L"), mixed(nonfatal="exp(-2t)", threshold="L"))
    assert said(found.stochastic) == ("second smaller", "theorem")
    assert found.failure_rate.answer == "undecided"


def test_mercier_pham_section_7():
    """With u = e^-t, the cumulative hazards differ by (1 - u)²·(4u - 1)/6."""
    found = ss.compare(*(ss.ChaMi(intensity=rate, nonfatal="exp(-t)") for rate in ("2*exp(-2t)", "exp(-t)")))
    assert (said(found.stochastic), exact(found.stochastic)) == (("crossing", "formula"), [2 * log(2)])


def test_a_parallel_pair_rises_and_falls():
    found = ss.ageing(ss.load(EXAMPLES / "relay-pair.toml"))

    def log_reliability(t):
        return mp.log(mp.exp(-t) + mp.exp(-2 * t) - mp.exp(-3 * t))

    assert (found.limit.answer, found.shape.answer) == ("1", "upside-down unimodal")
    assert is_right(found.shape.values[0], mp.findroot(lambda t: mp.diff(log_reliability, t, 2), 1.4))


def test_the_limit_of_a_phase_type_life_is_its_slowest_rate():
    """Three harmful shocks in a row: the rates are 1 - x, for the roots of x³ = x²/2 + x/4 + 1/8."""
    model = ss.RunShock(runs=[3, 1], probabilities=[0.5, 0.5, 0], gap=EXP)
    root = mp.findroot(lambda x: x**3 - x**2 / 2 - x / 4 - mp.mpf(1) / 8, 0.9)
    assert is_right(ss.ageing(model).limit.values[0], 1 - root)


def test_families_are_compared_with_each_other():
    series = ss.FatalShock(common=EXP, components=[EXP, EXP], structure="series")
    assert ss.compare(series, cha_mi(0, 0, 3)).stochastic.answer == "equal"
    found = ss.compare(series, cha_mi(0, 0, "2t"))
    assert (exact(found.failure_rate), exact(found.stochastic)) == ([sympy.Rational(3, 2)], [3])


def test_a_life_that_ends_abruptly_is_not_ordered_by_its_failure_rate():
    abrupt = ss.MixedShock(intensity=0, baseline=1, wear="t", threshold=2)
    found = ss.compare(abrupt, cha_mi(0, 0, 2))
    assert (found.stochastic.answer, exact(found.stochastic)) == ("crossing", [2])
    assert found.failure_rate.answer == "crossing"


def test_findings_display_and_have_no_truth_value():
    found = ss.ageing(cha_mi(1))
    assert "<td" in found._repr_mimebundle_()["text/html"]
    with pytest.raises(TypeError, match="answer"):
        bool(found.nbu)


def test_bad_input():
    with pytest.raises(ss.InputError, match="second: must be a model"):
        ss.compare(cha_mi(1), "model.toml")
    with pytest.raises(ss.InputError, match="did you mean mu"):
        ss.ageing(cha_mi(1, "mu"), muu=1)


def run(capsys, *words):
    with pytest.raises(SystemExit) as stop:
        main([str(word) for word in words])
    return stop.value.code, capsys.readouterr().out


@pytest.mark.parametrize("form", ["text", "latex", "markdown", "csv"])
def test_every_format(capsys, form):
    status, out = run(capsys, "ageing", EXAMPLES / "fading-shocks.toml", "--format", form)
    assert status == 0
    assert "0.5493" in out


def test_json_and_status(capsys, tmp_path):
    pair = EXAMPLES / "fading-shocks.toml", EXAMPLES / "fading-harder-shocks.toml"
    status, out = run(capsys, "compare", *pair, "--format", "json", "--digits", 6)
    crossing = json.loads(out)["failure_rate"]["values"][0]
    assert (status, crossing["exact"], crossing["value"]) == (0, "log(3)", "1.09861")
    (path := tmp_path / "open.toml").write_text(
        'model = "cha-mi"\nintensity = "exp(-a*t)"\nhazard_jump = 1\nbaseline = "t"'
    )
    assert run(capsys, "ageing", path)[0] == 3
    assert run(capsys, "ageing", path, "--at", "a=3")[0] == 0
