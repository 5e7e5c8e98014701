"""Shrink weighted rows to fewer weighted means, by Ward's merges within each cluster."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from bkm._engine.jit import kernel
from bkm._engine.rows import cluster_means, without_empty_columns

#: A group's table of merges takes the square of this many entries, so larger groups are halved.
_LARGEST_GROUP = 256
_POWER_STEPS = 2


def ward_groups(X: Any, weight: np.ndarray, labels: np.ndarray, count: int) -> np.ndarray:
    """Number the rows from 0, so that about `count` numbers are left at the least added error."""
    n, share = X.shape[0], weight / weight.max()
    into, cost = np.arange(n), np.full(n, np.inf)
    order = np.argsort(labels, kind="stable")
    X = without_empty_columns(X)[0] if sparse.issparse(X) else X
    unit = _unit(X)
    for cluster in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        for members, rows in _halved(cluster, _near_origin(X[cluster], unit)):
            products = rows @ rows.T
            table = np.array(
                products.toarray() if sparse.issparse(rows) else products, float, order="C"
            )
            target, price = np.arange(len(members)), np.full(len(members), np.inf)
            _merge_all(table, np.maximum(share[members], 1e-100), target, price)
            into[members], cost[members] = members[target], price
    dear = np.argsort(cost, kind="stable")[max(n - count, 0) :]
    into[dear] = dear
    while (into != into[into]).any():
        into = into[into]
    return np.unique(into, return_inverse=True)[1]


def _unit(X: Any) -> float:
    """A power of two that keeps squares clear of overflow and underflow."""
    values = X.data if sparse.issparse(X) else X[:: len(X) // 64 + 1] - X[0]
    return float(np.ldexp(1.0, -int(np.frexp(np.abs(values).max(initial=0))[1])))


def _near_origin(rows: Any, unit: float) -> Any:
    """In place."""
    if not sparse.issparse(rows):
        rows -= rows[0].copy()
    rows *= unit
    return rows


def _halved(members: np.ndarray, rows: Any) -> Iterator[tuple[np.ndarray, Any]]:
    """Groups of neighbours, cut across the direction in which the rows spread most."""
    if len(members) <= _LARGEST_GROUP:
        yield members, rows
        return
    along = np.arange(len(members), dtype=rows.dtype)
    for _ in range(_POWER_STEPS):
        along -= along.mean()
        along /= np.abs(along).max() or 1
        if sparse.issparse(rows):
            along = rows @ (along @ rows)
        else:  # BLAS would round otherwise on more threads.
            along = np.einsum("ij,j", rows, np.einsum("i,ij", along, rows))
    for half in np.array_split(np.argsort(along, kind="stable"), 2):
        yield from _halved(members[half], rows[half])


@kernel
def _merge_all(table: np.ndarray, weight: np.ndarray, into: np.ndarray, cost: np.ndarray) -> None:
    """From the rows' products, find for all rows but one what they merge into, and at what cost.

    It follows a chain of nearest neighbours until two are each other's.
    """
    n = len(weight)
    for i in range(n):
        for j in range(i):
            squared = table[i, i] + table[j, j] - 2 * table[i, j]
            squared = squared if squared < 1e200 else 1e200
            table[i, j] = table[j, i] = squared * weight[i] * weight[j] / (weight[i] + weight[j])
    for i in range(n):
        table[i, i] = np.inf
    before = 0
    for _ in range(n - 1):
        last = before
        while True:
            nearest = before
            for other in range(n):
                if table[last, other] < table[last, nearest]:
                    nearest = other
            if nearest == before:
                break
            before, last = last, nearest
        into[last], cost[last] = before, table[last, before]
        for other in range(n):
            table[before, other] = table[other, before] = (
                (weight[last] + weight[other]) * table[last, other]
                + (weight[before] + weight[other]) * table[before, other]
                - weight[other] * cost[last]
            ) / (weight[last] + weight[before] + weight[other])
            table[other, last] = np.inf
        weight[before] += weight[last]


def merged(X: Any, weight: np.ndarray, group: np.ndarray) -> tuple[Any, np.ndarray]:
    """Each group's mean, in the form of X, and its weight. Every group must have some."""
    total = np.bincount(group, weight)
    count = len(total)
    if not sparse.issparse(X):
        return cluster_means(X, weight, group, count), total
    shares = (weight / total[group], (group, np.arange(len(group))))
    means = sparse.csr_array(shares, (count, len(group))) @ X
    means.sort_indices()
    return means, total


def pruned(X: Any, weight: np.ndarray, most: int) -> Any:
    """Sparse means fill up as they merge. This drops, in place, the entries that matter least."""
    if X.nnz > most:
        worth = np.abs(X.data) * np.repeat(np.sqrt(weight), np.diff(X.indptr))
        X.data[np.argsort(worth, kind="stable")[:-most]] = 0
        X.eliminate_zeros()
    return X
