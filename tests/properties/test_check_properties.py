"""On drawn models of every family, `check` never refutes a model's own formula, and never ends in an internal error."""

import contextlib
import itertools
import json
import random

import drawn
import pytest

import symshock as ss
from symshock.cli import main
from symshock.models.model import formula_named, quantities_of, spec_of

SAMPLES = 12_000
SECONDS = 2
"""For the formulas that may be slow to derive or to read. Those that are not finished by then say nothing."""

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def assert_sound(check, case):
    assert check.verdict != "refuted", f"{case}\n{check}"
    # Nothing in a drawn model is beyond the simulators.
    assert "floating point" not in check.evidence or check.label.startswith(OF_THE_MEASURE), f"{case}\n{check}"


OF_THE_MEASURE = ("compensator_denominator", "likelihood", "q_reliability")
"""These hold exp(∑A), which a float cannot once one component's life is a million times another's."""


@pytest.mark.parametrize("seed", drawn.seeds(8, 0.15))
def test_a_models_own_formulas_are_not_refuted(seed):
    case, chooser = drawn.model(seed, symbolic=seed % 5 == 0), random.Random(seed)
    model = case.model
    for time in {"0", chooser.choice(case.ordinary), *chooser.sample(case.breaks, min(2, len(case.breaks)))}:
        with contextlib.suppress(ss.TimeLimitError), ss.time_limit(10 * SECONDS):
            check = model.reliability().check(t=time, samples=SAMPLES, seed=seed)
            assert_sound(check, case)
            assert "compared with a simulation" not in check.evidence, f"{case}\n{check}"
            if 0.2 < float(check.details.get("predicted", 0)) < 0.8:
                assert check, f"{case}\n{check}"

    quantities = {
        name: set(arguments) for name, arguments in quantities_of(type(model)).items() if name != "reliability"
    }
    own = [name for name in quantities if name not in quantities_of(ss.Model)]
    for name in (chooser.choice([name for name in quantities if name not in own]), *chooser.sample(own, 2)):
        arguments = {"i": chooser.randint(1, 2), "j": 2, "k": 2, "of": "x1*x2" if name == "expectation" else [1, 2]}
        # A quantity may not apply to the model, like Birnbaum importance under a load; that is an InputError.
        with contextlib.suppress(ss.InputError, ss.TimeLimitError), ss.time_limit(SECONDS):
            formula = formula_named(model, name, {each: arguments[each] for each in quantities[name]})
            at = {"t": chooser.choice(case.times)} if "t" in formula.variables and chooser.random() < 0.6 else {}
            assert_sound(formula.check(at, samples=SAMPLES, seed=seed), case)


def in_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {in_toml(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(in_toml, value))}]" if isinstance(value, list) else json.dumps(value)


@pytest.mark.parametrize("seed", drawn.seeds(2, 0.03, offset=1))
def test_the_command_neither_refutes_nor_crashes(seed, tmp_path, capsys):
    # A file cannot hold a model as a component, so the next draw of the family stands in for such a system.
    cases = map(drawn.model, itertools.count(seed, 1000 * len(drawn.FAMILIES)))
    case, path = next(each for each in cases if each.text.count("ss.") == 1), tmp_path / "model.toml"
    path.write_text(
        "".join(f"{key} = {in_toml(value)}\n" for key, value in spec_of(case.model).describe().items()), "utf-8"
    )
    at = ["--at", f"t={random.Random(seed).choice(case.times)}"] * (seed % 3 == 0)
    with pytest.raises(SystemExit) as stop:
        main(["check", str(path), *at, f"--samples={SAMPLES}", f"--time-limit={3 * SECONDS}", "--format=json"])
    out, err = capsys.readouterr()
    assert stop.value.code in (0, 3), f"{case}\n{out}{err}"
    assert "time limit" in err + out or json.loads(out)["checks"], f"{case}\n{err}"
