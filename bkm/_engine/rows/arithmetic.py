"""The few loops over a row that several searches share."""

import numpy as np

from bkm._engine.jit import Vector, add_square, filled, inlined, load, prefetch, vectorized

_CACHE_LINE = 64


@inlined
def to_lanes(lanes: np.ndarray, block: int, rows: np.ndarray, row: int) -> Vector:
    """From each of the 16 points of `lanes[block]` to the point `rows[row]`."""
    total = filled(lanes, 0)
    for axis in range(rows.shape[1]):
        total = add_square(total, load(lanes, (block, axis)) - rows[row, axis])
    return total


@vectorized("reassoc", "contract")
def squared_length(values: np.ndarray) -> float:
    total = 0.0
    for axis in range(len(values)):
        total += np.float64(values[axis]) * values[axis]
    return total


@vectorized("contract")
def shift_row(x: np.ndarray, unit: float, origin: np.ndarray, values: np.ndarray) -> None:
    for axis in range(len(x)):
        values[axis] = x[axis] * unit - origin[axis]


@inlined
def fetch_row(X: np.ndarray, row: int) -> None:
    """A hint that the row is needed soon. It may lie beyond the last."""
    first = min(row, len(X) - 1) * X.shape[1]
    for offset in range(0, X.shape[1], _CACHE_LINE // X.itemsize):
        prefetch(X, first + offset)


@inlined
def two_sum(total: float, term: float) -> tuple[float, float]:
    """Knuth's error-free addition: the rounded sum, and what rounding lost."""
    rounded = total + term
    absorbed = rounded - total
    return rounded, (total - (rounded - absorbed)) + (term - absorbed)
