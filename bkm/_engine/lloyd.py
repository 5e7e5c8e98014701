"""Lloyd's algorithm on a kept state: only what the last moves can have changed is redone."""

from .barrier import Worker, alone, leaders_word, meet, out_of_time
from .bounds import Bounds, measure_drifted, reassign_by_bounds
from .boxes import reassign
from .centers import Centers, Moves, is_occupied, move_to_means, place
from .jit import by_path, inlined, subroutine
from .partition import NOBODY, Partition, farthest_row, recount
from .points import Points
from .sketch import sketch_moves


@inlined
def _assign_by_boxes(
    points: Points,
    partition: Partition,
    centers: Centers,
    moves: Moves,
    bounds: None,
    worker: Worker,
) -> None:
    reassign(points, partition, centers, moves, worker)


@inlined
def _assign_by_bounds(
    points: Points,
    partition: Partition,
    centers: Centers,
    moves: Moves,
    bounds: Bounds,
    worker: Worker,
) -> None:
    if worker.rank == 0:
        sketch_moves(centers, moves, bounds.sketch)
    if meet(worker) and moves.count[0]:
        moved = moves.center[: moves.count[0]]
        reassign_by_bounds(points, partition, centers, moved, bounds, worker)


_assign = by_path(_assign_by_boxes, _assign_by_bounds)


@inlined
def revive_one(
    points: Points,
    partition: Partition,
    centers: Centers,
    moves: Moves,
    bounds: Bounds | None,
    worker: Worker,
) -> bool:
    """Move a centre without members to the worst-served point, as scikit-learn does."""
    for center in range(len(centers.size)):
        if centers.size[center] == 0 and is_occupied(centers, center):
            if bounds is not None:
                measure_drifted(points, partition, centers, bounds, alone(worker))
            row = farthest_row(partition)
            if row != NOBODY:
                place(centers, moves, center, points.rows, row)
            return row != NOBODY
    return False


@subroutine
def lloyd(
    points: Points,
    partition: Partition,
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
        _assign(points, partition, centers, moves, bounds, worker)
        if not meet(worker):
            break
        if worker.rank == 0:
            moves.count[0] = 0
            recount(points, partition, centers)
            finished = converged or iterations == max_iter
            if revivals_left and revive_one(points, partition, centers, moves, bounds, worker):
                revivals_left -= 1
                converged = False
            elif not finished and not out_of_time(worker):
                converged = move_to_means(centers, moves) <= tolerance
                iterations += 1
        if leaders_word(worker, moves.count[0]) == 0:
            break
    if bounds is not None:
        measure_drifted(points, partition, centers, bounds, worker)
    meet(worker)
    return iterations
