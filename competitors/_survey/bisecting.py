"""Bisecting k-means (Steinbach, Karypis and Kumar, 2000), by scikit-learn.

The cluster with the largest SSE is cut by the best of 5 runs of 2-means from random points.
Lloyd's algorithm then runs once on all clusters.
"""

import numpy as np
from sklearn.cluster import BisectingKMeans

from competitors._start import lloyd_from


def solve(X: np.ndarray, k: int, seed: int, n_init: int = 5) -> np.ndarray:
    # Its tolerance is not relative to the data. In small clusters it would end 2-means at once.
    model = BisectingKMeans(k, n_init=n_init, tol=0, random_state=seed)
    return lloyd_from(X, model.fit(X).cluster_centers_)
