"""The genetic algorithm with PNN crossover (Fränti, 2000), with its authors' defaults."""

from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from bkm._engine import (
    kernel,
    nearest_centers,
)
from competitors._merging import merge_nearest_pairs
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
