"""`partial_fit` on rows sorted by topic, against `MiniBatchKMeans` and a fit of all rows."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans, MiniBatchKMeans
from threadpoolctl import threadpool_limits

import problems
from bkm import BKMeans
from bkm._engine import nearest_centers

from ..bench import Bench, timed
from ..figures import change, markdown, medians, ratio
from ..store import Run

#: A problem, whose rows are used, and k.
_CASES = [
    ("mbert-k1000", 100),
    ("resnet-k256", 50),
    ("minilm-k100", 100),
    ("minilm-k100", 400),
    ("fashion60k-k256", 50),
]
_TOPICS, _BATCH = 10, 2000
_STREAMS = {"bkm": BKMeans, "MiniBatchKMeans": partial(MiniBatchKMeans, batch_size=_BATCH)}


def measure(bench: Bench) -> None:
    for problem, k in _CASES:
        held_out = "" if problems.describe(problem).tuned else " (held out)"
        name = f"{problem.partition('-')[0]}{held_out}, k = {k}"
        with threadpool_limits(1):
            X, k = _by_topic(bench.case(problem).X), bench.size(k, 5)
            bench.record(name, "bkm fit", 0, partial(_whole, X, k))
            for solver, kind in _STREAMS.items():
                run = partial(_stream, kind, X, k, bench.size(_BATCH, 100))
                bench.record(name, solver, 0, run)


def _by_topic(X: np.ndarray) -> np.ndarray:
    topics = KMeans(_TOPICS, max_iter=20, random_state=0).fit(X[:5000])
    return X[np.argsort(topics.predict(X), kind="stable")]


def _whole(X: np.ndarray, k: int) -> Run:
    times, model = timed(lambda: BKMeans(k, random_state=0).fit(X))
    return times | {"sse": model.inertia_}


def _stream(kind: Any, X: np.ndarray, k: int, batch: int) -> Run:
    def learn() -> np.ndarray:
        model = kind(k, random_state=0)
        for first in range(0, len(X), batch):
            model.partial_fit(X[first : first + batch])
        return model.cluster_centers_

    times, centers = timed(learn)
    return times | {"sse": nearest_centers(X, centers)[1]}


def summary(runs: pd.DataFrame) -> str:
    seconds, sse = medians(runs), medians(runs, "sse")
    excess = sse.div(sse["bkm fit"], axis=0) - 1
    return markdown(
        {
            "Data": str(case),
            "SSE of `BKMeans`": change(excess["bkm"][case]),
            "SSE of `MiniBatchKMeans`": change(excess["MiniBatchKMeans"][case]),
            "Our time over its time": ratio(row["bkm"] / row["MiniBatchKMeans"]),
        }
        for case, row in seconds.iterrows()
    )
