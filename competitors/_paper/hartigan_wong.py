"""Hartigan and Wong's algorithm (AS 136, 1979), with the limits that R's `kmeans` sets."""

import warnings
from typing import NamedTuple

import numpy as np

from bkm._engine.runtime.jit import inlined, kernel, subroutine
from bkm._engine.runtime.simd import LANES, aligned, bits, lane_min, load, pop_lane, where
from bkm._engine.state.distances import to_lanes
from competitors._start import as_rows, starting_centers

#: R gives up once one quick-transfer stage has made this many passes over the data.
_QUICK_PASSES = 50
_NOBODY = -1


class _Clusters(NamedTuple):
    mean: np.ndarray  #: (k, d)
    lanes: np.ndarray  #: (k / 16, d, 16), the same with a lane per cluster
    size: np.ndarray  #: (k,)
    growth: np.ndarray  #: (k / 16, 16), size / (size + 1): what joining costs per squared distance
    #: (k / 16, 16), the step of the optimal-transfer stage up to which a cluster is worth a look.
    live_until: np.ndarray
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
    return clusters.mean


def _initial_clusters(X: np.ndarray, centers: np.ndarray) -> _Clusters:
    (n, d), k = X.shape, len(centers)
    chunks = -(-k // LANES)
    clusters = _Clusters(
        mean=np.array(centers, np.float64, order="C"),
        lanes=aligned((chunks, d, LANES), np.float64, np.inf),
        size=np.zeros(k, np.int64),
        growth=aligned((chunks, LANES), np.float64, 1),
        live_until=aligned((chunks, LANES), np.int64, n),
        changed_at=np.full(k, -n),
        home=np.empty(n, np.int64),
        runner_up=np.empty(n, np.int64),
    )
    _assign_two_nearest(X, clusters)
    if not np.bincount(clusters.home, minlength=k).all():
        raise ValueError("a starting centre is nearest to no point; start from distinct points")
    _compute_means(X, clusters)
    return clusters


@inlined
def _publish(clusters: _Clusters, cluster: int) -> None:
    """Copy a cluster's mean and size to where the vector search reads them."""
    chunk, lane = cluster // LANES, cluster % LANES
    for axis in range(clusters.mean.shape[1]):
        clusters.lanes[chunk, axis, lane] = clusters.mean[cluster, axis]
    clusters.growth[chunk, lane] = clusters.size[cluster] / (clusters.size[cluster] + 1)


@inlined
def _cheapest(
    X: np.ndarray, clusters: _Clusters, point: int, home: int, step: int, best: int, least: float
) -> tuple[int, float]:
    """The cheapest cluster to join, of `best` at cost `least` and all others live at `step`."""
    for chunk in range(len(clusters.lanes)):
        cost = to_lanes(clusters.lanes, chunk, X, point) * load(clusters.growth, chunk)
        cheaper = bits((cost < least) & (load(clusters.live_until, chunk) > step))
        if home // LANES == chunk:
            cheaper &= ~(1 << home % LANES)
        if cheaper:
            least = lane_min(where(cheaper, cost, np.inf))
            best = chunk * LANES + pop_lane(bits(cost == least) & cheaper)[0]
    return best, least


@kernel
def _assign_two_nearest(X: np.ndarray, clusters: _Clusters) -> None:
    for cluster in range(len(clusters.size)):
        clusters.size[cluster] = 1  # Equal sizes make the cheapest cluster the nearest.
        _publish(clusters, cluster)
    for point in range(len(X)):
        home = _cheapest(X, clusters, point, _NOBODY, -1, 0, np.inf)[0]
        clusters.home[point] = home
        clusters.runner_up[point] = _cheapest(X, clusters, point, home, -1, 0, np.inf)[0]


@kernel
def _compute_means(X: np.ndarray, clusters: _Clusters) -> None:
    k, d = clusters.mean.shape
    for cluster in range(k):
        clusters.size[cluster] = 0
        for axis in range(d):
            clusters.mean[cluster, axis] = 0
    for point in range(len(X)):
        clusters.size[clusters.home[point]] += 1
        for axis in range(d):
            clusters.mean[clusters.home[point], axis] += X[point, axis]
    for cluster in range(k):
        for axis in range(d):
            clusters.mean[cluster, axis] /= clusters.size[cluster]
        _publish(clusters, cluster)


@inlined
def _error_change(X: np.ndarray, clusters: _Clusters, point: int, cluster: int, by: int) -> float:
    """By how much a cluster's SSE changes if the point joins (`by` 1) or leaves it (-1)."""
    distance = 0.0
    for axis in range(X.shape[1]):
        difference = X[point, axis] - clusters.mean[cluster, axis]
        distance += difference * difference
    return distance * (clusters.size[cluster] / (clusters.size[cluster] + by))


@subroutine
def _transfer(X: np.ndarray, clusters: _Clusters, point: int) -> None:
    """Move a point to its runner-up, which its old cluster then becomes."""
    source, target = clusters.home[point], clusters.runner_up[point]
    clusters.home[point], clusters.runner_up[point] = target, source
    for cluster, by in ((source, -1), (target, 1)):
        size = clusters.size[cluster]
        for axis in range(X.shape[1]):
            total = clusters.mean[cluster, axis] * size + by * X[point, axis]
            clusters.mean[cluster, axis] = total / (size + by)
        clusters.size[cluster] += by
        _publish(clusters, cluster)


@kernel
def _optimal_transfer(X: np.ndarray, clusters: _Clusters, calm_steps: int) -> int:
    """One pass that moves each point to its best cluster. Return the steps since the last move."""
    n = len(X)
    for point in range(n):
        calm_steps += 1
        home, target = clusters.home[point], clusters.runner_up[point]
        if clusters.size[home] > 1:
            # If its own cluster is not live, only a live one can have become better for a point.
            step = -n - 1 if clusters.live_until[home // LANES, home % LANES] > point else point
            cost = _error_change(X, clusters, point, target, 1)
            target, cost = _cheapest(X, clusters, point, home, step, target, cost)
            clusters.runner_up[point] = target
            if cost < _error_change(X, clusters, point, home, -1):
                _transfer(X, clusters, point)
                calm_steps = 0
                for cluster in (home, target):
                    clusters.live_until[cluster // LANES, cluster % LANES] = n + point
                    clusters.changed_at[cluster] = point - n
        if calm_steps == n:
            break
    for cluster in range(len(clusters.size)):
        chunk, lane = cluster // LANES, cluster % LANES
        clusters.live_until[chunk, lane] = max(clusters.live_until[chunk, lane] - n, 0)
    return calm_steps


@kernel
def _quick_transfer(X: np.ndarray, clusters: _Clusters) -> tuple[int, bool]:
    """Swap points with their runner-up until none gains. Return the count, and if it settled."""
    n = len(X)
    transfers, last_transfer, point = 0, -1, 0
    for step in range(_QUICK_PASSES * n - 1):
        home, target = clusters.home[point], clusters.runner_up[point]
        changed = max(clusters.changed_at[home], clusters.changed_at[target]) > step - n
        if changed and clusters.size[home] > 1:
            cost = _error_change(X, clusters, point, target, 1)
            if cost < _error_change(X, clusters, point, home, -1):
                _transfer(X, clusters, point)
                transfers, last_transfer = transfers + 1, step
                for cluster in (home, target):
                    clusters.live_until[cluster // LANES, cluster % LANES] = n
                    clusters.changed_at[cluster] = step
        if step - last_transfer == n:
            for cluster in range(len(clusters.size)):
                clusters.changed_at[cluster] = -n
            return transfers, True
        point = point + 1 if point + 1 < n else 0
    return transfers, False
