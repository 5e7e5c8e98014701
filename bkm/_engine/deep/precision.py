"""How many bytes a value needs, so that rounding does not blur the clusters."""

from typing import NamedTuple

import numpy as np

from bkm._engine.nearest import LARGEST_BYTE, SHORT_LENGTH, tabulate_directly
from bkm._engine.rows import as_floats, read_only
from bkm._engine.task import Task

#: A cluster's scatter must be this many times its rows' rounding error.
_LEAST_SCATTER = 15
#: So many rows are measured against a sample of so many rows for each cluster.
_PROBES, _ROWS_PER_CLUSTER = 24, 4
_ROWS_FOR_ORIGIN, _BLOCK = 127, 1024
#: Rows beyond this many times the usual extent would overflow a sum in float32.
_FARTHEST = 1e9


class Coding(NamedTuple):
    """Rows become `(x - origin) * 2**exponent`, rounded."""

    origin: np.ndarray
    exponent: int
    in_bytes: bool


def coding_for(task: Task, k: int) -> Coding | None:
    """Bytes if they serve nearly all rows, shorts if they serve most, and else None."""
    size = max(_ROWS_PER_CLUSTER * k, _ROWS_FOR_ORIGIN)
    counted = task.counted
    rows = counted[np.random.default_rng(0).choice(len(counted), min(size, len(counted)), False)]
    typical = np.asarray(task.X[rows[:_ROWS_FOR_ORIGIN]], np.float64)
    ranked = np.sort(typical, axis=0)
    origin = ranked[len(ranked) // 2]  # An outlier would drag the mean.
    with np.errstate(over="ignore"):
        extent = float((ranked[-1] - ranked[0]).max()) or task.span
    if not (1e-300 < extent < 1e300 and task.span < _FARTHEST * extent):
        return None
    exponent = 0 if task.spherical else -int(np.frexp(extent)[1])

    probes = (typical[:_PROBES] - origin) * 2.0**exponent
    scatter = _to_nearest_other(task, rows, probes, Coding(origin, exponent, True)) / 2
    # Rounding to steps of 1 errs by a twelfth on each axis, squared.
    needed = _LEAST_SCATTER * probes.shape[1] / 12
    bytes_fail = scatter < needed * np.square(probes).max(axis=1) / LARGEST_BYTE**2
    shorts_fail = scatter < needed * np.square(probes).sum(axis=1) / SHORT_LENGTH**2
    if shorts_fail.mean() > 1 / 2:
        return None
    return Coding(origin, exponent, bool(bytes_fail.mean() <= 1 / 8))


def _to_nearest_other(
    task: Task, rows: np.ndarray, probes: np.ndarray, coding: Coding
) -> np.ndarray:
    """From each probe to the nearest of these rows that differs from it, squared."""
    least = np.full(len(probes), np.inf)
    for first in range(0, len(rows), _BLOCK):
        block = (task.X[rows[first : first + _BLOCK]] - coding.origin) * 2.0**coding.exponent
        table = np.empty((len(probes), len(block)))
        tabulate_directly(read_only(probes), as_floats(block), table)
        least = np.minimum(least, table.min(axis=1, initial=np.inf, where=table > 0))
    return least
