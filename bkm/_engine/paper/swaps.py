"""The refinement's step: move one centre, descend to a local optimum, and keep or undo."""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import LANES, Worker, inlined, kernel, out_of_time, subroutine, uniform
from bkm._engine.paper.assignment import Assignment, recount, row_by_error, total_error
from bkm._engine.paper.boxes import reassign
from bkm._engine.paper.centers import (
    Centers,
    Moves,
    cluster_weight,
    move_to_means,
    place,
    remove,
    vacant_slot,
)
from bkm._engine.paper.checkpoint import Checkpoint, copy_array, keep, undo
from bkm._engine.paper.distances import nearest_lane
from bkm._engine.paper.lloyd import revive_one
from bkm._engine.paper.points import Points
from bkm._engine.paper.transfers import Scratch, transfer_points

#: The share of swaps that move one of the two centres nearest to the new spot.
_LOCAL_SHARE = 0.5
#: The others move the cheapest to merge, of up to this many centres.
_TOURNAMENT = 8
#: A descent ends once this many times its last gain would not do.
_PATIENCE = 5.0


class SwapState(NamedTuple):
    scratch: Scratch
    checkpoint: Checkpoint
    stream: np.ndarray
    best: np.ndarray  #: (slots, d), the best centres so far
    least_error: np.ndarray  #: (1,), their SSE
    margin: float  #: a smaller share of the SSE may be only rounding


@subroutine
def _descend(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    moves: Moves,
    search: SwapState,
    goal: float,
    worker: Worker,
) -> float:
    """Alternate Lloyd steps and transfers until both rest; return the SSE, or inf on giving up."""
    previous = np.inf
    while True:
        reassign(points, assignment, centers, moves, worker)
        moves.length[0] = 0
        error = total_error(assignment.error)
        if out_of_time(worker) or error - goal > _PATIENCE * (previous - error):
            return np.inf
        recount(points, assignment, centers)
        if error >= previous:  # Only rounding is left.
            return error
        if not revive_one(points, assignment, centers, moves, None, worker):
            transfer_points(points, assignment, centers, search.scratch, worker)
            move_to_means(centers, moves)
        if moves.length[0] == 0:
            return error
        previous = error


@inlined
def _merge_cost(centers: Centers, center: int) -> float:
    """The rise in SSE if a cluster joined its nearest neighbour (Ward's criterion)."""
    other, distance = nearest_lane(centers.lanes, centers.position, center, center)
    own, theirs = cluster_weight(centers, center), cluster_weight(centers, other)
    return distance * own * theirs / (own + theirs)


@inlined
def _choose_center(
    points: Points, assignment: Assignment, centers: Centers, stream: np.ndarray, row: int
) -> int:
    """The centre that is to move to this row."""
    chosen = assignment.label[row // LANES, row % LANES]
    draw = uniform(stream)
    if draw < _LOCAL_SHARE / 2:
        return chosen
    if draw < _LOCAL_SHARE:
        return nearest_lane(centers.lanes, points.rows, row, chosen)[0]
    vacant, least = vacant_slot(centers), np.inf
    for _ in range(1 + int(uniform(stream) * _TOURNAMENT)):
        center = int(uniform(stream) * (len(centers.size) - 1))
        center += center >= vacant
        cost = _merge_cost(centers, center)
        if cost < least:
            chosen, least = center, cost
    return chosen


@kernel
def try_swaps(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    moves: Moves,
    search: SwapState,
    swaps: int,
    temperature: float,
    work_limit: float,
    worker: Worker,
) -> None:
    """Make swaps. One that raises the SSE by r is kept with chance `exp(-r / temperature)`.

    Centres that were just added take the place of the first swap.
    """
    for _ in range(swaps):
        goal = np.inf
        if moves.length[0] == 0:
            if search.scratch.work[0] > work_limit or out_of_time(worker):
                return
            goal = total_error(assignment.error) - temperature * np.log(1 - uniform(search.stream))
            draw = uniform(search.stream)
            row = row_by_error(points.weight, assignment.distance, assignment.error, draw)
            leaving = _choose_center(points, assignment, centers, search.stream, row)
            place(centers, moves, vacant_slot(centers), points.rows, row)
            remove(centers, moves, leaving)
        error = _descend(points, assignment, centers, moves, search, goal, worker)
        if error < goal:
            keep(assignment, centers, search.checkpoint)
            if error < search.least_error[0] * (1 - search.margin):
                search.least_error[0] = error
                copy_array(centers.position, search.best)
        else:
            undo(assignment, centers, search.checkpoint)
