"""Order the points as the leaves of a k-d tree. The order affects speed, never exactness."""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import (
    LANES,
    TASKS_PER_SHARE,
    Team,
    Worker,
    aborted,
    claim,
    inlined,
    kernel,
    subroutine,
)

#: Larger nodes are cut at their midpoint, which follows the gaps in the data. Smaller ones are
#: cut by rank, which fills the blocks.
_SMALL_NODE = 6 * LANES
#: How many points are looked at to choose a cut.
_SAMPLE = 32
#: Below this depth midpoints are only peeling off outliers, and ranks take over.
_DEPTH_LIMIT = 48
#: Boxes are tested along the axes that took this share of the cuts. Others seldom rule much out.
_MAIN_CUTS = 0.95


class _Tree(NamedTuple):
    """A node is a stretch of `order`, and is known by where it starts."""

    order: np.ndarray
    keys: np.ndarray  #: scratch: the coordinate by which each point's node is being cut
    node_end: np.ndarray  #: 0 where no node starts
    depth: np.ndarray
    votes: np.ndarray  #: (threads, d), how many points were in the nodes cut along each axis

    def starts(self) -> np.ndarray:
        """Where the nodes start, and last the number of points."""
        return (self.node_end != 0).nonzero()[0]


def sort_into_blocks(X: np.ndarray, team: Team) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return `order`, `starts` and the axes that set the blocks apart.

    Block b is `order[starts[b]:starts[b + 1]]`, 16 points at most.
    """
    n, d = X.shape
    votes = np.zeros((len(team.workers), d), np.int64)
    tree = _Tree(
        np.arange(n), np.empty(n, X.dtype), np.zeros(n + 1, np.int64), np.zeros(n, np.int8), votes
    )
    tree.node_end[0] = tree.node_end[n] = n
    # Each stage shares out the nodes that the one before has left.
    for largest in (n * 3 // 4, n // 8, LANES) if len(team.workers) > 1 else (LANES,):
        team.run(_split_nodes, X, tree, tree.starts(), max(largest, LANES))
    return tree.order, tree.starts(), _main_axes(votes)


def _main_axes(votes: np.ndarray) -> np.ndarray:
    """The fewest axes that took most of the cuts, in their own order."""
    if votes.shape[1] <= 3:
        return np.arange(votes.shape[1], dtype=np.uint32)
    totals = votes.sum(axis=0)
    ranked = np.argsort(-totals, kind="stable")
    count = 1 + np.searchsorted(totals[ranked].cumsum(), _MAIN_CUTS * totals.sum())
    return np.sort(ranked[:count]).astype(np.uint32)  # Unsigned indices need no wrap-around test.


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


@inlined
def _cut(X: np.ndarray, tree: _Tree, start: int, rank: int) -> int:
    """Split a node in two, and return the size of the first."""
    end = tree.node_end[start]
    members, keys, size = tree.order[start:end], tree.keys[start:end], end - start
    small = size <= _SMALL_NODE
    axis, middle = _widest_axis(X, members, _SAMPLE // 4 if small else _SAMPLE)
    tree.votes[rank, axis] += size
    for i in range(size):
        keys[i] = X[members[i], axis]
    if not small and tree.depth[start] < _DEPTH_LIMIT:
        cut = _partition(members, keys, np.int64(0), size, middle)
        if 0 < cut < size:
            return cut
    return _cut_by_rank(members, keys)


@kernel
def _split_nodes(
    X: np.ndarray, tree: _Tree, starts: np.ndarray, largest: int, worker: Worker
) -> None:
    """Split the nodes until none has over `largest` points."""
    for node in range(len(starts) - 1):
        if not claim(worker, node * TASKS_PER_SHARE):
            continue
        start = starts[node]
        while start < starts[node + 1] and not aborted(worker):
            end = tree.node_end[start]
            if end - start <= largest:
                start = end
                continue
            cut = start + _cut(X, tree, start, worker.rank)
            tree.node_end[start], tree.node_end[cut] = cut, end
            tree.depth[start] = tree.depth[cut] = tree.depth[start] + 1
