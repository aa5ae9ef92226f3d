"""Each expected form is the one that a textbook prints."""

import pytest
import sympy
from sympy import Integral, Piecewise, Rational, Sum, exp, factorial, floor, gamma, log, oo, sqrt, uppergamma

import symshock as ss
from symshock.core.inverse_laplace import inverse_transform
from symshock.core.symbols import named, s, symbol, t
from symshock.records import Derivation, Notation, Step
from symshock.symbolic import simplest
from symshock.symbolic.shortening.derivations import shortest_steps

a, b, c, p, u, w = map(symbol, "abcpuw")
n, k = sympy.Symbol("n", integer=True, positive=True), sympy.Symbol("n", integer=True, nonnegative=True)
x, half = exp(-a * t), Rational(1, 2)

FORMS = {
    "gamma ratio": (gamma(floor(a) + 2) / factorial(floor(a)), floor(a) + 1),
    "floor": (floor(a - 1) + 1, floor(a)),
    "signs": (1 / (-a - b - c) - 1 / (-a - c), 1 / (a + c) - 1 / (a + b + c)),
    "multiplied out": (3 * x**2 * (1 - x) + x**3, 3 * x**2 - 2 * x**3),
    "factored": (a * x - a * x * exp(-b * t), a * x * (1 - exp(-b * t))),
    "ratio": ((6 * x**3 - 6 * x**2) * a / (2 * x**3 - 3 * x**2), 6 * a * (1 - x) / (3 - 2 * x)),
    "exponent": (exp(-b * t + b / a - b * x / a), exp(-b * t + b * (1 - x) / a)),
    "power": ((t / 2 + half) ** -5, 32 / (t + 1) ** 5),
    "power of a logarithm": (exp(-a * log(t + 1)), (t + 1) ** -a),
    "logarithms": (log(6) - log(4) + 2 * log(2), log(6)),
    "zero": (a / (a + b) + b / (a + b) - 1, 0),
    "named": (a * named("f", t) + b * named("f", t), (a + b) * named("f", t)),
    "matrix": (sympy.ImmutableMatrix([[1 / (-a - b), 0]]), sympy.ImmutableMatrix([[-1 / (a + b), 0]])),
    "series": (Sum(a * t ** (n - 1) / factorial(n - 1), (n, 1, oo)), a * Sum(t**k / factorial(k), (k, 0, oo))),
    "range": (Integral(Piecewise((exp(-(u**3)), u <= a), (0, True)), (u, 0, oo)), Integral(exp(-(u**3)), (u, 0, a))),
    "regions": (Piecewise((x, (t < 1) | (t < 2)), (a, t < half), (0, True)), Piecewise((x, t < 2), (0, True))),
    "neighbours": (
        Piecewise((a * (1 + b), t < 1), (a + a * b, t < 2), (0, True)),
        Piecewise((a * (1 + b), t < 2), (0, True)),
    ),
    "sign on a range": (
        Piecewise((t / ((t - 2) * (t**4 - 60)), t < 1), (0, True)),
        Piecewise((t / ((2 - t) * (60 - t**4)), t < 1), (0, True)),
    ),
    "folded": (1 - Piecewise((1 - t / b, t < b), (0, True)), Piecewise((t / b, t < b), (1, True))),
    "Poisson term": (
        uppergamma(floor(a) + 1, t) / factorial(floor(a))
        - Piecewise((uppergamma(floor(a - 1) + 1, t) / factorial(floor(a - 1)), a >= 1), (0, True)),
        t ** floor(a) * exp(-t) / factorial(floor(a)),
    ),
}

KEPT = {
    "a case at t = 0 alone": Piecewise((a, exp(-t) < 1), (b, True)),
    "a factor with no value on an empty range": Integral(exp(w**3) / t, (w, 0, t)),
    "logarithms of a complex variable": inverse_transform((log(s + 1) + log(s + 2) + log(s + 3)) / s**2, s, a),
    "powers of a complex variable": inverse_transform((s + 1) ** -a * (s + 2) ** -a, s, b),
    "a case that keeps a pole away": Piecewise((t, sympy.Eq(a, b)), ((exp(-b * t) - x) / (a - b), True)),
    "a case whose formula has poles beyond it": Piecewise(
        (uppergamma(floor(a), t) / gamma(floor(a)), a >= 1), (0, True)
    ),
    "a large order": uppergamma(10**6, t, evaluate=False) / factorial(10**6 - 1, evaluate=False),
    "a large formula": sympy.Add(*(sqrt(t + j) / (-a - j) for j in range(1, 200))),
}


