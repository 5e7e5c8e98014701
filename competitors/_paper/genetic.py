"""The genetic algorithm with PNN crossover (Fränti, 2000), with its authors' defaults."""

from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from bkm._engine import (
    Means,
    cheapest_merge,
    inlined,
    kernel,
    least,
    means_at,
    nearest_centers,
    publish,
    retire,
)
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
    clusters, final = means_at(means[kept], size[kept]), np.arange(len(kept))
    _merge(clusters, len(kept) - k, np.empty_like(final), final)
    survivors, rank = np.unique(final, return_inverse=True)
    merged_into = np.zeros(len(means), np.int32)
    merged_into[kept] = rank
    return clusters.mean[survivors], merged_into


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
