"""The command, on papers cut down to a few quick results."""

import dataclasses
import json
import subprocess
import sys

import pytest
import symshock_derivations as papers

import symshock as ss
from symshock.cli import main
from symshock.files import typesetting

BUENO = papers.load("bueno")
DUALITY, IMPORTANCE = (each for each in BUENO.results if each.label in ("bueno/duality", "bueno/importance-under-q"))


@pytest.fixture
def reproduce(capsys, monkeypatch):
    def run(*words, results=(DUALITY, IMPORTANCE)):
        monkeypatch.setattr(papers, "load", lambda _: dataclasses.replace(BUENO, results=list(results)))
        with pytest.raises(SystemExit) as stop:
            main(["reproduce", *map(str, words)])
        return stop.value.code, *capsys.readouterr()

    return run


def test_a_recorded_refutation_is_success(reproduce):
    status, out, _ = reproduce("bueno", "bueno", "--format", "json")
    verdicts = [(row["label"], row["verdict"]) for row in json.loads(out)["checks"]]
    assert (status, verdicts) == (0, [("bueno/duality", "confirmed"), ("bueno/importance-under-q", "refuted")])


@pytest.mark.parametrize("form", ["text", "json", "csv", "markdown", "latex", "report"])
def test_marks_and_caveats_are_in_every_output(reproduce, form, tmp_path, monkeypatch):
    monkeypatch.setattr(typesetting, "tex_engine", lambda: None)
    results = [each for each in BUENO.results if each.label in ("bueno/identical-components", "bueno/theorem-4.4")]
    words = ("-o", tmp_path) if form == "report" else ("--format", form)
    _, out, _ = reproduce("bueno", *words, results=results)
    if form == "report":
        out = (tmp_path / "bueno.tex").read_text("utf-8").split(r"\section{\boldmath Results}")[1]
    for phrase in ("on instances only", "a transcription", "uses a repaired", "trivially true"):
        assert phrase in " ".join(out.split())


def test_another_verdict_than_the_recorded_one_fails(reproduce):
    status, _, err = reproduce("bueno", results=[dataclasses.replace(DUALITY, recorded="refuted")])
    assert status == 1
    assert "bueno/duality is confirmed, but is recorded as refuted" in err


def test_undecided_is_no_pass(reproduce):
    def work():
        yield ss.Check("part", "undecided", "too few digits", "digits")

    assert reproduce("bueno", results=[dataclasses.replace(DUALITY, work=work)])[0] == 3


def test_an_unknown_paper_is_refused(reproduce):
    status, out, err = reproduce("chami")
    assert (status, out) == (2, "")
    assert "cha-mi" in err


def test_without_tex_the_source_is_written(reproduce, tmp_path, monkeypatch):
    monkeypatch.setattr(typesetting, "tex_engine", lambda: None)
    status, _, err = reproduce("bueno", "-o", tmp_path)
    assert status == 0
    assert "no PDF" in err
    assert "Of 2 checks, 1 is confirmed" in (tmp_path / "bueno.tex").read_text("utf-8")


def test_a_file_of_the_user_is_kept(reproduce, tmp_path):
    (tmp_path / "bueno.tex").write_text("mine")
    assert reproduce("cha-mi", "bueno", "-o", tmp_path)[0] == 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("bueno.tex", "mine")]


def test_it_runs_in_any_folder(tmp_path):
    command = [sys.executable, "-m", "symshock", "reproduce", "gong-xie-yang", "--format", "csv"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=600)
    assert done.returncode == 0, done.stderr
    assert "gong-xie-yang/transition-rule,refuted" in done.stdout
