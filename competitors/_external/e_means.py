"""E-means (Bessa et al., arXiv:2611.09501), which comes with faiss: mini-batches, moving averages.

Training labels the rows in its last pass, so no further labelling is added to its time.
"""

import numpy as np
from faiss.contrib.e_means import NumpyEmeans, NumpyEmeansBalanced

from competitors._external.single_precision import as_float32


def solve(
    X: np.ndarray, k: int, seed: int, epochs: float = 5, spherical: bool = False
) -> np.ndarray:
    points, origin = as_float32(X, centered=not spherical)
    model = NumpyEmeans(X.shape[1], k, nepochs=epochs, seed=seed, spherical=spherical)
    return origin + model.train(points)[0]


def balanced(
    X: np.ndarray,
    k: int,
    seed: int,
    epochs: int = 25,
    size_min: int | None = None,
    size_max: int | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """It steers the sizes towards the limits, or towards equality, and promises neither."""
    points, origin = as_float32(X)
    share = len(X) / k
    model = NumpyEmeansBalanced(
        X.shape[1],
        k,
        nepochs=epochs,
        seed=seed,
        lower_factor=size_min / share if size_min else 1,
        upper_factor=size_max / share if size_max else 1,
    )
    centers, labels = model.train(points)
    return origin + centers, labels
