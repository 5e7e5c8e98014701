"""The paper's algorithm where boxes and bounds do not apply: on sparse rows and on the sphere."""

import numpy as np
from scipy import sparse

from bkm._engine.algorithms.breathing import Limits
from bkm._engine.algorithms.plain import PlainSolver
from bkm._engine.fits.task import Settings, Starts, Task
from bkm._engine.jit import Team, threads_for
from bkm._engine.state.rescaling import unscaled


def fit_plainly(task: Task, starts: Starts, settings: Settings) -> tuple[np.ndarray, int]:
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
        solver = PlainSolver(X, weight, task.spherical, team)
        limits = Limits(settings.max_iter, settings.tol * _mean_variance(X, weight), settings.tol)
        best, least_error, iterations = np.empty(0), np.inf, 0
        for start in starts:
            if start is None:
                start = _seed(X, weight, k, rng)
            else:
                with np.errstate(over="ignore"):
                    start = np.clip(np.ldexp(start, exponent, dtype=np.float64), -1e15, 1e15)
            centers, error, longest = solver.breathe(start, m, limits, rng)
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
