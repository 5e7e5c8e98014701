"""The steps in which columns take their values: 1 for whole numbers, next to 0 for measurements.

Nothing lies between "no" and "yes", or between 3 and 4 stars. That is no gap between groups.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

#: Of the columns in which two centres differ most, this many are looked at.
_LOOKED_AT = 4
#: One answer sets up to this many columns apart: two, if it is coded one-hot.
_PER_ANSWER = 2
#: A column is evenly spaced if this share of its gaps equal the usual one, within the tolerance.
_EVEN_SHARE, _TOLERANCE = 0.6, 0.01
#: Among uneven values, the commonest stands for "none" if this share of the rows have it.
_NONE_SHARE = 0.1
#: Scaling rows to length 1 crowds skewed data at the axes. So there, a step is at least this share
#: of the centres' difference in the column, and all of it if the column is mostly "none".
_CROWDING = 0.7


class _Scale(NamedTuple):
    """A column's distinct values in order, and the step at each."""

    values: np.ndarray
    steps: np.ndarray
    is_even: bool
    #: The step from "none" to the mean of the other values, or 0. In TF-IDF, "yes" has many values.
    from_none: float = 0.0
    is_mostly_none: bool = False

    @classmethod
    def of(cls, column: np.ndarray) -> Self:
        values, counts = np.unique(column, return_counts=True)
        if len(values) == 1:
            return cls(values, np.zeros(1), True)
        gaps = np.diff(values)
        usual = np.quantile(gaps, 0.5, method="lower")
        steps = np.maximum(np.minimum(np.r_[gaps, np.inf], np.r_[np.inf, gaps]), usual)
        if np.mean(np.abs(gaps - usual) <= _TOLERANCE * usual) >= _EVEN_SHARE:
            return cls(values, steps, True)
        if len(values) == 3:  # Yes, no, and what fills in for missing answers.
            return cls(values, np.full(3, gaps.sum()), False)
        n, nones = len(column), counts.max()
        if nones <= max(_NONE_SHARE * n, 1):
            return cls(values, steps, False)
        from_none = np.abs(column - values[counts.argmax()]).sum() / (n - nones)
        return cls(values, steps, False, from_none, 2 * nones > n)

    def step_at(self, value: float) -> float:
        above = min(int(self.values.searchsorted(value)), len(self.values) - 1)
        below = max(above - 1, 0)
        is_lower = value - self.values[below] < self.values[above] - value
        return float(self.steps[below if is_lower else above])


class Steps:
    """A column is only examined when a pair of centres differs in it."""

    def __init__(self, X: Any, are_directions: bool) -> None:
        self._X = X.tocsc() if sparse.issparse(X) else X
        self._are_directions = are_directions
        self._scales: dict[int, _Scale] = {}

    def between(self, a: np.ndarray, b: np.ndarray) -> tuple[float, bool]:
        """The share of the way from a to b that one answer spans, and if its steps are even."""
        apart = np.abs(a - b)
        if not (squared := apart @ apart):
            return 0.0, False
        columns = np.argpartition(-apart, min(_LOOKED_AT, len(apart)) - 1)[:_LOOKED_AT].tolist()
        spans = sorted(apart[j] * self._step(j, a[j], b[j]) for j in columns)
        span = sum(spans[-_PER_ANSWER:])
        if len(apart) > _PER_ANSWER:  # With fewer columns, "none" is a group that anyone would see.
            span = max(span, *(apart[j] * self._scale(j).from_none for j in columns))
        return span / squared, all(self._scale(j).is_even for j in columns)

    def _step(self, j: int, a: float, b: float) -> float:
        scale = self._scale(j)
        step = max(scale.step_at(a), scale.step_at(b))
        if not self._are_directions:
            return step
        return max(step, scale.from_none, abs(a - b) * (1 if scale.is_mostly_none else _CROWDING))

    def _scale(self, j: int) -> _Scale:
        if j not in self._scales:
            column = self._X[:, [j]]
            self._scales[j] = _Scale.of(
                np.ravel(column.toarray() if sparse.issparse(column) else column)
            )
        return self._scales[j]
