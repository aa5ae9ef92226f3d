"""What docs/architecture.md says of the structure, where the import contracts and ruff cannot tell."""

import ast
import collections
import copy
import graphlib
import pickle
import subprocess
import sys
from pathlib import Path

import grimp
import mpmath
import pytest
import sympy

import symshock as ss
from symshock.core.symbols import t
from symshock.core.theorem import theorem
from symshock.formula import Quantity, one_route
from symshock.laws import WearProcess
from symshock.laws.described import field_names
from symshock.models.lifetime import derivations, experiments
from symshock.models.lifetime.numerics.curves import best_curves
from symshock.models.lifetime.quantities import TIME
from symshock.models.model import formula_named, quantities_of, quantity, spec_of
from symshock.numeric import ball
from symshock.records import Notation
from symshock.symbolic import steps

ROOT = Path(__file__).parent.parent
SOURCES = {path.relative_to(ROOT): ast.parse(path.read_text("utf-8")) for path in (ROOT / "symshock").rglob("*.py")}
EXAMPLES = sorted((ROOT / "examples").glob("*.toml"))
ONE_OF_EACH = ["fading-shocks", "table2-dependent", "run-shock", "marshall-olkin", "bridge"]


def example(name):
    return ss.load(ROOT / "examples" / f"{name}.toml")


def test_no_module_is_in_an_import_cycle():
    """The contract compares siblings, and so cannot see a cycle through a package's `__init__`."""
    graph = grimp.build_graph("symshock", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(SOURCES)


def test_nothing_outside_laws_switches_on_the_class_of_a_law():
    classes = {
        name
        for name in ss.__all__
        if isinstance(member := getattr(ss, name), type) and issubclass(member, ss.Law | WearProcess) and name != "Law"
    }
    assert len(classes) >= 12
    found = []
    for path, tree in SOURCES.items():
        # Outside an import, such a name may only be called, to build a law.
        called = {node.func for node in ast.walk(tree) if isinstance(node, ast.Call)}
        uses = (node for node in ast.walk(tree) if isinstance(node, ast.Name) and node not in called)
        found += [f"{path}:{node.lineno}" for node in uses if node.id in classes and path.parts[1] != "laws"]
    assert found == []


def test_steps_are_made_only_by_the_functions_that_compute_them():
    calls = ((path, node) for path, tree in SOURCES.items() for node in ast.walk(tree) if isinstance(node, ast.Call))
    makers = {path.as_posix() for path, call in calls if ast.unparse(call.func) == "Step"}
    assert makers == {"symshock/symbolic/steps.py"}


def test_no_two_classes_share_a_name():
    homes = collections.defaultdict(list)
    for path, tree in SOURCES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(path.as_posix())
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_value_needs_no_heavy_library(name):
    program = "import sys, symshock; symshock.load(sys.argv[1]).reliability().evaluate(t=1); print(*sys.modules)"
    path = ROOT / "examples" / f"{name}.toml"
    done = subprocess.run([sys.executable, "-c", program, path], capture_output=True, text=True, check=True)
    assert {"numpy", "scipy", "matplotlib"}.isdisjoint(done.stdout.split())


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_fields_that_are_read_back_build_the_same_model(path):
    model = ss.load(path)
    fields = {name: getattr(model, name) for name in field_names(type(model))}
    assert type(model)(**fields, parameters=model.parameters) == model
    for name, value in fields.items():
        with pytest.raises(AttributeError):
            setattr(model, name, value)
    with pytest.raises(AttributeError):
        spec_of(model).fields = {}


def test_fields_come_back_in_the_users_own_symbols():
    rate, time = sympy.symbols("rho t")
    inner = ss.ChaMi(intensity=rate * time, hazard_jump=1)
    assert inner.intensity == rate * time
    (component,) = ss.System(components=[inner], structure="series").components
    assert component == inner
    assert component.intensity == rate * time


def test_the_users_own_symbols_outlast_an_iterator_and_a_copy():
    a = sympy.Symbol("a", real=True)
    dual = ss.System(components=(ss.Exponential(rate=a) for _ in range(2)), structure="parallel").dual()
    assert dual.mean().expr == 1 / (2 * a)
    nested = ss.System(components=[ss.ChaMi(intensity=a, nonfatal=0)], structure="series")
    assert copy.copy(nested).hazard().expr == a


def test_a_subclass_of_a_model_is_fitted_as_itself():
    class Own(ss.FatalShock):
        pass

    assert type(ss.fit(Own.marshall_olkin(common_rate="c", rates=["a", "a"]), [[1, 1], [1, 2], [2, 1]]).model) is Own


def test_the_name_of_a_set_does_not_clash_with_a_parameter():
    model = ss.FatalShock.marshall_olkin(common_rate="of", rates=[1, 2])
    assert model.piece_mass([1, 2]).evaluate(of=3).exact == sympy.Rational(1, 2)


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_every_quantity_keeps_its_arguments_through_pickling(name):
    model, formulas = example(name), []
    for quantity_name, arguments in quantities_of(type(model)).items():
        for number in (1, 2) if arguments else (1,):
            given = {
                "i": number,
                "j": 3 - number,
                "k": number,
                "of": f"x{number}" if "exp" in quantity_name else [number],
            }
            try:
                formulas.append(formula_named(model, quantity_name, {each: given[each] for each in arguments}))
            except ss.InputError as refusal:
                assert "pair" in refusal.cause
    assert len(set(formulas)) == len(formulas) > 10
    copies = pickle.loads(pickle.dumps(formulas))
    assert copies == formulas
    assert list(map(repr, copies)) == list(map(repr, formulas))


# A quantity for all models, as its one new file would hold it: the probability that the better of two copies works.


@theorem("parallel", "the copies are independent")
def better_of_two(reliability):
    return 1 - (1 - reliability) ** 2


def derive_spare(spec):
    survival = derivations.reliability(spec).last
    stated = steps.applied(better_of_two, "Not both have failed.", Notation("S(t)", "S(t)"), survival)
    return steps.derivation(steps.evaluated(stated))


def simulate_spare(spec, time):
    def observe(lifetimes):
        half = lifetimes.size // 2
        return 1.0 * ((lifetimes[:half] > float(time)) | (lifetimes[half : 2 * half] > float(time)))

    return experiments.from_lifetimes(spec, float(time), observe, event=True)


WITH_SPARE = Quantity(
    "with_spare",
    Notation("S(t)", "S(t)"),
    (TIME,),
    derive=derive_spare,
    routes=one_route("parallel", lambda spec, time: 1 - ball(best_curves(spec).cdf(time)) ** 2),
    experiments=simulate_spare,
)


@pytest.mark.parametrize("name", ["fading-shocks", "run-shock", "marshall-olkin", "bridge"])
def test_a_record_and_a_method_give_every_model_a_new_quantity(name, monkeypatch):
    def with_spare(self):
        return ss.Formula(spec_of(self), WITH_SPARE)

    monkeypatch.setattr(ss.Model, "with_spare", quantity(with_spare), raising=False)
    model = example(name)
    formula = pickle.loads(pickle.dumps(formula_named(model, "with_spare")))
    expected = 1 - model.cdf().evaluate(t=0.25).value ** 2
    assert mpmath.almosteq(formula.evaluate(t=0.25).value, expected, 1e-13)
    assert formula.expr.has(t)
    assert formula.check(samples=40_000)
