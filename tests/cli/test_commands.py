import csv
import io
import json
import math

import pytest
import sympy

from symshock.core.parser import to_expr


def test_derive_prints_a_formula_that_pastes_back(symshock, model_file):
    run = symshock("derive", model_file, "Hazard")
    assert run.status == 0
    assert (to_expr(run.out.partition("=")[2], "f") - to_expr("λ*(1 - e^(-μt))", "f")).expand() == 0


def test_derive_gives_json_that_plain_sympy_reads(symshock, model_file):
    (row,) = json.loads(symshock("derive", model_file, "hazard", "--format", "json").out)["formulas"]
    assert {"quantity", "text", "latex", "srepr", "closed_form", "conditions", "steps"} <= row.keys()
    found = sympy.sympify(row["srepr"])
    assert float(found.subs(dict.fromkeys(found.free_symbols, 2))) == pytest.approx(2 * (1 - math.exp(-4)))


@pytest.mark.parametrize(("form", "mark"), [("text", "1. "), ("latex", r"\begin{enumerate}"), ("markdown", "**1.**")])
def test_steps_are_shown_when_asked_for(symshock, model_file, form, mark):
    assert mark in symshock("derive", model_file, "--steps", "--format", form).out
    assert mark not in symshock("derive", model_file, "--format", form).out


def test_eval_takes_ranges_lists_and_formulas(symshock, model_file):
    run = symshock("eval", model_file, "hazard", "--at", "t=0.1:0.3:0.1", "--at", "μ=max(1,2),1/4", "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(run.out)))
    assert [(row["t"], row["mu"]) for row in rows] == [(t, mu) for t in ("0.1", "0.2", "0.3") for mu in ("2", "0.25")]
    for row in rows:
        assert float(row["value"]) == pytest.approx(-2 * math.expm1(-float(row["mu"]) * float(row["t"])), rel=1e-13)


def test_an_index_may_take_several_values(symshock, tmp_path):
    path = tmp_path / "pair.toml"
    path.write_text(
        'model = "system"\nstructure = "series"\ncomponents = ["Exponential(rate=1)", "Exponential(rate=3)"]'
    )
    rows = json.loads(symshock("eval", path, "barlow-proschan", "--at", "i=1,2", "--format", "json").out)["results"]
    assert [(row["at"]["i"], row["exact"]) for row in rows] == [("1", "1/4"), ("2", "3/4")]


@pytest.mark.parametrize("form", ["text", "json", "latex", "markdown", "csv"])
def test_every_format_holds_the_digits(symshock, model_file, form):
    run = symshock("eval", model_file, "hazard", "--at", "t=log(3)", "--digits", 20, "--format", form)
    assert "1.3333333333333333333" in run.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("eval FILE reliabilty --at t=1", "did you mean reliability"),
        ("eval FILE hazard", "t: has no value"),
        ("eval FILE hazard --at 1", "NAME=VALUE"),
        ("eval FILE hazard --at t=1 --at t=2", "given twice"),
        ("eval FILE hazard --at t=1,mu=2", "its own --at"),
        ("eval FILE hazard --at t=0:1", "FIRST:LAST:STEP"),
        ("eval FILE hazard --at t=0:1:0", "never leads"),
        ("eval FILE hazard --at t=0:1:1e-30", "limit"),
        ("eval FILE hazard --at t=1:1000:1 --at mu=1:1000:1", "limit"),
        ("eval FILE hazard --at t=1 --digits 1000000000", "digits"),
        ("eval FILE hazard --at t=1 --of x1", "of: is not an argument"),
        ("eval FILE hazard --at t=1 --time-limit 0", "time limit"),
        ("eval absent.toml hazard", "absent.toml: cannot be read"),
        ("derive FILE --at mu=1", "mu: is not an index"),
        ("derive FILE --format csv", "--format"),
        ("plot FILE -o figure.jpg", ".png, .svg or .pdf"),
        ("new chamy", "did you mean cha-mi"),
        ("evl", "did you mean eval"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(symshock, model_file, words, message):
    run = symshock(*(model_file if word == "FILE" else word for word in words.split()))
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_check_exits_by_its_worst_verdict(symshock, model_file):
    assert symshock("check", model_file, "--at", "t=1", "--samples", 100_000).status == 0
    assert symshock("check", model_file, "--at", "t=100", "--samples", 1000).status == 3
    model_file.write_text(
        model_file.read_text() + '[[claims]]\nlabel = "slip"\nquantity = "hazard"\nequals = "lambda"\n'
    )
    run = symshock("check", model_file, "--at", "t=1", "--samples", 100_000, "--format", "json")
    assert run.status == 1
    assert [row["label"] for row in json.loads(run.out)["checks"] if row["verdict"] == "refuted"] == ["slip"]


def test_a_bug_is_no_traceback_and_no_verdict(symshock, model_file, monkeypatch):
    monkeypatch.delenv("SYMSHOCK_TRACEBACK")
    monkeypatch.setattr("symshock.files.model_file.load", lambda path: 1 / 0)
    run = symshock("derive", model_file)
    assert run.status == 70
    assert "internal error: ZeroDivisionError" in run.err


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        (["reliability"], "use --at t=VALUE"),
        (["reliability", "t=1"], "needs its own --at"),
        (["reliability", "--at", "t=1 mu=2"], "--at t=1 --at mu=2"),
        (["MTTF"], "did you mean mean?"),
    ],
)
def test_a_slip_on_the_command_line_gets_a_hint(symshock, model_file, words, hint):
    run = symshock("eval", model_file, *words)
    assert run.status == 2
    assert hint in run.err


def test_new_without_a_kind_lists_them(symshock):
    run = symshock("new")
    assert run.status == 2
    assert "run-shock" in run.err
