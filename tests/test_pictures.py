import runpy
from pathlib import Path

PICTURES = Path(__file__).parents[1] / "docs" / "pictures"


def test_the_readmes_derivation_is_what_symshock_prints():
    printed = runpy.run_path(str(PICTURES / "draw.py"))["derivation"]()
    assert (PICTURES / "derivation.tex").read_text("ascii") == printed, "run `make pictures`"
