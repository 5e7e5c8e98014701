"""What a fitted model computes: labels by distance plus price, and the error of any labels."""

from typing import Any

import numpy as np
from scipy import sparse

from bkm._engine.jit import Team, threads_for
from bkm._engine.limits.rows import rows_for
from bkm._engine.limits.shortlists import Shortlists
from bkm._engine.nearest import nearest_labels
from bkm._engine.rows import blocks_of, directions, has_direction, unit_rows

#: Rows are copied this many blocks at a time, so that preparing the centres for each costs little.
_BLOCKS_AT_ONCE = 64


def priced_labels(X: Any, centers: np.ndarray, price: np.ndarray, spherical: bool) -> np.ndarray:
    """Each row's cheapest cluster by error plus price.

    That is its nearest centre, once each is lifted by the root of its price along a new axis.
    """
    if spherical:
        X, centers, price = directions(X), unit_rows(centers), 2 * price
    lifted = np.column_stack([centers, np.sqrt(price - price.min())])
    if sparse.issparse(X):
        parts = X.data, X.indices, X.indptr
        return nearest_labels(sparse.csr_array(parts, (X.shape[0], X.shape[1] + 1)), lifted)
    label = np.empty(X.shape[0], np.int32)
    for block in blocks_of(X, scale=_BLOCKS_AT_ONCE):
        rows = X[block]
        wider = np.zeros((len(rows), X.shape[1] + 1), np.result_type(rows.dtype, np.float32))
        wider[:, :-1] = rows
        label[block] = nearest_labels(wider, lifted)
    return label


def error_of_labels(
    X: Any, centers: np.ndarray, label: np.ndarray, weight: np.ndarray | None, spherical: bool
) -> float:
    """The weighted SSE, or on the sphere the weighted sum of 1 - cosine, where zero rows add 0."""
    weight = np.ones(len(label)) if weight is None else weight
    if spherical:
        X, centers, weight = directions(X), unit_rows(centers), weight * has_direction(X) / 2
    lists = Shortlists.around(label, len(label), 1)
    with Team.for_brief_calls(threads_for(X)) as team, np.errstate(over="ignore"):
        rows_for(X, team).measure(centers.astype(np.float64), np.ones(len(centers), bool), lists)
        return float((np.where(weight > 0, lists.cost[:, 0], 0) * weight).sum())
