"""MacQueen's two seedings (Fifth Berkeley Symposium, 1967). Both pass over repeated points."""

import numpy as np

from competitors._start import first_distinct, lloyd_from, starting_centers


def first(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    """The first k points, in the order of the data. The seed has no effect."""
    return lloyd_from(X, first_distinct(X, k))


def second(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    """k random points."""
    return lloyd_from(X, starting_centers(X, k, np.random.default_rng(seed), "random"))
