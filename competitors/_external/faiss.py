"""The k-means of faiss (Douze et al., arXiv:2401.08281): Lloyd iterations from random points."""

import faiss
import numpy as np

from competitors._external.single_precision import centered_float32


def solve(X: np.ndarray, k: int, seed: int, iterations: int = 25) -> np.ndarray:
    """It trains on all points, where its default is a sample of 256 per centre."""
    points, origin = centered_float32(X)
    model = faiss.Kmeans(
        X.shape[1],
        k,
        niter=iterations,
        seed=seed,
        min_points_per_centroid=1,
        max_points_per_centroid=-(-len(X) // k),
    )
    model.train(points)
    return origin + model.centroids
