"""The k-means of faiss (Douze et al., arXiv:2401.08281): Lloyd iterations from random points."""

from typing import Any

import faiss
import numpy as np

from competitors._external.single_precision import as_float32


def solve(
    X: np.ndarray,
    k: int,
    seed: int,
    iterations: int = 25,
    sampled: bool = False,
    start: str = "random",
    spherical: bool = False,
) -> np.ndarray:
    """With `sampled` it trains on at most 256 points per centre, which is faiss's own default."""
    settings: dict[str, Any] = {} if sampled else {"max_points_per_centroid": -(-len(X) // k)}
    if start == "k-means++":
        settings["init_method"] = faiss.ClusteringInitMethod_KMEANS_PLUS_PLUS
    elif start != "random":
        raise ValueError(f"start must be 'random' or 'k-means++', not {start!r}")
    points, origin = as_float32(X, centered=not spherical)
    model = faiss.Kmeans(
        X.shape[1],
        k,
        niter=iterations,
        seed=seed,
        spherical=spherical,
        min_points_per_centroid=1,  # only silences a warning
        **settings,
    )
    model.train(points)
    model.assign(points)  # Every program's time includes a label for each row.
    return origin + model.centroids
