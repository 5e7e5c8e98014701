"""Lloyd's assignment step, pruned by the boxes of groups and blocks."""

import numpy as np

from bkm._engine.jit import (
    LANES,
    Vector,
    Worker,
    bits,
    claim,
    count_bits,
    inlined,
    kernel,
    lane_max,
    lane_min,
    load,
    minimum,
    pop_lane,
    store,
    subroutine,
    where,
)
from bkm._engine.paper.assignment import Assignment, offer, summarize
from bkm._engine.paper.centers import Centers, Moves, is_occupied
from bkm._engine.paper.distances import box_to_lanes, boxes_to_point
from bkm._engine.paper.points import Points


@inlined
def blocks_within(
    points: Points, group: int, reach: Vector, position: np.ndarray, center: int
) -> int:
    """The blocks of a group whose box is nearer to the centre than their entry of `reach`."""
    return bits(
        boxes_to_point(points.low, points.high, group, position, center, points.axes) < reach
    )


@inlined
def shortlist_within(
    points: Points, group: int, reach: Vector, lanes: np.ndarray, worker: Worker
) -> int:
    """List the centres that may be within reach of a block, and count them.

    A negative reach leaves its block out.
    """
    included = reach > -1
    for axis in points.axes:
        low, high = load(points.low, (group, axis)), load(points.high, (group, axis))
        worker.box[0, 0, axis] = lane_min(where(included, low, np.inf))
        worker.box[1, 0, axis] = lane_max(where(included, high, -np.inf))
    farthest = lane_max(reach)
    count = 0
    for chunk in range(len(lanes)):
        near = bits(box_to_lanes(worker.box, 0, lanes, chunk, points.axes) < farthest)
        while near:
            lane, near = pop_lane(near)
            worker.shortlist[count] = chunk * LANES + lane
            count += 1
    return count


@inlined
def _shortlist_moves(points: Points, group: int, reach: float, moves: Moves, worker: Worker) -> int:
    """List the moved centres that may have had points of this group or may get some."""
    count = 0
    for first in range(0, moves.length[0], LANES):
        before = box_to_lanes(points.group_box, group, moves.before, first // LANES, points.axes)
        after = box_to_lanes(points.group_box, group, moves.after, first // LANES, points.axes)
        listed = (1 << min(LANES, moves.length[0] - first)) - 1
        near = bits(minimum(before, after) <= reach) & listed
        while near:
            lane, near = pop_lane(near)
            worker.shortlist[count] = moves.center[first + lane]
            count += 1
    return count


@inlined
def _release(assignment: Assignment, group: int, center: int) -> int:
    """Forget the distances of a centre's members, and return their blocks."""
    held = 0
    for lane in range(LANES):
        held |= (bits(load(assignment.label, group * LANES + lane) == center) != 0) << lane
    blocks = held
    while blocks:
        block, blocks = pop_lane(blocks)
        block += group * LANES
        members = load(assignment.label, block) == center
        store(assignment.distance, block, where(members, np.inf, load(assignment.distance, block)))
    return held


@inlined
def _follow_moves(
    points: Points,
    assignment: Assignment,
    group: int,
    position: np.ndarray,
    moves: Moves,
    count: int,
    worker: Worker,
) -> int:
    """Give the members of moved centres a valid distance again; return the blocks in doubt."""
    reach = load(assignment.reach, group)
    released = attracted = 0
    for i in range(count):
        center = worker.shortlist[i]
        worker.offered[center] = _release(assignment, group, center)
        released |= worker.offered[center]
        attracted |= blocks_within(points, group, reach, position, center)
    for i in range(count):
        center = worker.shortlist[i]
        heir = np.int64(moves.heir[center])
        offer(points, assignment, group, worker.offered[center], position, heir, heir)
    blocks = released
    while blocks:
        lane, blocks = pop_lane(blocks)
        assignment.reach[group, lane] = lane_max(load(assignment.distance, group * LANES + lane))
    return released | attracted


@subroutine
def reassign(
    points: Points, assignment: Assignment, centers: Centers, moves: Moves, worker: Worker
) -> None:
    """Give the points this thread claims their nearest centre, after the listed moves."""
    position = centers.position
    for group in range(len(points.low)):
        if not claim(worker, group):
            continue
        farthest = lane_max(load(assignment.reach, group))
        count = _shortlist_moves(points, group, farthest, moves, worker)
        if count == 0:
            continue
        doubtful = _follow_moves(points, assignment, group, position, moves, count, worker)
        if doubtful == 0:
            continue
        reach = where(doubtful, load(assignment.reach, group), -1)
        for i in range(shortlist_within(points, group, reach, centers.lanes, worker)):
            center = worker.shortlist[i]
            blocks = blocks_within(points, group, reach, position, center)
            offer(
                points,
                assignment,
                group,
                blocks & ~worker.offered[center],
                position,
                center,
                center,
            )
        for i in range(moves.length[0]):
            worker.offered[moves.center[i]] = 0
        summarize(points, assignment, group, doubtful)


@kernel
def unpruned_share(points: Points, assignment: Assignment, centers: Centers) -> float:
    """Of the pairs of a block and a centre, in a sample of groups, the share that boxes keep."""
    kept = pairs = 0
    for group in range(0, len(points.low), len(points.low) // 8 + 1):
        reach = load(assignment.reach, group)
        for center in range(len(centers.size)):
            if is_occupied(centers, center):
                kept += count_bits(blocks_within(points, group, reach, centers.position, center))
                pairs += count_bits(bits(reach > -1))
    return kept / pairs
