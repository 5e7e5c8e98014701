"""The column as the search sees it: distinct values in order, and the gaps between them.

An optimal cluster is a run of these values. A partition is given by its *bounds*: the index at
which each run starts, and lastly the number of values.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from bkm._engine.jit import kernel
from bkm._engine.task import Task

#: Gaps are scaled by whole steps of this power of two, so ordinary ones are left as they are.
_SCALE_STEP = 256
#: A scaled gap this wide is always a break, and its square is still far from overflow.
_WIDEST = 2.0**440


class Values(NamedTuple):
    value: np.ndarray  #: float64, strictly ascending
    weight: np.ndarray  #: float64, positive: the sum over the rows that have the value

    @classmethod
    def of(cls, task: Task) -> Self:
        column = (task.X.toarray() if sparse.issparse(task.X) else task.X[:])[:, 0]
        weight = task.weight
        if weight.min() == weight.max():  # Sorting is several times as quick as ranking.
            value, weight = column.astype(np.float64), weight.astype(np.float64)
            value.sort()
        else:
            rows = task.counted
            rows = rows[column[rows].argsort()]
            value, weight = column[rows].astype(np.float64), weight[rows].astype(np.float64)
        count = _merge_ties(value, weight)
        return cls(value[:count], weight[:count])

    def scale_for(self, k: int) -> int:
        """The power of two that brings the k-th widest gap near 1.

        Some gap at least that wide lies within a cluster, and none wider need to, so it sets the
        size of the SSE. The extent of the data does not: a no-data value may be 1e300 times as far.
        """
        with np.errstate(over="ignore"):
            gap = self.value[1:] - self.value[:-1]
        gap.partition(-k)
        return -_SCALE_STEP * round(math.frexp(gap[-k])[1] / _SCALE_STEP)

    def gaps(self, exponent: int) -> np.ndarray:
        """From each value to the next, times `2**exponent`; 0 after the last."""
        value = np.ldexp(self.value, exponent) if exponent < 0 else self.value
        gap = np.zeros(len(value))
        with np.errstate(over="ignore"):
            np.subtract(value[1:], value[:-1], out=gap[:-1])
            if exponent > 0:
                np.ldexp(gap, exponent, out=gap)
        return np.minimum(gap, _WIDEST, out=gap)

    def means(self, bounds: np.ndarray) -> np.ndarray:
        """The centres of a partition, as a column."""
        means = np.empty(len(bounds) - 1)
        _average_runs(self.value, self.weight, bounds, means)
        return means[:, None]


@kernel
def _merge_ties(value: np.ndarray, weight: np.ndarray) -> int:
    """Move the distinct values and their summed weights to the front, and count them."""
    last = 0
    for i in range(1, len(value)):
        if value[i] == value[last]:
            weight[last] += weight[i]
        else:
            last += 1
            value[last], weight[last] = value[i], weight[i]
    return last + 1


@kernel
def _average_runs(
    value: np.ndarray, weight: np.ndarray, bounds: np.ndarray, means: np.ndarray
) -> None:
    for run in range(len(means)):
        total, heaviest = 0.0, bounds[run]
        for i in range(bounds[run], bounds[run + 1]):
            total += weight[i]
            if weight[i] > weight[heaviest]:
                heaviest = i
        # Offsets from a value of the run keep their digits, and halves of them cannot overflow.
        origin, half = value[heaviest], 0.0
        for i in range(bounds[run], bounds[run + 1]):
            half += weight[i] / total * (0.5 * value[i] - 0.5 * origin)
        means[run] = origin + half + half
