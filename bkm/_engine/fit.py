"""Which search suits which data. The choice depends on the data, never on the clock."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from bkm._engine.deep import coding_for, fit_deep
from bkm._engine.extremes import survey
from bkm._engine.line import fit_line, suits_line
from bkm._engine.nearest import MAX_COLUMNS
from bkm._engine.paper import fit_paper, fit_unpruned
from bkm._engine.task import Settings, Starts, Task

#: Boxes prune well with fewer columns, and below that much work the paper's loop ends sooner.
_LEAST_COLUMNS, _LEAST_WORK = 8, 10_000_000
#: Up to this many columns, boxes also prune well if this few hold most of a cluster's variance, or
#: if the clusters are too tight for bytes.
_FEW_COLUMNS, _DOMINANT = 64, 6.0
#: In wide clusters of fewer rows, Lloyd's algorithm stops percents above what transfers reach.
_SMALL_CLUSTER = 100

#: It returns the centres, and the iterations of the longest descent that led to them.
Search = Callable[[Task, Starts, Settings], tuple[np.ndarray, int]]


class NeedsCopyError(Exception):
    """The fit would copy dense rows, and `Settings.may_copy` forbids it."""


def search_for(task: Task, settings: Settings) -> Search:
    """The first row that holds."""
    k, is_free, is_sparse = settings.k, settings.is_free, sparse.issparse(task.X)
    # fmt: off
    table: list[tuple[Callable[[], bool], Search]] = [
        (lambda: suits_line(task, settings),                     fit_line),
        (lambda: is_free and suits_deep(task, k),                fit_deep),
        (lambda: is_free and _has_small_wide_clusters(task, k),  _fit_paper_then_transfer),
        (lambda: not (is_sparse or task.spherical),              fit_paper),
        (lambda: is_free and not is_sparse,                      _fit_paper_then_sphere),
        (lambda: settings.rounds == 0,                           fit_unpruned),
        (lambda: True,                                           _fit_unpruned_then_refine),
    ]
    # fmt: on
    return next(search for holds, search in table if holds())


def fit(task: Task, starts: Starts, settings: Settings) -> tuple[np.ndarray, int]:
    narrowing = None
    if not suits_line(task, settings):
        span, narrowing = survey(task, settings.k, tightly=settings.is_free)
        task = task._replace(span=span)
    if narrowing:
        _check_copying(task, settings)
        task = task._replace(X=narrowing.enter(task.X, task.dtype))
        starts = [start if start is None else narrowing.enter(start, float) for start in starts]
    search = search_for(task, settings)
    if search not in (fit_line, fit_deep):
        _check_copying(task, settings)
    centers, iterations = search(task, starts, settings)
    if narrowing:
        centers = narrowing.leave(centers)
    return centers.astype(task.dtype, copy=False), iterations


def way_for(task: Task, settings: Settings) -> str:
    """The search and its precision, by name."""
    search = search_for(task, settings)
    is_coded = search is fit_deep and not sparse.issparse(task.X)
    coding = coding_for(task, settings.k) if is_coded else None
    return search.__name__ + (" in bytes" if coding and coding.in_bytes else "")


def suits_deep(task: Task, k: int) -> bool:
    if sparse.issparse(task.X):
        return True
    # Sorting the rows into boxes costs about as much as 30 centres.
    work = int(np.count_nonzero(task.weight)) * task.X.shape[1] * (k + 30)
    return work >= _LEAST_WORK and _is_wide(task, k)


def _has_small_wide_clusters(task: Task, k: int) -> bool:
    is_small = int(np.count_nonzero(task.weight)) < _SMALL_CLUSTER * k
    return is_small and not task.spherical and _is_wide(task, k)


def _is_wide(task: Task, k: int) -> bool:
    """Whether boxes would prune little, and rounded rows would serve."""
    d = task.X.shape[1]
    if d > _FEW_COLUMNS:
        return d <= MAX_COLUMNS and coding_for(task, k) is not None
    if d < _LEAST_COLUMNS or not _effective_columns(task, k) > _DOMINANT:
        return False
    coding = coding_for(task, k)
    return coding is not None and coding.in_bytes


def _effective_columns(task: Task, k: int) -> float:
    """How many columns of equal variance would be as concentrated as these within a cluster."""
    counted = task.counted
    sample = np.array(task.X[counted[:: len(counted) // 512 + 1]], np.float64)
    with np.errstate(all="ignore"):
        sample -= sample[0]
        variance = (sample / np.abs(sample).max()).var(axis=0)
        # Cutting k clusters from the widest columns leaves those with a common variance.
        ranked = np.log(np.sort(variance)[::-1])
        level = ((ranked.cumsum() - 2 * np.log(k)) / np.arange(1, len(ranked) + 1)).max()
        variance = np.minimum(variance, np.exp(level))
        return float(variance.sum() ** 2 / (variance**2).sum())


def _check_copying(task: Task, settings: Settings) -> None:
    if not (settings.may_copy or sparse.issparse(task.X)):
        raise NeedsCopyError


def _fit_paper_then_transfer(
    task: Task, starts: Starts, settings: Settings
) -> tuple[np.ndarray, int]:
    return fit_paper(task, starts, settings, transfers=True)


def _fit_paper_then_sphere(
    task: Task, starts: Starts, settings: Settings
) -> tuple[np.ndarray, int]:
    """The best centres for unit rows are a good start on the sphere."""
    centers, iterations = fit_paper(task, starts, settings._replace(rounds=0))
    return _carry_on_unrounded(task, centers, settings), iterations


def _fit_unpruned_then_refine(
    task: Task, starts: Starts, settings: Settings
) -> tuple[np.ndarray, int]:
    centers, iterations = fit_unpruned(task, starts, settings)
    return _carry_on_unrounded(task, centers, settings), iterations


def _carry_on_unrounded(task: Task, centers: np.ndarray, settings: Settings) -> np.ndarray:
    """Deep breathing takes sparse rows as they are."""
    if not sparse.issparse(task.X):
        task = task._replace(X=sparse.csr_array(task.X[:]))
    return fit_deep(task, [centers], settings)[0]
