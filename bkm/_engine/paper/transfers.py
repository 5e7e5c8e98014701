"""Hartigan's single-point transfers, which escape many fixed points of Lloyd's algorithm.

Taking a point of weight w out of a cluster of weight W saves w W / (W - w) times its squared
distance to the mean, and adding it costs w W / (W + w) times that, because the means move too.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import (
    LANES,
    Vector,
    Worker,
    aligned,
    bits,
    count_bits,
    filled,
    inlined,
    lane_max,
    lane_of,
    load,
    out_of_time,
    pop_lane,
    store,
    subroutine,
    take,
    where,
)
from bkm._engine.paper.assignment import Assignment, summarize
from bkm._engine.paper.boxes import blocks_within, shortlist_within
from bkm._engine.paper.centers import Centers, cluster_mean, cluster_weight, count_member
from bkm._engine.paper.points import Points
from bkm._engine.rows import to_lanes

#: A transfer must gain this share of what it saves, so that rounding cannot undo and redo it.
_MARGIN = 1e-9


class Scratch(NamedTuple):
    """Scratch space for the vector test that picks the points worth a closer look."""

    mass: np.ndarray  #: (slots,), each cluster's weight
    savings: np.ndarray  #: (16, 16), for one group: what each point's leaving saves, per weight
    work: np.ndarray  #: (1,), how often a block was compared with a centre so far


def scratch_for(points: Points, centers: Centers) -> Scratch:
    dtype = points.rows.dtype
    return Scratch(np.zeros(len(centers.size), dtype), aligned((LANES, LANES), dtype), np.zeros(1))


@inlined
def _change(centers: Centers, center: int, rows: np.ndarray, row: int, weight: float) -> float:
    """Per unit of weight, how much a cluster's SSE changes by a point (negative: leaving)."""
    distance = 0.0
    for axis in range(rows.shape[1]):
        difference = rows[row, axis] - cluster_mean(centers, center, axis)
        distance += difference * difference
    total = cluster_weight(centers, center)
    return distance * total / (total + weight)


@subroutine
def _try_transfer(
    points: Points, assignment: Assignment, centers: Centers, row: int, target: int
) -> bool:
    """Transfer a point if that gains with the clusters as they are now."""
    at = (row // LANES, row % LANES)
    source, weight = assignment.label[at], np.float64(points.weight[at])
    if centers.size[source] == 1:
        return False
    saving = _change(centers, source, points.rows, row, -weight)
    cost = _change(centers, target, points.rows, row, weight)
    if not cost < saving * (1 - _MARGIN):
        return False
    count_member(centers, source, points.rows, row, -weight)
    count_member(centers, target, points.rows, row, weight)
    assignment.label[at] = assignment.counted[at] = target
    return True


@inlined
def _list_savings(points: Points, assignment: Assignment, scratch: Scratch, group: int) -> Vector:
    """Fill in `savings` for a group's unchecked blocks; return each one's largest, else -1."""
    largest, blocks = filled(scratch.savings, -1), assignment.unchecked[group]
    while blocks:
        lane, blocks = pop_lane(blocks)
        block = group * LANES + lane
        mass, weight = take(scratch.mass, load(assignment.label, block)), load(points.weight, block)
        saving = load(assignment.distance, block) * (mass / (mass - weight))
        saving = where((mass > weight) & (weight > 0), saving, 0)
        store(scratch.savings, lane, saving)
        largest = where(1 << lane, lane_max(saving), largest)
    return largest


@inlined
def _transfer_to(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    scratch: Scratch,
    block: int,
    target: int,
) -> bool:
    """Transfer the points of a block that gain by going to the target; tell if any did."""
    mass, changed = scratch.mass[target], False
    distance = to_lanes(points.coords, block, centers.position, target)
    limit = load(scratch.savings, block % LANES) * (load(points.weight, block) + mass)
    gaining = bits((distance * mass < limit) & (load(assignment.label, block) != target))
    while gaining:
        lane, gaining = pop_lane(gaining)
        if _try_transfer(points, assignment, centers, block * LANES + lane, target):
            assignment.distance[block, lane] = lane_of(distance, lane)
            changed = True
    return changed


@subroutine
def transfer_points(
    points: Points, assignment: Assignment, centers: Centers, scratch: Scratch, worker: Worker
) -> None:
    """Make gaining transfers in the unchecked blocks. Clusters must be counted and not empty."""
    for center in range(len(scratch.mass)):
        scratch.mass[center] = cluster_weight(centers, center)
    for group in range(len(assignment.unchecked)):
        if assignment.unchecked[group] == 0 or out_of_time(worker):
            continue
        reach, changed = _list_savings(points, assignment, scratch, group), 0
        # Joining costs at least half the squared distance, unless the point outweighs the cluster.
        for i in range(shortlist_within(points, group, reach * 2, centers.lanes, worker)):
            target = worker.shortlist[i]
            scaled = reach * min(2, 1 + 1 / scratch.mass[target])  # No weight is above 1.
            blocks = blocks_within(points, group, scaled, centers.position, target)
            scratch.work[0] += count_bits(blocks)
            while blocks:
                lane, blocks = pop_lane(blocks)
                block = group * LANES + lane
                changed |= _transfer_to(points, assignment, centers, scratch, block, target) << lane
        assignment.unchecked[group] = 0
        summarize(points, assignment, group, changed)
