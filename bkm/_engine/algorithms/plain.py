"""Lloyd's algorithm and the paper's breathing without pruning, for sparse rows and the sphere."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.extmath import row_norms

from bkm._engine.algorithms.breathing import OFFSET, Limits
from bkm._engine.jit import Team
from bkm._engine.search.nearest import nearest_labels
from bkm._engine.search.tables import distance_table, tables_for
from bkm._engine.state.blocks import blocks_of
from bkm._engine.state.directions import unit_rows
from bkm._engine.state.means import cluster_means

#: Only rounding could keep Lloyd's algorithm going for longer.
_MOST_STEPS = 300


class PlainSolver:
    """On the sphere, rows and centres have length 1. Rows of weight 0 take no part."""

    def __init__(self, X: Any, weight: np.ndarray, spherical: bool, team: Team) -> None:
        self.X, self.weight, self.spherical, self.team = X, weight, spherical, team

    def means(self, label: np.ndarray, k: int) -> np.ndarray:
        """A cluster without weight or direction gets the centre of the heaviest, as in KMeans."""
        centers = cluster_means(self.X, self.weight, label, k)
        lost = np.isnan(centers[:, 0])
        if self.spherical:
            lost |= ~centers.any(axis=1)
        if lost.all():
            centers[:] = np.eye(1, centers.shape[1])
        elif lost.any():
            centers[lost] = centers[(np.bincount(label, self.weight, k) * ~lost).argmax()]
        return self._on_sphere(centers)

    def lloyd(self, centers: np.ndarray, limits: Limits) -> tuple[np.ndarray, int]:
        """The same steps as scikit-learn's, and their number."""
        known, steps = None, 0
        while steps < limits.max_iter and not (steps and self.team.out_of_time):
            steps += 1
            label = self._assign(centers)
            if known is not None and np.array_equal(label, known):
                break
            known, before = label, centers
            centers = self.means(self._without_empty_clusters(label, centers), len(centers))
            if np.square(centers - before).sum() <= limits.shift:
                break
        return centers, steps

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

    def breathe(
        self, centers: np.ndarray, m: int, limits: Limits, rng: np.random.Generator
    ) -> tuple[np.ndarray, float, int]:
        """Return the best centres seen, their SSE, and the steps of the longest Lloyd run."""
        centers, longest = self.lloyd(centers, limits)
        errors = self._errors_and_utilities(centers)[0]
        best, least_error = centers, errors.sum()
        while m > 0 and least_error > 0 and not self.team.out_of_time:
            offset = OFFSET * np.sqrt(errors.sum() / self.weight.sum())
            parents = centers[np.argsort(-errors, kind="stable")[:m]]
            children = parents + offset * (rng.random(parents.shape) - 0.5)
            centers, inhaled = self.lloyd(np.vstack([centers, children]), limits)
            centers, exhaled = self.lloyd(self._without_least_useful(centers, m), limits)
            longest = max(longest, inhaled, exhaled)
            errors = self._errors_and_utilities(centers)[0]
            if errors.sum() < least_error * (1 - limits.gain):
                best, least_error = centers, errors.sum()
            else:
                m -= 1
        return best, float(least_error), longest

    def _assign(self, centers: np.ndarray) -> np.ndarray:
        if not sparse.issparse(self.X):
            return nearest_labels(self.X, self._on_sphere(centers))
        # A text often shares no word with any starting centre, and rounding then picks its label.
        # Only KMeans' own arithmetic leads to KMeans' result.
        centers = np.ascontiguousarray(centers, self.X.dtype)
        norms = 0 if self.spherical else row_norms(centers, squared=True)
        factors = np.ascontiguousarray(-2 * self._on_sphere(centers).T)
        blocks = blocks_of(self.X, len(centers))
        labels = self.team.map(lambda rows, _: (self.X[rows] @ factors + norms).argmin(1), blocks)
        return np.concatenate(labels, dtype=np.int32)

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

    def _errors_and_utilities(self, centers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        label, least, second = self._two_nearest(centers)
        errors = np.bincount(label, self.weight * least, len(centers))
        return errors, np.bincount(label, self.weight * (second - least), len(centers))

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

    def _without_least_useful(self, centers: np.ndarray, m: int) -> np.ndarray:
        """Remove m centres, freezing the nearest neighbour of each."""
        utility, leaving = self._errors_and_utilities(centers)[1], []
        for _ in range(m):
            center = utility.argmin()
            distance = np.square(centers - centers[center]).sum(axis=1)
            distance[center] = np.inf
            utility[[center, distance.argmin()]] = np.inf
            leaving.append(center)
        return np.delete(centers, leaving, axis=0)
