"""Sparse rows, and the sums of their clusters.

A column's sums lie side by side, so a row's products with all clusters are one contiguous loop per
non-zero, and a move touches only the row's own columns.
"""

from typing import Any, NamedTuple

import numpy as np

from bkm._engine.deep.shortlists import Clusters
from bkm._engine.jit import (
    LANES,
    aligned,
    converted,
    filled,
    inlined,
    kernel,
    load,
    prefetch,
    store,
)


class SparseRows(NamedTuple):
    start: np.ndarray  #: (n + 1,), as in CSR
    column: np.ndarray
    value: np.ndarray
    norm: np.ndarray  #: (n,), squared
    sums: np.ndarray  #: (d, slots), the members' weighted coordinates
    sum_norm: np.ndarray  #: (slots,), the squared length of each cluster's sum
    slope: np.ndarray  #: (slots,), from a product with the sum to the distance to the mean
    offset: np.ndarray
    tiles: np.ndarray  #: scratch: the rows that each thread is searching for

    def width(self) -> int:
        """About how many dense values cost as much as one row."""
        return 32 * (len(self.value) // len(self.norm) + 1)

    def first_means(self, k: int) -> tuple[np.ndarray, ...]:
        return self.sums[:, :k], self.sum_norm[:k]

    def vacate(self, slots: np.ndarray) -> None:
        self.relocate(slots, slots)

    def relocate(self, source: np.ndarray, target: np.ndarray) -> None:
        for sums in (self.sums, self.sum_norm[None]):
            _relocate(sums, source.astype(np.int64), target.astype(np.int64))


@kernel
def _relocate(sums: np.ndarray, source: np.ndarray, target: np.ndarray) -> None:
    """NumPy would go through the whole array once for each slot."""
    for column in range(len(sums)):
        for i in range(len(source)):
            sums[column, target[i]] = sums[column, source[i]]
            sums[column, source[i]] = 0


def sparse_rows(X: Any, slots: int, at_once: int) -> SparseRows:
    """From a CSR array of float64 without duplicate entries."""
    sum_norm, slope, offset = aligned((3, slots), np.float64, 0)
    return SparseRows(
        X.indptr.astype(np.int64),
        X.indices.astype(np.int32, copy=False),
        X.data,
        X.power(2).sum(axis=1),
        aligned((X.shape[1], slots), np.float64, 0),
        sum_norm,
        slope,
        offset,
        np.empty(at_once, np.int64),
    )


@inlined
def fetch(rows: SparseRows, row: int, own: int, rival: int) -> None:
    for entry in range(rows.start[row], rows.start[row + 1]):
        prefetch(rows.sums, rows.column[entry] * rows.sums.shape[1] + own)
        prefetch(rows.sums, rows.column[entry] * rows.sums.shape[1] + rival)


@inlined
def _distance(
    rows: SparseRows, clusters: Clusters, row: int, cluster: int, product: float
) -> float:
    inverse = 1 / max(clusters.weight[cluster], 1e-100)
    return rows.norm[row] + (rows.sum_norm[cluster] * inverse - 2 * product) * inverse


@inlined
def distances(
    rows: SparseRows, clusters: Clusters, row: int, one: int, other: int
) -> tuple[float, float]:
    first = second = 0.0
    for entry in range(rows.start[row], rows.start[row + 1]):
        sums = rows.sums[np.uint32(rows.column[entry])]
        first += rows.value[entry] * sums[one]
        second += rows.value[entry] * sums[other]
    return _distance(rows, clusters, row, one, first), _distance(rows, clusters, row, other, second)


@inlined
def move_mean(rows: SparseRows, clusters: Clusters, row: int, cluster: int, weight: float) -> None:
    growth = 0.0
    for entry in range(rows.start[row], rows.start[row + 1]):
        column, term = np.uint32(rows.column[entry]), weight * rows.value[entry]
        growth += term * (2 * rows.sums[column, cluster] + term)
        rows.sums[column, cluster] += term
    rows.sum_norm[cluster] += growth


@inlined
def prepare(rows: SparseRows, clusters: Clusters, cluster: int, position: int, at: int) -> None:
    inverse = 1 / max(clusters.weight[cluster], 1e-100)
    rows.slope[cluster] = -2 * inverse
    rows.offset[cluster] = rows.sum_norm[cluster] * inverse * inverse


@inlined
def take_row(rows: SparseRows, row: int, soon: int, at: int) -> None:
    rows.tiles[at] = row


@inlined
def tabulate(
    rows: SparseRows, chosen: np.ndarray, first: int, stop: int, table: np.ndarray
) -> None:
    for i in range(len(chosen)):
        row, soon = rows.tiles[chosen[i]], rows.tiles[chosen[min(i + 2, len(chosen) - 1)]]
        fetch(rows, soon, first * LANES, first * LANES + 8)
        for panel in range(first, stop):
            product = filled(rows.sums, 0)
            for entry in range(rows.start[row], rows.start[row + 1]):
                sums = rows.sums[np.uint32(rows.column[entry])]
                product = product + load(sums, panel) * rows.value[entry]
            squared = product * load(rows.slope, panel) + load(rows.offset, panel) + rows.norm[row]
            store(table, (i, panel - first), converted(squared, table))


@inlined
def tabulate_regions(
    rows: SparseRows, chosen: np.ndarray, centers: Any, stop: int, table: np.ndarray
) -> None:
    """Sparse rows have no regions."""
