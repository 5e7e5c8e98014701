"""The partition of least SSE + penalty x clusters, in one pass of O(n log n) time and O(n) memory.

`cost[j]` is that least sum for the first j values, and `start[j]` is where their last cluster
starts. The pass finds both for a *block* of ends j at a time. Two facts make it quick:

- The best start never falls as the end rises, so the starts of a block are found by bisection.
- A block is so short that no best last cluster starts inside it. So every cluster in question is a
  *head* before the block and a *tail* within it.

The SSE of a head and a tail together is a sum of positive terms, made from gaps alone. Nothing
cancels, as it does in differences of prefix sums.
"""

import time
from typing import Any

import numpy as np

from bkm._engine.jit import inlined, kernel

#: The pass returns to Python after about this many values, for Ctrl-C and the deadline.
_STRETCH = 2**17
#: The columns of a table of heads or tails. The distance is from the mean to the block's edge.
_SSE, _DISTANCE, _INVERSE_WEIGHT = range(3)


class PenalizedPartitions:
    """The memory that all passes over one column share."""

    def __init__(self, gap: np.ndarray, weight: np.ndarray) -> None:
        size = len(weight) + 1
        self._gap, self._weight = gap, weight
        self._cost, self._start = np.empty(size), np.empty(size, np.int64)
        self._heads, self._tails = np.empty((size, 3)), np.empty((size, 3))

    def best(self, penalty: float, deadline: float) -> np.ndarray | None:
        """The bounds of the best partition, or None if the time is up."""
        cost, start = self._cost, self._start
        cost[0] = start[0] = done = 0
        while done < len(self._weight):
            if time.monotonic() >= deadline:
                return None
            done = _advance(
                self._gap, self._weight, penalty, done, cost, start, self._heads, self._tails
            )
        bounds = cost.view(np.int64)  # The costs have served.
        return bounds[_trace_back(start, bounds) :].copy()


@inlined
def _join(sse: float, distance: float, total: float, weight: float) -> tuple[float, float, float]:
    """Add a value to a run. `distance` is from the run's mean to that value, before and after."""
    share = total / (total + weight)
    return sse + share * weight * distance * distance, distance * share, total + weight


@kernel
def sse_of(gap: np.ndarray, weight: np.ndarray, bounds: np.ndarray) -> float:
    summed = 0.0
    for run in range(len(bounds) - 1):
        sse = distance = total = 0.0
        for i in range(bounds[run], bounds[run + 1]):
            sse, distance, total = _join(sse, distance, total, weight[i])
            distance += gap[i]
        summed += sse
    return summed


@kernel
def best_split(gap: np.ndarray, weight: np.ndarray, before: np.ndarray) -> int:
    """Where the second of two clusters starts. `before` is scratch."""
    sse = distance = total = 0.0
    for i in range(len(weight)):
        before[i] = sse
        sse, distance, total = _join(sse, distance, total, weight[i])
        distance += gap[i]
    sse = distance = total = 0.0
    best, least = 1, np.inf
    for i in range(len(weight) - 1, 0, -1):
        sse, distance, total = _join(sse, distance + gap[i], total, weight[i])
        if before[i] + sse < least:
            best, least = i, before[i] + sse
    return best


@inlined
def _list_tails(
    gap: np.ndarray, weight: np.ndarray, penalty: float, edge: int, tails: np.ndarray
) -> int:
    """Describe the runs `edge : edge + size` for each size in the block, and return the largest.

    A best last cluster is worth its penalty: weight x (distance between the last two means)^2 is
    at least that. The value before it is at least half that distance from its mean. So the
    cluster's squares about that value, or any lower one, add up to a quarter of the penalty.
    """
    offset = total = moment = squares = 0.0
    for i in range(edge, len(weight)):
        squares += weight[i] * offset * offset
        if 4 * squares > penalty:
            return i - edge
        total += weight[i]
        moment += weight[i] * offset
        mean = moment / total
        tails[i - edge + 1, _SSE] = squares - mean * moment  # Both are below the penalty.
        tails[i - edge + 1, _DISTANCE] = mean
        tails[i - edge + 1, _INVERSE_WEIGHT] = 1 / total
        offset += gap[i]
    return len(weight) - edge


@inlined
def _list_heads(
    gap: np.ndarray, weight: np.ndarray, cost: np.ndarray, first: int, edge: int, heads: np.ndarray
) -> None:
    """Describe the runs from each start `first..edge` to the edge, with the cost before them."""
    sse = distance = total = offset = moment = 0.0
    heads[edge - first, _SSE] = cost[edge]
    heads[edge - first, _DISTANCE], heads[edge - first, _INVERSE_WEIGHT] = 0.0, np.inf
    for i in range(edge - 1, first - 1, -1):
        sse, distance, total = _join(sse, distance + gap[i], total, weight[i])
        offset += gap[i]
        moment += weight[i] * offset
        inverse = 1 / total
        heads[i - first, _SSE] = cost[i] + sse
        heads[i - first, _DISTANCE], heads[i - first, _INVERSE_WEIGHT] = moment * inverse, inverse


@inlined
def _best_head(
    heads: np.ndarray, low: int, high: int, distance: float, inverse_weight: float
) -> tuple[int, float]:
    """Which of the heads `low..high` costs least with that tail, and how much."""
    best: Any = np.uint64(low)
    least = np.inf
    for head in range(np.uint64(low), np.uint64(high + 1)):  # Unsigned, so none is wrapped round.
        apart = heads[head, _DISTANCE] + distance
        cost = heads[head, _SSE] + apart * apart / (heads[head, _INVERSE_WEIGHT] + inverse_weight)
        best = head if cost < least else best
        least = min(least, cost)
    return int(np.int64(best)), least


@kernel
def _advance(
    gap: np.ndarray,
    weight: np.ndarray,
    penalty: float,
    done: int,
    cost: np.ndarray,
    start: np.ndarray,
    heads: np.ndarray,
    tails: np.ndarray,
) -> int:
    """Fill `cost` and `start` for some blocks after `done`, and return the last end filled."""
    pause = min(done + _STRETCH, len(weight))
    while done < pause:
        first, size = start[done], _list_tails(gap, weight, penalty, done, tails)
        _list_heads(gap, weight, cost, first, done, heads)
        stride = 1
        while 2 * stride <= size:
            stride *= 2
        while stride:  # Each end's start lies between those of the ends a stride away.
            for tail in range(stride, size + 1, 2 * stride):
                end = done + tail
                low = start[end - stride] - first
                high = (start[end + stride] if tail + stride <= size else done) - first
                head, least = _best_head(
                    heads, low, high, tails[tail, _DISTANCE], tails[tail, _INVERSE_WEIGHT]
                )
                start[end], cost[end] = first + head, least + tails[tail, _SSE] + penalty
            stride //= 2
        done += size
    return done


@kernel
def _trace_back(start: np.ndarray, bounds: np.ndarray) -> int:
    """Write the bounds into the end of `bounds`, and return where they begin."""
    place = len(start) - 1
    bounds[place] = place
    while bounds[place]:
        place -= 1
        bounds[place] = start[bounds[place + 1]]
    return place
