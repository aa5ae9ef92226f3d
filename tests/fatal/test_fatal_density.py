"""The pieces and the unified density, against the paper's formulas."""

import itertools
import pickle

import numpy as np
import pytest
import sympy
from sympy import Rational, exp
from typeset import assert_compiles_cleanly, needs_tex

import symshock as ss

a0, a1, a2, a3, a4 = RATES = sympy.symbols("a0:5", positive=True)
x1, x2, x3 = X = sympy.symbols("x1:4", positive=True)
z0, z1, z2 = sympy.symbols("z0:3", positive=True)
ORDERS = [order for order in itertools.product((1, 2, 3), repeat=3) if 1 in order]
"""Every arrangement of three coordinates, ties included."""


def marshall_olkin():
    return ss.FatalShock.marshall_olkin(common_rate=a0, rates=[a1, a2, a3])


def mixed():
    laws = ["Weibull(shape=2, scale=3)", "ParetoII(shape=2.5, scale=2, location=1)", "Uniform(low=0.5, high=9)"]
    return ss.FatalShock(common="Uniform(low=1, high=3)", components=laws, scale=[1, 2, 0.5], shift=[1, 0, 2])


def at(formula, *point):
    return formula.evaluate(dict(zip(formula.variables, point, strict=True)), digits=30)


@pytest.mark.parametrize("point", ORDERS)
def test_marshall_olkin_is_the_papers_formula(point):
    z, rates = max(point), (a1, a2, a3)
    last = [i for i in range(3) if point[i] == z]
    lead = a0 if len(last) > 1 else a0 + rates[last[0]]
    printed = lead * sympy.prod(rates[i] for i in range(3) if i not in last) * exp(-a0 * z - np.dot(rates, point))
    derived = marshall_olkin().joint_density().expr.subs(dict(zip(X, point, strict=True)))
    assert sympy.expand(derived - printed) == 0


@pytest.mark.parametrize("standardised", ORDERS)
def test_pareto_is_the_papers_formula(standardised):
    shapes, scales, locations = (a1, a2, a3), (2, 5, Rational(1, 3)), (1, 0, 4)
    model = ss.FatalShock.pareto(common_shape=a0, shapes=shapes, scales=scales, locations=locations)
    z = sympy.Integer(max(standardised))
    last = [i for i in range(3) if standardised[i] == z]
    printed = (1 + z) ** (-a0 - 1 - sum(shapes[i] for i in last))
    printed *= a0 if len(last) > 1 else (a0 + shapes[last[0]]) / scales[last[0]]
    for i in set(range(3)) - set(last):
        printed *= shapes[i] / scales[i] * (1 + standardised[i]) ** (-shapes[i] - 1)
    point = {x: scale * u + mu for x, scale, u, mu in zip(X, scales, standardised, locations, strict=True)}
    assert sympy.simplify(model.joint_density().expr.subs(point) / printed) == 1
    values = {a0: 2, a1: 3, a2: 1, a3: 4}
    assert model.joint_density().evaluate(point | values).exact == printed.subs(values)


def test_the_uniform_example():
    model = ss.FatalShock.uniform(common_high=a0, highs=[a1, a2, a3, a4])
    piece = next(piece for piece in model.pieces() if piece.subset == (1, 3))
    assert (piece.variables, piece.map) == ((z0, z1, z2), (z0, z1, z0, z2))
    (inside, support), outside = piece.density.expr.args
    assert sympy.expand(inside - (a1 - z0) * (a3 - z0) / sympy.prod(RATES)) == 0
    assert outside.expr == 0
    for point in itertools.product((1, 3, 5), (2, 4, 7), (2, 4, 7)):
        values = dict(zip((*RATES, z0, z1, z2), (6, 4, 3, 8, 9, *point), strict=True))
        expected = max(point[1:]) < point[0] < 4 and point[1] < 3
        assert bool(support.subs(values)) == bool(piece.support.subs(values)) == expected


