"""Merge equal rows into one of their summed weight, as the pixels of a picture invite."""

import numpy as np

#: Fewer rows are clustered sooner than they are compared.
_LEAST_ROWS = 20_000
_SAMPLE = 4096
#: Merging pays if it leaves at most this share of the rows.
_WORTHWHILE = 0.8


def merge_duplicates(X: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The distinct rows of C-ordered `X` and their weights, or None if merging would not pay."""
    if len(X) < _LEAST_ROWS:
        return None
    sample = _hashes(X[np.random.default_rng(0).choice(len(X), _SAMPLE, replace=False)])
    if len(np.unique(sample)) == _SAMPLE:
        return None
    distinct, group = np.unique(_hashes(X), return_inverse=True)
    if len(distinct) > _WORTHWHILE * len(X):
        return None
    member = np.empty(len(distinct), np.intp)
    member[group] = np.arange(len(X))
    rows = X.take(member, axis=0)
    if not np.array_equal(rows.take(group, axis=0), X):  # Two rows share a hash.
        return None
    return rows, np.bincount(group, weight)


def _hashes(X: np.ndarray) -> np.ndarray:
    hashes = np.zeros(len(X), np.uint64)
    for column in X.view(f"u{X.itemsize}").T:
        hashes += column
        hashes ^= hashes >> np.uint64(32)
        hashes *= np.uint64(0x9E3779B97F4A7C15)
    return hashes
