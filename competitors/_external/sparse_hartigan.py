"""A strong plain baseline for sparse data: Hartigan's transfers from a random partition."""

import numpy as np
from numba import njit
from scipy import sparse
from sklearn.utils.extmath import row_norms


def solve(X: sparse.csr_matrix, k: int, seed: int) -> np.ndarray:
    """Passes over the rows until one moves under 0.1 % of them."""
    X = sparse.csr_matrix(X, dtype=np.float64)
    n = X.shape[0]
    labels = np.random.default_rng(seed).permutation(n) % k
    members = sparse.csr_matrix((np.ones(n), (np.arange(n), labels)), shape=(n, k))
    sums = (X.T @ members).toarray(order="C")
    sizes = np.bincount(labels).astype(np.float64)
    lengths = row_norms(X, squared=True)
    while _transfer(X.indptr, X.indices, X.data, lengths, labels, sums, sizes) >= n / 1000:
        pass
    return (sums / sizes).T


@njit(error_model="numpy")
def _transfer(
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    lengths: np.ndarray,
    labels: np.ndarray,
    sums: np.ndarray,
    sizes: np.ndarray,
) -> int:
    """One pass. The SSE is a constant less the sum over clusters of |sum|^2 / size."""
    squares, moved = (sums**2).sum(axis=0), 0
    products, gains = np.empty_like(sizes), np.empty_like(sizes)
    for row, old in enumerate(labels):
        if sizes[old] == 1:
            continue
        products[:], length = 0, lengths[row]
        for entry in range(starts[row], starts[row + 1]):
            value, column = values[entry], sums[columns[entry]]
            for cluster in range(len(sizes)):
                products[cluster] += value * column[cluster]
        without = squares[old] - 2 * products[old] + length
        for cluster in range(len(sizes)):
            joined = squares[cluster] + 2 * products[cluster] + length
            gains[cluster] = joined / (sizes[cluster] + 1) - squares[cluster] / sizes[cluster]
        new, best = old, squares[old] / sizes[old] - without / (sizes[old] - 1) + 1e-12
        for cluster, gain in enumerate(gains):
            if gain > best and cluster != old:
                new, best = cluster, gain
        if new != old:
            for entry in range(starts[row], starts[row + 1]):
                sums[columns[entry], old] -= values[entry]
                sums[columns[entry], new] += values[entry]
            squares[old] = without
            squares[new] += 2 * products[new] + length
            sizes[old] -= 1
            sizes[new] += 1
            labels[row] = new
            moved += 1
    return moved
