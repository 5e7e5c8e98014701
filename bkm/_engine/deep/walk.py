"""Fits for many k from one walk through them, which splits and dissolves clusters."""

from collections.abc import Callable, Sequence

import numpy as np

from bkm._engine.deep.breathing import Breather
from bkm._engine.deep.fit import exact_centers, shuffle
from bkm._engine.deep.schedule import (
    BRIEFLY,
    DEEP_EVERY,
    EXHALE,
    JITTER,
    SHALLOW,
    THOROUGHLY,
    USUAL_M,
    WALKING,
)
from bkm._engine.deep.solution import Solution
from bkm._engine.deep.splits import dissolve_least_useful, split
from bkm._engine.jit import Team, threads_for
from bkm._engine.task import Series, Settings, Task


def most_clusters(task: Task, ks: Sequence[int]) -> int:
    """The walk goes a little beyond the last k."""
    return min(ks[-1] + DEEP_EVERY, len(task.counted))


def walk_deep(
    task: Task,
    start: np.ndarray,
    ks: Sequence[int],
    settings: Settings,
    announce: Callable[[int], object],
) -> Series:
    """Up and down once, since a step costs more here. The way down has checked breaths too."""
    rng, most = np.random.default_rng(settings.seed), len(task.counted)
    stops = range(ks[0], most_clusters(task, ks) + 1)
    errors = dict.fromkeys(ks, np.inf)
    best: dict[int, np.ndarray] = {}
    with Team.for_brief_calls(threads_for(task.X)) as team:
        rows = shuffle(task, stops[-1], rng, team)
        solution = rows.solution
        rows.start_from(start)
        solution.search_all()
        for turn, k in enumerate([*stops, *stops[-2::-1]]):
            announce(k)
            if k % DEEP_EVERY == 0:
                depth = max(int(WALKING * k * settings.m / USUAL_M), 3)
                _step(solution, min(k + depth, 2 * k, most), settings, rng, is_deep=True)
            _step(solution, k, settings, rng)
            if k in errors and k > 1 and turn >= len(stops):
                Breather(solution, settings._replace(k=k), rng).breathe_while_it_pays(SHALLOW, 1)
            if k in errors and (k not in best or solution.error() < errors[k]):
                errors[k], best[k] = solution.error(), solution.label.astype(np.min_scalar_type(k))
        team.dismiss()
        centers = (exact_centers(task, rows.order, best.pop(k), k, team) for k in ks)
        return [(each.astype(task.dtype), solution.longest) for each in centers]


def _step(
    solution: Solution, k: int, settings: Settings, rng: np.random.Generator, is_deep: bool = False
) -> None:
    """Split or dissolve clusters until there are k, and settle."""
    for _ in range(k - solution.k):  # A round at most doubles them.
        if solution.k < k:
            split(solution, k - solution.k, rng, JITTER * is_deep)
            solution.settle(min(BRIEFLY, settings.max_iter))
    while solution.k > k:
        # Few at a time, since utilities hold for one cluster only.
        dissolve_least_useful(solution, min(solution.k - k, max(int(EXHALE * k), 1)), rng)
        solution.settle(1)
    solution.compact()
    if is_deep:
        solution.search_all()
    else:
        solution.search_changed()
    solution.settle(min(BRIEFLY if is_deep else THOROUGHLY, settings.max_iter), settings.tol)
