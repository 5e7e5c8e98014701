"""SuperKMeans, in its authors' package: Lloyd iterations that prune by leading coordinates."""

import numpy as np
from superkmeans import SuperKMeans

from competitors._external.single_precision import centered_float32


def solve(X: np.ndarray, k: int, seed: int, iterations: int = 10) -> np.ndarray:
    """It trains on all points and without a hierarchy, the settings of its lowest SSE."""
    points, origin = centered_float32(X)
    model = SuperKMeans(
        k,
        X.shape[1],
        hierarchical=False,
        iters=iterations,
        sampling_fraction=1.0,
        max_points_per_cluster=-(-len(X) // k),
        n_threads=1,
        seed=seed,
    )
    return origin + model.train(points)
