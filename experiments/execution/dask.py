"""Carry out a job on a Dask cluster, through joblib's back end.

The job's data travels once, in a worker plug-in. The scheduler keeps that and hands it to every
worker that joins later, whereas data that joblib scatters is lost with the worker that holds it.
"""

import logging
import tempfile
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from distributed import Client, KilledWorker, SchedulerPlugin, WorkerPlugin, get_worker
from joblib import Parallel, delayed
from joblib._dask import DaskDistributedBackend
from rich.console import Console

from experiments._competitor import Competitor
from experiments._errors import ClusterError
from experiments.execution.sandbox import Job, Pool, PoolClosedError, Result, Task

_CONNECT_TIMEOUT_S = 3
#: Tasks on the scheduler at a time: enough to feed workers that join after the start.
_LEAST_IN_FLIGHT = 256
_CARRY_ON = "Finished runs are stored; repeat the command to carry on."


@contextmanager
def on_cluster(
    address: str, job: Job, tasks: Sequence[Task], console: Console
) -> Iterator[Iterator[Result]]:
    for logger in ("distributed", "distributed.client"):
        logging.getLogger(logger).setLevel(logging.CRITICAL)  # their errors come as tracebacks
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ClusterError(
            f"cannot reach a Dask scheduler at {address} ({error}). Check that `dask scheduler` "
            "is running there, and that the address has the form tcp://host:8786."
        ) from None
    with closing(client):
        name = f"bkm-{uuid.uuid4().hex}"
        sandboxes = _Sandboxes(job)
        try:
            client.register_plugin(_CleanUp(name, client.id), name=name)
            client.register_plugin(sandboxes, name=name)
        except Exception as error:
            raise ClusterError(
                f"the cluster did not accept the job ({type(error).__name__}: {error}). Install "
                "the same version of bkm on the scheduler and on every worker."
            ) from None
        if not client.nthreads():
            console.print(f"Waiting for a worker to join {address}")
        with closing(_results(client, name, tasks)) as results:
            yield results


def _results(client: Client, name: str, tasks: Sequence[Task]) -> Generator[Result, None, None]:
    """Submit the tasks, and again those that went down with a worker."""
    waiting = dict.fromkeys(tasks)
    while batch := list(waiting):
        parallel = Parallel(
            backend=_Backend(client=client),
            return_as="generator_unordered",
            batch_size=1,
            pre_dispatch=max(_LEAST_IN_FLIGHT, 4 * sum(client.nthreads().values())),
        )
        with closing(parallel(delayed(_run_on_worker)(name, task) for task in batch)) as results:
            for result in filter(None, results):
                del waiting[result.task]
                yield result
        if len(waiting) == len(batch):
            raise ClusterError(f"the Dask workers keep dying; see their logs. {_CARRY_ON}")


class _Backend(DaskDistributedBackend):
    """joblib's back end, mended where it would wait for ever or not use the cluster."""

    def effective_n_jobs(self, n_jobs: int) -> int:
        return 2  # anything but 1, at which joblib runs the tasks in this process

    def submit(self, func: Any, callback: Callable[[object], None]) -> Future[Any]:
        def pass_on_error(done: Future[Any]) -> None:
            if error := done.exception():
                callback(error)

        future = super().submit(func, callback)
        future.add_done_callback(pass_on_error)
        return future

    def retrieve_result_callback(self, out: object) -> object:
        if isinstance(out, KilledWorker):
            return [None]
        if isinstance(out, CancelledError):
            raise ClusterError(f"lost the connection to the Dask scheduler. {_CARRY_ON}")
        if isinstance(out, BaseException):
            raise ClusterError(f"a Dask worker could not take a task ({out!r}). {_CARRY_ON}")
        return super().retrieve_result_callback(out)


def _run_on_worker(name: str, task: Task) -> Result | None:
    """None if the worker is shutting down."""
    sandboxes = get_worker().plugins.get(name)
    try:
        return sandboxes.run(task) if isinstance(sandboxes, _Sandboxes) else None
    except PoolClosedError:
        return None


class _Sandboxes(WorkerPlugin):
    """Gives a worker the job, the source of its plug-ins, and a pool to run them in."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._sources = {
            name: {relative: path.read_bytes() for relative, path in identity.files.items()}
            for name, (_, identity) in job.competitors.items()
        }

    def setup(self, worker: Any) -> None:
        self._pool = Pool()
        self._folder = tempfile.TemporaryDirectory(dir=worker.local_directory)
        competitors = {
            name: (self._unpack(competitor), identity)
            for name, (competitor, identity) in self._job.competitors.items()
        }
        self._job = self._job._replace(competitors=competitors)

    def run(self, task: Task) -> Result:
        return self._pool.run(self._job, task)

    def teardown(self, worker: Any) -> None:
        self._pool.close()
        self._folder.cleanup()

    def _unpack(self, competitor: Competitor) -> Competitor:
        sources = self._sources[competitor.name]
        # On a shared file system the originals are better: they may have data files beside them.
        if all(_holds(Path(competitor.folder, name), code) for name, code in sources.items()):
            return competitor
        for name, code in sources.items():
            path = Path(self._folder.name, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(code)
        return competitor._replace(folder=self._folder.name)


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() == content
    except OSError:
        return False


class _CleanUp(SchedulerPlugin):
    """Takes the job off the workers when the runner disconnects, also by being killed."""

    def __init__(self, name: str, client: str) -> None:
        self._name, self._client = name, client

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.remove_plugin(self._name)
            scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, self._name)
