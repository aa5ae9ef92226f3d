"""The simulators share nothing with what they check, and a comparison that fails is reported."""

import dataclasses
import math
import sys

import numpy as np
import pytest
import sympy
from oracle import mp

import symshock as ss
from symshock.formula import query_of, values
from symshock.formula.checking import SimulationSettings, simulation_checks
from symshock.models.lifetime.derivations import DERIVATIONS, LifetimeDerivations
from symshock.models.lifetime.family import family_of, register
from symshock.models.lifetime.numerics.curves import CURVES, best_curves
from symshock.models.mixed.spec import ChaMiSpec
from symshock.models.model import checks_of, spec_of
from symshock.models.run.derivations.chain import RunChain
from symshock.models.system.compensator.simulation import weight


def corrupted(name, law, **factors):
    """A built-in law with a fault planted in it: the results of some hooks are multiplied."""
    wrong = type(name, (law,), {})
    for hook, factor in factors.items():
        setattr(wrong, hook, lambda *given, hook=hook, factor=factor: getattr(law, hook)(*given) * factor)
    return wrong


HALF_MORE = sympy.Rational(3, 2)
WrongFormulas = corrupted("WrongFormulas", ss.Weibull, cumulative_hazard_formula=HALF_MORE, hazard_formula=HALF_MORE)
WrongSampler = corrupted("WrongSampler", ss.Exponential, draw=1.5)
WrongIntegral = corrupted("WrongIntegral", ss.FromHazard, cumulative_hazard_formula=2)


class WrongSpec(ChaMiSpec):
    """Its simulated lifetimes are too long."""


class WrongModel(ss.ChaMi, spec=WrongSpec):
    pass


RIGHT = family_of(spec_of(ss.ChaMi(intensity=1)))
SLOW = dataclasses.replace(RIGHT.simulator, lifetimes=lambda *given: RIGHT.simulator.lifetimes(*given) * 1.5)
register(WrongSpec, dataclasses.replace(RIGHT, simulator=SLOW))


@pytest.mark.parametrize(
    ("right", "wrong", "fields"),
    [
        (ss.Weibull, WrongFormulas, {"shape": 2, "scale": 1}),
        (ss.Exponential, WrongSampler, {"rate": 1}),
        (ss.FromHazard, WrongIntegral, {"rate": "2*t"}),
        (ss.ChaMi, WrongModel, {"intensity": "2*t", "nonfatal": 0}),
    ],
    ids=lambda each: getattr(each, "__name__", ""),
)
def test_formulas_that_contradict_a_sampler_are_refuted_under_a_load_and_under_q(right, wrong, fields):
    for kind, verdict in ((right, "confirmed"), (wrong, "refuted")):
        pair = {"components": [kind(**fields), "Exponential(rate=1)"], "structure": "parallel"}
        loaded = ss.System(**pair, load_factors=[3]).reliability().check(t=0.8, samples=60_000)
        under_q = ss.System(**pair).q_reliability().check(t=0.9, samples=60_000, method="direct")
        assert {(each.verdict, each.basis) for each in (loaded, under_q)} == {(verdict, "simulation")}


def test_sampling_needs_no_formula_and_no_route(monkeypatch):
    laws = ["Gamma(shape=2.5, rate=1)", "FromHazard(rate=1 + sin(t))", "LogNormal(mu=0, sigma=1)"]
    run = ss.RunShock(runs=[2, 1], magnitude=laws[0], levels=[1, 2], gap="Exponential(rate=1)")
    models = [
        ss.MixedShock(intensity="1 + sin(t)", damage_jump=laws[1], wear="GammaProcess(shape=t, rate=1)", threshold=3),
        run,
        ss.FatalShock(common=laws[1], components=laws),
        ss.System(components=laws, structure="2-out-of-3", load_factors=[2]),
    ]

    def refuse(*arguments):
        raise AssertionError("a simulator asked for a formula or a route")

    for law in (ss.Gamma, ss.FromHazard, ss.LogNormal):
        for name in ("survival", "cdf", "pdf", "hazard", "cumulative_hazard", "moment", "transform"):
            monkeypatch.setattr(law, f"{name}_formula", refuse)
    for model in models:
        monkeypatch.setitem(CURVES, type(spec_of(model)), refuse)
        monkeypatch.setitem(DERIVATIONS, type(spec_of(model)), LifetimeDerivations(refuse))
    monkeypatch.setattr(RunChain, "__init__", refuse)
    for model in models:
        assert np.isfinite(model.sample(100, seed=1)).all()


