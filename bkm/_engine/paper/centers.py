"""The centres: where they are, what their clusters add up to, and which have just moved."""

from typing import Any, NamedTuple

import numpy as np

from bkm._engine.jit import LANES, aligned, inlined, kernel, subroutine, vectorized
from bkm._engine.paper.distances import nearest_lane
from bkm._engine.rows import two_sum


class Centers(NamedTuple):
    """A fixed number of slots. A vacant one lies at infinity, so no search has to know of it."""

    position: np.ndarray  #: (slots, d)
    lanes: np.ndarray  #: (slots / 16, d, 16), the same with a lane per centre
    #: (slots, 2, d + 1): the members' weighted coordinates and, last, their weight, each as a
    #: rounded sum and its rounding error. Members come and go without leaving a residue.
    sums: np.ndarray
    size: np.ndarray  #: (slots,), the number of members
    off_mean: np.ndarray  #: (slots,), whether the centre may not be its members' mean


class Moves(NamedTuple):
    """The centres that the points have yet to hear of. Each is listed once at most."""

    length: np.ndarray  #: (1,)
    center: np.ndarray  #: (slots,)
    heir: np.ndarray  #: (slots,), by centre: where its members look first; itself unless removed
    before: np.ndarray  #: (slots / 16, d, 16), with a lane per move
    after: np.ndarray


def vacant_centers(slots: int, d: int, dtype: Any) -> tuple[Centers, Moves]:
    lanes = aligned((3, -(-slots // LANES), d, LANES), dtype, np.inf)
    centers = Centers(
        position=np.full((slots, d), np.inf, dtype),
        lanes=lanes[0],
        sums=np.zeros((slots, 2, d + 1)),
        size=np.zeros(slots, np.int64),
        off_mean=np.zeros(slots, np.bool_),
    )
    center, heir = np.zeros(slots, np.int32), np.zeros(slots, np.int32)
    return centers, Moves(np.zeros(1, np.int64), center, heir, before=lanes[1], after=lanes[2])


@inlined
def is_occupied(centers: Centers, center: int) -> bool:
    return centers.position[center, 0] < np.inf


@inlined
def announce(centers: Centers, moves: Moves, center: int, heir: int) -> None:
    """Record that `position[center]` has been changed."""
    move = moves.length[0]
    moves.length[0] += 1
    moves.center[move] = center
    moves.heir[center] = heir
    centers.off_mean[center] = True
    for axis in range(centers.position.shape[1]):
        now = centers.position[center, axis]
        before = centers.lanes[center // LANES, axis, center % LANES]
        centers.lanes[center // LANES, axis, center % LANES] = now
        moves.before[move // LANES, axis, move % LANES] = before
        moves.after[move // LANES, axis, move % LANES] = now


@subroutine
def place(centers: Centers, moves: Moves, center: int, rows: np.ndarray, row: int) -> None:
    """Put a centre at `rows[row]`."""
    for axis in range(rows.shape[1]):
        centers.position[center, axis] = rows[row, axis]
    announce(centers, moves, center, center)


@inlined
def vacant_slot(centers: Centers) -> int:
    slot = 0
    while is_occupied(centers, slot):
        slot += 1
    return slot


@kernel
def add_all(centers: Centers, moves: Moves, rows: np.ndarray) -> None:
    """Put a new centre at each row."""
    for row in range(len(rows)):
        place(centers, moves, vacant_slot(centers), rows, row)


@inlined
def nearest_other(centers: Centers, center: int) -> int:
    """The centre nearest to this one, or itself if it is alone."""
    return nearest_lane(centers.lanes, centers.position, center, center)[0]


@subroutine
def remove(centers: Centers, moves: Moves, center: int) -> None:
    """Vacate a slot. It may be filled again once the points have been reassigned."""
    heir = nearest_other(centers, center)
    for axis in range(centers.position.shape[1]):
        centers.position[center, axis] = np.inf
    announce(centers, moves, center, heir)


@vectorized()
def _accumulate(total: np.ndarray, residue: np.ndarray, point: np.ndarray, weight: float) -> None:
    d = len(point)
    for axis in range(d):
        total[axis], lost = two_sum(total[axis], weight * point[axis])
        residue[axis] += lost
    total[d], lost = two_sum(total[d], weight)
    residue[d] += lost


@inlined
def count_member(centers: Centers, center: int, rows: np.ndarray, row: int, weight: float) -> None:
    """Add a point to a cluster's sums, or take it out if the weight is negative."""
    _accumulate(centers.sums[center, 0], centers.sums[center, 1], rows[row], weight)
    centers.size[center] += 1 if weight > 0 else -1
    centers.off_mean[center] = True


@inlined
def cluster_weight(centers: Centers, center: int) -> float:
    d = centers.position.shape[1]
    return centers.sums[center, 0, d] + centers.sums[center, 1, d]


@inlined
def cluster_mean(centers: Centers, center: int, axis: int) -> float:
    total = centers.sums[center, 0, axis] + centers.sums[center, 1, axis]
    return total / cluster_weight(centers, center)


@subroutine
def move_to_means(centers: Centers, moves: Moves) -> float:
    """Lloyd's update step. Return the sum of the squared shifts."""
    total = 0.0
    for center in range(len(centers.size)):
        if not centers.off_mean[center] or centers.size[center] == 0:
            continue
        moved = False
        for axis in range(centers.position.shape[1]):
            before = centers.position[center, axis]
            centers.position[center, axis] = cluster_mean(centers, center, axis)
            shift = np.float64(centers.position[center, axis] - before)
            total += shift * shift
            moved |= shift != 0
        if moved:
            announce(centers, moves, center, center)
        centers.off_mean[center] = False
    return total
