"""The exact means of a partition, from the data itself."""

from typing import Any

import numpy as np
from scipy import sparse

from bkm._engine.jit import Team, kernel, vectorized
from bkm._engine.rows.blocks import as_floats, blocks_of


def cluster_means(
    X: Any, weight: np.ndarray, label: np.ndarray, k: int, team: Team | None = None
) -> np.ndarray:
    """In float64, and NaN for a cluster without weight. A row of weight 0 may have any label."""
    rows = np.flatnonzero(weight)
    total = np.bincount(label[rows], weight[rows], k)
    share = np.zeros(len(weight))
    share[rows] = weight[rows] / total[label[rows]]
    if sparse.issparse(X):
        members = sparse.csr_array((share[rows], (label[rows], rows)), (k, X.shape[0]))
        means = (members @ X).toarray()
    else:
        # Offsets from a member lose no digits far from the origin.
        anchor = np.full(k, rows[0])
        anchor[label[rows]] = rows
        anchors = np.array(X[anchor], np.float64, order="C")
        means = np.zeros_like(anchors)
        parts = len(team.workers) if team else 1

        def add_part(part: int, thread: int) -> None:
            """Each cluster belongs to one part, so its rows are added in their order."""
            mine = rows[label[rows] % parts == part] if parts > 1 else rows
            for block in blocks_of(X):
                some = block if len(mine) == len(X) else mine[block]
                if block.start < len(mine):
                    _add_rows(as_floats(X[some]), share[some], label[some], anchors, means)

        (team or Team.for_brief_calls(1)).map(add_part, range(parts))
        means += anchors
    means[total == 0] = np.nan
    return means


@vectorized("contract")
def _add_offset(x: np.ndarray, share: float, anchor: np.ndarray, total: np.ndarray) -> None:
    for axis in range(len(x)):
        total[axis] += share * (x[axis] - anchor[axis])


@kernel
def _add_rows(
    X: np.ndarray, share: np.ndarray, label: np.ndarray, anchors: np.ndarray, sums: np.ndarray
) -> None:
    for row in range(len(X)):
        _add_offset(X[row], share[row], anchors[label[row]], sums[label[row]])
