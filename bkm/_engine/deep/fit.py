"""Deep breathing over shortlists: the fit for wide, for sparse and for large unstructured data."""

import contextlib
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bkm._engine.deep.breathing import Breather
from bkm._engine.deep.codes import encode, typical_rows
from bkm._engine.deep.rows import Rows
from bkm._engine.deep.solution import OutOfTimeError, Solution
from bkm._engine.deep.sparse import sparse_rows
from bkm._engine.jit import Team, threads_for
from bkm._engine.nearest import ExactSteps, nearest_labels, padded
from bkm._engine.rows import unscaled, without_empty_columns
from bkm._engine.task import Settings, Starts, Task

#: Codes are too coarse for clusters whose scatter is less than this many times the rounding error.
_LEAST_SCATTER = 30
#: However few the clusters, breaths work on rows with this many values in all, within these limits.
_SAMPLE_VALUES, _SAMPLE_ROWS = 8_000_000, (10_000, 30_000)
_AUTO_ROUNDS = 3
#: The share of the rows that may still change sides once they are no longer rounded.
_DOUBTFUL = 0.04


class TooCoarseError(Exception):
    """A byte per value does not tell these rows apart."""


class Shuffled(NamedTuple):
    """A task's counted rows in random order, ready for sweeps."""

    task: Task
    solution: Solution
    order: np.ndarray  #: which of the task's rows each is
    exponent: int  #: the power of two from the solution's error to the task's
    noise: np.ndarray | None  #: each row's weighted squared rounding error

    def breather(self, settings: Settings, rng: np.random.Generator) -> Breather:
        k = min(settings.k, len(self.order))
        sample = int(np.clip(_SAMPLE_VALUES // self.solution.rows.width(), *_SAMPLE_ROWS))
        return Breather(
            self.solution, k, min(settings.m, 10**6), settings.max_iter, settings.tol, rng, sample
        )

    def start_from(self, centers: np.ndarray) -> None:
        self.solution.start_over(nearest_labels(self.task.X, centers)[self.order])

    def check_precision(self) -> None:
        solution = self.solution
        if self.noise is not None:
            noise = self.noise[: solution.active].sum(dtype=np.float64)
            if solution.clusters.scatter.sum() <= _LEAST_SCATTER * noise:
                raise TooCoarseError

    def centers(self, label: np.ndarray, k: int) -> np.ndarray:
        """The exact means, for labels of the first rows."""
        n, rows = self.task.X.shape[0], self.order[: len(label)]
        weight, labels = np.zeros(n), np.zeros(n, np.int32)
        weight[rows], labels[rows] = self.task.weight[rows], label
        solver = ExactSteps(self.task.X, weight, self.task.spherical, self.solution.team)
        return solver.means(labels, k)


def shuffle(task: Task, k: int, rng: np.random.Generator, team: Team) -> Shuffled:
    """Prepare for up to k clusters."""
    order = rng.permutation(task.counted)
    weight = np.maximum(task.weight[order], 1e-30, dtype=np.float32)
    slots, noise = padded(2 * k), None
    rows: Rows
    if sparse.issparse(task.X):
        X = without_empty_columns(task.X[order])[0]
        exponent = 0 if task.spherical else -int(np.frexp(np.abs(X.data).max(initial=0))[1])
        X.data = np.ldexp(X.data, exponent)
        rows = sparse_rows(X, slots)
    else:
        origin, extent = typical_rows(task.X, order)
        if not 1e-300 < extent < 1e300:
            raise TooCoarseError
        exponent = 0 if task.spherical else -int(np.frexp(extent)[1])
        place = np.full(len(task.X), -1)
        place[order] = np.arange(len(order))
        with np.errstate(over="ignore"):
            rows, noise = encode(task.X, place, 2.0**exponent, origin * 2.0**exponent, slots, team)
        if not (rows.norm.max() < 1e25 and np.isfinite(noise).all()):
            raise TooCoarseError
        noise *= weight
    solution = Solution(rows, weight, slots, task.spherical, team)
    return Shuffled(task, solution, order, task.exponent - 2 * exponent, noise)


def fit_deep(task: Task, starts: Starts, settings: Settings) -> tuple[np.ndarray, int]:
    with Team.for_brief_calls(threads_for(task.X)) as team:
        settings.limit(team)
        rng = np.random.default_rng(settings.seed)
        rows = shuffle(task, settings.k, rng, team)
        label = _search(rows, starts, settings, rng)
        team.dismiss()
        centers = rows.centers(label, settings.k)
        iterations = rows.solution.longest
        if settings.rounds != 0 or settings.tol == 0:
            doubtful = np.sort(rows.order[rows.solution.closest_calls(_DOUBTFUL)])
            del rows
            solver = ExactSteps(task.X, task.weight.astype(np.float64), task.spherical, team)
            centers = solver.converge(centers, doubtful)
    return centers, iterations


def _search(
    rows: Shuffled, starts: Starts, settings: Settings, rng: np.random.Generator
) -> np.ndarray:
    """The best labels found. If time runs out, they may cover only the first rows."""
    solution, best, least_error = rows.solution, None, np.inf
    with contextlib.suppress(OutOfTimeError):
        for start in starts:
            _breathe(rows, rows.breather(settings, rng), start)
            settings.report("breathing", unscaled(solution.error(), rows.exponent))
            if solution.error() < least_error:
                best, least_error = solution.kept, solution.error()
        if settings.rounds != 0 and settings.k > 1:
            if best is not None and best is not solution.kept:
                solution.start_over(best)
                solution.search_all()
            best = None  # From here on the solution keeps the best.
            rows.breather(settings, rng).refine(settings.rounds or _AUTO_ROUNDS)
            settings.report("refinement", unscaled(solution.error(), rows.exponent))
    label = solution.kept if best is None else best
    assert label is not None
    return label


def _breathe(rows: Shuffled, breather: Breather, start: np.ndarray | None) -> None:
    if start is None:
        breather.seed()
    else:
        rows.start_from(start)
        breather.grow()
    rows.check_precision()
    if breather.k == 1 or breather.m == 0:
        rows.solution.admit(rows.solution.n)
    elif start is None:
        breather.breathe_deeply()
    else:
        breather.breathe_from_given()
    breather.descend(breather.tol)
    rows.check_precision()
