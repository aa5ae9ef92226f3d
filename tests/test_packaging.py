"""The wheel, built from the sdist, works outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import symshock as ss

ROOT = Path(__file__).parent.parent


def test_the_wheel_runs_every_main_command(tmp_path):
    def python(*words, **settings):
        done = subprocess.run(
            [sys.executable, *map(str, words)], cwd=tmp_path, capture_output=True, text=True, **settings
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    clutter = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist")
    shutil.copytree(ROOT, tmp_path / "source", ignore=clutter)
    python("-m", "build", "--no-isolation", "--outdir", "dist", "source")
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    shipped = set(zipfile.ZipFile(wheel).namelist())
    assert "symshock/py.typed" in shipped
    assert {path.relative_to(ROOT).as_posix() for path in (ROOT / "symshock").rglob("*.py")} <= shipped

    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", "site", wheel)
    installed = {"env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    homes = python("-c", "import symshock as a, symshock_derivations as b; print(a.__file__, b.__file__)", **installed)
    assert homes.count(str(tmp_path / "site")) == 2

    def symshock(*words):
        return python("-m", "symshock", *words, **installed)

    assert ss.__version__ in symshock("--version")
    assert "model =" in symshock("new", "system")
    shutil.copy(ROOT / "examples" / "table2-complete.toml", tmp_path / "model.toml")
    assert "R(t) = " in symshock("derive", "model.toml")
    assert "0.505418770640" in symshock("eval", "model.toml", "reliability", "--at", "t=1")
    for words in (["check", "model.toml", "--samples", "50000"], ["reproduce", "gong-xie-yang"]):
        assert "confirmed" in {check["verdict"] for check in json.loads(symshock(*words, "--format", "json"))["checks"]}


def test_the_public_names_all_resolve():
    assert all(getattr(ss, name) is not None for name in ss.__all__)
    assert set(ss.__all__) == {name for name in dir(ss) if not name.startswith("_")}
