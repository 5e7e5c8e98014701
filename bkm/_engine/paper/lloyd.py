"""Lloyd's algorithm on a kept state: only what the last moves can have changed is redone."""

from bkm._engine.jit import (
    ASSIGN,
    MEASURE,
    Worker,
    by_path,
    close_job,
    inlined,
    open_job,
    out_of_time,
    subroutine,
)
from bkm._engine.paper.assignment import NOBODY, Assignment, farthest_row, recount
from bkm._engine.paper.bounds import Bounds, measure_drifted, reassign_by_bounds
from bkm._engine.paper.boxes import reassign
from bkm._engine.paper.centers import Centers, Moves, is_occupied, move_to_means, place
from bkm._engine.paper.float32_copy import copy_moves
from bkm._engine.paper.points import Points


def _assign_by_boxes(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    moves: Moves,
    bounds: None,
    worker: Worker,
) -> None:
    reassign(points, assignment, centers, moves, worker)


def _assign_by_bounds(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    moves: Moves,
    bounds: Bounds,
    worker: Worker,
) -> None:
    if moves.length[0]:
        moved = moves.center[: moves.length[0]]
        reassign_by_bounds(points, assignment, centers, moved, bounds, worker)


#: Give the points that this thread claims their nearest centre, after the listed moves.
assign = by_path(_assign_by_boxes, _assign_by_bounds)


@inlined
def _update_distances(
    points: Points, assignment: Assignment, centers: Centers, bounds: Bounds | None, worker: Worker
) -> None:
    if bounds is not None:
        open_job(worker, MEASURE)
        measure_drifted(points, assignment, centers, bounds, worker)
        close_job(worker)


@inlined
def revive_one(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    moves: Moves,
    bounds: Bounds | None,
    worker: Worker,
) -> bool:
    """Move a centre without members to the worst-served point, as scikit-learn does."""
    for center in range(len(centers.size)):
        if centers.size[center] == 0 and is_occupied(centers, center):
            _update_distances(points, assignment, centers, bounds, worker)
            row = farthest_row(assignment)
            if row != NOBODY:
                place(centers, moves, center, points.rows, row)
            return row != NOBODY
    return False


@subroutine
def lloyd(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    moves: Moves,
    bounds: Bounds | None,
    max_iter: int,
    tolerance: float,
    worker: Worker,
) -> int:
    """Iterate until the squared shifts add up to `tolerance` at most; return the iterations.

    However it stops, every point is left with its nearest centre.
    """
    iterations, converged = 0, False
    revivals_left = 2 * len(centers.size)  # Each lowers the SSE, unless rounding hides the gain.
    while True:
        if bounds is not None:
            copy_moves(centers, moves, bounds.copy)
        open_job(worker, ASSIGN)
        assign(points, assignment, centers, moves, bounds, worker)
        if not close_job(worker):
            return iterations
        moves.length[0] = 0
        recount(points, assignment, centers)
        if revivals_left and revive_one(points, assignment, centers, moves, bounds, worker):
            revivals_left -= 1
            converged = False
        elif not (converged or iterations == max_iter or out_of_time(worker)):
            converged = move_to_means(centers, moves) <= tolerance
            iterations += 1
        if moves.length[0] == 0:
            _update_distances(points, assignment, centers, bounds, worker)
            return iterations
