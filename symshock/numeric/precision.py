"""The working precision, and a ledger of how well each result is known.

flint keeps one precision for the whole process, so all ball arithmetic runs under one lock. A routine whose error
bound is not rigorous says so with `mark`; a value is `proved` only if nothing was marked while it was computed.
"""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal, ParamSpec, TypeAlias, TypeVar

import flint

from symshock.core.work import checkpoint

Doubt: TypeAlias = Literal["cross-checked", "estimated"]
_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


@dataclass
class Ledger:
    """The algorithms whose error bounds are not rigorous, each with what stands behind it."""

    marks: dict[str, Doubt] = field(default_factory=dict)


_lock = threading.RLock()
_ledgers: list[Ledger] = []


@contextmanager
def working_precision(precision: int) -> Iterator[Ledger]:
    """Compute with `precision` bits. Marks made inside also count for the enclosing computation, unless it raises."""
    while not _lock.acquire(timeout=0.1):
        checkpoint()
    before, ledger = flint.ctx.prec, Ledger()
    _ledgers.append(ledger)
    try:
        flint.ctx.prec = precision
        yield ledger
        if len(_ledgers) > 1:
            _ledgers[-2].marks.update(ledger.marks)
    finally:
        _ledgers.pop()
        flint.ctx.prec = before
        _lock.release()


def bits() -> int:
    """The working precision."""
    precision: int = flint.ctx.prec
    return precision


def bits_for(digits: int) -> int:
    """A precision that usually gives `digits` at the first attempt."""
    return int(digits * 3.33) + 26


def epsilon() -> flint.arb:
    """The relative error that the working precision aims for."""
    return flint.arb((1, -bits()))


def mark(algorithm: str, doubt: Doubt = "cross-checked") -> None:
    """Record that a radius rests on the agreement of two algorithms, or on a mere estimate."""
    _ledgers[-1].marks[algorithm] = doubt


def memoized(size: int) -> Callable[[Callable[_Parameters, _Result]], Callable[_Parameters, _Result]]:
    """Like `lru_cache`, but by working precision too, and a cached result repeats its marks."""

    def decorate(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
        untyped: Callable[..., _Result] = function

        @functools.lru_cache(size)
        def compute(precision: int, /, *arguments: Hashable, **keywords: Hashable) -> tuple[_Result, Ledger]:
            with working_precision(precision) as ledger:
                return untyped(*arguments, **keywords), ledger

        @functools.wraps(function)
        def recall(*arguments: Any, **keywords: Any) -> _Result:
            result, ledger = compute(bits(), *arguments, **keywords)
            _ledgers[-1].marks.update(ledger.marks)
            return result

        return recall

    return decorate
