"""What sets each cluster apart: its most unusual columns, and the row nearest to its centre."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.utils import gen_batches

from bkm._command.clustering import Clustering
from bkm._command.scaling import Spread
from bkm._files import PointFile

#: A cluster gets up to this many traits, each at least this share as marked as its first.
_MOST, _LEAST_SHARE = 3, 0.4


class Trait(NamedTuple):
    column: str
    #: Within the cluster, in the file's units.
    mean: float
    #: How many standard deviations that lies above the mean of all points.
    z: float


class Portrait(NamedTuple):
    size: int
    typical_row: int | None
    traits: list[Trait]


def portray(points: PointFile, spread: Spread, clustering: Clustering) -> list[Portrait]:
    labels, k = clustering.model.labels_, len(clustering.means)
    sizes = np.bincount(labels, minlength=k)
    distances = _distances(clustering.compared, clustering.model.cluster_centers_, labels)
    least = np.full(k, np.inf)
    np.minimum.at(least, labels, distances)
    nearest = np.flatnonzero(distances == least[labels])[::-1]
    typical = dict(zip(labels[nearest].tolist(), points.rows[nearest].tolist(), strict=True))
    return [
        Portrait(int(size), typical.get(c), _traits(points, spread, mean) if k > 1 else [])
        for c, (size, mean) in enumerate(zip(sizes, clustering.means, strict=True))
    ]


def _traits(points: PointFile, spread: Spread, mean: np.ndarray) -> list[Trait]:
    offset = np.where(spread.deviation > 0, mean - spread.mean, 0)
    z = offset / spread.unit
    # In sparse data a rare column has a large z by chance, and says little about the cluster.
    marked = np.abs(offset if sparse.issparse(points.X) else z)
    best = np.argpartition(-marked, min(_MOST, len(z)) - 1)[:_MOST]
    return [
        Trait(points.columns[j], float(mean[j]), float(z[j]))
        for j in sorted(best, key=lambda j: (-marked[j], j))
        if marked[j] > _LEAST_SHARE * marked.max()
    ]


def _distances(X: Any, centers: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Squared, from each point to its centre, but for a constant in each cluster."""
    if sparse.issparse(X):
        rows = np.repeat(np.arange(X.shape[0]), np.diff(X.indptr))
        terms = X.data * (X.data - 2 * centers[labels[rows], X.indices])
        return np.bincount(rows, terms, X.shape[0])
    parts = gen_batches(len(X), max((1 << 20) // X.shape[1], 1))
    offsets = (X[part].astype(np.float64) - centers[labels[part]] for part in parts)
    return np.concatenate([np.einsum("ij,ij->i", offset, offset) for offset in offsets])
