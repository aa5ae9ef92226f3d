"""The base of the built-in distributions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from symshock.core.errors import InputError
from symshock.laws.capability import Pairs
from symshock.laws.described import Described
from symshock.laws.hooks import ATTRIBUTES, FORMULAS
from symshock.laws.law import Law

LAWS: list[type[StandardLaw]] = []
"""Those that text can name. Each enters when `symshock.laws` imports its file."""


class StandardLaw(Law):
    """A subclass reads and checks its own arguments. Its hooks are tested by the battery, so they run unguarded."""

    _is_standard = True
    tail_index: sympy.Expr | None = sympy.oo  # one with a heavy tail must set its own

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("symshock.laws."):
            LAWS.append(cls)
        else:
            refuse_overrides(cls, (*FORMULAS, *ATTRIBUTES, "draw"))

    def __init__(self, fields: Mapping[str, Any]) -> None:
        Described.__init__(self, fields)

    def _constructor(self) -> Any:
        # The fields are the built-in class's, so a subclass's own constructor would misread them.
        return type(self) if type(self).__init__ is (base := _built_in(type(self))).__init__ else base

    def _undelayed(self, s: sympy.Expr) -> Pairs | None:
        """The delayed transforms of a density that is smooth after 0."""
        transform = self.transform_formula(s)
        return None if transform.has(sympy.Integral) else [(sympy.S.Zero, transform)]


def _built_in(cls: type[StandardLaw]) -> type[StandardLaw]:
    return next(each for each in cls.__mro__ if each in LAWS)


def refuse_overrides(cls: type[StandardLaw], names: Iterable[str]) -> None:
    base = _built_in(cls)
    for name in (name for name in names if getattr(cls, name) is not getattr(base, name)):
        cause = f"cannot be overridden, since {base.__name__}'s other formulas would stay; subclass Law instead"
        raise InputError(f"{cls.__name__}.{name}", cause)
