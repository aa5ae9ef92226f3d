"""Maximum likelihood, against the density itself and against known parameters."""

import json
import math

import numpy as np
import pandas
import pytest
import replay
import sympy
from scipy import optimize
from typeset import assert_compiles_cleanly, needs_tex

import symshock as ss
from symshock.analysis.fitting import equations
from symshock.analysis.fitting.result import printed
from symshock.cli import main

MARSHALL_OLKIN = ss.FatalShock.marshall_olkin(common_rate="a0", rates=["a1", "a2"])
WEIBULL = ss.FatalShock(
    common="Weibull(shape=k0, scale=b0)", components=["Weibull(shape=k1, scale=b1)", "Exponential(rate=a2)"]
)
PARETO = ss.FatalShock.pareto(common_shape="a0", shapes=["a1", "a2"], scales=[3, 0.7], locations=[1, 0])
PARETO_SCALE = ss.FatalShock(
    common="Exponential(rate=a0)", components=["ParetoII(shape=a1, scale=b1, location=0.5)", "Exponential(rate=1)"]
)
CASES = [
    (MARSHALL_OLKIN, {"a0": 0.5, "a1": 1, "a2": 2}),
    (WEIBULL, {"k0": 3, "b0": 2e6, "k1": 0.7, "b1": 3e6, "a2": 4e-7}),
    (PARETO, {"a0": 1, "a1": 2, "a2": 0.5}),
    (PARETO_SCALE, {"a0": 0.1, "a1": 1, "b1": 0.5}),
]


@pytest.mark.parametrize(("model", "truth"), CASES)
def test_known_parameters_are_recovered(model, truth):
    fitted = ss.fit(model, model.sample_components(20_000, truth, seed=3))
    for name, estimate in fitted.estimates.items():
        assert abs(estimate.value - truth[name]) < 4 * estimate.standard_error < 0.2 * truth[name]


@pytest.mark.parametrize(("model", "truth"), CASES[:3])
def test_intervals_cover_at_their_rate(model, truth):
    repeats = 30 if model is WEIBULL else 100
    samples = model.sample_components(400 * repeats, truth, seed=5).reshape(repeats, 400, 2)
    fits = [ss.fit(model, sample) for sample in samples]
    for level in (0.5, 0.95):
        intervals = [(name, *each.interval(level)) for fit in fits for name, each in fit.estimates.items()]
        share = np.mean([low < truth[name] < high for name, low, high in intervals])
        assert abs(share - level) < 3.5 * math.sqrt(level * (1 - level) / len(intervals))


def test_the_likelihood_is_the_product_of_the_densities():
    rows = [[4, 0.7], [1.6, 0.14], [1.3, 2], [7, 0.1], [1.1, 0.5], [2, 0.05]]
    fitted = ss.fit(PARETO, rows)
    assert fitted.tie_patterns == {(1,): 2, (2,): 2, (1, 2): 2}
    densities = [float(fitted.model.joint_density().evaluate(x1=x1, x2=x2)) for x1, x2 in rows]
    assert fitted.log_likelihood == pytest.approx(np.log(densities).sum(), rel=1e-12)


def test_estimates_and_errors_against_proschan_and_sullos_likelihood():
    data = MARSHALL_OLKIN.sample_components(300, a0=0.5, a1=1, a2=2, seed=2)
    first, second, tied = (np.sum(compare(*data.T)) for compare in (np.greater, np.less, np.equal))
    weights = np.array([tied, second, first, first, second])
    rates = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [1, 0, 1]])
    exposures = [data.max(axis=1).sum(), *data.sum(axis=0)]
    best = optimize.fsolve(lambda a: rates.T @ (weights / (rates @ a)) - exposures, [0.5, 1, 2], xtol=1e-12)
    information = rates.T @ np.diag(weights / (rates @ best) ** 2) @ rates
    estimates = ss.fit(MARSHALL_OLKIN, data).estimates.values()
    assert [each.value for each in estimates] == pytest.approx(best, rel=1e-10)
    assert [each.standard_error for each in estimates] == pytest.approx(np.sqrt(np.diag(np.linalg.inv(information))))


