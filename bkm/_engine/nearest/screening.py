"""Exact nearest centres of wide rows: a product in 16 bits rules out all centres but a few."""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import (
    LANES,
    aligned,
    bits,
    filled,
    inlined,
    kernel,
    lane_min,
    load,
    minimum,
    pop_lane,
)
from bkm._engine.nearest.exact import measure_pairs
from bkm._engine.nearest.products import (
    LENGTH,
    TILE,
    Rounded,
    empty_panels,
    empty_tiles,
    multiply,
    pack_center,
    padded,
    round_vector,
)
from bkm._engine.rows import shift_row

#: A vector of a larger squared length might overflow, and is not screened.
_LARGEST_NORM = 1e30
#: Vectors shorter than this are rounded more coarsely than their length suggests.
_LEAST_LENGTH = 1e-15


class Screen(NamedTuple):
    """Centres as `c * unit - origin`, which for most lies within 1 of 0 on each axis."""

    centers: np.ndarray  #: (k, d), as given, in float64
    unit: float
    origin: np.ndarray
    panels: Rounded
    length: np.ndarray  #: (slots / 16, 16)
    #: A rounded distance is off by at most `coarse * |x| |c| + fine * (|x|^2 + |c|^2)`.
    coarse: float
    fine: float
    tiles: Rounded
    values: np.ndarray  #: (threads, width), scratch: one shifted row
    table: np.ndarray  #: (threads, TILE, slots / 16, 16), scratch
    pairs: np.ndarray  #: (threads, 2, k + 2 TILE), scratch: rows and the centres left to them
    exact: np.ndarray  #: (threads, k + 2 TILE), scratch: their distances


def screen_for(centers: np.ndarray, threads: int) -> Screen | None:
    """None if the centres all but coincide, or their scale is extreme."""
    k, d = centers.shape
    with np.errstate(all="ignore"):
        sample = centers[:: k // 32 + 1]
        mean = sample.mean(axis=0)
        extent = np.abs(sample - mean).max()
    if not 1e-100 < extent < 1e100:
        return None
    unit, panels = 2.0 ** -np.frexp(extent)[1], empty_panels(k, d)
    screen = Screen(
        centers,
        float(unit),
        mean * unit,
        panels,
        length=aligned(panels.norm.shape, np.float32),
        # Each of two vectors moves by half a step per axis at most, and the product counts twice.
        coarse=2.05 * d**0.5 / LENGTH,
        fine=(d + 16) * float(np.finfo(np.float32).eps),
        tiles=empty_tiles(threads, d),
        values=aligned((threads, padded(d)), np.float32, 0),
        table=aligned((threads, TILE, *panels.norm.shape), np.float32),
        pairs=np.empty((threads, 2, k + 2 * TILE), np.int64),
        exact=np.empty((threads, k + 2 * TILE)),
    )
    _pack(screen)
    if not panels.norm.ravel()[:k].max() < _LARGEST_NORM:
        return None
    screen.length[:] = np.sqrt(panels.norm) + _LEAST_LENGTH
    screen.length.ravel()[k:] = 0
    return screen


@kernel
def _pack(screen: Screen) -> None:
    for center in range(len(screen.centers)):
        shift_row(screen.centers[center], screen.unit, screen.origin, screen.values[0])
        pack_center(screen.panels, center, screen.values[0], screen.tiles.entries[0, 0])


@inlined
def _list_candidates(screen: Screen, table: np.ndarray, norm: float, centers: np.ndarray) -> int:
    """Write down the centres that may be a row's nearest, in order, and count them."""
    k = len(screen.centers)
    if not norm < _LARGEST_NORM:
        for center in range(k):
            centers[center] = center
        return k
    coarse, fine = screen.coarse * (np.sqrt(norm) + _LEAST_LENGTH), screen.fine
    ceiling = filled(table, np.inf)
    for panel in range(len(table)):
        length = load(screen.length, panel)
        ceiling = minimum(load(table, panel) + (length * fine + coarse) * length, ceiling)
    limit, count = lane_min(ceiling) + 2 * fine * norm + 1e-35, 0
    for panel in range(len(table)):
        length = load(screen.length, panel)
        near = bits(load(table, panel) - (length * fine + coarse) * length <= limit)
        while near:
            lane, near = pop_lane(near)
            centers[count] = panel * LANES + lane
            count += 1
    return count


@kernel
def label_block(
    X: np.ndarray,
    screen: Screen,
    thread: int,
    measure_all: bool,
    label: np.ndarray,
    distance: np.ndarray,
) -> None:
    """Find each row's nearest centre. Its squared distance is certain only with `measure_all`."""
    tiles, values, table = screen.tiles, screen.values[thread], screen.table[thread]
    rows, centers, exact = screen.pairs[thread, 0], screen.pairs[thread, 1], screen.exact[thread]
    for first in range(0, len(X), TILE):
        count = min(TILE, len(X) - first)
        for i in range(count):
            shift_row(X[first + i], screen.unit, screen.origin, values)
            rounded = round_vector(values, tiles.entries[thread, i])
            tiles.step[thread, i], tiles.norm[thread, i] = rounded
        multiply(tiles, thread, count, screen.panels, len(screen.length), table)
        waiting = 0
        for i in range(count):
            found = _list_candidates(screen, table[i], tiles.norm[thread, i], centers[waiting:])
            label[first + i], distance[first + i] = centers[waiting], np.inf
            if found > 1 or measure_all:
                for pair in range(waiting, waiting + found):
                    rows[pair] = first + i
                waiting += found
            if waiting >= TILE or i == count - 1:
                measure_pairs(X, screen.centers, rows[:waiting], centers, exact)
                for pair in range(waiting):
                    if exact[pair] < distance[rows[pair]]:
                        label[rows[pair]], distance[rows[pair]] = centers[pair], exact[pair]
                waiting = 0
