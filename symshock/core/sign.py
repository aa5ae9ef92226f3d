"""The sign of a quantity, which may be unknown."""

from __future__ import annotations

from enum import Enum
from typing import NoReturn

_SIGNS_THAT_SATISFY = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "==": {0}, "!=": {-1, 1}}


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
        return None if self is Sign.UNKNOWN else self.value in _SIGNS_THAT_SATISFY[relation]
