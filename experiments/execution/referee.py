"""The referee: checks what a competitor returns and measures it, with code of its own."""

from functools import cached_property
from typing import Any

import numpy as np

from experiments.execution.case import Case, is_sparse, opened
from experiments.execution.nearest import brute_force, distances_to, nearest, nearest_few

#: Recall is that of each query's 10 nearest rows, in an index that scans this share of the rows.
_NEIGHBORS, _SCANNED_SHARE = 10, 0.01
_MOST_QUERIES = 1000


class BadCentersError(ValueError):
    """A competitor returned something other than k finite centres."""


def checked_sse(coordinates: np.ndarray, k: int, returned: object) -> float:
    """The SSE of the `returned` centres. `coordinates` is X transposed, d x n and contiguous."""
    return _total(brute_force(coordinates, _checked_centers(returned, k, len(coordinates))))


class Referee:
    """Judges the runs on one problem."""

    def __init__(self, case: Case) -> None:
        self._case = case

    def judge(self, returned: Any) -> tuple[np.ndarray, dict[str, float]]:
        """The centres, and their measures by the names of `Outcome`'s fields.

        A competitor returns centres, or centres and labels. Labels count only within size limits:
        elsewhere each row belongs to its nearest centre.
        """
        case, X = self._case, opened(self._case.X)
        centers, labels = returned if _is_pair(returned) else (returned, None)
        centers = _checked_centers(centers, case.k, X.shape[1])
        if case.metric == "cosine":
            centers = _at_length_one(centers)
        is_plain = X.dtype == np.float64 and not is_sparse(X)
        if is_plain and case.size_limits is None and case.held_out is None:
            return centers, {"sse": _total(brute_force(self._coordinates, centers))}

        if case.size_limits and labels is not None:
            labels = _checked_labels(labels, X.shape[0], case.k)
            distances = distances_to(X, centers, labels)
        else:
            labels, distances = nearest(X, centers)
        sizes = np.bincount(labels, minlength=case.k)
        measures = {"sse": _total(distances), "imbalance": _imbalance(sizes)}
        if case.size_limits:
            measures["violation"] = float(abs(sizes - sizes.clip(*case.size_limits)).sum())
        if case.held_out is not None:
            measures["held_out_sse"] = _total(nearest(opened(case.held_out), centers)[1])
            if not is_sparse(X):
                queries, neighbors = self._searches
                measures["recall"] = _recall(queries, labels[neighbors], centers, sizes)
        return centers, measures

    @cached_property
    def _coordinates(self) -> np.ndarray:
        return np.array(opened(self._case.X).T, order="C")

    @cached_property
    def _searches(self) -> tuple[np.ndarray, np.ndarray]:
        """Held-out rows as queries, and the true neighbours of each."""
        queries = np.array(opened(self._case.held_out)[:_MOST_QUERIES])
        return queries, nearest_few(queries, opened(self._case.X), _NEIGHBORS)


def _imbalance(sizes: np.ndarray) -> float:
    return float(len(sizes) * ((sizes / sizes.sum()) ** 2).sum())


def _recall(
    queries: np.ndarray, homes: np.ndarray, centers: np.ndarray, sizes: np.ndarray
) -> float:
    """`homes` are the clusters of each query's true neighbours.

    A query scans clusters from its nearest centre outwards. The last one counts by the share of it
    that the budget covers, so that large clusters get no rows for free.
    """
    budget, found = _SCANNED_SHARE * sizes.sum(), []
    origin = queries.mean(axis=0, dtype=np.float64)
    centers = centers - origin
    lengths = (centers**2).sum(axis=1)
    for start in range(0, len(queries), 100):
        scores = lengths - 2 * (queries[start : start + 100] - origin) @ centers.T
        for order, own in zip(scores.argsort(axis=1), homes[start:], strict=False):
            before = np.empty_like(sizes)
            before[order] = sizes[order].cumsum() - sizes[order]
            found.append(((budget - before[own]) / sizes[own]).clip(0, 1))
    return float(np.mean(found))


def _is_pair(returned: Any) -> bool:
    try:
        is_two = isinstance(returned, tuple | list) and len(returned) == 2
        return is_two and np.ndim(returned[0]) == 2
    except ValueError:  # ragged
        return False


def _as_array(returned: object) -> np.ndarray:
    try:
        return np.asarray(returned)
    except (TypeError, ValueError):
        return np.asarray(None)


def _checked_centers(returned: object, k: int, d: int) -> np.ndarray:
    centers = _as_array(returned)
    if centers.dtype.kind not in "fiu":
        raise BadCentersError(f"returned {type(returned).__name__}, not an array of real numbers")
    if centers.shape != (k, d):
        raise BadCentersError(f"returned centres of shape {centers.shape}, not {(k, d)}")
    if not np.isfinite(centers).all():
        raise BadCentersError("returned centres with NaN or infinity")
    return np.array(centers, np.float64, order="C")


def _checked_labels(returned: object, n: int, k: int) -> np.ndarray:
    labels = _as_array(returned)
    is_whole = labels.dtype.kind in "iu" and labels.shape == (n,)
    if not (is_whole and labels.min() >= 0 and labels.max() < k):
        raise BadCentersError(f"returned labels that are not {n} integers from 0 to {k - 1}")
    return labels.astype(np.int64)


def _at_length_one(centers: np.ndarray) -> np.ndarray:
    peaks = abs(centers).max(axis=1, keepdims=True)
    centers = centers / np.where(peaks > 0, peaks, 1)
    return centers / np.linalg.norm(centers, axis=1, keepdims=True).clip(min=1)


def _total(distances: np.ndarray) -> float:
    sse = float(distances.sum())
    if not np.isfinite(sse):
        raise BadCentersError("returned centres whose SSE overflows")
    return sse
