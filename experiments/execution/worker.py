"""The process in which competitors run. It answers a `Sandbox`'s requests, one at a time."""

import os
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
import psutil
from numba.core import event
from threadpoolctl import ThreadpoolController

from experiments import _competitor
from experiments._competitor import Competitor, Identity
from experiments._provenance import environment
from experiments.execution.guest import Guest, GuestError
from experiments.execution.process import PAUSE, RESUME
from experiments.execution.referee import BadCentersError, checked_sse
from experiments.execution.timing import Timed, ended_children_cpu_seconds, timed

_WARM_UP_POINTS = 200
_WARM_UP_K = 8
#: The run whose centres the report draws.
_DRAWN_SEED = 0
#: Up to this n d k the referee takes milliseconds, not worth a message to stop the limit's clock.
_QUICKLY_REFEREED = 100_000_000


class _CompilerWatch(event.Listener):
    """Stops the time limit's clock while Numba compiles or reads its cache."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._pid = os.getpid()
        self.starts = 0

    def on_start(self, _: event.Event) -> None:
        self.starts += 1
        self._send(PAUSE)

    def on_end(self, _: event.Event) -> None:
        self._send(RESUME)

    def _send(self, message: int) -> None:
        if os.getpid() == self._pid:  # not from a competitor's forked child
            self._connection.send(message)


class Worker:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._solvers: dict[Competitor, Callable[[np.ndarray, int, int], Timed]] = {}
        self._guests: dict[str, Guest] = {}
        self._points: dict[str, tuple[np.ndarray, np.ndarray]] = {}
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
            return identity, environment(identity.libraries, guest_python=python_version)
        solve, identity = _competitor.load(competitor)
        self._solvers[competitor] = partial(timed, solve, _children_cpu_seconds)
        self._thread_pools = ThreadpoolController()  # it sees only the libraries loaded so far
        return identity, environment(identity.libraries)

    def keep_points(self, key: str, X: np.ndarray) -> None:
        self._points[key] = X, np.array(X.T, order="C")

    def warm_up(self, competitor: Competitor, k: int, d: int) -> None:
        """Let lazy imports and compilers do their work, on a tiny problem of the same width."""
        X = np.random.default_rng(0).normal(size=(_WARM_UP_POINTS, d))
        # What goes wrong on this problem need not go wrong on the real one.
        with suppress(Exception):
            self._solvers[competitor](X, min(k, _WARM_UP_K), 0)
        self._thread_pools = ThreadpoolController()

    def run(
        self, competitor: Competitor, key: str, k: int, seed: int
    ) -> tuple[tuple[str, float, float, float, np.ndarray | None], bool]:
        """Returns an `Outcome`'s fields after the status, and whether Numba compiled."""
        original, coordinates = self._points[key]
        X = original.copy()  # the competitor may write to it
        self._thread_pools.limit(limits=1)
        compilations = self._compiler.starts
        centers, said, cpu_s, wall_s = self._solvers[competitor](X, k, seed)
        compiled = self._compiler.starts > compilations
        if X.size * k > _QUICKLY_REFEREED:
            self._connection.send(PAUSE)
        sse = checked_sse(coordinates, k, centers)
        drawn = np.asarray(centers, np.float64) if seed == _DRAWN_SEED else None
        return (said, sse, cpu_s, wall_s, drawn), compiled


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
