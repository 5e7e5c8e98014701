"""Iterative shrinking (Fränti and Virmajoki, Pattern Recognition 39, 2006).

Every point starts as a cluster. The cluster that is cheapest to remove is removed, and each of its
points joins the cluster that is cheapest for it, its second. As in the authors' `cbis`, a removal
is priced point by point, and a second is sought anew only when it is lost. The seed has no effect.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import inlined, kernel
from competitors._blocks import Means, least, means_at, nearest_mean, publish, retire
from competitors._start import as_rows, lloyd_from


class _Points(NamedTuple):
    home: np.ndarray
    second: np.ndarray
    price: np.ndarray  #: its part of the cost of removing its home


def solve(X: np.ndarray, k: int, seed: int) -> np.ndarray:
    return lloyd_from(X, shrink(X, k))


def shrink(X: np.ndarray, k: int) -> np.ndarray:
    X, n = as_rows(X), len(X)
    means = means_at(X)
    means.factor[:], means.cost[:n] = 1 / 2, 0
    points = _Points(np.arange(n, dtype=np.uint32), np.zeros(n, np.uint32), np.zeros(n))
    _shrink(X, k, means, points, np.zeros(n, np.int32))
    return means.mean[:k]


@inlined
def _join(X: np.ndarray, means: Means, point: int, cluster: int) -> None:
    means.size[cluster] += 1
    for axis in range(X.shape[1]):
        offset = X[point, axis] - means.mean[cluster, axis]
        means.mean[cluster, axis] += offset / means.size[cluster]
    means.factor[cluster] = means.size[cluster] / (means.size[cluster] + 1)
    publish(means, cluster)


@inlined
def _renumber(means: Means, last: int, gone: int) -> None:
    """The last cluster takes the number of one that is gone, which keeps the searches short."""
    for axis in range(means.mean.shape[1]):
        means.mean[gone, axis] = means.mean[last, axis]
    for figures in (means.size, means.factor, means.cost):
        figures[gone] = figures[last]
    publish(means, gone)
    retire(means, last)


@inlined
def _reprice(X: np.ndarray, means: Means, points: _Points, point: int, seek: bool) -> None:
    home = np.int64(points.home[point])
    if seek:
        points.second[point] = nearest_mean(means, X, point, home, 0, home, np.inf)[0]
    second, to_home, to_second = points.second[point], 0.0, 0.0
    for axis in range(X.shape[1]):
        to_home += (X[point, axis] - means.mean[home, axis]) ** 2
        to_second += (X[point, axis] - means.mean[second, axis]) ** 2
    price = means.factor[second] * to_second - to_home
    means.cost[home] += price - points.price[point]
    points.price[point] = price


@kernel
def _shrink(X: np.ndarray, k: int, means: Means, points: _Points, changed_at: np.ndarray) -> None:
    home, second, price = points
    for point in range(len(X)):
        _reprice(X, means, points, point, True)
    for last in range(len(X) - 1, k - 1, -1):
        gone = least(means)
        for point in range(len(X)):
            if home[point] == gone:
                home[point], second[point], price[point] = second[point], gone, 0
                _join(X, means, point, home[point])
                changed_at[home[point]] = last
        _renumber(means, last, gone)
        changed_at[gone] = changed_at[last] = last
        for point in range(len(X)):
            if changed_at[home[point]] == last or changed_at[second[point]] == last:
                lost = second[point] == gone
                home[point] = gone if home[point] == last else home[point]
                second[point] = gone if second[point] == last else second[point]
                _reprice(X, means, points, point, lost)
