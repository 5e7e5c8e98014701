"""MacQueen's k-means (Fifth Berkeley Symposium, 1967): a mean follows each point as it arrives.

The points arrive in random order, and the first k distinct ones found the clusters. One pass
leaves many points outside their nearest cluster, so passes follow as in R's `kmeans`: a point
changes cluster, and both means move at once. `passes: 0` is the original alone.
"""

import numpy as np

from bkm._engine.jit import inlined, kernel
from competitors._blocks import Means, means_at, nearest_mean, publish
from competitors._start import MAX_ITER, as_rows, first_distinct

_NOBODY = -1


def solve(X: np.ndarray, k: int, seed: int, passes: int = MAX_ITER) -> np.ndarray:
    X = as_rows(np.random.default_rng(seed).permutation(X))
    # A founder is the first point to reach its own cluster, so all clusters can start empty.
    means = means_at(first_distinct(X, k), 0)
    _sweep(X, means, np.full(len(X), _NOBODY), True)
    return converge(X, means.mean, passes) if passes else means.mean


def converge(X: np.ndarray, centers: np.ndarray, passes: int) -> np.ndarray:
    X, means, home = as_rows(X), means_at(centers, 0), np.full(len(X), _NOBODY)
    _sweep(X, means, home, False)
    for _ in range(passes):
        if not _sweep(X, means, home, True):
            break
    return means.mean


@inlined
def _count(X: np.ndarray, means: Means, point: int, cluster: int, by: int) -> None:
    """Move a mean as the point joins (`by` 1) or leaves (-1). An empty cluster keeps its mean."""
    means.size[cluster] += by
    if means.size[cluster]:
        for axis in range(X.shape[1]):
            offset = X[point, axis] - means.mean[cluster, axis]
            means.mean[cluster, axis] += by * offset / means.size[cluster]


@kernel
def _sweep(X: np.ndarray, means: Means, home: np.ndarray, at_once: bool) -> int:
    """Put each point in its nearest cluster, and count the changes.

    Later points see the moved means `at_once`, or else only in the next sweep.
    """
    changes = 0
    for point in range(len(X)):
        old, new = home[point], nearest_mean(means, X, point, _NOBODY, 0, 0, np.inf)[0]
        if new == old:
            continue
        home[point], changes = new, changes + 1
        for cluster, by in ((old, -1), (new, 1)):
            if cluster != _NOBODY:
                _count(X, means, point, cluster, by)
                if at_once:
                    publish(means, cluster)
    for cluster in range(len(means.mean)):
        publish(means, cluster)
    return changes
