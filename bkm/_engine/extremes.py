"""Narrow the vast gaps that a no-data value or a timestamp leaves in a column.

Beside such a gap, floating point loses all other distances. If there are enough clusters for none
to span a gap, its width does not matter: the best partition is the same with a narrower one.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bkm._engine.jit import Team, threads_for
from bkm._engine.rows import as_floats, blocks_of, without_empty_columns
from bkm._engine.task import Task

#: A gap is vast from this many times the size of all that lies between such gaps.
VAST = 1e5
_SAMPLE, _MOST_GAPS = 64, 24
#: Keeps the cost of spanning a gap well above what the centre that it frees could save.
_MARGIN = 4


class Runs(NamedTuple):
    """The runs of values in a column, between its vast gaps. One of them holds 0."""

    low: np.ndarray
    high: np.ndarray

    def narrowed(self, width: float) -> "Runs":
        with np.errstate(over="ignore"):
            extent, gap = self.high - self.low, np.minimum(self.low[1:] - self.high[:-1], width)
        low, home = np.r_[0, np.cumsum(extent[:-1] + gap)], self.nearest(np.zeros(1))[0]
        low = low - low[home] + self.low[home]
        return Runs(low, low + extent)

    def nearest(self, values: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.high[:-1] / 2 + self.low[1:] / 2, values)

    def carry(self, values: np.ndarray, to: "Runs") -> np.ndarray:
        """Each value at the same place in its run of `to`. One in a gap goes to the nearest end."""
        run = self.nearest(values)
        inside = np.clip(values, self.low[run], self.high[run])
        return np.where(self.low[run] == to.low[run], inside, inside - self.low[run] + to.low[run])


class Narrowing(NamedTuple):
    """Column -> its runs as they are, and with narrow gaps."""

    runs: dict[int, tuple[Runs, Runs]]

    def enter(self, X: Any, dtype: Any) -> Any:
        if not sparse.issparse(X):
            X = np.array(X, dtype)
            for column, (wide, narrow) in self.runs.items():
                X[:, column] = wide.carry(X[:, column], narrow)
            return X
        X = X.astype(dtype).tocsc()
        for column, (wide, narrow) in self.runs.items():
            values = X.data[X.indptr[column] : X.indptr[column + 1]]
            values[:] = wide.carry(values, narrow)
        return X.tocsr()

    def leave(self, centers: np.ndarray) -> np.ndarray:
        for column, (wide, narrow) in self.runs.items():
            centers[:, column] = narrow.carry(centers[:, column], wide)
        return centers


def survey(task: Task, k: int, tightly: bool) -> tuple[float, Narrowing | None]:
    """A bound on the range of any column once it is narrowed, and the narrowing if one is due.

    Gaps become as narrow as is safe if `tightly`, and else stay nearly vast.
    """
    span = 0.0 if task.spherical else _span(task.X)
    for least_gap in _least_vast_gaps(task, span):
        X = task.X if task.weight.all() else task.X[task.counted]
        weight, ranges = task.weight[task.counted], _ranges(X)
        span, columns = float(ranges.max()), np.flatnonzero(ranges > least_gap)
        runs, group = _runs_and_groups(X, columns, least_gap, k)
        if not runs or group is None:
            continue
        for column, each in runs.items():
            ranges[column] = (each.high - each.low).max()
        size = float(np.hypot.reduce(ranges)) or least_gap / VAST
        weights = np.bincount(group, weight)
        safe = _MARGIN * np.sqrt(weights.sum() / weights.min() / (k - len(weights) + 1) + 1)
        width = size * (min(safe, VAST) if tightly else VAST)
        pairs = {column: (each, each.narrowed(width)) for column, each in runs.items()}
        return max(len(each.low) for each in runs.values()) * (width + size), Narrowing(pairs)
    return span, None


def _span(X: Any) -> float:
    """From the least value to the greatest, in any columns."""
    if sparse.issparse(X):
        return float(X.data.max(initial=0)) - float(X.data.min(initial=0))
    if len(blocks := blocks_of(X)) == 1:
        return float(X.max()) - float(X.min())

    def ends(block: slice, thread: int) -> tuple[float, float]:
        values = as_floats(X[block])
        return float(values.min()), float(values.max())

    with Team.for_brief_calls(threads_for(X)) as team:
        lows, highs = zip(*team.map(ends, blocks), strict=True)
    return max(highs) - min(lows)


def _least_vast_gaps(task: Task, span: float) -> list[float]:
    """Widths from which gaps would be vast, by the look of a sample. Mostly there is none."""
    n = task.X.shape[0]
    rows = slice(0, n, n // _SAMPLE + 1)
    sample = task.X[rows]
    if sparse.issparse(sample):
        sample = without_empty_columns(sample)[0].toarray()
    sample = np.asarray(sample, np.float64)[task.weight[rows] > 0]
    if sparse.issparse(task.X):
        sample = np.vstack([sample, np.zeros(sample.shape[1])])
    with np.errstate(over="ignore"):
        sample.sort(axis=0)
        gaps = sample[1:] - sample[:-1]
        # Vast gaps are few. Beside a nearly constant column, all ordinary ones would seem so.
        common = np.sort(gaps, axis=0)[:-_MOST_GAPS].max(initial=0)
        gaps = np.sort(gaps[gaps > 0])
        least = VAST * np.cumsum(gaps)
    if not len(gaps) or least[0] >= span:
        return []
    return least[(np.r_[gaps[1:], span] > least) & (least > common)].tolist()


def _ranges(X: Any) -> np.ndarray:
    """Of each column. A sparse one is measured from 0, where its sums of squares start."""
    if sparse.issparse(X):
        low, high = np.zeros((2, X.shape[1]))
        np.minimum.at(low, X.indices, X.data)
        np.maximum.at(high, X.indices, X.data)
    else:
        low, high = X.min(axis=0).astype(float), X.max(axis=0).astype(float)
    with np.errstate(over="ignore"):
        return high - low


def _runs_and_groups(
    X: Any, columns: np.ndarray, least_gap: float, k: int
) -> tuple[dict[int, Runs], np.ndarray | None]:
    """Rows are of one group if no vast gap parts them. None if there are more than k groups."""
    runs, group = {}, np.zeros(X.shape[0], np.int64)
    by_column = X.tocsc() if sparse.issparse(X) else X
    for column in columns.tolist():
        values = by_column[:, [column]]
        values = (values.toarray() if sparse.issparse(X) else values).ravel().astype(float)
        distinct = np.unique(np.r_[values, 0])
        with np.errstate(over="ignore"):
            ends = np.flatnonzero(np.diff(distinct) > least_gap)
        if len(ends):
            runs[column] = Runs(distinct[np.r_[0, ends + 1]], distinct[np.r_[ends, -1]])
            pairs = group * (len(ends) + 1) + runs[column].nearest(values)
            group = np.unique(pairs, return_inverse=True)[1]
            if group.max() >= k:
                return runs, None
    return runs, group
