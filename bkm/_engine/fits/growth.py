"""Fits for a series of neighbouring k, from one walk through them (see `algorithms.walk`)."""

import contextlib
from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from bkm._engine.algorithms.breathing import Limits
from bkm._engine.algorithms.grouping import Grouping
from bkm._engine.algorithms.solution import Solution
from bkm._engine.algorithms.splits import dissolve_least_useful, split
from bkm._engine.algorithms.walk import itinerary, walk
from bkm._engine.fit import fit, suits_shortlists
from bkm._engine.fits.paper import rows_to_prune
from bkm._engine.fits.plain import fit_plainly
from bkm._engine.fits.shortlisted import TooCoarseError, shuffle
from bkm._engine.fits.task import Settings, Task
from bkm._engine.jit import Team, random_stream, threads_for
from bkm._engine.state.points import arrange, mean_variance

#: For each k, the centres and the iterations of the descent that led to them.
Series = list[tuple[np.ndarray, int]]

#: With fewer k, separate fits are as quick.
_FEWEST = 4
#: Over shortlists, every so many k get a deep breath, of this share of k for the default m.
_DEEP_EVERY, _DEEP, _USUAL_M = 3, 0.6, 5
_SHALLOW, _JITTER = 0.08, 0.5


def fit_series(
    task: Task, ks: Sequence[int], settings: Settings, announce: Callable[[int], object]
) -> Series | None:
    """Unrefined fits for rising `ks`, or None if they are better made one by one."""
    if len(ks) < _FEWEST or settings.m == 0 or ks[-1] > len(task.counted):
        return None
    by_shortlists = settings.any_search and suits_shortlists(task, ks[len(ks) // 2])
    is_sparse = sparse.issparse(task.X)
    if is_sparse and not by_shortlists:
        return None
    announce(ks[0])
    start = fit(task, [None], settings._replace(k=ks[0], rounds=0))[0]
    if by_shortlists:
        with contextlib.suppress(TooCoarseError):
            return _walk_by_shortlists(task, start, ks, settings, announce)
    series = _walk_with_pruning(task, start, ks, settings, announce)
    if task.spherical:  # The best centres for unit rows are a good start on the sphere.
        descent = settings._replace(m=0, rounds=0)
        series = [
            fit_plainly(task, [task.as_centers(centers)], descent._replace(k=len(centers)))
            for centers, _ in series
        ]
    return [(centers.astype(task.dtype, copy=False), count) for centers, count in series]


def _walk_with_pruning(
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
        limits = Limits(settings.max_iter, settings.tol * mean_variance(points), settings.tol)
        solution = Solution(points, max(path), team)
        solution.add(rescaling.enter_from_afar(start))
        series = walk(solution, path, ks, limits, random_stream(settings.seed), announce)
    return [(rescaling.leave(centers), count) for centers, count in series]


def _walk_by_shortlists(
    task: Task,
    start: np.ndarray,
    ks: Sequence[int],
    settings: Settings,
    announce: Callable[[int], object],
) -> Series:
    """Up and down once, since a step costs more here. The way down has checked breaths too."""
    rng, most = np.random.default_rng(settings.seed), len(task.counted)
    stations = range(ks[0], min(ks[-1] + _DEEP_EVERY, most) + 1)
    errors = dict.fromkeys(ks, np.inf)
    best: dict[int, np.ndarray] = {}
    with Team.for_brief_calls(threads_for(task.X)) as team:
        rows = shuffle(task, stations[-1], rng, team)
        grouping = rows.grouping
        rows.start_from(start)
        grouping.search_all()
        for turn, k in enumerate([*stations, *stations[-2::-1]]):
            announce(k)
            if k % _DEEP_EVERY == 0:
                depth = max(int(_DEEP * k * settings.m / _USUAL_M), 3)
                _step(grouping, min(k + depth, 2 * k, most), settings, rng, is_deep=True)
            _step(grouping, k, settings, rng)
            rows.check_precision()
            if k in errors and k > 1 and turn >= len(stations):
                rows.breather(settings._replace(k=k), rng).breathe_while_it_pays(_SHALLOW, 1)
            if k in errors and (k not in best or grouping.error() < errors[k]):
                errors[k], best[k] = grouping.error(), grouping.label.astype(np.min_scalar_type(k))
        return [(rows.centers(best.pop(k), k).astype(task.dtype), grouping.longest) for k in ks]


def _step(
    grouping: Grouping, k: int, settings: Settings, rng: np.random.Generator, is_deep: bool = False
) -> None:
    """Split or dissolve clusters until there are k, and settle."""
    for _ in range(k - grouping.k):  # A round at most doubles them.
        if grouping.k < k:
            split(grouping, k - grouping.k, rng, _JITTER * is_deep)
            grouping.settle(min(2, settings.max_iter))
    while grouping.k > k:
        # Few at a time, since utilities hold for one cluster only.
        dissolve_least_useful(grouping, min(grouping.k - k, max(k // 5, 1)))
        grouping.settle(1)
    grouping.compact()
    if is_deep:
        grouping.search_all()
    else:
        grouping.search_upheaval()
    grouping.settle(min(2 if is_deep else 8, settings.max_iter), settings.tol)
