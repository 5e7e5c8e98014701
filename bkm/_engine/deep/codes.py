"""Dense rows at one or two bytes per value, and the means of their clusters."""

from typing import NamedTuple

import numpy as np

from bkm._engine.deep.precision import Coding
from bkm._engine.deep.shortlists import Clusters
from bkm._engine.jit import (
    LANES,
    Team,
    Vector,
    add_byte_products,
    add_product,
    add_square,
    aligned,
    bytes_beat_shorts,
    converted,
    filled,
    inlined,
    kernel,
    lane_sum,
    load,
    prefetch,
    store,
)
from bkm._engine.nearest import (
    UNSIGNED,
    Panels,
    Rounded,
    empty_panels,
    empty_vectors,
    multiply,
    pack,
    padded,
    round_vector,
)
from bkm._engine.rows import as_floats, blocks_of, fetch_row, shift_row

_CACHE_LINE = 64
#: Entries of `CodedRows.means_in_bytes`.
_TO_PRICE, _TO_SEARCH = range(2)


class CodedRows(NamedTuple):
    """A row is `(x - origin) * unit`, rounded to a multiple of its own step."""

    codes: Rounded
    in_bytes: bool  #: or else in shorts
    mean: np.ndarray  #: (slots, width), float32
    mean_codes: Rounded  #: the means in bytes, as of the last `prepare`
    means_in_bytes: np.ndarray  #: (2,), whether bytes stand in for the means
    panels: Panels  #: the means, for searches
    tiles: Rounded  #: scratch: the rows that each thread is searching for

    def width(self) -> int:
        return self.mean.shape[1]

    def first_means(self, k: int) -> tuple[np.ndarray, ...]:
        return (self.mean[:k],)

    def vacate(self, slots: np.ndarray) -> None:
        self.mean[slots] = 0

    def relocate(self, source: np.ndarray, target: np.ndarray) -> None:
        self.mean[target], self.mean[source] = self.mean[source], 0

    def allow_bytes(self, allowed: bool) -> None:
        """Let bytes stand in for the means wherever that is faster."""
        allowed = allowed and self.in_bytes
        self.means_in_bytes[_TO_PRICE] = allowed and self.width() % _CACHE_LINE == 0
        self.means_in_bytes[_TO_SEARCH] = allowed and bytes_beat_shorts()

    def searches_in_bytes(self) -> bool:
        return bool(self.means_in_bytes[_TO_SEARCH])


def encode(X: np.ndarray, place: np.ndarray, coding: Coding, team: Team) -> Rounded:
    """Code `X[i]` as row `place[i]`, or leave it out if that is negative."""
    unit, in_bytes = 2.0**coding.exponent, coding.in_bytes
    origin = coding.origin * unit
    width = _width(X.shape[1])
    codes = empty_vectors(int(place.max()) + 1, width if in_bytes else 2 * width)
    values = aligned((len(team.workers), width), np.float32, 0)

    def encode_block(block: slice, thread: int) -> None:
        _encode(as_floats(X[block]), place[block], unit, origin, in_bytes, values[thread], codes)

    team.map(encode_block, blocks_of(X, scale=4))
    return codes


def coded_rows(codes: Rounded, d: int, slots: int, positions: int, at_once: int) -> CodedRows:
    """With room for clusters, for their positions in the panels, and for rows in the tiles."""
    width = _width(d)
    return CodedRows(
        codes,
        codes.bytes.shape[1] == width,
        aligned((slots, width), np.float32, 0),
        empty_vectors(slots, width),
        np.zeros(2, bool),
        empty_panels(positions, d),
        empty_vectors(at_once, 2 * width),
    )


def _width(d: int) -> int:
    return padded(d, _CACHE_LINE if d > _CACHE_LINE / 2 else LANES)


@kernel
def _encode(
    X: np.ndarray,
    place: np.ndarray,
    unit: float,
    origin: np.ndarray,
    in_bytes: bool,
    values: np.ndarray,
    codes: Rounded,
) -> None:
    for row in range(len(X)):
        soon = min(row + 3, len(X) - 1)
        if place[soon] >= 0:
            _fetch_code(codes, place[soon])
            fetch_row(X, soon)
        if place[row] >= 0:
            shift_row(X[row], unit, origin, values)
            round_vector(values, in_bytes, codes, place[row])


@inlined
def _entries(rows: CodedRows, row: int, chunk: int) -> Vector:
    """16 of a row's integers, as floats."""
    if rows.in_bytes:
        return converted(load(rows.codes.bytes[row], chunk), rows.mean)
    return converted(load(rows.codes.shorts[row], chunk), rows.mean)


