"""Iterative split-and-merge (Kaukoranta, Fränti and Nevalainen, Optical Engineering 37, 1998).

From random points, a step splits the cluster that gains most, as `splitting` does, merges the pair
that costs least, and makes two Lloyd iterations. It ends after `patience` steps without a gain.
"""

import numpy as np

from competitors._blocks import Clustering, clustering_at, lloyd, move_center, remove_center, sse
from competitors._merging import merge_nearest_pairs
from competitors._start import TOL, lloyd_from, starting_centers
from competitors._survey.splits import Splitter, cluster_sizes


def solve(X: np.ndarray, k: int, seed: int, patience: int = 5, start: str = "random") -> np.ndarray:
    best = starting_centers(X, k, np.random.default_rng(seed), start)
    clustering = clustering_at(X, best, k + 1)
    splitter = Splitter(clustering)
    least_error, failures = sse(clustering), 0
    while failures < patience and least_error > 0:
        splitter.split_best()
        lloyd(clustering, 1, 0.0)
        _merge_cheapest(clustering)
        lloyd(clustering, 2, 0.0)
        failures += 1
        if sse(clustering) < least_error * (1 - TOL):
            best, least_error, failures = clustering.centers(), sse(clustering), 0
    return lloyd_from(X, best)


def _merge_cheapest(clustering: Clustering) -> None:
    sizes = np.maximum(cluster_sizes(clustering), 1)
    means, merged_into = merge_nearest_pairs(clustering.position, sizes, len(sizes) - 1)
    union = np.bincount(merged_into).argmax()
    keeper, gone = np.flatnonzero(merged_into == union)
    move_center(clustering, keeper, means, union)
    remove_center(clustering, gone)