@pytest.mark.parametrize(
    "fields", [{"structure": "2-out-of-4"}, {"cuts": [[1, 2], [3, 4], [1, 4]]}, {"paths": [[1, 2, 3], [2, 4]]}]
)
def test_the_factors_of_q_against_enumeration(fields):
    structure = spec_of(ss.System(components=["Exponential(rate=1)"] * 4, **fields)).structure
    states = np.array([[(number >> place) & 1 for number in range(16)] for place in range(4)], dtype=float)
    for levels in ([0.3, 1.1, 0.01, 2], [400, 401, 399, 402], [1e-20, 2e-20, 3e-20, 4e-20]):
        chances = [math.prod(mp.exp(-a) if up else -mp.expm1(-a) for a, up in zip(levels, s)) for s in states.T]  # noqa: B905
        works = structure.lifetimes(states) > 0
        whole = sum(chance for chance, each in zip(chances, works, strict=True) if each)
        for index in range(4):
            critical = works & (structure.lifetimes(states * (np.arange(4) != index)[:, None]) == 0)
            truth = sum(chance for chance, each in zip(chances, critical, strict=True) if each) / whole
            found = weight(structure, np.array(levels, dtype=float)[:, None], np.array([index]))
            assert found[0] == pytest.approx(float(truth), rel=1e-9, abs=1e-300 if levels[0] < 1 else 1e-12)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_extreme_load_factors(factor):
    system = ss.System(components=["Weibull(shape=2, scale=1)"] * 2, structure="parallel", load_factors=[factor])
    first, second = np.sort(system.histories(20_000, seed=1)[0], axis=1).T
    assert np.mean(factor * (second**2 - first**2)) == pytest.approx(1, abs=0.04)


def fails(*arguments):
    raise ss.AccuracyError("no digit was reached")


def test_a_route_that_fails_is_reported(monkeypatch):
    formula = ss.ChaMi(intensity=1, hazard_jump=1).reliability()
    assert formula.check(t=1, samples=20_000).details["route"] == "agrees"
    monkeypatch.setattr(values, "compute", fails)
    check = formula.check(t=1, samples=20_000)
    assert "could not be compared with the numeric route: no digit was reached" in check.evidence
    assert check.details["route"] == "not compared"


def test_the_route_is_compared_below_the_range_of_floats():
    formula = ss.ChaMi(intensity=1, nonfatal=0).cdf()
    late = ss.System(components=["Exponential(rate=1)"], structure="series").reliability()
    (check,) = simulation_checks(query_of(late), {"t": sympy.Integer(2000)}, SimulationSettings(1000), late.expr * 2)
    assert (check.verdict, check.basis) == ("refuted", "digits")
    assert formula.check(t="1e-400", samples=1000).verdict == "undecided"


def test_a_mean_that_could_not_be_planned_is_reported(monkeypatch):
    system = ss.System(components=["Weibull(shape=3, scale=7)"], structure="series")
    monkeypatch.setattr(type(best_curves(spec_of(system))), "decay", fails)
    (mean,) = (check for check in system.check(t=5, samples=2000) if check.label == "mean")
    assert mean.verdict == "undecided"
    assert "no digit was reached" in mean.evidence


def test_a_simulation_that_is_refused_is_reported_and_the_rest_go_on():
    checks = ss.ChaMi(intensity=1e9, nonfatal="1 - 1e-9").check(t=1, samples=20_000)
    assert checks[0].verdict == "undecided"
    assert "1e+09 shocks" in checks[0].evidence
    assert next(check for check in checks if check.label == "mean")


def test_a_quantity_that_does_not_exist_does_not_end_the_run():
    checks = ss.MixedShock(intensity=1, wear="2 + t", threshold=2).check(samples=2000)
    assert [check.verdict for check in checks if check.label.startswith("hazard")] == ["undecided"]
    assert "refuted" not in {check.verdict for check in checks}


def test_a_quantity_whose_variable_is_also_a_parameter_is_still_checked():
    checks = ss.MixedShock(intensity="s", damage_jump=1, threshold=1).check(t=1, samples=2000)
    assert any(check.label.startswith("damage_transform") for check in checks)


def test_bad_input_is_refused_before_the_first_check():
    model = ss.ChaMi(intensity=1, hazard_jump=1)
    for times, method in (([1, -1], None), (1, "guess")):
        with pytest.raises(ss.InputError):
            checks_of(model, {"t": times}, {}, SimulationSettings(method=method))


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    from symshock.cli import pool

    monkeypatch.setattr(pool, "sys", type("Windows", (), {"platform": "win32"}))
    monkeypatch.setattr(pool, "_Pool", lambda workers, initializer: sys.exit(workers))
    with pytest.raises(SystemExit, match="61"), pool.worker_pool(256):
        pass


@pytest.mark.parametrize("factor", [0.1, 500])
def test_a_load_too_extreme_to_check_can_still_be_sampled(factor):
    """Two unit exponential lives, given as models: the second failure comes at the rate `factor`."""
    unit = ss.ChaMi(intensity=1, nonfatal=0)
    pair = ss.System(components=[unit, unit], structure="parallel", load_factors=[factor])
    lives = pair.sample(200_000, seed=1)
    assert abs(lives.mean() - (1 / 2 + 1 / factor)) < 6 * math.sqrt((1 / 4 + 1 / factor**2) / lives.size)
    check = pair.reliability().check(t=30, samples=1000)
    assert check.verdict == "undecided"
    assert "too rough" in check.evidence
