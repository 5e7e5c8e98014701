"""The solvers by the names under which their runs are stored. Ours begin with the word "bkm".

The suite's adapters for faiss and SuperKMeans centre a copy of the data first. These do not, so
that a peer's time is its own.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._missing import module
from . import sparse_baseline

#: (X, k, seed) -> centres
Solver = Callable[[Any, int, int], np.ndarray]


def _estimator(library: str, name: str, **parameters: Any) -> Solver:
    def solve(X: Any, k: int, seed: int) -> np.ndarray:
        kind = getattr(module(library), name)
        return kind(n_clusters=k, random_state=seed, **parameters).fit(X).cluster_centers_

    return solve


def _faiss(X: np.ndarray, k: int, seed: int, spherical: bool = False) -> np.ndarray:
    model = module("faiss", "faiss-cpu").Kmeans(
        X.shape[1],
        k,
        seed=seed,
        spherical=spherical,
        min_points_per_centroid=1,
        max_points_per_centroid=len(X),
    )
    model.train(X)
    return np.asarray(model.centroids)


def _superkmeans(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    model = module("superkmeans").SuperKMeans(
        k,
        X.shape[1],
        hierarchical=False,
        sampling_fraction=1.0,
        max_points_per_cluster=len(X),
        n_threads=1,
        seed=seed,
    )
    return np.asarray(model.train(X))


_ours = partial(_estimator, "bkm", "BKMeans")
SOLVERS: dict[str, Solver] = {
    "bkm": _ours(),
    "bkm refined": _ours(refine="auto"),
    "bkm cosine": _ours(metric="cosine"),
    "bkm lloyd": _ours(algorithm="lloyd"),
    "KMeans": _estimator("sklearn.cluster", "KMeans", n_init=1),
    "KMeans x10": _estimator("sklearn.cluster", "KMeans", n_init=10),
    "MiniBatchKMeans": _estimator("sklearn.cluster", "MiniBatchKMeans"),
    "bkmeans": _estimator("bkmeans", "BKMeans"),
    "faiss": _faiss,
    "faiss spherical": partial(_faiss, spherical=True),
    "SuperKMeans": _superkmeans,
    "Hartigan": sparse_baseline.solve,
}
