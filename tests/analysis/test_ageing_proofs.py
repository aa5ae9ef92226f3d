"""No answer about all times rests on samples, and ordinary models get answers."""

import mpmath
import pytest
import sympy

import symshock as ss
from symshock.analysis.signs.limits import limit_at_infinity
from symshock.core.parser import to_expr

mp = mpmath.MPContext()
mp.dps = 50
EXP = "Exponential(rate=1)"


def system(*components, structure="series", **fields):
    return ss.System(components=list(components), structure=structure, **fields)


def rate(formula):
    return system(f"FromHazard(rate={formula})")


def answers(found):
    return tuple(each.answer for each in found)


def assert_witness(finding, level):
    s, t = (mp.mpf(sympy.Rational(finding.witness.at[name]).evalf(50)._mpf_) for name in "st")
    assert level(s + t) < level(s) + level(t)


def test_a_rate_that_tends_to_zero_is_not_nbu():
    fading = ss.ageing(ss.ChaMi(intensity="exp(-t/1000)", hazard_jump=1))
    assert answers(fading) == ("0", "upside-down unimodal", "no")
    assert_witness(fading.nbu, lambda t: mp.quad(lambda w: mp.exp(-w / 1000) * (1 - mp.exp(w - t)), [0, t]))
    narrow = ss.ageing(system("LogNormal(mu=0, sigma=0.1)"))
    assert answers(narrow) == ("0", "upside-down unimodal", "no")
    assert_witness(narrow.nbu, lambda t: -mp.log(mp.ncdf(-10 * mp.log(t))))
    peak = mp.findroot(lambda z: mp.npdf(z) / mp.ncdf(-z) - z - mp.mpf(1) / 10, 9.8)
    assert float(narrow.shape.values[0]) == pytest.approx(float(mp.exp(peak / 10)), rel=1e-14)


def test_a_slowly_fading_intensity_turns_the_rate_down():
    found = ss.ageing(ss.ChaMi(intensity="0.9*t^(-0.1)", hazard_jump=0.01), digits=6)
    assert answers(found) == ("0", "upside-down unimodal", "no")


def test_both_ends_are_settled():
    """The Weibull part is infinite at 0, and falls more slowly at the end than the gamma part rises."""
    found = ss.ageing(system("Weibull(shape=0.95, scale=100000)", "Gamma(shape=1.5, rate=0.001)"))
    assert answers(found) == ("1/1000", "non-monotone", "no")

    def hazard(t):
        x = t / 1000
        return (t / 10**5) ** mp.mpf("-0.05") * mp.mpf("0.95e-5") + mp.sqrt(x) * mp.exp(-x) / mp.gammainc(1.5, x) / 1000

    for change in found.shape.values:
        before, after = (mp.diff(hazard, mp.mpf(change.text) * (1 + step)) for step in (-1e-12, 1e-12))
        assert before * after < 0
    assert len(found.shape.values) == 2


def test_a_cycle_is_not_aliased():
    daily = "FromHazard(rate=(1 + 0.5*sin(2*pi*t))/10^6)"
    assert answers(ss.ageing(rate("(1 + cos(2*pi*t/24)^2)/10^5"), digits=4)) == ("none", "non-monotone", "no")
    found = ss.compare(system(daily), system("Exponential(rate=10^-6)"), digits=4)
    assert found.failure_rate.answer == "crossing"
    assert found.stochastic.answer == "first smaller"


def test_a_narrow_dip_is_found():
    shape = ss.ageing(rate("1 + t - 2*exp(-10^8*(t - 777)^2)"), digits=6).shape
    assert (shape.answer, [value.text for value in shape.values]) == ("non-monotone", ["777.000", "777.000"])


def test_a_late_crossing_is_found():
    found = ss.compare(system("Gamma(shape=2.5, rate=1)"), system("Exponential(rate=0.99)"))
    assert answers(found) == ("crossing", "crossing")
    late = mp.findroot(lambda t: mp.log(mp.gammainc(2.5, t, regularized=True)) + mp.mpf("0.99") * t, 1000)
    assert float(found.stochastic.values[0]) == pytest.approx(float(late), rel=1e-14)


def test_equal_needs_a_proof():
    six, seven = (ss.RunShock(runs=[run, 1], probabilities=[0.9899, 0.0001, 0.01], gap=EXP) for run in (6, 7))
    assert ss.compare(six, seven).stochastic.answer == "first smaller"
    assert answers(ss.compare(rate("1 + 10^-60*exp(-t)"), system(EXP))) == ("first smaller",) * 2
    assert (
        answers(ss.compare(system("Gamma(shape=1, rate=2)"), system("Weibull(shape=1, scale=0.5)"))) == ("equal",) * 2
    )
    # The two differ by less than a search can see, and no theorem or formula orders them.
    one, other = (
        ss.MixedShock(intensity=1, damage_jump=EXP, wear=wear, threshold=2) for wear in ("t", "t + sin(9*t)/10^40")
    )
    assert "equal" not in answers(ss.compare(one, other))


def test_a_search_alone_leaves_a_shape_undecided():
    found = ss.ageing(ss.MixedShock(intensity=1, damage_jump=EXP, wear="t", threshold=2))
    assert found.shape.answer == "undecided"
    assert "times from" in found.shape.evidence
    assert "it rises" in found.shape.evidence


