"""Hartigan and Wong's algorithm (AS 136, 1979), with the limits that R's `kmeans` sets."""

import warnings
from typing import NamedTuple

import numpy as np

from bkm._engine.jit import inlined, kernel, subroutine
from competitors._blocks import Means, means_at, nearest_mean, publish
from competitors._start import as_rows, starting_centers

#: R gives up once one quick-transfer stage has made this many passes over the data.
_QUICK_PASSES = 50
_NOBODY = -1


class _Clusters(NamedTuple):
    #: Its factors are size / (size + 1): what joining costs per squared distance. A cluster is
    #: live, or worth a look, until a step of the optimal-transfer stage.
    means: Means
    changed_at: np.ndarray  #: (k,), the step of the last change, counted from this stage's start
    home: np.ndarray  #: (n,), each point's cluster
    runner_up: np.ndarray  #: (n,), the cluster it would most likely move to


def solve(
    X: np.ndarray, k: int, seed: int, start: str = "random", max_iter: int = 500
) -> np.ndarray:
    return solve_from(X, starting_centers(X, k, np.random.default_rng(seed), start), max_iter)


def solve_from(X: np.ndarray, centers: np.ndarray, max_iter: int = 500) -> np.ndarray:
    """Run from centres that are each the nearest of some point."""
    X = as_rows(X)
    n, k = len(X), len(centers)
    if k == 1:
        return X.mean(axis=0, keepdims=True)
    clusters = _initial_clusters(X, centers)
    calm_steps = 0
    for _ in range(max_iter):
        calm_steps = _optimal_transfer(X, clusters, calm_steps)
        if calm_steps == n:
            break
        transfers, settled = _quick_transfer(X, clusters)
        if not settled:
            warnings.warn(f"quick transfer did not settle in {_QUICK_PASSES} passes", stacklevel=2)
            break
        if k == 2:  # The runner-up is the only other cluster.
            break
        calm_steps = 0 if transfers else calm_steps
    else:
        warnings.warn(f"did not converge in {max_iter} iterations", stacklevel=2)
    _compute_means(X, clusters)
    return clusters.means.mean


def _initial_clusters(X: np.ndarray, centers: np.ndarray) -> _Clusters:
    n, k = len(X), len(centers)
    clusters = _Clusters(
        means=means_at(centers),
        changed_at=np.full(k, -n),
        home=np.empty(n, np.int64),
        runner_up=np.empty(n, np.int64),
    )
    clusters.means.live_until[:] = n
    _assign_two_nearest(X, clusters)
    if not np.bincount(clusters.home, minlength=k).all():
        raise ValueError("a starting centre is nearest to no point; start from distinct points")
    _compute_means(X, clusters)
    return clusters


@inlined
def _publish(means: Means, cluster: int) -> None:
    publish(means, cluster)
    means.factor[cluster] = means.size[cluster] / (means.size[cluster] + 1)


@kernel
def _assign_two_nearest(X: np.ndarray, clusters: _Clusters) -> None:
    for point in range(len(X)):
        home = nearest_mean(clusters.means, X, point, _NOBODY, -1, 0, np.inf)[0]
        clusters.home[point] = home
        clusters.runner_up[point] = nearest_mean(clusters.means, X, point, home, -1, 0, np.inf)[0]


@kernel
def _compute_means(X: np.ndarray, clusters: _Clusters) -> None:
    means = clusters.means
    k, d = means.mean.shape
    for cluster in range(k):
        means.size[cluster] = 0
        for axis in range(d):
            means.mean[cluster, axis] = 0
    for point in range(len(X)):
        means.size[clusters.home[point]] += 1
        for axis in range(d):
            means.mean[clusters.home[point], axis] += X[point, axis]
    for cluster in range(k):
        for axis in range(d):
            means.mean[cluster, axis] /= means.size[cluster]
        _publish(means, cluster)


@inlined
def _error_change(X: np.ndarray, means: Means, point: int, cluster: int, by: int) -> float:
    """By how much a cluster's SSE changes if the point joins (`by` 1) or leaves it (-1)."""
    distance = 0.0
    for axis in range(X.shape[1]):
        difference = X[point, axis] - means.mean[cluster, axis]
        distance += difference * difference
    return distance * (means.size[cluster] / (means.size[cluster] + by))


@subroutine
def _transfer(X: np.ndarray, clusters: _Clusters, point: int) -> None:
    """Move a point to its runner-up, which its old cluster then becomes."""
    means = clusters.means
    source, target = clusters.home[point], clusters.runner_up[point]
    clusters.home[point], clusters.runner_up[point] = target, source
    for cluster, by in ((source, -1), (target, 1)):
        size = means.size[cluster]
        for axis in range(X.shape[1]):
            total = means.mean[cluster, axis] * size + by * X[point, axis]
            means.mean[cluster, axis] = total / (size + by)
        means.size[cluster] += by
        _publish(means, cluster)


@kernel
def _optimal_transfer(X: np.ndarray, clusters: _Clusters, calm_steps: int) -> int:
    """One pass that moves each point to its best cluster. Return the steps since the last move."""
    n, means = len(X), clusters.means
    for point in range(n):
        calm_steps += 1
        home, target = clusters.home[point], clusters.runner_up[point]
        if means.size[home] > 1:
            # If its own cluster is not live, only a live one can have become better for a point.
            step = -n - 1 if means.live_until[home] > point else point
            cost = _error_change(X, means, point, target, 1)
            target, cost = nearest_mean(means, X, point, home, step, target, cost)
            clusters.runner_up[point] = target
            if cost < _error_change(X, means, point, home, -1):
                _transfer(X, clusters, point)
                calm_steps = 0
                for cluster in (home, target):
                    means.live_until[cluster] = n + point
                    clusters.changed_at[cluster] = point - n
        if calm_steps == n:
            break
    for cluster in range(len(means.mean)):
        means.live_until[cluster] = max(means.live_until[cluster] - n, 0)
    return calm_steps


@kernel
def _quick_transfer(X: np.ndarray, clusters: _Clusters) -> tuple[int, bool]:
    """Swap points with their runner-up until none gains. Return the count, and if it settled."""
    n, means = len(X), clusters.means
    transfers, last_transfer, point = 0, -1, 0
    for step in range(_QUICK_PASSES * n - 1):
        home, target = clusters.home[point], clusters.runner_up[point]
        changed = max(clusters.changed_at[home], clusters.changed_at[target]) > step - n
        if changed and means.size[home] > 1:
            cost = _error_change(X, means, point, target, 1)
            if cost < _error_change(X, means, point, home, -1):
                _transfer(X, clusters, point)
                transfers, last_transfer = transfers + 1, step
                for cluster in (home, target):
                    means.live_until[cluster] = n
                    clusters.changed_at[cluster] = step
        if step - last_transfer == n:
            for cluster in range(len(means.mean)):
                clusters.changed_at[cluster] = -n
            return transfers, True
        point = point + 1 if point + 1 < n else 0
    return transfers, False
