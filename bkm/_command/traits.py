"""What sets each cluster apart: the columns in which it is most unusual."""

from typing import NamedTuple

import numpy as np

from bkm._command.scaling import Spread

#: A cluster gets up to this many traits, each at least this share as marked as its first.
_MOST, _LEAST_SHARE = 3, 0.4


class Trait(NamedTuple):
    column: str
    #: Within the cluster, in the file's units.
    mean: float
    #: How many standard deviations that lies above the mean of all points.
    z: float


def traits_of(mean: np.ndarray, spread: Spread, columns: list[str], is_sparse: bool) -> list[Trait]:
    offset = np.where(spread.deviation > 0, mean - spread.mean, 0)
    z = offset / spread.unit
    # In sparse data a rare column has a large z by chance, and says little about the cluster.
    marked = np.abs(offset if is_sparse else z)
    best = np.argpartition(-marked, min(_MOST, len(z)) - 1)[:_MOST]
    return [
        Trait(columns[j], float(mean[j]), float(z[j]))
        for j in sorted(best, key=lambda j: (-marked[j], j))
        if marked[j] > _LEAST_SHARE * marked.max()
    ]
