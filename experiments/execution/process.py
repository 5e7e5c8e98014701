"""Start a worker process, talk to it under a time limit, and make sure that it ends."""

import functools
import os
import selectors
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_info

_THREAD_VARIABLES = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"),
)
_START = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from experiments.execution.worker import serve; serve(int(sys.argv[1]))"
)
_TICK_S = 0.25

#: What a worker may send before its reply, to stop and restart the time limit's clock. They nest.
PAUSE, RESUME = 1, -1


class RequestError(Exception):
    """The request raised an exception, or the worker died over it."""


class RequestTimeoutError(RequestError):
    """The worker was killed because it did not answer in time."""


@functools.cache
def _blas_kernels() -> dict[str, str]:
    """faiss brings an old OpenBLAS, which is several times slower on a CPU that it does not know.

    So every copy is told to use the kernels that NumPy's has chosen.
    """
    pools = (pool for pool in threadpool_info() if "numpy" in pool["filepath"])
    known = {pool.get("architecture") for pool in pools} & {"Haswell", "Zen", "SkylakeX"}
    return {"OPENBLAS_CORETYPE": known.pop()} if known else {}


class WorkerProcess:
    def __init__(self, threads: int = 1) -> None:
        limits = dict.fromkeys(_THREAD_VARIABLES, str(threads))
        scratch = tempfile.mkdtemp(prefix="bkm-worker-")
        self._log = Path(scratch, "output.log")
        self._connection, theirs = Pipe()
        # Connection.poll would build one of these at every call.
        self._inbox = selectors.PollSelector()
        self._inbox.register(self._connection, selectors.EVENT_READ)
        self._stopping = threading.Lock()
        # Sessions of their own keep both from Ctrl-C, and give the guard a group to kill.
        with theirs, self._log.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, str(theirs.fileno()), *sys.path],
                env=_blas_kernels() | os.environ | limits | {"TMPDIR": scratch},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        guard = Path(__file__).with_name("guard.py")
        self._guard = subprocess.Popen(
            [sys.executable, "-P", guard, str(self._process.pid), scratch],
            stdin=subprocess.PIPE,
            start_new_session=True,
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def call(self, method: str, *arguments: object, limit_s: float) -> Any:
        """Call a method of `Worker`."""
        try:
            self._connection.send((method, arguments))
            succeeded, value = self._reply(limit_s)
        except (EOFError, OSError):
            reason = self._cause_of_death()
            self.stop()
            raise RequestError(reason) from None
        if not succeeded:
            raise RequestError(value)
        return value

    def stop(self) -> None:
        """Kill the worker and its children, and remove their files. Any thread may call this."""
        with self._stopping:
            if self._guard.returncode is None:
                self._guard.communicate()
            self._process.kill()
            self._process.wait()

    def _reply(self, limit_s: float) -> tuple[bool, Any]:
        left_s, pauses = limit_s, 0
        while left_s > 0 or pauses > 0:
            started = time.monotonic()
            has_message = self._inbox.select(_TICK_S if pauses else min(left_s, _TICK_S))
            if pauses <= 0:
                # The cap leaves out the time for which the whole job was suspended.
                left_s -= min(time.monotonic() - started, _TICK_S)
            if has_message:
                message = self._connection.recv()
                if isinstance(message, tuple):
                    return message
                pauses += message
            elif not self.is_alive:  # a forked child can keep the connection open
                raise EOFError
        self.stop()
        raise RequestTimeoutError(f"no result after {limit_s:g} s")

    def _cause_of_death(self) -> str:
        try:
            status = self._process.wait(timeout=5)
        except subprocess.TimeoutExpired:
            return "the process closed its connection to the runner"
        if status < 0:
            reason = f"the process was killed by signal {-status} ({signal.strsignal(-status)})"
        else:
            reason = f"the process exited with status {status}"
        with suppress(OSError), self._log.open("rb") as log:
            log.seek(max(0, self._log.stat().st_size - 400))
            if last_words := log.read().decode(errors="replace").strip():
                return f"{reason}: {last_words}"
        return reason
