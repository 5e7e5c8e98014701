"""Random swap (Fränti, 2018), with the defaults of its authors' program."""

import numpy as np

from bkm._engine.runtime.jit import kernel
from bkm._engine.runtime.simd import LANES
from bkm._engine.runtime.worker import Worker
from bkm._engine.search.boxes import reassign
from bkm._engine.state.centers import Centers, Moves, move_to_means, place, remove, vacant_slot
from bkm._engine.state.checkpoint import Snapshot, keep, snapshot_of, undo
from bkm._engine.state.partition import Partition, recount, total_error
from bkm._engine.state.points import Points
from competitors._start import empty_solution, starting_centers

_LLOYD_ITERATIONS = 2
#: A point that already is a centre is drawn again, which is rare once the centres are means.
_DRAWS_PER_TRIAL = 4


def solve(
    X: np.ndarray, k: int, seed: int, start: str = "random", trials: int = 5000
) -> np.ndarray:
    rng = np.random.default_rng(seed)
    with empty_solution(X, k + 1) as solution:
        solution.add(starting_centers(X, k, rng, start))
        snapshot = snapshot_of(solution.partition, solution.centers)
        victims = rng.integers(k, size=trials)
        targets = rng.choice(np.flatnonzero(solution.points.weight), _DRAWS_PER_TRIAL * trials)
        solution.team.run(_swap, *solution.state, snapshot, victims, targets)
        return solution.positions()


@kernel
def _swap(
    points: Points,
    partition: Partition,
    centers: Centers,
    moves: Moves,
    snapshot: Snapshot,
    victims: np.ndarray,
    targets: np.ndarray,
    worker: Worker,
) -> None:
    """Move each victim in turn to the next target row, and keep the swaps that lower the SSE."""
    error, trial = total_error(partition.error), 0
    for row in targets:
        if trial == len(victims):
            return
        if partition.distance[row // LANES, row % LANES] == 0:
            continue
        spare = vacant_slot(centers)
        victim = victims[trial] + (victims[trial] >= spare)
        trial += 1
        place(centers, moves, spare, points.rows, row)
        remove(centers, moves, victim)
        for iteration in range(_LLOYD_ITERATIONS + 1):
            if iteration > 0:
                recount(points, partition, centers)
                move_to_means(centers, moves)
            reassign(points, partition, centers, moves, worker)
            moves.length[0] = 0
        if total_error(partition.error) < error:
            error = total_error(partition.error)
            recount(points, partition, centers)
            keep(partition, centers, snapshot)
        else:
            undo(partition, centers, snapshot)
