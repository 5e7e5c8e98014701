"""From the free fit to clusters within size limits."""

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bkm._engine.fit import fit
from bkm._engine.jit import Team, threads_for
from bkm._engine.limits.breathing import breathe
from bkm._engine.limits.effort import Effort
from bkm._engine.limits.labels import priced_labels
from bkm._engine.limits.packing import pack_somehow
from bkm._engine.limits.prices import assign_exactly, spread_prices
from bkm._engine.limits.rows import rows_for
from bkm._engine.limits.sizes import limits_for, no_packing
from bkm._engine.limits.solution import Problem, Solution
from bkm._engine.nearest import METRICS
from bkm._engine.rows import Rescaling, blocks_of, read_only, rescaling_for, unscaled
from bkm._engine.task import Settings, Starts, Task

#: Breaths work on this many rows for each cluster, or on this many in all if that is more.
_ROWS_TO_BREATHE, _LEAST_SAMPLE = 200, 30_000
#: The work of the breaths at the usual m: so much for each pair of a row and a cluster, at least
#: the first of these, and at most the second or so many listings of all rows.
_USUAL_M, _PAIR_WORK, _WORK, _LISTINGS = 5, 1000, (1e8, 6e8), 2


class Within(NamedTuple):
    centers: np.ndarray
    price: np.ndarray  #: in the units of the error
    label: np.ndarray
    iterations: int


def fit_within_limits(
    X: Any,
    sample_weight: np.ndarray | None,
    task: Task,
    starts: Starts,
    settings: Settings,
    size_min: float | None,
    size_max: float | None,
) -> Within:
    """`task` is made of `X` and the weights. Raises a ValueError if the limits are not met."""
    k, given = settings.k, np.ones(X.shape[0]) if sample_weight is None else sample_weight
    counted = given.nonzero()[0]  # Unlike the task's, these include rows without a direction.
    limits, weight = limits_for(given[counted], k, size_min, size_max)

    free, iterations = fit(task, starts, _with_half_the_time(settings))
    label = METRICS["cosine" if task.spherical else "euclidean"].labels(X, free)
    if limits.admit(np.bincount(label[counted], weight, k)):
        return Within(free, np.zeros(k), label, iterations)

    if limits.counts:
        limits = limits.for_rows(len(weight), k, len(weight))
    entered, rescaling = _entered(task, counted)
    exponent, unit = -2 * rescaling.exponent - task.spherical, given[counted].max() / weight.max()

    def report(stage: str, error: float) -> None:
        settings.report(f"{stage} within the limits", unscaled(error, exponent) * float(unit))

    with Team.for_brief_calls(threads_for(entered)) as team:
        rows, effort = rows_for(entered, team), Effort(settings.deadline)
        problem = Problem(rows, weight, limits, task.spherical, settings.max_iter, effort)
        rng, best = np.random.default_rng(settings.seed), None
        for start, is_given in _starts(task, starts, free, settings):
            centers = rescaling.enter_from_afar(start.astype(rows.dtype))
            if is_given and not task.spherical:
                centers = rows.clip(centers)
            found = _search(problem, centers, settings, rng, report)
            if found is not None and (best is None or found.error < best.error):
                best = found
            if effort.out_of_time():
                break
        if best is None:
            raise no_packing(given[counted], k, size_min, size_max)
        price = _finish(best, settings.tol)

    centers = rescaling.leave(best.centers).astype(task.dtype, copy=False)
    with np.errstate(over="ignore"):
        price = np.ldexp(price, exponent)
    if not np.abs(price).max() < 1e300:  # Squared distances overflow too.
        price = np.zeros(k)
    label[counted] = best.label
    if len(others := np.flatnonzero(given == 0)):
        label[others] = priced_labels(X[others], centers, price, task.spherical)
    return Within(centers, price, label, best.iterations)


def _with_half_the_time(settings: Settings) -> Settings:
    if settings.deadline is None:
        return settings
    return settings._replace(deadline=(time.monotonic() + settings.deadline) / 2)


def _starts(
    task: Task, starts: Starts, free: np.ndarray, settings: Settings
) -> Iterator[tuple[np.ndarray, bool]]:
    """Free fits, or else the given centres as they are: they may suit the limits already."""
    for place, start in enumerate(starts):
        if start is None and place:
            free = fit(task, [None], settings._replace(seed=settings.seed + place))[0]
        yield (free, False) if start is None else (start, True)


def _entered(task: Task, counted: np.ndarray) -> tuple[Any, Rescaling]:
    """The counted rows at an ordinary scale. Ordinary arrays of floats are not copied."""
    X, everyone = task.X, len(counted) == task.X.shape[0]
    if sparse.issparse(X):
        X = X[counted].astype(np.float64)
        exponent = 0 if task.spherical else -int(np.frexp(np.abs(X.data).max(initial=0))[1])
        X.data = np.ldexp(X.data, exponent)
        return X, Rescaling(None, exponent)
    if task.spherical:
        X = np.empty(X.shape, task.dtype)
        for block in blocks_of(X):
            X[block] = task.X[block]
    X = np.asarray(X if everyone else X[counted], task.dtype, order="C")
    rescaling = Rescaling(None, 0) if task.spherical else rescaling_for(task.dtype, X)
    return read_only(rescaling.enter(X)), rescaling


def _search(
    problem: Problem,
    centers: np.ndarray,
    settings: Settings,
    rng: np.random.Generator,
    report: Callable[[str, float], None],
) -> Solution | None:
    """The best solution from one start, or None if no packing is found."""
    (n, k), effort, tol = (len(problem.weight), settings.k), problem.effort, settings.tol
    listing, count = problem.rows.listing_work(k), max(_ROWS_TO_BREATHE * k, _LEAST_SAMPLE)
    work = min(max(_PAIR_WORK * n * k, _WORK[0]), max(_WORK[1], _LISTINGS * listing))
    work *= min(settings.m, 10**6) / _USUAL_M
    price, is_large = np.zeros(k), n > 2 * count
    if is_large and not effort.out_of_time():
        sample = Solution(_sample(problem, count, k, rng), centers, price)
        sample.descend(tol)
        sample = breathe(sample, settings.m, tol, effort.spent + work, rng)
        centers, price = sample.centers, sample.price
    solution = Solution(problem, centers, price)
    solution.descend(tol)
    if not pack_somehow(solution, tol, rng):
        return None
    report("the descent", solution.error)
    if not is_large:
        solution = breathe(solution, settings.m, tol, effort.spent + work, rng)
        report("breathing", solution.error)
    return solution


def _sample(problem: Problem, count: int, k: int, rng: np.random.Generator) -> Problem:
    """Rows drawn by weight, one from each equal stretch of it, which then count alike."""
    reached = problem.weight.cumsum()
    marks = (np.arange(count) + rng.random(count)) * (reached[-1] / count)
    rows = problem.rows.subset(np.minimum(reached.searchsorted(marks), len(reached) - 1))
    limits = problem.limits.for_rows(count, k, reached[-1])
    return problem._replace(rows=rows, weight=np.ones(count), limits=limits)


def _finish(solution: Solution, tol: float) -> np.ndarray:
    """Settle the centres and labels, and return the prices for new rows."""
    effort, counts = solution.problem.effort, solution.problem.limits.counts
    if counts and not effort.out_of_time():
        solution.settle(np.inf if tol == 0 else effort.spent + _WORK[0] / 4)
    solution.centers = solution.means()[0].astype(solution.centers.dtype)
    if effort.out_of_time() or not counts:
        return solution.price
    assign_exactly(solution)
    return spread_prices(solution)
