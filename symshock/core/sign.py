"""The sign of a quantity, which may be unknown."""

from __future__ import annotations

from enum import Enum
from operator import eq, ge, gt, le, lt, ne
from typing import NoReturn

RELATIONS = {"<": lt, "<=": le, ">": gt, ">=": ge, "==": eq, "!=": ne}


class Sign(Enum):
    """It is neither a number nor a truth value, so that `UNKNOWN` cannot pass for 0 or for false."""

    NEGATIVE = -1
    ZERO = 0
    POSITIVE = 1
    UNKNOWN = None

    def __bool__(self) -> NoReturn:
        raise TypeError("compare a Sign with one of its members")

    @property
    def is_strict(self) -> bool:
        """Whether it is known to be positive or negative."""
        return self is Sign.POSITIVE or self is Sign.NEGATIVE

    def satisfies(self, relation: str) -> bool | None:
        """Whether `quantity relation 0` holds, or None if that is unknown."""
        return None if self is Sign.UNKNOWN else RELATIONS[relation](self.value, 0)
