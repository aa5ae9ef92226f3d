"""A statement that is spoiled in the source must be caught, whichever kind of check guards it."""

import inspect

import pytest
import sympy
import symshock_derivations as papers
from papers.transcribed import TRANSCRIBED
from replay import wrong_theorem
from symshock_derivations import checks, citations
from symshock_derivations.paper import TRANSCRIPTION, Part, Result

import symshock as ss
from symshock.models.system.compensator import theorems

RESULTS = {result.label: result for name in papers.NAMES for result in papers.load(name).results}


@pytest.fixture
def spoiled(monkeypatch):
    def spoil(label, old, new, function=None):
        """The result, with `old` replaced in the source of `function`, or of its own."""
        function = function or RESULTS[label].work
        source = inspect.getsource(function)
        source = source[source.index(f"def {function.__name__}(") :]
        assert old in source
        namespace = dict(function.__globals__)
        exec(source.replace(old, new), namespace)  # noqa: S102
        monkeypatch.setattr(function, "__code__", namespace[function.__name__].__code__)
        return RESULTS[label]

    return spoil


def require_refuted(parts):
    failed = next(part for part in parts if not part)
    assert failed.verdict == "refuted"
    assert failed.witness.claimed != failed.witness.found


def parts_of(result):
    return (item for item in result.items() if isinstance(item, Part))


@pytest.mark.parametrize(("label", "old", "new", "function"), TRANSCRIBED)
def test_an_error_that_symshock_shared_would_be_caught(spoiled, label, old, new, function):
    require_refuted(part for part in parts_of(spoiled(label, old, new, function)) if not part.transcription)


@pytest.mark.parametrize(
    ("label", "old", "new"),
    [
        ("cha-mi/example-1-general", "nonnegative=True", "negative=True"),
        ("cha-mi/example-2-general", "-eta / (eta - mu)", "-mu / (eta - mu)"),
        ("cha-mi/example-6-general", ".doit(), lam(0), start", ".doit(), lam(0), -start"),
        ("mercier-pham/equation-10", "(t - time)", "time"),
        ("mercier-pham/equations-20-23", "- log(q(w))", "+ log(q(w))"),
        ("gong-xie-yang/example-1", "[p1, 0, p2, 0, p3]", "[p1, 0, p2, p3, 0]"),
        ("fatal-shock/lists", "g(u) * f1(v) * bar2(u), u, v", "g(u) * f1(v) * bar2(u), v, u"),
        ("bueno/remark-1", "at(times[-2])", "at(times[0])"),
        ("cha-mi/theorem-2", "total == oo", "total != oo"),
        ("cha-mi/example-1", "3 - t * exp(-t)", "3 + sympy.Rational(1, 10**25) - t * exp(-t)"),
        ("cha-mi/example-3", '"decreasing"', '"increasing"'),
        ("cha-mi/example-4", '["0.7167"]', '["0.7168"]'),
        ("cha-mi/example-4", "-log(rate * mu / xi)", "-log(mu / xi)"),
        ("mercier-pham/table-2", '"0.5198"', '"0.5197"'),
        ("mercier-pham/corollary-6", "head + tail", "head + tail / 10"),
        ("mercier-pham/example-14", "independent, complete, TIMES", "complete, independent, TIMES"),
        ("mercier-pham/proposition-11", 'nonfatal="1 - exp(-t)"', 'nonfatal="exp(-3t)"'),
        ("gong-xie-yang/generators", "0.16 0.16", "0.15 0.16"),
        ("gong-xie-yang/state-count", "k1 - k2 + 1", "k1 - k2 - 1"),
        ("fatal-shock/uniform", "time <= a[i]", "time <= a[0]"),
        ("fatal-shock/marshall-olkin", "alpha[0] + alpha[subset[0]]", "alpha[subset[0]]"),
        ("fatal-shock/pareto", "/ sigma[subset[0]]", ""),
        ("bueno/lemmas-2.1-2.2", "together + alone", "together"),
    ],
)
def test_a_spoiled_statement_is_refuted(spoiled, label, old, new):
    require_refuted(parts_of(spoiled(label, old, new)))


@pytest.mark.parametrize("theorem", [theorems.parallel_denominator, theorems.parallel_weight], ids=["D", "alpha"])
def test_an_error_in_symshock_alone_is_caught(theorem):
    with wrong_theorem(theorem):
        require_refuted(parts_of(RESULTS["bueno/identical-components"]))


def test_an_erratum_is_not_stored(spoiled):
    mended = spoiled("bueno/importance-under-q", "1 - last_under_p", "last_under_p").run()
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
        assert Result("paper/label", "Title", work).run().check.verdict == "undecided"


def test_a_transcription_is_found_from_the_steps_and_confirms_nothing():
    def work():
        yield checks.equal("r(t)", ss.ChaMi(intensity="2t", hazard_jump=1).hazard(), "2t - 2 + 2exp(-t)")

    copied = Result("cha-mi/label", "Theorem 1", work, cited_as="Cha and Mi (2007)").run()
    assert copied.check.verdict == "undecided"
    assert copied.parts[0].finding.startswith(TRANSCRIPTION)
    assert Result("cha-mi/label", "Example 9", work, cited_as="Cha and Mi (2007)").run().check


def test_the_mark_on_instances_follows_from_the_checks():
    proof = checks.equal("proof", sympy.cosh(ss.symbol("t")) ** 2, "1 + sinh(t)^2")
    grid = checks.at_most("grid", [({"t": 1}, checks.enclosed(1), checks.enclosed(2))])

    def is_marked(*parts):
        return "on instances only" in Result("paper/label", "Title", lambda: iter(parts)).run().check.evidence

    assert not is_marked(proof)
    assert not is_marked(proof, checks.supporting(grid))
    assert is_marked(proof, grid)
    assert is_marked(checks.transcribed(proof), checks.supporting(grid))


def test_citations_are_read():
    sources = ["Other (2016), eq. (15); Ours (2007), eqs. (7) and (8)", "Ours (2007), Theorems 2.3 and 3.1"]
    found = {("equation", "7"), ("equation", "8"), ("Theorem", "2.3"), ("Theorem", "3.1")}
    assert citations.cited("Ours (2007)", sources) == found
    assert citations.places("(3.3) to (3.5)") == {("equation", number) for number in ("3.3", "3.4", "3.5")}
