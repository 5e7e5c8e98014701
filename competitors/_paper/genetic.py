"""The genetic algorithm with PNN crossover (Fränti, 2000), with its authors' defaults."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import combinations, islice

import numpy as np

from bkm._engine.jit import kernel, vectorized
from bkm._engine.nearest import nearest_centers
from competitors._blocks import Clustering, add_center, clustering_at, reassign, remove_center
from competitors._merging import merge_nearest_pairs
from competitors._start import as_rows, starting_centers

_POPULATION = 8
#: The parents of the children, by rank. The best individual survives beside them.
_PAIRS = list(islice(combinations(range(5), 2), _POPULATION - 1))
#: Up to this many, measuring all distances is quicker than keeping track of them.
_FEW_DIMENSIONS = 4

Fitness = Callable[[np.ndarray], float]


@dataclass(frozen=True, eq=False)
class Individual:
    """A partition and its centres. A point's centre need not be its nearest."""

    error: float  #: the SSE of the centres alone, with each point at its nearest
    centers: np.ndarray
    label: np.ndarray
    distance: np.ndarray

    def __hash__(self) -> int:
        return hash(self.error)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Individual)
            and np.array_equal(self.centers, other.centers)
            and np.array_equal(self.label, other.label)
        )


def solve(
    X: np.ndarray, k: int, seed: int, start: str = "random", generations: int = 10
) -> np.ndarray:
    X, rng = as_rows(X), np.random.default_rng(seed)
    fitness = fitness_on(X, k)
    # As the population converges, the same parents meet again.
    child_of = lru_cache(2 * _POPULATION)(partial(crossover, X, fitness))
    starts = (starting_centers(X, k, rng, start) for _ in range(_POPULATION))
    population = _ranked([individual(X, fitness, c, nearest_centers(X, c)[0]) for c in starts])
    for _ in range(generations):
        children = [child_of(population[a], population[b]) for a, b in _PAIRS]
        population = _ranked([population[0], *children])
    return population[0].centers


def _ranked(population: list[Individual]) -> list[Individual]:
    return sorted(population, key=lambda individual: individual.error)


def individual(
    X: np.ndarray, fitness: Fitness, centers: np.ndarray, label: np.ndarray
) -> Individual:
    distance = np.empty(len(X))
    _measure(X, centers, label, distance)
    return Individual(fitness(centers), centers, label, distance)


def crossover(
    X: np.ndarray, fitness: Fitness, mother: Individual, father: Individual
) -> Individual:
    """Give each point the nearer of its two centres, then merge the 2k clusters down to k."""
    label = np.where(
        father.distance < mother.distance, father.label + len(mother.centers), mother.label
    )
    means = np.concatenate([mother.centers, father.centers])
    size = np.bincount(label, minlength=len(means))
    means[size > 0] = 0  # An empty cluster keeps its centre.
    _add_up(X, label, means)
    means /= np.maximum(size, 1)[:, None]
    centers, merged_into = merge_nearest_pairs(means, size, len(mother.centers))
    return individual(X, fitness, centers, merged_into.take(label))


def fitness_on(X: np.ndarray, k: int) -> Fitness:
    """The SSE of k centres. Relatives share most of theirs, so only the others cost a search."""
    if X.shape[1] <= _FEW_DIMENSIONS:
        return lambda centers: nearest_centers(X, centers)[1]
    clustering = clustering_at(X, X[:1], 2 * k)
    rows = np.argsort(clustering.source)[-len(X) :]

    def fitness(centers: np.ndarray) -> float:
        _change_centers(clustering, centers, np.zeros(2 * k, np.bool_))
        return float(clustering.distance.take(rows).sum())

    return fitness


@kernel
def _change_centers(clustering: Clustering, centers: np.ndarray, wanted: np.ndarray) -> None:
    position = clustering.position
    for center in range(len(centers)):
        for slot in range(len(position)):
            for axis in range(centers.shape[1]):
                if position[slot, axis] != centers[center, axis]:
                    break
            else:
                wanted[slot] = True
                break
        else:
            wanted[add_center(clustering, centers, center)] = True
    for slot in range(len(position)):
        if not wanted[slot] and position[slot, 0] < np.inf:
            remove_center(clustering, slot)
    reassign(clustering)


@kernel
def _measure(X: np.ndarray, centers: np.ndarray, label: np.ndarray, distance: np.ndarray) -> None:
    for point in range(len(X)):
        total = 0.0
        for axis in range(X.shape[1]):
            difference = X[point, axis] - centers[label[point], axis]
            total += difference * difference
        distance[point] = total


@vectorized()
def _add(total: np.ndarray, point: np.ndarray) -> None:
    for axis in range(len(point)):
        total[axis] += point[axis]


@kernel
def _add_up(X: np.ndarray, label: np.ndarray, totals: np.ndarray) -> None:
    for point in range(len(X)):
        _add(totals[label[point]], X[point])
