"""Whatever symshock prints as LaTeX reads back as an equal formula. This tests the printer as much as the reader."""

import functools
import os
import random

import drawn
import pytest
import sympy
from sympy.core.function import AppliedUndef

import symshock as ss
from symshock.analysis.claims.claim import subject_of
from symshock.analysis.claims.latex import topic_of
from symshock.analysis.claims.reading import entries, formulas
from symshock.core.work import within_time
from symshock.formula import display, query_of
from symshock.models.model import formula_named, quantities_of
from symshock.numeric import approximate
from symshock.records import Notation
from symshock.render import latex, printing, text
from symshock.render.latex_printer import name_latex
from symshock.tex.equations import read_latex
from symshock.tex.source import LatexSource
from symshock.tex.topic import Topic

ARGUMENTS = {"i": 1, "j": 2, "k": 2}
IS_STRESS = bool(os.environ.get("SYMSHOCK_STRESS_MODELS"))
SECONDS = 5 if IS_STRESS else 120
# A quick run takes a few of these from each model, and a stress run takes every quantity.
QUICK = (
    "reliability",
    "hazard",
    "pdf",
    "mean",
    "generator",
    "shock_count_pgf",
    "joint_reliability",
    "joint_density",
    "birnbaum",
)
NOT_ALONE = (AppliedUndef, sympy.MatrixExpr, sympy.Derivative, sympy.Limit)


def printed_forms(derivation):
    """For math mode, as running text with its conditions, and broken into short lines."""
    return {
        latex.derivation(derivation, False),
        latex.pasteable(derivation, False),
        latex.derivation(derivation, False, 20),
    }


def formulas_of(draw):
    model, quantities = draw.model, list(quantities_of(type(draw.model)).items())
    if not IS_STRESS:
        quantities = random.Random(draw.seed).sample([each for each in quantities if each[0] in QUICK], 3)
    for name, arguments in quantities:
        of = "x1*x2" if name == "expectation" else [1, 2]
        try:
            formula = formula_named(model, name, {key: ARGUMENTS.get(key, of) for key in arguments})
            if within_time(SECONDS, functools.partial(getattr, query_of(formula), "derivation")):
                yield formula
        except (ss.InputError, ss.AccuracyError, ss.UndefinedError):
            continue


def points(draw, symbols):
    for step, time in enumerate(draw.ordinary[1:3]):
        point = {}
        for place, each in enumerate(symbols):
            if each.name in draw.model.parameters:
                point[each.name] = draw.model.parameters[each.name]
            elif each.name == "n":
                point["n"] = sympy.Integer(3 + step)
            elif each.name in ("p", "z"):
                point[each.name] = sympy.Rational(2 + step, 7)
            else:
                point[each.name] = sympy.Rational(time) * sympy.Rational(7 + place, 7)
        yield point


def value(expr, point):
    values = {each: point[each.name] for each in expr.free_symbols}
    errors = (ss.AccuracyError, ss.UndefinedError)
    return within_time(SECONDS, lambda: approximate(expr, values, 15), errors)


@functools.cache
def is_equal(found, expected, draw):
    """None if the derived formula has no value to compare with."""
    if text.expression(found) == text.expression(expected):
        return True
    verdict = None
    for point in points(draw, sorted(found.free_symbols | expected.free_symbols, key=str)):
        if (truth := value(expected, point)) is not None and truth.is_finite():
            ours = value(found, point)
            if ours is not None and not abs(ours - truth).lower() <= 1e-11 * abs(truth).upper():
                return False
            verdict = verdict or (ours is not None or None)
    return verdict


def read_back(draw, formula):
    """How many of the printed forms were compared."""
    query = query_of(formula)
    expr = query.derivation.expr
    if printing.is_large_matrix(expr):  # It is printed as a summary.
        return 0
    steps_read_back(draw, formula)
    subject = subject_of(formula, [], None)
    derived, compared = entries(expr, "expr", lambda each, _: each), 0
    for printed in printed_forms(display.result(query)):
        (member,) = read_latex(LatexSource(printed, "latex"), topic_of(subject, query, None)).members
        read = formulas(member.value, "latex", subject.symbols)
        assert len(read) == len(derived), (draw, printed)
        verdicts = [is_equal(*pair, draw) for pair in zip(read.values(), derived.values(), strict=True)]
        assert False not in verdicts, (draw, printed)
        compared += all(verdicts)
    return compared