def printed_equations_at_the_estimates():
    data = WEIBULL.sample_components(25, k0=2, b0=2, k1=1.5, b1=2, a2=0.5, seed=4)
    fitted, (x1, x2) = ss.fit(WEIBULL, data), data.T
    lists = {"x_1": x1, "x_2": x2, "z": data.max(axis=1), "w": x1[x1 == x2]}
    lists |= {"e_1": x1[x1 < x2], "e_2": x2[x2 < x1], "u_1": x1[x1 > x2], "u_2": x2[x2 > x1]}
    values = {ss.symbol(name): each.value for name, each in fitted.estimates.items()}

    def added(total):
        (datum,) = total.atoms(sympy.core.function.AppliedUndef)
        assert total.limits[0][2] == len(lists[datum.name])
        return sum(total.function.xreplace({datum: sympy.Float(each), **values}) for each in lists[datum.name])

    results = [step.result for step in fitted.equations]
    found = [
        float(each.xreplace({total: added(total) for total in each.atoms(sympy.Sum)}).subs(values)) for each in results
    ]
    return found, pytest.approx([fitted.log_likelihood] + [0] * 5, abs=1e-7)


def test_the_printed_equations_hold_at_the_estimates():
    found, expected = printed_equations_at_the_estimates()
    assert found == expected


@pytest.mark.parametrize("theorem", replay.theorems_in(equations), ids=lambda each: each.name)
def test_a_false_theorem_gives_false_equations(theorem):
    with replay.wrong_theorem(theorem):
        found, expected = printed_equations_at_the_estimates()
    assert found != expected


def statuses(fitted):
    return {name: each.status for name, each in fitted.estimates.items()}


def test_an_estimate_on_the_boundary_has_no_standard_error():
    data = np.random.default_rng(1).exponential(size=(200, 2))
    fitted = ss.fit(MARSHALL_OLKIN, data)
    assert fitted.estimates["a0"] == ss.Estimate(0.0, None, "boundary")
    assert fitted.estimates["a1"].value == pytest.approx(1 / data[:, 0].mean(), rel=1e-8)
    assert "a0 tends to 0" in str(fitted)
    with pytest.raises(ss.UndefinedError):
        fitted.estimates["a0"].interval()


def test_light_tails_send_a_pareto_law_to_infinity():
    model = ss.FatalShock(
        common="Exponential(rate=c)", components=["ParetoII(shape=a, scale=b)", "Exponential(rate=1)"]
    )
    light = ss.FatalShock(common="Exponential(rate=1)", components=["Weibull(shape=2, scale=1)", "Exponential(rate=1)"])
    fitted = ss.fit(model, light.sample_components(500, seed=1))
    assert statuses(fitted) == {"a": "boundary", "b": "boundary", "c": "regular"}
    assert fitted.estimates["a"].value == math.inf


@pytest.mark.parametrize("rate", ["a*b", "a + b"])
def test_parameters_that_act_only_together_are_unidentified(rate):
    data = MARSHALL_OLKIN.sample_components(200, a0=0.5, a1=1, a2=2, seed=1)
    fitted = ss.fit(ss.FatalShock.marshall_olkin(common_rate="c", rates=[rate, "d"]), data)
    assert statuses(fitted) == {"a": "unidentified", "b": "unidentified", "c": "regular", "d": "regular"}
    plain = ss.fit(MARSHALL_OLKIN, data).estimates["a0"]
    assert fitted.estimates["c"].standard_error == pytest.approx(plain.standard_error)


def test_a_component_that_always_fails_last_hides_the_shock():
    fitted = ss.fit(MARSHALL_OLKIN, [[2, 1], [3, 1], [1, 0.5]])
    assert statuses(fitted) == {"a0": "unidentified", "a1": "unidentified", "a2": "regular"}


def test_a_likelihood_without_a_maximum_is_reported():
    model = ss.FatalShock(common="Weibull(shape=k, scale=b)", components=["Exponential(rate=1)"] * 2)
    with pytest.raises(ss.AccuracyError, match="no maximum"):
        ss.fit(model, [[1, 1], [1, 1]])


@pytest.mark.parametrize(
    ("fields", "moved"),
    [
        ({"scale": ["b", 1]}, "the tie set"),
        ({"shift": [0, "b"]}, "the tie set"),
        ({"common": "Uniform(low=0, high=b)"}, "the end of a support"),
    ],
)
def test_an_irregular_parameter_must_be_held(fields, moved):
    model = ss.FatalShock(**{"common": "Exponential(rate=1)", "components": ["Exponential(rate=a)"] * 2, **fields})
    with pytest.raises(ss.InputError, match=f"b: moves {moved}"):
        ss.fit(model, [[1, 2]])
    assert "Held fixed: b = 3." in ss.fit(model, [[1, 2], [2.5, 1]], b=3).notes


