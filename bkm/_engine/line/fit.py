"""The optimal centres of one column, for one k or for many."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from bkm._engine.line.search import PenaltySearch
from bkm._engine.line.values import Values
from bkm._engine.rows import unscaled
from bkm._engine.task import Series, Settings, Starts, Task


def suits_line(task: Task, settings: Settings) -> bool:
    return task.X.shape[1] == 1 and not task.spherical and settings.any_search and settings.m > 0


def fit_line(task: Task, starts: Starts, settings: Settings) -> tuple[np.ndarray, int]:
    """The centres in ascending order, and one iteration. The optimum needs no start."""
    centers, error = _Column(task, settings).solve(settings.k)
    settings.report("the exact search", error)
    return centers, 1


def fit_line_series(
    task: Task, ks: Sequence[int], settings: Settings, announce: Callable[[int], object]
) -> Series:
    """`fit_line` for each k. What the search for one k finds on its way serves the others."""
    column, series = _Column(task, settings), []
    for k in ks:
        announce(k)
        series.append((column.solve(k)[0], 1))
    return series


class _Column:
    def __init__(self, task: Task, settings: Settings) -> None:
        self._task, self._values = task, Values.of(task)
        self._deadline = math.inf if settings.deadline is None else settings.deadline
        #: One for each scale of the gaps. Ordinary data has a single scale.
        self._searches: dict[int, PenaltySearch] = {}

    def solve(self, k: int) -> tuple[np.ndarray, float]:
        """The centres and their SSE."""
        values, dtype = self._values, self._task.dtype
        n = len(values.value)
        if k >= n:  # Spare centres repeat the last, and a tie goes to the lowest label.
            return values.value[np.minimum(np.arange(k), n - 1), None].astype(dtype), 0.0
        exponent = values.scale_for(k)
        if exponent not in self._searches:
            self._searches[exponent] = PenaltySearch(values.gaps(exponent), values.weight)
        bounds, sse = self._searches[exponent].best(k, self._deadline)
        return values.means(bounds).astype(dtype), unscaled(sse, self._task.exponent - 2 * exponent)
