"""Mini-batch k-means (Sculley, 2010), with scikit-learn's defaults."""

import numpy as np
from sklearn.cluster import MiniBatchKMeans


def solve(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    return MiniBatchKMeans(k, random_state=seed).fit(X).cluster_centers_
