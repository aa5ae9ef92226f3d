"""The record of a theorem, which is both what a step shows and what it computes with."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy


@dataclass(frozen=True)
class Theorem:
    """`statement` builds the right side from the quantities that it speaks of, and solves nothing.

    `hypotheses` are clauses that follow the word "if". A textbook fact has no `source`.
    """

    name: str
    statement: Callable[..., sympy.Basic]
    hypotheses: tuple[str, ...]
    source: str


def theorem(name: str, *hypotheses: str, source: str = "") -> Callable[[Callable[..., sympy.Basic]], Theorem]:
    """Make a record of the function that is a theorem's statement."""
    return lambda statement: Theorem(name, statement, hypotheses, source)
