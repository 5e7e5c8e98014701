"""Distances from any points to given centres, by brute force in float64."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bkm._engine.runtime.jit import inlined, kernel
from bkm._engine.runtime.simd import LANES, aligned, filled, minimum, root, store, where
from bkm._engine.runtime.team import Team, threads_for
from bkm._engine.runtime.worker import Worker, claim
from bkm._engine.state.distances import to_lanes
from bkm._engine.state.rescaling import Frame, frame_for, read_only


def nearest_centers(
    X: np.ndarray, position: np.ndarray, weight: np.ndarray | None = None
) -> tuple[np.ndarray, float]:
    """Each row's label, the lowest of a tie, and the weighted SSE."""
    n = len(X)
    shape = (-(-n // LANES), LANES)
    label, distance = np.empty(shape, np.int32), np.empty(shape)
    frame = _frame(X, position)
    _run(_search, X, position, frame, label, distance)
    terms = distance.ravel()[:n]
    if weight is not None:
        terms = np.where(weight > 0, terms, 0) * weight  # The distance may have overflowed.
    error = terms.sum()
    if frame.exponent:
        with np.errstate(over="ignore"):
            error = np.ldexp(error, -2 * frame.exponent)
    return label.ravel()[:n], float(error)


def all_distances(X: np.ndarray, position: np.ndarray) -> np.ndarray:
    """The Euclidean distance from each row to each centre, in the dtype of `X`."""
    frame = _frame(X, position) if len(position) > 1 else frame_for(np.float64, X, position)
    result = np.empty((len(X), len(position)), np.float64 if frame.exponent else X.dtype)
    _run(_tabulate, X, position, frame, result)
    return np.ldexp(result, -frame.exponent).astype(X.dtype) if frame.exponent else result


def _frame(X: np.ndarray, position: np.ndarray) -> Frame:
    """Only centres of an extreme scale make it worth a pass over `X`."""
    if frame_for(np.float64, position).exponent:
        return frame_for(np.float64, X, position)
    return Frame(None, 0)


def _run(
    search: Callable[..., Any], X: np.ndarray, position: np.ndarray, frame: Frame, *out: np.ndarray
) -> None:
    X = frame.enter(X.astype(np.float64) if frame.exponent else X)
    position = frame.enter(np.array(position, np.float64, order="C"))
    with Team(X, len(position), threads_for(X)) as team:
        tiles = aligned((len(team.workers), X.shape[1] + 1, LANES), np.float64)
        team.run(search, read_only(X), position, tiles, *out)


@inlined
def _load_tile(X: np.ndarray, block: int, tiles: np.ndarray, tile: int) -> None:
    for lane in range(LANES):
        row = min(block * LANES + lane, len(X) - 1)
        for axis in range(X.shape[1]):
            tiles[tile, axis, lane] = X[row, axis]


@kernel
def _search(
    X: np.ndarray,
    position: np.ndarray,
    tiles: np.ndarray,
    label: np.ndarray,
    distance: np.ndarray,
    worker: Worker,
) -> None:
    for block in range(len(label)):
        if not claim(worker, block // LANES):
            continue
        _load_tile(X, block, tiles, worker.rank)
        nearest, least = filled(label, 0), filled(distance, np.inf)
        for center in range(len(position)):
            candidate = to_lanes(tiles, worker.rank, position, center)
            nearest = where(candidate < least, center, nearest)
            least = minimum(candidate, least)
        store(label, block, nearest)
        store(distance, block, least)


@kernel
def _tabulate(
    X: np.ndarray, position: np.ndarray, tiles: np.ndarray, result: np.ndarray, worker: Worker
) -> None:
    spare = X.shape[1]
    for block in range(-(-len(X) // LANES)):
        if not claim(worker, block // LANES):
            continue
        _load_tile(X, block, tiles, worker.rank)
        for center in range(len(position)):
            store(tiles, (worker.rank, spare), root(to_lanes(tiles, worker.rank, position, center)))
            for lane in range(min(LANES, len(X) - block * LANES)):
                result[block * LANES + lane, center] = tiles[worker.rank, spare, lane]
