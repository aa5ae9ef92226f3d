"""The base of the built-in distributions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy

from symshock.core.errors import InputError
from symshock.laws.capability import Pairs
from symshock.laws.described import Described
from symshock.laws.hooks import ATTRIBUTES, DERIVED, FORMULAS
from symshock.laws.law import Law

LAWS: list[type[StandardLaw]] = []
"""Those that text can name. Each enters when `symshock.laws` imports its file."""

_FINAL = (*FORMULAS, *ATTRIBUTES, *DERIVED, "draw", "__init__")


class StandardLaw(Law):
    """A subclass reads and checks its own arguments. Its hooks are tested by the battery, so they run unguarded."""

    _is_standard = True
    tail_index: sympy.Expr | None = sympy.oo  # one with a heavy tail must set its own

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("symshock.laws."):
            LAWS.append(cls)
            return
        base = next(each for each in cls.__mro__ if each in LAWS)
        for name in _FINAL:
            if getattr(cls, name) is not getattr(base, name):
                cause = f"cannot be overridden, since {base.__name__}'s other formulas would stay; subclass Law instead"
                raise InputError(f"{cls.__name__}.{name}", cause)

    def __init__(self, fields: Mapping[str, Any]) -> None:
        Described.__init__(self, fields)

    def _undelayed(self, s: sympy.Expr) -> Pairs | None:
        """The delayed transforms of a density that is smooth after 0."""
        transform = self.transform_formula(s)
        return None if transform.has(sympy.Integral) else [(sympy.S.Zero, transform)]
