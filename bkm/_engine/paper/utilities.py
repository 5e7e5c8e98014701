"""What each centre costs and what it is worth: the paper's error and utility."""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import (
    ALL_LANES,
    LANES,
    LOSSES,
    Worker,
    aborted,
    aligned,
    bits,
    by_path,
    claim,
    close_job,
    inlined,
    lane_max,
    lane_sum,
    load,
    minimum,
    open_job,
    pop_lane,
    store,
    subroutine,
    where,
)
from bkm._engine.paper.assignment import Assignment
from bkm._engine.paper.bounds import Bounds, reassign_by_bounds
from bkm._engine.paper.boxes import blocks_within, shortlist_within
from bkm._engine.paper.centers import Centers, is_occupied, nearest_other
from bkm._engine.paper.points import Points
from bkm._engine.rows import to_lanes


class Scores(NamedTuple):
    value: np.ndarray  #: (slots,), each centre's error or utility, whichever was computed last
    neighbor: np.ndarray  #: (slots,), each centre's nearest other
    loss: np.ndarray  #: (blocks, 16), scratch: what each point would lose without its centre


def scores_for(points: Points, centers: Centers, bounds: Bounds | None = None) -> Scores:
    slots = len(centers.size)
    loss = aligned(points.weight.shape, points.weight.dtype) if bounds is None else bounds.gap
    return Scores(np.empty(slots), np.empty(slots, np.int64), loss)


@subroutine
def sum_by_cluster(
    weight: np.ndarray, label: np.ndarray, values: np.ndarray, totals: np.ndarray
) -> None:
    """Add up the points' weighted values per cluster."""
    for center in range(len(totals)):
        totals[center] = 0
    for block in range(len(label)):
        terms = load(weight, block) * load(values, block)
        left = bits(load(weight, block) > 0)
        while left:
            center = label[block, pop_lane(left)[0]]
            members = load(label, block) == center
            totals[center] += lane_sum(where(members, terms, 0))
            left &= ~bits(members)


@inlined
def centroid_errors(points: Points, assignment: Assignment, errors: np.ndarray) -> None:
    """Each centre's error: the squared distances of its members, added up (equation 4)."""
    sum_by_cluster(points.weight, assignment.label, assignment.distance, errors)


@inlined
def _offer_second(
    points: Points,
    label: np.ndarray,
    block: int,
    position: np.ndarray,
    center: int,
    second: np.ndarray,
) -> None:
    distance = to_lanes(points.coords, block, position, center)
    distance = where(load(label, block) == center, np.inf, distance)
    store(second, block, minimum(distance, load(second, block)))


@inlined
def _second_distances(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    group: int,
    neighbor: np.ndarray,
    second: np.ndarray,
    worker: Worker,
) -> None:
    """Each point's squared distance to its second-nearest centre."""
    label, position = assignment.label, centers.position
    reach = load(assignment.reach, group)
    blocks = bits(reach > -1)
    while blocks:
        lane, blocks = pop_lane(blocks)
        block = group * LANES + lane
        # The neighbours of its own centres bound how far a block has to look.
        store(second, block, np.inf)
        left = ALL_LANES
        while left:
            center = label[block, pop_lane(left)[0]]
            members = bits(load(label, block) == center)
            worker.offered[center] |= (members == ALL_LANES) << lane  # It is nobody's second.
            if not worker.offered[neighbor[center]] >> lane & 1:
                worker.offered[neighbor[center]] |= 1 << lane
                _offer_second(points, label, block, position, neighbor[center], second)
            left &= ~members
        reach = where(1 << lane, lane_max(load(second, block)), reach)
    for i in range(shortlist_within(points, group, reach, centers.lanes, worker)):
        center = worker.shortlist[i]
        blocks = blocks_within(points, group, reach, position, center) & ~worker.offered[center]
        while blocks:
            lane, blocks = pop_lane(blocks)
            _offer_second(points, label, group * LANES + lane, position, center, second)
    for center in range(len(neighbor)):
        worker.offered[center] = 0


def _losses_by_boxes(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    bounds: None,
    scores: Scores,
    worker: Worker,
) -> None:
    _, neighbor, loss = scores
    for group in range(len(points.low)):
        if claim(worker, group):
            _second_distances(points, assignment, centers, group, neighbor, loss, worker)
            for block in range(group * LANES, (group + 1) * LANES):
                store(loss, block, load(loss, block) - load(assignment.distance, block))


def _losses_by_bounds(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    bounds: Bounds,
    scores: Scores,
    worker: Worker,
) -> None:
    """They go to `bounds.gap`, which is `scores.loss`. Its units change no ranking."""
    reassign_by_bounds(points, assignment, centers, bounds.occupied[0, :0], bounds, worker)


#: What each point that this thread claims would lose by going to its second-nearest centre.
losses = by_path(_losses_by_boxes, _losses_by_bounds)


@subroutine
def utilities(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    bounds: Bounds | None,
    scores: Scores,
    worker: Worker,
) -> bool:
    """Each centre's utility: by how much the SSE would rise without it (equation 9).

    Its nearest neighbour is found too. False means aborted.
    """
    for center in range(len(scores.neighbor)):
        if is_occupied(centers, center) and not aborted(worker):
            scores.neighbor[center] = nearest_other(centers, center)
    if aborted(worker):
        return False
    open_job(worker, LOSSES)
    losses(points, assignment, centers, bounds, scores, worker)
    if not close_job(worker):
        return False
    sum_by_cluster(points.weight, assignment.label, scores.loss, scores.value)
    return True
