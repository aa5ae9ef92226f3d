"""Phase-type laws against the matrix exponential, the defining integrals and the gamma law."""

import pickle

import mpmath
import pytest
import sympy

import symshock as ss
from symshock.laws import capabilities, to_law
from symshock.numeric import approximate, ball, working_precision

mp = mpmath.MPContext()
mp.dps = 40
t = ss.symbol("t")

SHAPES = {
    "repeated": ([1, 0, 0], [[-2, 2, 0], [0, -2, 1], [0, 0, -2]]),
    "surds": (["1/4", "3/4"], [[-3, 1], [1, -2]]),
    "waves": ([1, 0, 0], [[-2, 2, 0], [0, -2, 2], ["1/4", 0, -2]]),
    "cubic": ([1, 0, 0], [[-2, 2, 0], [0, -2, 2], [1, 0, -2]]),
    "irrational": ([1, 0], [["-sqrt(2)", 1], [1, "-pi"]]),
}


def twice(initial, generator):
    """The sum of two independent copies, which repeats every pole."""
    start, rates = (sympy.Matrix(sympy.S(each)) for each in ([initial], generator))
    link = -rates * sympy.ones(rates.rows, 1) * start
    return [*start, *[0] * rates.rows], sympy.Matrix.vstack(rates.row_join(link), (0 * rates).row_join(rates)).tolist()


SHAPES |= {f"{name} twice": twice(*SHAPES[name]) for name in ("surds", "waves", "cubic")}


def number(expr):
    return mp.mpf(approximate(expr, {}, 30).mid().str(35, radius=False))


@pytest.fixture(params=SHAPES)
def shape(request):
    initial, generator = SHAPES[request.param]
    start, rates = (mp.matrix(sympy.Matrix(sympy.S(each)).evalf(45).tolist()) for each in ([initial], generator))
    return ss.PhaseType(initial=initial, generator=generator), start, rates


def test_formulas_agree_with_the_matrices(shape):
    law, start, rates = shape
    ones, x = mp.ones(rates.rows, 1), mp.mpf(3) / 2
    flow = start * mp.expm(rates * x)
    pairs = [
        (law.survival("3/2"), flow * ones),
        (law.pdf("3/2"), -flow * rates * ones),
        (law.transform("3/2"), -start * (x * mp.eye(rates.rows) - rates) ** -1 * rates * ones),
        (law.moment(3), 6 * start * (-rates) ** -3 * ones),
        (law.moment("k").subs(ss.symbol("k"), 3), 6 * start * (-rates) ** -3 * ones),
    ]
    for formula, expected in pairs:
        assert not formula.has(sympy.I)
        assert abs(number(formula) / expected[0] - 1) < 1e-28


def test_sampler_follows_the_law(shape):
    law, start, rates = shape
    drawn = law.sample(100_000, seed=1)
    for x in (0.5, 2):
        assert (drawn > x).mean() == pytest.approx(float(mp.fsum(start * mp.expm(rates * x))), abs=0.008)


def test_gamma_mixture_sums_to_the_transform(shape):
    law, start, rates = shape
    with working_precision(100):
        mixture = capabilities(law).gamma_mixture()
        rate = ball(mixture.rate) + 1
        weights, z = mixture.weights(rate, 80), rate / (rate + 3)
        found = float(sum(weight * z ** (k + 1) for k, weight in enumerate(weights)))
    assert min(map(float, weights)) >= 0
    assert found == pytest.approx(float(-mp.fsum(start * (3 * mp.eye(rates.rows) - rates) ** -1 * rates)), rel=1e-12)


def test_a_fractional_moment_is_that_of_the_gamma_law():
    erlang = to_law("PhaseType(initial=[1, 0], generator=[[-3, 3], [0, -3]])", "gap")
    assert erlang.moment("1/2") == sympy.gamma(sympy.Rational(5, 2)) / sympy.sqrt(3)


def test_symbolic_rates_may_coincide():
    a, b = map(ss.symbol, "ab")
    survival = ss.PhaseType(initial=[1, 0], generator=[["-a", "a"], [0, "-b"]]).survival(t)
    assert sympy.expand(survival.subs({a: 2, b: 2}) - (1 + 2 * t) * sympy.exp(-2 * t)) == 0
    assert sympy.expand(survival.subs({a: 1, b: 2}) - 2 * sympy.exp(-t) + sympy.exp(-2 * t)) == 0


def test_rates_that_are_equal_in_disguise():
    law = ss.PhaseType(initial=[1, 0], generator=[["-log(4)", "log(4)"], [0, "-2*log(2)"]])
    assert float(approximate(law.survival(1), {}, 12)) == pytest.approx((1 + float(mp.log(4))) / 4, rel=1e-10)


def test_a_sum_over_roots_survives_substitution_and_pickling():
    survival = ss.PhaseType(initial=[1, 0, 0], generator=[["-a", "a", 0], [0, -2, 2], [1, 0, -2]]).survival(t)
    assert pickle.loads(pickle.dumps(survival)) == survival
    assert complex(survival.subs({t: 0, ss.symbol("a"): 2}).evalf(20)) == pytest.approx(1)


def test_only_real_poles_are_tame():
    tame = {
        name for name, (i, g) in SHAPES.items() if capabilities(ss.PhaseType(initial=i, generator=g)).talbot_applies()
    }
    assert tame == {"repeated", "surds", "surds twice", "irrational"}


@pytest.mark.parametrize("field", ["hazard_jump", "damage_jump"])
def test_as_a_jump_it_matches_the_gamma_law(field):
    laws = ss.PhaseType(initial=[1, 0], generator=[[-3, 3], [0, -3]]), ss.Gamma(shape=2, rate=3)
    ours, known = (
        ss.MixedShock(intensity=1, threshold=2, **{field: law}).reliability().evaluate(t=1, digits=25) for law in laws
    )
    assert (ours.text, ours.assurance) == (known.text, "proved")


def test_as_a_component_with_complex_poles():
    initial, generator = SHAPES["cubic"]
    pair = ss.System(
        components=[ss.PhaseType(initial=initial, generator=generator), "Exponential(rate=1)"], structure="series"
    )
    # The mean of the minimum is initial·(I - generator)^-1·e.
    assert pair.mean().evaluate(digits=12).text == f"{19 / 23:.12f}"


@pytest.mark.parametrize(
    ("initial", "generator", "message"),
    [
        ([0.5, 0.3], [[-1, 0], [0, -1]], "initial: must sum to 1, but sums to 4/5"),
        ([1.5, -0.5], [[-1, 0], [0, -1]], "initial: must not be negative"),
        ([1, 0], [[-1, 0]], "generator: must have 2 rows"),
        ([1, 0], [[-1, 0], [-1]], "generator: row 2 must have 2 entries"),
        ([1, 0], [-1, -1], "generator: row 1: must be a list"),
        ([1, 0], [[-1, 0], [0, 0]], "generator: row 2 must have a negative diagonal"),
        ([1, 0], [[-1, -1], [0, -1]], "generator: row 1 has the negative rate -1 in column 2"),
        ([1, 0], [[-1, 0], [3, -2]], "generator: row 2 must not sum to more than 0"),
        ([1, 0, 0], [[-2, 1, 0], [0, -1, 1], [0, 1, -1]], "generator: row 2 is a phase from which absorption is never"),
        ([1], [["-t"]], "generator: row 1: must be a constant"),
    ],
)
def test_refusals(initial, generator, message):
    with pytest.raises(ss.InputError, match=message):
        ss.PhaseType(initial=initial, generator=generator)
