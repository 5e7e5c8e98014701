"""The kernels for dense rows.

Direct differences lose no digits far from the origin, and unlike BLAS' products they round alike
for any number of threads.
"""

import numpy as np

from bkm._engine.jit import LANES, add_square, filled, kernel, load, minimum, store, vectorized
from bkm._engine.limits.shortlists import Ranking, begin_ranking, end_ranking, rank
from bkm._engine.nearest import TILE, Screen, tabulate_tile, take_nearest

#: Stands in for a distance that has overflowed.
_FAR = 1e30


@kernel
def list_dense(
    X: np.ndarray,
    centers: np.ndarray,
    tile: np.ndarray,
    ranking: Ranking,
    cluster: np.ndarray,
    cost: np.ndarray,
) -> None:
    """16 rows at a time, one in each lane, against four centres."""
    last = len(centers) - 1
    for start in range(0, len(X), LANES):
        for lane in range(LANES):
            row = min(start + lane, len(X) - 1)
            for axis in range(X.shape[1]):
                tile[axis, lane] = X[row, axis]
        begin_ranking(ranking, cluster, start)
        for a in range(0, len(centers), 4):
            b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
            to_a = to_b = to_c = to_d = filled(tile, 0)
            for axis in range(X.shape[1]):
                x = load(tile, axis)
                to_a = add_square(to_a, x - centers[a, axis])
                to_b = add_square(to_b, x - centers[b, axis])
                to_c = add_square(to_c, x - centers[c, axis])
                to_d = add_square(to_d, x - centers[d, axis])
            for center in range(a, d + 1):
                rank(ranking, center, to_a)
                to_a, to_b, to_c = to_b, to_c, to_d
        end_ranking(ranking, cluster, cost, start)


@kernel
def list_by_screen(
    X: np.ndarray, screen: Screen, thread: int, price: np.ndarray, cluster: np.ndarray
) -> None:
    """Choose the clusters by rounded distances, and leave the costs. Prices are in its units."""
    for first in range(0, len(X), TILE):
        count = min(TILE, len(X) - first)
        tabulate_tile(X, first, count, screen, thread)
        for i in range(count):
            table, own = screen.table[thread, i], cluster[first + i, 0]
            for panel in range(len(table)):
                store(table, panel, minimum(load(table, panel), _FAR) + load(price, panel))
            table[own // LANES, own % LANES] = np.inf
            for slot in range(1, cluster.shape[1]):
                cluster[first + i, slot] = take_nearest(table, len(table))


@kernel
def measure_dense(
    X: np.ndarray, centers: np.ndarray, moved: np.ndarray, cluster: np.ndarray, cost: np.ndarray
) -> None:
    for row in range(len(X)):
        for slot in range(cost.shape[1]):
            if moved[cluster[row, slot]]:
                cost[row, slot] = _squared_distance(X, row, centers, np.int64(cluster[row, slot]))


@vectorized("reassoc", "contract")
def _squared_distance(X: np.ndarray, row: int, centers: np.ndarray, center: int) -> float:
    total = centers.dtype.type(0)
    for axis in range(X.shape[1]):
        difference = X[row, axis] - centers[center, axis]
        total += difference * difference
    return total


@kernel
def add_dense(
    X: np.ndarray, rows: np.ndarray, weight: np.ndarray, label: np.ndarray, sums: np.ndarray
) -> None:
    for place in range(len(rows)):
        _add_row(X[rows[place]], weight[place], sums[label[place]])


@vectorized("contract")
def _add_row(x: np.ndarray, weight: float, total: np.ndarray) -> None:
    for axis in range(len(x)):
        total[axis] += weight * x[axis]
