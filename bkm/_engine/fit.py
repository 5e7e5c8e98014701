"""Choose the way from data to centres. The choice depends on the data, never on the clock."""

import contextlib

import numpy as np
from scipy import sparse

from bkm._engine.deep import TooCoarseError, fit_deep
from bkm._engine.line import fit_line, suits_line
from bkm._engine.nearest import MAX_COLUMNS
from bkm._engine.paper import fit_paper, fit_unpruned
from bkm._engine.task import Settings, Starts, Task

#: Boxes prune well with fewer columns, and below that much work the paper's loop ends sooner.
_LEAST_COLUMNS, _LEAST_WORK = 8, 16_000_000
#: Up to this many columns, boxes also prune well if this few hold most of the variance.
_FEW_COLUMNS, _DOMINANT = 64, 3.0


def fit(task: Task, starts: Starts, settings: Settings) -> tuple[np.ndarray, int]:
    """Return the centres, and the iterations of the longest descent that led to them."""
    centers, iterations = _fit(task, starts, settings)
    return centers.astype(task.dtype, copy=False), iterations


def _fit(task: Task, starts: Starts, settings: Settings) -> tuple[np.ndarray, int]:
    if suits_line(task, settings):
        return fit_line(task, starts, settings)
    free = settings.any_search and settings.m > 0
    if free and suits_shortlists(task, settings.k):
        with contextlib.suppress(TooCoarseError):
            return fit_deep(task, starts, settings)
    is_sparse = sparse.issparse(task.X)
    if not (is_sparse or task.spherical):
        return fit_paper(task, starts, settings)
    if free and not is_sparse:
        # The best centres for unit rows are a good start on the sphere.
        centers, iterations = fit_paper(task, starts, settings._replace(rounds=0))
    else:
        centers, iterations = fit_unpruned(task, starts, settings)
        if settings.rounds == 0:
            return centers, iterations
    unrounded = task if is_sparse else task._replace(X=sparse.csr_array(task.X[:]))
    return fit_deep(unrounded, [centers], settings)[0], iterations


def suits_shortlists(task: Task, k: int) -> bool:
    n, d = np.count_nonzero(task.weight), task.X.shape[1]
    if n <= 2 * k:
        return False
    if sparse.issparse(task.X):
        return True
    # Sorting the rows into boxes costs about as much as 30 centres.
    if not _LEAST_COLUMNS <= d <= MAX_COLUMNS or n * d * (k + 30) < _LEAST_WORK:
        return False
    return d > _FEW_COLUMNS or _effective_columns(task) > _DOMINANT


def _effective_columns(task: Task) -> float:
    """How many columns of equal variance would be as concentrated as these, in a sample."""
    counted = task.counted
    sample = np.array(task.X[counted[:: len(counted) // 512 + 1]], np.float64)
    with np.errstate(all="ignore"):
        sample -= sample[0]
        variance = (sample / np.abs(sample).max()).var(axis=0)
        return float(variance.sum() ** 2 / (variance**2).sum())
