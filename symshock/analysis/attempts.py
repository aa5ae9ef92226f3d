"""Steps of a proof or a search that may be given up."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.work import within_time

UNDECIDED = (AccuracyError, UndefinedError)
"""The errors that leave a question open."""
_Result = TypeVar("_Result")


def attempt(seconds: float, step: Callable[[], _Result]) -> _Result | None:
    """The result, or None if the step takes too long or leaves the question open."""
    try:
        return within_time(seconds, step)
    except UNDECIDED:
        return None
