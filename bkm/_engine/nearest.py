"""Distances from any points to given centres, by brute force in float64."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .barrier import Worker, is_mine
from .distances import to_lanes, to_lanes_by_four
from .frame import frame_for, read_only
from .jit import inlined, kernel
from .simd import LANES, aligned, filled, minimum, root, store, where
from .team import Team, threads_for


def nearest_centers(
    X: np.ndarray, position: np.ndarray, weight: np.ndarray | None = None
) -> tuple[np.ndarray, float]:
    """Each row's label, the lowest of a tie, and the weighted SSE."""
    n = len(X)
    shape = (-(-n // LANES), LANES)
    label, distance = np.empty(shape, np.int32), np.empty(shape)
    exponent = _run(_search, X, position, label, distance)
    terms = distance.ravel()[:n]
    error = (terms if weight is None else terms * weight).sum()
    if exponent:
        with np.errstate(over="ignore"):
            error = np.ldexp(error, -2 * exponent)
    return label.ravel()[:n], float(error)


def all_distances(X: np.ndarray, position: np.ndarray) -> np.ndarray:
    """The Euclidean distance from each row to each centre, in the dtype of `X`."""
    result = np.empty((len(X), len(position)), X.dtype)
    exponent = _run(_tabulate, X, position, result)
    return np.ldexp(result, -exponent) if exponent else result


def _run(search: Callable[..., Any], X: np.ndarray, position: np.ndarray, *out: np.ndarray) -> int:
    """Run a kernel in a safe frame, and return the frame's exponent."""
    position = np.array(position, np.float64, order="C")
    frame = frame_for(np.float64, position)
    if frame.exponent or frame.origin is not None or len(position) == 1:  # Only then look at X.
        frame = frame_for(np.float64, X, position)
    with Team(X, len(position), threads_for(X)) as team:
        tiles = aligned((len(team.workers), X.shape[1] + 1, LANES), np.float64)
        team.run(search, read_only(frame.enter(X)), frame.enter(position), tiles, *out)
    return frame.exponent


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
    last = len(position) - 1
    for block in range(len(label)):
        if not is_mine(worker, block // LANES):
            continue
        _load_tile(X, block, tiles, worker.rank)
        nearest, least = filled(label, 0), filled(distance, np.inf)
        for first in range(0, len(position), 4):
            four = (first, min(first + 1, last), min(first + 2, last), min(first + 3, last))
            for i, candidate in enumerate(to_lanes_by_four(tiles, worker.rank, position, four)):
                nearest = where(candidate < least, first + i, nearest)
                least = minimum(candidate, least)
        store(label, block, nearest)
        store(distance, block, least)


@kernel
def _tabulate(
    X: np.ndarray, position: np.ndarray, tiles: np.ndarray, result: np.ndarray, worker: Worker
) -> None:
    spare = X.shape[1]
    for block in range(-(-len(X) // LANES)):
        if not is_mine(worker, block // LANES):
            continue
        _load_tile(X, block, tiles, worker.rank)
        for center in range(len(position)):
            store(tiles, (worker.rank, spare), root(to_lanes(tiles, worker.rank, position, center)))
            for lane in range(min(LANES, len(X) - block * LANES)):
                result[block * LANES + lane, center] = tiles[worker.rank, spare, lane]
