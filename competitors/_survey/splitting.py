"""Splitting (Fränti, Kaukoranta and Nevalainen, Optical Engineering 36, 1997).

Of its variants, this one tries every cluster, cuts across the principal axis at the best place,
and repartitions after each split by one Lloyd iteration. The seed has no effect.
"""

import numpy as np

from competitors._blocks import clustering_at, lloyd
from competitors._start import MAX_ITER, TOL
from competitors._survey.splits import Splitter


def solve(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    clustering = clustering_at(X, X.mean(axis=0, keepdims=True), k)
    splitter = Splitter(clustering)
    for _ in range(1, k):
        splitter.split_best()
        lloyd(clustering, 1, 0.0)
    lloyd(clustering, MAX_ITER, TOL)
    return clustering.centers()
