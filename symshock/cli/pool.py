"""The worker processes of --jobs, none of which outlives the command."""

from __future__ import annotations

import importlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, InvalidStateError, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

_MOST_ON_WINDOWS = 61
"""Windows can wait on no more processes at once, and Python refuses a larger pool there."""


class _Pool(ProcessPoolExecutor):
    """When workers are stopped, Python 3.11 fails every future, and prints a traceback if one was cancelled."""

    def submit(self, task: Callable[..., Any], /, *positional: Any, **named: Any) -> Future[Any]:
        future = super().submit(task, *positional, **named)

        def fail_unless_cancelled(exception: BaseException | None) -> None:
            with suppress(InvalidStateError):
                Future.set_exception(future, exception)

        future.set_exception = fail_unless_cancelled  # type: ignore[method-assign]
        return future


@contextmanager
def worker_pool(jobs: int) -> Iterator[ProcessPoolExecutor]:
    # Where workers are forked, they then share this import rather than each repeat it.
    importlib.import_module("symshock.models.model")
    others = set(multiprocessing.active_children())
    workers = min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
    with _Pool(workers, initializer=_serve_parent) as pool:
        try:
            pool.submit(int).result()
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _serve_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and ends with that parent however it ends."""

    def end_with_parent() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
