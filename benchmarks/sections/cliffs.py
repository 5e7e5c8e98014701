"""Time and SSE just below and just above each threshold at which a fit changes its way."""

import bisect
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from threadpoolctl import threadpool_limits

from bkm import BKMeans
from bkm._engine import task_for, way_for

from ..bench import Bench, timed
from ..figures import change, markdown, medians, ratio
from ..store import Run

_SEEDS = 5
#: A step of a walk: the rows and k.
Step = tuple[Any, int]


def _blobs(n: int, d: int, apart: float = 1.0, first_column: float = 1.0) -> np.ndarray:
    rng = np.random.default_rng(0)
    X = apart * rng.normal(size=(40, d))[rng.integers(40, size=n)] + rng.normal(size=(n, d))
    X[:, 0] *= first_column
    return X


def _widened(X: np.ndarray, k: int, columns: int) -> Step:
    """Empty columns change no SSE."""
    return np.pad(X, ((0, 0), (0, columns - X.shape[1]))), k


def _first_rows(X: np.ndarray, k: int, n: int) -> Step:
    return X[:n], k


def _across(walk: Callable[[int], Step], low: int, high: int) -> tuple[Step, Step]:
    """Two neighbouring steps between which the way of the first ends, if it does."""

    def way(place: int) -> str:
        X, k = walk(place)
        return way_for(task_for(X, None, False), BKMeans(k)._settings())

    first = way(low)
    above = bisect.bisect(range(high), False, low + 1, key=lambda place: way(place) != first)
    return walk(above - 1), walk(above)


def _thresholds(bench: Bench) -> Iterator[tuple[str, tuple[Step, Step]]]:
    scattered = sparse.random(bench.size(1000, 100), 20_000, 5e-4, "csr", random_state=0)
    half = scattered.shape[0] // 2
    yield "sparse rows: k passes n / 2", ((scattered, half - 1), (scattered, half))

    real = {name: bench.case(name).X for name in ("letter-k25", "tokens-k256", "mnist-k100")}
    for (name, X), k in product(real.items(), (8, 100)):
        walk = partial(_first_rows, np.tile(X, (2, 1)) if X.shape[1] < 20 else X, k)
        yield f"more rows: {name.partition('-')[0]}, k = {k}", _across(walk, k + 1, 40_000)
    n = bench.size(40_000, 500)
    yield "more columns: 7 to 8", _across(partial(_widened, _blobs(n, 7), 50), 7, 8)
    skewed = _blobs(n // 2, 64, first_column=2000)
    yield "more columns: 64 to 65", _across(partial(_widened, skewed, 50), 64, 65)
    yield (
        "one column grows to hold most variance",
        _across(lambda tenths: (_blobs(n // 2, 32, first_column=tenths / 10), 50), 10, 3000),
    )
    for title, low, high in (("to two bytes", 0, 1500), ("beyond two bytes", 1500, 4000)):
        yield (
            f"tighter clusters: {title}",
            _across(lambda power: (_blobs(n // 4, 100, 1.003**power), 100), low, high),
        )
    X = real["tokens-k256"]
    yield "more clusters: regions begin", ((X, bench.size(399, 5)), (X, bench.size(400, 5)))
    X = real["mnist-k100"]
    yield "dense rows to sparse: mnist", ((X, 50), (sparse.csr_array(X), 50))


def measure(bench: Bench) -> None:
    with threadpool_limits(1):
        for title, steps in _thresholds(bench):
            for seed, side in product(range(bench.size(_SEEDS)), (0, 1)):
                fit = partial(_fit, *steps[side], seed)
                bench.record(title, ("below", "above")[side], seed, fit)


def _fit(X: Any, k: int, seed: int) -> Run:
    times, model = timed(lambda: BKMeans(k, random_state=seed).fit(X))
    return times | {"sse": model.inertia_ / max(X.shape[0] - k, 1)}


def summary(runs: pd.DataFrame) -> str:
    seconds, sse = medians(runs), medians(runs, "sse")
    return markdown(
        {
            "Threshold": str(title).capitalize(),
            "Time, above over below": ratio(row["above"] / row["below"]),
            "Change in SSE / (n - k)": change(sse["above"][title] / sse["below"][title] - 1),
        }
        for title, row in seconds.iterrows()
    )
