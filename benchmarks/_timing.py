"""Run solvers side by side, and judge each result with code that none of them uses."""

import time
from collections.abc import Callable, Iterable
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from bkm import BKMeans
from experiments.execution.referee import checked_sse

from ._data import Case

Solver = Callable[[np.ndarray, int, int], np.ndarray]


def estimator(kind: Any, **parameters: Any) -> Solver:
    def solve(X: np.ndarray, k: int, seed: int) -> np.ndarray:
        return kind(n_clusters=k, random_state=seed, **parameters).fit(X).cluster_centers_

    return solve


def ours_and_peers() -> dict[str, Solver]:
    """Each with its defaults. bkmeans is required; faiss and intelex join if installed."""
    import bkmeans

    solvers = {
        "bkm": estimator(BKMeans),
        "bkmeans": estimator(bkmeans.BKMeans),
        "KMeans": estimator(KMeans, n_init=1),
    }
    if find_spec("sklearnex"):
        import sklearnex.cluster

        solvers["intelex"] = estimator(sklearnex.cluster.KMeans, n_init=1, n_jobs=1)
    if find_spec("faiss"):
        import faiss

        def solve(X: np.ndarray, k: int, seed: int) -> np.ndarray:
            model = faiss.Kmeans(X.shape[1], k, seed=seed, min_points_per_centroid=1)
            model.train(X)
            return np.asarray(model.centroids)

        solvers["faiss"] = solve
    return solvers


def race(cases: Iterable[Case], solvers: dict[str, Solver], seeds: int) -> pd.DataFrame:
    """A row per case, solver and seed, with `seconds` and `sse`. One thread; solvers take turns."""
    rows = []
    with threadpool_limits(1):
        for case in cases:
            for name, solve in solvers.items():
                # Ours may have a kernel to compile for this very data; the others only to load.
                warm_up = case.X if name.startswith("bkm ") or name == "bkm" else case.X[:200]
                solve(warm_up, case.k if warm_up is case.X else 2, seeds)
            for seed in range(seeds):
                for name, solve in solvers.items():
                    start = time.perf_counter()
                    centers = solve(case.X, case.k, seed)
                    seconds = time.perf_counter() - start
                    sse = true_sse(case, centers)
                    rows.append((case.title, name, seed, seconds, sse))
    return pd.DataFrame(rows, columns=["case", "solver", "seed", "seconds", "sse"])


def true_sse(case: Case, centers: np.ndarray) -> float:
    return checked_sse(np.ascontiguousarray(case.X.T), case.k, centers)


def means(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row per case and a column per solver."""
    return runs.pivot_table(column, "case", "solver", sort=False)


def geometric_mean(values: Any) -> float:
    return float(np.exp(np.log(values).mean()))


def markdown(rows: list[dict[str, str]]) -> str:
    lines = [rows[0].keys(), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
