"""The paper's algorithm on dense rows, pruned exactly: seed, breathe, and refine the best start."""

import math

import numpy as np

from bkm._engine.jit import Team, random_stream, threads_for
from bkm._engine.paper.breathing import Stopping, breathe
from bkm._engine.paper.duplicates import merge_duplicates
from bkm._engine.paper.points import arrange, mean_variance
from bkm._engine.paper.refinement import refine
from bkm._engine.paper.seeding import seed_greedily
from bkm._engine.paper.solution import Solution
from bkm._engine.rows import Rescaling, read_only, rescaling_for, unscaled
from bkm._engine.task import Settings, Starts, Task


def rows_to_prune(task: Task, merge: bool) -> tuple[np.ndarray, np.ndarray, Rescaling, int]:
    """The counted rows in the centres' dtype, rescaled, and their weights.

    The last value is the power of two from their SSE to the task's.
    """
    everyone = task.weight.all()
    rows = np.asarray(task.X[:] if everyone else task.X[task.counted], task.dtype, order="C")
    weight, exponent = task.weight if everyone else task.weight[task.counted], task.exponent
    if merge and (merged := merge_duplicates(rows, weight)):
        rows, growth = merged[0], math.frexp(merged[1].max())[1]
        weight = np.ldexp(merged[1], -growth).astype(task.dtype)
        weight, exponent = np.maximum(weight, np.finfo(task.dtype).tiny), exponent + growth
    rescaling = rescaling_for(task.dtype, rows)
    return read_only(rescaling.enter(rows)), weight, rescaling, exponent - 2 * rescaling.exponent


def fit_paper(
    task: Task, starts: Starts, settings: Settings, transfers: bool = False
) -> tuple[np.ndarray, int]:
    """With `transfers`, Hartigan's follow even if no refinement does."""
    k, stream = settings.k, random_stream(settings.seed)
    m = min(settings.m, k) if k > 1 else 0
    X, weight, rescaling, exponent = rows_to_prune(task, settings.any_search and m > 0)

    def report(stage: str, error: float) -> None:
        settings.report(stage, unscaled(error, exponent - task.spherical))

    with Team(X, k + m, threads_for(X)) as team:
        settings.limit(team)
        points = arrange(X, weight, team)
        stopping = Stopping(settings.max_iter, settings.tol * mean_variance(points), settings.tol)
        best, least_error, iterations = np.empty(0), np.inf, 0
        for start in starts:
            solution = Solution(points, k + m, team)
            if start is None:
                seed_greedily(solution, k, stream)
            else:
                solution.add(rescaling.enter_from_afar(np.asarray(start, task.dtype)))
            solution.choose_path()
            positions, error, longest = breathe(solution, m, stopping, stream)
            report("breathing", error)
            if error < least_error or not len(best):
                best, least_error, iterations = positions, error, longest
            if team.out_of_time:
                break
        if (transfers or settings.rounds != 0) and k > 1 and least_error > 0:
            del solution
            best, least_error = refine(points, best, least_error, settings.rounds, team, stream)
            report("transfers" if settings.rounds == 0 else "refinement", least_error)
    return rescaling.leave(best), iterations