@pytest.mark.parametrize("name", FORMS)
def test_the_usual_form_is_found(name):
    original, expected = FORMS[name]
    assert simplest(original) == expected


@pytest.mark.parametrize("name", KEPT)
def test_what_is_needed_stays(name):
    assert simplest(KEPT[name]) == KEPT[name]


def test_a_case_that_the_conditions_exclude_is_dropped():
    cases = Piecewise((a, a > 2), (b, True))
    assert simplest(cases, [a < 1, "a sentence"]) == b
    assert simplest(cases, [a < 3]) == cases


def test_the_cases_of_an_inner_integral_stay_inside_it():
    inner = Integral(Piecewise((1 / (-w - a), w < u), (w, True)), (w, 0, 1))
    outer = sympy.Expr.__new__(Integral, exp(inner), sympy.Tuple(u, 0, t))
    outer.is_commutative = True
    assert simplest(outer).free_symbols == {a, t}


def shown_conditions(result, *conditions):
    step = Step("given", "", Notation("f", "f"), result, conditions)
    return shortest_steps(Derivation((step,)), [each.name for each in result.free_symbols], [t], []).conditions


def test_conditions_are_plain_and_none_is_lost():
    assert shown_conditions(p, 1 - p >= 0, p <= 1, p < 2) == (p <= 1,)
    assert shown_conditions(p, 1 - p >= 0, sympy.Ne(1 - p, 0)) == (p < 1,)
    assert shown_conditions(a * b, a > b, b > 1, a > 1, "a sentence") == (a > b, b > 1, "a sentence")
    assert shown_conditions(t, exp(-t) < 1) == (exp(-t) < 1,)


def test_a_condition_on_s_goes_only_where_s_is_bound():
    assert shown_conditions(inverse_transform(exp(-sqrt(s)), s, a), "s > 0", s > b) == ()
    assert shown_conditions(exp(-sqrt(s)), "s > 0", s > b) == ("s > 0", s > b)


def test_a_model_shows_the_short_form():
    pair = ss.FatalShock(
        components=["Exponential(rate=a)", "Exponential(rate=b)"], common="Exponential(rate=c)", structure="parallel"
    )
    assert pair.mean().expr == 1 / (a + c) + 1 / (b + c) - 1 / (a + b + c)


def test_factors_with_large_coefficients_are_cancelled():
    first, second = 10**30 * a + 7, 3 * 10**25 * a + 1
    assert simplest(sympy.expand(first * second) / first) == second


def test_a_condition_in_cases_becomes_a_region():
    run = ss.RunShock(runs=[2], gap="Exponential(rate=1)", levels=["a"], magnitude="Uniform(low=0, high=b)").mean()
    exceeds = 1 - a / b
    assert run.conditions == (a < b,)
    assert sympy.cancel(run.expr - (1 + exceeds) / exceeds**2) == 0


def test_a_fault_in_the_search_leaves_the_formula(monkeypatch):
    def broken(*_):
        raise OverflowError

    monkeypatch.setattr("symshock.symbolic.shortening.derivations.shortened", broken)
    assert simplest(a / (a + b) + b / (a + b)) == a / (a + b) + b / (a + b)


def test_a_case_that_divides_by_zero_becomes_a_condition():
    ratio = Piecewise((a, t < 6), (0, True)) / Piecewise((6 - t, t < 6), (0, True))
    shown = shortest_steps(Derivation((Step("rule", "Reason.", Notation("r", "r"), ratio),)), ["t", "a"], {t}, ())
    assert (shown.expr, shown.conditions) == (a / (6 - t), (t < 6,))


def test_two_opposite_bounds_are_an_equality():
    assert simplest(Piecewise((x, (a <= b) & (a >= b)), (c, True))) == Piecewise((x, sympy.Eq(a, b)), (c, True))


def test_cases_come_in_the_order_of_time():
    time, end = ss.symbol("t"), ss.symbol("a")
    backwards = sympy.Piecewise((0, time >= 3), (1 / time, time >= 1), (2 - time**2, True))
    assert simplest(backwards) == sympy.Piecewise((2 - time**2, time < 1), (1 / time, time < 3), (0, True))
    unordered = sympy.Piecewise((0, time >= end), (1 / time, time >= 1), (2, True))
    assert simplest(unordered).subs({end: sympy.S.Half, time: sympy.Rational(3, 4)}) == 0
