"""Nearly exact squared distances from a tile of rows to all centres, as a product in 16 bits.

Integer sums do not depend on their order, so neither threads nor the processor change them.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import (
    LANES,
    Vector,
    add_pair_products,
    aligned,
    converted,
    filled,
    inlined,
    load,
    pair_at,
    store,
    subroutine,
    vectorized,
)

#: Rows are multiplied this many at a time.
TILE = 64
#: A vector is rounded at this length, so that entries fit 16 bits and dot products 32.
LENGTH = 32_000.0
#: Beyond this many columns, rounding could lengthen a vector too much for that.
MAX_COLUMNS = 2**18


class Rounded(NamedTuple):
    """Vectors as integers times a step each. The width is d rounded up to 16."""

    entries: np.ndarray
    step: np.ndarray
    norm: np.ndarray  #: squared


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


def empty_panels(slots: int, d: int) -> Rounded:
    """Room for centres. Entries are (slots / 16, width / 2, 16): two axes of a centre per lane."""
    shape = (padded(slots) // LANES, LANES)
    entries = aligned((shape[0], padded(d) // 2, LANES), np.int32, 0)
    return Rounded(entries, aligned(shape, np.float32, 0), aligned(shape, np.float32, np.inf))


def empty_tiles(threads: int, d: int) -> Rounded:
    """Room for each thread's rows. Entries are (threads, TILE, width)."""
    step, norm = aligned((2, threads, TILE), np.float32, 0)
    return Rounded(aligned((threads, TILE, padded(d)), np.int16, 0), step, norm)


@vectorized("reassoc", "contract")
def round_vector(values: np.ndarray, entries: np.ndarray) -> tuple[float, np.float32]:
    """Round float32 values into `entries`, and return their step and squared length."""
    norm = np.float32(0)
    for axis in range(len(values)):
        norm += values[axis] * values[axis]
    step = np.sqrt(max(np.float64(norm), 1e-30)) / LENGTH
    factor = np.float32(1 / step)
    for axis in range(len(values)):
        entries[axis] = np.int32(np.rint(values[axis] * factor))
    return step, norm


@subroutine
def pack_center(panels: Rounded, center: int, values: np.ndarray, scratch: np.ndarray) -> None:
    """Put a centre into its lane. `scratch` is a row of a tile."""
    panel, lane = center // LANES, center % LANES
    panels.step[panel, lane], panels.norm[panel, lane] = round_vector(values, scratch)
    for pair in range(len(scratch) // 2):
        panels.entries[panel, pair, lane] = pair_at(scratch, pair)


@inlined
def _add_step(
    total: Vector, centers: Vector, pairs: np.ndarray, row: np.ndarray, pair: int
) -> Vector:
    return add_pair_products(total, centers, filled(pairs, pair_at(row, pair)))


@inlined
def _finish(
    dot: Vector, panels: Rounded, panel: int, step: float, norm: float, table: np.ndarray, row: int
) -> None:
    product = converted(dot, table) * load(panels.step, panel) * (step + step)
    store(table, (row, panel), load(panels.norm, panel) + norm - product)


@subroutine
def multiply(
    tiles: Rounded, thread: int, count: int, panels: Rounded, used: int, table: np.ndarray
) -> None:
    """Fill `table`, (TILE, slots / 16, 16), for `count` rows and the first `used` panels."""
    rows, step, norm = tiles.entries[thread], tiles.step[thread], tiles.norm[thread]
    pairs = panels.entries
    for panel in range(used):
        # The sums of four rows leave AVX2 just enough registers for the operands.
        for row in range(0, count, 4):
            first = second = third = fourth = filled(pairs, 0)
            for half in range(pairs.shape[1] // 2):
                pair = 2 * half
                centers = load(pairs, (panel, pair))
                first = _add_step(first, centers, pairs, rows[row], pair)
                second = _add_step(second, centers, pairs, rows[row + 1], pair)
                third = _add_step(third, centers, pairs, rows[row + 2], pair)
                fourth = _add_step(fourth, centers, pairs, rows[row + 3], pair)
                pair += 1
                centers = load(pairs, (panel, pair))
                first = _add_step(first, centers, pairs, rows[row], pair)
                second = _add_step(second, centers, pairs, rows[row + 1], pair)
                third = _add_step(third, centers, pairs, rows[row + 2], pair)
                fourth = _add_step(fourth, centers, pairs, rows[row + 3], pair)
            _finish(first, panels, panel, step[row], norm[row], table, row)
            _finish(second, panels, panel, step[row + 1], norm[row + 1], table, row + 1)
            _finish(third, panels, panel, step[row + 2], norm[row + 2], table, row + 2)
            _finish(fourth, panels, panel, step[row + 3], norm[row + 3], table, row + 3)
