"""Maximin seeding (Gonzalez, Theoretical Computer Science 38, 1985).

Each centre is the point farthest from all earlier ones. The first is a random point.
"""

import numpy as np

from competitors._blocks import add_center, clustering_at, lloyd
from competitors._start import MAX_ITER, TOL


def solve(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    clustering = clustering_at(X, X[[np.random.default_rng(seed).integers(len(X))]], k)
    rows = np.flatnonzero(clustering.source >= 0)
    for _ in range(1, k):
        add_center(clustering, clustering.rows, rows[clustering.distance[rows].argmax()])
        lloyd(clustering, 0, TOL)  # It only assigns the points.
    lloyd(clustering, MAX_ITER, TOL)
    return clustering.centers()
