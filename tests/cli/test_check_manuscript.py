"""`--manuscript`, on the manual's example and on papers written in other styles."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from typeset import assert_compiles_cleanly, needs_tex

import symshock as ss
from symshock.files.manuscript_claims import EquationClaim

EXAMPLE = Path(__file__).parents[2] / "examples" / "manuscript"
CHECK = ("check", "model.toml", "--manuscript", "paper.tex", "--claims-only")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


@needs_tex
def test_the_example_compiles(folder):
    assert_compiles_cleanly(folder / "paper.tex")


def test_json_has_each_place_and_what_is_not_covered(symshock):
    done = symshock(*CHECK, "--format", "json")
    found = json.loads(done.out)
    assert done.status == 1
    assert [(each["verdict"], each["details"]["file"], each["details"]["line"]) for each in found["checks"]] == [
        ("confirmed", "results.tex", "3"),
        ("confirmed", "results.tex", "8"),
        ("refuted", "results.tex", "9"),
    ]
    assert found["uncovered"] == [{"equation": "eq:given", "file": "paper.tex", "line": "20"}]


@pytest.mark.parametrize("form", ["text", "csv", "markdown", "latex"])
def test_the_mended_paper_passes_although_an_equation_is_not_covered(symshock, form):
    edit("results.tex", r"(1 - q) \decay", r"(1 - q \decay)")
    edit("model.toml", 'reliability"\nequation = "eq:survival"', 'hazard"\nequation = "eq:rate"')
    done = symshock(*CHECK, "--format", form)
    printed = done.out.replace(r"\allowbreak{}", "")
    assert done.status == 0
    assert "results.tex:9" in printed
    (line,) = (line for line in printed.splitlines() if "eq:given" in line)
    assert "not covered" in line
    assert "paper.tex:20" in line
    if form == "csv":
        assert {len(row) for row in csv.reader(done.out.splitlines())} == {5}


def test_the_line_is_that_of_the_member_that_fails():
    edit("results.tex", r"\frac{\lambda q}{\mu}", r"\frac{\lambda}{\mu}")
    check = ss.check_manuscript("model.toml", "paper.tex")[0]
    assert (check.verdict, check.details["line"]) == ("refuted", "4")


def test_a_verdict_that_time_cut_short_has_its_place(symshock, monkeypatch):
    decide = EquationClaim.check

    def check(claim):
        if claim.label == "eq:density":
            raise ss.TimeLimitError("the time limit ran out")
        return decide(claim)

    monkeypatch.setattr(EquationClaim, "check", check)
    done = symshock(*CHECK)
    assert done.status == 3
    assert "results.tex:9: the time limit" in done.out


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"eq:rate"', '"eq:rates"', ["claim 2", "did you mean eq:rate?"]),
        ('"eq:rate"', "7", ["claim 2", r"must be the \label"]),
        ('"eq:rate"', '"eq:rate"\nequals = "1"', ["takes the place of equals"]),
        ("notation =", "# ", ["eq:density", "results.tex:9", "A is not known", '"where"', "`notation`"]),
    ],
)
def test_a_claim_that_cannot_be_read_stops_the_check(symshock, old, new, said):
    edit("model.toml", old, new)
    done = symshock(*CHECK)
    assert (done.status, done.out) == (2, "")
    assert [words for words in said if words not in done.err] == []


@pytest.mark.parametrize("words", [("check", "model.toml"), ("report", "model.toml", "-o", "out")])
def test_an_equation_needs_its_manuscript(symshock, words):
    done = symshock(*words)
    assert done.status == 2
    assert "--manuscript" in done.err


@pytest.mark.parametrize(
    "written",
    [
        r"\def\be{\begin{eqnarray}}\def\ee{\end{eqnarray}}\be\lefteqn{r(t)}\nonumber\\&=&\la\nonumber\\&&-X\label{a}\ee",
        r"\begin{equation}\begin{split}r(t)&=\la\\&\quad-X,\end{split}\label{a}\end{equation}",
        r"\begin{multline}\label{a}r(t)=\la\\-X,\qquad\text{for $t\ge0$}.\end{multline}",
        r"\begin{align}R(t)&=1,\\r(t)&=\la-X&t&\ge0,\label{a}\\f(t)&=2\end{align}",
        r"\begin{gather}\textcolor{red}{r(t)=\la-X}\label{a}\\R(t)=1\end{gather}",
        r"\begin{alignat}{2}r(t)&=\la&&-X\label{a}\end{alignat}",
        r"\begin{align}r(t)&=\la-X&&\text{by \eqref{b}}\label{a}\end{align}",
    ],
)
def test_other_styles(written):
    preamble = r"\let\la\lambda \newcommand{\E}[1]{{\rm e}^{-#1}} \edef\unused{\the\year}"
    Path("paper.tex").write_text(preamble + written.replace("X", r"\la q\E{\mu t}"))
    model = Path("model.toml").read_text().partition("[[claims]]")[0]
    Path("model.toml").write_text(model + '[[claims]]\nquantity = "hazard"\nequation = "a"\n')
    assert [check.verdict for check in ss.check_manuscript("model.toml", "paper.tex")] == ["confirmed"]
