"""Rows scaled to length 1, on which cosine distance is half the squared Euclidean one."""

from typing import Any

import numpy as np
from scipy import sparse

#: Squares of values between these neither overflow nor vanish.
_ORDINARY = (1e-140, 1e140)


def unit_rows(block: np.ndarray) -> np.ndarray:
    """A float64 copy with rows of length 1. Zero rows stay zero."""
    rows = np.array(block, np.float64, order="C")
    length = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    extreme = np.flatnonzero(~((_ORDINARY[0] < length) & (length < _ORDINARY[1])))
    if len(extreme):
        exponent = np.frexp(np.abs(rows[extreme]).max(axis=1, keepdims=True))[1]
        rows[extreme] = np.ldexp(rows[extreme], -exponent)
        length[extreme] = np.maximum(np.linalg.norm(rows[extreme], axis=1), 0.5)
    rows *= (1 / length)[:, None]
    return rows


class Directions:
    """Stands in for an array, and scales whichever rows are read."""

    dtype = np.dtype(np.float64)

    def __init__(self, X: np.ndarray) -> None:
        self._X, self.shape, self.size = X, X.shape, X.size

    def __len__(self) -> int:
        return len(self._X)

    def __getitem__(self, rows: slice | np.ndarray) -> np.ndarray:
        return unit_rows(self._X[rows])


def directions(X: Any) -> Any:
    """Dense rows as `Directions`, and sparse ones as a scaled copy."""
    if not sparse.issparse(X):
        return Directions(X)
    row = np.repeat(np.arange(X.shape[0]), np.diff(X.indptr))
    largest = np.zeros(X.shape[0])
    np.maximum.at(largest, row, np.abs(X.data, dtype=np.float64))
    values = np.ldexp(X.data, -np.frexp(largest)[1][row], dtype=np.float64)
    values /= np.maximum(np.sqrt(np.bincount(row, values * values, X.shape[0])), 0.5)[row]
    return sparse.csr_array((values, X.indices, X.indptr), X.shape)


def has_direction(X: Any) -> np.ndarray:
    """Which rows are not zero."""
    return (X != 0).sum(axis=1) > 0 if sparse.issparse(X) else X.any(axis=1)
