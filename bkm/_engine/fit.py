"""One whole fit: seed, run Lloyd's algorithm, breathe, and refine the best of the starts."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from .breathing import breathe
from .points import Points, arrange, mean_variance
from .seeding import seed_greedily
from .solution import Solution
from .team import Team, threads_for


@dataclass(frozen=True)
class Settings:
    k: int
    m: int
    rounds: int | None  #: of refinement; None for the default budget
    max_iter: int
    tol: float
    max_time: float | None
    report: Callable[[str, float], object]


def fit(
    X: np.ndarray,
    weight: np.ndarray,
    starts: Iterable[np.ndarray | None],
    settings: Settings,
    rng: np.random.Generator,
) -> tuple[np.ndarray, int]:
    """Return the centres, and the iterations of the longest Lloyd run that led to them.

    Each start is k centres, or None for greedy k-means++. Weights are positive.
    """
    k = settings.k
    with Team(X, 2 * k, threads_for(X), settings.max_iter) as team:
        if settings.max_time is not None:
            team.limit_time(settings.max_time)
        points = arrange(X, weight, team)
        tolerance = settings.tol * mean_variance(points)
        best, least_error, iterations = np.empty(0), np.inf, 0
        for start in starts:
            positions, error, longest = _breathe_from(start, points, team, tolerance, settings, rng)
            settings.report("breathing", error)
            if error < least_error:
                best, least_error, iterations = positions, error, longest
            if team.out_of_time:
                break
    return best, iterations


def _breathe_from(
    start: np.ndarray | None,
    points: Points,
    team: Team,
    tolerance: float,
    settings: Settings,
    rng: np.random.Generator,
) -> tuple[np.ndarray, float, int]:
    k = settings.k
    m = min(settings.m, k) if k > 1 else 0
    solution = Solution(points, k + m, team)
    if start is None:
        seed_greedily(solution, k, rng)
    else:
        solution.add(start)
    iterations = []

    def run_lloyd() -> None:
        iterations.append(solution.lloyd(settings.max_iter, tolerance))

    run_lloyd()
    settings.report("Lloyd's algorithm", solution.error())
    return *breathe(solution, m, settings.tol, run_lloyd, rng), max(iterations)
