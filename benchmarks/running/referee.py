"""Judge returned centres with code that no solver uses."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.preprocessing import normalize
from sklearn.utils import gen_batches
from sklearn.utils.extmath import row_norms

_BLOCK = 1024


def sse(X: Any, centers: np.ndarray) -> float:
    centers = np.asarray(centers, np.float64)
    return float(sum((_sparse_errors if sparse.issparse(X) else _dense_errors)(X, centers)))


def cosine_loss(X: Any, centers: np.ndarray) -> float:
    """The sum of 1 - cosine to the best centre, over the rows that are not zero."""
    directions = np.ascontiguousarray(normalize(np.asarray(centers, np.float64)).T)
    total = 0.0
    for rows in gen_batches(X.shape[0], _BLOCK):
        block = normalize(X[rows].astype(np.float64))
        total += (1 - (block @ directions).max(axis=1))[row_norms(block) > 0].sum()
    return float(total)


def _dense_errors(X: np.ndarray, centers: np.ndarray) -> Iterator[float]:
    """A product in the data's precision picks the centre, and a float64 difference measures it."""
    origin = centers.mean(axis=0).astype(X.dtype)
    moved = (centers - origin).astype(X.dtype)
    half_squares = row_norms(moved, squared=True) / 2
    for rows in gen_batches(len(X), _BLOCK):
        closeness = (X[rows] - origin) @ moved.T
        closeness -= half_squares
        yield row_norms(X[rows] - centers[closeness.argmax(axis=1)], squared=True).sum()


def _sparse_errors(X: Any, centers: np.ndarray) -> Iterator[float]:
    columns, squares = np.ascontiguousarray(centers.T), row_norms(centers, squared=True)
    for rows in gen_batches(X.shape[0], _BLOCK):
        block = X[rows].astype(np.float64)
        nearest = (squares - 2 * (block @ columns)).min(axis=1)
        yield (row_norms(block, squared=True) + nearest).sum()
