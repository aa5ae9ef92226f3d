"""On drawn models of every family, the displayed formula, `evaluate`, `to_numpy`, `to_scipy` and `sample` agree."""

import math
import random
from fractions import Fraction

import drawn
import numpy as np
import pytest
import sympy
from oracle import mp
from scipy import stats

import symshock as ss
from symshock.formula import query_of
from symshock.models.model import formula_named, quantities_of, spec_of
from symshock.numeric import approximate
from symshock.numeric.balls import raw_mpf

OPERATORS = sympy.Integral, sympy.InverseLaplaceTransform
SAMPLES = 4000
FALSE_ALARM = 1e-11
INSTANT = Fraction(1, 10**60)
"""In a model's unit of time. Even a Weibull life of shape 1/4 ends so soon with a probability of only about 1e-15."""


@pytest.mark.parametrize("seed", drawn.seeds(16, 0.55))
def test_every_way_to_a_value_agrees(seed):
    chooser = random.Random(f"values {seed}")
    case = drawn.model(seed, symbolic=chooser.random() < 0.25)
    print(case)
    ordinary = chooser.choice(case.ordinary)
    # An inversion is slow an instant before the wear reaches the threshold.
    is_inverted = case.model.reliability().expr.has(sympy.InverseLaplaceTransform)
    special = ["0", *chooser.sample(case.breaks, min(not is_inverted, len(case.breaks)))]
    lives = case.model.sample(SAMPLES, seed=seed)
    # A simulator finds the time at which wear passes the threshold only to within rounding.
    lives[lives < 1e-13 * case.scale] = 0

    for time in (ordinary, *special):
        curves_agree(case, time, is_special=time in special)
    for time in (ordinary, case.scale / 10**9):
        assert_frequency(lives > float(Fraction(time)), value(case.model.reliability(), t=time))
    floats = [float(Fraction(time)) for time in (ordinary, *special)]
    arrays_agree(case, floats, lives)
    if case.model.parameters and not is_inverted:
        free_parameters_agree(case, floats)
    further = chooser.choices([mean_agrees, quantile_agrees, own_quantity_agrees], [1, 1, 3])[0]
    if chooser.random() < 0.6 and not is_inverted:
        further(case, chooser, lives)


def value(formula, digits=12, **at):
    return mp.mpf(formula.evaluate(at, digits=digits).value)


def outcome(function, *arguments, **named):
    """The result, or the kind of refusal."""
    try:
        return function(*arguments, **named)
    except (ss.InputError, ss.UndefinedError) as refusal:
        return ss.InputError if isinstance(refusal, ss.InputError) else ss.UndefinedError


def is_refusal(found):
    return isinstance(found, type)


def close(first, second, tolerance):
    return first == second or abs(first - second) <= tolerance * min(abs(first), abs(second))


def displayed(formula, case, **at):
    """The formula as it is written. None where its conditions fail, or where it is only a limit at a break point."""
    numbers = {**case.model.parameters, **{name: sympy.Rational(str(each)) for name, each in at.items()}}
    relations = [each for each in formula.conditions if not isinstance(each, str)]
    symbols = sympy.Tuple(formula.expr, *relations).free_symbols
    assert {each.name for each in symbols} <= numbers.keys()
    point = {each: numbers[each.name] for each in symbols}
    if not all(each.xreplace(point) for each in relations) or (at.get("t") == "0" and "t > 0" in formula.conditions):
        assert case.model.parameters or "t" in at
        return None
    found = outcome(
        query_of(formula).quantity.evaluate_displayed or (lambda *given: approximate(*given, 7)), formula.expr, point
    )
    if found is ss.UndefinedError and at.get("t") in ("0", *case.breaks):
        return None
    if "no two of the roots coincide" in formula.conditions and (is_refusal(found) or found.is_nan()):
        return None
    if not found.is_finite():
        return mp.mpf(float(found))
    return mp.mpf(0) if found.contains(0) and found.rad() < 1e-40 else mp.make_mpf(raw_mpf(found))


def is_nested(expr):
    twice = any(len(each.limits) > 1 for each in expr.atoms(sympy.Integral))
    return twice or any(each.args[0].has(*OPERATORS) for each in expr.atoms(*OPERATORS))


def assert_displayed(formula, case, *allowed, **at):
    if is_nested(formula.expr):
        # Integrals within integrals take minutes as they are written.
        return
    found = displayed(formula, case, **at)
    assert found is None or any(close(found, each, 1e-5) for each in allowed), (formula, at, found, allowed)


