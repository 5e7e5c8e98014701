"""Pairwise nearest neighbour merging (Equitz, 1989), which is Ward's method."""

import numpy as np

from bkm._engine.jit import inlined, kernel
from competitors._blocks import Means, cheapest_merge, least, means_at, publish, retire


def merge_nearest_pairs(
    means: np.ndarray, size: np.ndarray, k: int
) -> tuple[np.ndarray, np.ndarray]:
    """Ward's merging (PNN) down to k clusters: their means, and where each given one ended up."""
    kept = np.argsort(size == 0, kind="stable")[: max(k, np.count_nonzero(size))]
    clusters, final = means_at(means[kept], size[kept]), np.arange(len(kept))
    _merge(clusters, len(kept) - k, np.empty_like(final), final)
    survivors, rank = np.unique(final, return_inverse=True)
    merged_into = np.zeros(len(means), np.int32)
    merged_into[kept] = rank
    return clusters.mean[survivors], merged_into


@inlined
def _join(clusters: Means, keeper: int, gone: int) -> None:
    mean = clusters.mean
    clusters.size[keeper] += clusters.size[gone]
    share = clusters.size[gone] / clusters.size[keeper]
    for axis in range(mean.shape[1]):
        mean[keeper, axis] += share * (mean[gone, axis] - mean[keeper, axis])
    publish(clusters, keeper)
    retire(clusters, gone)


@kernel
def _merge(clusters: Means, merges: int, partner: np.ndarray, final: np.ndarray) -> None:
    """Make the cheapest merge that many times; `final` follows each cluster to its survivor."""
    for cluster in range(len(final)):
        partner[cluster], clusters.cost[cluster] = cheapest_merge(clusters, cluster)
    for _ in range(merges):
        keeper = least(clusters)
        gone = partner[keeper]
        _join(clusters, keeper, gone)
        for cluster in range(len(final)):
            final[cluster] = keeper if final[cluster] == gone else final[cluster]
        # A merge makes no other merge cheaper, so only those who lost their partner look again.
        for cluster in range(len(final)):
            if final[cluster] == cluster and final[partner[cluster]] == keeper:
                partner[cluster], clusters.cost[cluster] = cheapest_merge(clusters, cluster)
