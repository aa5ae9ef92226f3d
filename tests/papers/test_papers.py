"""The verdicts on the five papers, and their reports."""

import ast
import functools
import inspect
import re
from pathlib import Path

import pytest
import symshock_derivations as papers
from symshock_derivations.typesetting import document
from typeset import assert_compiles_cleanly, needs_tex

import symshock
from symshock.files import typesetting

RESULTS = {result.label: result for name in papers.NAMES for result in papers.load(name).results}
# Each witness, as the printed value and the true one. They were worked out apart from symshock.
ERRATA = {
    "mercier-pham/table-2-intervals": (0.00165, 1.96 * (0.5198 * 0.4802 / 1e5) ** 0.5),
    "gong-xie-yang/transition-rule": (17.1388, 18.3046),
    "gong-xie-yang/types-1-2-alike": (0.745768, 0.740684),
    "fatal-shock/measure-4.1": (1, 1 + (1 * 2 + 1 * 3 + 2 * 3) / 6.5),
    "bueno/corollary-2.4-dependent": (0.306432, 0.600424),
    "bueno/importance-under-q": (2 / 3, 1 / 3),
    "bueno/theorem-3.1-limit": (1, 0.386294),
    "bueno/theorem-4.2": (0.600424, 0.614919),
    "bueno/theorem-4.4": (0.881, 0.950),
}


@functools.cache
def outcome(label):
    return RESULTS[label].run()


@pytest.mark.parametrize("label", RESULTS)
def test_verdict(label):
    check = outcome(label).check
    assert check.verdict == ("refuted" if label in ERRATA else "confirmed"), check.evidence
    assert outcome(label).is_as_recorded
    assert ("instances only" in check.evidence) == RESULTS[label].on_instances
    assert not (RESULTS[label].on_instances and check.basis == "identity")


@pytest.mark.parametrize(("label", "values"), ERRATA.items())
def test_an_erratum_has_one_check_with_a_witness_and_then_a_correction(label, values):
    (check,) = outcome(label).parts
    witness = [float(side.removeprefix("at most ")) for side in (check.witness.claimed, check.witness.found)]
    assert witness == pytest.approx(values, rel=1e-3)
    labels = list(RESULTS)
    assert labels[labels.index(label) + 1] == f"{label}-corrected"


def test_the_manual_lists_every_erratum():
    page = (Path(__file__).parents[2] / "docs" / "errata.md").read_text("utf-8")
    assert set(re.findall(r"(?m)^### `(.*?)`", page)) == set(ERRATA)


def test_the_papers_use_only_the_public_interface():
    for path in Path(inspect.getfile(papers)).parent.rglob("*.py"):
        if path.name == "typesetting.py":
            continue
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level or not node.module.startswith("symshock"), path
            elif isinstance(node, ast.Attribute):
                assert not node.attr.startswith("_"), path
                assert getattr(node.value, "id", "") != "ss" or hasattr(symshock, node.attr), path


@needs_tex
@pytest.mark.parametrize("name", papers.NAMES)
def test_report_compiles_cleanly(name, tmp_path, monkeypatch):
    monkeypatch.setattr(typesetting, "tex_engine", lambda: None)
    paper = papers.load(name)
    typesetting.write_document(document(paper, [outcome(each.label) for each in paper.results]), tmp_path, name)
    source = tmp_path / f"{name}.tex"
    assert_compiles_cleanly(source)
    assert "[}U+" not in source.read_text("utf-8")
