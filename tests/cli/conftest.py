from types import SimpleNamespace

import pytest

from symshock.cli import main


@pytest.fixture
def model_file(tmp_path):
    """Shocks at rate λ that each add μ to the hazard: r(t) = λ(1 − e^(−μt))."""
    path = tmp_path / "constant.toml"
    path.write_text('model = "cha-mi"\nintensity = "lambda"\nhazard_jump = "mu"\n[parameters]\nlambda = 2\nmu = 1\n')
    return path


@pytest.fixture
def symshock(capsys, monkeypatch):
    monkeypatch.setenv("SYMSHOCK_TRACEBACK", "1")

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run
