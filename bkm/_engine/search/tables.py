"""Squared distances from a block of rows to all centres, by a matrix product in float64.

`|x|^2 - 2 x.c + |c|^2` cancels where a row lies close to a centre, so such pairs are measured again
directly.
"""

import functools
from typing import Any

import numpy as np
from scipy import sparse

from bkm._engine.runtime.jit import kernel, vectorized
from bkm._engine.search.exact import pair_distances
from bkm._engine.search.sparse import without_empty_columns
from bkm._engine.state.centers import two_sum
from bkm._engine.state.rescaling import read_only

#: A distance below this share of its terms has lost too many digits.
_CANCELLED = 2.0**-8


class DenseTables:
    def __init__(self, centers: np.ndarray) -> None:
        self._centers, self._origin = centers, centers.mean(axis=0)
        self._factors = centers - self._origin
        self.norms = np.einsum("ij,ij->i", self._factors, self._factors)

    def products(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each row's products with the centres, and its squared length."""
        rows = X - self._origin
        return rows @ self._factors.T, np.einsum("ij,ij->i", rows, rows)

    def measure(self, X: np.ndarray, row: np.ndarray, center: np.ndarray) -> np.ndarray:
        return pair_distances(read_only(np.asarray(X, np.float64)), self._centers, row, center)


class SparseTables:
    """For blocks of one CSR array, with `columns` as the only ones that it uses."""

    def __init__(self, centers: np.ndarray, columns: np.ndarray) -> None:
        self._centers = centers
        self._factors = np.ascontiguousarray(centers.T[columns], np.float64)
        self.norms = np.einsum("ij,ij->i", centers, centers, dtype=np.float64)

    def products(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        row = np.repeat(np.arange(X.shape[0]), np.diff(X.indptr))
        return X @ self._factors, np.bincount(row, X.data * X.data, X.shape[0]).astype(float)

    def measure(self, X: Any, row: np.ndarray, center: np.ndarray) -> np.ndarray:
        """The row's own columns directly, and the others as what they leave of the centre."""
        distance = self._measure(X, row, center, np.stack([self.norms, 0 * self.norms]))
        again = np.flatnonzero(distance < _CANCELLED * self.norms[center])
        if len(again):
            distance[again] = self._measure(X, row[again], center[again], self._precise_norms)
        return distance

    def _measure(
        self, X: Any, row: np.ndarray, center: np.ndarray, norms: np.ndarray
    ) -> np.ndarray:
        distance = np.empty(len(row))
        indices = (np.array(a, np.int64) for a in (X.indptr, X.indices, row, center))
        _measure_sparse(*indices, read_only(X.data), self._factors, norms, distance)
        return distance

    @functools.cached_property
    def _precise_norms(self) -> np.ndarray:
        norms = np.zeros((2, len(self._centers)))
        _add_squares(read_only(np.asarray(self._centers, np.float64)), norms)
        return norms


Tables = DenseTables | SparseTables


def tables_for(X: Any, centers: np.ndarray) -> tuple[Any, Tables]:
    """The rows in the form that the tables take, and the tables."""
    if not sparse.issparse(X):
        return X, DenseTables(read_only(np.asarray(centers, np.float64)))
    X, columns = without_empty_columns(X)
    return X, SparseTables(centers, columns)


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
        doubts += not products[center] > _CANCELLED * terms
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
                count += not table[row, center] > _CANCELLED * (norms[row] + center_norms[center])
    return count


@kernel
def _add_squares(centers: np.ndarray, norms: np.ndarray) -> None:
    """Each centre's squared length as a rounded sum and its rounding error."""
    for center in range(len(centers)):
        total = residue = 0.0
        for axis in range(centers.shape[1]):
            total, lost = two_sum(total, centers[center, axis] * centers[center, axis])
            residue += lost
        norms[0, center], norms[1, center] = total, residue


@kernel
def _measure_sparse(
    start: np.ndarray,
    column: np.ndarray,
    row: np.ndarray,
    center: np.ndarray,
    value: np.ndarray,
    factors: np.ndarray,
    norms: np.ndarray,
    distance: np.ndarray,
) -> None:
    for pair in range(len(row)):
        inside, rest, residue = 0.0, norms[0, center[pair]], norms[1, center[pair]]
        for entry in range(start[row[pair]], start[row[pair] + 1]):
            coordinate = factors[column[entry], center[pair]]
            inside += (value[entry] - coordinate) * (value[entry] - coordinate)
            rest, lost = two_sum(rest, -(coordinate * coordinate))
            residue += lost
        distance[pair] = inside + max(rest + residue, 0.0)
