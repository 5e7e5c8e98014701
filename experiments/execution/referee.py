"""The referee: checks a competitor's centres and computes their SSE, with code of its own."""

import numpy as np
from numba import njit

#: Points per block. Their running distances stay in the first-level cache.
_BLOCK = 256


class BadCentersError(ValueError):
    """A competitor returned something other than k finite centres."""


def checked_sse(coordinates: np.ndarray, k: int, returned: object) -> float:
    """The SSE of the `returned` centres. `coordinates` is X transposed, d x n and contiguous."""
    due = (k, len(coordinates))
    try:
        centers = np.asarray(returned)
    except (TypeError, ValueError):
        centers = np.asarray(None)
    if centers.dtype.kind not in "fiu":
        raise BadCentersError(f"returned {type(returned).__name__}, not an array of real numbers")
    if centers.shape != due:
        raise BadCentersError(f"returned centres of shape {centers.shape}, not {due}")
    if not np.isfinite(centers).all():
        raise BadCentersError("returned centres with NaN or infinity")
    centers = np.array(centers, np.float64, order="C")
    sse = float(_nearest_distances(coordinates, centers).sum())
    if not np.isfinite(sse):
        raise BadCentersError("returned centres whose SSE overflows")
    return sse


def _brute_force(coordinates: np.ndarray, centers: np.ndarray) -> np.ndarray:
    """Each point's squared distance to its nearest centre, from plain differences.

    The inner loops run over points, so they use vector instructions without reordering any sum.
    """
    d, n = coordinates.shape
    nearest = np.full(n, np.inf)
    for start in range(0, n, _BLOCK):
        block = slice(start, start + _BLOCK)
        best = nearest[block]
        distance = np.zeros(len(best))
        for center in centers:
            for axis in range(0, d - 3, 4):  # four axes for each trip to memory
                u, v = coordinates[axis][block], coordinates[axis + 1][block]
                w, x = coordinates[axis + 2][block], coordinates[axis + 3][block]
                cu, cv, cw, cx = center[axis], center[axis + 1], center[axis + 2], center[axis + 3]
                for i in range(len(best)):
                    total = distance[i] + (u[i] - cu) ** 2 + (v[i] - cv) ** 2
                    distance[i] = total + (w[i] - cw) ** 2 + (x[i] - cx) ** 2
            for axis in range(d - d % 4, d):
                values, target = coordinates[axis][block], center[axis]
                for i in range(len(best)):
                    distance[i] += (values[i] - target) ** 2
            for i in range(len(best)):
                best[i] = min(best[i], distance[i])
                distance[i] = 0.0
    return nearest


try:
    _nearest_distances = njit(cache=True)(_brute_force)
except RuntimeError:  # no cache folder is writable
    _nearest_distances = njit(_brute_force)
