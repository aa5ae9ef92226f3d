"""How the family's matrices are written."""

from __future__ import annotations

import dataclasses

import sympy

from symshock.records import Notation

TRANSITION_MATRIX = Notation("P", r"\mathbf{P}")
START = Notation("p", r"\mathbf{p}")
GENERATOR = Notation("Q", r"\mathbf{Q}")
INITIAL_VECTOR = Notation("beta", r"\boldsymbol{\beta}")
GAP_START = Notation("alpha", r"\boldsymbol{\alpha}")
GAP_GENERATOR = Notation("A", r"\mathbf{A}")
GAP_EXITS = Notation("A0", r"\mathbf{A}_{0}")


def sized(written: Notation, rows: int, columns: int) -> Notation:
    """With the symbol that stands for the matrix in later steps."""
    return dataclasses.replace(written, term=sympy.MatrixSymbol(written.text, rows, columns))