@pytest.mark.parametrize(
    "model",
    [
        marshall_olkin(),
        ss.FatalShock.pareto(common_shape=a0, shapes=[a1, a2], scales=["s1", "s2"], locations=["m1", "m2"]),
        ss.FatalShock.uniform(common_high=2, highs=[1, 3, 4, 5]),
        ss.FatalShock(common="FromHazard(rate=exp(-t))", components=["Uniform(low=0, high=1)"]),
    ],
)
def test_the_masses_sum_to_exactly_one(model):
    total = sum(piece.mass.expr for piece in model.pieces())
    assert sympy.QQ.frac_field(*RATES).from_sympy(total.expand() if total.is_number else total) == 1


def test_symbolic_uniform_masses_sum_to_one_in_every_order():
    total = sum(piece.mass.expr for piece in ss.FatalShock.uniform(common_high=a0, highs=[a1, a2]).pieces())
    assert {total.subs(dict(zip(RATES, ends, strict=False))) for ends in ORDERS} == {1}


def test_an_unspecified_law_gives_the_general_formulas():
    t = ss.symbol("t")
    h0, h1, h2 = sympy.symbols("h0:3", cls=sympy.Function)
    f, f1, f2, tail, tail1, tail2 = sympy.symbols("f f_1 f_2 Fbar Fbar_1 Fbar_2", cls=sympy.Function)
    model = ss.FatalShock(common=ss.FromHazard(rate=h0(t)), components=[ss.FromHazard(rate=h(t)) for h in (h1, h2)])
    assert model.piece_density([1]).steps[-2].result.args[0] == (f(z0) * f2(z1) * tail1(z0), z0 > z1)
    assert model.piece_density([]).steps[-2].result == f1(z1) * f2(z2) * tail(sympy.Max(z1, z2))
    general = model.joint_density().steps[-2].result
    assert general.subs({x1: 2, x2: 1}) == (f1(2) * tail(2) + f(2) * tail1(2)) * f2(1)
    assert general.subs({x1: 2, x2: 2}) == f(2) * tail1(2) * tail2(2)
    constant = model.joint_density().expr.replace(h0, lambda _: a0).replace(h1, lambda _: a1).replace(h2, lambda _: a2)
    assert sympy.simplify(constant.subs({x1: 2, x2: 1}).doit() - (a0 + a1) * a2 * exp(-2 * a0 - 2 * a1 - a2)) == 0


def test_the_measure_must_leave_out_ties_below_the_maximum():
    model = ss.FatalShock.marshall_olkin(common_rate="1/2", rates=[1, 2, 3])
    density, excess, gap = model.joint_density().expr, 0, sympy.Symbol("gap", positive=True)
    for piece in model.pieces():
        if len(piece.subset) == 2:
            assert piece.region == (z1 < z0)
            beyond = density.subs(dict(zip(X, piece.map, strict=True))).subs(z1, z0 + gap)
            excess += sympy.integrate(beyond.expand(), (gap, 0, sympy.oo), (z0, 0, sympy.oo))
    assert 1 + excess == Rational(35, 13)


def test_ties_are_decided_exactly():
    density = ss.FatalShock.marshall_olkin(common_rate=1, rates=[2, 3]).joint_density()
    assert float(at(density, "log(4)", "2*log(2)")) == pytest.approx(4.0**-6)
    assert float(at(density, "1 + 10^-200", 1)) == pytest.approx(9 * np.exp(-6))
    scaled = ss.FatalShock.pareto(common_shape=1, shapes=[1, 1], scales=[3, 1]).joint_density()
    assert at(scaled, 0.3, 0.1).exact == Rational(11, 10) ** -4


def test_values_agree_with_the_formulas_on_and_off_the_support():
    model, times = mixed(), (0, Rational(3, 4), 3, 4)
    for formula in (model.joint_density(), model.joint_reliability()):
        for point in itertools.product(times, repeat=3):
            written = formula.expr.xreplace(dict(zip(X, map(sympy.S, point), strict=True)))
            assert float(at(formula, *point)) == pytest.approx(float(written), rel=1e-13, abs=0)


