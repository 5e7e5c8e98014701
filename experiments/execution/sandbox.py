"""Carry out runs in worker processes, so that whatever a competitor does costs that run only."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from experiments._competitor import Competitor, Identity
from experiments._provenance import environment
from experiments.execution.case import Case
from experiments.execution.process import RequestError, RequestTimeoutError, WorkerProcess
from results import Outcome

#: The limit for importing a competitor, which does not count against a run's own.
_PREPARATION_LIMIT_S = 600.0
_LEAST_WARM_UP_LIMIT_S = 5.0
_LONGEST_MESSAGE = 1000


class Task(NamedTuple):
    problem: str
    algorithm: str
    seed: int


class Job(NamedTuple):
    """All that the tasks of one call refer to."""

    problems: Mapping[str, Case]
    competitors: Mapping[str, tuple[Competitor, Identity]]
    timeout_s: float


class Result(NamedTuple):
    task: Task
    outcome: Outcome
    environment: Mapping[str, object]


class PoolClosedError(Exception):
    """The pool was closed before the run had a result."""


class Sandbox:
    """One worker process, and a record of what it has been prepared for."""

    def __init__(self, threads: int) -> None:
        self.threads, self.process = threads, WorkerProcess(threads)
        self._loaded: dict[Competitor, tuple[Identity, dict[str, object]]] = {}
        self._problems: set[str] = set()
        self._warm: set[tuple[Competitor, object]] = set()

    def load(self, competitor: Competitor) -> tuple[Identity, dict[str, object]]:
        """The competitor's identity and the environment that it runs in."""
        if competitor not in self._loaded:
            reply = self.process.call("load", competitor, limit_s=_PREPARATION_LIMIT_S)
            self._loaded[competitor] = reply
        return self._loaded[competitor]

    def send_case(self, name: str, case: Case) -> None:
        if name not in self._problems:
            self.process.call("keep_case", name, case, limit_s=_PREPARATION_LIMIT_S)
            self._problems.add(name)

    def warm_up(self, competitor: Competitor, job: Job, problem: str) -> None:
        key = competitor, job.problems[problem].form
        if key not in self._warm:
            limit_s = max(job.timeout_s, _LEAST_WARM_UP_LIMIT_S)
            self.process.call("warm_up", competitor, problem, limit_s=limit_s)
            self._warm.add(key)

    def run(self, job: Job, task: Task) -> Outcome:
        request = ("run", job.competitors[task.algorithm][0], task.problem, task.seed)
        measured = self.process.call(*request, True, limit_s=job.timeout_s)
        if measured is None:  # this data took a path that the warm-up did not
            measured = self.process.call(*request, False, limit_s=job.timeout_s)
        return Outcome("ok", **measured)


class Pool:
    """Sandboxes for any number of threads: started on demand, replaced when they die."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Sandbox] = []
        self._all: set[Sandbox] = set()
        self._is_closed = False
        self._dies_warming_up: set[Competitor] = set()

    def identify(self, competitor: Competitor) -> Identity:
        """Raises `RequestError` if the competitor cannot be loaded."""
        with self._sandbox(threads=1) as sandbox:
            return sandbox.load(competitor)[0]

    def run(self, job: Job, task: Task) -> Result:
        competitor, planned = job.competitors[task.algorithm]
        where = None
        with self._sandbox(competitor.threads) as sandbox:
            try:
                identity, where = sandbox.load(competitor)
                _require_same(identity, planned)
                sandbox.send_case(task.problem, job.problems[task.problem])
                if competitor not in self._dies_warming_up:
                    try:
                        sandbox.warm_up(competitor, job, task.problem)
                    except RequestError:
                        # The tiny problem is not the run, which gets its chance without it.
                        self._dies_warming_up.add(competitor)
                        return self.run(job, task)
                outcome = sandbox.run(job, task)
                if competitor in self._dies_warming_up:
                    outcome = outcome._replace(message=f"timed without warm-up. {outcome.message}")
            except RequestError as error:
                if self._is_closed:
                    raise PoolClosedError from None
                status = "timeout" if isinstance(error, RequestTimeoutError) else "failed"
                outcome = Outcome(status, str(error))
        outcome = outcome._replace(message=_one_line(outcome.message))
        return Result(task, outcome, where or environment({}, competitor.threads))

    def close(self) -> None:
        """Kill every sandbox, busy or not."""
        with self._lock:
            self._is_closed = True
            sandboxes = list(self._all)
        for sandbox in sandboxes:
            sandbox.process.stop()

    @contextmanager
    def _sandbox(self, threads: int) -> Iterator[Sandbox]:
        with self._lock:
            if self._is_closed:
                raise PoolClosedError
            for dead in [idle for idle in self._idle if not idle.process.is_alive]:
                dead.process.stop()
                self._idle.remove(dead)
                self._all.remove(dead)
            if suitable := [idle for idle in self._idle if idle.threads == threads]:
                self._idle.remove(sandbox := suitable[-1])
            else:
                sandbox = Sandbox(threads)
            self._all.add(sandbox)
        try:
            yield sandbox
        finally:
            with self._lock:
                self._idle.append(sandbox)


def _require_same(found: Identity, planned: Identity) -> None:
    if found.fingerprint == planned.fingerprint:
        return
    differences = [
        f"{name} {version}, not {planned.libraries.get(name)}"
        for name, version in found.libraries.items()
        if version != planned.libraries.get(name)
    ] or [f"{found.version}, not {planned.version}"]
    raise RequestError(
        f"the worker's code is not what the runner started with ({'; '.join(differences)})"
    )


def _one_line(text: str) -> str:
    printable = "".join(c if c.isprintable() else " " for c in text[:_LONGEST_MESSAGE])
    return " ".join(printable.split())
