"""Greedy and vanilla k-means++, both followed by scikit-learn's Lloyd iterations."""

import numpy as np
from sklearn.cluster import KMeans, kmeans_plusplus


def greedy(X: np.ndarray, k: int, seed: int, n_init: int = 1) -> np.ndarray:
    return KMeans(k, n_init=n_init, random_state=seed).fit(X).cluster_centers_


def vanilla(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    start, _ = kmeans_plusplus(X, k, n_local_trials=1, random_state=seed)
    return KMeans(k, init=start, n_init=1, random_state=seed).fit(X).cluster_centers_