def test_many_components_list_no_subsets():
    model = ss.FatalShock.marshall_olkin(common_rate=2, rates=[1] * 200)
    assert float(at(model.joint_density(), *[1] * 150, *["1/2"] * 50)) == pytest.approx(2 * np.exp(-177), rel=1e-13)
    assert float(model.reliability().evaluate(t=5)) == pytest.approx(np.exp(-10) * (1 - (1 - np.exp(-5)) ** 200))
    # The integral of 2·exp(-2z)·(1 - exp(-z))^200 is a beta function.
    assert float(model.piece_mass([]).evaluate()) == pytest.approx(2 / (201 * 202), rel=1e-13)


@pytest.mark.parametrize("count", [3, 6])
def test_the_displayed_density_is_a_product_with_one_formula_for_all_components(count):
    rates = [f"alpha{i}" for i in range(1, count + 1)]
    density = ss.FatalShock.marshall_olkin(common_rate="alpha0", rates=rates).joint_density()
    first, *definitions = (each.text for each in density.equations)
    assert all(f"g(x{i}, alpha{i})" in first for i in range(1, count + 1))
    assert len(definitions) <= 4


@needs_tex
def test_the_derivations_compile(tmp_path):
    pareto = ss.FatalShock.pareto(common_shape=a0, shapes=[a1, a2], scales=["s1", "s2"], locations=["m1", "m2"])
    formulas = [model.joint_density() for model in (marshall_olkin(), pareto, mixed())]
    formulas += [mixed().piece_density([]), mixed().piece_mass([2]), pareto.covariance(1, 2)]
    body = "\n\n".join(formula.latex(steps=True) for formula in formulas)
    path = tmp_path / "fatal.tex"
    path.write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath,amssymb,graphicx}}\begin{{document}}{body}\end{{document}}"
    )
    assert_compiles_cleanly(path)


def test_a_set_may_be_given_in_several_ways():
    model = marshall_olkin()
    assert len({model.piece_mass(of) for of in ([3, 1], {1, 3}, "1,3", "{1, 3}")}) == 1
    assert pickle.loads(pickle.dumps(model.piece_mass("{}"))) == model.piece_mass([])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"common": 2}, "common: must be a continuous distribution"),
        ({"components": ["Discrete(values=[1], probabilities=[1])"]}, r"components\[1\]: must be a continuous"),
        ({"components": "Exponential(rate=1)"}, "components: must be a list"),
        ({"scale": [1]}, "scale: needs one entry for each of the 2"),
        ({"scale": [1, 0]}, "scale: must be positive"),
        ({"shift": [-1, 0]}, "shift: must not be negative"),
    ],
)
def test_a_bad_field_is_named(fields, message):
    with pytest.raises(ss.InputError, match=message):
        ss.FatalShock(**{"common": "Exponential(rate=1)", "components": ["Exponential(rate=1)"] * 2, **fields})


def test_a_bad_argument_is_named():
    model = marshall_olkin()
    for ask, message in [
        (lambda: model.covariance(1, 4), "j: there is no component 4"),
        (lambda: model.piece_mass([1, 1]), "twice"),
        (lambda: model.expectation("x4"), "x4 is no lifetime"),
    ]:
        with pytest.raises(ss.InputError, match=message):
            ask()


def test_fields_read_back():
    own = sympy.Symbol("s")
    model = ss.FatalShock(
        common="Exponential(rate=c)", components=["Exponential(rate=1)"] * 3, scale=[own, 1, 2], cuts=[[1], [2, 3]]
    )
    assert (model.scale, model.shift, model.structure, model.cuts) == ((own, 1, 2), (0, 0, 0), None, ((1,), (2, 3)))
    names = ("common", "components", "scale", "shift", "structure", "cuts", "paths", "parameters")
    assert ss.FatalShock(**{name: getattr(model, name) for name in names}) == model
