"""Squared distances from a block of rows to all centres, by a matrix product in float64.

`|x|^2 - 2 x.c + |c|^2` cancels where a row lies close to a centre, so such pairs are measured again
directly.
"""

from typing import Any

import numpy as np
from scipy import sparse

from bkm._engine.jit import kernel, vectorized
from bkm._engine.nearest.exact import measure_pairs
from bkm._engine.nearest.sparse_distances import CANCELLED, SparseDistances
from bkm._engine.rows import as_floats, read_only, shift_row, squared_length, without_empty_columns


class DenseDistances:
    def __init__(self, centers: np.ndarray) -> None:
        self._centers, self._origin = centers, centers.mean(axis=0)
        self._factors = centers - self._origin
        self.norms = np.einsum("ij,ij->i", self._factors, self._factors)

    def products(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each row's products with the centres, and its squared length."""
        rows, norms = np.empty(X.shape), np.empty(len(X))
        _center(as_floats(X), self._origin, rows, norms)
        return rows @ self._factors.T, norms

    def measure(self, X: np.ndarray, row: np.ndarray, center: np.ndarray) -> np.ndarray:
        distance = np.empty(len(row))
        measure_pairs(as_floats(X), self._centers, np.array([row, center], np.int64), distance)
        return distance


@kernel
def _center(X: np.ndarray, origin: np.ndarray, rows: np.ndarray, norms: np.ndarray) -> None:
    for row in range(len(X)):
        shift_row(X[row], 1.0, origin, rows[row])
        norms[row] = squared_length(rows[row])


Tables = DenseDistances | SparseDistances


def tables_for(X: Any, centers: np.ndarray) -> tuple[Any, Tables]:
    """The rows in the form that the tables take, and the tables."""
    if not sparse.issparse(X):
        return X, DenseDistances(read_only(np.asarray(centers, np.float64)))
    X, columns = without_empty_columns(X)
    return X, SparseDistances(centers, columns)


def distance_table(tables: Tables, X: Any) -> np.ndarray:
    """All squared distances of a block, to 13 digits or so."""
    table, norms = tables.products(X)
    suspects = np.empty(table.size, np.int64)
    count = _finish(table, norms, tables.norms, suspects)
    if count:
        row, center = np.divmod(suspects[:count], table.shape[1])
        table[row, center] = tables.measure(X, row, center)
    return table


@vectorized()
def _finish_row(products: np.ndarray, norm: float, center_norms: np.ndarray) -> bool:
    doubts = 0
    for center in range(len(products)):
        terms = norm + center_norms[center]
        products[center] = terms - 2 * products[center]
        doubts += not products[center] > CANCELLED * terms
    return doubts > 0


@kernel
def _finish(
    table: np.ndarray, norms: np.ndarray, center_norms: np.ndarray, suspects: np.ndarray
) -> int:
    """Turn products into distances. List and count those that cancelled or overflowed."""
    count = 0
    for row in range(len(table)):
        if _finish_row(table[row], norms[row], center_norms):
            for center in range(len(center_norms)):
                suspects[count] = row * len(center_norms) + center
                count += not table[row, center] > CANCELLED * (norms[row] + center_norms[center])
    return count
