"""Breathing k-means (B. Fritzke, arXiv:2006.15666), as in the paper's pseudo-code."""

from collections.abc import Callable

import numpy as np

from .centers import Centers, Moves, cluster_weight, is_occupied, place, remove, vacant_slot
from .jit import inlined, kernel
from .partition import Partition
from .points import Points
from .solution import Solution
from .utilities import centroid_errors

#: The paper's epsilon: a new centre's offset from its parent, relative to the RMSE.
_OFFSET = 0.01


def breathe(
    solution: Solution,
    m: int,
    tol: float,
    run_lloyd: Callable[[], object],
    rng: np.random.Generator,
) -> tuple[np.ndarray, float]:
    """Improve a solution that has m vacant slots; return the best centres seen and their SSE."""
    points, partition, centers, moves = solution.state
    slots, d = centers.position.shape
    best, best_error = solution.positions(), solution.error()
    while m > 0 and best_error > 0 and not solution.team.out_of_time:
        breathe_in(points, partition, centers, moves, rng.random((m, d)), np.empty(slots))
        run_lloyd()
        breathe_out(centers, moves, m, *solution.utilities())
        run_lloyd()
        error = solution.error()
        if error < best_error * (1 - tol):
            best, best_error = solution.positions(), error
        else:
            m -= 1
    return best, best_error


@inlined
def _take_least(score: np.ndarray) -> int:
    """The index of the lowest score, which is then struck out by setting it to infinity."""
    least = 0
    for index in range(len(score)):
        least = index if score[index] < score[least] else least
    score[least] = np.inf
    return least


@kernel
def breathe_in(
    points: Points,
    partition: Partition,
    centers: Centers,
    moves: Moves,
    draws: np.ndarray,
    errors: np.ndarray,
) -> None:
    """Add a centre beside each of those with the largest error, one per row of uniform `draws`."""
    centroid_errors(points, partition, errors)
    error = weight = 0.0
    for center in range(len(errors)):
        error += errors[center]
        weight += cluster_weight(centers, center)
        errors[center] = -errors[center] if is_occupied(centers, center) else np.inf
    offset = _OFFSET * np.sqrt(error / weight)
    for row in range(len(draws)):
        parent = _take_least(errors)
        for axis in range(draws.shape[1]):
            draws[row, axis] = centers.position[parent, axis] + offset * (draws[row, axis] - 0.5)
        place(centers, moves, vacant_slot(centers), draws, row)


@kernel
def breathe_out(
    centers: Centers, moves: Moves, m: int, utility: np.ndarray, neighbor: np.ndarray
) -> None:
    """Remove the m least useful centres, freezing the nearest neighbour of each.

    With m at most k, freezing always leaves enough to remove.
    """
    for center in range(len(utility)):
        if not is_occupied(centers, center):
            utility[center] = np.inf
    for _ in range(m):
        center = _take_least(utility)
        utility[neighbor[center]] = np.inf
        remove(centers, moves, center)
