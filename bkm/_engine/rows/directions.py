"""Rows scaled to length 1, on which cosine distance is half the squared Euclidean one."""

from typing import Any

import numpy as np
from scipy import sparse

from bkm._engine.jit import kernel, vectorized
from bkm._engine.rows.arithmetic import squared_length
from bkm._engine.rows.blocks import as_floats, blocks_of

#: Squared lengths between these have neither overflowed nor lost digits.
_LEAST, _MOST = 1e-280, 1e280


def unit_rows(block: np.ndarray) -> np.ndarray:
    """A float64 copy with rows of length 1. Zero rows stay zero."""
    rows = np.empty(block.shape)
    _scale_rows(as_floats(block), rows)
    return rows


@vectorized()
def _copy(x: np.ndarray, out: np.ndarray) -> None:
    for axis in range(len(x)):
        out[axis] = x[axis]


@kernel
def _scale_rows(X: np.ndarray, rows: np.ndarray) -> None:
    for row in range(len(X)):
        _copy(X[row], rows[row])
        squared = squared_length(rows[row])
        if not _LEAST < squared < _MOST:
            _stretch(rows[row], 2.0**600 if squared < 1 else 2.0**-600)
            squared = squared_length(rows[row])
        if squared > 0:
            _stretch(rows[row], 1 / np.sqrt(squared))


@vectorized()
def _stretch(values: np.ndarray, factor: float) -> None:
    for axis in range(len(values)):
        values[axis] *= factor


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
    if sparse.issparse(X):
        return (X != 0).sum(axis=1) > 0
    found = X[:, :8].any(axis=1)  # That settles most rows of most data.
    for block in blocks_of(X):
        if not found[block].all():
            found[block] = X[block].any(axis=1)
    return found
