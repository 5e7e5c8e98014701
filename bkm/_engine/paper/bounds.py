"""Lloyd's assignment step for data that boxes cannot prune: two bounds per point (Hamerly, 2010).

A point keeps its label while `upper`, on the distance to its own centre, stays below `lower`, on
the distance to every other. Otherwise it is compared with the centres that moved and, if that
settles nothing, with all. Both searches run in the copy. What is too close to call there is
decided in the data's own precision.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import (
    ALL_LANES,
    LANES,
    Worker,
    aligned,
    append_lanes,
    bits,
    claim,
    inlined,
    lane_of,
    load,
    minimum,
    pop_lane,
    put,
    store,
    subroutine,
    take,
    where,
)
from bkm._engine.paper.assignment import NOBODY, Assignment, summarize
from bkm._engine.paper.centers import Centers, is_occupied
from bkm._engine.paper.distances import between_rows, nearest_lane
from bkm._engine.paper.float32_copy import (
    EPSILON,
    Float32Copy,
    at_least,
    at_most,
    copy_of,
    two_nearest,
)
from bkm._engine.paper.points import Points

#: Bounds are pushed outwards by these factors, which outweigh the rounding of their update.
_UP, _DOWN = 1 + 2 * EPSILON, 1 - 2 * EPSILON
#: Suspects are collected up to this number, so that few vectors are only partly filled.
_BATCH = 1024
#: Up to this share of the centres, trying the moved ones first pays.
_FEW_MOVED = 0.6


class Bounds(NamedTuple):
    """Between Lloyd runs `Assignment.distance` is exact; during one, only the labels are."""

    copy: Float32Copy
    upper: np.ndarray  #: (blocks, 16), in the copy's units
    lower: np.ndarray
    #: (blocks, 16), second-least minus least squared distance, at the last search of all centres.
    gap: np.ndarray
    drifted: np.ndarray  #: (blocks,), the lanes whose `Assignment.distance` is out of date
    suspects: np.ndarray  #: (threads, _BATCH + 272), scratch: the rows in doubt
    occupied: np.ndarray  #: (threads, slots), scratch: the slots that hold a centre


def bounds_for(points: Points, assignment: Assignment, centers: Centers, threads: int) -> Bounds:
    """Bounds that know nothing yet, so that the next step searches for every point."""
    shape = points.weight.shape
    assignment.distance[points.weight == 0] = 0  # Spare lanes are not followed from here on.
    assignment.label[points.blocks :] = 0  # Their shifts are looked up all the same.
    return Bounds(
        copy_of(points, centers, threads),
        upper=aligned(shape, np.float32, np.inf),
        lower=aligned(shape, np.float32, 0),
        gap=aligned(shape, points.weight.dtype, 0),
        drifted=np.zeros(len(points.weight), np.int64),
        suspects=np.zeros((threads, _BATCH + LANES * LANES + LANES), np.int32),
        occupied=np.zeros((threads, len(centers.size)), np.int32),
    )


@inlined
def _loosen(assignment: Assignment, block: int, bounds: Bounds) -> int:
    """Widen a block's bounds by the shifts, and return the lanes they no longer vouch for.

    Those keep their old `lower`, which still holds for the centres that stood still.
    """
    shift = take(bounds.copy.shift, load(assignment.label, block))
    upper, lower = load(bounds.upper, block), load(bounds.lower, block)
    upper = where(shift > 0, (upper + shift) * _UP, upper)
    loosened = (lower - bounds.copy.shift[-1]) * _DOWN
    safe = upper < loosened
    store(bounds.upper, block, upper)
    store(bounds.lower, block, where(safe, loosened, lower))
    bounds.drifted[block] |= bits(shift > 0)
    return ~bits(safe)


@inlined
def _pad(suspects: np.ndarray, count: int) -> None:
    """Fill the last vector of a list with repeats of its last entry."""
    for i in range(count, -(-count // LANES) * LANES):
        suspects[i] = suspects[count - 1]


@subroutine
def _clear_by_moves(
    label: np.ndarray, moved: np.ndarray, bounds: Bounds, count: int, rank: int
) -> int:
    """Compare the suspects with the moved centres; keep and count those still in doubt."""
    copy, suspects = bounds.copy, bounds.suspects[rank]
    _pad(suspects, count)
    left = 0
    for first in range(0, count, LANES):
        rows = load(suspects, first // LANES)
        nearest, least, second = two_nearest(copy, rows, moved, rank)
        is_own, slack = nearest == take(label, rows), take(copy.slack, rows)
        upper = where(is_own, at_most(copy, least, slack), take(bounds.upper, rows))
        lower = at_least(copy, where(is_own, second, least), slack)
        lower = minimum(lower, take(bounds.lower, rows))
        put(bounds.upper, rows, upper)
        put(bounds.lower, rows, lower)
        doubtful = ~bits(upper < lower) & (1 << min(LANES, count - first)) - 1
        while doubtful:
            lane, doubtful = pop_lane(doubtful)
            suspects[left] = suspects[first + lane]
            left += 1
    return left


@subroutine
def _decide_exactly(
    rows: np.ndarray, assignment: Assignment, lanes: np.ndarray, bounds: Bounds, row: int
) -> None:
    """Find a row's two nearest centres in the data's precision, and leave it a suspect."""
    center, least = nearest_lane(lanes, rows, row, np.int64(NOBODY))
    gap = nearest_lane(lanes, rows, row, center)[1] - least
    bounds.gap[row // LANES, row % LANES] = gap * bounds.copy.scale * bounds.copy.scale
    bounds.lower[row // LANES, row % LANES] = 0
    _relabel(assignment, bounds, row, center)


@inlined
def _relabel(assignment: Assignment, bounds: Bounds, row: int, center: int) -> None:
    block = row // LANES
    assignment.label[block, row % LANES] = center
    assignment.uncounted[block // LANES] |= 1 << block % LANES
    bounds.drifted[block] |= 1 << row % LANES


@subroutine
def _search(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    occupied: np.ndarray,
    bounds: Bounds,
    count: int,
    rank: int,
) -> None:
    """Compare the suspects with all centres."""
    copy, suspects = bounds.copy, bounds.suspects[rank]
    _pad(suspects, count)
    for first in range(0, count, LANES):
        rows = load(suspects, first // LANES)
        nearest, least, second = two_nearest(copy, rows, occupied, rank)
        slack = take(copy.slack, rows)
        upper, lower = at_most(copy, least, slack), at_least(copy, second, slack)
        put(bounds.upper, rows, upper)
        put(bounds.lower, rows, lower)
        put(bounds.gap, rows, second - least)
        clear = bits(upper < lower)
        pending = (~clear | bits(nearest != take(assignment.label, rows))) & ALL_LANES
        while pending:
            lane, pending = pop_lane(pending)
            row = np.int64(suspects[first + lane])
            if clear >> lane & 1:
                _relabel(assignment, bounds, row, lane_of(nearest, lane))
            else:
                _decide_exactly(points.rows, assignment, centers.lanes, bounds, row)


@subroutine
def reassign_by_bounds(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    moved: np.ndarray,
    bounds: Bounds,
    worker: Worker,
) -> None:
    """Give the points this thread claims their nearest centre, after the sketched moves.

    Without any, every point is searched for, which brings `gap` up to date.
    """
    suspects, occupied = bounds.suspects[worker.rank], bounds.occupied[worker.rank]
    k = 0
    for center in range(len(occupied)):
        occupied[k] = center
        k += is_occupied(centers, center)
    count, groups = np.int64(0), len(points.low)
    for group in range(groups):
        if claim(worker, group):
            for block in range(group * LANES, (group + 1) * LANES):
                lanes = bits(load(points.weight, block) > 0)
                if len(moved):
                    lanes &= _loosen(assignment, block, bounds)
                count = append_lanes(suspects, count, lanes, block * LANES)
        if count >= _BATCH or group == groups - 1:
            if 0 < len(moved) <= _FEW_MOVED * k:
                count = _clear_by_moves(assignment.label, moved, bounds, count, worker.rank)
            _search(points, assignment, centers, occupied[:k], bounds, count, worker.rank)
            count = np.int64(0)


@subroutine
def measure_drifted(
    points: Points, assignment: Assignment, centers: Centers, bounds: Bounds, worker: Worker
) -> None:
    """Make `Assignment.distance` exact again for the points this thread claims."""
    for group in range(len(points.low)):
        if not claim(worker, group):
            continue
        blocks = 0
        for block in range(group * LANES, (group + 1) * LANES):
            lanes = bounds.drifted[block] & bits(load(points.weight, block) > 0)
            bounds.drifted[block] = 0
            blocks |= (lanes != 0) << block % LANES
            while lanes:
                lane, lanes = pop_lane(lanes)
                assignment.distance[block, lane] = between_rows(
                    points.rows,
                    block * LANES + lane,
                    centers.position,
                    assignment.label[block, lane],
                )
        summarize(points, assignment, group, blocks)
