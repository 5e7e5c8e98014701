"""The distance that decides every label: direct differences in float64, added up axis by axis."""

import numpy as np

from bkm._engine.jit import kernel, vectorized


@vectorized("contract")
def measure_pairs(
    X: np.ndarray, centers: np.ndarray, row: np.ndarray, center: np.ndarray, out: np.ndarray
) -> None:
    """Squared distances from `X[row]` to `centers[center]`. Four sums at once hide latency."""
    last = len(row) - 1
    for a in range(0, len(row), 4):
        b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        xa, xb, xc, xd = X[row[a]], X[row[b]], X[row[c]], X[row[d]]
        ca, cb, cc, cd = (
            centers[center[a]],
            centers[center[b]],
            centers[center[c]],
            centers[center[d]],
        )
        first = second = third = fourth = 0.0
        for axis in range(X.shape[1]):
            difference = np.float64(xa[axis]) - ca[axis]
            first += difference * difference
            difference = np.float64(xb[axis]) - cb[axis]
            second += difference * difference
            difference = np.float64(xc[axis]) - cc[axis]
            third += difference * difference
            difference = np.float64(xd[axis]) - cd[axis]
            fourth += difference * difference
        out[a], out[b], out[c], out[d] = first, second, third, fourth


@kernel
def _measure_pairs(
    X: np.ndarray, centers: np.ndarray, row: np.ndarray, center: np.ndarray, out: np.ndarray
) -> None:
    measure_pairs(X, centers, row, center, out)


def pair_distances(
    X: np.ndarray, centers: np.ndarray, row: np.ndarray, center: np.ndarray
) -> np.ndarray:
    """`measure_pairs` for read-only float64 arrays."""
    out = np.empty(len(row))
    _measure_pairs(X, centers, np.array(row, np.int64), np.array(center, np.int64), out)
    return out


@vectorized("reassoc", "contract")
def _in_any_order(x: np.ndarray, center: np.ndarray) -> float:
    total = 0.0
    for axis in range(len(x)):
        difference = x[axis] - center[axis]
        total += difference * difference
    return total


@kernel
def tabulate_directly(X: np.ndarray, centers: np.ndarray, table: np.ndarray) -> None:
    """All squared distances, the same but for the order of the sums. It needs no preparation."""
    for center in range(len(centers)):
        for row in range(len(X)):
            table[row, center] = _in_any_order(X[row], centers[center])
