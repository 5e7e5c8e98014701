"""Run competitors in another Python interpreter, which needs nothing but NumPy.

The guest is a child of the worker. It loads, identifies and times a competitor with the same code
as the worker does, so starting it and sending it the points are outside the timer.
"""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np

from competitors import Solver
from experiments._competitor import Competitor, Identity, load
from experiments.execution.case import Case, Mapped, is_sparse
from experiments.execution.timing import Timed, ended_children_cpu_seconds, timed

# Our folder may be another environment's site-packages, so it stays off the guest's path, and two
# packages are entered by their location. The door of `experiments` needs Numba and is left shut.
_START = """
import sys
if sys.version_info < (3, 11):
    sys.exit("it must be Python 3.11 or later")
from importlib.util import module_from_spec, spec_from_file_location
for name in ("experiments", "competitors"):
    spec = spec_from_file_location(name, "/".join([sys.argv[2], name, "__init__.py"]))
    sys.modules[name] = module_from_spec(spec)
spec.loader.exec_module(sys.modules["competitors"])
from experiments.execution.guest import serve
serve(int(sys.argv[1]))
"""


class GuestError(Exception):
    """The interpreter cannot be started, or a competitor raised an exception in it."""


class Guest:
    """The worker's side."""

    def __init__(self, python: str) -> None:
        self._python = _find_interpreter(python)
        self._connection, theirs = Pipe()
        root = str(Path(__file__).parents[2])
        with theirs:
            # -E, because PYTHONPATH and PYTHONHOME are meant for our interpreter.
            command = [self._python, "-E", "-c", _START, str(theirs.fileno()), root]
            self._process = subprocess.Popen(command, pass_fds=[theirs.fileno()])

    def load(self, competitor: Competitor) -> tuple[Identity, str]:
        """The competitor's identity, and the interpreter's version."""
        return self._call("load", competitor)

    def solve(self, competitor: Competitor, case: Case, seed: int) -> Timed:
        sent = Case(_packed(case.X), int(case.k), size_limits=case.size_limits)
        result = self._call("solve", competitor, sent, int(seed))
        return result._replace(centers=json.loads(result.centers))

    def close(self) -> None:
        self._connection.close()
        self._process.wait()

    def _call(self, *request: object) -> Any:
        try:
            self._connection.send(request)
            succeeded, value = self._connection.recv()
        except (EOFError, OSError):
            # The worker goes too: the runner replaces both, and quotes the end of their output.
            print(f"({self._python} ended with status {self._process.wait()})", file=sys.stderr)
            os._exit(1)
        if not succeeded:
            raise GuestError(value)
        return value


def _find_interpreter(python: str) -> str:
    for variable in re.findall(r"\$\{?(\w+)", python):
        if not os.environ.get(variable):
            raise GuestError(f"the variable {variable} is not set")
    path = os.path.expanduser(os.path.expandvars(python))
    found = shutil.which(path)
    if found is None:
        raise GuestError(f"there is no interpreter {path}")
    return found


def serve(descriptor: int) -> None:
    """The guest's side. No array is pickled, since the two NumPys may not read each other's."""
    os.set_inheritable(descriptor, False)
    connection = Connection(descriptor)
    solvers: dict[Competitor, Solver] = {}
    with suppress(EOFError):
        while True:
            method, competitor, *arguments = connection.recv()
            try:
                if method == "load":
                    solvers[competitor], identity = load(competitor)
                    connection.send((True, (identity, platform.python_version())))
                else:
                    connection.send((True, _solve(solvers[competitor], *arguments)))
            except BaseException as error:  # a competitor may even call sys.exit
                connection.send((False, f"{type(error).__name__}: {error}"))


def _solve(solve: Solver, case: Case, seed: int) -> Timed:
    result = timed(solve, ended_children_cpu_seconds, case._replace(X=_unpacked(case.X)), seed)
    parts = result.centers if isinstance(result.centers, tuple) else ()  # centres and labels
    lists = (
        [np.asarray(p).tolist() for p in parts] if parts else np.asarray(result.centers).tolist()
    )
    return result._replace(centers=json.dumps(lists, default=repr))


def _packed(X: Any) -> Any:
    if isinstance(X, Mapped):
        return X
    arrays = (X.data, X.indices, X.indptr) if is_sparse(X) else (X,)
    return X.shape, [(array.tobytes(), array.dtype.str) for array in arrays]


def _unpacked(sent: Any) -> Any:
    if isinstance(sent, Mapped):
        return sent
    shape, arrays = sent[0], tuple(np.frombuffer(*array) for array in sent[1])
    if len(arrays) == 1:
        return arrays[0].reshape(shape)
    from scipy import sparse  # Only sparse problems need it.

    return sparse.csr_matrix(arrays, shape)
