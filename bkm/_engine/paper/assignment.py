"""Which centre each point belongs to, and how far away it is."""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import (
    LANES,
    aligned,
    bits,
    inlined,
    lane_max,
    lane_sum,
    load,
    minimum,
    pop_lane,
    store,
    subroutine,
    where,
)
from bkm._engine.paper.centers import Centers, count_member
from bkm._engine.paper.points import Points
from bkm._engine.rows import to_lanes

NOBODY = -1


class Assignment(NamedTuple):
    """A set of a group's blocks is an integer with a bit per block."""

    label: np.ndarray  #: (blocks, 16)
    distance: np.ndarray  #: (blocks, 16), squared
    reach: np.ndarray  #: (groups, 16), each block's largest distance; -1 for a spare block
    error: np.ndarray  #: (groups, 16), each block's weighted sum of distances
    counted: np.ndarray  #: (blocks, 16), the cluster whose sums hold the point
    uncounted: np.ndarray  #: (groups,), the blocks in which `label` and `counted` differ
    touched: np.ndarray  #: (groups,), the blocks written to since a checkpoint
    unchecked: np.ndarray  #: (groups,), those written to since the last look for transfers


def unassigned(points: Points) -> Assignment:
    shape, dtype, groups = points.weight.shape, points.weight.dtype, len(points.low)
    reach = aligned((groups, LANES), dtype, np.inf)
    reach.ravel()[points.blocks :] = -1
    label = aligned(shape, np.int32, 0)
    label[points.blocks :] = NOBODY  # Or a centre would take the spare blocks for its members.
    return Assignment(
        label=label,
        distance=aligned(shape, dtype, np.inf),
        reach=reach,
        error=aligned((groups, LANES), dtype, 0),
        counted=aligned(shape, np.int32, NOBODY),
        uncounted=np.zeros(groups, np.int64),
        touched=np.zeros(groups, np.int64),
        unchecked=np.zeros(groups, np.int64),
    )


@inlined
def offer(
    points: Points,
    assignment: Assignment,
    group: int,
    blocks: int,
    rows: np.ndarray,
    row: int,
    center: int,
) -> None:
    """Let the points of these blocks go over to the centre at `rows[row]` if it is nearer."""
    while blocks:
        lane, blocks = pop_lane(blocks)
        block = group * LANES + lane
        distance = to_lanes(points.coords, block, rows, row)
        known = load(assignment.distance, block)
        store(
            assignment.label, block, where(distance < known, center, load(assignment.label, block))
        )
        store(assignment.distance, block, minimum(distance, known))


@inlined
def _include(sets: np.ndarray, group: int, blocks: int) -> None:
    if blocks & ~sets[group]:  # A needless write would take the cache line from other threads.
        sets[group] |= blocks


@inlined
def summarize(points: Points, assignment: Assignment, group: int, blocks: int) -> None:
    """Bring what is kept per block up to date with its points."""
    _include(assignment.touched, group, blocks)
    _include(assignment.unchecked, group, blocks)
    uncounted = 0
    while blocks:
        lane, blocks = pop_lane(blocks)
        block = group * LANES + lane
        distance = load(assignment.distance, block)
        assignment.reach[group, lane] = lane_max(distance)
        assignment.error[group, lane] = lane_sum(distance * load(points.weight, block))
        changed = bits(load(assignment.label, block) != load(assignment.counted, block))
        uncounted |= (changed != 0) << lane
    _include(assignment.uncounted, group, uncounted)


@subroutine
def recount(points: Points, assignment: Assignment, centers: Centers) -> None:
    """Move the points that changed label between the clusters' sums, always in one order."""
    for group in range(len(assignment.uncounted)):
        blocks = assignment.uncounted[group]
        if blocks:
            assignment.uncounted[group] = 0
        while blocks:
            block, blocks = pop_lane(blocks)
            block += group * LANES
            label = load(assignment.label, block)
            real = load(points.weight, block) > 0
            changed = bits((label != load(assignment.counted, block)) & real)
            while changed:
                lane, changed = pop_lane(changed)
                row, weight = block * LANES + lane, np.float64(points.weight[block, lane])
                if assignment.counted[block, lane] != NOBODY:
                    count_member(
                        centers, assignment.counted[block, lane], points.rows, row, -weight
                    )
                count_member(centers, assignment.label[block, lane], points.rows, row, weight)
            store(assignment.counted, block, label)


@subroutine
def total_error(error: np.ndarray) -> float:
    """The SSE, from `Assignment.error`."""
    total = 0.0
    for group in range(len(error)):
        total += lane_sum(load(error, group))
    return total


@subroutine
def row_by_error(weight: np.ndarray, distance: np.ndarray, error: np.ndarray, draw: float) -> int:
    """Turn a uniform draw into a row, with a chance in proportion to its error.

    It descends through groups, blocks and lanes. Should rounding carry the target past the end
    of one, the last entry with an error is taken.
    """
    target = draw * total_error(error)
    group = 0
    for candidate in range(len(error)):
        share = lane_sum(load(error, candidate))
        group = candidate if share > 0 else group
        if target < share:
            break
        target -= share
    block = group * LANES
    for lane in range(LANES):
        block = group * LANES + lane if error[group, lane] > 0 else block
        if target < error[group, lane]:
            break
        target -= error[group, lane]
    row = block * LANES
    for lane in range(LANES):
        share = weight[block, lane] * distance[block, lane]
        row = block * LANES + lane if share > 0 else row
        if target < share:
            break
        target -= share
    return row


@inlined
def farthest_row(assignment: Assignment) -> int:
    """The row farthest from its centre, or NOBODY if every point lies on one."""
    row, largest = NOBODY, 0.0
    for group in range(len(assignment.reach)):
        reach = load(assignment.reach, group)
        if lane_max(reach) > largest:
            largest = lane_max(reach)
            block = group * LANES + pop_lane(bits(reach == largest))[0]
            row = block * LANES + pop_lane(bits(load(assignment.distance, block) == largest))[0]
    return row
