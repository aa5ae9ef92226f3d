"""The five papers, result by result.

Each paper is a worked example of symshock's public interface. Only `typesetting` reaches below it.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .paper import Paper

NAMES = ("cha-mi", "mercier-pham", "gong-xie-yang", "fatal-shock", "bueno")


def load(name: str) -> Paper:
    """One of `NAMES`. Nothing is computed until one of its results is run."""
    paper: Paper = importlib.import_module(f".{name.replace('-', '_')}", __name__).paper
    return paper
