"""Rows that can be seen only once: keep some weighted means for each cluster, and breathe on them.

Between breaths each centre is the running mean of its rows, as in mini-batch k-means.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from bkm._engine.fit import fit
from bkm._engine.nearest import Metric
from bkm._engine.pieces.budget import Budget, Layout
from bkm._engine.pieces.merging import merged, pruned, ward_groups
from bkm._engine.pieces.piece import stacked, weights_or_ones
from bkm._engine.rows import cluster_means, directions, has_direction, unit_rows
from bkm._engine.task import task_for

#: So many means are kept for each cluster, and at least so many in all.
_MEANS_PER_CLUSTER, _LEAST_MEANS = 16, 1024
#: A breath is due when the weight has grown by this share, or new rows fit so badly that they add
#: this share to the error.
_GROWTH, _DRIFT = 0.2, 0.005
#: A sparse mean keeps this many entries on average, or this many times those of a row.
_LEAST_ENTRIES, _FULLER = 256, 4

#: (labels before, labels after, weights, centres before, centres after) -> an order of the latter.
Matching = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray], np.ndarray]


class Summary(NamedTuple):
    """All rows so far. Pickled models hold these fields by name, so they must stay readable."""

    #: Weighted means, then newer rows with their weights. On the sphere, of rows of length 1.
    parts: tuple[tuple[Any, np.ndarray], ...]
    rows: int  #: in all parts
    mass: np.ndarray  #: each cluster's weight; on the sphere, the length of its sum
    spherical: bool
    seed: int  #: of the next breath
    weight: float  #: up to the last breath
    error: float  #: of those rows, after that breath
    new_weight: float = 0.0
    new_error: float = 0.0

    @classmethod
    def of_fit(cls, centers: np.ndarray, weights: np.ndarray, error: float, budget: Budget) -> Self:
        """A fit keeps no rows, so each cluster counts as one."""
        total, kept = float(weights.sum()), weights > 0
        length = max(1 - error / total, 1e-6) if budget.spherical else 1.0
        parts = ((centers[kept] * length, weights[kept]),)
        seed = budget.settings.seed
        return cls(parts, int(kept.sum()), weights * length, budget.spherical, seed, total, error)

    def joined(self) -> tuple[Any, np.ndarray]:
        X, weight = (stacked(*each) for each in zip(*self.parts, strict=True))
        return X, weight

    def is_due(self) -> bool:
        growth = self.new_weight / self.weight
        return growth >= _GROWTH or self.new_error > (growth + _DRIFT) * self.error


class Learner:
    """Takes in one batch. It changes none of its arguments, so a failure loses nothing."""

    def __init__(
        self, X: Any, weight: np.ndarray | None, dtype: np.dtype, budget: Budget, metric: Metric
    ) -> None:
        """`dtype` is that of the centres."""
        self._X, self._weight = X, weights_or_ones(weight, X.shape[0])
        self._dtype, self._settings, self._metric = dtype, budget.settings, metric
        layout = Layout.of(X)
        self._entries: float = layout.columns
        if layout.entries is not None:
            self._entries = min(max(_LEAST_ENTRIES, _FULLER * layout.entries), layout.columns)
            layout = layout._replace(entries=self._entries)
        wanted = max(_MEANS_PER_CLUSTER * budget.settings.k, _LEAST_MEANS)
        self._size = budget.summary_size(layout._replace(dtype=dtype), wanted)

    def first(self, of_fit: Summary, centers: np.ndarray) -> Summary:
        """With the rows themselves in the place of the centres that were fitted to them."""
        summary = of_fit._replace(parts=(), rows=0)
        for rows, weight in self._slices():
            summary = self._kept(_extended(summary, rows, weight), centers)
        return summary

    def update(
        self, summary: Summary, centers: np.ndarray, matching: Matching
    ) -> tuple[Summary, np.ndarray, int]:
        """The new summary and centres, and the iterations of the last search."""
        iterations = 1
        for rows, weight in self._slices():
            labels, errors = self._metric.labels_and_errors(rows, centers)
            summary = _extended(summary, rows, weight)._replace(
                new_weight=summary.new_weight + float(weight.sum()),
                new_error=summary.new_error + float((weight * errors).sum()),
            )
            if summary.is_due():
                summary, centers, iterations = self._breathed(summary, centers, matching)
            else:
                centers, mass = self._running_means(centers, summary.mass, rows, weight, labels)
                summary = self._kept(summary._replace(mass=mass), centers)
        return summary, centers, iterations

    def _slices(self) -> Iterator[tuple[Any, np.ndarray]]:
        """Copies of the rows that count, few enough at a time."""
        spherical, step = self._metric.spherical, 2 * self._size
        for first in range(0, self._X.shape[0], step):
            rows, weight = (each[first : first + step] for each in (self._X, self._weight))
            counts = (weight > 0) & has_direction(rows) if spherical else weight > 0
            if counts.any():
                rows = rows[np.flatnonzero(counts)]
                rows = directions(rows)[:] if spherical else rows
                yield rows.astype(self._dtype, copy=False), weight[counts]

    def _running_means(
        self, centers: np.ndarray, mass: np.ndarray, X: Any, weight: np.ndarray, labels: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        touched, labels = np.unique(labels, return_inverse=True)
        added, old = np.bincount(labels, weight), centers[touched]
        centers, mass = centers.copy(), mass.copy()
        mass[touched] += added
        share = (added / mass[touched])[:, None]
        moved = old + (cluster_means(X, weight, labels, len(touched)) - old) * share
        if self._metric.spherical:
            mass[touched] *= _lengths(moved)
            moved = np.where(moved.any(axis=1, keepdims=True), unit_rows(moved), old)
        centers[touched] = moved
        return centers, mass

    def _kept(self, summary: Summary, centers: np.ndarray) -> Summary:
        """Rows wait until there are enough to be worth merging."""
        if summary.rows <= 2 * self._size:
            return summary
        X, weight = summary.joined()
        return self._shrunk(summary, X, weight, self._metric.labels(X, centers))

    def _shrunk(self, summary: Summary, X: Any, weight: np.ndarray, labels: np.ndarray) -> Summary:
        if len(weight) > self._size:
            means, weight = merged(X, weight, ward_groups(X, weight, labels, self._size))
            X = means.astype(X.dtype, copy=False)
        if sparse.issparse(X):
            X = pruned(X, weight, int(self._entries * self._size))
        return summary._replace(parts=((X, weight),), rows=len(weight))

    def _breathed(
        self, summary: Summary, start: np.ndarray, matching: Matching
    ) -> tuple[Summary, np.ndarray, int]:
        X, weight = summary.joined()
        # On the sphere, a mean of rows that disagree pulls less.
        pull = weight * _lengths(X) if self._metric.spherical else weight
        centers, iterations = self._searched(X, pull, start, summary.seed)
        before, errors_before = self._metric.labels_and_errors(X, start)
        labels, errors = self._metric.labels_and_errors(X, centers)
        # The rows' scatter about their means is not kept, but cancels in the difference.
        saved = float((pull * (errors_before - errors)).sum())
        # Only rows that have been given a number can lose it.
        old = slice(len(weight) - len(summary.parts[-1][1]))
        order = matching(before[old], labels[old], weight[old], start, centers)
        summary = self._shrunk(summary, X, weight, labels)._replace(
            mass=np.bincount(labels, pull, len(centers))[order],
            seed=summary.seed + 1,
            weight=summary.weight + summary.new_weight,
            error=max(summary.error + summary.new_error - saved, 0.0),
            new_weight=0.0,
            new_error=0.0,
        )
        return summary, centers[order], iterations

    def _searched(
        self, X: Any, weight: np.ndarray, start: np.ndarray, seed: int
    ) -> tuple[np.ndarray, int]:
        if len(weight) < len(start):  # The searches expect k rows, even if some do not count.
            X, weight = stacked(X, start), np.r_[weight, np.zeros(len(start))]
        task = task_for(X, weight, self._metric.spherical)
        settings = self._settings._replace(seed=seed, report=lambda *_: None)
        centers, iterations = fit(task, [task.as_centers(start)], settings)
        return centers.astype(start.dtype, copy=False), iterations


def _extended(summary: Summary, X: Any, weight: np.ndarray) -> Summary:
    return summary._replace(parts=(*summary.parts, (X, weight)), rows=summary.rows + len(weight))


def _lengths(X: Any) -> np.ndarray:
    return np.sqrt((X * X).sum(axis=1) if sparse.issparse(X) else np.einsum("ij,ij->i", X, X))