def test_stored_values_are_held_unless_every_parameter_has_one():
    rows = [[1, 1], [1, 2], [2, 1]]
    for stored, free in (({"c": 1}, ["a"]), ({"c": 1, "a": 2}, ["a", "c"])):
        model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "a"], parameters=stored)
        assert list(ss.fit(model, rows).estimates) == free


def test_ties_that_rounding_broke_are_noticed():
    with pytest.raises(ss.InputError, match="almost tied"):
        ss.fit(PARETO, PARETO.sample_components(300, a0=1, a1=2, a2=0.5, seed=1).round(4))


def test_tables_of_every_kind_give_one_fit():
    data = MARSHALL_OLKIN.sample_components(50, a0=0.5, a1=1, a2=2, seed=1)
    frame = pandas.DataFrame({"unit": "a", "X2": data[:, 1], "X1": data[:, 0]})
    for table in (data.tolist(), frame, frame.to_dict("list"), frame.to_records(), pandas.DataFrame(data)):
        assert ss.fit(MARSHALL_OLKIN, table).estimates == ss.fit(MARSHALL_OLKIN, data).estimates


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        (MARSHALL_OLKIN, [[1, 2], [3, None]], "row 2, column 2: the lifetime is missing"),
        (MARSHALL_OLKIN, pandas.DataFrame({"x1": [1, np.nan], "x2": [1, 2]}), "row 2, column x1: .* missing"),
        (MARSHALL_OLKIN, np.ma.array([[1, 2]], mask=[[0, 1]]), "row 1, column 2: .* missing"),
        (MARSHALL_OLKIN, [[1, -2]], "row 1, column 2: the lifetime -2 is negative"),
        (MARSHALL_OLKIN, [[1, "2"]], "row 1, column 2: '2' is not a number"),
        (MARSHALL_OLKIN, [[1, 2, 3]], "has 3 columns"),
        (MARSHALL_OLKIN, [[1, 2], [3]], "must be a table"),
        (PARETO, [[2, 1], [0.5, 1]], "row 2, column 1: the component cannot fail by itself at 0.5"),
        (WEIBULL, [[2, 1], [0, 1]], "row 2, column 1: the density at 0"),
        (ss.RunShock(runs=[1], probabilities=[0.5, 0.5], gap="Exponential(rate=a)"), [[1]], "only a fatal-shock model"),
    ],
)
def test_bad_data_are_named(model, data, message):
    with pytest.raises(ss.InputError, match=message):
        ss.fit(model, data)


def test_the_command_prints_what_the_function_finds(tmp_path, capsys):
    (tmp_path / "m.toml").write_text(
        'model="fatal-shock"\ncommon="Exponential(rate=c)"\ncomponents=["Exponential(rate=a)"]'
    )
    (tmp_path / "d.csv").write_text("x1\n0.25\n0.75\n")
    with pytest.raises(SystemExit, match="0"):
        main(
            [
                "fit",
                str(tmp_path / "m.toml"),
                str(tmp_path / "d.csv"),
                "--at",
                "a=1/2",
                "--format",
                "json",
                "--equations",
            ]
        )
    record = json.loads(capsys.readouterr().out)
    assert float(record["estimates"]["c"]["value"]) == pytest.approx(1.5)
    assert float(record["estimates"]["c"]["standard_error"]) == pytest.approx(math.sqrt(2))
    assert float(record["log_likelihood"]) == pytest.approx(2 * math.log(2) - 2)
    assert (record["tie_patterns"], len(record["formulas"])) == ({"1": "2"}, 2)


@needs_tex
def test_the_latex_compiles(tmp_path):
    x1, x2 = WEIBULL.sample_components(60, k0=2, b0=2, k1=1.5, b1=2, a2=0.5, seed=4).T
    body = printed(ss.fit(WEIBULL, {"x1": x1, "x2": x2, r"\bad{$%": x1}), "latex", equations=True)
    packages = r"\usepackage{amsmath,amssymb,booktabs,graphicx}"
    (tmp_path / "fit.tex").write_text(rf"\documentclass{{article}}{packages}\begin{{document}}{body}\end{{document}}")
    assert_compiles_cleanly(tmp_path / "fit.tex")
