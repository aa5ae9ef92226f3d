"""The five papers, result by result.

Each paper is a worked example of symshock's public interface. Only `typesetting` reaches below it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .paper import Paper

NAMES = ("cha-mi", "mercier-pham", "gong-xie-yang", "fatal-shock", "bueno")


def load(name: str) -> Paper:
    """One of `NAMES`. Only its own models are built, and nothing is computed until one of its results is run."""
    match name:
        case "cha-mi":
            from .cha_mi import paper
        case "mercier-pham":
            from .mercier_pham import paper
        case "gong-xie-yang":
            from .gong_xie_yang import paper
        case "fatal-shock":
            from .fatal_shock import paper
        case "bueno":
            from .bueno import paper
        case _:
            raise KeyError(name)
    return paper
