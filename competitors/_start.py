"""What our own competitors share: the form of the data, two ways to start, and Lloyd's limits."""

from collections.abc import Iterable

import numpy as np

from bkm._engine.jit import random_stream
from bkm._engine.rows import read_only
from competitors._blocks import clustering_at, greedy_clustering, lloyd

#: scikit-learn's settings, as for the greedy and vanilla competitors.
MAX_ITER, TOL = 300, 1e-4


def as_rows(X: np.ndarray) -> np.ndarray:
    return read_only(np.asarray(X, np.float64))


def starting_centers(X: np.ndarray, k: int, rng: np.random.Generator, start: str) -> np.ndarray:
    """k distinct data points: drawn uniformly ("random") or by greedy k-means++ ("greedy")."""
    if start == "greedy":
        stream = random_stream(int(rng.integers(2**63)))
        return first_distinct(greedy_clustering(X, k, k, stream).centers(), k)
    if start == "random":
        return first_distinct((X[row] for row in rng.permutation(len(X))), k)
    raise ValueError(f"start must be 'random' or 'greedy', not {start!r}")


def first_distinct(points: Iterable[np.ndarray], k: int) -> np.ndarray:
    distinct = {}
    for point in points:
        distinct[(point + 0.0).tobytes()] = point  # Adding 0.0 turns -0.0 into 0.0.
        if len(distinct) == k:
            return np.array(list(distinct.values()), np.float64)
    raise ValueError(f"the data has only {len(distinct)} distinct points; choose k at most that")


def lloyd_from(X: np.ndarray, centers: np.ndarray) -> np.ndarray:
    """The centres at which Lloyd's algorithm ends."""
    clustering = clustering_at(X, centers, len(centers))
    lloyd(clustering, MAX_ITER, TOL)
    return clustering.centers()
