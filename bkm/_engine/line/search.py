"""The best partition into k clusters, by a search for the penalty that yields k.

A partition that is best for some penalty is best among those of as many clusters. The least SSE is
convex in k, so every k has such a penalty (Grønlund et al., arXiv:1701.07204).
"""

import bisect
import math
from typing import NamedTuple

import numpy as np

from bkm._engine.line.estimate import estimated_bounds, estimated_penalty
from bkm._engine.line.penalized import PenalizedPartitions, best_split, sse_of

#: A penalty of more than this many times the SSE would round the SSE's last digits away.
_DWARFING = 64
#: After so many passes for one k, every other one takes the chord, which is sure to close in.
_FREE_GUESSES = 6


class _Optimum(NamedTuple):
    k: int
    sse: float
    penalty: float  #: one for which it is best
    bounds: np.ndarray | None  #: None for a cluster to each value


class PenaltySearch:
    """The optima that are known for one column, by rising k."""

    def __init__(self, gap: np.ndarray, weight: np.ndarray) -> None:
        self._gap, self._weight = gap, weight
        self._partitions = PenalizedPartitions(gap, weight)
        n = len(weight)
        self._known = [self._optimum(np.array([0, n]), math.inf), _Optimum(n, 0.0, 0.0, None)]

    def best(self, k: int, deadline: float) -> tuple[np.ndarray, float]:
        """The bounds and SSE of the optimum for k < n; after the deadline, of the best at hand."""
        if k == 1:
            return self._bounds_of(self._known[0]), self._known[0].sse
        if k == 2:  # One pass, where the search might take several.
            split = best_split(self._gap, self._weight, np.empty_like(self._gap))
            return self._least_of(np.array([0, split, len(self._gap)]))
        found, is_promising, passes = None, True, 0
        while True:
            place = bisect.bisect_left(self._known, k, key=lambda optimum: optimum.k)
            fewer, more = self._known[place - 1 : place + 1]
            if more.k == k:
                return self._bounds_of(more), more.sse
            if found is None:
                guess = estimated_penalty(self._gap, self._weight, k)
            else:  # The SSE falls about as 1 / k^2, and the penalty is its slope.
                guess = found.penalty * (found.k / k) ** 3
            is_guess = is_promising and more.penalty < guess < fewer.penalty
            is_guess &= more.k - fewer.k > 2 and (passes < _FREE_GUESSES or passes % 2 == 1)
            # At the chord's slope, the two cost the same. Any k between costs less, or ties.
            chord = max(fewer.sse - more.sse, 0.0) / (more.k - fewer.k)
            found = self._best_for(guess if is_guess else chord, deadline)
            passes += 1
            if found is None:
                estimate = estimated_bounds(self._gap, self._weight, k)
                return self._least_of(estimate, self._spliced(fewer, more, k))
            is_promising = fewer.k < found.k < more.k
            if is_promising:
                self._known.insert(place, found)
            elif not is_guess:
                return self._least_of(self._spliced(fewer, more, k))

    def _least_of(self, *partitions: np.ndarray) -> tuple[np.ndarray, float]:
        rated = ((bounds, sse_of(self._gap, self._weight, bounds)) for bounds in partitions)
        return min(rated, key=lambda pair: pair[1])

    def _best_for(self, penalty: float, deadline: float) -> _Optimum | None:
        lowered = penalty
        while (bounds := self._partitions.best(lowered, deadline)) is not None:
            optimum = self._optimum(bounds, penalty)
            if not lowered > _DWARFING * optimum.sse > 0:
                return optimum
            lowered = 2 * optimum.sse  # More than a further cluster can gain, so k stays.
        return None

    def _optimum(self, bounds: np.ndarray, penalty: float) -> _Optimum:
        return _Optimum(len(bounds) - 1, sse_of(self._gap, self._weight, bounds), penalty, bounds)

    def _bounds_of(self, optimum: _Optimum) -> np.ndarray:
        return np.arange(optimum.k + 1) if optimum.bounds is None else optimum.bounds

    def _spliced(self, fewer: _Optimum, more: _Optimum, k: int) -> np.ndarray:
        """k clusters: the first of `more`, then the last of `fewer`.

        They change over where a cluster of `more` lies within one of `fewer`. If both are best for
        one penalty, so is the result.
        """
        coarse, fine, extra = self._bounds_of(fewer), self._bounds_of(more), k - fewer.k
        within = int((fine[extra + 1 : k + 1] <= coarse[1:]).argmax())
        return np.concatenate([fine[: within + extra + 1], coarse[within + 1 :]])
