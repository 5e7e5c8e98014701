"""The distance that decides every label: direct differences in float64."""

import numpy as np

from bkm._engine.jit import kernel, vectorized

#: Distances within this factor of the least may owe their rank to the order of the sums.
NEAR_TIE = 1 + 1e-10


@vectorized("reassoc", "contract")
def in_any_order(x: np.ndarray, center: np.ndarray) -> float:
    total = 0.0
    for axis in range(len(x)):
        difference = np.float64(x[axis]) - center[axis]
        total += difference * difference
    return total


@vectorized("contract")
def axis_by_axis(x: np.ndarray, center: np.ndarray) -> float:
    """Slow, but rounded as brute force rounds. It decides near ties."""
    total = 0.0
    for axis in range(len(x)):
        difference = np.float64(x[axis]) - center[axis]
        total += difference * difference
    return total


@kernel
def tabulate_directly(X: np.ndarray, centers: np.ndarray, table: np.ndarray) -> None:
    """All squared distances. It needs no preparation."""
    for center in range(len(centers)):
        for row in range(len(X)):
            table[row, center] = in_any_order(X[row], centers[center])


@kernel
def measure_pairs(X: np.ndarray, centers: np.ndarray, pairs: np.ndarray, out: np.ndarray) -> None:
    """The squared distances from `X[pairs[0]]` to `centers[pairs[1]]`."""
    for pair in range(len(out)):
        out[pair] = in_any_order(X[pairs[0, pair]], centers[pairs[1, pair]])
