"""The referee's distances. They are squared, in float64, and share no code with a competitor."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numba import njit

from experiments.execution.case import is_sparse

#: Points per block. Their running distances stay in the first-level cache.
_BLOCK = 256
#: The most numbers in a table of products, and the fewest rows that keep a product efficient.
_TABLE, _LEAST_ROWS = 2**21, 512


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return njit(cache=True)(function)
    except RuntimeError:  # no cache folder is writable
        return njit(function)


def nearest(X: Any, centers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's nearest centre, and its distance.

    On dense rows, products in the rows' own precision only rule out the centres that are farther
    by more than rounding can explain. Plain differences decide among the rest.
    """
    if is_sparse(X):
        return _by_sparse_products(X, centers)
    n, d = X.shape
    labels, distances = np.zeros(n, np.int64), np.full(n, np.inf)
    origin = X[:: max(1, n // _LEAST_ROWS)].mean(axis=0, dtype=np.float64).astype(X.dtype)
    rounding = 4 * np.sqrt(d + 16) * np.finfo(X.dtype).eps
    underflow = d * np.finfo(X.dtype).tiny
    with np.errstate(all="ignore"):  # What overflows rules nothing out.
        shifted = (centers - origin).astype(X.dtype)
        lengths = np.einsum("ij,ij->i", shifted, shifted)
        shifted *= -2
        for block in _blocks(n, max(len(centers), d)):
            rows = X[block] - origin
            scores = rows @ shifted.T
            scores += lengths * (1 - X.dtype.type(rounding))
            first = scores.argmin(axis=1)
            slack = 2 * rounding * (np.einsum("ij,ij->i", rows, rows) + lengths[first])
            limits = scores[np.arange(len(rows)), first] + slack + underflow
            _settle(np.array(X[block]), centers, scores, limits, labels[block], distances[block])
    return labels, distances


def distances_to(X: Any, centers: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Each row's distance to the centre that it is labelled with."""
    if is_sparse(X):
        return _by_sparse_products(X, centers, labels)[1]
    with np.errstate(over="ignore"):
        differences = (X[block] - centers[labels[block]] for block in _blocks(*X.shape))
        return np.concatenate([np.einsum("ij,ij->i", each, each) for each in differences])


def nearest_few(queries: np.ndarray, X: np.ndarray, count: int) -> np.ndarray:
    """For each query, the numbers of its `count` nearest rows, in no order."""
    origin = queries.mean(axis=0, dtype=np.float64)
    unit = abs(queries - origin).max() or 1.0  # so that no square overflows
    origin = origin.astype(X.dtype)
    queries = (queries - origin) / X.dtype.type(unit)
    best, numbers = np.empty((len(queries), 0), X.dtype), np.empty((len(queries), 0), np.int64)
    for block in _blocks(len(X), max(queries.shape)):
        rows = (X[block] - origin) / X.dtype.type(unit)
        scores = np.hstack([best, np.einsum("ij,ij->i", rows, rows) - 2 * queries @ rows.T])
        kept = scores.argpartition(min(count, scores.shape[1]) - 1, axis=1)[:, :count]
        is_new, chosen = kept >= best.shape[1], kept - best.shape[1] + block.start
        chosen[~is_new] = numbers[np.nonzero(~is_new)[0], kept[~is_new]]
        best, numbers = np.take_along_axis(scores, kept, axis=1), chosen
    return numbers


def _blocks(n: int, width: int) -> Iterator[slice]:
    step = max(_TABLE // width, _LEAST_ROWS)
    return (slice(start, start + step) for start in range(0, n, step))


def _by_sparse_products(
    X: Any, centers: np.ndarray, labels: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    n = X.shape[0]
    chosen, distances = np.empty(n, np.int64), np.empty(n)
    with np.errstate(all="ignore"):
        columns, lengths = np.array(centers.T, order="C"), (centers**2).sum(axis=1)
        for block in _blocks(n, len(centers)):
            rows = X[block].astype(np.float64)
            scores = lengths - 2 * (rows @ columns)
            chosen[block] = scores.argmin(axis=1) if labels is None else labels[block]
            own = np.asarray(rows.multiply(rows).sum(axis=1)).ravel()
            distances[block] = own + scores[np.arange(len(own)), chosen[block]]
    return chosen, distances.clip(min=0)


@_compiled
def _settle(
    X: np.ndarray,
    centers: np.ndarray,
    scores: np.ndarray,
    limits: np.ndarray,
    labels: np.ndarray,
    distances: np.ndarray,
) -> None:
    """Find each row's nearest among the centres whose score is not above the row's limit."""
    for row in range(len(X)):
        limit = limits[row]
        for center in range(len(centers)):
            if scores[row, center] > limit:
                continue
            distance = 0.0
            for axis in range(X.shape[1]):
                distance += (X[row, axis] - centers[center, axis]) ** 2
            if distance < distances[row]:
                labels[row], distances[row] = center, distance


@_compiled
def brute_force(coordinates: np.ndarray, centers: np.ndarray) -> np.ndarray:
    """Each point's distance to its nearest centre, from plain differences. X is transposed.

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
