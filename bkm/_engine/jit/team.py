"""Run one kernel on several threads, and stop it on Ctrl-C or when its time is up.

The threads are Python's own and live for one fit, so there is no pool to break in a forked child
or to share between concurrent fits.
"""

import contextlib
import functools
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import ContextVar
from typing import Any, Self

import joblib
import numpy as np
from threadpoolctl import ThreadpoolController

from bkm._engine.jit.simd import LANES
from bkm._engine.jit.worker import (
    ABORTED,
    DISMISSED,
    LAST_JOB,
    NEXT_SHARE,
    OUT_OF_TIME,
    SHARE,
    SIGNAL_COUNT,
    Worker,
)

_COORDINATES_PER_THREAD = 50_000
_POINTS_PER_THREAD = 4_000
#: With fewer points x axes x centres, a kernel returns soon enough for Ctrl-C by itself.
_BRIEF = 4_000_000

_thread_pools = functools.cache(ThreadpoolController)
_is_single = ContextVar("is_single", default=False)


@contextlib.contextmanager
def single_thread() -> Iterator[None]:
    """For a caller that is one of many threads already. Other threads are not affected."""
    token = _is_single.set(True)
    try:
        yield
    finally:
        _is_single.reset(token)


def thread_limit() -> int:
    """The threads we may use: the tightest of the limits on cores, OpenMP, BLAS and Numba."""
    if _is_single.get():
        return 1
    limits = [pool["num_threads"] for pool in _thread_pools().info()]
    setting = os.environ.get("NUMBA_NUM_THREADS", "")
    if setting.isdecimal():
        limits.append(int(setting))
    return max(1, min([joblib.cpu_count(), *filter(None, limits)]))


def threads_for(X: Any) -> int:
    """As many threads as are allowed and have enough to do."""
    useful = min(X.size // _COORDINATES_PER_THREAD, X.shape[0] // _POINTS_PER_THREAD)
    return min(useful, thread_limit()) if useful > 1 else 1


class Team:
    """The threads of one fit, on `X` with at most `slots` centres at a time."""

    def __init__(self, X: np.ndarray, slots: int, threads: int = 1) -> None:
        self._signals = np.zeros(SIGNAL_COUNT, np.int64)
        self.workers = [
            Worker(
                rank,
                threads,
                self._signals,
                memory=np.zeros(LANES, np.int64),
                shortlist=np.zeros(slots + LANES, np.int64),
                offered=np.zeros(slots + LANES, np.int64),
                box=np.zeros((2, 1, X.shape[1]), X.dtype),
            )
            for rank in range(threads)
        ]
        # Python sees Ctrl-C only between kernels, so the caller's thread stays out of long ones.
        self._supervised = X.size * slots > _BRIEF
        self._pool = ThreadPoolExecutor(threads) if self._supervised or threads > 1 else None
        self._timer: threading.Timer | None = None
        self._helpers: list[Future[Any]] = []

    @classmethod
    def for_brief_calls(cls, threads: int) -> Self:
        """For work that comes back to Python often, where Ctrl-C is seen without help."""
        return cls(np.empty((0, 0), np.float32), 0, threads)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._signals[ABORTED] = self._signals[OUT_OF_TIME] = self._signals[DISMISSED] = 1
        if self._timer is not None:
            self._timer.cancel()
        if self._pool is not None:
            self._pool.shutdown(wait=False)

    def limit_time(self, seconds: float) -> None:
        """Have `out_of_time` turn true, in kernels too, after that long."""
        seconds = min(seconds, threading.TIMEOUT_MAX)
        self._timer = threading.Timer(seconds, self._signals.put, (OUT_OF_TIME, 1))
        self._timer.start()

    @property
    def out_of_time(self) -> bool:
        return bool(self._signals[OUT_OF_TIME])

    def run(self, kernel: Callable[..., Any], *args: Any) -> Any:
        """Call `kernel(*args, worker)` on every thread, and return the leader's result."""
        self.start_helpers(kernel, *args)
        result = self._lead(kernel, *args, self.workers[0])
        self.dismiss()
        return result

    def run_alone(self, kernel: Callable[..., Any], *args: Any) -> Any:
        """Call `kernel(*args, worker)` as a team of one."""
        return self._lead(kernel, *args, self.workers[0]._replace(size=1))

    def start_helpers(self, kernel: Callable[..., Any], *args: Any) -> None:
        """Have the helpers wait in a kernel, for the jobs of many calls by the leader alone.

        A thread that is woken for each brief call tends to land on the leader's own core. Until
        `dismiss`, the team can run nothing else.
        """
        if self._pool is not None and not self._helpers:
            self._signals[NEXT_SHARE] = self._signals[DISMISSED] = 0
            for worker in self.workers:
                worker.memory[SHARE], worker.memory[LAST_JOB] = -1, 0
            self._helpers = [self._pool.submit(kernel, *args, each) for each in self.workers[1:]]

    def dismiss(self) -> None:
        self._signals[DISMISSED] = 1
        while self._helpers:
            if not (helper := self._helpers.pop()).cancel():
                helper.result()

    def map(self, function: Callable[[Any, int], Any], tasks: Sequence[Any]) -> list[Any]:
        """`function(task, rank)` for each task, on whichever thread is free."""
        if self._pool is None or len(tasks) == 1:
            return [function(task, 0) for task in tasks]
        results, waiting = [None] * len(tasks), iter(range(len(tasks)))

        def work(worker: Worker) -> None:
            for index in waiting:
                if self._signals[ABORTED]:
                    return
                results[index] = function(tasks[index], worker.rank)

        self.run(work)
        return results

    def _lead(self, kernel: Callable[..., Any], *args: Any) -> Any:
        if self._pool is None or not self._supervised:
            return kernel(*args)
        leader = self._pool.submit(kernel, *args)
        while wait([leader], timeout=0.1).not_done:  # Windows cannot interrupt a plain wait.
            pass
        return leader.result()
