"""What a fitted model computes, by Euclidean or by cosine distance."""

from typing import Any

import numpy as np

from bkm._engine.nearest.labels import (
    all_distances,
    nearest_centers,
    nearest_labels,
    nearest_with_distances,
)
from bkm._engine.rows import directions, has_direction, unit_rows

#: Cosines this close to 0 differ only by the rounding of the centres' lengths.
_ORTHOGONAL = 1e-12


class Euclidean:
    spherical = False

    @staticmethod
    def labels(X: Any, centers: np.ndarray) -> np.ndarray:
        return nearest_labels(X, centers)

    @staticmethod
    def labels_and_error(
        X: Any, centers: np.ndarray, weight: np.ndarray | None
    ) -> tuple[np.ndarray, float]:
        return nearest_centers(X, centers, weight)

    @staticmethod
    def labels_and_errors(X: Any, centers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each row's label and squared distance."""
        label, squared, exponent = nearest_with_distances(X, centers)
        with np.errstate(over="ignore"):
            return label, np.ldexp(squared, -2 * exponent)

    @staticmethod
    def distances(X: Any, centers: np.ndarray) -> np.ndarray:
        return all_distances(X, centers, np.float32 if X.dtype == np.float32 else np.float64)


class Cosine:
    """A zero row is at distance 1 from every centre, has label 0 and adds no error."""

    spherical = True

    @staticmethod
    def labels(X: Any, centers: np.ndarray) -> np.ndarray:
        return Cosine.labels_and_errors(X, centers)[0]

    @staticmethod
    def labels_and_error(
        X: Any, centers: np.ndarray, weight: np.ndarray | None
    ) -> tuple[np.ndarray, float]:
        label, errors = Cosine.labels_and_errors(X, centers)
        return label, float((errors * (1.0 if weight is None else weight)).sum())

    @staticmethod
    def labels_and_errors(X: Any, centers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each row's label and 1 - cosine."""
        label, squared = Euclidean.labels_and_errors(directions(X), unit_rows(centers))
        counts = has_direction(X)
        label[~counts] = 0
        # A text often shares no word with any centre. Such a tie goes to the lowest index too.
        if len(apart := np.flatnonzero(counts & (np.abs(squared - 2) < _ORTHOGONAL))):
            table = Cosine.distances(X[apart].astype(np.float64), centers)
            label[apart] = (table < 1 + _ORTHOGONAL).argmax(axis=1)
        return label, squared * counts / 2

    @staticmethod
    def distances(X: Any, centers: np.ndarray) -> np.ndarray:
        dtype = np.float32 if X.dtype == np.float32 else np.float64
        table = all_distances(directions(X), unit_rows(centers), dtype)
        table *= table
        table /= 2
        table[~has_direction(X)] = 1
        return np.minimum(table, 2, out=table)


Metric = type[Euclidean] | type[Cosine]
METRICS: dict[str, Metric] = {"euclidean": Euclidean, "cosine": Cosine}
