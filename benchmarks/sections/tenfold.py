"""Fits of a memory map within `max_memory`: ten times the rows, and less memory than they fill."""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import problems
from bkm import BKMeans

from ..bench import Bench, timed
from ..figures import change, duration, markdown
from ..store import Run

_PROBLEM, _USUAL = "minilm20-k256", str(BKMeans().max_memory)


def measure(bench: Bench) -> None:
    case = bench.case(_PROBLEM) if bench.options.smoke else problems.load(_PROBLEM)
    tenth = case.X[: len(case.X) // 10]
    with threadpool_limits(1):
        case.X.sum()  # Into the page cache, so that the first fit does not pay for the disk.
        for X, limits in ((tenth, [_USUAL, "100MB"]), (case.X, [_USUAL, "500MB", "100MB"])):
            for limit in limits:
                bench.record(f"{len(X):,}", limit, 0, partial(_fit, X, case.k, limit))


def _fit(X: np.ndarray, k: int, limit: str) -> Run:
    def fit() -> Run:
        tracemalloc.start()  # It sees the arrays of NumPy and of Numba's kernels.
        try:
            model = BKMeans(k, max_memory=limit, random_state=0).fit(X)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        return {"bytes": peak, "sse": model.inertia_}

    times, result = timed(fit)
    return times | result


def summary(runs: pd.DataFrame) -> str:
    usual = runs[runs["solver"] == _USUAL].set_index("case")["sse"]
    return markdown(
        {
            "Rows": run["case"],
            "`max_memory`": run["solver"],
            "Time": duration(run["seconds"]),
            "Peak memory, with the labels": f"{run['bytes'] / 1e6:,.0f} MB",
            f"SSE against {_USUAL}": change(run["sse"] / usual[run["case"]] - 1),
        }
        for run in runs.to_dict("records")
    )
