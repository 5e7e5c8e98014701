"""Two ways to grow and mend a codebook around Lloyd's algorithm, which they call LBG.

Both put a centre beside another: in a random direction, at a hundredth of that cluster's radius.
"""

import numpy as np

from competitors._blocks import (
    Clustering,
    add_center,
    clustering_at,
    lloyd,
    measure_errors,
    measure_utilities,
    move_center,
    sse,
)
from competitors._start import MAX_ITER, TOL, starting_centers
from competitors._survey.splits import cluster_sizes

_OFFSET = 0.01


def binary_splitting(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    """Linde, Buzo and Gray (IEEE Transactions on Communications 28, 1980): split every centre.

    If k is no power of two, the last round splits those with the largest error.
    """
    rng, errors = np.random.default_rng(seed), np.empty(k)
    clustering, count = clustering_at(X, X.mean(axis=0, keepdims=True), k), 1
    while count < k:
        measure_errors(clustering, errors)
        parents = np.argsort(-errors[:count], kind="stable")[: k - count]
        children = _beside(clustering, parents, errors, rng)
        for child in range(len(children)):
            add_center(clustering, children, child)
        lloyd(clustering, MAX_ITER, TOL)
        count += len(children)
    return clustering.centers()


def with_utility(X: np.ndarray, k: int, seed: int, start: str = "random") -> np.ndarray:
    """LBG-U (Fritzke, Neural Processing Letters 5, 1997), from random points.

    The least useful centre moves beside the other with the largest error, as long as that gains.
    """
    rng, errors, utility = np.random.default_rng(seed), np.empty(k), np.empty(k)
    clustering = clustering_at(X, starting_centers(X, k, rng, start), k)
    lloyd(clustering, MAX_ITER, TOL)
    best, least_error = clustering.centers(), sse(clustering)
    while k > 1:
        measure_utilities(clustering, utility)
        measure_errors(clustering, errors)
        mover = utility.argmin()
        errors[mover] = 0
        spot = _beside(clustering, np.array([errors.argmax()]), errors, rng)
        move_center(clustering, mover, spot, 0)
        lloyd(clustering, MAX_ITER, TOL)
        if sse(clustering) >= least_error:
            break
        best, least_error = clustering.centers(), sse(clustering)
    return best


def _beside(
    clustering: Clustering, slots: np.ndarray, errors: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    radius = np.sqrt(errors[slots] / np.maximum(cluster_sizes(clustering)[slots], 1))
    direction = rng.normal(size=(len(slots), clustering.rows.shape[1]))
    length = _OFFSET * radius / np.linalg.norm(direction, axis=1)
    return clustering.position[slots] + length[:, None] * direction
