"""A competitor of your own: the best of a few k-means++ seedings, then Lloyd's algorithm."""

from sklearn.cluster import KMeans, kmeans_plusplus
from sklearn.metrics import pairwise_distances_argmin_min


def solve(X, k, seed, tries=3):
    starts = [kmeans_plusplus(X, k, random_state=seed * tries + i)[0] for i in range(tries)]
    best = min(starts, key=lambda start: (pairwise_distances_argmin_min(X, start)[1] ** 2).sum())
    return KMeans(k, init=best, n_init=1).fit(X).cluster_centers_
