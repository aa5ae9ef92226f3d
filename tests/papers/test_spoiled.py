"""A statement that is spoiled in the source must be caught, whichever kind of check guards it."""

import dataclasses
import inspect

import pytest
import sympy
import symshock_derivations as papers
from symshock_derivations import checks
from symshock_derivations.paper import Result

import symshock as ss


def spoiled(label, old, new):
    """The result, with `old` replaced in the source of its function."""
    result = next(each for each in papers.load(label.split("/")[0]).results if each.label == label)
    source = inspect.getsource(result.work)
    source = source[source.index(f"def {result.work.__name__}(") :]
    assert old in source
    namespace = dict(result.work.__globals__)
    exec(source.replace(old, new), namespace)  # noqa: S102
    return dataclasses.replace(result, work=namespace[result.work.__name__])


@pytest.mark.parametrize(
    ("label", "old", "new"),
    [
        ("cha-mi/theorem-1", "r0(t) + mu * weighted", "r0(t) + weighted"),
        ("cha-mi/theorem-2", "total == oo", "total != oo"),
        ("cha-mi/example-1", "3 - t * exp(-t)", "3 + Rational(1, 10**25) - t * exp(-t)"),
        ("cha-mi/example-3", '"decreasing"', '"increasing"'),
        ("cha-mi/example-4", '["0.7167"]', '["0.7168"]'),
        ("cha-mi/example-4", "-log(rate * mu / xi)", "-log(mu / xi)"),
        ("mercier-pham/table-2", '"0.5198"', '"0.5197"'),
        ("mercier-pham/example-5", "(k, n, oo)", "(k, n + 1, oo)"),
        ("mercier-pham/corollary-6", "head + tail", "head + tail / 10"),
        ("mercier-pham/example-14", "independent, complete, TIMES", "complete, independent, TIMES"),
        ("mercier-pham/proposition-11", 'nonfatal="1 - exp(-t)"', 'nonfatal="exp(-3t)"'),
        ("gong-xie-yang/generators", "0.16 0.16", "0.15 0.16"),
        ("gong-xie-yang/state-count", "k1 - k2 + 1", "k1 - k2 - 1"),
        ("gong-xie-yang/transition-rule-corrected", "(s + 1, 0): p2", "(s + 1, severe): p2"),
        ("fatal-shock/uniform", "time <= a[i]", "time <= a[0]"),
        ("fatal-shock/marshall-olkin", "alpha[0] + alpha[subset[0]]", "alpha[subset[0]]"),
        ("fatal-shock/pareto", "/ sigma[subset[0]]", ""),
        ("bueno/lemmas-2.1-2.2", "together + alone", "together"),
        ("bueno/identical-components", "(size - 1)", "size"),
    ],
)
def test_a_spoiled_statement_is_refuted(label, old, new):
    parts = (item for item in spoiled(label, old, new).work() if isinstance(item, ss.Check))
    failed = next(part for part in parts if not part)
    assert failed.verdict == "refuted"
    assert failed.witness.claimed != failed.witness.found


def test_an_erratum_is_not_stored():
    mended = spoiled("bueno/importance-under-q", "1 - pair.barlow_proschan", "pair.barlow_proschan").run()
    assert mended.check.verdict == "confirmed"
    assert not mended.is_as_recorded


def test_a_theorem_is_no_evidence_for_itself():
    shape = ss.ageing(ss.ChaMi(intensity=1, hazard_jump=1)).shape
    assert (shape.answer, shape.basis) == ("increasing", "theorem")
    assert checks.answers("shape", shape, "increasing").verdict == "undecided"


def test_an_inequality_needs_a_point_and_a_margin():
    third = checks.enclosed(sympy.Rational(1, 3))
    assert checks.at_most("tie", [({"t": 1}, third, third)]).verdict == "undecided"
    assert checks.at_most("empty", []).verdict == "undecided"


def test_a_result_that_checks_nothing_or_breaks_off_is_undecided():
    def silent():
        yield "Only words."

    def broken_off():
        yield checks.same("first", 1, 1)
        raise ss.AccuracyError("only 3 digits")

    for work in (silent, broken_off):
        assert Result("paper/label", "Title", work, "confirmed", False).run().check.verdict == "undecided"