def assert_frequency(events, probability):
    count, law = int(np.sum(events)), stats.binom(len(events), float(probability))
    assert min(law.cdf(count), law.sf(count - 1)) > FALSE_ALARM, (count / len(events), probability)


def jump(case, time, instant, digits):
    """The probability of failing within an instant of `time`, from whichever tail is the smaller."""
    ends = Fraction(time) - instant * case.scale, Fraction(time) + instant * case.scale
    is_early = value(case.model.reliability(), t=time) > 0.5
    formula = case.model.cdf() if is_early else case.model.reliability()
    before, after = (value(formula, digits, t=end) if end > 0 else mp.mpf(not is_early) for end in ends)
    return abs(before - after)


def curves_agree(case, time, is_special):
    model = case.model
    alive = value(model.reliability(), t=time)
    density, hazard = (outcome(value, formula, t=time) for formula in (model.pdf(), model.hazard()))
    assert 0 <= alive <= 1
    if model.reliability().closed_form or not is_special:
        assert_displayed(model.reliability(), case, alive, t=time)

    if is_refusal(density):
        assert is_special and density is hazard is ss.UndefinedError
        # Only an atom excuses that, or an infinite rate at 0.
        if time != "0" or "/sqrt" not in case.text:
            assert jump(case, time, INSTANT**4, 30) > jump(case, time, INSTANT**2, 30) / 2
        return
    # An integral over a mere instant may take minutes.
    is_probed = is_special and not model.reliability().expr.has(sympy.Integral)
    if is_probed:
        ends = (Fraction(time) + side * INSTANT * case.scale for side in (-1, 1))
        assert all(abs(value(model.reliability(), t=max(end, 0)) - alive) < 1e-10 for end in ends)
        assert time != "0" or alive == 1
    assert hazard is ss.UndefinedError if alive == 0 else close(hazard, density / alive, 1e-10)
    for formula, found in ((model.pdf(), density), (model.hazard(), hazard))[: 1 + (alive > 0)]:
        if is_probed and time == "0" and found == 0 and case.family != "mixed":
            # The density of a lognormal life is too small to tell from 0 so soon.
            assert 1 - value(model.reliability(), 66, t=INSTANT * case.scale) < float(INSTANT) / 100
        elif is_probed and time == "0":
            soon = value(formula, t=INSTANT * case.scale) * float(case.scale)
            assert soon > 100 if found == mp.inf else abs(found * float(case.scale) - soon) < 1e-9 * (1 + soon)
        # A sum over roots that cancels to 0 would be tried at ever higher precisions.
        if (formula.closed_form or not is_special) and not (found == 0 and formula.expr.has(sympy.RootSum)):
            # Where the density jumps, a formula may take either side.
            beside = [Fraction(time) + side * INSTANT * case.scale for side in (-1, 1) if is_special and time != "0"]
            assert_displayed(formula, case, found, *(value(formula, t=each) for each in beside), t=time)


def assert_same(found, expected):
    """A float is the value of `evaluate`, or a refusal is the same."""
    if is_refusal(found) or is_refusal(expected):
        assert found is expected
    else:
        assert close(float(found), float(expected), 1e-13), (found, expected)


def arrays_agree(case, times, lives):
    model, frozen = case.model, case.model.to_scipy()
    start, end = frozen.support()
    assert start * (1 - 1e-6) <= lives.min() and lives.max() <= end * (1 + 1e-6)
    for formula, method in ((model.reliability(), frozen.sf), (model.pdf(), frozen.pdf), (model.hazard(), None)):
        function = formula.to_numpy()
        assert outcome(function, [times[0], -times[0]]) is ss.InputError
        for time in times:
            expected = outcome(value, formula, 17, t=time)
            assert_same(outcome(function, time), expected)
            if method:
                assert_same(outcome(method, time), expected)
            if formula.quantity == "pdf" and time == times[0]:
                assert math.isclose(frozen.logpdf(time), mp.log(expected), rel_tol=1e-13, abs_tol=1e-13)


def free_parameters_agree(case, times):
    """Floating point reads the formula in symbols, which knows nothing of the values that make it degenerate."""
    formula = type(case.model)(**spec_of(case.model).fields).hazard()
    function, values = formula.to_numpy(), {name: float(each) for name, each in case.model.parameters.items()}
    for time in times:
        assert_same(outcome(function, time, **values), outcome(value, formula, 17, t=time, **values))
    assert outcome(function, times[0], **values | {"a": [values["a"], 0]}) is ss.InputError


