"""The errors that symshock raises."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class SymshockError(Exception):
    """The base of every error that symshock raises."""


class InputError(SymshockError, ValueError):
    """Bad input: `field` says where, and `cause` says what is wrong."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(field, cause)
        self.field = field
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.field}: {self.cause}"


class NoValueError(InputError):
    """A variable, an index or a parameter was given no value. The command line adds how to give one."""


class AccuracyError(SymshockError, ArithmeticError):
    """The input is sound, but the result or its digits cannot be vouched for."""


class UndefinedError(SymshockError, ArithmeticError):
    """The quantity does not exist there, like the hazard of a system that has surely failed."""


class TimeLimitError(SymshockError, TimeoutError):
    """The time limit ran out."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest choice, or else all of them."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"did you mean {by_folded[nearest[0]]}?"
    return f"the choices are {', '.join(by_folded.values())}" if by_folded else "there are none"
