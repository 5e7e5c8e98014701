"""The genetic algorithm with PNN crossover (Fränti, 2000), with its authors' defaults."""

from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from bkm._engine.runtime.jit import inlined, kernel
from bkm._engine.runtime.simd import LANES, aligned, bits, lane_min, load, pop_lane, where
from bkm._engine.search.brute_force import nearest_centers
from bkm._engine.state.distances import to_lanes
from competitors._start import as_rows, starting_centers

_POPULATION = 8
#: The parents of the children, by rank. The best individual survives beside them.
_PAIRS = list(islice(combinations(range(5), 2), _POPULATION - 1))


class _Individual(NamedTuple):
    """A partition and its centres. A point's centre need not be its nearest."""

    error: float  #: the SSE of the centres alone, with each point at its nearest
    centers: np.ndarray
    label: np.ndarray
    distance: np.ndarray


class _Merger(NamedTuple):
    """The clusters that are being merged. One that is gone lies at infinity in `lanes`."""

    mean: np.ndarray  #: (clusters, d)
    lanes: np.ndarray  #: (clusters / 16, d, 16)
    size: np.ndarray  #: (clusters / 16, 16)
    partner: np.ndarray  #: (clusters,), the cheapest to merge with
    cost: np.ndarray  #: (clusters / 16, 16), the rise in SSE of that merge


def solve(
    X: np.ndarray, k: int, seed: int, start: str = "random", generations: int = 10
) -> np.ndarray:
    X, rng = as_rows(X), np.random.default_rng(seed)
    starts = (starting_centers(X, k, rng, start) for _ in range(_POPULATION))
    population = _ranked([_individual(X, centers) for centers in starts])
    for _ in range(generations):
        children = [crossover(X, population[a], population[b]) for a, b in _PAIRS]
        population = _ranked([population[0], *children])
    return population[0].centers


def _ranked(population: list[_Individual]) -> list[_Individual]:
    return sorted(population, key=lambda individual: individual.error)


def _individual(X: np.ndarray, centers: np.ndarray, label: np.ndarray | None = None) -> _Individual:
    nearest, error = nearest_centers(X, centers)
    label, distance = (nearest if label is None else label), np.empty(len(X))
    _measure(X, centers, label, distance)
    return _Individual(error, centers, label, distance)


def crossover(X: np.ndarray, mother: _Individual, father: _Individual) -> _Individual:
    """Give each point the nearer of its two centres, then merge the 2k clusters down to k."""
    label = np.where(
        father.distance < mother.distance, father.label + len(mother.centers), mother.label
    )
    means = np.concatenate([mother.centers, father.centers])
    size = np.bincount(label, minlength=len(means))
    _move_to_means(X, label, size, means)
    centers, merged_into = merge_nearest_pairs(means, size, len(mother.centers))
    return _individual(X, centers, merged_into[label])


def merge_nearest_pairs(
    means: np.ndarray, size: np.ndarray, k: int
) -> tuple[np.ndarray, np.ndarray]:
    """Ward's merging (PNN) down to k clusters: their means, and where each given one ended up."""
    kept = np.argsort(size == 0, kind="stable")[: max(k, np.count_nonzero(size))]
    count, chunks = len(kept), -(-len(kept) // LANES)
    merger = _Merger(
        mean=means[kept],
        lanes=aligned((chunks, means.shape[1], LANES), np.float64, np.inf),
        size=aligned((chunks, LANES), np.float64, 1),
        partner=np.zeros(count, np.int64),
        cost=aligned((chunks, LANES), np.float64, np.inf),
    )
    merger.size.ravel()[:count] = size[kept]
    final = np.arange(count)
    _merge(merger, count - k, final)
    survivors, rank = np.unique(final, return_inverse=True)
    merged_into = np.zeros(len(means), np.int32)
    merged_into[kept] = rank
    return merger.mean[survivors], merged_into


@kernel
def _measure(X: np.ndarray, centers: np.ndarray, label: np.ndarray, distance: np.ndarray) -> None:
    for point in range(len(X)):
        total = 0.0
        for axis in range(X.shape[1]):
            difference = X[point, axis] - centers[label[point], axis]
            total += difference * difference
        distance[point] = total


@kernel
def _move_to_means(X: np.ndarray, label: np.ndarray, size: np.ndarray, means: np.ndarray) -> None:
    """An empty cluster keeps its centre."""
    for cluster in range(len(means)):
        for axis in range(X.shape[1]):
            means[cluster, axis] *= size[cluster] == 0
    for point in range(len(X)):
        for axis in range(X.shape[1]):
            means[label[point], axis] += X[point, axis]
    for cluster in range(len(means)):
        for axis in range(X.shape[1]):
            means[cluster, axis] /= max(size[cluster], 1)


@inlined
def _find_partner(merger: _Merger, cluster: int) -> None:
    own = merger.size[cluster // LANES, cluster % LANES]
    least = np.inf
    for chunk in range(len(merger.lanes)):
        size = load(merger.size, chunk)
        cost = to_lanes(merger.lanes, chunk, merger.mean, cluster) * (size * own / (size + own))
        if chunk == cluster // LANES:
            cost = where(1 << cluster % LANES, np.inf, cost)
        if bits(cost < least):
            least = lane_min(cost)
            merger.partner[cluster] = chunk * LANES + pop_lane(bits(cost == least))[0]
    merger.cost[cluster // LANES, cluster % LANES] = least


@inlined
def _cheapest(merger: _Merger) -> int:
    cheapest, least = 0, np.inf
    for chunk in range(len(merger.cost)):
        cost = load(merger.cost, chunk)
        if bits(cost < least):
            least = lane_min(cost)
            cheapest = chunk * LANES + pop_lane(bits(cost == least))[0]
    return cheapest


@inlined
def _join(merger: _Merger, keeper: int, gone: int) -> None:
    added = merger.size[gone // LANES, gone % LANES]
    merger.size[keeper // LANES, keeper % LANES] += added
    share = added / merger.size[keeper // LANES, keeper % LANES]
    for axis in range(merger.mean.shape[1]):
        merger.mean[keeper, axis] += share * (merger.mean[gone, axis] - merger.mean[keeper, axis])
        merger.lanes[keeper // LANES, axis, keeper % LANES] = merger.mean[keeper, axis]
        merger.lanes[gone // LANES, axis, gone % LANES] = np.inf
    merger.cost[gone // LANES, gone % LANES] = np.inf


@kernel
def _merge(merger: _Merger, merges: int, final: np.ndarray) -> None:
    """Make the cheapest merge that many times; `final` follows each cluster to its survivor."""
    for cluster in range(len(final)):
        for axis in range(merger.mean.shape[1]):
            merger.lanes[cluster // LANES, axis, cluster % LANES] = merger.mean[cluster, axis]
    for cluster in range(len(final)):
        _find_partner(merger, cluster)
    for _ in range(merges):
        keeper = _cheapest(merger)
        gone = merger.partner[keeper]
        _join(merger, keeper, gone)
        for cluster in range(len(final)):
            final[cluster] = keeper if final[cluster] == gone else final[cluster]
        # A merge makes no other merge cheaper, so only those who lost their partner look again.
        for cluster in range(len(final)):
            if final[cluster] == cluster and final[merger.partner[cluster]] == keeper:
                _find_partner(merger, cluster)