def mean_agrees(case, chooser, lives):
    formula, reliability = case.model.mean(), case.model.reliability().expr
    is_dear = reliability.has(sympy.erfc, *OPERATORS) or reliability.count_ops() > (
        80 if case.model.parameters else 150
    )
    is_dear |= "load_factors" in case.text and ("Pareto" in case.text or "Uniform" in case.text)
    if case.family != "run" and is_dear:
        # Such a mean takes up to a minute.
        quantile_agrees(case, chooser, lives)
        return
    mean = value(formula, 8)
    if formula.closed_form:
        assert_displayed(formula, case, mean)
        assert_same(formula.to_numpy()(), value(formula, 17))
        variance, left = case.model.variance(), case.model.mean_residual_life()
        other, at = chooser.choice([(variance, {}), (left, {"t": case.ordinary[0]})])
        if other.closed_form and not is_refusal(found := outcome(value, other, 8, **at)):
            assert_displayed(other, case, found, **at)
    # A capped life has a bounded range, so Hoeffding's inequality holds for it.
    cap = np.sort(lives)[-SAMPLES // 10]
    if 0 < cap < math.inf:
        assert np.minimum(lives, cap).mean() <= mean + cap * math.sqrt(-math.log(FALSE_ALARM) / (2 * SAMPLES))
    assert mean == mp.inf or np.isfinite(lives).all()


def quantile_agrees(case, chooser, lives):
    formula, level = case.model.quantile(), chooser.choice([0.03, 0.41, 0.93])
    time = value(formula, 8, p=level)
    margin = math.sqrt(-math.log(FALSE_ALARM) / (2 * SAMPLES))
    assert np.mean(lives < time * (1 - 1e-5)) <= level + margin
    assert np.mean(lives <= time * (1 + 1e-5)) >= level - margin
    if 0 < time < mp.inf:
        below, above = (value(case.model.cdf(), t=float(time * factor)) for factor in (1 - 1e-6, 1 + 1e-6))
        assert below <= level <= above
    if case.model.reliability().closed_form:
        assert_displayed(formula, case, time, p=level)
        function = formula.to_numpy()
        assert close(function(level), time, 1e-7)
        assert outcome(function, [level, 1]) is ss.InputError


OWN_QUANTITIES = {
    "mixed": ["shock_convolution", "damage_transform", "reliability_transform", "fatal_probability",
              "sudden_probability", "soft_probability"],
    "run": ["shock_count_pmf", "shock_count_mean", "shock_count_variance", "shock_count_pgf", "laplace_transform"],
    "fatal": ["joint_density", "joint_reliability", "marginal_reliability", "tie_probability", "piece_mass",
              "piece_density"],
    "system": ["birnbaum", "barlow_proschan", "esary_proschan_lower", "esary_proschan_upper", "failure_to_open",
               "compensator_denominator", "compensator_weight", "transformed_compensator", "likelihood_ratio",
               "likelihood_mean", "q_reliability"],
}  # fmt: skip


def own_quantity_agrees(case, chooser, lives):
    name = chooser.choice([*OWN_QUANTITIES[case.family], "cdf", "cumulative_hazard"])
    if name == "transformed_compensator" and len(case.model.components) > 2:
        # Its derivation may take a minute.
        name = "compensator_weight"
    arguments = {"i": 1, "j": 2, "of": chooser.choice([[1], [1, 2]])}
    formula = outcome(
        formula_named, case.model, name, {each: arguments[each] for each in quantities_of(type(case.model))[name]}
    )
    if is_refusal(formula):
        # The manual lists what needs independent components, lives without atoms, or a pair.
        assert case.family == "system" and formula is ss.InputError
        formula = case.model.cdf()
    choices = {"n": [0, 1, 2, 2.5, 7, 40], "z": [-1.5, -0.5, 0, 0.9, 1, 1.01, 9], "s": [0, 0.5, 1e-6, 3e5]}
    times = [float(Fraction(time)) for time in case.times]
    at = {each: chooser.choice(choices.get(each, times)) for each in formula.variables}
    # Without a closed form `to_numpy` only calls `evaluate`, whose 17 digits of an integral are dear.
    expected = outcome(value, formula, 17 if formula.closed_form else 8, **at)
    if formula.closed_form:
        assert_same(outcome(formula.to_numpy(), **at), expected)
    is_ordinary = {float(Fraction(time)) for time in case.ordinary}.issuperset(
        at[each] for each in at.keys() - choices.keys()
    )
    if not is_refusal(expected) and is_ordinary and (formula.closed_form or formula.expr.count_ops() < 150):
        assert_displayed(formula, case, expected, **at)
