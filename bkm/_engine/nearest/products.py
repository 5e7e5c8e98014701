"""Squared distances between rounded vectors, as a product of integers.

A 32-bit word holds four values as bytes, or two as shorts. Bytes are coarser, and on some
processors twice as fast. Integer sums do not depend on their order, so threads cannot change them.
"""

from typing import NamedTuple

import numpy as np

from bkm._engine.jit import (
    LANES,
    Vector,
    add_byte_products,
    add_short_products,
    aligned,
    bits,
    converted,
    filled,
    inlined,
    kernel,
    lane_min,
    load,
    minimum,
    pop_lane,
    store,
    subroutine,
    vectorized,
    where,
)
from bkm._engine.rows import shift_row, squared_length

#: Rows are multiplied this many at a time, by this many centres or a multiple.
TILE, PAIR_OF_PANELS = 64, 2 * LANES
#: Shorts are rounded at this length, so that entries fit 16 bits and dot products 32.
SHORT_LENGTH = 32_000.0
LARGEST_BYTE = 127
#: With more columns, a dot product could overflow.
MAX_COLUMNS = 2**17
#: Bytes multiply fastest if one side is unsigned. These bits add 128 to each byte of a word.
UNSIGNED = np.int32(-0x7F7F7F80)

FourVectors = tuple[Vector, Vector, Vector, Vector]


class Rounded(NamedTuple):
    """Vectors as integers times a step each."""

    words: np.ndarray  #: (vectors, words), int32
    bytes: np.ndarray  #: the same memory
    shorts: np.ndarray  #: likewise
    step: np.ndarray
    norm: np.ndarray  #: the squared length after rounding
    noise: np.ndarray  #: the squared length of the rounding error
    total: np.ndarray  #: the sum of the integers


class Panels(NamedTuple):
    """Rounded centres, 16 to a panel with a lane each. An unused lane lies at infinity."""

    words: np.ndarray  #: (panels, width / 2, 16); bytes take the first half, and are unsigned
    step: np.ndarray  #: (panels, 16)
    norm: np.ndarray
    noise: np.ndarray


