"""The verdicts on the five papers, and their reports."""

import ast
import functools
import inspect
import math
import re
from pathlib import Path

import pytest
import symshock_derivations as papers
from papers.transcribed import TRANSCRIBED
from symshock_derivations.typesetting import document
from typeset import assert_compiles_cleanly, needs_tex

import symshock
from symshock.files import typesetting

RESULTS = {result.label: result for name in papers.NAMES for result in papers.load(name).results}
PAGE = (Path(__file__).parents[2] / "docs" / "errata.md").read_text("utf-8")
# Each witness, as the printed value and the true one. They were worked out apart from symshock.
ERRATA = {
    "mercier-pham/remark-3": (1, math.exp(-1)),
    "mercier-pham/equation-31": (0, 1),
    "mercier-pham/table-2-intervals": (0.00165, 1.96 * (0.5198 * 0.4802 / 1e5) ** 0.5),
    "gong-xie-yang/transition-rule": (17.1388, 18.3046),
    "gong-xie-yang/types-1-2-alike": (0.745768, 0.740684),
    "fatal-shock/measure-4.1": (1, 1 + (1 * 2 + 1 * 3 + 2 * 3) / 6.5),
    "bueno/corollary-2.4-dependent": (0.306432, 0.600424),
    "bueno/importance-under-q": (2 / 3, 1 / 3),
    "bueno/reversed-time": (1 / 3, 2 / 3),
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
    assert ("instances only" in check.evidence) == outcome(label).on_instances
    assert not (outcome(label).on_instances and check.basis == "identity")
    assert label in ERRATA or not any(part.transcription for part in outcome(label).deciding)
    # test_spoiled.py shows that the other parts would catch an error in what is transcribed.
    assert outcome(label).has_transcription == (label in {case[0] for case in TRANSCRIBED})


@pytest.mark.parametrize(("label", "values"), ERRATA.items())
def test_an_erratum_has_one_check_with_a_witness_and_then_a_correction(label, values):
    (check,) = outcome(label).parts
    witness = [float(side.removeprefix("at most ")) for side in (check.witness.claimed, check.witness.found)]
    assert witness == pytest.approx(values, rel=1e-3)
    labels = list(RESULTS)
    assert labels[labels.index(label) + 1] == f"{label}-corrected"


def test_the_manual_lists_every_erratum():
    assert set(re.findall(r"(?m)^### `(.*?)`", PAGE)) == set(ERRATA)


@pytest.mark.parametrize("name", papers.NAMES)
def test_the_manual_has_the_counts_and_the_marks(name):
    outcomes = [outcome(each.label) for each in papers.load(name).results]
    tested = [each.result.label.split("/")[1] for each in outcomes if each.on_instances]
    confirmed, transcribed = sum(bool(each.check) for each in outcomes), sum(o.has_transcription for o in outcomes)
    counts = len(outcomes), confirmed, len(tested), len(outcomes) - confirmed, transcribed
    assert f"| `{name}` | {' | '.join(map(str, counts))} |" in PAGE
    assert f"| `{name}` | {', '.join(f'`{label}`' for label in tested)} |" in PAGE


@pytest.mark.parametrize("label", ERRATA)
def test_the_manual_has_every_caveat(label):
    """In the erratum's own section, or at the head of its paper's."""
    before, after = PAGE.split(f"### `{label}`")
    words = " ".join((before.split("\n## ")[-1].split("\n### ")[0] + after.split("\n#")[0]).split())
    assert all(caveat in words for caveat in RESULTS[label].caveats)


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
