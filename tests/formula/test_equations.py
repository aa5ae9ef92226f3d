"""A result as it is displayed: short equations in names, which say what the formula says."""

import dataclasses
import json
import pickle

import numpy as np
import pytest
import sympy
from displayed import marks, read, require_same

import symshock as ss
from symshock.cli import main
from symshock.core.parser import to_expr
from symshock.core.record_data import Presentation, layout_of
from symshock.formula import display, query_of
from symshock.formula.display.definitions import needed
from symshock.formula.display.naming import Naming
from symshock.render import text

DAMAGE = {"intensity": "2*t", "nonfatal": "exp(-t/4)", "hazard_jump": "V", "damage_jump": "2*V + W", "threshold": 5}
RANDOM = {"V": "Exponential(rate=4)", "W": "Gamma(shape=2, rate=3)"}
PARETO = ["ParetoII(shape=3, scale=2, location=1)", "ParetoII(shape=4, scale=5, location=0)"]
WAVES = "a*(1 + cos(A*t))"


def runs():
    return ss.RunShock(runs=[4, 2], probabilities=["1/2", "3/10", "1/5"], gap="Exponential(rate=1)")


LONG = {
    "a transform": lambda: ss.MixedShock(**DAMAGE, random=RANDOM).hazard(),
    "an integral": lambda: ss.MixedShock(**DAMAGE, random=RANDOM).mean(),
    "roots": lambda: runs().hazard(),
    "radicals": lambda: ss.RunShock(runs=[2], probabilities=["1 - p", "p"], gap="Exponential(rate=c)").hazard(),
    "cases": lambda: ss.FatalShock(
        common="ParetoII(shape=2, scale=1)", components=PARETO, scale=[2, 5], shift=[1, 0], structure="parallel"
    ).hazard(),
}


@pytest.mark.parametrize("kind", LONG)
def test_a_long_result_is_a_few_short_equations_that_say_the_same(kind):
    formula = LONG[kind]()
    sizes = [marks(each.latex) for each in formula.equations]
    assert max(sizes) <= 90
    assert len(sizes) <= 8
    assert formula.latex().count(r"\text{where }") == (len(sizes) > 1)
    require_same(formula, {"t": "1.3", "p": "0.4"})


def test_a_short_result_is_one_equation():
    (equation,) = ss.ChaMi(intensity="lambda", hazard_jump="mu").hazard().equations
    assert (equation.text, equation.latex) == (
        "r(t) = lambda*(1 - exp(-mu*t))",
        r"r(t) = \lambda \left(1 - e^{-\mu t}\right)",
    )


def test_a_long_result_keeps_the_names_of_its_derivation():
    first, second, *_ = LONG["an integral"]().equations
    assert first.text == "E[tau] = Integral(R(u), (u, 0, oo))"
    assert second.text.startswith("R(t) = ")


def test_independent_damage_is_shown_as_the_series_and_checked_as_such():
    mean = ss.MixedShock(intensity=2, damage_jump="Weibull(shape=2, scale=1)", threshold=3).mean()
    assert not mean.expr.has(sympy.Sum)
    assert "Sum(G_n, (n, 1, oo))" in mean.equations[0].text
    assert mean.check(samples=20_000)


def test_a_sum_of_many_terms_is_split():
    components = [f"Exponential(rate=a{i})" for i in range(5)]
    mean = ss.System(components=components, cuts=[[1, 2], [4, 5], [1, 3, 5], [2, 3, 4]]).mean()
    assert max(marks(each.latex) for each in mean.equations) <= 90
    require_same(mean, {})


def test_a_product_is_not_mistaken_for_the_arguments_of_a_function():
    a, b, t = map(ss.symbol, "abt")
    first, second = sum(a**k / k for k in range(1, 5)), sum(b**k / k for k in range(1, 5))
    expr = first * second * (sympy.exp(-t) + t) + first * second * sympy.sin(t) - sympy.lowergamma(first, second)
    expr += first * second * sympy.cos(t)
    naming = Naming([expr], {}, {a, b})
    naming.shorten()
    shown = Presentation(naming.results[0], tuple(needed(naming.results, naming.definitions).items()))
    assert shown.definitions
    assert float((read(shown) / expr).subs({a: 2, b: 1, t: 3})) == pytest.approx(1, rel=1e-12)


def test_no_name_is_a_parameter():
    formula = ss.ChaMi(intensity=WAVES + " + R + c + g", hazard_jump="mu").reliability()
    query = query_of(formula)
    steps = display.worked(query).steps
    names = [name for step in (*steps, display.result(query).last) for name, _ in layout_of(step).definitions]
    lefts = {name.name for name in names} | {step.notation.text.partition("(")[0] for step in steps[:-1]}
    assert not any(" a(t)" in step.reason for step in steps)
    assert lefts.isdisjoint(query.spec.names)
    require_same(formula, {})


def test_a_spoiled_definition_is_refuted(monkeypatch):
    formula = runs().reliability()
    assert formula.check(t=3, samples=20_000)
    shown = display.result(query_of(formula))
    layout = layout_of(shown.last)
    *others, (name, body) = layout.definitions
    spoiled = dataclasses.replace(layout, definitions=(*others, (name, body + 1)))
    wrong = dataclasses.replace(shown, steps=(dataclasses.replace(shown.last, _display=spoiled),))
    monkeypatch.setattr(display, "result", lambda _: wrong)
    check = formula.check(t=3, samples=20_000)
    assert check.verdict == "refuted"
    assert "displayed equations" in check.evidence


