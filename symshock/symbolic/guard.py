"""Every call of SymPy's solvers goes through here, since they may run for ever.

They run in a separate process that is killed at the deadline. That needs no signal and no `multiprocessing`, so it
works in threads, notebooks and daemonic workers, on every platform, and never imports the user's script again.
"""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
from typing import Any

from symshock.core.work import checkpoint
from symshock.symbolic import worker

_START_SECONDS = 30.0
_POLL_SECONDS = 0.05

_Process = subprocess.Popen[bytes]
idle_workers: list[_Process] = []
live_workers: set[_Process] = set()


def guarded(function_name: str, *arguments: object, seconds: float) -> Any:
    """`sympy.<function_name>(*arguments)`, or None if that fails or computes for longer than `seconds`.

    The result is SymPy's word only: test it before showing it. An enclosing time limit still raises.
    """
    checkpoint()
    try:
        request = pickle.dumps((function_name, arguments, seconds))
    except (pickle.PicklingError, AttributeError, TypeError):
        return None
    process, reply = None, None
    try:
        if (process := _idle_worker()) is None:
            with contextlib.suppress(OSError):
                process = _started()
            if process is None or _exchange(process, None, _START_SECONDS) is None:
                return None
        reply = _exchange(process, request, worker.WALL_CLOCK_FACTOR * seconds)
    finally:
        if process is not None:
            (_stop if reply is None else idle_workers.append)(process)
    return None if reply is None else pickle.loads(reply)


def _idle_worker() -> _Process | None:
    with contextlib.suppress(IndexError):
        while (process := idle_workers.pop()).poll() is not None:
            _stop(process)
        return process
    return None


def _started() -> _Process:
    process = subprocess.Popen(
        [sys.executable, "-P", worker.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        # A fixed hash seed makes the solvers answer alike in every run.
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(os.path.isabs, sys.path)), "PYTHONHASHSEED": "0"},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        start_new_session=os.name == "posix",
    )
    live_workers.add(process)
    return process


def _exchange(process: _Process, request: bytes | None, seconds: float) -> bytes | None:
    """Send the request, if any, and wait for the next message."""
    replies: list[bytes] = []

    def talk() -> None:
        assert process.stdin and process.stdout
        with contextlib.suppress(EOFError, OSError, ValueError):
            if request is not None:
                worker.send(process.stdin, request)
            replies.append(worker.receive(process.stdout))

    thread = threading.Thread(target=talk, daemon=True)
    thread.start()
    deadline = time.monotonic() + seconds
    try:
        while thread.is_alive() and time.monotonic() < deadline:
            thread.join(_POLL_SECONDS)
            checkpoint()
        answered = not thread.is_alive()
    finally:
        if thread.is_alive():
            # The thread must have left the pipes before they are closed.
            process.kill()
            thread.join(1)
    return replies[0] if answered and replies else None


def _close_pipes(process: _Process) -> None:
    for pipe in (process.stdin, process.stdout):
        if pipe:
            pipe.close()


def _stop(process: _Process) -> None:
    process.kill()
    process.wait()
    _close_pipes(process)
    live_workers.discard(process)


@atexit.register
def _stop_all() -> None:
    for process in list(live_workers):
        _stop(process)


def _disown() -> None:
    """A forked child must neither use its parent's workers nor hold their pipes open."""
    for process in live_workers:
        _close_pipes(process)
        process.returncode = 0
    live_workers.clear()
    idle_workers.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