def padded(count: int, multiple: int = LANES) -> int:
    return -(-count // multiple) * multiple


def empty_vectors(count: int, size: int) -> Rounded:
    """Room for vectors of `size` bytes each."""
    words = aligned((count, size // 4), np.int32)
    step, norm, noise = np.zeros((3, count), np.float32)
    total = np.zeros(count, np.int32)
    return Rounded(words, words.view(np.int8), words.view(np.int16), step, norm, noise, total)


def empty_panels(centers: int, d: int) -> Panels:
    shape = (padded(centers, PAIR_OF_PANELS) // LANES, LANES)
    words = aligned((shape[0], padded(d) // 2, LANES), np.int32)
    step, norm, noise = aligned((3, *shape), np.float32, 0)
    norm[:] = np.inf
    return Panels(words, step, norm, noise)


@vectorized()
def _largest(values: np.ndarray) -> np.float32:
    pattern = values.view(np.int32)  # Magnitudes rank as their bits do, and integers vectorise.
    top = np.int32(0)
    for axis in range(len(values)):
        top = max(top, np.int32(pattern[axis] & np.int32(0x7FFFFFFF)))
    return np.int32(top).view(np.float32)


@vectorized("reassoc", "contract")
def _round(values: np.ndarray, step: np.float32, entries: np.ndarray) -> tuple[np.float32, ...]:
    """Return the squared length, the squared rounding error, and the sum of the entries."""
    factor, norm, noise, total = np.float32(1) / step, np.float32(0), np.float32(0), np.float32(0)
    for axis in range(len(values)):
        rounded = np.rint(values[axis] * factor)
        entries[axis] = np.int32(rounded)
        total += rounded
        norm += rounded * rounded
        error = values[axis] - rounded * step
        noise += error * error
    return norm * step * step, noise, total


@subroutine
def round_vector(values: np.ndarray, in_bytes: bool, vectors: Rounded, at: int) -> None:
    """Store float32 values, padded with zeros, as vector `at`."""
    if in_bytes:
        step = np.float32(max(_largest(values), 1e-15) / LARGEST_BYTE)
        norm, noise, total = _round(values, step, vectors.bytes[at])
    else:
        step = np.float32(np.sqrt(max(squared_length(values), 1e-30)) / SHORT_LENGTH)
        norm, noise, total = _round(values, step, vectors.shorts[at])
    vectors.step[at], vectors.norm[at] = step, norm
    vectors.noise[at], vectors.total[at] = noise, total


@subroutine
def pack(vectors: Rounded, at: int, in_bytes: bool, panels: Panels, position: int) -> None:
    """Copy a vector into a lane."""
    panel, lane = position // LANES, position % LANES
    panels.step[panel, lane], panels.norm[panel, lane] = vectors.step[at], vectors.norm[at]
    panels.noise[panel, lane], sign = vectors.noise[at], UNSIGNED * in_bytes
    for word in range(panels.words.shape[1] >> in_bytes):
        panels.words[panel, word, lane] = vectors.words[at, word] ^ sign


def fill_panels(
    panels: Panels, centers: np.ndarray, unit: float, origin: np.ndarray, in_bytes: bool
) -> None:
    """Let the panels hold `centers * unit - origin` and no more. The centres are read-only."""
    values = aligned((padded(centers.shape[1]),), np.float32, 0)
    panels.norm[:] = np.inf
    _fill(panels, centers, unit, origin, in_bytes, values, empty_vectors(1, 2 * len(values)))


@kernel
def _fill(
    panels: Panels,
    centers: np.ndarray,
    unit: float,
    origin: np.ndarray,
    in_bytes: bool,
    values: np.ndarray,
    scratch: Rounded,
) -> None:
    for center in range(len(centers)):
        shift_row(centers[center], unit, origin, values)
        round_vector(values, in_bytes, scratch, np.int64(0))
        pack(scratch, np.int64(0), in_bytes, panels, center)


@inlined
def _in_all_lanes(words: np.ndarray, rows: tuple[int, ...], word: int) -> FourVectors:
    return (
        filled(words, words[rows[0], word]),
        filled(words, words[rows[1], word]),
        filled(words, words[rows[2], word]),
        filled(words, words[rows[3], word]),
    )


@inlined
def _add_bytes(sums: FourVectors, centers: Vector, rows: FourVectors) -> FourVectors:
    return (
        add_byte_products(sums[0], centers, rows[0]),
        add_byte_products(sums[1], centers, rows[1]),
        add_byte_products(sums[2], centers, rows[2]),
        add_byte_products(sums[3], centers, rows[3]),
    )


@inlined
def _add_shorts(sums: FourVectors, centers: Vector, rows: FourVectors) -> FourVectors:
    return (
        add_short_products(sums[0], centers, rows[0]),
        add_short_products(sums[1], centers, rows[1]),
        add_short_products(sums[2], centers, rows[2]),
        add_short_products(sums[3], centers, rows[3]),
    )


@inlined
def _for_each(vectors: Rounded, rows: tuple[int, ...], factor: int) -> FourVectors:
    """The sums of four vectors' integers, times a factor."""
    total = vectors.total
    return (
        filled(total, factor * total[rows[0]]),
        filled(total, factor * total[rows[1]]),
        filled(total, factor * total[rows[2]]),
        filled(total, factor * total[rows[3]]),
    )


@inlined
def _distances(dot: Vector, vectors: Rounded, row: int, panels: Panels, panel: int) -> Vector:
    step = vectors.step[row]
    product = converted(dot, panels.step) * load(panels.step, panel) * (step + step)
    return load(panels.norm, panel) + vectors.norm[row] - product


@inlined
def _write(
    dots: FourVectors,
    vectors: Rounded,
    rows: tuple[int, ...],
    panels: Panels,
    panel: int,
    table: np.ndarray,
    at: tuple[int, int],
) -> None:
    line, column = at
    store(table, (line, column), _distances(dots[0], vectors, rows[0], panels, panel))
    store(table, (line + 1, column), _distances(dots[1], vectors, rows[1], panels, panel))
    store(table, (line + 2, column), _distances(dots[2], vectors, rows[2], panels, panel))
    store(table, (line + 3, column), _distances(dots[3], vectors, rows[3], panels, panel))


@subroutine
def multiply(
    vectors: Rounded,
    chosen: np.ndarray,
    panels: Panels,
    first: int,
    stop: int,
    in_bytes: bool,
    table: np.ndarray,
) -> None:
    """`table[i, j]` becomes the squared distances from vector `chosen[i]` to panel `first + j`.

    `first` is even, and the table has room for a multiple of four vectors and two panels.
    """
    words, last = vectors.words, len(chosen) - 1
    for panel in range(first, stop, 1 + in_bytes):
        for i in range(0, len(chosen), 4):
            rows = (
                np.uint32(chosen[i]),
                np.uint32(chosen[min(i + 1, last)]),
                np.uint32(chosen[min(i + 2, last)]),
                np.uint32(chosen[min(i + 3, last)]),
            )
            sums = others = _for_each(vectors, rows, -128 * in_bytes)
            if in_bytes:
                for word in range(panels.words.shape[1] // 2):
                    values = _in_all_lanes(words, rows, word)
                    sums = _add_bytes(sums, load(panels.words, (panel, word)), values)
                    others = _add_bytes(others, load(panels.words, (panel + 1, word)), values)
                _write(others, vectors, rows, panels, panel + 1, table, (i, panel + 1 - first))
            else:  # One panel's sums leave AVX2 just enough registers for the operands.
                for half in range(panels.words.shape[1] // 2):
                    values = _in_all_lanes(words, rows, 2 * half)
                    sums = _add_shorts(sums, load(panels.words, (panel, 2 * half)), values)
                    values = _in_all_lanes(words, rows, 2 * half + 1)
                    sums = _add_shorts(sums, load(panels.words, (panel, 2 * half + 1)), values)
            _write(sums, vectors, rows, panels, panel, table, (i, panel - first))


@inlined
def take_nearest(table: np.ndarray, panels: int) -> int:
    """The centre of the least distance in a row's table, which is then struck out."""
    least, panel = filled(table, np.inf), filled(table, 0)
    for each in range(panels):
        panel = where(load(table, each) < least, each, panel)
        least = minimum(load(table, each), least)
    nearest = bits(least == lane_min(least))
    lane = pop_lane(nearest)[0]
    chosen = np.int64(lane_min(where(1 << lane, panel, np.inf)))
    table[chosen, lane] = np.inf
    return chosen * LANES + lane
