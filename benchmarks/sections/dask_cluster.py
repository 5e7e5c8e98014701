"""A fit of a Dask array against dask-ml's `KMeans`, and a pass by one worker and by two."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import problems
from bkm import BKMeans
from bkm._engine import METRICS, nearest_centers
from bkm._engine.pieces import Question, source_for

from ..bench import Bench, timed
from ..figures import change, duration, medians, ratio
from ..store import Run

_FITTED, _K = "mbert-k1000", 256
_PASSED = "minilm20-k256"
#: dask-ml's default of 300 would take many minutes.
_ITERATIONS = 20


def measure(bench: Bench) -> None:
    from dask_ml.cluster import KMeans

    X, k = bench.case(_FITTED).X, bench.size(_K, 3)
    brief = {"init": "random", "max_iter": 1}
    options = brief if bench.options.smoke else {"max_iter": _ITERATIONS}
    with _cluster(bench, 2):
        data = _persisted(partial(_rows, bench, _FITTED), bench.size(8))
        kinds: dict[str, Any] = {"bkm": BKMeans, "dask-ml": partial(KMeans, **options)}
        for solver, kind in kinds.items():
            if not bench.options.smoke:
                kind(k, **brief).fit(data[::50])  # The workers import and compile.
            bench.record("fit", solver, 0, partial(_fit, kind(k, random_state=0), data, X))
        del data
        _passes(bench, "two workers")
    with _cluster(bench, 1):
        _passes(bench, "one worker")


@contextmanager
def _cluster(bench: Bench, workers: int) -> Iterator[None]:
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=not bench.options.smoke,
        memory_limit=None,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
    )
    with cluster, Client(cluster):
        yield


def _rows(bench: Bench, problem: str) -> np.ndarray:
    return bench.case(problem).X if bench.options.smoke else problems.load(problem).X


def _persisted(load: Callable[[], np.ndarray], chunks: int) -> Any:
    """Each worker reads its own chunks into memory."""
    import dask.array as da
    from distributed import wait

    def chunk(block_id: tuple[int, int]) -> np.ndarray:
        return np.array(np.array_split(load(), chunks)[block_id[0]])

    X = load()
    shape = tuple(map(len, np.array_split(X, chunks))), X.shape[1:]
    data = da.map_blocks(chunk, chunks=shape, dtype=X.dtype, meta=np.array(X[:0])).persist()
    wait(data)
    return data


def _fit(model: Any, data: Any, X: np.ndarray) -> Run:
    times = timed(lambda: model.fit(data).labels_.compute())[0]
    return {"seconds": times["seconds"], "sse": nearest_centers(X, model.cluster_centers_)[1]}


def _passes(bench: Bench, solver: str) -> None:
    X, k = _rows(bench, _PASSED), bench.size(problems.describe(_PASSED).k, 3)
    centers = BKMeans(k, m=1, random_state=0).fit(X[: 40 * k]).cluster_centers_
    data = _persisted(partial(_rows, bench, _PASSED), bench.size(32))

    def one_pass() -> Run:
        source, question = source_for(data, None, 0), Question(centers, METRICS["euclidean"])
        times = timed(lambda: source.tally(question, "pass"))[0]
        return {"seconds": times["seconds"], "bytes": X.nbytes}

    for turn in range(bench.size(3)):  # The median leaves out the first, in which kernels load.
        bench.record("pass", solver, turn, one_pass)


def summary(runs: pd.DataFrame) -> str:
    seconds, sse = medians(runs), medians(runs, "sse").loc["fit"]
    fit, each_pass = seconds.loc["fit"], seconds.loc["pass"]
    return (
        f"On two workers, with the held-out set mbert and k = {_K}, a fit and its labels take "
        f"{duration(fit['bkm'])}. That is {ratio(fit['bkm'] / fit['dask-ml'])} of the time of "
        f"dask-ml's `KMeans` at {_ITERATIONS} iterations, and our SSE differs from its SSE by "
        f"{change(sse['bkm'] / sse['dask-ml'] - 1)}.\n\n"
        f"A pass over the {runs['bytes'].max() / 1e9:.1f} GB of `{_PASSED}` takes one worker "
        f"{duration(each_pass['one worker'])}. Two are "
        f"{ratio(each_pass['one worker'] / each_pass['two workers'])} times as fast."
    )
