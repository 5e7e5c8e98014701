"""A table of cluster means to search, for algorithms that keep their own partition.

All but `means_at` are for kernels only. Of equal candidates, a search returns the first.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import LANES, aligned, bits, inlined, lane_min, load, pop_lane, where
from bkm._engine.rows import to_lanes


class Means(NamedTuple):
    """Write to any array but the last two, and `publish` a mean after changing it.

    Those with one entry per cluster are padded to a multiple of 16.
    """

    mean: np.ndarray  #: (clusters, d)
    size: np.ndarray
    factor: np.ndarray  #: `nearest_mean` multiplies a squared distance by it; 1 at first
    live_until: np.ndarray  #: `nearest_mean` skips a cluster from this step on; never at first
    cost: np.ndarray  #: any figure of which the `least` is wanted; infinity at first
    lanes: np.ndarray  #: (clusters / 16, d, 16), the published means
    chunks: np.ndarray  #: (1,), how many of those can hold a cluster that is not retired


def means_at(positions: np.ndarray, sizes: np.ndarray | float = 1) -> Means:
    (count, d), chunks = positions.shape, -(-len(positions) // LANES)
    padded = np.full((chunks * LANES, d), np.inf)
    padded[:count] = positions
    means = Means(
        mean=padded[:count],
        size=aligned((len(padded),), np.float64, 1),
        factor=aligned((len(padded),), np.float64, 1),
        live_until=aligned((len(padded),), np.int64, np.iinfo(np.int64).max),
        cost=aligned((len(padded),), np.float64, np.inf),
        lanes=aligned((chunks, d, LANES), np.float64),
        chunks=np.array([chunks]),
    )
    means.size[:count] = sizes
    means.lanes[...] = padded.reshape(chunks, LANES, d).transpose(0, 2, 1)
    return means


@inlined
def publish(means: Means, cluster: int) -> None:
    for axis in range(means.mean.shape[1]):
        means.lanes[cluster // LANES, axis, cluster % LANES] = means.mean[cluster, axis]


@inlined
def retire(means: Means, cluster: int) -> None:
    """Take a cluster out of all searches for good. Retiring the last ones shortens them."""
    chunk = cluster // LANES
    means.lanes[chunk, 0, cluster % LANES] = means.cost[cluster] = np.inf
    if chunk + 1 == means.chunks[0] and not bits(load(means.lanes, (chunk, 0)) < np.inf):
        means.chunks[0] = chunk


@inlined
def nearest_mean(
    means: Means, rows: np.ndarray, row: int, excluded: int, step: int, best: int, lowest: float
) -> tuple[int, float]:
    """The cluster whose factor times squared distance to `rows[row]` is lowest, and that product.

    It must be live at `step`, and beat `best` with its product `lowest`. -1 excludes nobody.
    """
    for chunk in range(means.chunks[0]):
        cost = to_lanes(means.lanes, chunk, rows, row) * load(means.factor, chunk)
        cheaper = bits((cost < lowest) & (load(means.live_until, chunk) > step))
        if excluded // LANES == chunk:
            cheaper &= ~(1 << excluded % LANES)
        if cheaper:
            lowest = lane_min(where(cheaper, cost, np.inf))
            best = chunk * LANES + pop_lane(bits(cost == lowest) & cheaper)[0]
    return best, lowest


@inlined
def cheapest_merge(means: Means, cluster: int) -> tuple[int, float]:
    """The other cluster whose union with this one raises the SSE least (Ward), and that rise."""
    own, partner, lowest = means.size[cluster], cluster, np.inf
    for chunk in range(means.chunks[0]):
        size = load(means.size, chunk)
        cost = to_lanes(means.lanes, chunk, means.mean, cluster) * (size * own / (size + own))
        if chunk == cluster // LANES:
            cost = where(1 << cluster % LANES, np.inf, cost)
        if bits(cost < lowest):
            lowest = lane_min(cost)
            partner = chunk * LANES + pop_lane(bits(cost == lowest))[0]
    return partner, lowest


@inlined
def least(means: Means) -> int:
    """The cluster with the lowest `cost`."""
    cluster, lowest = 0, np.inf
    for chunk in range(means.chunks[0]):
        cost = load(means.cost, chunk)
        if bits(cost < lowest):
            lowest = lane_min(cost)
            cluster = chunk * LANES + pop_lane(bits(cost == lowest))[0]
    return cluster
