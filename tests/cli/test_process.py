"""What only a real process can show: its imports, its encoding, its signals and its workers."""

import os
import signal
import subprocess
import sys
import time

import pytest

import symshock
from symshock.cli.working import working

COMMAND = [sys.executable, "-m", "symshock"]


def run(*words, **environment):
    return subprocess.run([*COMMAND, *words], capture_output=True, env=os.environ | environment, timeout=120)


@pytest.mark.parametrize("words", ["--help", "--version", "eval --help", "report --help", "new system"])
def test_help_loads_no_sympy(words):
    done = run(*words.split(), PYTHONPROFILEIMPORTTIME="1")
    assert done.returncode == 0
    assert b"click" in done.stderr
    assert b"sympy" not in done.stderr


def test_eval_loads_no_heavy_library(model_file):
    done = run("eval", model_file, "hazard", "--at", "t=1", PYTHONPROFILEIMPORTTIME="1")
    loaded = {line.split("|")[-1].strip() for line in done.stderr.decode().splitlines()}
    assert loaded & {"sympy", "numpy", "scipy", "matplotlib", "rich"} == {"sympy"}


def test_an_ascii_console_gets_greek_spelled_out(model_file):
    done = run("derive", model_file, "--steps", PYTHONIOENCODING="ascii")
    assert done.returncode == 0
    assert "with the probability mu~1(u)" in done.stdout.decode("ascii")


def test_workers_change_no_digit(model_file):
    words = ["eval", model_file, "reliability", "--at", "t=0:2:0.25", "--digits", "40"]
    alone = run(*words).stdout
    assert alone.count(b"\n") == 10
    assert run(*words, "--jobs", "2").stdout == alone


def test_work_without_a_checkpoint_still_stops_at_the_time_limit():
    with pytest.raises(symshock.TimeLimitError), working(time_limit=0.1):
        while True:
            time.sleep(0.01)


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_long_work_shows_progress_and_ctrl_c_leaves_no_process(model_file):
    words = ["check", model_file, "--samples", "1000000000", "--jobs", "2"]
    process = subprocess.Popen(
        [*COMMAND, *words],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        assert any("simulating" in line for line in process.stderr)
        os.killpg(process.pid, signal.SIGINT)
        rest = process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert process.returncode == 130
    assert rest.endswith("interrupted\n")
    assert "Traceback" not in rest
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
