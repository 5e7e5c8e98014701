"""Solutions for many k from one walk, which adds and removes centres as breathing does.

The walk passes each k several times, from below and from above, and keeps the best that it meets.
A step changes few centres, so that Lloyd's algorithm has little to do.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bkm._engine.jit import Team, Worker, kernel, random_stream, threads_for
from bkm._engine.paper.assignment import Assignment, total_error
from bkm._engine.paper.bounds import Bounds
from bkm._engine.paper.breathing import Stopping, assist, breathe_in, breathe_out
from bkm._engine.paper.centers import Centers, Moves, is_occupied
from bkm._engine.paper.fit import rows_to_prune
from bkm._engine.paper.lloyd import lloyd
from bkm._engine.paper.points import Points, arrange, mean_variance
from bkm._engine.paper.solution import Solution
from bkm._engine.paper.utilities import Scores, centroid_errors, scores_for, utilities
from bkm._engine.task import Series, Settings, Task

#: The passes go up and down in turn. Each takes a breath of this depth, in fifths of m, at every k.
_PASSES = (0, 2, 5, 3)
#: Few centres give a walk little variety, and each counts for much: they get further passes.
_FEW, _FURTHER_PASSES = 8, (3, 1, 4, 5)
#: The walk turns this far beyond the last k, so that it comes back by another way.
_OVERSHOOT = 6
#: Steps between two returns to Python, which reports progress and may change the search.
_STRETCH = 24


class Best(NamedTuple):
    first_row: np.ndarray  #: (slots + 1,), by k: its place in `positions`, or -1 if not wanted
    positions: np.ndarray  #: (the sum of all k, d)
    error: np.ndarray  #: (slots + 1,), by k
    iterations: np.ndarray


def itinerary(ks: Sequence[int], m: int, most: int) -> list[int]:
    """The numbers of centres to pass through, from `ks[0]`. None is above `most`."""
    path = [ks[0]]
    for passes, top in ((_PASSES, ks[-1] + _OVERSHOOT), (_FURTHER_PASSES, _FEW)):
        stops = range(ks[0], min(top, most) + 1)
        for turn, fifths in enumerate(passes):
            depth = -(-fifths * m // 5)
            for k in (stops[::-1] if turn % 2 else stops)[1:]:
                if depth and k <= ks[-1]:
                    path.append(min(k + depth, 2 * path[-1], 2 * k, most))
                path.append(k)
    return path


def walk(
    solution: Solution,
    path: Sequence[int],
    ks: Sequence[int],
    stopping: Stopping,
    stream: np.ndarray,
    announce: Callable[[int], object],
) -> list[tuple[np.ndarray, int]]:
    """The best centres for each k, and their Lloyd iterations. The solution has `path[0]`."""
    slots, d = solution.centers.position.shape
    first_row = np.full(slots + 1, -1)
    first_row[list(ks)] = np.cumsum(ks) - ks
    positions = np.empty((sum(ks), d), solution.centers.position.dtype)
    best = Best(first_row, positions, np.full(slots + 1, np.inf), np.zeros(slots + 1, np.int64))
    for first in range(0, len(path), _STRETCH):
        k, goals = path[max(first - 1, 0)], np.array(path[first : first + _STRETCH])
        announce(k)
        if solution.bounds is None:
            solution.choose_path()
        scores = scores_for(solution.points, solution.centers, solution.bounds)
        state = *solution.state, solution.bounds, scores
        solution.team.run(_walk, *state, k, goals, stopping, stream, best)
    return [(positions[first_row[k] :][:k].copy(), max(int(best.iterations[k]), 1)) for k in ks]


@kernel
def _walk(
    points: Points,
    assignment: Assignment,
    centers: Centers,
    moves: Moves,
    bounds: Bounds | None,
    scores: Scores,
    k: int,
    path: np.ndarray,
    stopping: Stopping,
    stream: np.ndarray,
    best: Best,
    worker: Worker,
) -> None:
    if worker.rank > 0:
        assist(points, assignment, centers, moves, bounds, scores, worker)
        return
    max_iter, shift, _ = stopping
    for goal in path:
        if goal > k:
            centroid_errors(points, assignment, scores.value)
            breathe_in(centers, moves, goal - k, scores.value, stream)
        elif goal < k:
            if not utilities(points, assignment, centers, bounds, scores, worker):
                return
            breathe_out(centers, moves, k - goal, scores)
        k = goal
        iterations = lloyd(points, assignment, centers, moves, bounds, max_iter, shift, worker)
        error, row = total_error(assignment.error), best.first_row[k]
        if row >= 0 and error < best.error[k]:
            best.error[k], best.iterations[k] = error, iterations
            for center in range(len(centers.size)):
                if is_occupied(centers, center):
                    for axis in range(best.positions.shape[1]):
                        best.positions[row, axis] = centers.position[center, axis]
                    row += 1


def walk_paper(
    task: Task,
    start: np.ndarray,
    ks: Sequence[int],
    settings: Settings,
    announce: Callable[[int], object],
) -> Series:
    path = itinerary(ks, settings.m, len(task.counted))
    X, weight, rescaling, _ = rows_to_prune(task, merge=settings.any_search)
    with Team(X, max(path), threads_for(X)) as team:
        points = arrange(X, weight, team)
        stopping = Stopping(settings.max_iter, settings.tol * mean_variance(points), settings.tol)
        solution = Solution(points, max(path), team)
        solution.add(rescaling.enter_from_afar(start))
        series = walk(solution, path, ks, stopping, random_stream(settings.seed), announce)
    return [(rescaling.leave(centers), count) for centers, count in series]
