"""What the summary says of each cluster, added up batch by batch."""

import numpy as np

from bkm._command.labelling import Labelled
from bkm._engine.rows import cluster_means
from bkm._files import Model


class Tally:
    def __init__(self, model: Model) -> None:
        self._model = model
        k = len(model.centers)
        self.sse = 0.0
        self.sizes, self.weights = np.zeros(k, np.int64), np.zeros(k)
        #: In the file's units; 0 for a cluster without weight.
        self.means = np.zeros(model.centers.shape)
        #: The file and the row of the point that is nearest to each centre.
        self.typical: dict[int, tuple[str, int]] = {}
        self._nearest = np.full(k, np.inf)
        #: With one column, each cluster's least and greatest value.
        self.lows, self.highs = np.full(k, np.inf), np.full(k, -np.inf)
        self.is_on_a_line = model.centers.shape[1] == 1 and model.metric == "euclidean"

    def add(self, labelled: Labelled) -> None:
        points, labels, k = labelled.batch.points, labelled.labels, len(self.sizes)
        if not len(labels):
            return
        weights = np.ones(len(labels)) if points.weights is None else points.weights
        self.sse += float(np.where(weights > 0, labelled.errors, 0) @ weights)
        self.sizes += np.bincount(labels, minlength=k)
        self._add_typical(labelled)
        if self.is_on_a_line:
            values = np.asarray(points.X.sum(axis=1), np.float64).ravel()  # Sparse ones too.
            np.minimum.at(self.lows, labels, values)
            np.maximum.at(self.highs, labels, values)

        added = np.bincount(labels, weights, k)
        if len(met := np.flatnonzero(added)):  # With a large k, a batch meets few clusters.
            places = (np.cumsum(added > 0) - 1).clip(0).astype(labels.dtype)
            means = cluster_means(points.X, weights, places[labels], len(met))
            self.weights += added
            self.means[met] += (means - self.means[met]) * (added[met] / self.weights[met])[:, None]

    def centers(self, overall_mean: np.ndarray) -> np.ndarray:
        """In the file's units."""
        model = self._model
        if model.scaling is None:
            return model.centers
        if model.metric == "cosine":  # A direction among scaled columns has no place in them.
            return self._means_or(overall_mean)
        return model.scaling.undo(model.centers)

    def marks(self, overall_mean: np.ndarray) -> np.ndarray:
        """Where a plot of the file's own columns shows the centres."""
        is_direction = self._model.metric == "cosine"
        return self._means_or(overall_mean) if is_direction else self.centers(overall_mean)

    def _means_or(self, overall_mean: np.ndarray) -> np.ndarray:
        return np.where(self.weights[:, None] > 0, self.means, overall_mean)

    def breaks(self) -> list[float] | None:
        """With one column, the values at which one cluster gives way to the next."""
        if not self.is_on_a_line:
            return None
        if self._model.prices is None:
            below = above = np.unique(self.centers(np.zeros(1)).astype(np.float64))
        else:  # Size limits move the breaks away from the middle between two centres.
            below, above = (np.sort(ends[self.sizes > 0]) for ends in (self.highs, self.lows))
        return (below[:-1] / 2 + above[1:] / 2).tolist()

    def _add_typical(self, labelled: Labelled) -> None:
        labels, distances = labelled.labels, labelled.distances(self._model.metric)
        before = self._nearest.copy()
        np.minimum.at(self._nearest, labels, distances)
        nearer = np.flatnonzero((distances == self._nearest[labels]) & (distances < before[labels]))
        clusters, first = np.unique(labels[nearer], return_index=True)
        name, rows = labelled.batch.shard.name, labelled.batch.points.rows[nearer[first]]
        self.typical |= {
            c: (name, row) for c, row in zip(clusters.tolist(), rows.tolist(), strict=True)
        }
