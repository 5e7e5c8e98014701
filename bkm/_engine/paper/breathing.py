"""Breathing k-means (B. Fritzke, arXiv:2006.15666), as in the paper's pseudo-code."""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import (
    ASSIGN,
    LOSSES,
    NO_JOB,
    Worker,
    inlined,
    kernel,
    next_job,
    out_of_time,
    subroutine,
    uniform,
)
from bkm._engine.paper.assignment import Assignment, total_error
from bkm._engine.paper.bounds import Bounds, measure_drifted
from bkm._engine.paper.centers import (
    Centers,
    Moves,
    announce,
    cluster_weight,
    is_occupied,
    remove,
    vacant_slot,
)
from bkm._engine.paper.checkpoint import copy_array
from bkm._engine.paper.lloyd import assign, lloyd
from bkm._engine.paper.points import Points
from bkm._engine.paper.solution import Solution
from bkm._engine.paper.utilities import Scores, centroid_errors, losses, scores_for, utilities

#: The paper's epsilon: a new centre's offset from its parent, relative to the RMSE.
OFFSET = 0.01


class Stopping(NamedTuple):
    max_iter: int  #: of one Lloyd run
    shift: float  #: the summed squared shift of the centres at which a Lloyd run ends
    gain: float  #: the paper's tol: the share of the SSE that a cycle must save


def breathe(
    solution: Solution, m: int, stopping: Stopping, stream: np.ndarray
) -> tuple[np.ndarray, float, int]:
    """Run Lloyd's algorithm on a solution with m vacant slots, then breathe.

    Return the best centres seen, their SSE, and the iterations of the longest Lloyd run.
    """
    best = np.empty_like(solution.centers.position)
    scores = scores_for(solution.points, solution.centers, solution.bounds)
    error, longest = solution.team.run(
        _breathe, *solution.state, solution.bounds, scores, m, stopping, stream, best
    )
    return best[best[:, 0] < np.inf], error, longest


@inlined
def take_least(score: np.ndarray) -> int:
    """The index of the lowest score, which is then struck out by setting it to infinity."""
    least, lowest = 0, np.inf
    for index in range(len(score)):
        if score[index] < lowest:
            least, lowest = index, score[index]
    score[least] = np.inf
    return least


@subroutine
def breathe_in(
    centers: Centers, moves: Moves, m: int, errors: np.ndarray, stream: np.ndarray
) -> None:
    """Add a centre beside each of the m with the largest error (equations 5 to 8)."""
    error = weight = 0.0
    for center in range(len(errors)):
        error += errors[center]
        weight += cluster_weight(centers, center)
        errors[center] = -errors[center] if is_occupied(centers, center) else np.inf
    offset = OFFSET * np.sqrt(error / weight)
    position = centers.position
    for _ in range(m):
        parent, child = take_least(errors), vacant_slot(centers)
        for axis in range(position.shape[1]):
            position[child, axis] = position[parent, axis] + offset * (uniform(stream) - 0.5)
        announce(centers, moves, child, child)


@subroutine
def breathe_out(centers: Centers, moves: Moves, m: int, scores: Scores) -> None:
    """Remove the m least useful centres, freezing the nearest neighbour of each.

    With m at most k, freezing always leaves enough to remove.
    """
    utility = scores.value
    for center in range(len(utility)):
        if not is_occupied(centers, center):
            utility[center] = np.inf
    for _ in range(m):
        center = take_least(utility)
        utility[scores.neighbor[center]] = np.inf
        remove(centers, moves, center)


@kernel
def _breathe(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    moves: Moves,
    bounds: Bounds | None,
    scores: Scores,
    m: int,
    stopping: Stopping,
    stream: np.ndarray,
    best: np.ndarray,
    worker: Worker,
) -> tuple[float, int]:
    if worker.rank > 0:
        assist(points, assignment, centers, moves, bounds, scores, worker)
        return 0.0, 0
    max_iter, shift, gain = stopping
    longest = lloyd(points, assignment, centers, moves, bounds, max_iter, shift, worker)
    best_error = total_error(assignment.error)
    copy_array(centers.position, best)
    while m > 0 and best_error > 0 and not out_of_time(worker):
        centroid_errors(points, assignment, scores.value)
        breathe_in(centers, moves, m, scores.value, stream)
        inhaled = lloyd(points, assignment, centers, moves, bounds, max_iter, shift, worker)

        if not utilities(points, assignment, centers, bounds, scores, worker):
            break
        breathe_out(centers, moves, m, scores)
        exhaled = lloyd(points, assignment, centers, moves, bounds, max_iter, shift, worker)

        longest = max(longest, inhaled, exhaled)
        error = total_error(assignment.error)
        if error < best_error * (1 - gain):
            best_error = error
            copy_array(centers.position, best)
        else:
            m -= 1
    return best_error, longest


@inlined
def assist(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    moves: Moves,
    bounds: Bounds | None,
    scores: Scores,
    worker: Worker,
) -> None:
    """What the other threads do meanwhile."""
    while True:
        job = next_job(worker.signals, worker.memory)
        if job == NO_JOB:
            return
        if job == ASSIGN:
            assign(points, assignment, centers, moves, bounds, worker)
        elif job == LOSSES:
            losses(points, assignment, centers, bounds, scores, worker)
        elif bounds is not None:
            measure_drifted(points, assignment, centers, bounds, worker)
