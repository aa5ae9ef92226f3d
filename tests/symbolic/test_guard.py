"""The deadline holds wherever symshock runs, and leaves no process behind."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy

from symshock.core.errors import TimeLimitError
from symshock.core.work import time_limit
from symshock.symbolic import guard, guarded

# The product of two primes of 60 digits, which SymPy will not split in anyone's lifetime.
ENDLESS = ("factorint", sympy.nextprime(10**59) * sympy.nextprime(3 * 10**60))


def test_results_and_failures():
    x = sympy.Symbol("x", positive=True)
    assert guarded("diff", x**3, x, seconds=20) == 3 * x**2
    assert guarded("diff", x, 7, 7, seconds=20) is None
    assert guarded("no_such_solver", seconds=20) is None


def test_a_solver_past_its_deadline_is_killed_and_the_next_call_works():
    assert guarded("factorint", 12, seconds=20) == {2: 2, 3: 1}
    process = guard.idle_workers[-1]
    assert guarded(*ENDLESS, seconds=0.2) is None
    assert process.poll() is not None
    assert guarded("factorint", 15, seconds=20) == {3: 1, 5: 1}


def test_the_time_limit_raises_and_kills():
    with pytest.raises(TimeLimitError), time_limit(0.3):
        guarded(*ENDLESS, seconds=600)
    assert guard.live_workers == set(guard.idle_workers)


def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda n: guarded("factorial", n, seconds=20), range(6)))
    assert found == [1, 1, 2, 6, 24, 120]


def test_a_daemonic_process_of_a_script_with_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing\n"
        "from symshock.symbolic import guarded\n"
        "print(guarded('factorial', 4, seconds=20))\n"
        "multiprocessing.current_process().daemon = True\n"
        f"print(guarded(*{ENDLESS}, seconds=0.1), guarded('factorial', 5, seconds=20))\n"
    )
    done = subprocess.run([sys.executable, "-W", "error", script], capture_output=True, text=True, timeout=100)
    assert (done.stdout, done.stderr) == ("24\nNone 120\n", "")


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_its_parent(name):
    program = (
        "import signal\n"
        "from symshock.symbolic import guard\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "guard.guarded('factorial', 4, seconds=20)\n"
        "print(guard.idle_workers[0].pid, flush=True)\n"
        f"guard.guarded(*{ENDLESS}, seconds=600)\n"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        worker = int(parent.stdout.readline())
        time.sleep(0.3)
        parent.send_signal(getattr(signal, name))
    deadline = time.monotonic() + 30
    while is_running(worker) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_running(worker)


def is_running(pid):
    try:
        os.kill(pid, 0)
        with open(f"/proc/{pid}/stat") as status:
            return status.read().rpartition(")")[2].split()[0] != "Z"
    except ProcessLookupError:
        return False
    except FileNotFoundError:
        return not os.path.isdir("/proc")
