"""The base of the distributions that symshock has built in."""

from __future__ import annotations

import sympy

from symshock.laws.law import Law


class StandardLaw(Law):
    """A built-in distribution."""

    tail_index = sympy.oo
