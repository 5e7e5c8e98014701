"""The steps of Lloyd's algorithm on the user's own rows, with exact labels and no pruning."""

from typing import Any

import numpy as np

from bkm._engine.jit import Team
from bkm._engine.nearest.labels import nearest_labels
from bkm._engine.nearest.tables import distance_table, tables_for
from bkm._engine.rows import blocks_of, cluster_means, unit_rows

#: Only rounding could keep Lloyd's algorithm going for longer.
_MOST_STEPS = 300


class ExactSteps:
    """On the sphere, rows and centres have length 1. Rows of weight 0 take no part."""

    def __init__(self, X: Any, weight: np.ndarray, spherical: bool, team: Team) -> None:
        self.X, self.weight, self.spherical, self.team = X, weight, spherical, team

    def means(self, label: np.ndarray, k: int) -> np.ndarray:
        """A cluster without weight or direction gets the centre of the heaviest, as in KMeans."""
        centers = cluster_means(self.X, self.weight, label, k, self.team)
        lost = np.isnan(centers[:, 0])
        if self.spherical:
            lost |= ~centers.any(axis=1)
        if lost.all():
            centers[:] = np.eye(1, centers.shape[1])
        elif lost.any():
            centers[lost] = centers[(np.bincount(label, self.weight, k) * ~lost).argmax()]
        return self._on_sphere(centers)

    def converge(self, centers: np.ndarray, doubtful: np.ndarray) -> np.ndarray:
        """Reach a fixed point of Lloyd's algorithm, looking mostly at the doubtful rows alone."""
        k, seen = len(centers), set()
        few, weight = self.X[doubtful], self.weight[doubtful]
        others = self.weight.copy()
        others[doubtful] = 0
        for _ in range(_MOST_STEPS):
            label = nearest_labels(self.X, centers)
            # Among equal rows, rounding can lead back to older labels than the last.
            if self.team.out_of_time or hash(label.tobytes()) in seen:
                break
            if weight.any() and others.any():
                # The other rows count as one at each of their means.
                means = np.nan_to_num(cluster_means(self.X, others, label, k))
                mass, near = np.bincount(label, others, k), np.empty(0)
                for _ in range(_MOST_STEPS):
                    if self.team.out_of_time or np.array_equal(near, label[doubtful]):
                        break
                    near = label[doubtful]
                    share = np.bincount(near, weight, k)
                    share = (share / np.maximum(share + mass, 1e-300))[:, None]
                    pull = np.nan_to_num(cluster_means(few, weight, near, k)) - means
                    label[doubtful] = nearest_labels(few, self._on_sphere(means + share * pull))
            seen.add(hash(label.tobytes()))
            centers = self.means(self._without_empty_clusters(label, centers), k)
        return centers

    def _on_sphere(self, centers: np.ndarray) -> np.ndarray:
        return unit_rows(centers) if self.spherical else centers

    def _two_nearest(self, centers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each row's label, and its squared distances to the nearest and the next centre."""
        X, tables = tables_for(self.X, centers)
        label, (least, second) = np.empty(X.shape[0], np.intp), np.empty((2, X.shape[0]))
        for block in blocks_of(X, len(centers)):
            table = distance_table(tables, X[block])
            label[block] = table.argmin(axis=1)
            own = np.arange(len(table)), label[block]
            least[block], table[own] = table[own], np.inf
            second[block] = table.min(axis=1)
        least[self.weight == 0] = second[self.weight == 0] = 0
        return label, least, second

    def _without_empty_clusters(self, label: np.ndarray, centers: np.ndarray) -> np.ndarray:
        """Give each cluster without members one of the worst-served rows."""
        empty = np.flatnonzero(np.bincount(label, self.weight, len(centers)) == 0)
        if not len(empty):
            return label
        distance, count = self._two_nearest(centers)[1], min(len(empty), len(label))
        farthest = np.argpartition(distance, -count)[::-1][:count]
        farthest = farthest[distance[farthest] > 0]
        label = label.copy()
        label[farthest] = empty[: len(farthest)]
        return label
