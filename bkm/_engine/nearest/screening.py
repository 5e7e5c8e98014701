"""Exact nearest centres of wide rows: a product of rounded vectors rules out all but a few.

Rounding moves a row and a centre by known lengths, and so their distance by at most the sum.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import (
    LANES,
    Vector,
    aligned,
    bits,
    bytes_beat_shorts,
    filled,
    inlined,
    kernel,
    lane_min,
    load,
    maximum,
    minimum,
    pop_lane,
    root,
    where,
)
from bkm._engine.nearest.exact import NEAR_TIE, axis_by_axis, in_any_order
from bkm._engine.nearest.products import (
    MAX_COLUMNS,
    TILE,
    Panels,
    Rounded,
    empty_panels,
    empty_vectors,
    fill_panels,
    multiply,
    padded,
    round_vector,
)
from bkm._engine.rows import as_floats, fetch_row, shift_row

_EPSILON = float(np.finfo(np.float32).eps)
#: A vector of a larger squared length might overflow, and is not screened.
_LARGEST_NORM = 1e30
#: Measuring one centre takes as long as bytes save on this many.
_CENTERS_PER_MEASUREMENT = 48
#: With fewer rows, it does not pay to try bytes.
_LEAST_ROWS_FOR_BYTES = 2000
#: A sharp screen leaves a row this many other centres at most.
_SHARP = 3


class Screen(NamedTuple):
    """Centres as `c * unit - origin`, which for most lies within 1 of 0 on each axis."""

    centers: np.ndarray  #: (k, d), as given, in float64
    unit: float
    origin: np.ndarray
    in_bytes: bool
    panels: Panels
    moved: np.ndarray  #: (panels, 16), at most how far rounding has moved each centre
    tiles: Rounded  #: scratch: TILE rows for each thread
    chosen: np.ndarray  #: (threads, TILE), their numbers
    values: np.ndarray  #: (threads, width), scratch: one shifted row
    table: np.ndarray  #: (threads, TILE, panels, 16), scratch
    candidates: np.ndarray  #: (threads, k), scratch: the centres that are left for a row


def screen_for(X: np.ndarray, centers: np.ndarray, threads: int) -> Screen | None:
    """In bytes, if those leave few centres to a sample. None for centres of an extreme scale."""
    affordable = len(centers) / _CENTERS_PER_MEASUREMENT
    if len(X) >= _LEAST_ROWS_FOR_BYTES and affordable > 1 and bytes_beat_shorts():
        screen = _screen(centers, threads, True)
        if screen and _left_over(X, screen) <= affordable:
            return screen
    return _screen(centers, threads, False)


def sharp_screen_for(X: np.ndarray, centers: np.ndarray, threads: int) -> Screen | None:
    """None unless its rounded distances rank a row's nearest centres nearly as exact ones do."""
    screen = screen_for(X, centers, threads) if X.shape[1] <= MAX_COLUMNS else None
    return screen if screen and _left_over(X, screen) <= _SHARP else None


