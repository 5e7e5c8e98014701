"""Lloyd's algorithm on a kept state: only what the last moves can have changed is redone."""

from .barrier import OUT_OF_TIME, VERDICT, Worker, meet, read_signal
from .boxes import reassign
from .centers import Centers, Moves, is_occupied, move_to_means, place
from .jit import inlined, kernel
from .partition import NOBODY, Partition, farthest_row, recount
from .points import Points


@inlined
def _revive_one(points: Points, partition: Partition, centers: Centers, moves: Moves) -> bool:
    """Move a centre without members to the worst-served point, as scikit-learn does."""
    for center in range(len(centers.size)):
        if centers.size[center] == 0 and is_occupied(centers, center):
            row = farthest_row(partition)
            if row != NOBODY:
                place(centers, moves, center, points.rows, row)
            return row != NOBODY
    return False


@kernel
def lloyd(
    points: Points,
    partition: Partition,
    centers: Centers,
    moves: Moves,
    max_iter: int,
    tolerance: float,
    worker: Worker,
) -> int:
    """Iterate until the squared shifts add up to `tolerance` at most; return the iterations.

    However it stops, every point is left with its nearest centre.
    """
    iterations, converged = 0, False
    while True:
        reassign(points, partition, centers, moves, worker)
        if not meet(worker):
            break
        if worker.rank == 0:
            moves.count[0] = 0
            recount(points, partition, centers)
            finished = converged or iterations == max_iter
            if _revive_one(points, partition, centers, moves):
                converged = False
            elif not finished and not read_signal(worker.signals, OUT_OF_TIME):
                converged = move_to_means(centers, moves) <= tolerance
                iterations += 1
            worker.signals[VERDICT] = moves.count[0]
        if not meet(worker) or worker.signals[VERDICT] == 0:
            break
    return iterations
