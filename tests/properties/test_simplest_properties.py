"""The form that is shown has the value of the form that was derived, wherever that has one, and is no longer."""

import random

import drawn
import pytest
import sympy
from sympy import Rational, exp

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.symbols import s, symbol, t
from symshock.formula.formula import query_of
from symshock.numeric import working_precision
from symshock.numeric.evaluator import Scope, compiled, compiled_test
from symshock.symbolic import simplest
from symshock.symbolic.shortening.measure import length

a, b = symbol("a"), symbol("b")
HALVES = [Rational(k, 2) for k in range(1, 6)]
"""The break points of the random formulas, and the values of their parameters, so that ties are met."""


def value(expr, point):
    """None where it has none."""
    try:
        with working_precision(150):
            found = compiled(expr)(Scope(point))
    except (AccuracyError, UndefinedError):
        return None
    return found if found.is_finite() else None


def require_equal(original, short, points):
    """The number of points at which they were compared."""
    compared = 0
    for point in points:
        if (expected := value(original, point)) is not None:
            found = value(short, point)
            assert found is not None and found.overlaps(expected), (original, short, point)
            compared += 1
    return compared


class Formulas:
    def __init__(self, seed, x):
        self.random, self.x = random.Random(seed), x

    def number(self):
        return Rational(self.random.choice([-3, -2, -1, -1, 1, 1, 2, 3, 4]), self.random.choice([1, 1, 1, 2, 3]))

    def rate(self):
        return self.random.choice([a, b, a + b, a - b, a / b, 2 * a, *HALVES[:4]])

    def condition(self, depth=1):
        if depth and self.random.random() < 0.4:
            return self.random.choice([sympy.And, sympy.Or])(self.condition(0), self.condition(depth - 1))
        relation = self.random.choice([sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge, sympy.Lt, sympy.Le, sympy.Eq, sympy.Ne])
        left = self.random.choice([t, t, t, a, t - a, 2 * t + b, t * (a - b) + 1, sympy.floor(t), exp(-t)])
        return relation(left, self.random.choice([b, 1, *HALVES]))

    def leaf(self):
        x, shift, half, whole = self.x, self.random.randint(0, 2), self.random.choice(HALVES), sympy.floor(t / a)
        leaves = [
            *(x, a, b, self.number(), x + self.number(), x / 2 + half),
            *(exp(-self.rate() * x), 1 - exp(-self.rate() * x), exp(self.number() - x / 2)),
            *(sympy.sqrt(x), sympy.sqrt(half), sympy.sqrt(x**2 + half * x), x ** (a + shift), (x / 2 + half) ** -a),
            *(sympy.log(x + half), sympy.log(half + 1), sympy.cos(a * x), exp(a * sympy.log(x + half))),
            *(sympy.gamma(a + shift), sympy.factorial(whole + shift), sympy.floor(t - shift)),
            *(sympy.uppergamma(whole + shift, t), sympy.lowergamma(a + shift, t)),
            *(sympy.Max(0, half - t), abs(t - a), sympy.Heaviside(t - half, 1)),
        ]
        return self.random.choice(leaves)

    def formula(self, depth):
        if depth == 0:
            return self.leaf()
        first, second, kind = self.formula(depth - 1), self.formula(depth - 1), self.random.random()
        if kind < 0.15:
            rows = [(self.random.choice([first, second, 0]), self.condition()) for _ in range(3)]
            return sympy.Piecewise(*rows, (second, True))
        if kind < 0.3:
            return sympy.expand_mul(first * second, deep=False) + first * self.leaf()
        if kind < 0.45:
            return first / second if second != 0 else first
        return first * second if kind < 0.65 else first + self.number() * second

    def points(self):
        times = [0, 0, *HALVES, Rational(3, 7), Rational(31, 7)]
        return [{t: sympy.S(time), a: self.random.choice(HALVES), b: self.random.choice(HALVES)} for time in times]


@pytest.mark.parametrize("seed", drawn.seeds(25, 1))
def test_a_random_formula_keeps_its_values(seed):
    draw = Formulas(seed, t)
    original, given = draw.formula(2 + seed % 2), [draw.condition()] * (seed % 3 == 0)
    short = simplest(original, given)
    with working_precision(150):
        points = [each for each in draw.points() if all(compiled_test(one)(Scope(each)) for one in given)]
    require_equal(original, short, points)
    assert length(short) <= length(original)
    # On a long one the search stops early, and a second goes on from there.
    assert length(original) > 80 or length(simplest(short, given)) >= 0.8 * length(short)


@pytest.mark.parametrize("seed", drawn.seeds(10, 0.4, offset=1))
def test_a_transform_keeps_its_values_off_the_real_axis(seed):
    draw = Formulas(seed, s)
    original = draw.formula(2)
    frequencies = [-5 + sympy.I / 3, Rational(-1, 3) - 2 * sympy.I, 1 + 7 * sympy.I]
    points = [point | {s: frequency} for point in draw.points()[::4] for frequency in frequencies]
    require_equal(original, simplest(original, unsigned=[s]), points)


@pytest.mark.parametrize("seed", drawn.seeds(4, 0.2, offset=2))
def test_each_closed_step_of_a_model_keeps_its_values(seed):
    case = drawn.model(seed, symbolic=True)
    query = query_of(case.model.reliability())
    parameters = {symbol(name): number for name, number in query.spec.parameters.items()}
    points = [parameters | {t: Rational(time)} for time in case.times]
    for derived, shown in zip(query.as_derived.steps, query.derivation.steps, strict=True):
        original = derived.result
        assert length(shown.result) <= length(original)
        is_open = original.has(
            sympy.Integral, sympy.Sum, sympy.InverseLaplaceTransform, sympy.core.function.AppliedUndef
        )
        if not (is_open or original.is_Matrix) and original.free_symbols <= points[0].keys():
            require_equal(original, shown.result, points)
