"""The scores in a scan's table. None takes time or memory by the square of the points."""

import numpy as np
from scipy import sparse

from bkm._engine import kernel, vectorized
from bkm._estimator import BKMeans
from bkm._scan.evidence import Evidence

#: The silhouette's sample has this many points for each of the most clusters, within these limits.
_PER_CLUSTER, _FEWEST, _MOST = 10, 1000, 4000


def calinski_harabasz(evidence: Evidence, models: dict[int, BKMeans]) -> np.ndarray:
    """The variance between the clusters over that within them, each per degree of freedom."""
    k, within, n = np.array(list(models)), evidence.errors(models), evidence.counts.sum()
    with np.errstate(all="ignore"):
        scores = (evidence.total - within) / (k - 1) / (within / (n - k))
    return np.where((k > 1) & (k < n), scores, np.nan)


class Silhouettes:
    """The mean silhouette of a sample, whose distances are measured once for all models."""

    def __init__(self, evidence: Evidence, most_clusters: int) -> None:
        size = min(max(_PER_CLUSTER * most_clusters, _FEWEST), _MOST)
        self._rows, self._count = evidence.sample(size)
        X = evidence.near_origin(self._rows)
        products = (X @ X.T).toarray(order="C") if sparse.issparse(X) else X @ X.T.copy()
        self._distances = np.empty(products.shape, np.float32)
        _to_distances(products, products.diagonal().copy(), self._distances)

    def __call__(self, model: BKMeans) -> float:
        labels = model.labels_[self._rows].astype(np.int64)
        sizes = np.bincount(labels, self._count)
        if np.count_nonzero(sizes) < 2:
            return np.nan
        work = np.empty((3, len(labels)), np.float32)
        order = np.argsort(labels, kind="stable")
        return _silhouette(self._distances, self._count, labels, order, sizes, *work)


@vectorized("nnan", "nsz")
def _to_row(products: np.ndarray, squares: np.ndarray, own: float, distances: np.ndarray) -> None:
    for j in range(len(squares)):
        distances[j] = np.sqrt(abs(np.float32(own + squares[j] - 2 * products[j])))


@kernel
def _to_distances(products: np.ndarray, squares: np.ndarray, distances: np.ndarray) -> None:
    for i in range(len(squares)):
        _to_row(products[i], squares, squares[i], distances[i])


@vectorized("contract")
def _add(summed: np.ndarray, distances: np.ndarray, times: np.float32) -> None:
    for j in range(len(summed)):
        summed[j] += times * distances[j]


@vectorized()
def _keep_least(least: np.ndarray, summed: np.ndarray, share: np.float32) -> None:
    for j in range(len(summed)):
        least[j] = min(least[j], summed[j] * share)
        summed[j] = 0


@kernel
def _silhouette(
    distances: np.ndarray,
    count: np.ndarray,
    labels: np.ndarray,
    order: np.ndarray,
    sizes: np.ndarray,
    summed: np.ndarray,
    own: np.ndarray,
    other: np.ndarray,
) -> float:
    """`order` lists the points cluster by cluster. The last three arrays are scratch."""
    n = len(labels)
    for j in range(n):
        summed[j], other[j] = 0, np.inf
    first = 0
    for place in range(n):
        i = order[place]
        _add(summed, distances[i], np.float32(count[i]))
        if place == n - 1 or labels[order[place + 1]] != labels[i]:
            for j in order[first : place + 1]:
                own[j], summed[j] = summed[j], np.inf
            _keep_least(other, summed, np.float32(1 / sizes[labels[i]]))
            first = place + 1
    total = weight = 0.0
    for j in range(n):
        company = sizes[labels[j]] - min(count[j], 1)
        weight += count[j]
        if company > 0 and other[j] > 0:
            within = own[j] / company
            total += count[j] * (other[j] - within) / max(other[j], within)
    return total / weight
