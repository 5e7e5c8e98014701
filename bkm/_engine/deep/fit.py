"""Deep breathing from start to end: shuffle and code the rows, breathe, take the exact means."""

import contextlib
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bkm._engine.deep.breathing import Breather
from bkm._engine.deep.codes import encode
from bkm._engine.deep.precision import coding_for
from bkm._engine.deep.schedule import (
    AUTO_ROUNDS,
    ENOUGH_PER_CLUSTER,
    ENOUGH_ROWS,
    NEGLIGIBLE,
    USUAL_M,
)
from bkm._engine.deep.solution import OutOfTimeError, Solution
from bkm._engine.jit import Team, threads_for
from bkm._engine.nearest import ExactSteps, nearest_labels
from bkm._engine.rows import unscaled, without_empty_columns
from bkm._engine.task import Settings, Starts, Task

#: The share of the rows that may still change sides once they are no longer rounded.
_DOUBTFUL = 0.04


class Shuffled(NamedTuple):
    """A task's counted rows in random order, ready for sweeps."""

    task: Task
    solution: Solution
    order: np.ndarray  #: which of the task's rows each is
    exponent: int  #: the power of two from the solution's error to the task's

    def start_from(self, centers: np.ndarray) -> None:
        self.solution.start_over(nearest_labels(self.task.X, centers)[self.order])


def shuffle(
    task: Task, k: int, rng: np.random.Generator, team: Team, most_rows: int | None = None
) -> Shuffled:
    """Prepare for up to k clusters. Dense rows must have a coding for that many."""
    order = rng.permutation(task.counted)[:most_rows]
    weight = np.maximum(task.weight[order], 1e-30, dtype=np.float32)
    if sparse.issparse(task.X):
        X = without_empty_columns(task.X[order])[0]
        exponent = 0 if task.spherical else -int(np.frexp(np.abs(X.data).max(initial=0))[1])
        X.data = np.ldexp(X.data, exponent)
    else:
        coding = coding_for(task, k)
        assert coding is not None
        place, exponent = np.full(len(task.X), -1), coding.exponent
        place[order] = np.arange(len(order))
        X = encode(task.X, place, coding, team)
    solution = Solution(X, task.X.shape[1], weight, k, task.spherical, rng, team)
    return Shuffled(task, solution, order, task.exponent - 2 * exponent)


def fit_deep(task: Task, starts: Starts, settings: Settings) -> tuple[np.ndarray, int]:
    with Team.for_brief_calls(threads_for(task.X)) as team:
        settings.limit(team)
        rng = np.random.default_rng(settings.seed)
        for most_rows in (_enough_rows(task, settings), None):
            rows = shuffle(task, settings.k, rng, team, most_rows)
            label = _search(rows, starts, settings, rng)
            team.dismiss()
            if most_rows is None or team.out_of_time or _stands_for_all(rows):
                break
        iterations, converging = rows.solution.longest, settings.rounds != 0 or settings.tol == 0
        doubtful = rows.order[rows.solution.closest_calls(_DOUBTFUL)] if converging else None
        order = rows.order
        del rows  # The codes make room for the centres.
        centers = exact_centers(task, order, label, settings.k, team)
        if doubtful is not None and not team.out_of_time:
            solver = ExactSteps(task.X, task.weight.astype(np.float64), task.spherical, team)
            centers = solver.converge(centers, np.sort(doubtful))
    return centers, iterations


def _enough_rows(task: Task, settings: Settings) -> int | None:
    """The size of a sample whose means are as good as those of all rows, if that saves much."""
    rows = max(ENOUGH_PER_CLUSTER * settings.k, ENOUGH_ROWS)
    is_thorough = settings.rounds != 0 or settings.tol == 0 or settings.m > USUAL_M
    return None if is_thorough or np.count_nonzero(task.weight) < 2 * rows else rows


def _stands_for_all(rows: Shuffled) -> bool:
    """Whether no row that the sample has missed can be far or heavy enough to matter."""
    task, solution = rows.task, rows.solution
    columns = task.X.shape[1]
    if sparse.issparse(task.X):
        columns = min(2 * int(np.diff(task.X.indptr).max()), columns)
    error = unscaled(solution.error(), rows.exponent - task.exponent)
    farthest = 2.0 if task.spherical else columns * task.span * task.span
    return farthest * float(task.weight.max()) < NEGLIGIBLE * error


def exact_centers(
    task: Task, order: np.ndarray, label: np.ndarray, k: int, team: Team
) -> np.ndarray:
    """The means, for labels of the first rows in that order."""
    n, rows = task.X.shape[0], order[: len(label)]
    weight, labels = np.zeros(n), np.zeros(n, np.int32)
    weight[rows], labels[rows] = task.weight[rows], label
    centers = ExactSteps(task.X, weight, task.spherical, team).means(labels, k)
    # If time ran out while seeding, rows stand in for the clusters that are missing.
    if len(missing := np.flatnonzero(np.bincount(label, minlength=k) == 0)[: len(order)]):
        centers[missing] = task.dense_rows(order[-len(missing) :])
    return centers


def _search(
    rows: Shuffled, starts: Starts, settings: Settings, rng: np.random.Generator
) -> np.ndarray:
    """The best labels found. If time runs out, they may cover only the first rows."""
    solution, best, least_error = rows.solution, None, np.inf
    with contextlib.suppress(OutOfTimeError):
        for start in starts:
            _breathe(rows, Breather(solution, settings, rng), start)
            settings.report("breathing", unscaled(solution.error(), rows.exponent))
            if best is None or solution.error() < least_error:
                best, least_error = solution.kept, solution.error()
        if settings.rounds != 0 and settings.k > 1:
            if best is not None and best is not solution.kept:
                solution.start_over(best)
                solution.search_all()
            best = None  # From here on the solution keeps the best.
            breather = Breather(solution, settings._replace(m=USUAL_M), rng)
            breather.refine(settings.rounds or AUTO_ROUNDS)
            settings.report("refinement", unscaled(solution.error(), rows.exponent))
    label = solution.kept if best is None else best
    assert label is not None
    return label


def _breathe(rows: Shuffled, breather: Breather, start: np.ndarray | None) -> None:
    if start is None:
        breather.seed()
    else:
        rows.start_from(start)
        rows.solution.search_all()
        breather.grow()
    if breather.k == 1 or breather.m == 0:
        rows.solution.admit(rows.solution.n)
    elif start is None:
        breather.breathe_deeply()
    else:
        breather.breathe_from_given()
    breather.descend()
