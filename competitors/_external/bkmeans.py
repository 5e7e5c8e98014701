"""Breathing k-means as its author published it, in the `bkmeans` package."""

import numpy as np
from bkmeans import BKMeans


def solve(X: np.ndarray, k: int, seed: int, *, m: int = 5) -> np.ndarray:
    # The constructor also seeds the package's global generator.
    return BKMeans(m=m, n_clusters=k, random_state=seed).fit(X).cluster_centers_
