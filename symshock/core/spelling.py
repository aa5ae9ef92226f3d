"""The public way from a name to its symbol. The package itself uses `core.symbols`, with names already spelled out."""

from __future__ import annotations

import sympy

from symshock.core import symbols
from symshock.core.names import canonical_name


def symbol(name: str) -> sympy.Symbol:
    """The symbol that `name` stands for in symshock's formulas: `λ` and `lambda` give the same one."""
    return symbols.symbol(canonical_name(name, "name"))
