"""The process in which SymPy's solvers run. It is started as a script, and imports nothing of symshock."""

from __future__ import annotations

import faulthandler
import os
import pickle
import queue
import sys
import threading
import time
from typing import IO

WALL_CLOCK_FACTOR = 4
"""A deadline is in processor time, so that a busy machine gets the same formulas. It is waited for
at most this many times as long."""
_GRACE_SECONDS = 5


def send(stream: IO[bytes], message: bytes) -> None:
    left = memoryview(len(message).to_bytes(8, "big") + message)
    while left:
        left = left[stream.write(left) :]
    stream.flush()


def receive(stream: IO[bytes]) -> bytes:
    return _read(stream, int.from_bytes(_read(stream, 8), "big"))


def _read(stream: IO[bytes], count: int) -> bytes:
    found = bytearray()
    while len(found) < count:
        if not (more := stream.read(count - len(found))):
            raise EOFError
        found += more
    return bytes(found)


def _listen(requests: queue.SimpleQueue[bytes]) -> None:
    """Pass on requests. The pipe closes when the parent ends, however it ends, and then so does this process."""
    try:
        while True:
            requests.put(receive(sys.stdin.buffer))
    finally:
        os._exit(0)


def _watch(seconds: float, finished: threading.Event) -> None:
    """End this process once the work has had `seconds` of processor time."""
    limit = time.process_time() + seconds
    while not finished.wait(0.05):
        if time.process_time() > limit:
            os._exit(0)


def main() -> None:
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    import sympy

    send(replies, b"ready")
    while True:
        request, finished = requests.get(), threading.Event()
        try:
            name, arguments, seconds = pickle.loads(request)
            threading.Thread(target=_watch, args=(seconds, finished), daemon=True).start()
            # Should the parent be killed while compiled code holds the interpreter, this watchdog still ends the work.
            faulthandler.dump_traceback_later(
                min(WALL_CLOCK_FACTOR * seconds + _GRACE_SECONDS, threading.TIMEOUT_MAX), exit=True
            )
            reply = pickle.dumps(getattr(sympy, name)(*arguments))
        except Exception:  # The solvers give up with errors of every kind.
            reply = pickle.dumps(None)
        finished.set()
        faulthandler.cancel_dump_traceback_later()
        send(replies, reply)


if __name__ == "__main__":
    main()
