import csv
import io
import json
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from oracle import assert_right, mp
from scipy import stats

import symshock as ss

CONSTANT = ss.ChaMi(intensity="lambda", hazard_jump="mu")
ROW_3 = ss.load("examples/table2-dependent.toml")


def corollary_1(time, rate, jump):
    return rate * -mp.expm1(-jump * time)


def test_values_may_be_text_numbers_fractions_or_sympy():
    for third in ("1/3", Fraction(1, 3), sympy.Rational(1, 3)):
        value = CONSTANT.hazard().evaluate({"t": 0.1, "λ": third}, mu=2, digits=40)
        assert_right(value, corollary_1(mp.mpf("0.1"), mp.mpf(1) / 3, 2))
        assert value.at == {"t": "0.1", "lambda": "1/3", "mu": "2"}


def test_stored_parameters_serve_values_and_not_derivations():
    model = ss.ChaMi(intensity="lambda", hazard_jump="mu", parameters={"lambda": 2, "mu": 1})
    assert {each.name for each in model.hazard().expr.free_symbols} == {"t", "lambda", "mu"}
    assert_right(model.hazard().evaluate(t=1, mu=3), corollary_1(1, 2, 3))


def test_a_users_own_symbols_come_back():
    t, rate = sympy.Symbol("t"), sympy.Symbol("rate", real=True)
    hazard = ss.ChaMi(intensity=rate * t, hazard_jump=1).hazard()
    assert sympy.simplify(hazard.expr.subs({t: 1, rate: 1}) - sympy.exp(-1)) == 0
    assert_right(hazard.evaluate({t: 1, rate: 1}), mp.exp(-1))


def test_a_parameter_named_like_a_variable_blocks_only_that_quantity():
    model = ss.ChaMi(intensity="p", nonfatal=0)
    assert_right(model.reliability().evaluate(t=1, p=2), mp.exp(-2))
    with pytest.raises(ss.InputError, match=r"^p: is both a parameter"):
        model.quantile()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "t: has no value"),
        ({"t": -1}, "t: must not be negative"),
        ({"t": "oo"}, "t: must be finite"),
        ({"t": "a"}, "t: must be a number"),
        ({"t": [1, 2]}, "t: takes one value"),
        ({"t": 1, "time": 1}, "time: is neither a variable"),
        ({"t": 1, "digits": 0}, "digits: must be a whole number"),
        ({"t": 1, "digits": 10_001}, "digits: .*limit is 10,000"),
    ],
)
def test_bad_points(given, message):
    with pytest.raises(ss.InputError, match=f"^{message}"):
        ROW_3.reliability().evaluate(**given)


def test_a_table_takes_every_combination():
    table = CONSTANT.hazard().table({"lambda": [1, 2]}, t=np.array([0.5, 1.0]), mu=1, digits=20)
    assert len(table) == 4
    for value, (rate, time) in zip(table, [(1, 0.5), (1, 1), (2, 0.5), (2, 1)], strict=True):
        assert_right(value, corollary_1(time, rate, 1))


def test_a_table_exports_with_its_model():
    table = ROW_3.reliability().table(t=[1], digits=12)
    (row,), record = csv.DictReader(io.StringIO(table.to_csv())), json.loads(table.to_json())
    assert row["value"] == record["results"][0]["value"] == "0.480253031437"
    fields = {name: value for name, value in record["model"].items() if name != "model"}
    assert ss.MixedShock(**fields) == ROW_3


def test_the_callers_precision_is_left_alone():
    with mpmath.workdps(17), flint.ctx.workprec(71):
        ROW_3.reliability().evaluate(t=1, digits=30, method="talbot")
        with pytest.raises(ss.TimeLimitError), ss.time_limit(0.05):
            ROW_3.mean().evaluate(digits=300)
        assert (mpmath.mp.dps, flint.ctx.prec) == (17, 71)


