"""Spread independent tasks over any `concurrent.futures` executor."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, wait
from typing import TypeVar

from symshock.core.errors import InputError
from symshock.core.work import checkpoint, seconds_left, time_limit, tracked

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_MOST_CHUNKS = 64


def map_tasks(
    activity: str, work: Callable[[_Task], _Result], tasks: Sequence[_Task], executor: Executor | None
) -> Iterator[_Result]:
    """The results of `work`, in the order of the tasks. With an executor, both must be picklable."""
    if executor is None:
        yield from map(work, tracked(activity, tasks))
        return
    if not hasattr(executor, "submit"):
        raise InputError("executor", f"must be a concurrent.futures executor, not a {type(executor).__name__}")
    checkpoint()
    size, seconds = -(-len(tasks) // _MOST_CHUNKS), seconds_left()
    futures = [executor.submit(_run_chunk, work, tasks[at : at + size], seconds) for at in range(0, len(tasks), size)]
    try:
        for future in tracked(activity, futures):
            while not wait([future], timeout=0.1).done:
                checkpoint()
            yield from future.result()
    finally:
        for future in futures:
            future.cancel()


def _run_chunk(work: Callable[[_Task], _Result], tasks: Sequence[_Task], seconds: float) -> list[_Result]:
    with time_limit(max(seconds, 1e-3) if math.isfinite(seconds) else None):
        return [work(task) for task in tasks]