def test_the_steps_define_nothing_twice_and_print_no_monster():
    steps = display.worked(query_of(LONG["a transform"]())).steps
    defined = [name for step in steps for name, _ in layout_of(step).definitions]
    assert len(defined) == len(set(defined))
    assert max(len(line) for step in steps for line in text.equations(step)) < 220


def test_a_step_names_its_theorem_and_says_each_assumption_once():
    shown = text.derivation(display.worked(query_of(ss.ChaMi(intensity=2, nonfatal=0).quantile())), steps=True)
    *_, heading, assumed, general, _, solved = shown.splitlines()
    assert "[Poisson sum; Mercier and Pham (2016), Corollary 4" in shown
    assert heading.endswith("stays above 1 − p.")
    assert assumed == "   This assumes that 0 < p < 1."
    assert general == "    Q(p) = Integral(1{R(u) > 1 - p}, (u, 0, oo))"
    assert solved == "         = -log(1 - p)/2"


def test_json_has_the_equations_and_a_self_contained_text(tmp_path, capsys):
    path = tmp_path / "model.toml"
    path.write_text('model = "run-shock"\nruns = [4]\nprobabilities = [0.7, 0.3]\ngap = "Exponential(rate=1)"\n')
    with pytest.raises(SystemExit):
        main(["derive", str(path), "reliability", "--format", "json"])
    (row,) = json.loads(capsys.readouterr().out)["formulas"]
    formula = ss.load(path).reliability()
    assert row["equations"] == [dataclasses.asdict(each) for each in formula.equations]
    assert row["equations"][1]["text"].startswith("D(s) = ")
    pasted = to_expr(row["text"], "text").subs(ss.symbol("t"), 2).evalf(20)
    assert complex(pasted) == pytest.approx(float(formula.evaluate(t=2)), rel=1e-12)
    assert all(isinstance(step["hypotheses"], list) for step in row["steps"])


@pytest.mark.parametrize(
    ("rate", "shown"),
    [
        (0.3, "0.3*t"),
        ("0.3", "0.3*t"),
        (np.float64(0.3), "0.3*t"),
        (sympy.Float(0.3), "0.3*t"),
        ("0.3 + 0.15", "0.45*t"),
        ("3/10", "3*t/10"),
        ("0.1/3", "t/30"),
        ("2.5e-9", "2.5e-9*t"),
        ("0.123456789012345678", "0.123456789012345678*t"),
        ("0.12345*0.54321", "134118549*t/2000000000"),
    ],
)
def test_a_typed_decimal_stays_one_and_nothing_is_rounded(rate, shown):
    formula = ss.ChaMi(intensity=rate, nonfatal=0).reliability()
    assert str(formula) == str(pickle.loads(pickle.dumps(formula))) == f"R(t) = exp(-{shown})"
    assert to_expr(f"exp(-{shown})", "f") == formula.expr


def test_a_fraction_stays_one_beside_a_decimal():
    model = ss.System(
        components=[ss.Exponential(rate=0.3), "Weibull(shape=2, scale=1)", "Exponential(rate=1/4)"],
        structure="parallel",
    )
    assert "'Exponential(rate=0.3)', 'Weibull(shape=2, scale=1)', 'Exponential(rate=1/4)'" in repr(model)


def test_equal_models_keep_their_own_numbers_and_stored_values_change_no_formula():
    assert str(ss.ChaMi(intensity=0.5, nonfatal=0).hazard()) == "r(t) = 0.5"
    assert str(ss.ChaMi(intensity="1/2", nonfatal=0).hazard()) == "r(t) = 1/2"
    model = ss.ChaMi(intensity="a*t", nonfatal=0, parameters={"a": 0.5})
    assert str(model.reliability()) == "R(t) = exp(-a*t**2/2)"
    assert "{'a': '0.5'}" in repr(model)


def test_a_fault_in_the_naming_leaves_the_formula(monkeypatch):
    def broken(_):
        raise RecursionError

    monkeypatch.setattr(Naming, "shorten", broken)
    formula = ss.ChaMi(intensity="7*t", hazard_jump=11).reliability()
    (equation,) = formula.equations
    assert equation.text == f"R(t) = {text.expression(formula.expr)}"
    assert equation.latex.partition("= ")[2] in formula.latex(steps=True)


def test_the_index_of_a_series_stays_bound_under_an_integral():
    stepped = "Piecewise((2, t < 2), (1/2, True))"
    mean = ss.MixedShock(intensity=stepped, hazard_jump=2, damage_jump="Exponential(rate=1)", threshold=1).mean()
    whole = display.written_out(layout_of(display.result(query_of(mean)).last))
    assert whole != mean.expr and not whole.free_symbols


def test_a_sum_over_roots_whose_polynomial_has_cases_is_checked():
    model = ss.RunShock(runs=[3], gap="Exponential(rate=1)", levels=["3/2"], magnitude="Uniform(low=0, high=b)")
    assert model.shock_count_pmf().check(n=4, b=6, samples=20_000)


def test_the_time_stands_on_the_left_of_a_condition():
    model = ss.System(components=["Uniform(low=0, high=a)"] * 2, structure="series")
    assert "if t < a" in str(model.reliability())
    assert r"\text{if } t < a" in model.reliability().latex()
    assert str(model.hazard()).endswith("provided that t < a")
