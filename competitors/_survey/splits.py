"""The step that splitting and split-and-merge share: cut in two the cluster that gains most."""

import numpy as np

from competitors._blocks import Clustering, add_center, move_center


def cluster_sizes(clustering: Clustering) -> np.ndarray:
    """The number of points of each slot."""
    labels = clustering.label[clustering.source >= 0]
    return np.bincount(labels, minlength=len(clustering.position))


def best_cut(points: np.ndarray) -> tuple[float, np.ndarray]:
    """Of all planes across the principal axis, the best: its gain in SSE, and the two means."""
    n, mean = len(points), points.mean(axis=0)
    centered = points - mean
    axis = np.linalg.eigh(centered.T @ centered)[1][:, -1]
    sums = centered[np.argsort(centered @ axis)[:-1]].cumsum(axis=0)
    sizes = np.arange(1, n)
    gains = np.einsum("ij,ij->i", sums, sums) * n / (sizes * (n - sizes))
    cut = gains.argmax()
    return gains[cut], mean + np.outer([1 / sizes[cut], -1 / (n - sizes[cut])], sums[cut])


class Splitter:
    """Remembers each cluster's best cut until its points change."""

    def __init__(self, clustering: Clustering) -> None:
        self._clustering = clustering
        self._rows = np.flatnonzero(clustering.source >= 0)
        self._label = np.zeros(len(self._rows), clustering.label.dtype)
        slots, d = clustering.position.shape
        self._gain, self._halves = np.full(slots, -np.inf), np.zeros((slots, 2, d))
        self._cut(0)

    def split_best(self) -> None:
        """Replace a centre by the means of its halves. The points have yet to be reassigned."""
        before, self._label = self._label, self._clustering.label[self._rows]
        moved = np.flatnonzero(before != self._label)
        for slot in np.union1d(before[moved], self._label[moved]):
            self._cut(slot)
        slot = self._gain.argmax()
        move_center(self._clustering, slot, self._halves[slot], 0)
        add_center(self._clustering, self._halves[slot], 1)

    def _cut(self, slot: int) -> None:
        points = self._clustering.rows[self._rows[self._label == slot]]
        self._gain[slot], self._halves[slot] = best_cut(points) if len(points) > 1 else (-np.inf, 0)
