"""Bradley and Fayyad's refined seeding (ICML 1998): cluster small samples, then their centres.

There are 10 samples of a tenth of the points, as in CBModules, but of at least 2k points. Each is
clustered from random points of its own.
"""

import numpy as np

from competitors._blocks import clustering_at, lloyd, sse
from competitors._start import MAX_ITER, TOL, first_distinct, lloyd_from


def solve(X: np.ndarray, k: int, seed: int, samples: int = 10, fraction: float = 0.1) -> np.ndarray:
    rng, size = np.random.default_rng(seed), max(int(fraction * len(X)), 2 * k)
    solutions = []
    for _ in range(samples):
        order = rng.permutation(len(X))
        start = first_distinct((X[row] for row in order), k)
        solutions.append(lloyd_from(X[order[:size]], start))

    pooled = np.concatenate(solutions)
    smoothed = [clustering_at(pooled, solution, k) for solution in solutions]
    for clustering in smoothed:
        lloyd(clustering, MAX_ITER, TOL)
    return lloyd_from(X, min(smoothed, key=sse).centers())
