"""The process in which competitors run. It answers a `Sandbox`'s requests, one at a time."""

import gc
import os
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from numba.core import event
from threadpoolctl import ThreadpoolController

from experiments import _competitor
from experiments._competitor import Competitor, Identity
from experiments._provenance import environment
from experiments.execution.case import Case, is_sparse
from experiments.execution.guest import Guest, GuestError
from experiments.execution.process import PAUSE, RESUME
from experiments.execution.referee import BadCentersError, Referee
from experiments.execution.timing import Timed, ended_children_cpu_seconds, timed

_WARM_UP_POINTS = 200
_WARM_UP_K = 8
#: The run whose centres the report draws.
_DRAWN_SEED = 0
#: Up to this n d k the referee takes milliseconds, not worth a message to stop the limit's clock.
_QUICKLY_REFEREED = 100_000_000
#: A run is measured again if Numba took more of its time than this, to compile or to load.
_COMPILER_SHARE = 0.01


class _CompilerWatch(event.Listener):
    """Stops the time limit's clock while Numba compiles or reads its cache."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._pid = os.getpid()
        self._depth, self._since = 0, 0.0
        self.seconds = 0.0

    def on_start(self, _: event.Event) -> None:
        self._depth += 1
        if self._depth == 1:
            self._since = time.perf_counter()
        self._send(PAUSE)

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.perf_counter() - self._since
        self._send(RESUME)

    def _send(self, message: int) -> None:
        if os.getpid() == self._pid:  # not from a competitor's forked child
            self._connection.send(message)


class Worker:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._solvers: dict[Competitor, Callable[[Case, int], Timed]] = {}
        self._guests: dict[str, Guest] = {}
        self._cases: dict[str, tuple[Case, Referee]] = {}
        self._thread_pools = ThreadpoolController()
        self._compiler = _CompilerWatch(connection)
        event.register("numba:compiler_lock", self._compiler)

    def load(self, competitor: Competitor) -> tuple[Identity, dict[str, object]]:
        if competitor.python:
            if competitor.python not in self._guests:
                self._guests[competitor.python] = Guest(competitor.python)
            guest = self._guests[competitor.python]
            identity, python_version = guest.load(competitor)
            self._solvers[competitor] = partial(guest.solve, competitor)
            return identity, environment(identity.libraries, competitor.threads, python_version)
        solve, identity = _competitor.load(competitor)
        self._solvers[competitor] = partial(timed, solve, _children_cpu_seconds)
        self._thread_pools = ThreadpoolController()  # it sees only the libraries loaded so far
        return identity, environment(identity.libraries, competitor.threads)

    def keep_case(self, key: str, case: Case) -> None:
        self._cases[key] = case, Referee(case)

    def warm_up(self, competitor: Competitor, key: str) -> None:
        """Let lazy imports and compilers do their work, on a tiny problem of the same form."""
        # What goes wrong on this problem need not go wrong on the real one.
        with suppress(Exception):
            self._solvers[competitor](_tiny(self._cases[key][0]), 0)
        # A competitor that collects garbage must not pay for searching all that others imported.
        gc.freeze()
        self._thread_pools = ThreadpoolController()

    def run(
        self, competitor: Competitor, key: str, seed: int, may_repeat: bool
    ) -> dict[str, Any] | None:
        """The fields of an `Outcome`, or None if Numba compiled and the run is to be repeated."""
        case, referee = self._cases[key]
        self._thread_pools.limit(limits=competitor.threads)
        compiling_s = self._compiler.seconds
        returned, said, cpu_s, wall_s = self._solvers[competitor](case, seed)
        if may_repeat and self._compiler.seconds - compiling_s > _COMPILER_SHARE * wall_s:
            return None
        n, d = case.X.shape
        if n * d * case.k > _QUICKLY_REFEREED or case.held_out is not None:
            self._connection.send(PAUSE)
        centers, measures = referee.judge(returned)
        if rows := measures.get("violation"):
            said = f"breaks the size limits by {rows:,.0f} rows. {said}"
        drawn = centers if seed == _DRAWN_SEED else None
        return {"message": said, "cpu_s": cpu_s, "wall_s": wall_s, "centers": drawn, **measures}


def _tiny(case: Case) -> Case:
    if is_sparse(case.X):
        X = case.X[:_WARM_UP_POINTS]
    else:
        X = np.random.default_rng(0).normal(size=(_WARM_UP_POINTS, case.X.shape[1]))
        X = X.astype(case.X.dtype)
    n, k = X.shape[0], min(case.k, _WARM_UP_K)
    return Case(X, k, size_limits=case.size_limits and (n // k, -(-n // k)))


def serve(descriptor: int) -> None:
    os.set_inheritable(descriptor, False)
    connection = Connection(descriptor)
    worker = Worker(connection)
    with suppress(EOFError):
        while True:
            method, arguments = connection.recv()
            with suppress(OSError):
                os.ftruncate(2, 0)  # the log is there to explain a crash of this request only
            try:
                reply = True, getattr(worker, method)(*arguments)
            except BaseException as error:  # a competitor may even call sys.exit
                reply = False, _describe(error, with_place=method == "run")
            connection.send(reply)


def _children_cpu_seconds() -> float:
    """Of child processes that have ended, and of those that live on, such as joblib's."""
    seconds = ended_children_cpu_seconds()
    with suppress(ChildProcessError, psutil.Error):
        if hasattr(os, "waitid"):  # raises at once if there is no child, and saves the slow search
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        for child in psutil.Process().children(recursive=True):
            seconds += sum(child.cpu_times()[:4])  # user and system, its own and its children's
    return seconds


def _describe(error: BaseException, with_place: bool) -> str:
    if isinstance(error, BadCentersError | GuestError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f" ({Path(frame.filename).name}, line {frame.lineno})" if with_place else ""
    return f"{type(error).__name__}: {error}{place}"