def read_alone(printed, expr):
    topic = Topic("it", [(name_latex(each.name), each) for each in expr.free_symbols])
    (member,) = read_latex(LatexSource(printed, "latex"), topic).members
    return member.value


def steps_read_back(draw, formula):
    """Those that have a meaning alone, which are the ones in the symbols of the result and in no other step's name."""
    derivation = query_of(formula).derivation
    for expr in (step.result for step in derivation.steps[:-1]):
        is_alone = isinstance(expr, sympy.Expr) and not expr.is_Matrix and not expr.has(*NOT_ALONE)
        if is_alone and expr.free_symbols <= derivation.expr.free_symbols:
            printed = latex.expression(expr)
            assert is_equal(read_alone(printed, expr), expr, draw) is not False, (draw, printed)


@pytest.mark.parametrize(
    "formula",
    [
        ss.RunShock(runs=[3], probabilities=["1 - a", "a"], gap="Gamma(shape=2, rate=3)").reliability(),
        ss.RunShock(runs=[3], gap="Exponential(rate=1)", levels=["a"], magnitude="Uniform(low=2, high=b)").pdf(),
        ss.MixedShock(intensity=1, damage_jump="Gamma(shape=0.5, rate=1)", wear="t", threshold=2).quantile(),
    ],
    ids=["a factored polynomial", "a polynomial with cases", "a series in an indicator"],
)
def test_awkward_displays_are_read(formula):
    topic = topic_of(subject_of(formula, [], None), query_of(formula), None)
    (member,) = read_latex(LatexSource(formula.latex(), "latex"), topic).members
    # The quantile's integrand is compared, at a time before the quantile and at one after it.
    sides = [each.function if isinstance(each, sympy.Integral) else each for each in (member.value, formula.expr)]
    for time in ("1/5", "19/10"):
        point = {"a": "9/4" if formula.quantity == "pdf" else "2/5", "b": 3, "p": "1/2"}
        point = {each.name: sympy.Rational(point.get(each.name, time)) for side in sides for each in side.free_symbols}
        assert float(value(sides[0], point)) == pytest.approx(float(value(sides[1], point)), rel=1e-11)


def test_a_divisor_may_be_a_product_of_cases_that_end_in_zero():
    ending = r"\begin{cases} %s - t & t < %s \\ 0 & \text{otherwise} \end{cases}"
    printed = rf"\frac{{1}}{{A B}}, \text{{ where }} A = {ending % (2, 2)}, \quad B = {ending % (3, 3)}"
    assert ss.check_claim("1/((2 - t)*(3 - t))", latex=printed, where="t < 2")


def test_eulers_constant_reads_back():
    expr = sympy.EulerGamma**2 + sympy.EulerGamma * ss.symbol("gamma")
    assert read_alone(latex.expression(expr), expr) == expr


def test_nested_conditions_keep_their_brackets_at_a_line_break():
    a, b, c, d = map(ss.symbol, "abcd")
    expr = sympy.Piecewise((a, ((a < b) | (c < d)) & ((a < c) | (b < d)) & ((a < 1) | (d > 2))), (b, True))
    for ems in (12, 20, 500):
        printed = latex.equation(ss.Step("", "", Notation("R", "R"), expr), ems)
        found = read_alone(printed, expr)
        assert found == expr, printed


@pytest.mark.parametrize("seed", [5, 6, 8, 11, *[7] * IS_STRESS, *drawn.seeds(0, 0.03)])
def test_printed_latex_reads_back_as_an_equal_formula(seed):
    draw = drawn.model(seed, symbolic=seed % 7 < 4)
    compared = sum(read_back(draw, formula) for formula in formulas_of(draw))
    if IS_STRESS and not compared:
        pytest.skip("no formula of this model was derived and evaluated in time")
    assert compared, draw
