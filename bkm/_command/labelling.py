"""The last read: each row's cluster, and its distance to the centre."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bkm._balanced import BalancedBKMeans
from bkm._command.fitting import Fit
from bkm._command.source import Source
from bkm._engine import METRICS
from bkm._engine.rows import blocks_of, directions, has_direction, unit_rows
from bkm._files import Batch, Model

#: The label of a row that is no point, such as one that `--missing drop` left out.
NO_CLUSTER = -1


class Labelled(NamedTuple):
    batch: Batch
    #: The batch's points, scaled if the model is.
    compared: Any
    labels: np.ndarray
    #: Each point's squared distance to its centre, or 1 - cosine.
    errors: np.ndarray

    def by_row(self, metric: str, with_distances: bool) -> list[np.ndarray]:
        """The label, and if wanted the distance, of each data row, dropped ones included."""
        points = self.batch.points
        labels = np.full(len(points.data_rows), NO_CLUSTER, self.labels.dtype)
        labels[points.kept] = self.labels
        if not with_distances:
            return [labels]
        distances = np.full(len(labels), np.nan)
        distances[points.kept] = self.distances(metric)
        return [labels, distances]

    def distances(self, metric: str) -> np.ndarray:
        """As `BKMeans.transform` has them."""
        if metric != "cosine":
            return np.sqrt(self.errors)
        return np.where(has_direction(self.compared), self.errors, 1)


def label(source: Source, fit: Fit, *, with_records: bool) -> Iterator[Labelled]:
    model, done = fit.model, 0
    for batch in source.batches("labelling", with_records=with_records):
        X = model.compared(batch.points.X)
        start, done = done, done + X.shape[0]
        if start == done:
            yield Labelled(batch, X, np.empty(0, np.int32), np.empty(0))
        elif fit.labels is None and model.prices is None:
            yield Labelled(batch, X, *METRICS[model.metric].labels_and_errors(X, model.centers))
        else:
            labels = _priced_labels(X, model) if fit.labels is None else fit.labels[start:done]
            yield Labelled(batch, X, labels, _errors(X, model, labels))


def _priced_labels(X: Any, model: Model) -> np.ndarray:
    estimator: Any = BalancedBKMeans(len(model.centers), metric=model.metric)  # type: ignore[arg-type]
    estimator.cluster_centers_, estimator.prices_ = model.centers, model.prices
    estimator.n_features_in_ = X.shape[1]
    return estimator.predict(X)


def _errors(X: Any, model: Model, labels: np.ndarray) -> np.ndarray:
    if model.metric != "cosine":
        return _squared_distances(X, model.centers, labels)
    squared = _squared_distances(directions(X), unit_rows(model.centers), labels)
    return squared * has_direction(X) / 2


def _squared_distances(X: Any, centers: np.ndarray, labels: np.ndarray) -> np.ndarray:
    if not sparse.issparse(X):
        parts = (X[part].astype(np.float64) - centers[labels[part]] for part in blocks_of(X))
        return np.concatenate([np.einsum("ij,ij->i", offsets, offsets) for offsets in parts])
    n = X.shape[0]
    rows = np.repeat(np.arange(n), np.diff(X.indptr))
    met = centers[labels[rows], X.indices].astype(np.float64)
    lengths = np.einsum("ij,ij->i", centers, centers, dtype=np.float64)
    elsewhere = np.maximum(lengths[labels] - np.bincount(rows, met**2, n), 0)
    return np.bincount(rows, (X.data - met) ** 2, n) + elsewhere
