"""kmeans1d: the optimum for one column, by Wu's (1991) dynamic programme."""

import kmeans1d
import numpy as np

from competitors._external.one_column import only_column


def solve(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    # It reads the values one by one, which is quicker from a list.
    return np.array(kmeans1d.cluster(only_column(X).tolist(), k).centroids)[:, None]