def _left_over(X: np.ndarray, screen: Screen) -> float:
    """How many other centres than the nearest it leaves to a row of a sample."""
    sample = as_floats(X[:: max(len(X) // TILE, 1)][:TILE])
    label, distance = np.empty(TILE, np.int32), np.empty(TILE)
    return label_block(sample, screen, 0, False, label, distance) / len(sample)


def _screen(centers: np.ndarray, threads: int, in_bytes: bool) -> Screen | None:
    k, d = centers.shape
    with np.errstate(all="ignore"):
        sample = centers[:: k // 32 + 1]
        middle = np.sort(sample, axis=0)[len(sample) // 2]  # An outlier would drag the mean.
        extent = np.abs(sample - middle).max()
    if not 1e-100 < extent < 1e100:
        return None
    unit, panels = float(2.0 ** -np.frexp(extent)[1]), empty_panels(k, d)
    fill_panels(panels, centers, unit, middle * unit, in_bytes)
    if not panels.norm.ravel()[:k].max() < _LARGEST_NORM:
        return None
    moved = aligned(panels.norm.shape, np.float32, 0)
    moved.ravel()[:k] = _moved(panels.noise.ravel()[:k], panels.norm.ravel()[:k])
    return Screen(
        centers,
        unit,
        middle * unit,
        in_bytes,
        panels,
        moved,
        tiles=empty_vectors(threads * TILE, 2 * padded(d)),
        chosen=np.arange(threads * TILE, dtype=np.int32).reshape(threads, TILE),
        values=aligned((threads, padded(d)), np.float32, 0),
        table=aligned((threads, TILE, *panels.norm.shape), np.float32),
        candidates=np.empty((threads, k), np.int32),
    )


def _moved(noise: np.ndarray, norm: np.ndarray) -> np.ndarray:
    """The length of a rounding error, widened by what float32 and underflow may hide of it."""
    return 1.01 * np.sqrt(noise) + 4 * _EPSILON * np.sqrt(norm) + 1e-15


_row_moved = inlined(_moved)


@inlined
def _list_candidates(screen: Screen, table: np.ndarray, at: int, centers: np.ndarray) -> int:
    """Write down the centres that may be a row's nearest, in order, and count them."""
    norm, norms = screen.tiles.norm[at], screen.panels.norm
    if not norm < _LARGEST_NORM:
        for center in range(len(centers)):
            centers[center] = center
        return len(centers)
    # The table itself is off by at most this share of the two squared lengths.
    share = (screen.centers.shape[1] + 16) * _EPSILON
    least: Vector = filled(table, np.inf)
    moved = filled(table, 0)
    for panel in range(len(table)):
        at_most = load(table, panel) + load(norms, panel) * share
        moved = where(at_most < least, load(screen.moved, panel), moved)
        least = minimum(at_most, least)
    radius = lane_min(root(maximum(least + share * norm, 0)) + moved)
    radius += 2 * _row_moved(screen.tiles.noise[at], norm)
    count = 0
    for panel in range(len(table)):
        at_least, reach = load(table, panel) - load(norms, panel) * share, load(screen.moved, panel)
        near = bits(at_least <= (reach + radius) * (reach + radius) + share * norm)
        while near:
            lane, near = pop_lane(near)
            centers[count] = panel * LANES + lane
            count += 1
    return count


@inlined
def _nearest_of(x: np.ndarray, centers: np.ndarray, candidates: np.ndarray) -> tuple[int, float]:
    nearest, least = candidates[0], in_any_order(x, centers[candidates[0]])
    for center in candidates[1:]:
        distance = in_any_order(x, centers[center])
        is_nearer = distance * NEAR_TIE < least
        if not is_nearer and distance <= least * NEAR_TIE:
            is_nearer = axis_by_axis(x, centers[center]) < axis_by_axis(x, centers[nearest])
        if is_nearer:
            nearest, least = center, distance
    return nearest, least


@inlined
def tabulate_tile(X: np.ndarray, first: int, count: int, screen: Screen, thread: int) -> None:
    """Fill the thread's table with the rounded distances of up to TILE rows, times `unit**2`."""
    values, chosen = screen.values[thread], screen.chosen[thread, :count]
    for i in range(count):
        shift_row(X[first + i], screen.unit, screen.origin, values)
        round_vector(values, screen.in_bytes, screen.tiles, thread * TILE + i)
    table, panels = screen.table[thread], len(screen.moved)
    multiply(screen.tiles, chosen, screen.panels, np.int64(0), panels, screen.in_bytes, table)


@kernel
def label_block(
    X: np.ndarray,
    screen: Screen,
    thread: int,
    measure_all: bool,
    label: np.ndarray,
    distance: np.ndarray,
) -> int:
    """Find each row's nearest centre, and with `measure_all` its squared distance.

    Return how many other centres had to be measured.
    """
    table, chosen = screen.table[thread], screen.chosen[thread]
    candidates, others = screen.candidates[thread], 0
    for first in range(0, len(X), TILE):
        count = min(TILE, len(X) - first)
        tabulate_tile(X, first, count, screen, thread)
        for i in range(count):
            row, found = first + i, _list_candidates(screen, table[i], chosen[i], candidates)
            fetch_row(X, row + TILE)
            label[row], others = candidates[0], others + found - 1
            if found > 1 or measure_all:
                label[row], distance[row] = _nearest_of(X[row], screen.centers, candidates[:found])
    return others
