"""The paper's algorithm where boxes and bounds do not apply: on sparse rows and on the sphere."""

import numpy as np
from scipy import sparse
from sklearn.utils.extmath import row_norms

from bkm._engine.jit import Team, threads_for
from bkm._engine.nearest import ExactSteps, nearest_labels
from bkm._engine.paper.breathing import OFFSET, Stopping
from bkm._engine.rows import blocks_of, unscaled
from bkm._engine.task import Settings, Starts, Task


def fit_unpruned(task: Task, starts: Starts, settings: Settings) -> tuple[np.ndarray, int]:
    k, rng = settings.k, np.random.default_rng(settings.seed)
    m = min(settings.m, k) if k > 1 else 0
    X, weight = task.X[task.counted], task.weight[task.counted].astype(np.float64)
    exponent = 0
    if sparse.issparse(X):
        # KMeans' steps depend on rounding, which a power of two leaves alone.
        exponent = -int(np.frexp(np.abs(X.data).max(initial=0))[1])
        X.data = np.ldexp(X.data, exponent)
    with Team.for_brief_calls(threads_for(X)) as team:
        settings.limit(team)
        solver = _Breathing(X, weight, task.spherical, team)
        stopping = Stopping(
            settings.max_iter, settings.tol * _mean_variance(X, weight), settings.tol
        )
        best, least_error, iterations = np.empty(0), np.inf, 0
        for start in starts:
            if start is None:
                start = _seed(X, weight, k, rng)
            else:
                with np.errstate(over="ignore"):
                    start = np.clip(np.ldexp(start, exponent, dtype=np.float64), -1e15, 1e15)
            centers, error, longest = solver.breathe(start, m, stopping, rng)
            shift = task.exponent - 2 * exponent - task.spherical
            settings.report("breathing", unscaled(error, shift))
            if error < least_error or not len(best):
                best, least_error, iterations = centers, error, longest
            if team.out_of_time:
                break
    return best if task.spherical else np.ldexp(best, -exponent), iterations


def _seed(X: np.ndarray, weight: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    """Greedy k-means++. With fewer than k rows, some repeat."""
    from sklearn.cluster import kmeans_plusplus  # It takes long to import.

    state = np.random.RandomState(rng.integers(2**32))
    centers = kmeans_plusplus(X, min(k, len(weight)), sample_weight=weight, random_state=state)[0]
    return np.resize(centers, (k, X.shape[1])).astype(np.float64)


def _mean_variance(X: np.ndarray, weight: np.ndarray) -> float:
    share = weight / weight.sum()
    return max(float(np.mean(share @ (X * X) - (share @ X) ** 2)), 0.0)


class _Breathing(ExactSteps):
    """The loop of `breathing.py` in NumPy: its kernels need dense rows in boxes."""

    def lloyd(self, centers: np.ndarray, stopping: Stopping) -> tuple[np.ndarray, int]:
        """The same steps as scikit-learn's, and their number."""
        known, steps = None, 0
        while steps < stopping.max_iter and not (steps and self.team.out_of_time):
            steps += 1
            label = self._assign(centers)
            if known is not None and np.array_equal(label, known):
                break
            known, before = label, centers
            centers = self.means(self._without_empty_clusters(label, centers), len(centers))
            if np.square(centers - before).sum() <= stopping.shift:
                break
        return centers, steps

    def breathe(
        self, centers: np.ndarray, m: int, stopping: Stopping, rng: np.random.Generator
    ) -> tuple[np.ndarray, float, int]:
        """Return the best centres seen, their SSE, and the steps of the longest Lloyd run."""
        centers, longest = self.lloyd(centers, stopping)
        errors = self._errors_and_utilities(centers)[0]
        best, least_error = centers, errors.sum()
        while m > 0 and least_error > 0 and not self.team.out_of_time:
            offset = OFFSET * np.sqrt(errors.sum() / self.weight.sum())
            parents = centers[np.argsort(-errors, kind="stable")[:m]]
            children = parents + offset * (rng.random(parents.shape) - 0.5)
            centers, inhaled = self.lloyd(np.vstack([centers, children]), stopping)
            centers, exhaled = self.lloyd(self._without_least_useful(centers, m), stopping)
            longest = max(longest, inhaled, exhaled)
            errors = self._errors_and_utilities(centers)[0]
            if errors.sum() < least_error * (1 - stopping.gain):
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

    def _errors_and_utilities(self, centers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        label, least, second = self._two_nearest(centers)
        errors = np.bincount(label, self.weight * least, len(centers))
        return errors, np.bincount(label, self.weight * (second - least), len(centers))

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
