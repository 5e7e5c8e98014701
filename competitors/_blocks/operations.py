"""The steps from which k-means algorithms are made, for Python and for kernels alike.

Adding, moving and removing only note the change. `reassign` or `lloyd` then tells the points, at
a cost that follows the part of the data that it touches. In between, a centre may change once.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import typeof_impl

import bkm._engine.paper as paper
from bkm._engine.jit import (
    LANES,
    Team,
    Worker,
    filled,
    inlined,
    kernel,
    load,
    maximum,
    pop_lane,
    store,
    uniform,
)
from bkm._engine.rows import read_only, to_lanes

Checkpoint = paper.Checkpoint


class Clustering(NamedTuple):
    """Points, and centres in a fixed number of slots. Read its arrays; only operations write."""

    rows: np.ndarray  #: (rows, d), the points in the engine's order, and copies as padding
    source: np.ndarray  #: (rows,), each row's index in X; -1 for padding
    label: np.ndarray  #: (rows,), the slot of its nearest centre
    distance: np.ndarray  #: (rows,), squared, to that centre
    position: np.ndarray  #: (slots, d); a vacant slot lies at infinity
    variance: float  #: of the points, averaged over the axes: the scale of Lloyd's tolerance
    state: tuple[paper.Points, paper.Assignment, paper.Centers, paper.Moves]
    scores: paper.Scores
    worker: Worker

    def centers(self) -> np.ndarray:
        """A copy of the positions, without the vacant slots."""
        return self.position[self.position[:, 0] < np.inf]


def clustering_at(X: np.ndarray, positions: np.ndarray, slots: int) -> Clustering:
    """The points `X` assigned to these centres. One that gets none moves to the farthest point."""
    clustering = greedy_clustering(X, 0, slots, None)
    paper.add_all(*clustering.state[2:], np.array(positions, np.float64, order="C"))
    lloyd(clustering, 0, 0.0)
    return clustering


def greedy_clustering(X: np.ndarray, k: int, slots: int, stream: np.ndarray | None) -> Clustering:
    """The points `X` assigned to k centres from greedy k-means++, in float64 and on one thread."""
    X = read_only(np.asarray(X, np.float64))
    with Team(X, slots) as team:
        # The rows' numbers go through the sorting as their weights.
        points = paper.arrange(X, np.arange(1.0, len(X) + 1), team)
        source = points.weight.ravel().astype(np.int64) - 1
        points.weight[...] = points.weight > 0
        solution = paper.Solution(points, slots, team)
        if stream is not None:
            paper.seed_greedily(solution, k, stream)
    return Clustering(
        rows=points.rows,
        source=source,
        label=solution.assignment.label.ravel(),
        distance=solution.assignment.distance.ravel(),
        position=solution.centers.position,
        variance=paper.mean_variance(points),
        state=solution.state,
        scores=paper.scores_for(points, solution.centers),
        worker=Team(X, slots).workers[0],  # The first team has been dismissed.
    )


def checkpoint(clustering: Clustering) -> Checkpoint:
    """The present state, for `keep` and `undo`. A clustering can have only one."""
    return paper.checkpoint_of(*clustering.state[1:3])


class _Operation:
    """A kernel when Python calls it, and compiled into the caller when a kernel does."""

    def __init__(self, function: Callable[..., Any]) -> None:
        twin = FunctionType(function.__code__, function.__globals__)
        twin.__qualname__ += "_from_python"
        self.for_python, self.for_kernels = kernel(twin), inlined(function)

    def __call__(self, *arguments: Any) -> Any:
        return self.for_python(*arguments)


typeof_impl.register(_Operation)(lambda operation, _: numba.typeof(operation.for_kernels))


@_Operation
def add_center(clustering: Clustering, rows: np.ndarray, row: int) -> int:
    """Put a centre at `rows[row]`, in the first vacant slot, and return that slot."""
    _, _, table, moves = clustering.state
    slot = paper.vacant_slot(table)
    paper.place(table, moves, slot, rows, row)
    return slot


@_Operation
def move_center(clustering: Clustering, slot: int, rows: np.ndarray, row: int) -> None:
    _, _, table, moves = clustering.state
    paper.place(table, moves, slot, rows, row)


@_Operation
def remove_center(clustering: Clustering, slot: int) -> None:
    _, _, table, moves = clustering.state
    paper.remove(table, moves, slot)


@_Operation
def reassign(clustering: Clustering) -> None:
    """Give every point its nearest centre."""
    points, members, table, moves = clustering.state
    paper.reassign(points, members, table, moves, clustering.worker)
    moves.length[0] = 0


@_Operation
def move_to_means(clustering: Clustering) -> None:
    """Move every centre to the mean of its points. One without points stays."""
    points, members, table, moves = clustering.state
    paper.recount(points, members, table)
    paper.move_to_means(table, moves)


@_Operation
def lloyd(clustering: Clustering, max_iter: int, tol: float) -> None:
    """Reassign, then iterate as scikit-learn does with these settings, empty clusters included."""
    points, members, table, moves = clustering.state
    shift = tol * clustering.variance
    paper.lloyd(points, members, table, moves, None, max_iter, shift, clustering.worker)


@_Operation
def sse(clustering: Clustering) -> float:
    return paper.total_error(clustering.state[1].error)


@_Operation
def draw_by_error(clustering: Clustering, stream: np.ndarray) -> int:
    """A row, with a chance in proportion to its squared distance."""
    points, members, _, _ = clustering.state
    return paper.row_by_error(points.weight, members.distance, members.error, uniform(stream))


@_Operation
def measure_errors(clustering: Clustering, errors: np.ndarray) -> None:
    """Each slot's share of the SSE."""
    points, members, _, _ = clustering.state
    paper.centroid_errors(points, members, errors)


@_Operation
def measure_utilities(clustering: Clustering, utility: np.ndarray) -> None:
    """By how much the SSE would rise without each centre; 0 for a vacant slot."""
    points, members, table, _ = clustering.state
    scores = paper.Scores(utility, clustering.scores.neighbor, clustering.scores.loss)
    paper.utilities(points, members, table, None, scores, clustering.worker)


@_Operation
def update_gains(clustering: Clustering, known: np.ndarray, gains: np.ndarray) -> None:
    """By how much a new centre at each row would lower the SSE, before any other moves.

    `known` holds the distances for which `gains` was last right. Start both at 0.
    """
    points = clustering.state[0]
    for row in range(len(known)):
        before, now = known[row], clustering.distance[row]
        if before == now or clustering.source[row] < 0:
            continue
        known[row] = now
        reach = filled(gains, max(before, now))
        for group in range(len(points.low)):
            blocks = paper.blocks_within(points, group, reach, points.rows, row)
            while blocks:
                block, blocks = pop_lane(blocks)
                block += group * LANES
                distance = to_lanes(points.coords, block, points.rows, row)
                change = maximum(distance, now) - maximum(distance, before)
                store(gains, block, load(gains, block) + change)


@_Operation
def keep(clustering: Clustering, saved: Checkpoint) -> None:
    """Bring the checkpoint up to the present state, in which the points are assigned."""
    points, members, table, _ = clustering.state
    paper.recount(points, members, table)
    paper.keep(members, table, saved)


@_Operation
def undo(clustering: Clustering, saved: Checkpoint) -> None:
    """Return to the checkpoint from a state in which the points are assigned."""
    _, members, table, _ = clustering.state
    paper.undo(members, table, saved)
