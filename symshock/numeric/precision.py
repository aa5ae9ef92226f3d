"""The working precision, and an audit of the error bounds that are not rigorous.

flint keeps one precision for the whole process, so all ball arithmetic runs under one lock. A routine whose error
bound is not rigorous marks its result as unproved; a value is `proved` only if it was computed with no such mark.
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

ErrorBasis: TypeAlias = Literal["cross-checked", "estimated"]
_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


@dataclass
class ErrorAudit:
    """The algorithms whose error bounds are not rigorous, each with what stands behind it."""

    unproved: dict[str, ErrorBasis] = field(default_factory=dict)


_lock = threading.RLock()
_audits: list[ErrorAudit] = []


@contextmanager
def working_precision(precision: int) -> Iterator[ErrorAudit]:
    """Compute with `precision` bits. Marks made inside also count for the enclosing computation, unless it raises."""
    while not _lock.acquire(timeout=0.1):
        checkpoint()
    before, audit = flint.ctx.prec, ErrorAudit()
    _audits.append(audit)
    try:
        flint.ctx.prec = precision
        yield audit
        if len(_audits) > 1:
            _audits[-2].unproved.update(audit.unproved)
    finally:
        _audits.pop()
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


def mark_unproved(algorithm: str, basis: ErrorBasis = "cross-checked") -> None:
    """Record that a radius rests on the agreement of two algorithms, or on a mere estimate."""
    _audits[-1].unproved[algorithm] = basis


def memoized(size: int) -> Callable[[Callable[_Parameters, _Result]], Callable[_Parameters, _Result]]:
    """Like `lru_cache`, but by working precision too, and a cached result repeats its marks."""

    def decorate(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
        untyped: Callable[..., _Result] = function

        @functools.lru_cache(size)
        def compute(precision: int, /, *arguments: Hashable, **keywords: Hashable) -> tuple[_Result, ErrorAudit]:
            with working_precision(precision) as audit:
                return untyped(*arguments, **keywords), audit

        @functools.wraps(function)
        def recall(*arguments: Any, **keywords: Any) -> _Result:
            result, audit = compute(bits(), *arguments, **keywords)
            _audits[-1].unproved.update(audit.unproved)
            return result

        return recall

    return decorate
