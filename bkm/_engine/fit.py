"""One whole fit: seed, run Lloyd's algorithm, breathe, and refine the best of the starts."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from bkm._engine.algorithms.breathing import Limits, breathe
from bkm._engine.algorithms.refinement import refine
from bkm._engine.algorithms.seeding import seed_greedily
from bkm._engine.algorithms.solution import Solution
from bkm._engine.algorithms.swaps import Recipe
from bkm._engine.runtime.random import random_stream
from bkm._engine.runtime.team import Team, threads_for
from bkm._engine.state.points import arrange, mean_variance


class Settings(NamedTuple):
    k: int
    m: int
    rounds: int | None  #: of refinement; None for the default budget
    max_iter: int
    tol: float
    max_time: float | None
    seed: int
    report: Callable[[str, float], object]  #: called with a stage's name and the SSE after it


def fit(
    X: np.ndarray, weight: np.ndarray, starts: Iterable[np.ndarray | None], settings: Settings
) -> tuple[np.ndarray, int]:
    """Return the centres, and the iterations of the longest Lloyd run that led to them.

    Each start is k centres, or None for greedy k-means++. Weights are positive.
    """
    k, stream = settings.k, random_stream(settings.seed)
    m = min(settings.m, k) if k > 1 else 0
    with Team(X, k + m, threads_for(X)) as team:
        if settings.max_time is not None:
            team.limit_time(settings.max_time)
        points = arrange(X, weight, team)
        limits = Limits(settings.max_iter, settings.tol * mean_variance(points), settings.tol)
        best, least_error, iterations = np.empty(0), np.inf, 0
        for start in starts:
            solution = Solution(points, k + m, team)
            if start is None:
                seed_greedily(solution, k, stream)
            else:
                solution.add(start)
            solution.choose_path()
            positions, error, longest = breathe(solution, m, limits, stream)
            settings.report("breathing", error)
            if error < least_error or not len(best):
                best, least_error, iterations = positions, error, longest
            if team.out_of_time:
                break
        if settings.rounds != 0 and k > 1 and least_error > 0:
            del solution
            best, least_error = refine(
                points, best, least_error, settings.rounds, team, stream, Recipe()
            )
            settings.report("refinement", least_error)
    return best, iterations
