"""From sparse rows to dense centres, at a cost that follows the non-zeros."""

import functools
from typing import Any

import numpy as np

from bkm._engine.jit import (
    LANES,
    add_product,
    aligned,
    bits,
    count_bits,
    filled,
    kernel,
    lane_min,
    load,
    minimum,
    pop_lane,
    store,
)
from bkm._engine.nearest.products import padded
from bkm._engine.rows import as_floats, read_only, squared_length, two_sum

#: A distance below this share of its terms has lost too many digits.
CANCELLED = 2.0**-8
#: Rounding moves `|x|^2 - 2 x.c + |c|^2` by less than this share of its terms.
_ROUNDING = 1e-11


class SparseDistances:
    """For rows of a CSR array in float64 that was cut down to `columns` of the centres'."""

    def __init__(self, centers: np.ndarray, columns: np.ndarray) -> None:
        k, self._centers = len(centers), as_floats(centers)
        self._factors = aligned((len(columns), padded(k)), np.float64, 0)
        self._factors[:, :k] = self._centers.take(columns, axis=1).T
        self._padded_norms = aligned((padded(k),), np.float64, np.inf)
        self.norms = self._padded_norms[:k]
        _squared_lengths(self._centers, self.norms)

    def products(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        row = np.repeat(np.arange(X.shape[0]), np.diff(X.indptr))
        table = np.ascontiguousarray((X @ self._factors)[:, : len(self.norms)])
        return table, np.bincount(row, X.data * X.data, X.shape[0]).astype(float)

    def labels(self, X: Any) -> np.ndarray:
        """Each row's nearest centre. Near ties are measured."""
        label = np.empty(X.shape[0], np.int32)
        table = aligned((len(label), len(self._padded_norms)), np.float64)
        _rank(*_parts(X), self._factors, self._padded_norms, self.norms.max(), table, label)
        if len(tied := np.flatnonzero(label < 0)):
            table = table[tied, : len(self.norms)]
            row, center = np.nonzero(table <= 0)
            table[:] = np.inf
            table[row, center] = self.measure(X, tied[row], center)
            label[tied] = table.argmin(axis=1)
        return label

    def measure(self, X: Any, row: np.ndarray, center: np.ndarray) -> np.ndarray:
        """The row's own columns directly, and the others as what they leave of the centre."""
        distance = self._measure(X, row, center, np.stack([self.norms, np.zeros_like(self.norms)]))
        again = np.flatnonzero(distance < CANCELLED * self.norms[center])
        if len(again):
            distance[again] = self._measure(X, row[again], center[again], self._precise_norms)
        return distance

    def _measure(
        self, X: Any, row: np.ndarray, center: np.ndarray, norms: np.ndarray
    ) -> np.ndarray:
        distance, pairs = np.empty(len(row)), np.array([row, center], np.int64)
        _measure_pairs(*_parts(X), pairs, self._factors, norms, distance)
        return distance

    @functools.cached_property
    def _precise_norms(self) -> np.ndarray:
        norms = np.zeros((2, len(self._centers)))
        _add_squares(read_only(np.asarray(self._centers, np.float64)), norms)
        return norms


def _parts(X: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return X.indptr.astype(np.int64), X.indices.astype(np.int64), read_only(X.data)


@kernel
def _squared_lengths(centers: np.ndarray, norms: np.ndarray) -> None:
    for center in range(len(centers)):
        norms[center] = squared_length(centers[center])


@kernel
def _rank(
    start: np.ndarray,
    column: np.ndarray,
    value: np.ndarray,
    factors: np.ndarray,
    norms: np.ndarray,
    largest_norm: float,
    table: np.ndarray,
    label: np.ndarray,
) -> None:
    """A row with a near tie gets label -1, and in `table` 0 or less for the centres involved."""
    for row in range(len(table)):
        scores, terms, least = table[row], largest_norm, filled(table, np.inf)
        for entry in range(start[row], start[row + 1]):
            terms += value[entry] * value[entry]
        for chunk in range(len(norms) // LANES):
            score = load(norms, chunk)
            for entry in range(start[row], start[row + 1]):
                factor = load(factors[column[entry]], chunk)
                score = add_product(score, factor, filled(table, -2 * value[entry]))
            store(scores, chunk, score)
            least = minimum(score, least)
        limit, nearest, contenders = lane_min(least) + _ROUNDING * terms, 0, 0
        for chunk in range(len(norms) // LANES):
            store(scores, chunk, load(scores, chunk) - limit)
            near = bits(load(scores, chunk) <= 0)
            nearest = chunk * LANES + pop_lane(near)[0] if near else nearest
            contenders += count_bits(near)
        label[row] = nearest if contenders == 1 else -1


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
def _measure_pairs(
    start: np.ndarray,
    column: np.ndarray,
    value: np.ndarray,
    pairs: np.ndarray,
    factors: np.ndarray,
    norms: np.ndarray,
    distance: np.ndarray,
) -> None:
    for pair in range(pairs.shape[1]):
        row, center = pairs[0, pair], pairs[1, pair]
        inside, rest, residue = 0.0, norms[0, center], norms[1, center]
        for entry in range(start[row], start[row + 1]):
            coordinate = factors[column[entry], center]
            inside += (value[entry] - coordinate) * (value[entry] - coordinate)
            rest, lost = two_sum(rest, -(coordinate * coordinate))
            residue += lost
        distance[pair] = inside + max(rest + residue, 0.0)
