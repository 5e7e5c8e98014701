"""Better k-means++ (Lattanzi and Sohler, 2019): local search between seeding and Lloyd."""

import numpy as np

from bkm._engine.algorithms.breathing import breathe_out
from bkm._engine.algorithms.seeding import seed_greedily
from bkm._engine.algorithms.solution import Solution
from bkm._engine.algorithms.utilities import Scores, scores_for, utilities
from bkm._engine.runtime.jit import kernel
from bkm._engine.runtime.random import random_stream, uniform
from bkm._engine.runtime.worker import Worker
from bkm._engine.search.boxes import reassign
from bkm._engine.state.centers import Centers, Moves, place, vacant_slot
from bkm._engine.state.partition import Partition, row_by_error
from bkm._engine.state.points import Points, mean_variance
from competitors._start import empty_solution

#: scikit-learn's settings, as for the greedy and vanilla competitors.
_MAX_ITER, _TOL = 300, 1e-4


def solve(X: np.ndarray, k: int, seed: int, trials: int = 25) -> np.ndarray:
    stream = random_stream(seed)
    with empty_solution(X, k + 1) as solution:
        seed_greedily(solution, k, stream)
        search_locally(solution, trials, stream)
        solution.lloyd(_MAX_ITER, _TOL * mean_variance(solution.points))
        return solution.positions()


def search_locally(solution: Solution, trials: int, stream: np.ndarray) -> None:
    """Repeatedly add a point drawn by its error, then drop the centre that is missed least.

    That is the best replacement; if no replacement gains, the new centre is the one dropped.
    """
    scores = scores_for(solution.points, solution.centers)
    solution.team.run(_search_locally, *solution.state, scores, trials, stream)


@kernel
def _search_locally(
    points: Points,
    partition: Partition,
    centers: Centers,
    moves: Moves,
    scores: Scores,
    trials: int,
    stream: np.ndarray,
    worker: Worker,
) -> None:
    for _ in range(trials):
        row = row_by_error(points.weight, partition.distance, partition.error, uniform(stream))
        place(centers, moves, vacant_slot(centers), points.rows, row)
        reassign(points, partition, centers, moves, worker)
        moves.length[0] = 0
        if not utilities(points, partition, centers, None, scores, worker):
            return
        breathe_out(centers, moves, 1, scores)
        reassign(points, partition, centers, moves, worker)
        moves.length[0] = 0
