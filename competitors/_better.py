"""Better k-means++ (Lattanzi and Sohler, 2019): local search between seeding and Lloyd."""

import numpy as np

from bkm._engine.breathing import breathe_out
from bkm._engine.partition import row_by_error
from bkm._engine.points import mean_variance
from bkm._engine.seeding import seed_greedily
from bkm._engine.solution import Solution

from ._start import empty_solution

#: scikit-learn's settings, as for the greedy and vanilla competitors.
_MAX_ITER, _TOL = 300, 1e-4


def solve(X: np.ndarray, k: int, seed: int, trials: int = 25) -> np.ndarray:
    rng = np.random.default_rng(seed)
    with empty_solution(X, k + 1) as solution:
        seed_greedily(solution, k, rng)
        for draw in rng.random(trials):
            try_swap(solution, draw)
        solution.lloyd(_MAX_ITER, _TOL * mean_variance(solution.points))
        return solution.positions()


def try_swap(solution: Solution, draw: float) -> None:
    """Add a point drawn by its error, then drop the centre that is missed least.

    That is the best replacement; if no replacement gains, the new centre is the one dropped.
    """
    points, partition, centers, moves = solution.state
    row = row_by_error(points.weight, partition.distance, partition.error, draw)
    solution.add(points.rows[row : row + 1])
    solution.assign()
    breathe_out(centers, moves, 1, *solution.utilities())
    solution.assign()
