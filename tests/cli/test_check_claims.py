"""`check` decides claims first, prints each verdict as it has it, and keeps them when time runs out."""

import csv
import io
import json
import subprocess
import sys

import pytest

MODEL = """
model = "cha-mi"
intensity = 1
hazard_jump = 2

[[claims]]
label = "closed"
quantity = "hazard"
equals = "1 - exp(-2*t)"

[[claims]]
label = "series"
quantity = "hazard"
equals = "-Sum((-2*t)^n/n!, (n, 1, oo))"
"""
ENDLESS = ("--samples", "10000000000")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "model.toml").write_text(MODEL)
    return tmp_path / "model.toml"


@pytest.mark.parametrize(
    ("form", "proof", "digits"),
    [
        ("text", "closed  [by proof]", "series  [by digits]"),
        ("markdown", "| closed | confirmed | by proof |", "| series | confirmed | by digits |"),
        ("latex", "confirmed by proof", "confirmed by digits"),
        ("json", '"basis": "identity"', '"basis": "digits"'),
        ("csv", ",identity,", ",digits,"),
    ],
)
def test_a_proof_is_told_from_digits_in_every_format(symshock, path, form, proof, digits):
    done = symshock("check", path, "--claims-only", "--format", form)
    assert done.status == 0
    assert done.out.index(proof) < done.out.index(digits)
    assert "simulation" not in done.out


def test_a_table_has_one_heading_and_the_claims_first(symshock, path):
    done = symshock("check", path, "--samples", "20000", "--at", "t=1", "--format", "csv")
    labels = [row["label"] for row in csv.DictReader(io.StringIO(done.out))]
    assert labels[:2] == ["closed", "series"]
    assert labels[2].startswith("reliability at t = 1")
    assert "label" not in labels


def test_a_verdict_is_printed_while_the_work_goes_on(path):
    command = [sys.executable, "-m", "symshock", "check", path, *ENDLESS, "--time-limit", "120"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            assert process.stdout.readline().split()[:2] == ["confirmed", "closed"]
            assert process.poll() is None
        finally:
            process.kill()


@pytest.mark.parametrize(("claim", "verdict", "status"), [("1", "confirmed", 3), ("2", "refuted", 1)])
def test_the_time_limit_keeps_the_verdicts(symshock, path, claim, verdict, status):
    path.write_text(MODEL.rpartition("[[claims]]")[0].replace('"1 - exp', f'"{claim} - exp'))
    symshock("check", path, "--claims-only")  # So that the limit is not spent on imports.
    done = symshock("check", path, *ENDLESS, "--time-limit", "1.5", "--format", "json")
    found = [(row["label"], row["verdict"]) for row in json.loads(done.out)["checks"]]
    assert (done.status, found) == (status, [("closed", verdict), ("remaining simulations", "undecided")])
    assert "time limit" in done.err


@pytest.mark.parametrize(("words", "named"), [(("--at", "tt=1"), "tt"), (("--samples", "1"), "samples")])
def test_a_bad_option_is_refused_before_any_verdict(symshock, path, words, named):
    done = symshock("check", path, *words)
    assert (done.status, done.out) == (2, "")
    assert named in done.err


def test_claims_only_needs_claims(symshock, path):
    path.write_text(MODEL.partition("[[claims]]")[0])
    done = symshock("check", path, "--claims-only")
    assert done.status == 2
    assert "no [[claims]]" in done.err