@inlined
def _fetch_code(codes: Rounded, row: int) -> None:
    width = codes.bytes.shape[1]
    for offset in range(0, width, _CACHE_LINE):
        prefetch(codes.bytes, row * width + offset)


@inlined
def fetch(rows: CodedRows, row: int, own: int, rival: int) -> None:
    _fetch_code(rows.codes, row)


@inlined
def distances(
    rows: CodedRows, clusters: Clusters, row: int, one: int, other: int
) -> tuple[float, float]:
    step, mean = filled(rows.mean, -rows.codes.step[row]), rows.mean
    first = second = filled(mean, 0)
    for chunk in range(mean.shape[1] // LANES):
        value = _entries(rows, row, chunk)
        first = add_square(first, add_product(load(mean[one], chunk), value, step))
        second = add_square(second, add_product(load(mean[other], chunk), value, step))
    return np.float64(lane_sum(first)), np.float64(lane_sum(second))


@inlined
def _from_product(rows: CodedRows, row: int, cluster: int, product: float) -> float:
    codes, means = rows.codes, rows.mean_codes
    dot = (product - 128.0 * means.total[cluster]) * means.step[cluster] * codes.step[row]
    return np.float64(codes.norm[row]) + means.norm[cluster] - means.noise[cluster] - 2 * dot


@inlined
def estimates(
    rows: CodedRows, clusters: Clusters, row: int, one: int, other: int
) -> tuple[float, float]:
    if not rows.means_in_bytes[_TO_PRICE]:
        return distances(rows, clusters, row, one, other)
    words, means = rows.codes.words[row], rows.mean_codes.words
    first = second = filled(words, 0)
    for chunk in range(len(words) // LANES):
        values = load(words, chunk) ^ UNSIGNED
        first = add_byte_products(first, values, load(means[one], chunk))
        second = add_byte_products(second, values, load(means[other], chunk))
    return (
        _from_product(rows, row, one, lane_sum(converted(first, rows.mean))),
        _from_product(rows, row, other, lane_sum(converted(second, rows.mean))),
    )


@inlined
def move_mean(rows: CodedRows, clusters: Clusters, row: int, cluster: int, weight: float) -> None:
    mean = rows.mean[cluster]
    step = filled(mean, -rows.codes.step[row])
    share = filled(mean, -weight / (clusters.weight[cluster] + weight))
    for chunk in range(len(mean) // LANES):
        before = load(mean, chunk)
        offset = add_product(before, _entries(rows, row, chunk), step)
        store(mean, chunk, add_product(before, offset, share))


@inlined
def prepare(rows: CodedRows, clusters: Clusters, cluster: int, position: int, at: int) -> None:
    in_bytes = rows.means_in_bytes[_TO_SEARCH]
    if rows.means_in_bytes[_TO_PRICE] or (in_bytes and position >= 0):
        round_vector(rows.mean[cluster], np.bool_(True), rows.mean_codes, cluster)
    if position >= 0 and in_bytes:
        pack(rows.mean_codes, cluster, in_bytes, rows.panels, position)
    elif position >= 0:
        round_vector(rows.mean[cluster], in_bytes, rows.tiles, at)
        pack(rows.tiles, at, in_bytes, rows.panels, position)


@inlined
def take_row(rows: CodedRows, row: int, soon: int, at: int) -> None:
    codes, tiles = rows.codes, rows.tiles
    _fetch_code(codes, np.int64(soon))
    tiles.step[at], tiles.norm[at] = codes.step[row], codes.norm[row]
    tiles.total[at] = codes.total[row]
    if rows.in_bytes and not rows.means_in_bytes[_TO_SEARCH]:
        for chunk in range(codes.bytes.shape[1] // LANES):
            store(tiles.shorts[at], chunk, converted(load(codes.bytes[row], chunk), tiles.shorts))
    else:
        for chunk in range(codes.bytes.shape[1] // LANES):
            store(tiles.bytes[at], chunk, load(codes.bytes[row], chunk))


@inlined
def tabulate(rows: CodedRows, chosen: np.ndarray, first: int, stop: int, table: np.ndarray) -> None:
    multiply(rows.tiles, chosen, rows.panels, first, stop, rows.means_in_bytes[_TO_SEARCH], table)


@inlined
def tabulate_regions(
    rows: CodedRows, chosen: np.ndarray, centers: Panels, stop: int, table: np.ndarray
) -> None:
    multiply(rows.tiles, chosen, centers, np.int64(0), stop, rows.means_in_bytes[_TO_SEARCH], table)
