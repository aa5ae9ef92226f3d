"""Every formula is confirmed by simulation, and a wrong one is refuted."""

from pathlib import Path

import pytest
import sympy
from typeset import assert_compiles_cleanly, needs_tex

import symshock as ss
from symshock.formula import query_of
from symshock.formula.checking import SimulationSettings, simulation_checks
from symshock.models.model import formula_named, quantities_of
from symshock.render.document import Document

GAP = "PhaseType(initial=[0.5, 0.5], generator=[[-2, 2], [0, -2]])"
OWN = [name for name in quantities_of(ss.RunShock) if name not in quantities_of(ss.Model)]
SYMBOLIC = ss.RunShock(
    runs=[3, 2],
    probabilities=["p1", "p2", "p3"],
    gap="Exponential(rate=lambda)",
    gap_in_state={"1,1": GAP},
    start={"0,0": 0.5, "2,0": 0.5},
)


@pytest.mark.parametrize("name", quantities_of(ss.RunShock))
def test_each_formula_is_confirmed(name):
    assert formula_named(SYMBOLIC, name).check(samples=300_000 if "variance" in name or name == "moment" else 40_000)


@pytest.mark.parametrize("name", OWN)
def test_the_formula_of_another_model_is_refuted(name):
    right, wrong = (
        formula_named(ss.RunShock(runs=[3, 2], probabilities=[0.3, 0.3, 0.4], gap=GAP, start=start), name)
        for start in (None, {"2,1": 1})
    )
    expr = right.expr * sympy.Rational(9, 10) if name in ("transition_matrix", "generator") else wrong.expr
    (check,) = simulation_checks(query_of(right), {}, SimulationSettings(200_000), expr)
    assert (check.verdict, check.basis) == ("refuted", "simulation")


def test_simulation_tells_the_two_countings_apart():
    consecutive, within = (
        ss.RunShock(runs=[6, 2], probabilities=[0.2, 0.6, 0.2], gap=GAP, counting=counting).shock_count_mean()
        for counting in ("consecutive", "within-run")
    )
    for right, wrong in ((consecutive, within), (within, consecutive)):
        assert right.check(samples=50_000)
        assert simulation_checks(query_of(right), {}, SimulationSettings(50_000), wrong.expr)[0].verdict == "refuted"


def test_the_models_check_covers_its_own_quantities():
    checks = ss.load(Path(__file__).parents[2] / "examples" / "run-repaired.toml").check(samples=20_000)
    assert {check.label.split()[0] for check in checks} >= {"reliability", *OWN}
    assert all(check or (check.verdict == "undecided" and "variance" in check.label) for check in checks)


def test_an_endless_simulation_is_refused():
    model = ss.RunShock(runs=[50, 20], probabilities=[0.5, 0.3, 0.2], gap=GAP)
    with pytest.raises(ss.AccuracyError, match="more than 20,000 shocks"):
        model.sample(10)


@needs_tex
def test_derivations_typeset(tmp_path):
    document = Document("Run shocks", "")
    sized = ss.RunShock(runs=[2, 1], magnitude="Exponential(rate=mu)", levels=["a", "b"], gap="Exponential(rate=1)")
    stated = ss.RunShock(
        runs=[2, 1], probabilities=[0.5, 0.3, 0.2], gap=GAP, gap_in_state={"1,0": "Exponential(rate=s)"}
    )
    for formula in (
        sized.shock_count_pmf(),
        sized.shock_count_variance(),
        stated.mean_residual_life(),
        stated.moment(),
    ):
        document.derivation(query_of(formula).derivation)
    (source := tmp_path / "run.tex").write_text(document.assemble("run")[0], "utf-8")
    assert_compiles_cleanly(source)