def test_threads_give_the_digits_of_one():
    asks = [(f"{n}/7", digits, method) for n in (3, 8) for digits, method in ((15, "talbot"), (60, None), (200, None))]
    together = threading.Barrier(len(asks))

    def answer(ask):
        return ROW_3.reliability().evaluate(t=ask[0], digits=ask[1], method=ask[2]).text

    def at_once(ask):
        together.wait()
        return answer(ask)

    with ThreadPoolExecutor(len(asks)) as pool:
        assert list(pool.map(at_once, asks)) == [answer(ask) for ask in asks]


def test_formulas_pickle():
    copy = pickle.loads(pickle.dumps(CONSTANT.moment(2)))
    assert copy == CONSTANT.moment(2) != CONSTANT.moment(3)


def test_a_dask_cluster_changes_no_result():
    from distributed import Client, LocalCluster

    reliability, times = ROW_3.reliability(), [0.25, 0.5, 1, 2]
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        executor = client.get_executor()
        assert reliability.table(t=times, digits=30, executor=executor) == reliability.table(t=times, digits=30)
        assert reliability.check(t=1, samples=200_000, executor=executor) == reliability.check(t=1, samples=200_000)


def test_to_numpy_keeps_its_digits_where_the_closed_form_cancels():
    hazard = ss.ChaMi(intensity="exp(-eta*t)", hazard_jump=1).hazard().to_numpy()
    times, etas = np.array([[1e-12], [1e-3], [2.0], [600.0]]), np.array([1.0, 1 + 2.0**-30, 3.0])
    found = hazard(times, eta=etas)
    for (row, column), value in np.ndenumerate(found):
        time, gap = mp.mpf(repr(float(times[row, 0]))), mp.mpf(repr(float(etas[column]))) - 1
        truth = mp.exp(-time) * (-mp.expm1(-gap * time) / gap if gap else time)
        assert abs(value / truth - 1) < 3e-14


def test_to_numpy_without_a_closed_form():
    found = ROW_3.reliability().to_numpy()([0, 1, np.nan])
    np.testing.assert_allclose(found, [1, 0.480253031436896956, np.nan], rtol=1e-15)


def test_to_numpy_refuses_what_evaluate_refuses():
    reliability = ss.ChaMi(intensity="1 - t", hazard_jump=1).reliability().to_numpy()
    for times, field in (([0.5, 2], "intensity"), ([-1, 0.5], "t")):
        with pytest.raises(ss.InputError, match=f"^{field}: "):
            reliability(times)


def test_a_model_as_a_scipy_distribution():
    ours = ss.MixedShock(intensity="rate", damage_jump=1, threshold=2).to_scipy(rate=2)
    peer, x = stats.gamma(3, scale=0.5), np.array([-1, 0, 1e-4, 1.5, 30, np.inf])
    for name in ("cdf", "sf", "logsf"):
        np.testing.assert_allclose(getattr(ours, name)(x), getattr(peer, name)(x), rtol=1e-12)
    np.testing.assert_allclose(ours.pdf(x[:-1]), peer.pdf(x[:-1]), rtol=1e-12)
    np.testing.assert_allclose([ours.ppf(0.3), ours.isf(1e-20)], [peer.ppf(0.3), peer.isf(1e-20)], rtol=1e-12)
    np.testing.assert_allclose([ours.mean(), ours.var(), ours.moment(3)], [1.5, 0.75, 7.5], rtol=1e-13)
    assert stats.kstest(ours.rvs(size=5000, random_state=1), peer.cdf).pvalue > 1e-4


def test_a_symbol_is_found_by_the_name_that_the_model_was_given():
    hazard = ss.ChaMi(intensity="λ₁", nonfatal=0).hazard().expr
    assert hazard == ss.symbol("λ₁") == ss.symbol("lambda1")
    with pytest.raises(ss.InputError, match="pi is a constant"):
        ss.symbol("pi")


def test_a_value_given_to_a_quantity_is_pointed_to_evaluate():
    model = ss.ChaMi(intensity=1, hazard_jump=1)
    for slip in (lambda: model.reliability(t=1), lambda: model.quantile(0.5)):
        with pytest.raises(ss.InputError, match="evaluate"):
            slip()