@pytest.mark.parametrize(
    ("model", "due"),
    [
        (system("Gamma(shape=1 + a, rate=b)"), ("b", "increasing", "yes")),
        (system("Weibull(shape=0.5, scale=b)", "ParetoII(shape=a, scale=1)"), ("0", "decreasing", "no")),
        (system("Weibull(shape=a, scale=1)"), ("undecided",) * 3),
        (system("LogNormal(mu=m, sigma=s)"), ("0", "upside-down unimodal", "no")),
        (system("InverseGaussian(mean=1, shape=2*a)"), ("a", "upside-down unimodal", "no")),
        (system(*["Gamma(shape=2, rate=a)"] * 3, structure="2-out-of-3"), ("2*a", "increasing", "yes")),
        (system("Exponential(rate=a)", "Exponential(rate=b)", structure="parallel"), ("Min(a, b)", "undecided", "yes")),
        (ss.ChaMi(intensity="exp(-a*t)", hazard_jump="mu"), ("0", "upside-down unimodal", "no")),
        (ss.MixedShock(intensity="a", damage_jump="Gamma(shape=k, rate=1)", threshold="L"), ("a", "increasing", "yes")),
        (ss.MixedShock(intensity=1, baseline="t", wear="a*t", threshold=1), ("undecided", "increasing", "yes")),
        (system("Exponential(rate=a)", "Uniform(low=0, high=b)"), ("none", "increasing", "yes")),
        (rate("1 + floor(t)"), ("oo", "increasing", "yes")),
    ],
    ids=range(12),
)
def test_what_is_known_for_all_parameters(model, due):
    assert answers(ss.ageing(model)) == due


@pytest.mark.parametrize(
    ("first", "second", "due"),
    [
        (system("Gamma(shape=a, rate=2*b)"), system("Gamma(shape=a + 1, rate=b)"), ("first smaller",) * 2),
        (system("LogNormal(mu=m + 1, sigma=s)"), system("LogNormal(mu=m, sigma=s)"), ("second smaller",) * 2),
        (system("LogNormal(mu=0, sigma=a)"), system("LogNormal(mu=0, sigma=2*a)"), ("undecided",) * 2),
        (system("Weibull(shape=a, scale=1)", EXP), system(EXP), ("first smaller",) * 2),
        (system("3"), system("Uniform(low=1, high=3)"), ("second smaller",) * 2),
        (system(EXP, "Discrete(values=[1, 9], probabilities=[0.5, 0.5])"), rate("2"), ("crossing",) * 2),
    ],
    ids=range(6),
)
def test_orders(first, second, due):
    assert answers(ss.compare(first, second, digits=4)) == due


def test_jumps_outlast_the_shocks_that_caused_them():
    """So h + λ is no bound on the failure rate: here r(3) is about 0.025, and λ(3) about 0.0001."""
    found = ss.compare(rate("exp(-3t)"), ss.ChaMi(intensity="exp(-3t)", hazard_jump=1), digits=4)
    assert found.failure_rate.answer == "crossing"


def test_the_usual_order_is_proved_without_a_formula():
    shocks = ss.MixedShock(intensity=1, nonfatal=0.5, damage_jump="V", hazard_jump="V", random={"V": EXP}, threshold=1)
    found = ss.compare(shocks, rate("Piecewise((0.4, t < 1), (0.9, t < 2), (0.4, True))"), digits=4).stochastic
    assert (found.answer, found.basis) == ("first smaller", "formula")
    hump = ss.compare(shocks, rate("Piecewise((0.4, t < 1), (1.1, t < 2), (0.4, True))"), digits=4).stochastic
    assert (hump.answer, "intervals" in hump.evidence) == ("first smaller", True)
    assert float(shocks.cumulative_hazard().evaluate(t=2, digits=6)) > 1.5


def test_damage_series_gives_the_peak():
    """With a(t) = t·exp(-t) and exponential damage, R = exp(-t)·Σ a^k/k!·P(k, 2)."""
    model = ss.MixedShock(intensity=1, nonfatal="exp(-t)", hazard_jump=1, damage_jump=EXP, threshold=2)

    def level(t):
        bearable = [1, *(mp.gammainc(k, 0, 2, regularized=True) for k in range(1, 30))]
        return mp.log(sum(p * (t * mp.exp(-t)) ** k / mp.factorial(k) for k, p in enumerate(bearable)))

    shape = ss.ageing(model).shape
    assert (shape.answer, shape.basis) == ("upside-down unimodal", "formula")
    assert float(shape.values[0]) == pytest.approx(float(mp.findroot(lambda t: mp.diff(level, t, 2), 2)), rel=1e-14)


@pytest.mark.parametrize(
    ("formula", "limit"),
    [
        ("a*t^2*exp(-b*t) + c", "c"),
        ("(a*t + 1)/(b*t + c)", "a/b"),
        ("Piecewise((a, t < b), (c*(1 - exp(-t)), True))", "c"),
        ("exp((a - b)*t)", None),
        ("t^(a - 1)", None),
        ("(a*exp(-a*t) + b*exp(-b*t))/(exp(-a*t) + exp(-b*t))", None),
        ("a*(1 + sin(t))", None),
        ("(1 + a/t)^t", None),
    ],
)
def test_a_limit_with_parameters_holds_for_all_their_values(formula, limit):
    assert limit_at_infinity(to_expr(formula, "formula")) == (limit and to_expr(limit, "limit"))
