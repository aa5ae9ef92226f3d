"""Compiles LaTeX for the tests, and fails on an error or on a line that runs into the margin."""

import re
import shutil
import subprocess

import pytest

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def assert_compiles_cleanly(source):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", source.name]
    run = subprocess.run(command, cwd=source.parent, capture_output=True, timeout=300)
    log = source.with_suffix(".log").read_text("latin-1")
    assert run.returncode == 0, log[-1500:]
    assert not re.findall(r"Overfull \\[hv]box.*|Missing character.*", log)
