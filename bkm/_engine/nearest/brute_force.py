"""Exact nearest centres of narrow rows: 16 rows at a time against every centre."""

import numpy as np

from bkm._engine.jit import LANES, aligned, filled, kernel, minimum, store, where
from bkm._engine.rows import to_lanes


def label_by_brute_force(
    X: np.ndarray, centers: np.ndarray, label: np.ndarray, distance: np.ndarray
) -> None:
    """`label` and the squared `distance` need room for a multiple of 16 rows."""
    _search(X, centers, aligned((1, X.shape[1], LANES), np.float64), label, distance)


@kernel
def _search(
    X: np.ndarray, centers: np.ndarray, tile: np.ndarray, label: np.ndarray, distance: np.ndarray
) -> None:
    for block in range(-(-len(X) // LANES)):
        for lane in range(LANES):
            row = min(block * LANES + lane, len(X) - 1)
            for axis in range(X.shape[1]):
                tile[0, axis, lane] = X[row, axis]
        nearest, least = filled(label, 0), filled(distance, np.inf)
        for center in range(len(centers)):
            candidate = to_lanes(tile, 0, centers, center)
            nearest = where(candidate < least, center, nearest)
            least = minimum(candidate, least)
        store(label, block, nearest)
        store(distance, block, least)
