"""Dense rows at a byte per value, and the means of their clusters."""

from typing import NamedTuple

import numpy as np

from bkm._engine.deep.shortlists import Clusters
from bkm._engine.jit import (
    LANES,
    Team,
    add_product,
    add_square,
    aligned,
    converted,
    filled,
    inlined,
    kernel,
    lane_sum,
    load,
    prefetch,
    store,
    vectorized,
)
from bkm._engine.nearest import Rounded, empty_panels, empty_tiles, multiply, pack_center, padded
from bkm._engine.rows import as_floats, blocks_of, shift_row

_LARGEST_CODE = 127
_CACHE_LINE = 64
_SAMPLE = 127


class CodedRows(NamedTuple):
    """A row is `(x - origin) * unit`, rounded to a multiple of its own step."""

    code: np.ndarray  #: (n, width), int8
    step: np.ndarray  #: (n,)
    norm: np.ndarray  #: (n,), squared
    mean: np.ndarray  #: (slots, width)
    panels: Rounded
    tiles: Rounded

    def width(self) -> int:
        return self.code.shape[1]

    def first_means(self, k: int) -> tuple[np.ndarray, ...]:
        return (self.mean[:k],)

    def vacate(self, slots: np.ndarray) -> None:
        self.mean[slots] = 0

    def relocate(self, source: np.ndarray, target: np.ndarray) -> None:
        self.mean[target], self.mean[source] = self.mean[source], 0


def typical_rows(X: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, float]:
    """The median of the first rows in that order, which outliers cannot drag, and their extent."""
    sample = np.sort(np.asarray(X[order[:_SAMPLE]], np.float64), axis=0)
    median = sample[len(sample) // 2].copy()
    with np.errstate(over="ignore"):
        return median, float((sample[-1] - sample[0]).max())


def encode(
    X: np.ndarray,
    place: np.ndarray,
    unit: float,
    origin: np.ndarray,
    slots: int,
    team: Team,
) -> tuple[CodedRows, np.ndarray]:
    """Code `X[i] * unit - origin` as row `place[i]`, or leave it out if that is negative.

    Also return each coded row's squared rounding error.
    """
    n, d = int(place.max()) + 1, X.shape[1]
    width, threads = padded(d), len(team.workers)
    step, norm, noise = (np.empty(n, np.float32) for _ in range(3))
    rows = CodedRows(
        aligned((n, width), np.int8),
        step,
        norm,
        aligned((slots, width), np.float32, 0),
        empty_panels(slots, d),
        empty_tiles(threads, d),
    )
    scratch = aligned((threads, width), np.float32, 0)

    def encode_block(block: slice, thread: int) -> None:
        given = (as_floats(X[block]), place[block], unit, origin)
        _encode(*given, scratch[thread], rows.code, step, norm, noise)

    team.map(encode_block, blocks_of(X))
    return rows, noise


@vectorized("reassoc", "contract")
def _round_row(values: np.ndarray, code: np.ndarray) -> tuple[np.float32, ...]:
    """Return the step, the squared length and the squared rounding error."""
    pattern = values.view(np.int32)  # Magnitudes rank as their bits do, and integers vectorise.
    top = np.int32(0)
    for axis in range(len(values)):
        top = max(top, np.int32(pattern[axis] & np.int32(0x7FFFFFFF)))
    step = np.float32(max(np.int32(top).view(np.float32), np.float32(1e-15)) / _LARGEST_CODE)
    factor, norm, noise = np.float32(1) / step, np.float32(0), np.float32(0)
    for axis in range(len(values)):
        rounded = np.rint(values[axis] * factor)
        code[axis] = np.int32(rounded)
        norm += rounded * rounded
        error = values[axis] - rounded * step
        noise += error * error
    return step, norm * step * step, noise


@kernel
def _encode(
    X: np.ndarray,
    place: np.ndarray,
    unit: float,
    origin: np.ndarray,
    values: np.ndarray,
    code: np.ndarray,
    step: np.ndarray,
    norm: np.ndarray,
    noise: np.ndarray,
) -> None:
    for row in range(len(X)):
        at = place[row]
        if at >= 0:
            shift_row(X[row], unit, origin, values)
            step[at], norm[at], noise[at] = _round_row(values, code[at])


@inlined
def fetch(rows: CodedRows, row: int, own: int, rival: int) -> None:
    width = rows.code.shape[1]
    for offset in range(0, width, _CACHE_LINE):
        prefetch(rows.code, row * width + offset)


@inlined
def distances(
    rows: CodedRows, clusters: Clusters, row: int, one: int, other: int
) -> tuple[float, float]:
    code, step, mean = rows.code[row], filled(rows.mean, -rows.step[row]), rows.mean
    first = second = filled(mean, 0)
    for chunk in range(len(code) // LANES):
        value = converted(load(code, chunk), mean)
        first = add_square(first, add_product(load(mean[one], chunk), value, step))
        second = add_square(second, add_product(load(mean[other], chunk), value, step))
    return np.float64(lane_sum(first)), np.float64(lane_sum(second))


@inlined
def move_mean(rows: CodedRows, clusters: Clusters, row: int, cluster: int, weight: float) -> None:
    code, step, mean = rows.code[row], filled(rows.mean, -rows.step[row]), rows.mean[cluster]
    share = filled(mean, -weight / (clusters.weight[cluster] + weight))
    for chunk in range(len(code) // LANES):
        before = load(mean, chunk)
        offset = add_product(before, converted(load(code, chunk), mean), step)
        store(mean, chunk, add_product(before, offset, share))


@inlined
def prepare(rows: CodedRows, clusters: Clusters, cluster: int, thread: int) -> None:
    pack_center(rows.panels, cluster, rows.mean[cluster], rows.tiles.entries[thread, 0])


@inlined
def tabulate(
    rows: CodedRows,
    clusters: Clusters,
    chosen: np.ndarray,
    used: int,
    thread: int,
    table: np.ndarray,
) -> None:
    tiles = rows.tiles
    for i in range(len(chosen)):
        row = chosen[i]
        tiles.step[thread, i], tiles.norm[thread, i] = rows.step[row], rows.norm[row]
        shorts = tiles.entries[thread, i]
        for chunk in range(rows.code.shape[1] // LANES):
            store(shorts, chunk, converted(load(rows.code[row], chunk), shorts))
    multiply(tiles, thread, len(chosen), rows.panels, used, table)
