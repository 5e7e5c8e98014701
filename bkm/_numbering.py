"""Number the clusters of a warm start like those that it began with."""

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial.distance import cdist


def matching_order(
    before: np.ndarray, after: np.ndarray, weight: np.ndarray, start: np.ndarray, end: np.ndarray
) -> np.ndarray:
    """The order of the centres `end` under which the most weight keeps its label.

    `before` and `after` are the labels for `start` and `end`. Numbers that share no rows with a
    free cluster go to the nearest centres left.
    """
    k = len(start)
    shared = sparse.csr_array((weight / weight.sum(dtype=np.float64), (before, after)), (k, k))
    shared.eliminate_zeros()
    shared.data += 1
    # Each number may also stay free, so a full matching exists without a dense k x k table.
    choices = sparse.hstack([shared, sparse.identity(k)], format="csr")
    choices.indices, choices.indptr = (
        a.astype(np.int32) for a in (choices.indices, choices.indptr)
    )
    order = min_weight_full_bipartite_matching(choices, maximize=True)[1]
    numbers, centers = np.flatnonzero(order >= k), np.setdiff1d(np.arange(k), order)
    if len(numbers):
        distance = np.nan_to_num(
            cdist(start[numbers], end[centers], "sqeuclidean"), nan=1e300, posinf=1e300
        )
        order[numbers] = centers[linear_sum_assignment(distance)[1]]
    return order
