"""Order the points as the leaves of a k-d tree. The order affects speed, never exactness."""

import numpy as np

from .barrier import Worker, meet
from .jit import inlined, kernel, subroutine
from .simd import LANES
from .team import Team

#: Larger nodes are cut at their midpoint, which follows the gaps in the data. Smaller ones are
#: cut by rank, which fills the blocks.
_SMALL_NODE = 6 * LANES
#: How many points are looked at to choose a cut.
_SAMPLE = 32
#: Below this depth midpoints are only peeling off outliers, and ranks take over.
_DEPTH_LIMIT = 48


def sort_into_blocks(X: np.ndarray, team: Team) -> tuple[np.ndarray, np.ndarray]:
    """Return `order` and `starts`: block b is `order[starts[b]:starts[b + 1]]`, 16 at most."""
    n = len(X)
    order = np.arange(n)
    node_end = np.zeros(n + 1, np.int64)
    node_end[0] = node_end[n] = n
    team.run(_build, X, order, np.empty(n, X.dtype), node_end, np.zeros(n, np.int8))
    return order, np.flatnonzero(node_end != 0)


@inlined
def _widest_axis(X: np.ndarray, members: np.ndarray, sample: int) -> tuple[int, float]:
    """The axis along which a sample spreads most, and the middle of that spread."""
    stride = max(1, len(members) // sample)
    widest, width, middle = 0, -1.0, 0.0
    for axis in range(X.shape[1]):
        low = high = X[members[0], axis]
        for i in range(stride, len(members), stride):
            value = X[members[i], axis]
            low = value if value < low else low
            high = value if value > high else high
        if high - low > width:
            widest, width, middle = axis, high - low, (high + low) / 2
    return widest, middle


@subroutine
def _partition(members: np.ndarray, keys: np.ndarray, start: int, end: int, pivot: float) -> int:
    """Bring the keys below the pivot to the front, without branches; return where they end."""
    front = start
    for i in range(start, end):
        key, member = keys[i], members[i]
        keys[i], members[i] = keys[front], members[front]
        keys[front], members[front] = key, member
        front += key < pivot
    return front


@inlined
def _cut_by_rank(members: np.ndarray, keys: np.ndarray) -> int:
    """Cut near the median, after a whole number of blocks."""
    rank = (len(keys) + LANES) // (2 * LANES) * LANES
    start, end = np.int64(0), len(keys)
    while start < rank < end:
        low, high = np.inf, -np.inf
        for i in range(start, end):
            low = keys[i] if keys[i] < low else low
            high = keys[i] if keys[i] > high else high
        cut = _partition(members, keys, start, end, (low + high) / 2)
        if cut == start:  # The keys are all alike.
            break
        start, end = (cut, end) if cut <= rank else (start, cut)
    return rank


@subroutine
def _cut(X: np.ndarray, members: np.ndarray, keys: np.ndarray, depth: int) -> int:
    size = len(members)
    small = size <= _SMALL_NODE
    axis, middle = _widest_axis(X, members, _SAMPLE // 4 if small else _SAMPLE)
    for i in range(size):
        keys[i] = X[members[i], axis]
    if not small and depth < _DEPTH_LIMIT:
        cut = _partition(members, keys, np.int64(0), size, middle)
        if 0 < cut < size:
            return cut
    return _cut_by_rank(members, keys)


@subroutine
def _split_until(
    largest: int,
    X: np.ndarray,
    order: np.ndarray,
    keys: np.ndarray,
    node_end: np.ndarray,
    depth: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Split the nodes between `start` and `stop`, each known by its start, to `largest` points."""
    while start < stop:
        end = node_end[start]
        if end - start <= largest:
            start = end
            continue
        cut = start + _cut(X, order[start:end], keys[start:end], np.int64(depth[start]))
        node_end[start], node_end[cut] = cut, end
        depth[start] = depth[cut] = depth[start] + 1


@kernel
def _build(
    X: np.ndarray,
    order: np.ndarray,
    keys: np.ndarray,
    node_end: np.ndarray,
    depth: np.ndarray,
    worker: Worker,
) -> None:
    """The leader splits the top of the tree, then each thread takes a stretch of its nodes."""
    n = len(X)
    if worker.rank == 0:
        largest = max(LANES, n // (2 * worker.size - 1))
        _split_until(largest, X, order, keys, node_end, depth, np.int64(0), n)
    if not meet(worker):
        return
    start = stop = np.int64(0)
    while stop < n and (stop + node_end[stop]) * worker.size // 2 < n * (worker.rank + 1):
        if (stop + node_end[stop]) * worker.size // 2 < n * worker.rank:
            start = node_end[stop]
        stop = node_end[stop]
    if meet(worker):
        _split_until(np.int64(LANES), X, order, keys, node_end, depth, start, stop)
